//! A band of rows with its halos.

use std::ops::Range;

use super::links::Links;
use super::stencil::Stencil;
use super::storage::{Buffer, Layout};
use super::wavefront::{Runaway, Scratch};
use crate::domain::Domain;
use crate::error::Error;
use crate::lattice::Q;
use crate::scheme::{Corrections, Scheme};

pub(crate) struct Slab {
    /// The grid's rows that this slab answers for.
    pub owned: Range<usize>,
    /// Halo rows below and above; none at a side that is not periodic.
    pub halo: [usize; 2],
    pub runaway: Option<Runaway>,
    pub(super) grid_rows: Vec<usize>,
    pub(super) width: usize,
    pub(super) layout: Layout,
    pub(super) data: Buffer,
    pub(super) links: Links,
    /// Per row; none if the collision needs no density gradient.
    pub(super) stencils: Vec<Stencil>,
    pub(super) scratch: Scratch,
}

impl Slab {
    pub fn new(
        scheme: &Scheme,
        domain: &Domain,
        owned: Range<usize>,
        halo: usize,
        depth: usize,
    ) -> Result<Self, Error> {
        let [width, ny] = domain.cells();
        let halo =
            [owned.start > 0, owned.end < ny].map(|inner| halo * usize::from(inner || domain.is_periodic(1)));
        let band = -(halo[0] as isize)..(owned.len() + halo[1]) as isize;
        let grid_rows: Vec<usize> = band.filter_map(|step| domain.shifted(1, owned.start, step)).collect();
        let layout = Layout::new(width, grid_rows.len());
        let has_gradient = scheme.corrections() == Corrections::Full;
        Ok(Self {
            data: Buffer::new(layout.values)?,
            scratch: Scratch::new(width, depth)?,
            links: Links::new(scheme, domain, &grid_rows, &layout),
            stencils: grid_rows.iter().filter(|_| has_gradient).map(|&j| Stencil::new(domain, j)).collect(),
            runaway: None,
            owned,
            halo,
            grid_rows,
            width,
            layout,
        })
    }

    /// The slab's index of one of the rows it owns.
    pub fn local(&self, j: usize) -> usize {
        j - self.owned.start + self.halo[0]
    }

    pub fn lines(&self, step: u64, row: usize) -> [&[f64]; Q] {
        let data = &*self.data;
        self.layout.lines(step, row).map(|start| &data[start..start + self.width])
    }

    pub fn for_each_line(&mut self, step: u64, row: usize, mut visit: impl FnMut(usize, &mut [f64])) {
        let data = &mut *self.data;
        for (q, start) in self.layout.lines(step, row).into_iter().enumerate() {
            visit(q, &mut data[start..start + self.width]);
        }
    }

    /// Changes the lines of the grid's row `j`, and zeroes its solid nodes again.
    pub fn change_row(
        &mut self,
        step: u64,
        j: usize,
        domain: &Domain,
        mut change: impl FnMut(usize, &mut [f64]),
    ) {
        self.for_each_line(step, self.local(j), |q, line| {
            change(q, line);
            domain.spans(j).iter().for_each(|span| line[span.columns.clone()].fill(0.0));
        });
    }
}

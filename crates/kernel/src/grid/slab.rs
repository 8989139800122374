//! A band of layers with its populations and its boundary links.

use super::band::{Band, Place};
use super::front::Tiling;
use super::gradient::Exceptions;
use super::links::Links;
use super::storage::{Buffer, Layout, Lines};
use super::wavefront::{Runaway, Scratch};
use crate::domain::Domain;
use crate::error::Error;
use crate::scheme::{Corrections, Scheme};

pub(crate) struct Slab {
    pub band: Band,
    pub runaway: Option<Runaway>,
    pub(super) layout: Layout,
    pub(super) data: Buffer,
    pub(super) links: Links,
    /// Per row; none without obstacles, or if the collision needs no density gradient.
    pub(super) exceptions: Vec<Exceptions>,
    pub(super) tiling: Tiling,
    pub(super) scratch: Scratch,
}

impl Slab {
    pub fn new(scheme: &Scheme, domain: &Domain, band: Band, depth: usize) -> Result<Self, Error> {
        let layout = Layout::new(domain.lattice(), domain.width(), band.height, band.layers());
        let tiling = Tiling::new(&layout, &band, depth);
        let has_exceptions = scheme.corrections() == Corrections::Full && domain.obstacle_count() > 0;
        let exceptions = |place| Exceptions::new(domain, band.grid_row(place));
        Ok(Self {
            data: Buffer::new(layout.values)?,
            scratch: Scratch::new(&layout, tiling.slot_count())?,
            links: Links::new(scheme, domain, &band, &layout),
            exceptions: band.places().filter(|_| has_exceptions).map(exceptions).collect(),
            runaway: None,
            band,
            layout,
            tiling,
        })
    }

    pub fn lines(&self, step: u64, place: Place) -> Lines<'_> {
        self.layout.view(&self.data, step, place)
    }

    pub fn for_each_line(&mut self, step: u64, place: Place, mut visit: impl FnMut(usize, &mut [f64])) {
        let (data, row) = (&mut *self.data, self.layout.offset(place));
        for (q, start) in self.layout.starts(step).iter().enumerate() {
            visit(q, &mut data[row + start..][..self.layout.width]);
        }
    }

    /// Changes the lines of one of the grid's rows, and zeroes its solid nodes again.
    pub fn change_row(
        &mut self,
        step: u64,
        row: usize,
        domain: &Domain,
        mut change: impl FnMut(usize, &mut [f64]),
    ) {
        self.for_each_line(step, self.band.place(row), |q, line| {
            change(q, line);
            domain.spans(row).iter().for_each(|span| line[span.columns.clone()].fill(0.0));
        });
    }
}

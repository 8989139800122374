//! A band of layers with its populations and its boundary links.

use super::band::{Band, Place};
use super::forces::Forces;
use super::front::Tiling;
use super::gradient::Exceptions;
use super::links::Links;
use super::pages::{Buffer, Paging};
use super::runaway::Runaway;
use super::scratch::Scratch;
use super::storage::{Layout, Lines};
use super::stretches::Stretches;
use crate::domain::{Domain, Run};
use crate::error::Error;
use crate::scheme::Scheme;
use crate::simd::RowKernel;

pub(crate) struct Slab {
    pub band: Band,
    pub(super) runaway: Runaway,
    pub(super) layout: Layout,
    pub(super) data: Buffer,
    pub(super) stretches: Stretches,
    pub(super) links: Links,
    pub(super) forces: Forces,
    /// Per row; none without obstacles, or if the collision needs no density gradient.
    pub(super) exceptions: Vec<Exceptions>,
    pub(super) tiling: Tiling,
    pub(super) scratch: Scratch,
}

impl Slab {
    pub fn new(
        scheme: &Scheme,
        domain: &Domain,
        kernel: &RowKernel,
        band: Band,
        depth: usize,
    ) -> Result<Self, Error> {
        let layout = Layout::new(domain.lattice(), domain.width(), band.height, band.layers());
        let tiling = Tiling::new(&layout, &band, depth);
        let has_exceptions = scheme.has_density_gradient() && domain.obstacle_count() > 0;
        let exceptions = |place| Exceptions::new(domain, band.grid_row(place));
        let forces = Forces::new(scheme, domain, &band)?;
        Ok(Self {
            data: Buffer::new(layout.values, Paging::of(domain))?,
            scratch: Scratch::new(&layout, &band, &tiling)?,
            stretches: Stretches::new(domain, &band, kernel.lanes()),
            links: Links::new(scheme, domain, (&band, &forces), &layout),
            forces,
            exceptions: band.places().filter(|_| has_exceptions).map(exceptions).collect(),
            runaway: Runaway::NONE,
            band,
            layout,
            tiling,
        })
    }

    pub fn lines(&self, step: u64, place: Place) -> Lines<'_> {
        self.layout.view(&self.data, step, place)
    }

    /// Asks for the row after one, if the CPU would not.
    pub fn prefetch_after(&self, step: u64, place: Place) {
        let index = self.band.index(place) + 1;
        if self.stretches.are_scattered(index) {
            let next = Place { y: index % self.band.height, layer: index / self.band.height };
            self.stretches.prefetch(index, &self.data, self.layout.lines(step, next));
        }
    }

    /// Copies a row from whole lines.
    pub fn fill_row<'a>(&mut self, step: u64, place: Place, source: impl Fn(usize) -> &'a [f64]) {
        let (data, lines) = (&mut *self.data, self.layout.lines(step, place));
        for columns in self.stretches.of(self.band.index(place)) {
            for (q, line) in lines.iter().enumerate() {
                data[line..][columns.clone()].copy_from_slice(&source(q)[columns.clone()]);
            }
        }
    }

    /// Changes each population of each run of fluid in one of the grid's rows.
    pub fn change_row(
        &mut self,
        step: u64,
        row: usize,
        domain: &Domain,
        mut change: impl FnMut(&Run, usize, &mut [f64]),
    ) {
        self.prefetch_after(step, self.band.place(row));
        let (data, lines) = (&mut *self.data, self.layout.lines(step, self.band.place(row)));
        for (q, line) in lines.iter().enumerate() {
            domain.runs_in(row).iter().for_each(|run| change(run, q, &mut data[line..][run.columns.clone()]));
        }
    }
}

//! A band of layers with its populations and its boundary links.

use super::band::{Band, Place};
use super::buffer::Buffer;
use super::forces::Forces;
use super::front::Tiling;
use super::gradient::Exceptions;
use super::layout::{Layout, Lines};
use super::links::Links;
use super::runaway::Runaway;
use super::scratch::Scratch;
use super::stretches::Stretches;
use super::swaps::Swaps;
use crate::domain::{Domain, Run};
use crate::error::Error;
use crate::precision::{Float, Precision, with_float};
use crate::scheme::Scheme;
use crate::simd::RowKernel;

pub(crate) struct Slab {
    pub band: Band,
    pub(super) runaway: Runaway,
    pub(super) layout: Layout,
    pub(super) data: Buffer,
    pub(super) stretches: Stretches,
    pub(super) swaps: Swaps,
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
        let layout = Layout::new(domain, &band, scheme.precision());
        let tiling = Tiling::new(scheme, &layout, &band, depth);
        let has_exceptions = scheme.has_density_gradient() && domain.obstacle_count() > 0;
        let exceptions = |place| Exceptions::new(domain, band.grid_row(place));
        let forces = Forces::new(scheme, domain, &band, layout.widest)?;
        Ok(Self {
            data: Buffer::new(layout.values, scheme.precision())?,
            scratch: Scratch::new(scheme, domain, (&layout, &band), &tiling)?,
            swaps: Swaps::new(domain, &band, &layout),
            stretches: Stretches::new(domain, &band, kernel.lanes(scheme.precision())),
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

    /// Brings one of the grid's rows into the cache. The CPU foresees one sweep through a sparse row, but not its many short lines.
    pub fn fetch(&self, row: usize) {
        with_float!(self.data.precision, {
            let block = &self.data.values::<T>()[self.layout.block(self.band.place(row))];
            std::hint::black_box(
                block
                    .iter()
                    .step_by(T::PRECISION.per_cache_line())
                    .fold(0, |bits, value| bits | value.to_bits()),
            );
        });
    }

    /// The fluid nodes of one of the grid's rows, population by population.
    pub fn fluid_lines(&self, step: u64, row: usize, domain: &Domain) -> Vec<f64> {
        let lines = self.lines(step, self.band.place(row));
        let mut values = Vec::with_capacity(lines.count() * domain.fluid_in(row));
        for q in 0..lines.count() {
            domain.stored_runs(row).iter().for_each(|run| lines.append(q, run.columns.clone(), &mut values));
        }
        values
    }

    /// Copies a row from another slab.
    pub fn copy_row(&mut self, step: u64, place: Place, source: Lines) {
        with_float!(self.data.precision, {
            let (data, lines) = (self.data.values_mut::<T>(), self.layout.lines(step, place));
            for columns in self.stretches.of(self.band.index(place)) {
                for (q, line) in lines.iter().enumerate() {
                    data[line..][columns.clone()].copy_from_slice(&source.get(q)[columns.clone()]);
                }
            }
        });
    }

    /// Takes a row's lines from the front of `values`.
    pub fn fill_row(&mut self, step: u64, place: Place, values: &mut &[f64]) {
        for line in self.layout.lines(step, place).iter() {
            self.data.write(line, values.split_off(..self.layout.width(place)).expect("a whole row"));
        }
    }

    /// Changes each population of each stored run in one of the grid's rows.
    pub fn change_row(
        &mut self,
        step: u64,
        row: usize,
        domain: &Domain,
        mut change: impl FnMut(&Run, usize, &mut [f64]),
    ) {
        self.fetch(row);
        let (lines, runs) = (self.layout.lines(step, self.band.place(row)), domain.stored_runs(row));
        let (is_single, widened) = (self.data.precision == Precision::Single, &mut self.scratch.widened);
        for (q, line) in lines.iter().enumerate() {
            for run in runs {
                let (start, count) = (line + run.columns.start, run.columns.len());
                let values = if is_single {
                    self.data.read(start, &mut widened[..count]);
                    &mut widened[..count]
                } else {
                    &mut self.data.values_mut()[start..][..count]
                };
                change(run, q, values);
                if is_single {
                    self.data.write(start, &widened[..count]);
                }
            }
        }
    }
}

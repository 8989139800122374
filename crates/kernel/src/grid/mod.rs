//! A rank's block of a lattice as slabs of layers: one per thread, with halos that are refreshed once per pass.
//! Threads, ranks and a periodic last axis are all the same exchange.

mod advance;
mod band;
mod block;
mod decomposition;
mod exchange;
mod field;
mod field_work;
mod forces;
mod front;
mod gradient;
mod halos;
mod links;
mod mass;
mod pace;

mod buffer;
mod layout;
mod partition;
mod pass;
mod ranks;
mod returns;
mod runaway;
mod schedule;
mod scheduler;
mod scratch;
mod slab;
mod stretches;
mod swaps;
mod totals;
mod wavefront;

use rayon::prelude::*;

use crate::collision::Coefficients;
use crate::domain::{Domain, Run};
use crate::error::{Divergence, Error};
use crate::lattice::{Index, MAX_Q};
use crate::scheme::Scheme;
use crate::simd::RowKernel;
pub(crate) use block::Block;
pub(crate) use buffer::resident;
pub(crate) use decomposition::Decomposition;
pub use decomposition::largest_block;
pub use exchange::SideExchange;
pub(crate) use exchange::{Load, add_load};
pub(crate) use field::{Field, Row, RowMut, pitch};
pub(crate) use layout::Lines;
pub(crate) use links::is_bounce_back;
pub(crate) use mass::fast_sum;
use partition::Partition;
use pass::reach;
pub(crate) use pass::{Smoothing, Source};
pub use ranks::Ranks;
use returns::Returns;
pub(crate) use runaway::INSPECTION_INTERVAL;
pub(crate) use scheduler::{Hardware, Scheduler};
use slab::Slab;

pub(crate) struct Grid {
    pub scheme: Scheme,
    pub domain: Domain,
    pub scheduler: Scheduler,
    pub kernel: RowKernel,
    step: u64,
    span: pass::Span,
    /// The steps that these arrays have seen. Its parity says where the populations lie.
    phase: u64,
    weights: [f64; MAX_Q],

    partition: Partition,
    returns: Returns,
    mass_sums: MassSums,
}

impl Grid {
    pub fn new(scheme: Scheme, domain: Domain, hardware: Hardware) -> Result<Self, Error> {
        let mut k = Coefficients::new(&scheme);
        k.variant.forced |= domain.force_fields() > 0;
        let kernel = RowKernel::new(hardware.kernel, k)?;
        let threads = hardware.threads_for(domain.stored_nodes());
        let mut partition =
            hardware.cut.on_all(Partition::new(&scheme, &domain, &hardware, &kernel, threads))?;
        let returns = Returns::new(&scheme, &domain, &hardware.cut, &mut partition);
        let (scheduler, mass_sums) =
            (Scheduler::new(hardware, partition.slabs.len()), MassSums::new(&domain));

        let mut grid = Self {
            span: pass::Span::first(&domain),
            scheme,
            domain,
            scheduler,
            kernel,
            step: 0,
            phase: 0,
            weights: scheme.weights(),
            partition,
            returns,
            mass_sums,
        };
        grid.follow_schedule();
        Ok(grid)
    }

    pub fn step(&self) -> u64 {
        self.step
    }

    /// The most steps of one pass.
    pub fn depth(&self) -> usize {
        self.partition.depth
    }

    /// The rows that this rank holds.
    pub fn owned(&self) -> &Block {
        &self.partition.owned
    }

    pub fn decomposition(&self) -> &Decomposition {
        &self.scheduler.hardware.cut
    }

    /// Adjusts what curved walls return to what they leaked in the last step.
    fn renew_returns(&mut self) {
        self.returns.renew(
            &self.scheduler.hardware.cut,
            &mut self.partition,
            self.span.share(self.step as f64 - 0.5),
        );
    }

    /// What each patch of wall returns. It is part of the grid's state.
    pub fn returns(&self) -> &[f64] {
        self.returns.rates()
    }

    pub fn set_returns(&mut self, rates: &[f64]) {
        self.returns.set_rates(rates, &mut self.partition);
    }

    /// The rows beyond its own that a pass computes.
    pub fn halo(&self) -> usize {
        reach(&self.kernel) * self.depth()
    }

    /// The lines of an owned row.
    pub fn lines(&self, row: usize) -> Lines<'_> {
        let slab = self.partition.at(row);

        slab.lines(self.phase, slab.band.place(row))
    }

    /// The same for a caller that reads all of them.
    pub fn fetched_lines(&self, row: usize) -> Lines<'_> {
        self.partition.at(row).fetch(row);
        self.lines(row)
    }

    /// The fluid nodes of those lines, population by population.
    pub fn fluid_lines(&self, row: usize) -> Vec<f64> {
        let slab = self.partition.at(row);
        slab.fluid_lines(self.phase, row, &self.domain)
    }

    /// The reverse.
    pub fn set_fluid_lines(&mut self, row: usize, mut values: &[f64]) {
        self.change_row(row, |_, _, f| {
            f.copy_from_slice(values.split_off(..f.len()).expect("a value for each population"))
        });
    }

    /// That the flow has diverged by now, with its worst node.
    pub fn divergence(&self, node: Index) -> Divergence {
        Divergence { step: self.step, node, dimensions: self.domain.lattice().dimensions() }
    }

    /// Changes each population of each [stored run](Domain::stored_runs) of an owned row.
    pub fn change_row(&mut self, j: usize, change: impl FnMut(&Run, usize, &mut [f64])) {
        self.partition.at_mut(j).change_row(self.phase, j, &self.domain, change);
    }

    /// The same in every owned row, on the grid's threads.
    pub fn change_rows(&mut self, change: impl Fn(&Run, usize, &mut [f64]) + Sync) {
        self.change_each_row(|_| &change);
    }

    /// The same with a change of its own for each row.
    pub fn change_each_row<C: FnMut(&Run, usize, &mut [f64])>(&mut self, change: impl Fn(usize) -> C + Sync) {
        let (threaded, domain, phase) = (self.threaded(), &self.domain, self.phase);
        let in_slab = |slab: &mut Slab| {
            slab.band.owned.rows().for_each(|j| slab.change_row(phase, j, domain, change(j)))
        };
        if threaded {
            self.scheduler.hardware.install(|| self.partition.slabs.par_iter_mut().for_each(in_slab));
        } else {
            self.partition.slabs.iter_mut().for_each(in_slab);
        }
    }

    /// Visits the chunks of `items` with their indices, on the grid's threads.
    pub fn for_chunks<T: Send>(&self, items: &mut [T], size: usize, visit: impl Fn(usize, &mut [T]) + Sync) {
        let visit = |(index, chunk)| visit(index, chunk);
        if self.threaded() {
            self.scheduler.hardware.install(|| items.par_chunks_mut(size).enumerate().for_each(visit));
        } else {
            items.chunks_mut(size).enumerate().for_each(visit);
        }
    }

    fn threaded(&self) -> bool {
        self.partition.slabs.len() > 1 && self.scheduler.threads_pay()
    }
}

/// Room for the sums of mass, so that time stepping allocates nothing.
#[derive(Default)]
struct MassSums {
    per_run: Vec<f64>,
    per_region: Vec<f64>,
}

impl MassSums {
    pub fn new(domain: &Domain) -> Self {
        Self {
            per_run: vec![0.0; domain.all_stored_runs().len()],
            per_region: vec![0.0; domain.regions().len()],
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::pace::Pace;
    use super::*;
    use crate::{Boundary, Kernel, Side};

    #[test]
    fn joining_and_parting_the_slabs_changes_no_bit() {
        let grid = |adaptive| {
            let domain = Domain::builder(101, 190).side(Side::Top, Boundary::moving_wall([0.05, 0.0]));
            let pool = Some(Arc::new(rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap()));
            let hardware = Hardware {
                kernel: Kernel::Wide,
                pool,
                adaptive,
                steps_per_pass: None,
                cut: Decomposition::NONE,
            };
            Grid::new(Scheme::builder(0.05).build().unwrap(), domain.build().unwrap(), hardware).unwrap()
        };
        let (mut steady, mut changing) = (grid(false), grid(true));
        for (pace, slabs) in [(Pace::default(), 3), (Pace::in_retreat(), 1), (Pace::default(), 3)] {
            changing.scheduler.pace = pace;
            changing.follow_pace();
            assert_eq!(changing.partition.slabs.len(), slabs);
            changing.advance(71, None).unwrap();
        }
        steady.advance(3 * 71, None).unwrap();
        assert!(steady.owned().rows().all(|j| steady.fluid_lines(j) == changing.fluid_lines(j)));
    }
}

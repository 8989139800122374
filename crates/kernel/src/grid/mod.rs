//! A lattice as slabs of layers: one per thread, with halos that are refreshed once per pass.
//! Threads, ranks and a periodic last axis are all the same exchange.

mod band;
mod front;
mod gradient;
mod halos;
mod links;
mod mass;
mod pace;
mod partition;
mod ranks;
mod scheduler;
mod slab;
mod storage;
mod totals;
mod wavefront;

use std::ops::Range;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::collision::Coefficients;
use crate::domain::Domain;
use crate::error::{Divergence, Error};
use crate::lattice::{Index, Lattice};
use crate::scheme::Scheme;
use crate::simd::RowKernel;
use mass::Ledger;
use partition::Partition;
pub use ranks::Ranks;
pub(crate) use scheduler::{Hardware, Scheduler};
use slab::Slab;
pub(crate) use storage::{Buffer, Lines};
pub(crate) use wavefront::Smoothing;
use wavefront::{Pass, reach};

/// Divergence is looked for at multiples of this step. No pass crosses one,
/// so the blocking cannot change a result.
pub(crate) const INSPECTION_INTERVAL: u64 = 16;
/// The node updates in a short stretch of work.
const UPDATES_PER_TURN: u64 = 30_000_000;
/// Grids with more populations are never cut anew: halos cost them little, and a second copy would cost much.
const MOST_VALUES_TO_RECUT: usize = 750_000;

pub(crate) struct Grid {
    pub scheme: Scheme,
    pub domain: Domain,
    pub scheduler: Scheduler,
    pub kernel: RowKernel,
    pub step: u64,
    /// The steps that these arrays have seen. Its parity says where the populations lie.
    phase: u64,
    partition: Partition,
    ledger: Ledger,
}

impl Grid {
    pub fn new(scheme: Scheme, domain: Domain, hardware: Hardware) -> Result<Self, Error> {
        let kernel = RowKernel::new(hardware.kernel, Coefficients::new(&scheme))?;
        let threads = hardware.threads_for(domain.nodes());
        let partition = Partition::new(&scheme, &domain, &hardware, reach(&kernel), threads)?;
        let (scheduler, ledger) = (Scheduler::new(hardware, partition.slabs.len()), Ledger::new(&domain));
        Ok(Self { scheme, domain, scheduler, kernel, step: 0, phase: 0, partition, ledger })
    }

    /// The most steps of one pass.
    pub fn depth(&self) -> usize {
        self.partition.depth
    }

    /// The rows that this rank holds.
    pub fn owned(&self) -> Range<usize> {
        self.partition.owned()
    }

    /// The lines of an owned row.
    pub fn lines(&self, row: usize) -> Lines<'_> {
        let slab = self.partition.at(row);
        slab.lines(self.phase, slab.band.place(row))
    }

    /// That the flow has diverged by now, with its worst node.
    pub fn divergence(&self, [i, j, k]: Index) -> Divergence {
        Divergence {
            step: self.step,
            node: [i, j],
            layer: (self.domain.lattice() != Lattice::D2Q9).then_some(k),
        }
    }

    /// Changes the lines of an owned row. Solid nodes stay zero whatever `change` does.
    pub fn change_row(&mut self, j: usize, change: impl FnMut(usize, &mut [f64])) {
        self.partition.at_mut(j).change_row(self.phase, j, &self.domain, change);
    }

    /// [`change_row`](Self::change_row) for every owned row, on the grid's threads.
    pub fn change_rows(&mut self, change: impl Fn(usize, usize, &mut [f64]) + Sync) {
        self.change_rows_in(|_, j, q, line| change(j, q, line));
    }

    /// The same for a change that needs the domain.
    fn change_rows_in(&mut self, change: impl Fn(&Domain, usize, usize, &mut [f64]) + Sync) {
        let (threaded, domain, phase) = (self.threaded(), &self.domain, self.phase);
        let in_slab = |slab: &mut Slab| {
            slab.band
                .owned_rows()
                .for_each(|j| slab.change_row(phase, j, domain, |q, line| change(domain, j, q, line)));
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

    /// The steps of a short stretch of work, which end at an inspection.
    pub fn turn(&self) -> u64 {
        let turn = (UPDATES_PER_TURN / self.domain.nodes() as u64 + 1).next_multiple_of(INSPECTION_INTERVAL);
        turn - self.step % turn
    }

    fn threaded(&self) -> bool {
        self.partition.slabs.len() > 1 && self.scheduler.threads_pay()
    }

    /// Advances by `steps`, or up to the inspection that finds a diverged node, which it returns.
    pub fn advance(&mut self, steps: u64, smoothing: Option<Smoothing>) -> Result<(), Index> {
        let end = self.step.saturating_add(steps);
        while self.step < end {
            self.follow_pace();
            // The smoother is always inspected at its end alone.
            let until_inspection = INSPECTION_INTERVAL - self.step % INSPECTION_INTERVAL;
            let limit =
                if smoothing.is_some() { end - self.step } else { until_inspection.min(end - self.step) };
            let depth = limit.min(self.partition.depth as u64);
            self.pass(depth as usize, smoothing, depth == limit);
            if depth == limit {
                self.find_runaway().map_or(Ok(()), Err)?;
            }
        }
        Ok(())
    }

    /// Joins the slabs while one thread does all the work, which saves their halos, and parts them again.
    fn follow_pace(&mut self) {
        let count = if self.scheduler.threads_pay() { self.scheduler.threads() } else { 1 };
        if count != self.partition.slabs.len()
            && self.domain.nodes() * self.domain.lattice().q() <= MOST_VALUES_TO_RECUT
            && let Ok(partition) = Partition::new(
                &self.scheme,
                &self.domain,
                &self.scheduler.hardware,
                reach(&self.kernel),
                count,
            )
        {
            let old = std::mem::replace(&mut self.partition, partition);
            for j in self.owned() {
                let lines = old.at(j).lines(self.phase, old.at(j).band.place(j));
                self.change_row(j, |q, line| line.copy_from_slice(lines.get(q)));
            }
        }
    }

    fn pass(&mut self, depth: usize, smoothing: Option<Smoothing>, inspect: bool) {
        let started = Instant::now();
        self.exchange_halos(reach(&self.kernel) * depth);
        let pass =
            Pass { kernel: &self.kernel, domain: &self.domain, start: self.phase, depth, smoothing, inspect };
        let sweep = |slab: &mut Slab| {
            let started = Instant::now();

            slab.sweep(&pass);
            started.elapsed()
        };
        if self.threaded() {
            let slabs = &mut self.partition.slabs;
            let work: Duration = self.scheduler.hardware.install(|| slabs.par_iter_mut().map(sweep).sum());
            if self.scheduler.hardware.adaptive {
                self.scheduler.pace.record(depth as u32, started.elapsed(), work);
            }
        } else {
            self.partition.slabs.iter_mut().map(sweep).for_each(drop);
        }
        self.step += depth as u64;
        self.phase += depth as u64;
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
            let hardware =
                Hardware { kernel: Kernel::Wide, pool, adaptive, steps_per_pass: None, ranks: None };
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
        assert!(steady.owned().all(|j| steady.lines(j).iter().eq(changing.lines(j).iter())));
    }
}

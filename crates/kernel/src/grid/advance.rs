//! Time steps as a series of passes, on as many threads as pay.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::Grid;
use super::partition::Partition;
use super::pass::{Pass, Smoothing, Span, reach};
use super::runaway::INSPECTION_INTERVAL;
use super::slab::Slab;
use crate::lattice::Index;

/// The node updates in a short stretch of work.
const UPDATES_PER_TURN: u64 = 30_000_000;
/// Grids with more populations are never cut anew: halos cost them little, and a second copy would cost much.
const MOST_VALUES_TO_RECUT: usize = 750_000;

impl Grid {
    /// The steps of a short stretch of work, which end at an inspection.
    pub fn turn(&self) -> u64 {
        let turn = (UPDATES_PER_TURN / self.domain.stored_nodes().max(1) as u64 + 1)
            .next_multiple_of(INSPECTION_INTERVAL);
        turn - self.step % turn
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
            let depth = limit.min(self.partition.depth as u64).min(self.span.end - self.step);
            let last_share = |smoothing: Smoothing| if depth == limit { smoothing.last_share } else { 1.0 };
            let smoothing =
                smoothing.map(|smoothing| Smoothing { last_share: last_share(smoothing), ..smoothing });
            self.pass(depth as usize, smoothing, depth == limit);
            if depth == limit {
                self.find_runaway().map_or(Ok(()), Err)?;
                if smoothing.is_some() || self.step.is_multiple_of(INSPECTION_INTERVAL) {
                    self.renew_returns();
                }
            }
            self.follow_schedule();
        }
        Ok(())
    }

    /// Joins the slabs while one thread does all the work, which saves their halos, and parts them again.
    pub(super) fn follow_pace(&mut self) {
        let count = if self.scheduler.threads_pay() { self.scheduler.threads() } else { 1 };
        if count != self.partition.slabs.len()
            && self.domain.stored_nodes() * self.domain.lattice().q() <= MOST_VALUES_TO_RECUT
            && let Ok(partition) =
                Partition::new(&self.scheme, &self.domain, &self.scheduler.hardware, &self.kernel, count)
        {
            let old = std::mem::replace(&mut self.partition, partition);
            self.returns.attach(&self.domain, &mut self.partition);
            self.span = Span::first(&self.domain);
            self.follow_schedule();
            for j in old.owned.rows() {
                self.set_fluid_lines(j, &old.at(j).fluid_lines(self.phase, j, &self.domain));
            }
        }
    }

    fn pass(&mut self, depth: usize, smoothing: Option<Smoothing>, inspect: bool) {
        let started = Instant::now();
        self.exchange_halos(reach(&self.kernel) * depth);
        let pass = Pass {
            kernel: &self.kernel,
            domain: &self.domain,
            weights: self.weights,
            start: self.phase,
            step: self.step,
            span: self.span,
            depth,
            smoothing,
            inspect,
        };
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

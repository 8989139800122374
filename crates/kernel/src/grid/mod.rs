//! A lattice as slabs of rows: one per thread, with halos that are refreshed once per pass.
//! Threads, ranks and a periodic y axis are all the same exchange.

mod bands;
mod halos;
mod hardware;
mod links;
mod mass;
mod pace;
mod ranks;
mod slab;
mod stencil;
mod storage;
mod totals;
mod wavefront;

use std::ops::Range;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::coefficients::Coefficients;
use crate::domain::Domain;
use crate::error::Error;
use crate::lattice::Q;
use crate::scheme::Scheme;
use crate::simd::RowKernel;
use bands::Bands;
use halos::fill_halos;
pub(crate) use hardware::Hardware;
use mass::Ledger;
use pace::Pace;
pub use ranks::Ranks;
use slab::Slab;
pub(crate) use storage::Buffer;
pub(crate) use wavefront::Smoothing;
use wavefront::{Pass, reach};

/// Divergence is looked for at multiples of this step. No pass crosses one,
/// so the blocking cannot change a result.
pub(crate) const INSPECTION_INTERVAL: u64 = 16;
/// The node updates in a short stretch of work.
const UPDATES_PER_TURN: u64 = 30_000_000;
/// Larger grids are never cut anew: halos cost them little, and a second copy would cost much.
const MOST_NODES_TO_RECUT: usize = 1 << 20;

pub(crate) struct Grid {
    pub scheme: Scheme,
    pub domain: Domain,
    pub hardware: Hardware,
    pub kernel: RowKernel,
    pub step: u64,
    /// The steps that these arrays have seen. Its parity says where the populations lie.
    phase: u64,
    bands: Bands,
    /// The slabs that there are while the cores are free.
    threads: usize,
    pace: Pace,
    ledger: Ledger,
}

impl Grid {
    pub fn new(scheme: Scheme, domain: Domain, hardware: Hardware) -> Result<Self, Error> {
        let kernel = RowKernel::new(hardware.kernel, Coefficients::new(&scheme))?;
        let bands =
            Bands::new(&scheme, &domain, &hardware, reach(&kernel), hardware.threads_for(domain.nodes()))?;
        let (threads, ledger) = (bands.slabs.len(), Ledger::new(&domain));
        Ok(Self {
            scheme,
            domain,
            hardware,
            kernel,
            step: 0,
            phase: 0,
            bands,
            threads,
            pace: Pace::default(),
            ledger,
        })
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// The most steps of one pass.
    pub fn depth(&self) -> usize {
        self.bands.depth
    }

    /// The rows that this rank holds.
    pub fn owned(&self) -> Range<usize> {
        self.bands.owned()
    }

    /// The nine lines of an owned row.
    pub fn lines(&self, j: usize) -> [&[f64]; Q] {
        let slab = self.bands.at(j);
        slab.lines(self.phase, slab.local(j))
    }

    /// Changes the lines of an owned row. Solid nodes stay zero whatever `change` does.
    pub fn change_row(&mut self, j: usize, change: impl FnMut(usize, &mut [f64])) {
        self.bands.at_mut(j).change_row(self.phase, j, &self.domain, change);
    }

    /// [`change_row`](Self::change_row) for every owned row, on the grid's threads.
    pub fn change_rows(&mut self, change: impl Fn(usize, usize, &mut [f64]) + Sync) {
        self.change_rows_in(|_, j, q, line| change(j, q, line));
    }

    /// The same for a change that needs the domain.
    fn change_rows_in(&mut self, change: impl Fn(&Domain, usize, usize, &mut [f64]) + Sync) {
        let (threaded, domain, phase) = (self.threaded(), &self.domain, self.phase);
        let in_slab = |slab: &mut Slab| {
            slab.owned
                .clone()
                .for_each(|j| slab.change_row(phase, j, domain, |q, line| change(domain, j, q, line)));
        };
        if threaded {
            self.hardware.install(|| self.bands.slabs.par_iter_mut().for_each(in_slab));
        } else {
            self.bands.slabs.iter_mut().for_each(in_slab);
        }
    }

    /// Visits the chunks of `items` with their indices, on the grid's threads.
    pub fn for_chunks<T: Send>(&self, items: &mut [T], size: usize, visit: impl Fn(usize, &mut [T]) + Sync) {
        let visit = |(index, chunk)| visit(index, chunk);
        if self.threaded() {
            self.hardware.install(|| items.par_chunks_mut(size).enumerate().for_each(visit));
        } else {
            items.chunks_mut(size).enumerate().for_each(visit);
        }
    }

    /// Where to run a short stretch of work on this grid. In retreat that is the caller's own thread,
    /// which has a core; a worker may wake up on one that another job holds.
    pub fn crew(&self) -> Hardware {
        let pool = self.hardware.pool.clone().filter(|_| self.pace.threads_pay());
        Hardware { pool, ..self.hardware.clone() }
    }

    /// The steps of such a stretch, which end at an inspection.
    pub fn turn(&self) -> u64 {
        let turn = (UPDATES_PER_TURN / self.domain.nodes() as u64 + 1).next_multiple_of(INSPECTION_INTERVAL);
        turn - self.step % turn
    }

    fn threaded(&self) -> bool {
        self.bands.slabs.len() > 1 && self.pace.threads_pay()
    }

    /// Advances by `steps`, or up to the inspection that finds a diverged node, which it returns.
    pub fn advance(&mut self, steps: u64, smoothing: Option<Smoothing>) -> Result<(), [usize; 2]> {
        let end = self.step.saturating_add(steps);
        while self.step < end {
            self.follow_pace();
            // The smoother is always inspected at its end alone.
            let until_inspection = INSPECTION_INTERVAL - self.step % INSPECTION_INTERVAL;
            let limit =
                if smoothing.is_some() { end - self.step } else { until_inspection.min(end - self.step) };
            let depth = limit.min(self.bands.depth as u64);
            self.pass(depth as usize, smoothing, depth == limit);
            if depth == limit {
                self.find_runaway().map_or(Ok(()), Err)?;
            }
        }
        Ok(())
    }

    /// Joins the slabs while one thread does all the work, which saves their halos, and parts them again.
    fn follow_pace(&mut self) {
        let count = if self.pace.threads_pay() { self.threads } else { 1 };
        if count != self.bands.slabs.len()
            && self.domain.nodes() <= MOST_NODES_TO_RECUT
            && let Ok(bands) =
                Bands::new(&self.scheme, &self.domain, &self.hardware, reach(&self.kernel), count)
        {
            let old = std::mem::replace(&mut self.bands, bands);
            for j in self.owned() {
                let lines = old.at(j).lines(self.phase, old.at(j).local(j));
                self.change_row(j, |q, line| line.copy_from_slice(lines[q]));
            }
        }
    }

    fn pass(&mut self, depth: usize, smoothing: Option<Smoothing>, inspect: bool) {
        let started = Instant::now();
        let rows = reach(&self.kernel) * depth;
        self.publish_edges(rows);
        let pass =
            Pass { kernel: &self.kernel, domain: &self.domain, start: self.phase, depth, smoothing, inspect };
        let edges = &self.bands.edges;
        let sweep = |(k, slab): (usize, &mut Slab)| {
            let started = Instant::now();
            fill_halos(slab, &pass, [&edges[k][1], &edges[k + 2][0]], rows);
            slab.sweep(&pass);
            started.elapsed()
        };
        if self.threaded() {
            let slabs = &mut self.bands.slabs;
            let work: Duration = self.hardware.install(|| slabs.par_iter_mut().enumerate().map(sweep).sum());
            if self.hardware.adaptive {
                self.pace.record(depth as u32, started.elapsed(), work);
            }
        } else {
            self.bands.slabs.iter_mut().enumerate().map(sweep).for_each(drop);
        }
        self.step += depth as u64;
        self.phase += depth as u64;
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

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
            changing.pace = pace;
            changing.follow_pace();
            assert_eq!(changing.bands.slabs.len(), slabs);
            changing.advance(71, None).unwrap();
        }
        steady.advance(3 * 71, None).unwrap();
        assert!(steady.owned().all(|j| steady.lines(j) == changing.lines(j)));
    }
}

//! A lattice as slabs of rows: one per thread, with halos that are refreshed once per pass.
//! Threads, ranks and a periodic y axis are all the same exchange.

mod halos;
mod links;
mod pace;
mod ranks;
mod slab;
mod storage;

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::ThreadPool;
use rayon::prelude::*;

use crate::coefficients::Coefficients;
use crate::domain::Domain;
use crate::error::Error;
use crate::lattice::Q;
use crate::scheme::Scheme;
use crate::simd::{Kernel, RowKernel};
use halos::fill_halos;
use pace::Pace;
pub use ranks::Ranks;
pub(crate) use slab::Smoothing;
use slab::{Pass, Slab, reach};
pub(crate) use storage::Buffer;

/// Divergence is looked for at multiples of this step. No pass crosses one,
/// so the blocking cannot change a result.
pub(crate) const INSPECTION_INTERVAL: u64 = 16;
/// Below this, a thread's share of the grid is not worth the meeting.
const NODES_PER_THREAD: usize = 6000;

/// How a grid is to be computed.
#[derive(Clone)]
pub(crate) struct Hardware {
    pub kernel: Kernel,
    pub pool: Option<Arc<ThreadPool>>,
    /// Whether fewer threads than the pool's may be used where that is faster.
    pub adaptive: bool,
    pub steps_per_pass: Option<usize>,
    pub ranks: Option<Arc<dyn Ranks>>,
}

impl Hardware {
    pub fn useful_threads(nodes: usize) -> usize {
        (nodes / NODES_PER_THREAD).max(1)
    }

    /// Runs `work` where its parallel iterators find this pool.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}

pub(crate) struct Grid {
    pub scheme: Scheme,
    pub domain: Domain,
    pub hardware: Hardware,
    pub kernel: RowKernel,
    pub step: u64,
    /// The steps that these arrays have seen. Its parity says where the populations lie.
    phase: u64,
    pub depth: usize,
    slabs: Vec<Slab>,
    /// Copies of each slab's lowest and highest rows, between those of the ranks below and above.
    edges: Vec<[Vec<f64>; 2]>,
    pace: Pace,
    row_sums: Vec<f64>,
}

fn share(range: &Range<usize>, index: usize, count: usize) -> Range<usize> {
    range.start + range.len() * index / count..range.start + range.len() * (index + 1) / count
}

impl Grid {
    pub fn new(scheme: Scheme, domain: Domain, hardware: Hardware) -> Result<Self, Error> {
        let kernel = RowKernel::new(hardware.kernel, Coefficients::new(&scheme))?;
        let ([nx, ny], reach) = (domain.cells(), reach(&kernel));
        let (rank, ranks) = hardware.ranks.as_ref().map_or((0, 1), |ranks| (ranks.rank(), ranks.count()));
        if ranks > 1 && ny / ranks < reach {
            return Err(Error::Unsupported(format!(
                "{ny} rows are too few for {ranks} ranks; each needs {reach}"
            )));
        }
        // Ranks may have different thread counts, so the depth follows from a rank's rows alone.
        let rows = ny / ranks;
        let mut count = hardware.pool.as_ref().map_or(1, |pool| pool.current_num_threads());
        if hardware.adaptive {
            count = count.min(Hardware::useful_threads(nx * rows));
        }
        let band = if ranks > 1 { rows } else { (rows / count).max(1) };
        let has_halos = ranks * count > 1 || domain.is_periodic(1);
        let wanted = hardware.steps_per_pass.unwrap_or(if has_halos { (band / 40).clamp(1, 8) } else { 8 });
        let depth = 1 << wanted.min(band / reach).clamp(1, INSPECTION_INTERVAL as usize).ilog2();
        let count = count.min(rows / (reach * depth)).max(1);

        let mine = share(&(0..ny), rank, ranks);
        let slabs =
            (0..count).map(|k| Slab::new(&scheme, &domain, share(&mine, k, count), reach * depth, depth));
        let slabs = slabs.collect::<Result<Vec<_>, _>>()?;
        let edge = vec![0.0; if has_halos { reach * depth * Q * nx } else { 0 }];
        let edges = vec![[edge.clone(), edge]; count + 2];
        Ok(Self {
            scheme,
            domain,
            hardware,
            kernel,
            step: 0,
            phase: 0,
            depth,
            slabs,
            edges,
            pace: Pace::default(),
            row_sums: vec![0.0; ny],
        })
    }

    pub fn threads(&self) -> usize {
        self.slabs.len()
    }

    /// The rows that this rank holds.
    pub fn owned(&self) -> Range<usize> {
        self.slabs[0].owned.start..self.slabs[self.slabs.len() - 1].owned.end
    }

    fn slab_index(&self, j: usize) -> usize {
        self.slabs.partition_point(|slab| slab.owned.end <= j)
    }

    /// The nine lines of an owned row.
    pub fn lines(&self, j: usize) -> [&[f64]; Q] {
        let slab = &self.slabs[self.slab_index(j)];
        slab.lines(self.phase, slab.local(j))
    }

    /// Changes the lines of an owned row. Solid nodes stay zero whatever `change` does.
    pub fn change_row(&mut self, j: usize, change: impl FnMut(usize, &mut [f64])) {
        let index = self.slab_index(j);
        self.slabs[index].change_row(self.phase, j, &self.domain, change);
    }

    /// [`change_row`](Self::change_row) for every owned row, on the grid's threads.
    pub fn change_rows(&mut self, change: impl Fn(usize, usize, &mut [f64]) + Sync) {
        let (threaded, domain, phase) = (self.threaded(), &self.domain, self.phase);
        let in_slab = |slab: &mut Slab| {
            slab.owned.clone().for_each(|j| slab.change_row(phase, j, domain, |q, line| change(j, q, line)));
        };
        if threaded {
            self.hardware.install(|| self.slabs.par_iter_mut().for_each(in_slab));
        } else {
            self.slabs.iter_mut().for_each(in_slab);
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

    fn threaded(&self) -> bool {
        self.slabs.len() > 1 && (!self.hardware.adaptive || self.pace.threads_pay())
    }

    /// Completes values of which each rank has set its own and left the others zero.
    pub fn gather(&self, values: &mut [f64]) {
        if let Some(ranks) = &self.hardware.ranks {
            ranks.sum(values);
        }
    }

    /// The mean of ρ − 1 over the fluid.
    pub fn mean_excess(&self) -> f64 {
        self.mean_excess_in(&mut vec![0.0; self.domain.cells()[1]])
    }

    /// Sums row by row, in an order that no split of the grid changes.
    fn mean_excess_in(&self, rows: &mut [f64]) -> f64 {
        self.for_chunks(rows, 1, |j, sum| {
            sum[0] =
                if self.owned().contains(&j) { self.lines(j).into_iter().map(fast_sum).sum() } else { 0.0 };
        });
        self.gather(rows);
        rows.iter().sum::<f64>() / self.domain.fluid_nodes().max(1) as f64
    }

    /// Adds fluid at rest everywhere, so that the mean of ρ − 1 becomes `target`. Returns how much.
    pub fn restore_mass(&mut self, target: f64) -> f64 {
        let mut rows = std::mem::take(&mut self.row_sums);
        let missing = target - self.mean_excess_in(&mut rows);
        self.row_sums = rows;
        let weights = self.scheme.weights();
        self.change_rows(|_, q, line| line.iter_mut().for_each(|f| *f += weights[q] * missing));
        missing
    }

    /// The momentum, in index units, that each obstacle took up in the last step.
    pub fn obstacle_momentum(&self) -> Vec<f64> {
        let count = 2 * self.domain.obstacle_count();
        let mut rows = vec![0.0; count * self.domain.cells()[1]];
        self.owned().for_each(|j| self.slabs[self.slab_index(j)].add_momentum(j, &mut rows[j * count..]));
        self.gather(&mut rows);
        (0..count).map(|k| rows[k..].iter().step_by(count).sum()).collect()
    }

    /// Advances by `steps`, or up to the inspection that finds a diverged node, which it returns.
    pub fn advance(&mut self, steps: u64, smoothing: Option<Smoothing>) -> Result<(), [usize; 2]> {
        let end = self.step.saturating_add(steps);
        while self.step < end {
            // The smoother is always inspected at its end alone.
            let until_inspection = INSPECTION_INTERVAL - self.step % INSPECTION_INTERVAL;
            let limit =
                if smoothing.is_some() { end - self.step } else { until_inspection.min(end - self.step) };
            let depth = limit.min(self.depth as u64);
            self.pass(depth as usize, smoothing, depth == limit);
            if depth == limit {
                self.find_runaway().map_or(Ok(()), Err)?;
            }
        }
        Ok(())
    }

    fn pass(&mut self, depth: usize, smoothing: Option<Smoothing>, inspect: bool) {
        let started = Instant::now();
        let rows = reach(&self.kernel) * depth;
        self.publish_edges(rows);
        let pass =
            Pass { kernel: &self.kernel, domain: &self.domain, start: self.phase, depth, smoothing, inspect };
        let edges = &self.edges;
        let sweep = |(k, slab): (usize, &mut Slab)| {
            let started = Instant::now();
            fill_halos(slab, &pass, [&edges[k][1], &edges[k + 2][0]], rows);
            slab.sweep(&pass);
            started.elapsed()
        };
        if self.threaded() {
            let slabs = &mut self.slabs;
            let work: Duration = self.hardware.install(|| slabs.par_iter_mut().enumerate().map(sweep).sum());
            self.pace.record(depth as u32, started.elapsed(), work);
        } else {
            self.slabs.iter_mut().enumerate().map(sweep).for_each(drop);
        }
        self.step += depth as u64;
        self.phase += depth as u64;
    }

    /// The owned node whose resting population is furthest from rest.
    pub fn most_disturbed(&self) -> [usize; 2] {
        let mut worst = None;
        self.owned().for_each(|j| slab::find_worst(self.lines(j)[0], j, &mut worst));
        worst.map_or([0, 0], |(_, node)| node)
    }

    fn find_runaway(&self) -> Option<[usize; 2]> {
        let worst = |a: slab::Runaway, b: slab::Runaway| if b.0 > a.0 { b } else { a };
        let mine = self.slabs.iter().filter_map(|slab| slab.runaway).reduce(worst);
        let Some(ranks) = &self.hardware.ranks else { return mine.map(|(_, node)| node) };
        let mut all = vec![[0.0; 3]; ranks.count()];
        if let Some((size, [i, j])) = mine {
            all[ranks.rank()] = [size, i as f64, j as f64];
        }
        ranks.sum(all.as_flattened_mut());
        let found =
            all.iter().filter(|[size, ..]| *size > 0.0).map(|&[size, i, j]| (size, [i as usize, j as usize]));
        found.reduce(worst).map(|(_, node)| node)
    }
}

/// A sum in eight interleaved parts, which the compiler can keep in vectors.
pub(crate) fn fast_sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let parts = chunks.iter().fold([0.0; 8], |parts, chunk| std::array::from_fn(|k| parts[k] + chunk[k]));
    parts.iter().chain(rest).sum()
}

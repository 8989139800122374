//! Timing the kernels, and the machine's own limits.

use std::hint::black_box;
use std::time::Instant;

use prc_lbm_kernel::{Kernel, Precision, Simulation};

use crate::error::{Error, Result};
use crate::machine::mlups;
use crate::solve::case::{Case, DEFAULT_MACH};
use crate::solve::compute::Compute;
use crate::solve::setup::Setup;

/// A sample is about this many node updates: short, so that some escape a shared machine's noise.
const UPDATES_PER_SAMPLE: u64 = 400_000;
/// The answer is checked after about this many.
const CHECKED_UPDATES: u64 = 2_000_000;
/// Two kernels agree if their populations differ by fewer roundings of 1 than this.
const ROUNDINGS: f64 = 100.0;
/// Whole passes of the deepest blocking in use.
const STEPS_PER_PASS: u64 = 8;

/// The kernels that a survey times on a grid. On the largest, the slower ones would take minutes.
pub fn surveyed_kernels(case: &Case) -> Vec<Kernel> {
    const MOST_POPULATIONS: usize = 100_000_000;
    let is_large = case.cells.iter().product::<usize>() * case.lattice.directions().len() > MOST_POPULATIONS;
    if is_large { vec![Kernel::Auto.resolved()] } else { Kernel::available() }
}

/// The spread of a kernel's samples, in MLUPS.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timing {
    /// The median.
    pub mlups: f64,
    /// The lower and upper quartile.
    pub quartiles: [f64; 2],
    /// The 98th percentile: the speed when nothing else disturbs the core. It repeats far better
    /// than the median does.
    pub best: f64,
    /// The share by which `best` may be off.
    pub noise: f64,
    /// The speed of a fixed loop right after the best samples. It halves while another job shares
    /// the core, which tells a slower machine from slower code.
    pub yardstick: f64,
    /// The number of samples.
    pub samples: usize,
}

/// The value below which a share of the samples lies; NaN if there are none.
pub fn quantile(samples: &[f64], share: f64) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    let position = share * sorted.len().saturating_sub(1) as f64;
    let at = |index: f64| sorted.get(index as usize).copied().unwrap_or(f64::NAN);
    at(position.floor()) + position.fract() * (at(position.ceil()) - at(position.floor()))
}

/// A simulation under timing, whose answer has been checked.
pub struct Stopwatch {
    simulation: Simulation,
    rates: Vec<f64>,
    yardsticks: Vec<f64>,
}

fn advance(simulation: &mut Simulation, steps: u64) -> Result<()> {
    simulation.advance(steps).map_err(|error| {
        Error::new(format!(
            "the case {error}. A benchmark does not choose its parameters, and has Ma = {DEFAULT_MACH} unless the \
             case gives another; `prc-lbm check` with that `scheme.mach` says what to change"
        ))
    })
}

/// Rows from all over the grid after a few steps.
fn fingerprint(simulation: &mut Simulation) -> Result<Vec<f64>> {
    let ny = simulation.domain().rows();
    let steps = (CHECKED_UPDATES / simulation.domain().stored_nodes() as u64).clamp(3, 99);
    advance(simulation, steps)?;
    let rows = (0..ny).filter(|j| j % (ny.div_ceil(16) | 1) == 0 || j + 8 >= ny);
    Ok(rows.flat_map(|j| simulation.populations(j)).collect())
}

impl Stopwatch {
    /// Warms a kernel up, and checks its first steps against the scalar kernel's, and those against `wide`'s.
    pub fn new(setup: &Setup, compute: &Compute) -> Result<Self> {
        let kernel = if compute.kernel == Kernel::Scalar { Kernel::Wide } else { Kernel::Scalar };
        let expected = fingerprint(&mut compute.clone().kernel(kernel).start(setup)?)?;
        let mut simulation = compute.start(setup)?;
        let found = fingerprint(&mut simulation)?;
        let most = ROUNDINGS * setup.scheme().precision().epsilon();
        if !expected.iter().zip(&found).all(|(a, b)| (a - b).abs() < most) {
            return Err(Error::new(format!("the kernels `{}` and `{kernel}` disagree", simulation.kernel())));
        }
        let to_whole_pass = simulation.steps().next_multiple_of(STEPS_PER_PASS) - simulation.steps();
        advance(&mut simulation, to_whole_pass)?;
        Ok(Self { simulation, rates: Vec::new(), yardsticks: Vec::new() })
    }

    /// The simulation.
    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    /// The steps of one sample.
    pub fn steps_per_sample(nodes: usize, threads: usize) -> u64 {
        // Threads fall asleep between two samples, and a run does not pay for waking them so often.
        let updates = UPDATES_PER_SAMPLE * if threads > 1 { 4 * threads as u64 } else { 1 };
        (updates / nodes as u64).max(1).next_multiple_of(STEPS_PER_PASS)
    }

    /// The number of samples so far.
    pub fn samples(&self) -> usize {
        self.rates.len()
    }

    /// Takes one sample, and returns its seconds. A flow that diverges gives no sample.
    pub fn sample(&mut self) -> Result<f64> {
        let (steps, started) = (
            Self::steps_per_sample(self.simulation.domain().stored_nodes(), self.simulation.threads()),
            Instant::now(),
        );
        advance(&mut self.simulation, steps)?;
        let seconds = started.elapsed().as_secs_f64();
        self.rates.push(mlups(self.simulation.domain().stored_nodes(), steps as f64, seconds));
        self.yardsticks.push(yardstick());
        Ok(seconds)
    }

    /// The median and spread of the samples so far.
    pub fn timing(&self) -> Timing {
        let [low, mlups, high, near_best, best] =
            [0.25, 0.5, 0.75, 0.9, 0.98].map(|share| quantile(&self.rates, share));
        // A few long samples may all have been disturbed alike, which their spread cannot show.
        let noise = if self.rates.len() >= 40 { 1.0 - near_best / best } else { (1.0 - low / best).max(0.3) };
        let beside_best = self.rates.iter().zip(&self.yardsticks).filter(|(rate, _)| **rate >= best);
        let yardstick = quantile(&beside_best.map(|(_, yardstick)| *yardstick).collect::<Vec<_>>(), 0.5);
        Timing { mlups, quartiles: [low, high], best, noise, yardstick, samples: self.rates.len() }
    }
}

/// The name by which a profiler finds the steps of [`take_counted_steps`].
pub const COUNTED: &str = "counted_pass";

/// Takes a warm pass of steps on one thread, and returns its node updates.
pub fn take_counted_steps(setup: &Setup, kernel: Kernel) -> Result<u64> {
    #[inline(never)]
    fn counted_pass(simulation: &mut Simulation) -> Result<()> {
        black_box(advance(simulation, STEPS_PER_PASS))
    }
    let mut simulation = Compute::default().kernel(kernel).threads(1).start(setup)?;
    advance(&mut simulation, STEPS_PER_PASS)?;
    counted_pass(&mut simulation).map(|()| STEPS_PER_PASS * setup.domain().stored_nodes() as u64)
}

/// Million rounds per second of a loop that is bound by the core's width alone.
#[inline(never)]
fn yardstick() -> f64 {
    const ROUNDS: u32 = 5000;
    let started = Instant::now();
    for round in 0..ROUNDS {
        for offset in 0..8 {
            black_box(round + offset);
        }
    }
    f64::from(ROUNDS) / started.elapsed().as_secs_f64().max(1e-9) / 1e6
}

fn median_rate(amount: f64, mut work: impl FnMut()) -> f64 {
    let rate = |_| {
        let started = Instant::now();
        work();
        amount / started.elapsed().as_secs_f64() / 1e9
    };
    quantile(&(0..9).map(rate).collect::<Vec<_>>(), 0.5)
}

/// GB/s read and written by an in-place update of an array far larger than the caches.
pub fn memory_bandwidth(threads: usize) -> f64 {
    let mut values = vec![1.0f64; (crate::machine::available_memory() / 32.0).min(6e7) as usize];
    let share = values.len().div_ceil(threads.max(1));
    median_rate(16.0 * values.len() as f64, || {
        std::thread::scope(|scope| {
            for part in values.chunks_mut(share) {
                scope.spawn(|| black_box(part).iter_mut().for_each(|value| *value += 1.0));
            }
        });
    })
}

/// GFLOP/s of independent multiply-adds on one core, in a kernel's vectors.
pub fn arithmetic_peak(kernel: Kernel, precision: Precision) -> Result<f64> {
    const ROUNDS: u64 = 1_000_000;
    let work = || kernel.exercise_arithmetic(precision, ROUNDS);
    Ok(median_rate(work()? as f64, || drop(work())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn speed_counts_nodes_and_steps_alone() {
        approx::assert_relative_eq!(mlups(1024 * 1024, 5000.0, 50.0), 104.8576);
    }

    #[test]
    fn quantiles_interpolate() {
        assert_eq!([0.0, 0.5, 1.0].map(|share| quantile(&[4.0, 1.0, 2.0, 3.0], share)), [1.0, 2.5, 4.0]);
    }
}

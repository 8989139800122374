//! The leading modes of a steady flow, from Arnoldi's method on the lattice's own time step.
//!
//! The step also has standing sound waves, and modes of the lattice alone. Half of a sound wave's energy is in the density,
//! and a lattice mode has its own in the higher moments or in the shortest waves. So a mode is the flow's if most of its
//! energy is in the smooth part of the momentum.

mod arnoldi;
mod effort;
mod mode;
mod propagator;
mod scales;
mod verdict;

use crate::machine::available_memory;
use std::f64::consts::TAU;

use nalgebra::{Complex, DMatrix};
use prc_lbm_kernel::Simulation;

use crate::error::{Error, ErrorKind, Result};

use crate::solve::case::lack;
use crate::solve::setup::Setup;
use arnoldi::{Krylov, Ritz, inner};
pub(crate) use effort::Effort;
pub use mode::Mode;
use propagator::Propagator;
pub(crate) use scales::Scales;
pub use verdict::Lasting;

/// The least share of a flow mode's energy that is smooth momentum.
const SMOOTH_SHARE: f64 = 0.65;
/// With less than this share, a vector hides no flow mode even before it has settled.
const TRACE: f64 = 0.25;
/// What the flow carries away has left after the first of these many vectors. Beyond the second, the search starts again
/// with twice the interval.
const VECTORS: [usize; 2] = [16, 100];

/// The eigenvalues are looked at after every so many vectors.
const VECTORS_PER_LOOK: usize = 4;
/// Further modes get so many times the vectors that the first took.
const PATIENCE: f64 = 1.75;
/// A growth over one interval is to be known relative to its size, or to this if it is smaller.
const LEAST_GROWTH: f64 = 0.05;
/// A mode that loses more than this in its logarithm within one interval drowns in round-off.
const MOST_DECAY: f64 = 9.0;
/// A frequency is told from its aliases over this part of the interval.
const SHORT_INTERVAL: u64 = 16;
const LEAST_STEPS: u64 = 8;
/// The bytes for each population beside the basis, and those of each vector of the basis with its momentum.
const BYTES: [f64; 2] = [56.0, 5.0];

/// What a search is to find.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    /// The most modes.
    pub count: usize,
    /// The error of a growth rate over its size.
    pub tolerance: f64,
    /// Modes whose growth rate is below this are of no interest.
    pub floor: f64,
    /// The growth in one interval from which a mode that is not the flow's spoils the search.
    pub lattice_growth: f64,
    /// The bytes that it may take, with its lattice.
    pub memory: f64,
    /// How often it may start again.
    pub restarts: usize,
}

struct Search<'a> {
    propagator: Propagator<'a>,
    steps: u64,
    wanted: Wanted,
    most_vectors: usize,
}

/// What a search needs at the least for so many populations.
pub(crate) fn least_bytes(populations: f64) -> f64 {
    populations * (BYTES[0] + BYTES[1] * 2.0 * VECTORS[0] as f64)
}

/// The modes above the floor that have settled, the most dangerous first. The simulation must hold a steady flow, and is left disturbed.
pub(crate) fn leading_modes(
    (setup, simulation): (&Setup, &mut Simulation),
    interval: f64,
    wanted: Wanted,
    effort: &mut Effort,
) -> Result<Vec<Mode>> {
    let values = (setup.domain().nodes() * setup.domain().lattice().directions().len()) as f64;
    let most_vectors = (((wanted.memory - setup.memory().solver) / values - BYTES[0]) / BYTES[1]) as usize;
    if most_vectors < 2 * VECTORS[0] {
        let needed = available_memory() - wanted.memory + setup.memory().solver + least_bytes(values);
        return Err(Error::new(format!("the search for modes {}; use fewer `domain.cells`", lack(needed)))
            .of_kind(ErrorKind::Memory));
    }
    let steps = ((interval / setup.case().clock().step) as u64).max(LEAST_STEPS);
    let mut search = Search {
        propagator: Propagator::new(setup, simulation),
        steps,
        wanted,
        most_vectors: most_vectors.min(VECTORS[1]),
    };
    let mut start = search.propagator.noise();
    for _ in 0..=wanted.restarts {
        // One application takes the noise's shortest waves out.
        let mut krylov =
            Krylov::new(search.propagator.apply(Krylov::new(start).latest(), search.steps, effort)?);
        let (pairs, settled) = search.expand(&mut krylov, effort)?;
        if let Some(settled) = settled {
            return pairs[..settled].iter().map(|pair| search.mode(&krylov, pair, setup, effort)).collect();
        }
        let leading =
            |k: usize| pairs.iter().map(|pair| pair.weights[k].re).sum::<f64>() + f64::from(pairs.is_empty());
        start = krylov.combine((0..krylov.size()).map(leading));
        search.steps *= 2;
    }
    let message =
        "no mode settles, as happens where a flow amplifies disturbances on their way out of a long domain";
    Err(Error::new(message).of_kind(ErrorKind::NotConverged))
}

impl Search<'_> {
    /// Grows a basis until the modes have settled or it is full. Returns the leading pairs of the flow, and how many of them
    /// are its leading modes, if that is known.
    fn expand(&mut self, krylov: &mut Krylov, effort: &mut Effort) -> Result<(Vec<Ritz>, Option<usize>)> {
        let (mut momenta, mut energies) = (Vec::<Vec<f32>>::new(), DMatrix::zeros(0, 0));
        let (mut pairs, mut was_empty, mut end) = (Vec::<Ritz>::new(), false, self.most_vectors);
        loop {
            for _ in 0..VECTORS_PER_LOOK {
                let size = krylov.size();
                momenta.push(self.propagator.smooth_momentum(krylov.latest()));
                energies.resize_mut(size + 1, size + 1, Complex::ZERO);
                for k in 0..=size {
                    let product = Complex::from(inner(&momenta[k], &momenta[size]));
                    (energies[(k, size)], energies[(size, k)]) = (product, product);
                }
                krylov.extend(self.propagator.apply(krylov.latest(), self.steps, effort)?);
            }
            if krylov.size() + VECTORS_PER_LOOK < VECTORS[0] {
                continue;
            }
            let (latest, is_empty) = self.flow_pairs(krylov, &energies)?;
            let earlier = std::mem::replace(&mut pairs, latest);
            // A disturbance that is on its way out can pass for a mode, but not twice for the same.
            let has_settled = |pair: &&Ritz| {
                let drift =
                    earlier.iter().map(|old| (old.value - pair.value).norm()).fold(f64::INFINITY, f64::min);
                self.is_accurate(pair, drift.max(pair.residual))
            };
            let settled = pairs.iter().take_while(has_settled).count();
            if settled > 0 {
                end = end.min((PATIENCE * krylov.size() as f64) as usize);
            }
            if settled == self.wanted.count
                || (settled > 0 && krylov.size() >= end)
                || (is_empty && was_empty)
            {
                return Ok((pairs, Some(settled)));
            } else if krylov.size() >= self.most_vectors {
                return Ok((pairs, None));
            }
            was_empty = is_empty;
        }
    }

    /// The leading pairs that are the flow's, and whether it has none above the floor. `energies` holds the products of the basis's
    /// smooth momenta.
    fn flow_pairs(&self, krylov: &Krylov, energies: &DMatrix<Complex<f64>>) -> Result<(Vec<Ritz>, bool)> {
        let floor = self.wanted.floor * self.propagator.time_of(self.steps);
        let Some(all) = krylov.ritz_pairs(floor.max(-MOST_DECAY).exp()) else {
            return Ok((Vec::new(), false));
        };
        let (mut pairs, mut is_empty) = (Vec::new(), floor.is_finite());
        for pair in all {
            let (growth, share) = (pair.value.norm().ln(), pair.weights.dotc(&(energies * &pair.weights)).re);
            let is_accurate = self.is_accurate(&pair, pair.residual);
            is_empty &= share < TRACE || (share <= SMOOTH_SHARE && is_accurate && growth < 0.0);
            if share > SMOOTH_SHARE {
                pairs.push(pair);
            } else if growth > self.wanted.lattice_growth && is_accurate {
                return Err(
                    Error::new("a wave of the lattice grows in the steady flow").of_kind(ErrorKind::Diverged)
                );
            }
            if pairs.len() == self.wanted.count {
                break;
            }
        }
        Ok((pairs, is_empty))
    }

    fn is_accurate(&self, pair: &Ritz, error: f64) -> bool {
        error <= self.wanted.tolerance * pair.value.norm() * pair.value.norm().ln().abs().max(LEAST_GROWTH)
    }

    fn mode(&mut self, krylov: &Krylov, pair: &Ritz, setup: &Setup, effort: &mut Effort) -> Result<Mode> {
        let real = krylov.combine(pair.weights.iter().map(|weight| weight.re));
        let (time, mut angle) = (self.propagator.time_of(self.steps), pair.value.arg());
        if pair.value.im > 0.0 {
            // The interval shows the angle only up to whole turns. A short one counts those.
            let (imaginary, steps) =
                (krylov.combine(pair.weights.iter().map(|weight| weight.im)), self.steps / SHORT_INTERVAL);
            let later = self.propagator.apply(&real, steps, effort)?;
            let [cosine, sine] = [&real, &imaginary].map(|part| inner(&later, part) / inner(part, part));
            let rough = (-sine).atan2(cosine) * time / self.propagator.time_of(steps);
            angle += TAU * ((rough - angle) / TAU).round();
        }
        Ok(Mode {
            growth_rate: pair.value.norm().ln() / time,
            frequency: angle.abs() / (TAU * time),
            velocity: setup.case().axes().map(|axis| self.propagator.momentum(&real, axis)).collect(),
        })
    }
}

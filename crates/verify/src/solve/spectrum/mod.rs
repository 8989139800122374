//! The leading modes of a steady flow, from Arnoldi's method on the lattice's own time step.
//!
//! The step also has standing sound waves, and modes of the lattice alone. Half of a sound wave's energy is in the density,
//! and a lattice mode has its own in the higher moments or in the shortest waves. So a mode is the flow's if most of its
//! energy is in the smooth part of the momentum, and hardly any in the density.

mod arnoldi;
mod effort;
mod mode;
mod propagator;
mod scales;
mod verdict;

use crate::machine::available_memory;
use std::f64::consts::TAU;

use nalgebra::Complex;
use prc_lbm_kernel::Simulation;

use crate::error::{Error, ErrorKind, Result};

use crate::solve::case::lack;
use crate::solve::setup::Setup;
use arnoldi::{Energy, Krylov, Ritz, add, inner};
pub(crate) use effort::Effort;
pub use mode::Mode;
use propagator::Propagator;
pub(crate) use scales::Scales;
pub use verdict::Lasting;

/// The least share of a flow mode's energy that is smooth momentum.
const SMOOTH_SHARE: f64 = 0.65;
/// Its share in the density is below so many times the square of Ma/γ, kept within these two. A sound wave that stirs up a
/// wake has more.
const ACOUSTIC_SHARE: (f64, [f64; 2]) = (2.0, [0.05, 0.2]);
/// With less than this share, a vector hides no flow mode even before it has settled.
const TRACE: f64 = 0.25;
/// What the flow carries away has left after the first of these many vectors. Beyond the second, the search starts again
/// with an interval that is so much longer.
const VECTORS: [usize; 2] = [16, 100];
const LONGER: f64 = 2.3;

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
/// A vector is no mode if that part turns more than this share of its energy into something else.
const STRAY: f64 = 0.02;
/// An angle below this is round-off.
const ROUND_OFF: f64 = 1e-4;
const LEAST_STEPS: u64 = 8;
/// The bytes for each population beside the basis, and those of each vector of the basis with its momentum.
const BYTES: [f64; 2] = [56.0, 5.4];

/// What a search is to find.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    /// The most modes.
    pub count: usize,
    /// The error of a growth rate over its size, if that is positive and if it is negative.
    pub tolerances: [f64; 2],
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
    acoustic_share: f64,
}

/// The most vectors that a search has room for within so many bytes, if those are enough.
pub(crate) fn check_memory(setup: &Setup, memory: f64) -> Result<usize> {
    let values = (setup.domain().nodes() * setup.domain().lattice().directions().len()) as f64;
    let bytes = |vectors: usize| setup.memory().solver + values * (BYTES[0] + BYTES[1] * vectors as f64);
    (2 * VECTORS[0]..=VECTORS[1]).rfind(|&vectors| bytes(vectors) <= memory).ok_or_else(|| {
        let needed = available_memory() - memory + bytes(2 * VECTORS[0]);
        Error::new(format!("the search for modes {}; use fewer `domain.cells`", lack(needed)))
            .of_kind(ErrorKind::Memory)
    })
}

/// The modes above the floor that have settled, the most dangerous first. The simulation must hold a steady flow, and is left disturbed.
pub(crate) fn leading_modes(
    (setup, simulation): (&Setup, &mut Simulation),
    scales: Scales,
    wanted: Wanted,
    effort: &mut Effort,
) -> Result<Vec<Mode>> {
    let most_vectors = check_memory(setup, wanted.memory)?;
    let mach = setup.case().mach / setup.scheme().gamma() * scales.speed / setup.case().velocity;
    let acoustic_share = (ACOUSTIC_SHARE.0 * mach * mach).clamp(ACOUSTIC_SHARE.1[0], ACOUSTIC_SHARE.1[1]);
    let steps = ((scales.interval / setup.case().clock().step) as u64).max(LEAST_STEPS);
    let mut search = Search {
        propagator: Propagator::new(setup, simulation),
        steps,
        wanted,
        most_vectors,
        acoustic_share,
    };
    let mut start = search.propagator.noise();
    for _ in 0..=wanted.restarts {
        // One application takes the noise's shortest waves out.
        let mut krylov =
            Krylov::new(search.propagator.apply(Krylov::new(start).latest(), search.steps, effort)?);
        let (pairs, settled) = search.expand(&mut krylov, effort)?;
        if let Some(settled) = settled {
            let modes = pairs[..settled].iter().map(|pair| search.mode(&krylov, pair, setup, effort));
            let modes: Vec<_> = modes.collect::<Result<_>>()?;
            if modes.first().is_none_or(Option::is_some) {
                return Ok(modes.into_iter().flatten().collect());
            }
        }
        let leading =
            |k: usize| pairs.iter().map(|pair| pair.weights[k].re).sum::<f64>() + f64::from(pairs.is_empty());
        start = krylov.combine((0..krylov.size()).map(leading));
        search.steps = (LONGER * search.steps as f64) as u64;
    }
    let message = "no mode settles; the grid may be too coarse, or the flow may amplify disturbances on their way out of a long domain";
    Err(Error::new(message).of_kind(ErrorKind::NotConverged))
}

impl Search<'_> {
    /// Grows a basis until the modes have settled or it is full. Returns the leading pairs of the flow, and how many of them
    /// are its leading modes, if that is known.
    fn expand(&mut self, krylov: &mut Krylov, effort: &mut Effort) -> Result<(Vec<Ritz>, Option<usize>)> {
        let mut energies = [Energy::default(), Energy::default()];
        let (mut pairs, mut was_empty, mut end) = (Vec::<Ritz>::new(), false, self.most_vectors);
        loop {
            for _ in 0..VECTORS_PER_LOOK {
                energies[0].extend(self.propagator.smooth_momentum(krylov.latest()));
                energies[1].extend(self.propagator.density(krylov.latest()));
                krylov.extend(self.propagator.apply(krylov.latest(), self.steps, effort)?);
            }
            if krylov.size() + VECTORS_PER_LOOK < VECTORS[0] {
                continue;
            }
            let (latest, is_empty) = self.flow_pairs(krylov, &energies)?;
            let earlier = std::mem::replace(&mut pairs, latest);
            // A disturbance that is on its way out can pass for a mode, but not twice for the same.
            let has_settled = |pair: &&Ritz| {
                let drift = earlier
                    .iter()
                    .map(|old| (old.value.norm() - pair.value.norm()).abs())
                    .fold(f64::INFINITY, f64::min);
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

    /// The leading pairs that are the flow's, and whether it has none above the floor.
    fn flow_pairs(&self, krylov: &Krylov, [kinetic, acoustic]: &[Energy; 2]) -> Result<(Vec<Ritz>, bool)> {
        let floor = self.wanted.floor * self.propagator.time_of(self.steps);
        let Some(all) = krylov.ritz_pairs(floor.max(-MOST_DECAY).exp()) else {
            return Ok((Vec::new(), false));
        };
        let (mut pairs, mut is_empty) = (Vec::new(), floor.is_finite());
        for pair in all {
            let (growth, share) = (pair.value.norm().ln(), kinetic.of(&pair));
            let is_accurate = self.is_accurate(&pair, pair.residual);
            let is_flow = share > SMOOTH_SHARE && acoustic.of(&pair) < self.acoustic_share;
            is_empty &= share < TRACE || (!is_flow && is_accurate && growth < 0.0);
            if is_flow {
                pairs.push(pair);
            } else if growth > self.wanted.lattice_growth && is_accurate {
                return Err(
                    Error::new("a wave of the lattice grows in the steady flow; use more `domain.cells`, and square ones").of_kind(ErrorKind::Diverged)
                );
            }
            if pairs.len() == self.wanted.count {
                break;
            }
        }
        Ok((pairs, is_empty))
    }

    fn is_accurate(&self, pair: &Ritz, error: f64) -> bool {
        let growth = pair.value.norm().ln();
        error
            <= self.wanted.tolerances[usize::from(growth < 0.0)]
                * pair.value.norm()
                * growth.abs().max(LEAST_GROWTH)
    }

    /// None if it is no mode of a short interval. The long one can give a sound wave the eigenvalue of a flow mode, so that the
    /// two mix, or show it only at a phase that is all momentum.
    fn mode(
        &mut self,
        krylov: &Krylov,
        pair: &Ritz,
        setup: &Setup,
        effort: &mut Effort,
    ) -> Result<Option<Mode>> {
        let real = krylov.combine(pair.weights.iter().map(|weight| weight.re));
        let imaginary = krylov.combine(pair.weights.iter().map(|weight| weight.im));
        let (time, steps) = (self.propagator.time_of(self.steps), self.steps / SHORT_INTERVAL);
        let [mut later, other] =
            [self.propagator.apply(&real, steps, effort)?, self.propagator.apply(&imaginary, steps, effort)?];
        let factor = Complex::new(
            inner(&real, &later) + inner(&imaginary, &other),
            inner(&real, &other) - inner(&imaginary, &later),
        );
        add(&mut later, -factor.re, &real);
        add(&mut later, factor.im, &imaginary);
        if inner(&later, &later) > STRAY.max(self.wanted.tolerances[0]) * inner(&real, &real) {
            return Ok(None);
        }
        // The interval shows the angle only up to whole turns, which the short one counts. Round-off can split a double real value.
        let rough = factor.arg() * time / self.propagator.time_of(steps);
        let angle = if pair.value.arg() < ROUND_OFF { 0.0 } else { pair.value.arg() };
        Ok(Some(Mode {
            growth_rate: pair.value.norm().ln() / time,
            frequency: (angle / TAU + ((rough - angle) / TAU).round()).abs() / time,
            velocity: setup.case().axes().map(|axis| self.propagator.momentum(&real, axis)).collect(),
        }))
    }
}

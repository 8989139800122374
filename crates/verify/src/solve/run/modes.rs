//! The modes of a case's steady flow, and the Reynolds number at which the first begins to grow.

use std::sync::Arc;

use prc_lbm_kernel::Precision;

use super::{Run, Status};
use crate::error::{Error, ErrorKind, Result};
use crate::machine::available_memory;
use crate::solve::case::{Case, Resolved};
use crate::solve::compute::Compute;
use crate::solve::setup::Setup;
use crate::solve::snapshot::Snapshot;
use crate::solve::spectrum::{Effort, Mode, Scales, Wanted, leading_modes};
use crate::words::{brief, to_digits};

/// The Ma/γ of the highest speed. Compressibility then moves an onset by 1% to 3%.
const SPEED: f64 = 0.12;
/// Up to this λ, the error that the stress's delay adds to a viscous mode is below that of the grid.
const MOST_LAMBDA: f64 = 0.2;
/// A small γ lets short waves grow in a thin fluid, so it is raised to at most this, and until the density varies by the second.
const GAMMA: f64 = 0.3;
const DENSITY: f64 = 0.005;
/// A stated scheme with a Ma/γ above this gets a warning.
const ROUGH_SPEED: f64 = 0.25;
/// That of a list of modes, and that of the one whose sign a search for the onset needs.
const TOLERANCES: [f64; 2] = [1e-3, 1e-2];
pub(crate) const MODES: usize = 6;
const RESTARTS: usize = 2;
/// A wave of the lattice that grows by less than this in an interval leaves the flow's modes to be found.
const LATTICE_GROWTH: f64 = 0.05;
/// From a flow so near, the steady state on another lattice takes fewer steps than this, or is out of reach.
pub(super) const NEARBY_STEPS: u64 = 20_000;
/// The search for the onset changes Re by the first factor, then by at most the second, and so many times at most.
const STRIDES: [f64; 2] = [1.15, 2.0];
const MOST_TRIALS: usize = 12;
/// It ends when its next step would be below this share of Re.
const ONSET_TOLERANCE: f64 = 2e-3;

/// The leading modes of a steady flow.
///
/// ```
/// use prc_lbm_verify::{Case, Compute, Modes};
///
/// let found = Modes::find(Case::load("couette", &[])?, &Compute::default(), &mut |_| true)?;
/// assert!(found.modes[0].growth_rate < 0.0);
/// # Ok::<(), prc_lbm_verify::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Modes {
    /// The most dangerous first. There is at least one.
    pub modes: Vec<Mode>,
    /// The lattice on which they were found.
    pub setup: Setup,
    /// What limits their accuracy.
    pub warnings: Vec<String>,
    flow: Arc<Snapshot>,
    /// The case with its reference velocity, and with its scheme as open as it was stated.
    case: Resolved,
}

/// The search for the Reynolds number at which a steady flow stops lasting.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Onset {
    /// None if the search found no change.
    pub reynolds: Option<f64>,
    /// The frequency of the mode that is neutral there.
    pub frequency: Option<f64>,
    /// Each Re that was tried, with its leading mode's growth rate and frequency.
    pub trials: Vec<[f64; 3]>,
    /// Why it found none.
    pub problem: Option<String>,
}

/// A run to the steady state, whose work counts.
pub(super) fn steady(
    setup: Setup,
    compute: &Compute,
    guess: Option<Arc<Snapshot>>,
    effort: &mut Effort,
) -> Result<Run> {
    let (mut run, mut counted) = (Run::starting_from(setup, compute, guess)?, 0.0);
    run.finish_with(&mut [&mut |run: &mut Run| {
        let more = run.sweeps() - std::mem::replace(&mut counted, run.sweeps());
        effort.spend(more * run.setup.domain().nodes() as f64, "solving the steady flow")
    }])?;
    match run.status {
        _ if run.status == Status::Converged || run.is_only_unresolved() => Ok(run),
        Status::Diverged => Err(Error::new(run.problem.unwrap_or_default()).of_kind(ErrorKind::Diverged)),
        _ => Err(Error::new(run.problem.unwrap_or_default()).of_kind(ErrorKind::NotConverged)),
    }
}

impl Run {
    /// The run must have reached a steady state, which this disturbs.
    pub(super) fn leading_modes(
        &mut self,
        scales: Scales,
        wanted: Wanted,
        effort: &mut Effort,
    ) -> Result<Vec<Mode>> {
        leading_modes((&self.setup, &mut self.simulation), scales, wanted, effort)
    }

    /// The same steady flow on a lattice with another speed of sound. A step's time stays in proportion to its inverse, whatever γ is.
    fn with_sound_speed(&self, sound: f64, flow: &Arc<Snapshot>, effort: &mut Effort) -> Result<Run> {
        let (mut case, open, expected) =
            (self.setup.case().clone(), self.setup.stated().open, self.setup.expected());
        let bearable =
            DENSITY * sound * sound / (expected.speed.powi(2) + expected.pressure / case.fluid.density);
        let gamma = if open.gamma { to_digits(bearable.min(GAMMA), 3) } else { self.setup.scheme().gamma() };
        (case.gamma, case.mach) = (Some(gamma), to_digits(gamma * case.velocity / sound, 3));
        (case.open.rates, case.run.max_steps) = (open.rates, NEARBY_STEPS);
        steady(Setup::planned(case, 1)?, &self.compute, Some(flow.clone()), effort)
    }
}

impl Modes {
    /// Solves a case, whatever length of run it states, and finds the modes of that steady flow. `goes_on` is told now and
    /// then what is being done, and can end the search.
    pub fn find(case: Case, compute: &Compute, goes_on: &mut dyn FnMut(&str) -> bool) -> Result<Self> {
        Self::of_case(Resolved::new(case.checked()?.without_length())?, MODES, compute, goes_on)
    }

    pub(crate) fn of_case(
        case: Resolved,
        count: usize,
        compute: &Compute,
        goes_on: &mut dyn FnMut(&str) -> bool,
    ) -> Result<Self> {
        Self::of(case, None, count, compute, &mut Effort::new(&mut |_, what| goes_on(what)))
    }

    fn of(
        mut case: Resolved,
        guess: Option<Arc<Snapshot>>,
        count: usize,
        compute: &Compute,
        effort: &mut Effort,
    ) -> Result<Self> {
        // A disturbance that is small enough to be linear would drown in the round-off of single precision.
        case.run.precision = Precision::Double;
        let mut run = steady(Setup::planned(case.clone(), 1)?, compute, guess, effort)?;
        let (scales, flow, own) =
            (Scales::of(run.flow()), Arc::new(run.flow().snapshot()), run.setup.case().clone());
        (case.velocity, case.open.velocity) = (own.velocity, false);
        let wanted = Wanted {
            count,
            tolerances: [TOLERANCES[usize::from(count == 1)]; 2],
            floor: f64::NEG_INFINITY,
            lattice_growth: LATTICE_GROWTH,
            memory: available_memory() - run.setup.memory().solver,
            restarts: RESTARTS,
        };
        let sound_of = |setup: &Setup| setup.scheme().gamma() * own.velocity / setup.case().mach;
        let mut warnings = Vec::from_iter(run.problem.clone());
        // The steady solver prefers slower sound than modes can bear. A thin fluid may need it, though.
        let slowest = sound_of(&run.setup);
        let ample = scales.sound.max(scales.speed / SPEED).max(slowest * own.lambda() / MOST_LAMBDA);
        let mut sounds = std::iter::successors(Some(ample), |sound| Some(0.5 * sound))
            .take_while(|&sound| case.open.mach && sound > slowest);
        let (modes, setup) = loop {
            let Some(sound) = sounds.next() else {
                break (run.leading_modes(scales, wanted, effort)?, run.setup);
            };
            let mut calm = match run.with_sound_speed(sound, &flow, effort) {
                Err(error) if matches!(error.kind(), ErrorKind::Diverged | ErrorKind::NotConverged) => {
                    continue;
                }
                calm => calm?,
            };
            match calm.leading_modes(scales, wanted, effort) {
                Err(error) if error.kind() == ErrorKind::Diverged => {}
                modes => break (modes?, calm.setup),
            }
        };
        let speed = scales.speed / sound_of(&setup);
        warnings.extend((speed > ROUGH_SPEED).then(|| {
            let remedy = if case.open.mach { "more `domain.cells` would allow less" } else { "delete `scheme.mach` to have less chosen" };
            format!("Ma/γ is {} at the highest speed, so compressibility changes the modes by some per cent; {remedy}", brief(speed))
        }));
        Ok(Self { modes, setup, warnings, flow, case })
    }

    /// Changes the viscosity, from that of these modes on, until the leading mode neither grows nor decays. A driving force or
    /// pressure is scaled along.
    pub fn onset(&self, compute: &Compute, goes_on: &mut dyn FnMut(&str) -> bool) -> Result<Onset> {
        let trial =
            |reynolds: f64, found: &Self| [reynolds, found.modes[0].growth_rate, found.modes[0].frequency];
        let (mut trials, mut flow) = (vec![trial(self.case.reynolds(), self)], self.flow.clone());
        let problem = loop {
            let (next, frequency) = next_trial(&trials);
            if frequency.is_some() && (next / trials[trials.len() - 1][0] - 1.0).abs() < ONSET_TOLERANCE {
                return Ok(Onset { reynolds: Some(next), frequency, trials, problem: None });
            } else if trials.len() == MOST_TRIALS {
                break format!("the search ends after {MOST_TRIALS} trials");
            }
            let mut watch = |_, what: &str| goes_on(&format!("Re {}: {what}", brief(next)));
            match Self::of(
                self.case.with_reynolds(next),
                Some(flow),
                1,
                compute,
                &mut Effort::new(&mut watch),
            ) {
                Ok(found) => {
                    trials.push(trial(next, &found));
                    flow = found.flow;
                }
                Err(error) if error.kind() == ErrorKind::Stopped => return Err(error),
                Err(error) => break format!("at Re {}: {error}", brief(next)),
            }
        };
        Ok(Onset { reynolds: None, frequency: None, trials, problem: Some(problem) })
    }
}

/// The next Reynolds number by the secant of the last two trials, within what all of them bracket. Once there is a bracket, the
/// frequency there comes with it.
fn next_trial(trials: &[[f64; 3]]) -> (f64, Option<f64>) {
    let (last, before) = (trials[trials.len() - 1], trials[trials.len().saturating_sub(2)]);
    let zero = |a: [f64; 3], b: [f64; 3]| [0, 2].map(|k| a[k] + (b[k] - a[k]) * a[1] / (a[1] - b[1]));
    let is_opposite = |trial: &&[f64; 3]| (trial[1] > 0.0) != (last[1] > 0.0);
    let Some(&other) = trials
        .iter()
        .filter(is_opposite)
        .min_by(|a, b| (a[0] - last[0]).abs().total_cmp(&(b[0] - last[0]).abs()))
    else {
        let way = if last[1] > 0.0 { -1.0 } else { 1.0 };
        let wanted = way * (zero(before, last)[0] / last[0]).ln();
        // A little beyond the secant's zero, so that the next trial closes the bracket.
        let stride = match wanted > 0.0 {
            _ if trials.len() == 1 => STRIDES[0].ln(),
            true => (wanted + 5.0 * ONSET_TOLERANCE).min(STRIDES[1].ln()),
            false => STRIDES[1].ln(),
        };
        return (last[0] * (way * stride).exp(), None);
    };
    let is_inside = |[reynolds, _]: &[f64; 2]| (reynolds - last[0]) * (reynolds - other[0]) <= 0.0;
    let [reynolds, frequency] = Some(zero(before, last)).filter(is_inside).unwrap_or(zero(other, last));
    (reynolds, Some(frequency))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_onset_is_found_from_either_side_and_past_a_change_of_the_leading_mode() {
        let growth = |reynolds: f64| (0.2 * (reynolds / 47.0).ln()).max(-0.5 / reynolds);
        for start in [5.0, 40.0, 46.9, 300.0] {
            let mut trials = vec![[start, growth(start), 0.1]];
            while trials.len() < MOST_TRIALS && growth(trials[trials.len() - 1][0]).abs() > 1e-5 {
                let (next, _) = next_trial(&trials);
                trials.push([next, growth(next), 0.1]);
            }
            assert!((trials[trials.len() - 1][0] - 47.0).abs() < 0.05, "{trials:?}");
        }
    }
}

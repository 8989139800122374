//! The highest stable Reynolds number, by simulation. Only time marching can tell it.

use prc_lbm_kernel::Kernel;
use rayon::prelude::*;

use crate::case::{Case, Setup};
use crate::compute::Compute;
use crate::error::Result;
use crate::flow::Flow;

/// The ends of a bracket differ by at most this factor.
const BRACKET: f64 = 1.02;
/// The factor between two rungs of the first scan, at most.
const RUNG: f64 = 2.5;
const ISLAND_STEP: f64 = 1.07;
const ISLAND_TRIALS: i32 = 8;
const STEPS_PER_LOOK: u64 = 256;
/// The default range of the scan, as λ = 1/ω − ½.
const LAMBDAS: [f64; 2] = [0.3, 1e-4];

/// What counts as stable.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Criterion {
    pub steps: u64,
    /// The highest speed, over the reference one.
    pub speed: f64,
    pub range: [Option<f64>; 2],
    /// Whether to find the limit of runs four times as long as well.
    pub longer: bool,
}

impl Default for Criterion {
    fn default() -> Self {
        Self { steps: 20_000, speed: 3.0, range: [None; 2], longer: false }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Limit {
    /// The highest stable and the next unstable value; none beyond the range.
    pub bracket: [Option<f64>; 2],
    pub remarks: Vec<String>,
}

/// Narrows a stable and an unstable value, in either order, until they are within `ratio`.
pub(crate) fn bisect(
    mut ends: [f64; 2],
    ratio: f64,
    is_stable: impl Fn(f64) -> Result<bool>,
) -> Result<[f64; 2]> {
    while (ends[0] / ends[1]).ln().abs() > ratio.ln() {
        let middle = (ends[0] * ends[1]).sqrt();
        ends[usize::from(!is_stable(middle)?)] = middle;
    }
    Ok(ends)
}

impl Criterion {
    pub fn holds(&self, case: Case, kernel: Kernel) -> Result<bool> {
        let setup = Setup::new(case)?;
        let mut simulation = Compute::single(kernel).start(&setup)?;
        while simulation.steps() < self.steps {
            let diverged = simulation.advance(STEPS_PER_LOOK.min(self.steps - simulation.steps())).is_err();
            if diverged || Flow::new(&setup, &simulation).extremes()[1] >= self.speed {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn highest_reynolds(&self, case: &Case, kernel: Kernel) -> Result<Limit> {
        let default = LAMBDAS.map(|lambda| case.with_lambda(lambda).reynolds());
        let low = self.range[0].unwrap_or(default[0].min(self.range[1].unwrap_or(f64::INFINITY) / 10.0));
        let high = self.range[1].unwrap_or(default[1].max(10.0 * low));
        scan([low, high], |reynolds| self.holds(case.with_reynolds(reynolds), kernel))
    }

    /// The limit of longer runs, which can only lie lower than the `bracket` of these.
    pub fn highest_when_longer(
        &self,
        case: &Case,
        kernel: Kernel,
        bracket: [Option<f64>; 2],
    ) -> Result<[Option<f64>; 2]> {
        let longer = Self { steps: 4 * self.steps, ..*self };
        let is_stable = |reynolds: f64| longer.holds(case.with_reynolds(reynolds), kernel);
        let (Some(start), mut unstable) = (bracket[0], bracket[1]) else { return Ok(bracket) };
        for trial in [0, 1, 3, 7, 15, 31, 63, 127, 255].map(|steps| start / BRACKET.powi(steps)) {
            if is_stable(trial)? {
                return unstable.map_or(Ok([Some(trial), None]), |high| {
                    Ok(bisect([trial, high], BRACKET + 1e-12, is_stable)?.map(Some))
                });
            }
            unstable = Some(trial);
        }
        Ok([None, unstable])
    }
}

/// Tries a ladder of values, then narrows the first change from stable to unstable.
fn scan([low, high]: [f64; 2], is_stable: impl Fn(f64) -> Result<bool> + Sync) -> Result<Limit> {
    let steps = ((high / low).ln() / RUNG.ln()).ceil().max(1.0);
    let rungs: Vec<f64> = (0..=steps as u32).map(|k| low * (high / low).powf(f64::from(k) / steps)).collect();
    let verdicts = rungs.par_iter().map(|&rung| is_stable(rung)).collect::<Result<Vec<bool>>>()?;
    let range = format!("the whole range, Re {low:.1} to {high:.0}");
    let Some(first) = verdicts.iter().position(|&stable| stable) else {
        return Ok(Limit { bracket: [None, Some(low)], remarks: vec![format!("unstable over {range}")] });
    };
    let end = (first..rungs.len()).find(|&k| !verdicts[k]);
    let mut remarks = Vec::new();
    if first > 0 {
        remarks.push(format!("not monotonic in Re: unstable at {:.1} and below", rungs[first - 1]));
    }
    let Some(end) = end else {
        remarks.push(if first == 0 {
            format!("stable over {range}")
        } else {
            format!("stable up to the range's end, Re {high:.0}")
        });
        return Ok(Limit { bracket: [Some(high), None], remarks });
    };
    let bracket = bisect([rungs[end - 1], rungs[end]], BRACKET, &is_stable)?;
    // Islands of stability just above a limit are too narrow for the ladder. Unstable runs end early.
    let nearby: Vec<f64> =
        (1..=ISLAND_TRIALS).map(|k| bracket[1] * ISLAND_STEP.powi(k)).filter(|&trial| trial < high).collect();
    let islands =
        nearby.par_iter().map(|&trial| Ok(is_stable(trial)?.then_some(trial))).collect::<Result<Vec<_>>>()?;
    let stable_rungs = (end..rungs.len()).filter(|&k| verdicts[k]).map(|k| rungs[k]);
    if let Some(again) = islands.into_iter().flatten().chain(stable_rungs).reduce(f64::max) {
        remarks.push(format!("not monotonic in Re: stable again at {again:.0}"));
    }
    Ok(Limit { bracket: bracket.map(Some), remarks })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(is_stable: fn(f64) -> bool) -> Limit {
        scan([10.0, 1e5], |reynolds| Ok(is_stable(reynolds))).unwrap()
    }

    #[test]
    fn a_limit_is_bracketed_to_two_per_cent() {
        let Limit { bracket: [Some(stable), Some(unstable)], remarks } = limit(|reynolds| reynolds < 420.0)
        else {
            panic!()
        };
        assert!(stable < 420.0 && unstable >= 420.0 && unstable <= 1.02 * stable && remarks.is_empty());
    }

    #[test]
    fn odd_outcomes_are_named() {
        assert!(
            limit(|reynolds| reynolds < 590.0 || (830.0..900.0).contains(&reynolds)).remarks[0]
                .starts_with("not monotonic")
        );
        assert!(limit(|_| true).remarks[0].starts_with("stable over the whole range"));
        assert!(limit(|_| false).remarks[0].starts_with("unstable over the whole range"));
        assert!(
            limit(|reynolds| !(400.0..9000.0).contains(&reynolds)).remarks[0].starts_with("not monotonic")
        );
        assert!(limit(|reynolds| (50.0..9000.0).contains(&reynolds)).remarks[0].starts_with("not monotonic"));
    }
}

//! The highest stable Reynolds number, by simulation. Only time marching can tell it.

use super::Criterion;
use rayon::prelude::*;

use super::Bracket;
use crate::bisection::bisect;
use crate::error::Result;
use crate::solve::case::Resolved;
use crate::solve::compute::Compute;

/// The ends of a bracket differ by at most this factor.
const BRACKET: f64 = 1.02;
/// The factor between two rungs of the first scan, at most.
const RUNG: f64 = 2.5;
const ISLAND_STEP: f64 = 1.07;
const ISLAND_TRIALS: i32 = 8;
/// Below a limit, these many notches down are tried for an earlier instability.
const NOTCHES_BELOW: [i32; 4] = [1, 3, 7, 14];
/// Where stable and unstable values are known to alternate, every notch down to there is.
const DEEPEST_NOTCH: i32 = NOTCHES_BELOW[3];

/// The lengths of a shorter and of a longer trial.
const OTHER_LENGTHS: [f64; 2] = [0.5, 4.0];
/// The default range of the scan, as λ = 1/ω − ½.
const LAMBDAS: [f64; 2] = [0.3, 1e-4];

#[derive(Debug, Default)]
pub(crate) struct Limit {
    /// The highest stable and the next unstable value; none beyond the range.
    pub bracket: [Option<f64>; 2],
    pub remarks: Vec<String>,
    /// The values searched.
    range: [f64; 2],
}

impl Limit {
    fn ends(&self) -> Bracket {
        [self.bracket[0].unwrap_or(0.0), self.bracket[1].unwrap_or(f64::INFINITY)]
    }
}

impl Criterion {
    pub(crate) fn highest_reynolds(&self, case: &Resolved, compute: &Compute) -> Result<Limit> {
        let default = LAMBDAS.map(|lambda| case.with_lambda(lambda).reynolds());
        let low = self.range[0].unwrap_or(default[0].min(self.range[1].unwrap_or(f64::INFINITY) / 10.0));
        let high = self.range[1].unwrap_or(default[1].max(10.0 * low));
        scan([low, high], |reynolds| self.holds(case.with_reynolds(reynolds), compute))
    }

    /// The brackets of a limit in four trials: as it was found, for runs that are `longer` or shorter, and from
    /// two disturbed starts.
    pub(crate) fn trials(
        &self,
        case: &Resolved,
        compute: &Compute,
        limit: &Limit,
        longer: bool,
    ) -> Result<Vec<Bracket>> {
        let other = Self { length: self.length.times(OTHER_LENGTHS[usize::from(longer)]), ..*self };
        let bracket = |(criterion, noise): (Self, Option<u64>)| {
            let is_stable =
                |reynolds: f64| criterion.holds_from(case.with_reynolds(reynolds), noise, compute);
            let [stable, unstable] = limit.ends();
            if stable > 0.0 && !is_stable(stable)? {
                follow(stable, false, limit.range, is_stable)
            } else if unstable.is_finite() && criterion.length <= self.length && is_stable(unstable)? {
                follow(unstable, true, limit.range, is_stable)
            } else {
                Ok(limit.ends())
            }
        };
        let repeats = [(other, None), (*self, Some(1)), (*self, Some(2))].into_par_iter().map(bracket);
        Ok([vec![limit.ends()], repeats.collect::<Result<_>>()?].concat())
    }
}

/// Tries a ladder of values, then narrows the first change from stable to unstable.
fn scan([low, high]: [f64; 2], is_stable: impl Fn(f64) -> Result<bool> + Sync) -> Result<Limit> {
    let steps = ((high / low).ln() / RUNG.ln()).ceil().max(1.0);
    let rungs: Vec<f64> = (0..=steps as u32).map(|k| low * (high / low).powf(f64::from(k) / steps)).collect();
    let verdicts = rungs.par_iter().map(|&rung| is_stable(rung)).collect::<Result<Vec<bool>>>()?;
    let range = format!("the whole range, Re {low:.1} to {high:.0}");
    let Some(first) = verdicts.iter().position(|&stable| stable) else {
        return Ok(Limit {
            bracket: [None, Some(low)],
            remarks: vec![format!("unstable over {range}")],
            range: [low, high],
        });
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
        return Ok(Limit { bracket: [Some(high), None], remarks, range: [low, high] });
    };
    let found = bisect([rungs[end - 1], rungs[end]], BRACKET, &is_stable)?;
    let mut lowest = first_instability(found, rungs[first], &NOTCHES_BELOW, &is_stable)?;
    let bracket = lowest.map(|end| end.unwrap_or(found[1]));
    // Islands of stability just above a limit are too narrow for the ladder. Unstable runs end early.
    let nearby: Vec<f64> =
        (1..=ISLAND_TRIALS).map(|k| bracket[1] * ISLAND_STEP.powi(k)).filter(|&trial| trial < high).collect();
    let islands =
        nearby.par_iter().map(|&trial| Ok(is_stable(trial)?.then_some(trial))).collect::<Result<Vec<_>>>()?;
    let stable_rungs = (end..rungs.len())
        .filter(|&k| verdicts[k])
        .map(|k| rungs[k])
        .chain((found[0] > bracket[1]).then_some(found[0]));
    if let Some(again) = islands.into_iter().flatten().chain(stable_rungs).reduce(f64::max) {
        remarks.push(format!("not monotonic in Re: stable again at {again:.0}"));
        lowest = first_instability(bracket, rungs[first], &Vec::from_iter(1..=DEEPEST_NOTCH), &is_stable)?;
    }
    Ok(Limit { bracket: lowest, remarks, range: [low, high] })
}

/// Bisection can land on any change from stable to unstable. This looks for a lower one, down to a
/// value that is known to be stable.
fn first_instability(
    mut bracket: Bracket,
    floor: f64,
    notches: &[i32],
    is_stable: impl Fn(f64) -> Result<bool>,
) -> Result<[Option<f64>; 2]> {
    'search: while bracket[1].is_finite() {
        let stable = bracket[0];
        for trial in notches.iter().rev().map(|&notch| stable / BRACKET.powi(notch)) {
            if trial > floor && !is_stable(trial)? {
                bracket = follow(trial, false, [floor, trial], &is_stable)?;
                continue 'search;
            }
        }
        break;
    }
    Ok(bracket.map(|end| Some(end).filter(|end| end.is_normal())))
}

/// Brackets the limit nearest to `start`, in ever longer strides within a range.
fn follow(
    start: f64,
    starts_stable: bool,
    range: [f64; 2],
    is_stable: impl Fn(f64) -> Result<bool>,
) -> Result<Bracket> {
    let (mut known, mut stride) = (start, if starts_stable { BRACKET } else { 1.0 / BRACKET });
    loop {
        let trial = (known * stride).clamp(range[0], range[1]);
        if trial == known {
            return Ok(if starts_stable { [known, f64::INFINITY] } else { [0.0, known] });
        }
        if is_stable(trial)? != starts_stable {
            return bisect([known.min(trial), known.max(trial)], BRACKET * (1.0 + 1e-12), is_stable);
        }
        (known, stride) = (trial, stride * stride);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(is_stable: fn(f64) -> bool) -> Limit {
        scan([10.0, 1e5], |reynolds| Ok(is_stable(reynolds))).unwrap()
    }

    #[test]
    fn a_limit_is_bracketed_to_two_per_cent() {
        let Limit { bracket: [Some(stable), Some(unstable)], remarks, .. } =
            limit(|reynolds| reynolds < 420.0)
        else {
            panic!()
        };
        assert!(stable < 420.0 && unstable >= 420.0 && unstable <= 1.02 * stable && remarks.is_empty());
    }

    #[test]
    fn the_first_instability_counts_wherever_the_bisection_lands() {
        let found = limit(|reynolds| reynolds < 430.0 || (470.0..560.0).contains(&reynolds));
        assert!((430.0..440.0).contains(&found.bracket[1].unwrap()), "{found:?}");
        assert!(found.remarks[0].starts_with("not monotonic"));
    }

    #[test]
    fn a_limit_that_is_seen_to_be_ragged_is_the_same_in_any_range() {
        let unstable = [370.0..379.0, 395.0..404.0, 412.0..420.0, 480.0..f64::INFINITY];
        let mut ragged = 0;
        for range in [[10.0, 1e5], [100.0, 1000.0], [200.0, 2000.0], [50.0, 700.0], [300.0, 5000.0]] {
            let found =
                scan(range, |reynolds| Ok(!unstable.iter().any(|band| band.contains(&reynolds)))).unwrap();
            let is_first = (370.0..379.0).contains(&found.bracket[1].unwrap());
            assert!(is_first || found.remarks.is_empty(), "{range:?}: {found:?}");
            ragged += usize::from(is_first);
        }
        assert!(ragged >= 2, "{ragged}");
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

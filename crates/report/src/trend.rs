//! Where a figure's history steps or drifts.

use prc_lbm_verify::bench::quantile;

/// The risk that the tests of all figures and places share. With the choice of ramps, and with outliers, false alarms are about ten times
/// as likely.
const RISK: f64 = 0.004;
/// Two builds of the same code can differ by this share, through where it lies in memory.
const LEAST_CHANGE: f64 = 0.03;
/// No timing repeats better than this share.
const LEAST_NOISE: f64 = 0.002;
/// A value is an outlier if it is this many standard deviations below a near neighbour on each side. Other jobs only ever slow a run.
const OUTLIER: f64 = 3.0;
/// The median difference between two values of a normal noise, in its standard deviations.
const MEDIAN_DIFFERENCE: f64 = 0.954;
/// A drift is named in the place of a step only if it explains this many more variances.
const DRIFT_EVIDENCE: f64 = 4.0;
/// The noise has at most this many times the variance that neighbours show.
const OTHER_SHIFTS: f64 = 1.5;
/// A change needs so many values before its start and from it on, so that a bad run or two are none.
const LEAST_RUNS: usize = 3;
/// A step of this logarithm needs no statistics, and only so many values on each side.
const PLAIN_STEP: (f64, usize) = (0.15, 2);
/// Only so many of the latest values are searched.
const LONGEST: usize = 2000;

/// A figure has changed by a `share`, first at the place `start` and last at `end`. For a step they are the same.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shift {
    pub start: usize,
    pub end: usize,
    pub share: f64,
}

impl Shift {
    pub fn kind(&self) -> &'static str {
        if self.start == self.end { "step" } else { "drift" }
    }
}

/// The shifts in positive values with noise, oldest first. So many `figures` share the risk of a false alarm.
pub fn in_noise(values: &[f64], figures: usize) -> Vec<Shift> {
    let first = values.len().saturating_sub(LONGEST);
    let mut logs = Vec::from_iter(values[first..].iter().map(|value| value.ln()));
    let differences = Vec::from_iter(logs.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
    let noise = quantile(&differences, 0.5) / MEDIAN_DIFFERENCE;
    let raw = logs.clone();
    for (k, value) in logs.iter_mut().enumerate() {
        let sides = [&raw[k.saturating_sub(2)..k], &raw[k + 1..raw.len().min(k + 3)]];
        let beside =
            sides.into_iter().filter_map(|side| side.iter().copied().reduce(f64::max)).reduce(f64::min);
        *value =
            beside.filter(|beside| *value < beside - OUTLIER * noise).map_or(*value, |beside| beside - noise);
    }
    let (mut shifts, mut pending) = (Vec::new(), Vec::from_iter(Some(0..logs.len())));
    while let Some(range) = pending.pop() {
        if let Some(Shift { start, end, share }) =
            strongest(&logs[range.clone()], RISK / (figures * logs.len()) as f64)
                .or_else(|| plain_step(&raw[range.clone()]))
        {
            pending.extend([range.start..range.start + start, range.start + end..range.end]);
            shifts.push(Shift { start: range.start + start, end: range.start + end, share });
        }
    }
    shifts.sort_by_key(|shift| shift.start);
    // A shift was fitted before those beside it were known, so its size is taken from the levels between them.
    let bounds = Vec::from_iter(
        [0].into_iter().chain(shifts.iter().flat_map(|shift| [shift.start, shift.end])).chain([logs.len()]),
    );
    let levels = Vec::from_iter(bounds.chunks(2).map(|ends| quantile(&raw[ends[0]..ends[1]], 0.5)));
    let sized = |(shift, levels): (Shift, &[f64])| Shift {
        start: first + shift.start,
        end: first + shift.end,
        share: (levels[1] - levels[0]).exp_m1(),
    };
    shifts.into_iter().zip(levels.windows(2)).map(sized).collect()
}

/// The step or the ramp between two levels that fits some logarithms best, if chance gives it less often than `risk`.
fn strongest(logs: &[f64], risk: f64) -> Option<Shift> {
    let (n, mean) = (logs.len() as f64, logs.iter().sum::<f64>() / logs.len() as f64);
    let total: f64 = logs.iter().map(|y| (y - mean).powi(2)).sum();
    // For steps and for ramps: the squares that the best one explains, and that shift.
    let mut best = [None::<(f64, Shift)>; 2];
    for start in LEAST_RUNS..=logs.len().checked_sub(LEAST_RUNS)? {
        let (mut ramp, mut rest) = (0.0, logs[start..].iter().map(|y| y - mean).sum::<f64>());
        for end in start..logs.len() {
            let (length, after) = ((end - start + 1) as f64, (logs.len() - 1 - end) as f64);
            (ramp, rest) = (ramp + length * (logs[end] - mean), rest - (logs[end] - mean));
            let sum = 0.5 * (length + 1.0) + after;
            let spread = (length + 1.0) * (2.0 * length + 1.0) / (6.0 * length) + after - sum * sum / n;
            let size = (ramp / length + rest) / spread;
            let (explained, known) = (size * size * spread, &mut best[usize::from(end > start)]);
            if known.is_none_or(|(most, _)| explained > most) {
                *known = Some((explained, Shift { start, end, share: size.exp_m1() }));
            }
        }
    }
    let (step, freedom) = (best[0]?, n - 3.0);
    // Other shifts add to what is left over, but hardly to the differences between neighbours.
    let between = logs.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>() / (2.0 * (n - 1.0));
    let variance =
        |explained: f64| ((total - explained) / freedom).min(OTHER_SHIFTS * between).max(LEAST_NOISE.powi(2));
    let (explained, shift) =
        best[1].filter(|ramp| ramp.0 - step.0 > DRIFT_EVIDENCE * variance(ramp.0)).unwrap_or(step);
    // Wallace's (1959) normal deviate for Student's t, and Mills's bound on its tail.
    let deviate = (freedom * (explained / variance(explained) / freedom).ln_1p()).sqrt()
        * (8.0 * freedom + 1.0)
        / (8.0 * freedom + 3.0);
    let tail = (-0.5 * deviate * deviate).exp() / (deviate * std::f64::consts::TAU.sqrt());
    (tail < risk && shift.share.abs() > LEAST_CHANGE).then_some(shift)
}

/// The first place from which all logarithms lie far to one side of the level before it.
fn plain_step(logs: &[f64]) -> Option<Shift> {
    let (size, runs) = PLAIN_STEP;
    (runs..=logs.len().checked_sub(runs)?).find_map(|start| {
        let level = quantile(&logs[start.saturating_sub(LEAST_RUNS)..start], 0.5);
        let change = logs[start] - level;
        let stays = logs[start..].iter().all(|value| (value - level) * change.signum() > size);
        stays.then_some(Shift { start, end: start, share: change.exp_m1() })
    })
}

/// The shifts in values that repeat, each of which `has_moved` it. Smaller changes in one direction add up to a drift.
pub fn in_exact(values: &[f64], has_moved: impl Fn(f64, f64) -> bool) -> Vec<Shift> {
    let (mut shifts, mut level, mut start) = (Vec::<Shift>::new(), 0, 1);
    for end in 1..values.len() {
        let is_on_its_way = (values[end] - values[end - 1]) * (values[end - 1] - values[level]) > 0.0;
        start = if is_on_its_way && !has_moved(values[end - 1], values[end]) { start } else { end };
        if has_moved(values[level], values[end]) {
            let share = values[end] / values[level] - 1.0;
            match shifts.last_mut().filter(|last| last.end + 1 == start && last.share * share > 0.0) {
                Some(last) => (last.end, last.share) = (end, (1.0 + last.share) * (1.0 + share) - 1.0),
                None => shifts.push(Shift { start, end, share }),
            }
            level = end;
        }
    }
    shifts
}

/// Whether a speed is now below the best level that it has had.
pub fn has_fallen(shifts: &[Shift]) -> bool {
    let below_the_best = shifts.iter().fold(1.0, |level: f64, shift| (level * (1.0 + shift.share)).min(1.0));
    below_the_best < 1.0 - LEAST_CHANGE
}

#[cfg(test)]
mod tests {
    use proptest::prelude::Rng;
    use proptest::test_runner::{RngAlgorithm, TestRng};

    use super::*;

    const RUNS: usize = 30;
    const FIGURES: usize = 24;
    const TRIALS: usize = 1000;

    /// How far the best speeds of three cases lay from their medians in 24 runs on a shared Zen 5, in thousandths.
    const MEASURED: [i8; 72] = [
        -5, 12, -15, 2, 3, 13, 7, -7, 12, 20, 4, 2, -22, 0, 0, 3, -1, 7, -16, 0, -2, -12, -20, -8, -22, 12,
        2, 3, 4, 20, 8, -12, -11, 29, 12, 3, -11, -2, 4, 7, -5, 7, -50, -15, -4, -45, -24, -7, 9, 8, -24,
        -34, -20, -54, 16, 1, 18, 29, 16, 13, -9, 3, -1, 18, 3, 5, -27, -7, -7, -19, -72, -29,
    ];

    /// Best speeds with that noise.
    fn history(random: &mut TestRng, truth: impl Fn(usize) -> f64) -> Vec<f64> {
        let value = |k: usize| {
            truth(k) * (1.0 + 1e-3 * f64::from(MEASURED[random.next_u64() as usize % MEASURED.len()]))
        };
        (0..RUNS).map(value).collect()
    }

    fn share_of_trials(mut holds: impl FnMut(&mut TestRng) -> bool) -> f64 {
        let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
        (0..TRIALS).filter(|_| holds(&mut random)).count() as f64 / TRIALS as f64
    }

    #[test]
    fn a_halving_needs_only_two_runs_on_each_side() {
        for (before, after) in [(18, 2), (2, 3), (2, 2)] {
            let shifts = in_noise(&[vec![100.0; before], vec![50.0; after]].concat(), FIGURES);
            assert!(has_fallen(&shifts) && shifts[0].start == before, "{shifts:?}");
        }
    }

    #[test]
    fn steps_and_drifts_are_found_and_noise_is_not() {
        let found = |truth: fn(usize) -> f64, reach: usize| {
            share_of_trials(|random| {
                let shifts = in_noise(&history(random, truth), FIGURES);
                has_fallen(&shifts) && shifts.iter().any(|shift| shift.start.abs_diff(18) <= reach)
            })
        };
        let step = found(|k| if k < 18 { 1.0 } else { 0.95 }, RUNS);
        let drift = found(|k| 0.98f64.powi((k as i32 - 17).max(0)), 3);
        let alarms = share_of_trials(|random| {
            (0..FIGURES).any(|_| !in_noise(&history(random, |_| 1.0), FIGURES).is_empty())
        });
        assert!(step >= 0.95 && drift >= 0.95 && alarms <= 0.05, "{step} {drift} {alarms}");
    }

    #[test]
    fn a_loss_that_was_made_good_is_not_the_latest_state() {
        let values = Vec::from_iter((0..30).map(|k| if (5..20).contains(&k) { 0.8 } else { 1.0 }));
        let shifts = in_noise(&values, 1);
        assert_eq!(Vec::from_iter(shifts.iter().map(|shift| shift.start)), [5, 20]);
        assert!(!has_fallen(&shifts));
    }

    #[test]
    fn small_exact_changes_add_up() {
        let shifts =
            in_exact(&[1.0, 1.0, 1.006, 1.012, 1.018, 1.024, 1.024, 3.0], |a, b| (b / a - 1.0).abs() > 0.01);
        assert_eq!(
            Vec::from_iter(shifts.iter().map(|shift| (shift.start, shift.kind()))),
            [(2, "drift"), (7, "step")]
        );
    }
}

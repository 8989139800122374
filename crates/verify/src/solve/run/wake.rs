//! The frequency and the mean loads of a periodic wake, from the end of a run's history.

use super::Run;
use crate::vector::{AXES, cross, dot, perpendicular};

/// The swing is judged in this last share of the history.
const LAST_SHARE: f64 = 0.25;
/// A period begins where the force rises through its mean, once it has fallen below by this share of its amplitude.
const HYSTERESIS: f64 = 0.5;
/// A wake is periodic if at least so many of its last periods are alike.
const LEAST_PERIODS: usize = 3;
/// Periods are alike if they differ by no more than these shares in their length and in their swing.
const ALIKE: [f64; 2] = [0.01, 0.02];
/// With fewer samples in a period, its frequency could be an alias.
const LEAST_SAMPLES: f64 = 8.0;
/// A swing of the lift coefficient below this is sound, not shedding.
const LEAST_SWING: f64 = 2e-3;

/// The loads on an obstacle that have become periodic.
#[derive(Debug, Clone, Copy, serde::Serialize)]
#[non_exhaustive]
pub struct Wake {
    /// The frequency of the sideways force, times L/U.
    pub strouhal: f64,
    /// The mean over whole periods.
    pub mean_drag_coefficient: f64,
    /// The same for the lift.
    pub mean_lift_coefficient: f64,
    /// Half of the way from the lowest to the highest coefficient, in the last few periods.
    pub drag_amplitude: f64,
    /// The same for the lift.
    pub lift_amplitude: f64,
    /// The whole periods that these come from.
    pub periods: usize,
}

fn swing(values: &[f64]) -> f64 {
    values.iter().fold(f64::NEG_INFINITY, |a, &b| a.max(b))
        - values.iter().fold(f64::INFINITY, |a, &b| a.min(b))
}

/// The samples between two places, which count samples and need not be whole.
fn within(values: &[f64], [start, end]: [f64; 2]) -> &[f64] {
    &values[start.ceil() as usize..=end as usize]
}

/// The mean between two such places, of the line through the samples.
fn mean(values: &[f64], [start, end]: [f64; 2]) -> f64 {
    let part = |k: usize| {
        let [from, to] = [start, end].map(|place| (place - k as f64).clamp(0.0, 1.0));
        (to - from) * (values[k] + 0.5 * (from + to) * (values[k + 1] - values[k]))
    };
    (start as usize..end.ceil() as usize).map(part).sum::<f64>() / (end - start)
}

/// The places between the last periods. Of those that are alike, the later half counts, since the start leaves its
/// traces in the drag for longer.
fn last_periods(values: &[f64]) -> Option<Vec<f64>> {
    let last = &values[((1.0 - LAST_SHARE) * values.len() as f64) as usize..];
    let (middle, amplitude) = (last.iter().sum::<f64>() / last.len() as f64, 0.5 * swing(last));
    let (mut starts, mut has_fallen) = (Vec::new(), false);
    for (k, pair) in values.windows(2).enumerate() {
        has_fallen |= pair[0] < middle - HYSTERESIS * amplitude;
        if has_fallen && pair[1] >= middle {
            starts.push(k as f64 + (middle - pair[0]) / (pair[1] - pair[0]));
            has_fallen = false;
        }
    }
    // The variance does not depend on where the samples fall, as the extremes do.
    let squares = Vec::from_iter(values.iter().map(|value| (value - middle).powi(2)));
    let sizes = |pair: &[f64]| [pair[1] - pair[0], mean(&squares, [pair[0], pair[1]]).sqrt()];
    let (latest, end) = (sizes(starts.last_chunk::<2>()?), *starts.last()?);
    let is_alike = |pair: &&[f64]| (0..2).all(|k| (sizes(pair)[k] / latest[k] - 1.0).abs() <= ALIKE[k]);
    let count = starts.windows(2).rev().take_while(is_alike).count();
    let lasts = values.len() as f64 - end < 2.0 * latest[0];
    (count >= LEAST_PERIODS && lasts && latest[0] >= LEAST_SAMPLES && 2.0 * amplitude > LEAST_SWING)
        .then(|| starts.split_off(starts.len() - 1 - LEAST_PERIODS.max(count / 2)))
}

impl Run {
    /// None unless time is physical and the loads on the obstacle have become periodic.
    pub(crate) fn wake(&self, obstacle: usize) -> Option<Wake> {
        let (case, samples) = (self.setup.case(), self.samples());
        let [.., before, latest] = samples else { return None };
        self.setup.steps().filter(|_| self.setup.scheme().gamma() == 1.0)?;
        // A run may have been resumed with another interval.
        let even = samples
            .windows(2)
            .rev()
            .take_while(|pair| pair[1][0] - pair[0][0] == latest[0] - before[0])
            .count();
        let (samples, d) = (&samples[samples.len() - 1 - even..], case.dimensions());
        let loads = || samples.iter().map(|row| &row[2 + (2 + d) * obstacle..][..2 + d]);
        let [drag, lift] = [d, d + 1].map(|column| Vec::from_iter(loads().map(|load| load[column])));
        // In three dimensions, the wake may swing at right angles to the lift.
        let across = cross(case.flow_direction(), perpendicular(case.flow_direction()));
        let force = |load: &[f64]| AXES.map(|a| if a < d { load[a] } else { 0.0 });
        let side = Vec::from_iter(loads().map(|load| dot(force(load), across) / case.dynamic_force()));
        let late = |values: &[f64]| swing(&values[values.len() / 2..]);
        let starts = last_periods(if late(&side) > late(&lift) { &side } else { &lift })?;
        let periods = starts.len() - 1;
        let [span, last] = [periods, LEAST_PERIODS].map(|count| [starts[periods - count], starts[periods]]);
        let period = (span[1] - span[0]) / periods as f64 * (latest[0] - before[0]) * case.clock().step;
        Some(Wake {
            strouhal: case.length / (case.velocity * period),
            mean_drag_coefficient: mean(&drag, span),
            mean_lift_coefficient: mean(&lift, span),
            drag_amplitude: 0.5 * swing(within(&drag, last)),
            lift_amplitude: 0.5 * swing(within(&lift, last)),
            periods,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use approx::assert_relative_eq;

    use super::*;

    fn history(period: f64, amplitude: impl Fn(f64) -> f64) -> Vec<f64> {
        let value = |t: f64| 0.3 + amplitude(t) * (TAU * t / period).sin();
        (0..2000).map(|k| value(f64::from(k))).collect()
    }

    #[test]
    fn a_wake_that_has_grown_gives_its_period_and_its_mean() {
        let values = history(37.3, |t| (t / 300.0).tanh());
        let starts = last_periods(&values).unwrap();
        let (span, count) = ([starts[0], starts[starts.len() - 1]], starts.len() - 1);
        assert_relative_eq!((span[1] - span[0]) / count as f64, 37.3, max_relative = 1e-4);
        assert_relative_eq!(mean(&values, span), 0.3, max_relative = 1e-3);
    }

    #[test]
    fn a_swing_that_grows_dies_or_is_sampled_too_seldom_is_not_periodic() {
        let fading = [history(37.3, |t| (t / 500.0).exp()), history(37.3, |t| (-t / 500.0).exp())];
        let others =
            [history(37.3, |t| f64::from(t < 1700.0)), history(5.0, |_| 1.0), history(37.3, |_| 0.0)];
        assert!(fading.iter().chain(&others).all(|values| last_periods(values).is_none()));
    }
}

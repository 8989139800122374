//! How large a case's formulas get and how fast they change, from samples.

use super::formula::{Formula, Survey};
use super::{Case, Obstacle};
use crate::vector::{AXES, Vector, indices, moved, norm};
use crate::words::to_digits;

/// The intervals along each axis of a line, a plane and a volume, and those of the time. Each is twice a number with no
/// small factor, so that the middle is a sample and few waves can hide between them.
const INTERVALS: [usize; 4] = [1, 62, 46, 22];
pub(super) const TIME_INTERVALS: usize = 1022;
/// All points are tried at these shares of the time.
const TIMES: [f64; 5] = [0.0, 0.171, 0.5, 0.787, 1.0];
/// So many points beside the one of the peak are followed through all of the time.
const FOLLOWED: usize = 7;
/// The peak is closed in on by halving the step so many times, and is kept to so many digits.
const HALVINGS: i32 = 16;
const DIGITS: usize = 6;
/// A component below this share of the peak is zero.
const NEGLIGIBLE: f64 = 1e-5;

/// Evenly spread points of a box, with its edges, each with its weight in a mean.
pub(super) fn samples([min, max]: [Vector; 2]) -> Vec<(Vector, f64)> {
    let count = INTERVALS[AXES.iter().filter(|&&a| max[a] > min[a]).count()];
    let sample = |index: [usize; 3]| {
        let weight = index.map(|k| if k % count == 0 { 0.5 } else { 1.0 }).iter().product();
        (AXES.map(|a| min[a] + index[a] as f64 / count as f64 * (max[a] - min[a])), weight)
    };
    indices(AXES.map(|a| 0..=if max[a] > min[a] { count } else { 0 })).map(sample).collect()
}

impl Survey {
    /// Of a value in a box, from the start to a time. Where there is none, it does not count.
    pub(super) fn of(bounds: [Vector; 2], end: f64, value: impl Fn(Vector, f64) -> Option<Vector>) -> Self {
        let value = |point: Vector, time: f64| value(point, time).filter(|&value| norm(value).is_finite());
        let size = |&(point, time): &(Vector, f64)| value(point, time).map_or(-1.0, norm);
        let (points, times) = (samples(bounds), if end > 0.0 { &TIMES[..] } else { &TIMES[..1] });
        let events = || {
            points
                .iter()
                .flat_map(|&(point, weight)| times.iter().map(move |share| (point, share * end, weight)))
        };
        let found = Vec::from_iter(
            events().filter_map(|(point, time, weight)| Some((point, time, weight, value(point, time)?))),
        );
        let Some(&(point, time, ..)) = found.iter().max_by(|a, b| norm(a.3).total_cmp(&norm(b.3))) else {
            return Self::default();
        };
        let (sum, weights) = found
            .iter()
            .fold(([0.0; 3], 0.0), |(sum, weights), found| (moved(sum, found.2, found.3), weights + found.2));
        let mut survey = Self { mean: sum.map(|sum| sum / weights), ..Self::default() };
        survey.spread = found.iter().map(|found| norm(moved(found.3, -1.0, survey.mean))).fold(0.0, f64::max);

        let mut best = (point, time);
        if end > 0.0 {
            let others = found
                .iter()
                .step_by(found.len().div_ceil(FOLLOWED))
                .map(|found| found.0)
                .filter(|&other| other != point);
            survey.points = [point].into_iter().chain(others).collect();
            let (step, mut squares) = (end / TIME_INTERVALS as f64, [0.0; 2]);
            for &point in survey.points.iter() {
                let history = Vec::from_iter(
                    (0..=TIME_INTERVALS).map(|k| value(point, k as f64 * step).unwrap_or_default()),
                );
                let (mut integral, mut largest) = ([0.0; 3], size(&best));
                for (k, pair) in (1..).zip(history.windows(2)) {
                    integral = moved(integral, step, pair[1]);
                    survey.impulse = survey.impulse.max(norm(integral));
                    survey.spread = survey.spread.max(norm(moved(pair[1], -1.0, survey.mean)));
                    squares = [
                        squares[0] + norm(moved(pair[1], -1.0, pair[0])).powi(2),
                        squares[1] + norm(pair[1]).powi(2),
                    ];
                    if norm(pair[1]) > largest {
                        (best, largest) = ((point, f64::from(k) * step), norm(pair[1]));
                    }
                }
            }
            survey.rate = (squares[0] / squares[1].max(f64::MIN_POSITIVE)).sqrt() / step;
        }
        let ([min, max], count) = (bounds, INTERVALS[3] as f64);
        for share in (0..HALVINGS).flat_map(|k| [1.0, -1.0].map(|sign| sign * 0.5f64.powi(k + 1))) {
            for variable in 0..4 {
                let along = |a: usize| {
                    (best.0[a] + f64::from(a == variable) * share * (max[a] - min[a]) / count)
                        .clamp(min[a], max[a])
                };
                let next = (
                    AXES.map(along),
                    (best.1 + f64::from(variable == 3) * share * end / count).clamp(0.0, end),
                );
                best = if size(&next) > size(&best) { next } else { best };
            }
        }
        let peak = value(best.0, best.1).unwrap_or_default();
        // What the search leaves of a component that is zero at the peak would turn the flow's direction.
        let rounded =
            |part: f64| if part.abs() > NEGLIGIBLE * norm(peak) { to_digits(part, DIGITS) } else { 0.0 };
        Self { peak: peak.map(rounded), time: best.1, ..survey }
    }
}

impl Case {
    /// The time up to which formulas are looked at.
    pub(crate) fn horizon(&self) -> f64 {
        self.run.time.unwrap_or(0.0)
    }

    /// Of one of its formulas, in the fluid within the box that it is for.
    pub(crate) fn survey(&self, formula: &Formula, bounds: [Vector; 2]) -> Survey {
        let mut survey = match formula.constant() {
            Some(value) => Survey { mean: value, peak: value, ..Survey::default() },
            None => formula.survey(|| {
                let is_solid = (!formula.is_uniform()).then(|| self.solids());
                let bounds = [
                    bounds[0],
                    AXES.map(|a| {
                        bounds[usize::from(formula.has(a) || self.has_obstacles() && is_solid.is_some())][a]
                    }),
                ];
                let value = |point, time| {
                    (!is_solid.as_ref().is_some_and(|is_solid| is_solid(point)))
                        .then(|| formula.at(point, time))
                };
                Survey::of(bounds, if formula.changes() { self.horizon() } else { 0.0 }, value)
            }),
        };
        if !formula.changes() {
            survey.impulse = norm(survey.peak) * self.horizon();
        }
        survey
    }

    /// The same for one that holds everywhere.
    pub(crate) fn overall(&self, formula: &Formula) -> Survey {
        self.survey(formula, self.corners())
    }

    /// The highest speed of an obstacle's surface as it turns.
    pub(crate) fn rim_speed(&self, obstacle: &Obstacle) -> f64 {
        norm(self.overall(&obstacle.angular_velocity).peak) * obstacle.outline.radius().unwrap_or(0.0)
    }
}

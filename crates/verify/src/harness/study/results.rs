//! A study's outcomes, with the figures that follow from several runs together.

use super::Answer;
use super::quantities::{self, Derived};
use super::read::is_wanted;
use super::{Check, Settings, Study};
use crate::curves::curve_at;
use crate::formats::Value;
use crate::harness::convergence::slope;
use crate::harness::convergence::slope_interval;
use crate::harness::measure::{Measure, Outcome, Peer};
use crate::harness::stability::hull;
use crate::words::to_digits;

pub(super) const MISSING: &str = "the run is missing";

/// Aspect ratios that differ by less than this share are the same.
const SAME_RATIO: f64 = 1e-6;

const SHOWN_DIGITS: usize = 4;

pub(super) struct RunResult {
    pub point: Vec<usize>,
    pub outcome: Outcome,
    pub measure: Measure,
    pub peer: Option<Peer>,
}

pub(super) struct Results<'a> {
    pub study: &'a Study,
    pub rows: Vec<RunResult>,
}

impl<'a> Results<'a> {
    pub fn new(study: &'a Study, outcomes: impl Iterator<Item = (Outcome, (Measure, Option<Peer>))>) -> Self {
        let rows = study
            .points()
            .into_iter()
            .zip(outcomes)
            .map(|(point, (outcome, (measure, peer)))| RunResult { peer, point, outcome, measure });
        Self { study, rows: rows.collect() }
    }

    pub fn setting(&self, row: &RunResult, key: &str) -> Option<&'a Value> {
        let axis = self.study.axis_of(key)?;
        self.study.axes[axis].steps[row.point[axis]]
            .iter()
            .find(|(name, _)| name == key)
            .map(|(_, value)| value)
    }

    pub fn matches(&self, row: &RunResult, filter: &Settings) -> bool {
        filter
            .iter()
            .all(|(key, wanted)| self.setting(row, key).is_some_and(|setting| is_wanted(setting, wanted)))
    }

    pub fn matching(&self, filter: &Settings) -> Vec<&RunResult> {
        self.rows.iter().filter(|row| !row.outcome.skipped && self.matches(row, filter)).collect()
    }

    /// The rows that a check of a quantity holds to its limit.
    pub fn judged(&self, check: &Check) -> Vec<&RunResult> {
        let gives = |row: &&RunResult| {
            let name = &check.quantity;
            row.peer.is_none()
                || quantities::is_from_velocities(name)
                || row.outcome.values.contains_key(quantities::measured(name))
        };
        self.matching(&check.filter).into_iter().filter(gives).collect()
    }

    /// The row's settings on some axes, in words.
    pub fn describe(&self, row: &RunResult, axes: impl IntoIterator<Item = usize>) -> String {
        let keys = axes.into_iter().flat_map(|axis| &self.study.axes[axis].shown);
        let show = |key: &String| {
            let (setting, reached) = (self.setting(row, key)?, self.reached(row, key));
            let differs = reached.filter(|&reached| Some(reached) != setting.as_number());
            Some(differs.map_or_else(
                || show_setting(key, setting),
                |reached| format!("{key} = {}", to_digits(reached, SHOWN_DIGITS)),
            ))
        };
        keys.filter_map(show).collect::<Vec<_>>().join(", ")
    }

    fn differs_only_on(a: &RunResult, b: &RunResult, is_free: impl Fn(usize) -> bool) -> bool {
        (0..a.point.len()).all(|axis| is_free(axis) || a.point[axis] == b.point[axis])
    }

    /// The runs that differ from this one on one axis alone, itself included.
    pub fn along<'b>(&'b self, row: &RunResult, axis: usize) -> impl Iterator<Item = &'b RunResult> {
        self.rows.iter().filter(move |other| Self::differs_only_on(row, other, |free| free == axis))
    }

    fn baseline(&self, row: &RunResult) -> Option<&RunResult> {
        let is_free =
            |axis: usize| self.study.baseline.iter().any(|(key, _)| self.study.axis_of(key) == Some(axis));
        self.rows.iter().find(|other| {
            self.matches(other, &self.study.baseline) && Self::differs_only_on(row, other, is_free)
        })
    }

    /// None where the quantity was not measured, or has no meaning.
    pub fn value(&self, row: &RunResult, name: &str) -> Option<f64> {
        let value = match quantities::split(name) {
            None if name == "distance" => distance(&row.outcome, &self.baseline(row)?.outcome)?,
            None if name == "stability_ratio" => {
                let is_bounded = self.interval(row, name)?.iter().all(|end| end.is_normal());
                self.value(row, "stable_reynolds_gain").filter(|_| is_bounded)?
            }
            None if quantities::is_calibration(name) => self.calibration(name)?,
            Some((base, Derived::Trend)) => {
                let points = self.trend_points(row, |other| self.value(other, base))?;
                slope(&points.into_iter().map(|(x, value)| [x, value.ln()]).collect::<Vec<_>>())
            }
            None => match quantities::error_of(name) {
                Some(known) => (self.value(row, known)? - self.answer(row, known)?.value).abs(),
                None => *row.outcome.values.get(name)?,
            },
            Some((base, derived)) if derived.needs_grids() => self.across_grids(row, base, derived)?,
            Some((base, derived)) => {
                let (own, baseline) = (self.value(row, base)?, self.value(self.baseline(row)?, base)?);
                match derived {
                    Derived::Saving => baseline / own,
                    Derived::Gain => own / baseline,
                    _ => own - baseline,
                }
            }
        };
        value.is_finite().then_some(value)
    }

    /// Of several answers for a run, the one with the most conditions counts, and then the last.
    pub fn answer(&self, row: &RunResult, quantity: &str) -> Option<&'a Answer> {
        let answers = self
            .study
            .answers
            .iter()
            .filter(|answer| answer.quantity == quantity && self.matches(row, &answer.filter));
        answers.max_by_key(|answer| answer.filter.len())
    }

    /// Whether a value is only the end of a search for a limit.
    pub fn is_beyond_the_search(&self, row: &RunResult, name: &str) -> bool {
        name.strip_prefix("stable_reynolds")
            .is_some_and(|suffix| row.outcome.value(&format!("unstable_reynolds{suffix}")).is_none())
    }

    /// The range of a quantity that has an uncertainty of its own. It may be open-ended.
    pub fn interval(&self, row: &RunResult, name: &str) -> Option<[f64; 2]> {
        match quantities::split(name) {
            None if name == "stability_ratio" => {
                let baseline = self.baseline(row).filter(|baseline| baseline.point != row.point)?;
                row.outcome.stability_over(&baseline.outcome)
            }
            None if name == "stable_reynolds" => row.outcome.stability_interval(),
            Some((base, Derived::Trend)) => {
                // The flattest and the steepest line through the ends of the intervals, and through the scatter of the values.
                let logarithm = |(x, value): (f64, f64)| [x, value.ln()];
                let values = self.trend_points(row, |other| self.value(other, base));
                let scatter = values
                    .and_then(|points| slope_interval(&Vec::from_iter(points.into_iter().map(logarithm))));
                let ends = self.trend_points(row, |other| self.interval(other, base)).map(|points| {
                    let middle = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
                    let line = |end: bool| {
                        Vec::from_iter(
                            points
                                .iter()
                                .map(|&(x, range)| logarithm((x, range[usize::from((x > middle) == end)]))),
                        )
                    };
                    [false, true].map(|end| slope(&line(end)))
                });
                hull(ends.into_iter().chain(scatter).filter(|ends| !ends.iter().any(|end| end.is_nan())))
            }
            _ => None,
        }
    }

    /// The logarithm of the `trend` key with a figure, for the runs that differ in that key alone.
    fn trend_points<T>(
        &self,
        row: &RunResult,
        figure: impl Fn(&RunResult) -> Option<T>,
    ) -> Option<Vec<(f64, T)>> {
        let key = self.study.trend.as_ref()?;
        let point = |other| Some((self.setting(other, key)?.as_number()?.ln(), figure(other)?));
        self.along(row, self.study.axis_of(key)?).map(point).collect()
    }

    /// A swept number as a run has it. Whole cells may not reach the aspect ratio that is asked for.
    pub fn reached(&self, row: &RunResult, key: &str) -> Option<f64> {
        let asked = self.setting(row, key)?.as_number()?;
        let reached = row.outcome.value(key).filter(|_| ["r", "s"].contains(&key));
        Some(reached.filter(|reached| (reached / asked - 1.0).abs() > SAME_RATIO).unwrap_or(asked))
    }
}

pub(super) fn show_range([low, high]: [f64; 2]) -> String {
    match (low, high.is_finite()) {
        (_, true) => format!("{low:.3} to {high:.3}"),
        (0.0, _) => "no bound".into(),
        _ => format!("{low:.3} or more"),
    }
}

pub(super) fn show_setting(key: &str, value: &Value) -> String {
    match (value.as_text(), key) {
        (Some(text), "scheme.collision") => text.to_uppercase(),
        (Some(text), _) if !key.contains('.') => text.into(),
        _ => format!("{} = {value}", quantities::label(key)),
    }
}

/// The largest difference of two runs' centrelines, where both have nodes.
fn distance(own: &Outcome, baseline: &Outcome) -> Option<f64> {
    let mut largest = 0.0f64;
    for line in ["u", "v"] {
        let (own, baseline) = (own.curves.get(line)?.first()?, baseline.curves.get(line)?.first()?);
        let covered = baseline.first()?[0]..=baseline.last()?[0];
        let differences = own
            .iter()
            .filter(|[x, _]| covered.contains(x))
            .map(|&[x, value]| (value - curve_at(baseline, x)).abs());
        largest = differences.fold(largest, f64::max);
    }
    Some(largest)
}

//! What the errors of a series of grids show, as measurements that blame nothing.

use super::grids::FORMAL_ORDER;
use super::results::{Results, RunResult};
use super::{Rule, quantities};
use crate::harness::convergence::extrapolate;
use crate::harness::measure::Symptoms;
use crate::record::cell;
use crate::words::to_digits;

/// A ratio to theory is off from this distance on.
pub(super) const OFF: f64 = 0.005;
/// A wall is out of place from so many cells on, and beyond the range something else is wrong.
pub(super) const WALL_CELLS: std::ops::Range<f64> = 0.15..3.0;
/// A part explains an error if it is this share of it.
const MAIN_PART: f64 = 0.5;

/// The two finest runs that differ in their grid alone.
pub(super) struct Series<'a> {
    pub study: &'a str,
    pub finest: &'a RunResult,
    pub coarser: Option<&'a RunResult>,
    pub symptoms: Symptoms,
    /// The decay over the exact one, without the grid's own error.
    pub decay: Option<f64>,
    /// Some run of the series breaks a limit.
    pub fails: bool,
}

/// Near 1, two digits of the difference show.
pub(super) fn times(ratio: f64) -> String {
    let digits = (2.0 - (ratio - 1.0).abs().max(OFF).log10().ceil()).max(2.0) as usize + 1;
    format!("{} times", cell(to_digits(ratio, digits)))
}

pub(super) fn walls_in_words(shifts: [f64; 2]) -> String {
    let [low, high] = shifts.map(|shift| match (10.0 * shift).round() / 10.0 {
        0.0 => "where it should".into(),
        cells => {
            format!("{} cells {} the domain", cells.abs(), if cells > 0.0 { "inside" } else { "outside" })
        }
    });
    if low == high {
        format!("wall acts {low}")
    } else {
        format!("low wall acts {low}, and the high one {high}")
    }
}

impl<'a> Series<'a> {
    /// The one whose finest run is this.
    pub fn of(results: &'a Results, finest: &'a RunResult) -> Self {
        let grids = results.grids(finest);
        let is_member =
            |row: &RunResult| row.point == finest.point || grids.iter().any(|grid| grid.1.point == row.point);
        let mut checks =
            results.study.checks.iter().filter(|check| !check.is_claim && check.rule != Rule::Report);
        let fails = checks.any(|check| {
            let breaks = |row: &RunResult| {
                results.value(row, &check.quantity).is_none_or(|value| check.rule.excess(value) > 0.0)
            };
            results
                .deciding(check)
                .into_iter()
                .any(|row| is_member(row) && !results.is_exact(row, check) && breaks(row))
        });
        let coarser = grids.get(1).map(|grid| grid.1);
        let decays = grids.get(1).and_then(|(spacing, row)| {
            Some((spacing / grids[0].0, [finest.outcome.symptoms.decay?, row.outcome.symptoms.decay?]))
        });
        let decay = decays.map(|(ratio, values)| extrapolate(ratio, values, FORMAL_ORDER));
        Self { study: results.study.id(), finest, coarser, decay, symptoms: finest.outcome.symptoms, fails }
    }

    /// Whether a part of the error, over U, is most of it.
    pub fn is_mostly(&self, part: Option<f64>) -> bool {
        part.zip(self.finest.outcome.value("l2")).is_some_and(|(part, error)| part >= MAIN_PART * error)
    }

    pub fn walls(row: &RunResult) -> Option<[f64; 2]> {
        let [low, high] = row.outcome.symptoms.walls;
        Some([low?, high?])
    }

    /// What stands out, for a check of this quantity that fails.
    pub fn in_words(&self, quantity: &str) -> Vec<String> {
        if !["l1", "l2", "linf"].contains(&quantities::base(quantity)) {
            return Vec::new();
        }
        let Symptoms { gain, unexplained, decay, drift, half_forces, curvature, unsettled, .. } =
            self.symptoms;
        let off = |ratio: Option<f64>| ratio.filter(|ratio| (ratio - 1.0).abs() >= OFF).map(times);
        let (is_multiple, has_settled) = (!self.is_mostly(unexplained), !self.is_mostly(unsettled));
        let walls = Self::walls(self.finest).filter(|shifts| {
            !is_multiple && has_settled && shifts.iter().any(|shift| shift.abs() >= WALL_CELLS.start)
        });
        let mach = |row: &RunResult| row.outcome.value("mach");
        let found = [
            half_forces.map(|halves| format!("the fluid moves by {halves:.2} half steps of its force")),
            (!has_settled).then(|| "the error has the shape of a start-up".into()),
            off(gain.filter(|_| is_multiple && decay.is_none()))
                .map(|ratio| format!("the flow is {ratio} the exact one")),
            off(curvature.filter(|_| !is_multiple && has_settled))
                .map(|ratio| format!("its curvature is {ratio} the exact one")),
            walls.map(|shifts| format!("the {}", walls_in_words(shifts))),
            off(decay).map(|ratio| format!("it decays {ratio} as fast as it should")),
            off(drift).map(|ratio| format!("it has drifted {ratio} as far as it should")),
            self.coarser
                .filter(|row| mach(row).is_some() && mach(row) == mach(self.finest))
                .map(|_| "these grids share one Ma, whose error no grid removes".into()),
        ];
        found.into_iter().flatten().collect()
    }
}

//! What is probably wrong with a solver.
//!
//! A cause is named only if every flow that it must spoil shows it, to the same extent, and every flow that it cannot
//! touch passes. Anything less is left to the measurements.

use super::evidence::{OFF, Series, WALL_CELLS, times, walls_in_words};
use super::results::{Results, RunResult};
use crate::record::{Cell, DIAGNOSIS, Section, Table};

/// Figures are the same if they differ by less than this share.
const SAME: f64 = 0.2;
/// A count of half forces is whole to within this.
const WHOLE: f64 = 0.05;

/// A cause's name, and what shows it.
type Cause = (&'static str, String);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Between two walls, under a force.
    Poiseuille,
    /// Between two walls, of which one moves.
    Couette,
    /// Without walls or a force.
    Wave,
    Rest,
    Other,
}

/// All that one solver did.
struct Evidence<'a>(Vec<(Kind, Series<'a>)>);

/// None unless a check has failed, and the errors point to one cause.
pub(super) fn section(all: &[Results]) -> Option<Section> {
    let mut solvers: Vec<Evidence> = Vec::new();
    for results in all {
        for row in results.rows.iter().filter(|row| !row.outcome.skipped && results.is_finest(row)) {
            let entry = (kind(row), Series::of(results, row));
            match solvers.iter_mut().find(|solver| solver.0[0].1.finest.peer == row.peer) {
                Some(solver) => solver.0.push(entry),
                None => solvers.push(Evidence(vec![entry])),
            }
        }
    }
    let rows = Vec::from_iter(solvers.iter().filter_map(Evidence::row));
    let tables = vec![Table::new("", &["probable cause", "what the errors show", "seen in"], rows)];
    (!tables[0].rows.is_empty())
        .then(|| Section { tables, ..Section::new(DIAGNOSIS, "What is probably wrong", "") })
}

fn kind(row: &RunResult) -> Kind {
    match row.outcome.symptoms {
        symptoms if symptoms.is_at_rest => Kind::Rest,
        symptoms if symptoms.curvature.is_some() => Kind::Poiseuille,
        symptoms if symptoms.unsettled.is_some() => Kind::Couette,
        symptoms if symptoms.is_periodic && symptoms.decay.is_some() => Kind::Wave,
        _ => Kind::Other,
    }
}

fn is_about(value: f64, other: f64) -> bool {
    (value - other).abs() <= SAME * other.abs()
}

/// Whether two ratios are off by about as much.
fn is_off_alike(ratio: f64, other: f64) -> bool {
    (other - 1.0).abs() >= OFF && (ratio - other).abs() <= SAME * (other - 1.0).abs().min(other.abs())
}

impl Evidence<'_> {
    fn row(&self) -> Option<Vec<Cell>> {
        let mut studies =
            Vec::from_iter(self.0.iter().filter(|(_, series)| series.fails).map(|(_, series)| series.study));
        studies.dedup();
        let diagnoses =
            [Self::output, Self::half_force, Self::drive, Self::wall_speed, Self::stopped_early, Self::walls];
        let (cause, text) =
            diagnoses.into_iter().filter(|_| !studies.is_empty()).find_map(|diagnose| diagnose(self))?;
        Some([cause.into(), text, studies.join(", ")].map(Cell::Text).into())
    }

    fn of(&self, kinds: &[Kind]) -> impl Iterator<Item = &Series<'_>> {
        self.0.iter().filter(move |(kind, _)| kinds.contains(kind)).map(|(_, series)| series)
    }

    fn none_fails(&self, kinds: &[Kind]) -> bool {
        self.of(kinds).all(|series| !series.fails)
    }

    /// Whether flows of each kind were run, and all pass.
    fn pass(&self, kinds: &[Kind]) -> bool {
        self.none_fails(kinds) && kinds.iter().all(|&kind| self.of(&[kind]).next().is_some())
    }

    /// The ratio by which all flows of a kind are off.
    fn common(&self, kind: Kind, ratio: impl Fn(&Series) -> Option<f64>) -> Option<f64> {
        let ratios = self.of(&[kind]).map(ratio).collect::<Option<Vec<f64>>>()?;
        let first = *ratios.first()?;
        ratios.iter().all(|&ratio| is_off_alike(ratio, first)).then_some(first)
    }

    /// The ratio by which all plane Couette flows are too fast, if they have the right shape.
    fn couette_gain(&self) -> Option<f64> {
        self.common(Kind::Couette, |series| {
            series.symptoms.gain.filter(|_| !series.is_mostly(series.symptoms.unexplained))
        })
    }

    fn curvature(&self) -> Option<f64> {
        self.common(Kind::Poiseuille, |series| {
            series.symptoms.curvature.filter(|_| !series.is_mostly(series.symptoms.unsettled))
        })
    }

    /// Every channel is off by one factor, whatever drives it.
    fn output(&self) -> Option<Cause> {
        let channels = || self.of(&[Kind::Poiseuille, Kind::Couette]);
        let is_unscaled = |series: &Series| {
            let (gain, unit) = (series.symptoms.gain, series.symptoms.velocity_unit);
            gain.zip(unit).is_some_and(|(gain, unit)| is_off_alike(gain, 1.0 / unit))
        };
        if self.0.iter().all(|(_, series)| series.finest.outcome.value("max_speed") == Some(0.0)) {
            return Some(("no flow", "Every velocity is zero.".into()));
        } else if channels().next().is_some() && channels().all(is_unscaled) {
            return Some((
                "lattice units",
                "The velocities are in lattice units. Multiply them by `units.velocity`.".into(),
            ));
        }
        let gain = self
            .couette_gain()
            .filter(|&gain| self.curvature().is_some_and(|curvature| is_off_alike(curvature, gain)))?;
        let text = format!(
            "Whatever drives it, the flow is {} as fast as it should be. Lattice velocities are multiplied by `units.velocity`.",
            times(gain)
        );
        Some(("wrong scale", text))
    }

    /// At rest, the populations' momentum is minus half of the force that really acts. Without the half force in its
    /// equilibrium, Guo's scheme applies 1 − ω/2 of the force, and with two of them 1 + ω/2.
    fn half_force(&self) -> Option<Cause> {
        let omega = self.of(&[Kind::Poiseuille]).next()?.finest.outcome.value("omega")?;
        let acting = match self.curvature() {
            Some(curvature) => {
                Some(curvature).filter(|&curvature| ((curvature - 1.0).abs() - 0.5 * omega).abs() < OFF)?
            }
            None => self.pass(&[Kind::Poiseuille]).then_some(1.0)?,
        };
        let counts = |halves: f64| {
            let mut at_rest = self.of(&[Kind::Rest]).peekable();
            at_rest.peek().is_some()
                && at_rest.all(|series| {
                    series.symptoms.half_forces.is_some_and(|seen| (seen + acting - halves).abs() < WHOLE)
                })
        };
        if !self.none_fails(&[Kind::Couette, Kind::Wave]) {
            None
        } else if counts(0.0) {
            Some(("missing half force", "A fluid at rest moves against the force. The velocity is (Σ f c + F/2)/ρ, in the equilibrium and in the output alike.".into()))
        } else {
            let text = "A fluid at rest moves with the force, by what that adds in half a step. The velocity is (Σ f c + F/2)/ρ, from the populations before the collision.";
            counts(2.0).then(|| ("half force counted twice", text.into()))
        }
    }

    /// A steady flow sees only the force over the viscosity, and a decaying one only the viscosity.
    fn drive(&self) -> Option<Cause> {
        let curvature = self.curvature().filter(|_| self.none_fails(&[Kind::Couette]))?;
        if self
            .common(Kind::Wave, |series| series.decay)
            .is_some_and(|decay| is_off_alike(decay, 1.0 / curvature))
        {
            let text = format!(
                "The viscosity acts as {} the case's, in a driven flow and in a decaying one. In lattice units it is `lattice.viscosity`, and for BGK τ = 3ν + ½.",
                times(1.0 / curvature)
            );
            return Some(("wrong viscosity", text));
        }
        // A small error of the viscosity could hide in that of the decay.
        let is_apart = |series: &Series| {
            series.decay.is_some_and(|decay| (decay - 1.0).abs() < SAME * (curvature - 1.0).abs())
        };
        let text = format!(
            "The force acts as {} the case's. In lattice units it is `lattice.force`, and Guo's source term has the factor 1 − ω/2.",
            times(curvature)
        );
        (self.pass(&[Kind::Wave]) && self.of(&[Kind::Wave]).all(is_apart)).then_some(("wrong force", text))
    }

    fn wall_speed(&self) -> Option<Cause> {
        let gain = self
            .couette_gain()
            .filter(|_| self.pass(&[Kind::Poiseuille]) && self.none_fails(&[Kind::Wave]))?;
        Some((
            "wrong wall speed",
            format!(
                "A moving wall acts as if it had {} its speed. Bounce-back adds 2 w ρ c·u/cs² there.",
                times(gain)
            ),
        ))
    }

    fn failing_channels(&self) -> Option<Vec<&Series<'_>>> {
        Some(Vec::from_iter(self.of(&[Kind::Poiseuille, Kind::Couette]).filter(|series| series.fails)))
            .filter(|all| !all.is_empty())
    }

    fn stopped_early(&self) -> Option<Cause> {
        let is_early = |series: &&Series| {
            series.is_mostly(series.symptoms.unsettled) && series.symptoms.gain.is_some_and(|gain| gain < 1.0)
        };
        let text = "The run stopped before it was steady. The steps that it needs grow with the square of the cells, and a small change per step does not mean a small error. Single precision stalls a run in the same way.";
        (self.failing_channels()?.iter().all(is_early) && self.none_fails(&[Kind::Wave]))
            .then(|| ("stopped early", text.into()))
    }

    /// A wall that is out of place is so by the same part of a cell on every grid.
    fn walls(&self) -> Option<Cause> {
        let shifts = |series: &&Series| {
            let [fine, coarse] = [Series::walls(series.finest)?, Series::walls(series.coarser?)?];
            let is_out =
                |wall: usize| WALL_CELLS.contains(&fine[wall].abs()) && is_about(coarse[wall], fine[wall]);
            let is_known = |wall: usize| is_out(wall) || fine[wall].abs() < WALL_CELLS.start;
            let has_curvature =
                series.symptoms.curvature.is_none_or(|curvature| (curvature - 1.0).abs() < OFF);
            (has_curvature && (0..2).all(is_known) && (0..2).any(is_out)).then_some(fine)
        };
        // Points that are out of place shift a wave too, but leave its decay.
        let decays_rightly =
            |series: &Series| !series.fails || series.decay.is_some_and(|decay| (decay - 1.0).abs() < OFF);
        let all = self
            .failing_channels()?
            .iter()
            .map(shifts)
            .collect::<Option<Vec<_>>>()
            .filter(|_| self.of(&[Kind::Wave]).all(decays_rightly))?;
        let text = format!(
            "The {}, on every grid. The walls belong on the domain's sides, half a cell beyond the outermost cell centres, where halfway bounce-back puts them. If your nodes lie elsewhere, give their coordinates.",
            walls_in_words(all[0])
        );
        Some(("wall out of place", text))
    }
}

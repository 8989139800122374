//! What is probably wrong, from the mistakes that all studies of one solver point to.

use super::mistakes::{Mistake, ROUND_OFF, WRONG, mistake};
use super::results::{Results, Row};
use crate::measure::{Peer, Symptoms};
use crate::parameters::to_digits;
use crate::record::{DIAGNOSIS, Finding, Section, Table, UNFINISHED, Verdict, cell};

/// A usual Ma can change a rate of decay by up to this share.
const OF_MACH: f64 = 0.03;
const KEEP_OMEGA: &str = "Ma must fall with the spacing, which keeps the relaxation time";

/// What one solver showed over a whole suite.
struct Evidence<'a> {
    /// Each with its study.
    mistakes: Vec<(Mistake, &'a str)>,
    /// The finest run of each series.
    finest: Vec<&'a Row>,
}

/// None unless a check has failed, and its errors point somewhere.
pub(super) fn section(all: &[Results], judged: &[Section]) -> Option<Section> {
    let mut solvers: Vec<(Option<Peer>, Evidence)> = Vec::new();
    for (results, section) in all.iter().zip(judged) {
        let has_failed = |finding: &Finding| finding.status == Verdict::Fail && finding.check != UNFINISHED;
        let is_lost = section.findings.iter().any(has_failed);
        for row in results.rows.iter().filter(|row| !row.outcome.skipped && results.is_finest(row)) {
            let known = solvers.iter().position(|(peer, _)| *peer == row.peer).unwrap_or_else(|| {
                solvers.push((row.peer, Evidence { mistakes: Vec::new(), finest: Vec::new() }));
                solvers.len() - 1
            });
            let (evidence, found) = (&mut solvers[known].1, is_lost.then(|| mistake(results, row)).flatten());
            // An exact series is a finding only where it is the one that fails.
            let is_excused = results.study.checks.iter().any(|check| results.is_exact(row, check));
            evidence.mistakes.extend(found.filter(|_| !is_excused).map(|found| (found, results.study.id())));
            evidence.finest.push(row);
        }
    }
    let rows = Vec::from_iter(solvers.iter().flat_map(|(_, evidence)| evidence.rows()));
    let tables = vec![Table::new("", &["probable cause", "what the errors show", "seen in"], rows)];
    let section = Section::new(DIAGNOSIS, "What is probably wrong", "");
    (!tables[0].rows.is_empty()).then_some(Section { tables, ..section })
}

impl Evidence<'_> {
    /// An error without a telling shape counts only where nothing else is known. A fault of the output
    /// spoils every flow, and hides all else.
    fn rank(&self, mistake: Mistake) -> u8 {
        match mistake {
            Mistake::Order(_) | Mistake::FirstOrder { .. } | Mistake::Plateau | Mistake::NoError => 0,
            Mistake::LatticeUnits | Mistake::NoFlow => 2,
            Mistake::Drive(gain) | Mistake::WallSpeed(gain) if self.is_scaled_by(gain) => 2,
            _ => 1,
        }
    }

    /// Whether a force and a wall both drive the flow this many times too fast.
    fn is_scaled_by(&self, gain: f64) -> bool {
        let is_same = |other: f64| (other / gain - 1.0).abs() < WRONG;
        self.shows(|other| matches!(other, Mistake::Drive(other) if is_same(other)))
            && self.shows(|other| matches!(other, Mistake::WallSpeed(other) if is_same(other)))
    }

    /// One for each cause.
    fn rows(&self) -> Vec<Vec<String>> {
        let highest = self.mistakes.iter().map(|&(mistake, _)| self.rank(mistake)).max();
        let mut causes: Vec<(&str, String, Vec<&str>)> = Vec::new();
        for &(mistake, study) in
            self.mistakes.iter().filter(|&&(mistake, _)| Some(self.rank(mistake)) == highest)
        {
            let (cause, text) = self.explain(mistake);
            match causes.iter_mut().find(|known| known.0 == cause) {
                Some((.., studies)) => studies.extend((!studies.contains(&study)).then_some(study)),
                None => causes.push((cause, text, vec![study])),
            }
        }
        causes
            .into_iter()
            .map(|(cause, text, studies)| vec![cause.into(), text, studies.join(", ")])
            .collect()
    }

    fn shows(&self, is_wanted: impl Fn(Mistake) -> bool) -> bool {
        self.mistakes.iter().any(|&(mistake, _)| is_wanted(mistake))
    }

    /// Whether some flow has a ratio to theory, and it is 1.
    fn is_right(&self, ratio: fn(&Symptoms) -> Option<f64>) -> bool {
        self.finest
            .iter()
            .filter_map(|row| ratio(&row.outcome.symptoms))
            .any(|ratio| (ratio - 1.0).abs() < WRONG)
    }

    /// How often the velocity holds the half force. At rest, the populations' momentum is minus half of the force that
    /// really acts, which a driven flow shows unless the viscosity is to blame.
    fn half_forces(&self, halves: f64) -> f64 {
        let drive = |&(mistake, _): &(Mistake, &str)| {
            if let Mistake::Drive(gain) = mistake { Some(gain) } else { None }
        };
        let is_viscous = self.shows(|mistake| matches!(mistake, Mistake::Decay(_)));
        (halves + self.mistakes.iter().find_map(drive).filter(|_| !is_viscous).unwrap_or(1.0)).round()
    }

    /// Without the half force in its equilibrium, Guo's scheme applies only 1 − ω/2 of the force.
    fn lacks_the_half_force_alone(&self, gain: f64) -> bool {
        self.finest
            .iter()
            .filter_map(|row| row.outcome.value("omega"))
            .any(|omega| (1.0 - 0.5 * omega - gain).abs() < WRONG)
            && self.shows(
                |mistake| matches!(mistake, Mistake::HalfForce(halves) if self.half_forces(halves) < 1.0),
            )
    }

    /// A steady flow sees only the force over the viscosity, and a decaying one only the viscosity times the time.
    /// Together they tell the three apart.
    fn explain(&self, mistake: Mistake) -> (&'static str, String) {
        let times = |ratio: f64| {
            format!("{} times", cell(to_digits(ratio, if (ratio - 1.0).abs() < WRONG { 5 } else { 3 })))
        };
        let viscosity = |ratio: f64| {
            let text = format!(
                "The viscosity acts as {} the case's, in a driven flow and in a decaying one. In lattice units it is `lattice.viscosity`, and for BGK τ = 3ν + ½.",
                times(ratio)
            );
            ("wrong viscosity", text)
        };
        let force = |ratio: f64| {
            let text = format!(
                "The force acts as {} the case's. In lattice units it is `lattice.force`, and Guo's source term has the factor 1 − ω/2.",
                times(ratio)
            );
            ("wrong force", text)
        };
        let is_too_viscous = |wanted: bool, mistake: Mistake| match mistake {
            Mistake::Drive(gain) => (gain < 1.0) == wanted,
            _ => false,
        };
        match mistake {
            Mistake::LatticeUnits => (
                "lattice units",
                "The velocities are in lattice units. Multiply them by `units.velocity`.".into(),
            ),
            Mistake::NoFlow => ("no flow", "Every velocity is zero.".into()),
            Mistake::Drive(gain) | Mistake::WallSpeed(gain) if self.is_scaled_by(gain) => (
                "wrong scale",
                format!("Whatever drives it, the flow is {} as fast as it should be. Lattice velocities are multiplied by `units.velocity`.", times(gain)),
            ),
            Mistake::Shape(error) => (
                "another flow",
                format!("The error is {error:.2} of U, and the flow has the wrong shape. The array may be transposed or flipped, its components exchanged, or a term such as advection missing. Arrays are indexed [z, y, x]."),
            ),
            Mistake::Noise(error) => (
                "round-off",
                format!("The error of {error:.1e} of U is noise. Compute in double precision, and write at least seven digits."),
            ),
            Mistake::HalfForce(halves) if !(0.0..=2.0).contains(&self.half_forces(halves)) => (
                "leaking wall",
                "A fluid that should be at rest streams along its force, so the walls let it through.".into(),
            ),
            Mistake::HalfForce(halves) if self.half_forces(halves) == 1.0 => force(1.0 - halves),
            Mistake::HalfForce(halves) if self.half_forces(halves) < 1.0 => (
                "missing half force",
                "A fluid at rest moves against the force. The velocity is (Σ f c + F/2)/ρ, in the equilibrium and in the output alike.".into(),
            ),
            Mistake::HalfForce(_) => (
                "half force counted twice",
                "A fluid at rest moves with the force, by what that adds in half a step. Read the velocity (Σ f c + F/2)/ρ before the collision, and not after it. Walls that let fluid through can look the same.".into(),
            ),
            Mistake::StoppedEarly(lack) => (
                "stopped early",
                format!(
                    "The run stopped before it was steady: the finest grid still lacks {lack:.1e} of U. The steps that it needs grow with the square of the cells, and a small change per step does not mean a small error.{}",
                    if lack < ROUND_OFF { " Single precision stalls a run in the same way." } else { "" }
                ),
            ),
            Mistake::Walls(shifts) => ("wall out of place", walls(shifts)),
            Mistake::Drive(gain) if self.shows(|other| matches!(other, Mistake::Decay(rate) if (rate > 1.0) == (gain < 1.0))) => {
                viscosity(1.0 / gain)
            }
            Mistake::Drive(gain) if self.lacks_the_half_force_alone(gain) => self.explain(Mistake::HalfForce(-gain)),
            // A smaller error of the viscosity would hide in the decay's own.
            Mistake::Drive(gain) if self.is_right(|symptoms| symptoms.decay) && (gain - 1.0).abs() > WRONG => force(gain),
            Mistake::Drive(gain) => (
                "wrong viscosity or force",
                format!(
                    "The flow has the right shape, but is {} as fast as it should be. A decaying flow, as in portable-taylor-green, tells them apart if that is more than 1% off.",
                    times(gain)
                ),
            ),
            Mistake::Decay(rate) if self.shows(|other| is_too_viscous(rate > 1.0, other)) => viscosity(rate),
            Mistake::Decay(rate)
                if self.shows(|other| matches!(other, Mistake::Slip | Mistake::Compression))
                    || ((rate - 1.0).abs() < OF_MACH && self.is_right(|symptoms| symptoms.curvature)) =>
            {
                self.explain(Mistake::Plateau)
            }
            Mistake::Decay(rate) if self.is_right(|symptoms| symptoms.curvature) || self.shows(|other| matches!(other, Mistake::StoppedEarly(_))) => (
                if rate < 1.0 { "stopped early" } else { "ran too long" },
                format!("The flow has decayed for {} the time that was asked for. Take `steps` steps, or end at `time`.", times(rate)),
            ),
            Mistake::Decay(rate) => (
                "wrong viscosity or time",
                format!(
                    "The flow decays {} as much as it should, so the viscosity is wrong or the run {}. A steady flow, as in portable-poiseuille, tells them apart.",
                    times(rate),
                    if rate < 1.0 { "stopped early" } else { "went on too long" }
                ),
            ),
            Mistake::WallSpeed(gain) => (
                "wrong wall speed",
                format!("The moving wall acts as if it had {} its speed. Bounce-back adds 2 w ρ c·u/cs² there.", times(gain)),
            ),
            Mistake::Slip => (
                "Mach number fixed",
                format!("The error does not fall, as when the relaxation time grows with the cells. {KEEP_OMEGA}: use each run's `lattice.velocity`."),
            ),
            Mistake::Compression => (
                "Mach number fixed",
                format!("The error of compressibility is the same on every grid. {KEEP_OMEGA}: use each run's `lattice.velocity`. At some times, a vortex that started at a uniform density looks the same."),
            ),
            Mistake::Plateau => (
                "Mach number fixed",
                format!("The error of a decaying flow levels off at a small value, as that of compressibility does. {KEEP_OMEGA}: use each run's `lattice.velocity`."),
            ),
            Mistake::MachKept => (
                "Mach number fixed",
                format!("This study has one Ma on all grids, so the error levels off. {KEEP_OMEGA}: sweep `refine`, and not `magnify`."),
            ),
            Mistake::Sound => (
                "start without its pressure",
                "The error is made of sound waves, as when a vortex starts at a uniform density. Start from `start.density`.".into(),
            ),
            Mistake::NoError => (
                "no error to measure",
                "The error is at the level of round-off or of the tolerance, so it has no order. `exact_below` lets such a series pass.".into(),
            ),
            Mistake::FirstOrder { order, is_wave: true } => (
                "first order",
                format!("The error of a flow without walls falls at order {order:.2}. The advection or the time stepping may be first order, the points half a cell from where they are said to lie, or Ma fixed."),
            ),
            Mistake::FirstOrder { order, .. } => (
                "first order",
                format!("The error falls at order {order:.2}. Most often a wall, or the points that the fields are said to lie on, are half a cell out of place."),
            ),
            Mistake::Order(order) => (
                "unknown",
                format!("The error has the order {order:.2}, and not the shape of a known mistake."),
            ),
        }
    }
}

fn walls(shifts: [f64; 2]) -> String {
    let [low, high] = shifts.map(|shift| match (10.0 * shift).round() / 10.0 {
        0.0 => "where it should".into(),
        cells => {
            format!("{} cells {} the domain", cells.abs(), if cells > 0.0 { "inside" } else { "outside" })
        }
    });
    let found = if low == high {
        format!("Each wall acts {low}")
    } else {
        format!("The low wall acts {low}, and the high one {high}")
    };
    format!(
        "{found}, which makes the error first order. The walls belong on the domain's sides, half a cell beyond the outermost cell centres, where halfway bounce-back puts them. If your nodes lie elsewhere, give their coordinates."
    )
}

//! What is probably wrong, from the mistakes that all studies of one solver point to.

use super::causes::Cause;
use super::mistakes::{Mistake, WRONG, mistake};
use super::results::{Results, RunResult};
use crate::harness::measure::{Peer, Symptoms};
use crate::record::{Cell, DIAGNOSIS, Finding, Section, Table, UNFINISHED, Verdict};

/// A usual Ma can change a rate of decay by up to this share.
const OF_MACH: f64 = 0.03;

/// What one solver showed over a whole suite.
struct Evidence<'a> {
    /// Each with its study.
    mistakes: Vec<(Mistake, &'a str)>,
    /// The finest run of each series.
    finest: Vec<&'a RunResult>,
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
    let rows = Vec::from_iter(
        solvers
            .iter()
            .flat_map(|(_, evidence)| evidence.rows())
            .map(|row| row.into_iter().map(Cell::Text).collect()),
    );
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
            let (cause, text) = self.cause_of(mistake).in_words();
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
    fn cause_of(&self, mistake: Mistake) -> Cause {
        match mistake {
            Mistake::Drive(gain) | Mistake::WallSpeed(gain) if self.is_scaled_by(gain) => Cause::Scale(gain),
            Mistake::HalfForce(halves) => self.cause_at_rest(halves),
            Mistake::Drive(gain) => self.cause_of_drive(gain),
            Mistake::Decay(rate) => self.cause_of_decay(rate),
            _ => Cause::Alone(mistake),
        }
    }

    fn cause_at_rest(&self, halves: f64) -> Cause {
        match self.half_forces(halves) {
            0.0 => Cause::NoHalfForce,
            1.0 => Cause::Force(1.0 - halves),
            2.0 => Cause::Alone(Mistake::HalfForce(halves)),
            _ => Cause::LeakingWall,
        }
    }

    fn cause_of_drive(&self, gain: f64) -> Cause {
        if self.shows(|other| matches!(other, Mistake::Decay(rate) if (rate > 1.0) == (gain < 1.0))) {
            Cause::Viscosity(1.0 / gain)
        } else if self.lacks_the_half_force_alone(gain) {
            self.cause_at_rest(-gain)
        } else if self.is_right(|symptoms| symptoms.decay) && (gain - 1.0).abs() > WRONG {
            // A smaller error of the viscosity would hide in the decay's own.
            Cause::Force(gain)
        } else {
            Cause::Alone(Mistake::Drive(gain))
        }
    }

    fn cause_of_decay(&self, rate: f64) -> Cause {
        let has_right_viscosity = self.is_right(|symptoms| symptoms.curvature);
        if self.shows(|other| matches!(other, Mistake::Drive(gain) if (gain < 1.0) == (rate > 1.0))) {
            Cause::Viscosity(rate)
        } else if self.shows(|other| matches!(other, Mistake::Slip | Mistake::Compression))
            || ((rate - 1.0).abs() < OF_MACH && has_right_viscosity)
        {
            Cause::Alone(Mistake::Plateau)
        } else if has_right_viscosity || self.shows(|other| matches!(other, Mistake::StoppedEarly(_))) {
            Cause::Time(rate)
        } else {
            Cause::Alone(Mistake::Decay(rate))
        }
    }
}

//! A report as data: its sections, where they come from, and their verdict.

use prc_lbm_verify::record::CLAIMS;
use prc_lbm_verify::record::{DECLINED, Finding, Section, Verdict};
use prc_lbm_verify::study::score;

/// The key of the fact that [`Report::score`] gives.
pub const SCORE: &str = "score";

#[derive(Debug, Default, PartialEq)]
pub struct Report {
    /// The command that made it.
    pub kind: String,
    pub title: String,
    pub facts: Vec<(String, String)>,
    pub sections: Vec<Section>,
}

impl Report {
    pub fn findings(&self) -> impl Iterator<Item = (&Section, &Finding)> {
        self.sections
            .iter()
            .flat_map(|section| section.findings.iter().map(move |finding| (section, finding)))
    }

    pub fn count(&self, verdict: Verdict) -> usize {
        self.findings().filter(|(_, finding)| finding.status == verdict).count()
    }

    /// How many claims of the paper have each of the outcomes in [`CLAIMS`].
    pub fn claims(&self) -> [usize; 3] {
        CLAIMS.map(|outcome| self.findings().filter(|(_, finding)| finding.claim == outcome).count())
    }

    /// How many planted mistakes its suite catches, if that is known.
    pub fn score(&self) -> Option<&str> {
        self.facts.iter().find(|(key, _)| key == SCORE).map(|(_, score)| score.as_str())
    }

    /// A score holds for a whole suite as it is bundled.
    pub fn add_score(&mut self, suites: &[String], overrides: &[String]) {
        let scores = suites.iter().filter(|_| overrides.is_empty()).filter_map(|suite| score(suite));
        self.facts.extend(scores.take(1).map(|score| (SCORE.into(), score)));
    }

    /// The runs that another solver did not take.
    pub fn declined(&self) -> usize {
        self.findings()
            .filter(|(_, finding)| finding.check == DECLINED)
            .map(|(_, finding)| finding.value as usize)
            .sum()
    }

    /// None for a report without checks.
    pub fn verdict(&self) -> Option<String> {
        let verdict = match (self.count(Verdict::Pass), self.count(Verdict::Fail)) {
            (0, 0) => {
                self.findings().next().map(|_| "REPORTED: nothing here was held against a limit".into())?
            }
            (1, 0) => "PASS: the one check holds".into(),
            (passed, 0) => format!("PASS: all {passed} checks hold"),
            (passed, failed) => format!("FAIL: {failed} of {} checks fail", passed + failed),
        };
        let verdict = match self.claims() {
            [_, 0, 0] => verdict,
            [held, open, missed] => {
                format!("{verdict}; claims of the paper reproduced: {held} of {}", held + open + missed)
            }
        };
        Some(match self.declined() {
            0 => verdict,
            1 => format!("{verdict}; another solver declined one run"),
            runs => format!("{verdict}; another solver declined {runs} runs"),
        })
    }
}

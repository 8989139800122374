//! Holds a study's results against its limits.

use super::evidence::Series;
use super::results::{MISSING, Results, RunResult, show_range, show_setting};
use super::{Check, Rule, quantities};
use crate::record::CLAIMS;
use crate::record::{DECLINED, Finding, Section, UNFINISHED, Verdict};

impl Rule {
    /// Positive where the value breaks the rule.
    pub(super) fn excess(self, value: f64) -> f64 {
        match self {
            Self::AtMost(limit) => value - limit,
            Self::AtLeast(limit) => limit - value,
            Self::Within { expected, distance } => (value - expected).abs() - distance,
            Self::Report => value.abs(),
        }
    }
}

pub(super) fn findings(results: &Results) -> Vec<Finding> {
    let mut findings = vec![runs_finished(results)];
    findings.extend(runs_declined(results));
    for check in &results.study.checks {
        let mut finding = judge(results, check);
        let (name, mut copies) = (finding.check.clone(), 1);
        while findings.iter().any(|other| other.check == finding.check) {
            copies += 1;
            finding.check = format!("{name} ({copies})");
        }
        findings.push(finding);
    }
    findings
}

fn describe(results: &Results, row: &RunResult) -> String {
    let settings = results.describe(row, 0..row.point.len());
    [Some(settings), row.outcome.problem.clone()]
        .into_iter()
        .flatten()
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(": ")
}

fn runs_finished(results: &Results) -> Finding {
    let failed: Vec<_> = results.rows.iter().filter(|row| row.outcome.problem.is_some()).collect();
    // A run that diverges can be a finding. One that was never done cannot.
    let missing = failed.iter().find(|row| row.outcome.problem.as_deref() == Some(MISSING));
    let is_tolerated = results.study.tolerates_failure && missing.is_none();
    Finding {
        check: UNFINISHED.into(),
        value: failed.len() as f64,
        limit: (!is_tolerated).then_some(0.0),
        rule: if is_tolerated { "" } else { "at most" }.into(),
        // That runs finish shows nothing about them, so it never counts as a pass.
        status: if is_tolerated || failed.is_empty() { Verdict::Info } else { Verdict::Fail },
        detail: missing
            .or(failed.first())
            .map_or(format!("of {} runs", results.rows.len()), |row| describe(results, row)),
        ..Finding::default()
    }
}

fn runs_declined(results: &Results) -> Option<Finding> {
    let declined = Vec::from_iter(results.rows.iter().filter(|row| row.outcome.skipped));
    Some(Finding {
        check: DECLINED.into(),
        value: declined.len() as f64,
        status: Verdict::Info,
        detail: format!("of {} runs; {}", results.rows.len(), declined.first()?.outcome.remarks.join("; ")),
        ..Finding::default()
    })
}

/// A solver must not get through a suite by declining all that would be judged.
pub(super) fn fail_if_idle(sections: &mut [Section]) {
    if sections.iter().all(|section| section.verdict() == Verdict::Info) {
        for finding in
            sections.iter_mut().flat_map(|section| &mut section.findings).filter(|f| f.check == DECLINED)
        {
            (finding.status, finding.rule, finding.limit) = (Verdict::Fail, "at most".into(), Some(0.0));
            finding.detail += "; that leaves no check to judge";
        }
    }
}

/// A run's value of a checked quantity.
struct Reading<'a> {
    row: &'a RunResult,
    value: Option<f64>,
    interval: Option<[f64; 2]>,
}

impl Reading<'_> {
    /// By how much the value breaks a rule at the least and at the most, within its uncertainty.
    fn excess(&self, rule: Rule) -> [f64; 2] {
        let Some([low, high]) = self.interval.or(self.value.map(|value| [value; 2])) else {
            return [f64::INFINITY; 2];
        };
        let nearest =
            if let Rule::Within { expected, .. } = rule { expected.max(low).min(high) } else { low };
        let excesses = [low, nearest, high].map(|value| rule.excess(value));
        [
            excesses.into_iter().fold(f64::INFINITY, f64::min),
            excesses.into_iter().fold(f64::NEG_INFINITY, f64::max),
        ]
    }

    fn describe(&self, results: &Results, check: &Check, count: usize) -> String {
        let run = describe(results, self.row);
        let run = match (self.value.or(self.interval.map(|range| range[0])), count) {
            (None, _) => format!("no value for {}", if run.is_empty() { "the run" } else { &run }),
            (_, 1) => run,
            _ if check.rule == Rule::Report => format!("largest of {count}: {run}"),
            _ => format!("worst of {count}: {run}"),
        };
        let range = self.interval.map(|range| format!("with its uncertainty, {}", show_range(range)));
        let parts = [Some(run), range, results.evidence(self.row, &check.quantity)];
        parts.into_iter().flatten().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ")
    }
}

fn name(check: &Check) -> String {
    let settings = check.filter.iter().map(|(key, wanted)| show_setting(key, wanted));
    let generated =
        || Vec::from_iter([quantities::label(&check.quantity)].into_iter().chain(settings)).join("; ");
    check.name.clone().unwrap_or_else(generated)
}

fn judge(results: &Results, check: &Check) -> Finding {
    let mut rows = results.deciding(check);
    let is_skipped = rows.is_empty();
    let is_exact = !rows.is_empty() && rows.iter().all(|row| results.is_exact(row, check));
    rows.retain(|row| is_exact || !results.is_exact(row, check));
    // Errors of no size have no order, so they are held to their bound instead.
    let bound = check.exact_below.filter(|_| is_exact).map(|bound| Check {
        name: Some(name(check)),
        quantity: quantities::base(&check.quantity).into(),
        rule: Rule::AtMost(bound),
        ..check.clone()
    });
    let check = bound.as_ref().unwrap_or(check);
    let is_study_wide = quantities::is_calibration(&check.quantity);
    rows.truncate(if is_study_wide { 1 } else { rows.len() });
    let read = |row| Reading {
        row,
        value: results.value(row, &check.quantity),
        interval: results.interval(row, &check.quantity),
    };
    let readings: Vec<Reading> = rows.into_iter().map(read).collect();
    let worst_by = |end: usize| {
        readings.iter().max_by(|a, b| a.excess(check.rule)[end].total_cmp(&b.excess(check.rule)[end]))
    };
    let holds = worst_by(1).is_some_and(|worst| worst.excess(check.rule)[1] <= 0.0);
    let is_refuted = worst_by(0).is_none_or(|worst| worst.excess(check.rule)[0] > 0.0);
    let worst = worst_by(usize::from(!is_refuted));
    let detail = match worst {
        None if results.matching(&check.filter).is_empty() => "skipped".into(),
        None => "skipped, since velocities alone do not give it".into(),

        Some(_) if is_study_wide => {
            "over the series that the answers pick; runs that are missing give none".into()
        }
        Some(_) if is_exact => "exact, so this is the error itself and not its order".into(),
        Some(worst) if !holds && !is_refuted => {
            format!("a tie within the uncertainty; {}", worst.describe(results, check, readings.len()))
        }
        Some(worst) if !holds && results.is_finest(worst.row) => {
            let seen = Series::of(results, worst.row).in_words(&check.quantity);
            [vec![worst.describe(results, check, readings.len())], seen]
                .concat()
                .join("; ")
                .trim_start_matches("; ")
                .into()
        }
        Some(worst) => worst.describe(results, check, readings.len()),
    };
    let claim = CLAIMS[if holds { 0 } else { 1 + usize::from(is_refuted && !is_skipped) }];
    let (rule, limit, expected) = match check.rule {
        Rule::AtMost(limit) => ("at most", Some(limit), None),
        Rule::AtLeast(limit) => ("at least", Some(limit), None),
        Rule::Within { expected, distance } => ("within", Some(distance), Some(expected)),
        Rule::Report => ("", None, None),
    };
    Finding {
        check: name(check),
        value: worst.and_then(|worst| worst.value).unwrap_or(f64::NAN),
        status: match (check.is_claim || check.rule == Rule::Report || is_skipped, holds) {
            (true, _) => Verdict::Info,
            (false, true) => Verdict::Pass,
            (false, false) => Verdict::Fail,
        },
        claim: if check.is_claim { claim } else { "" }.into(),
        is_headline: check.is_headline,
        detail: if check.is_claim {
            format!("{}; {detail}", quantities::label(&check.quantity)).trim_end_matches("; ").into()
        } else {
            detail
        },
        rule: rule.into(),
        limit,
        expected,
    }
}

//! Holds a study's results against its limits.

use super::results::{MISSING, Results, Row, show_setting};
use super::{Check, Rule, quantities};
use crate::record::{Finding, Verdict};

impl Rule {
    /// Positive where the value breaks the rule.
    fn excess(self, value: f64) -> f64 {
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

fn describe(results: &Results, row: &Row) -> String {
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
        check: "runs without a result".into(),
        value: failed.len() as f64,
        limit: (!is_tolerated).then_some(0.0),
        rule: if is_tolerated { "" } else { "at most" }.into(),
        status: match (is_tolerated, failed.is_empty()) {
            (true, _) => Verdict::Info,
            (false, true) => Verdict::Pass,
            (false, false) => Verdict::Fail,
        },
        detail: missing
            .or(failed.first())
            .map_or(format!("of {} runs", results.rows.len()), |row| describe(results, row)),
        ..Finding::default()
    }
}

fn judge(results: &Results, check: &Check) -> Finding {
    let mut rows = results.matching(&check.filter);
    let names_a_grid =
        results.study.refinement().is_some_and(|(_, knob)| check.filter.iter().any(|(key, _)| key == knob));
    if !names_a_grid && quantities::split(&check.quantity).is_some_and(|(_, derived)| derived.needs_grids()) {
        rows.retain(|row| results.is_finest(row));
    }
    let excess = |value: Option<f64>| value.map_or(f64::INFINITY, |value| check.rule.excess(value));
    let values: Vec<_> = rows.iter().map(|row| (results.value(row, &check.quantity), *row)).collect();
    let worst = values.iter().max_by(|a, b| excess(a.0).total_cmp(&excess(b.0)));
    let holds = worst.is_some_and(|worst| excess(worst.0) <= 0.0);
    let detail = match worst {
        None => "no run matches, or each was skipped".into(),
        Some((None, row)) => format!(
            "no value for {}",
            Some(describe(results, row)).filter(|text| !text.is_empty()).unwrap_or("the run".into())
        ),
        Some((_, row)) if values.len() == 1 => describe(results, row),
        Some((_, row)) if check.rule == Rule::Report => {
            format!("largest of {}: {}", values.len(), describe(results, row))
        }
        Some((_, row)) => format!("worst of {}: {}", values.len(), describe(results, row)),
    };
    let (rule, limit, expected) = match check.rule {
        Rule::AtMost(limit) => ("at most", Some(limit), None),
        Rule::AtLeast(limit) => ("at least", Some(limit), None),
        Rule::Within { expected, distance } => ("within", Some(distance), Some(expected)),
        Rule::Report => ("", None, None),
    };
    let settings = check.filter.iter().map(|(key, wanted)| show_setting(key, wanted));
    let generated =
        || [quantities::label(&check.quantity)].into_iter().chain(settings).collect::<Vec<_>>().join("; ");
    Finding {
        check: check.name.clone().unwrap_or_else(generated),
        value: worst.and_then(|worst| worst.0).unwrap_or(f64::NAN),
        status: match (check.is_claim || check.rule == Rule::Report, holds) {
            (true, _) => Verdict::Info,
            (false, true) => Verdict::Pass,
            (false, false) => Verdict::Fail,
        },
        claim: if check.is_claim { if holds { "reproduced" } else { "not reproduced" } } else { "" }.into(),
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

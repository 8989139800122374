//! A check in words.

use prc_lbm_verify::record::{Finding, Verdict, cell};

use crate::present::digits::{rounded, significant, to_within};

pub fn verdict_word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "pass",
        Verdict::Fail => "FAIL",
        Verdict::Info => "reported",
    }
}

pub fn status(finding: &Finding) -> &str {
    let is_claim = finding.status == Verdict::Info && !finding.claim.is_empty();
    if is_claim { &finding.claim } else { verdict_word(finding.status) }
}

pub fn limit(finding: &Finding) -> String {
    match (finding.limit, finding.expected) {
        (Some(distance), Some(expected)) => format!("{} ± {}", cell(expected), rounded(distance)),
        (Some(limit), None) => format!("{} {}", finding.rule, rounded(limit)),
        _ => String::new(),
    }
}

/// A finding's value, to the digits that its limit can tell apart.
pub(super) fn measured(finding: &Finding) -> String {
    match (finding.value, finding.limit, finding.expected) {
        (value, ..) if value.is_nan() => "none".into(),
        (value, Some(distance), Some(_)) => to_within(value, distance),
        (value, Some(bound), None) if (value - bound).abs() < 0.01 * bound.abs() => rounded(value),
        (value, None, _) => significant(value, 4),
        (value, ..) => significant(value, 3),
    }
}

/// A finding in one line.
pub fn sentence(finding: &Finding) -> String {
    if finding.value.is_nan() {
        return format!("{} must be {}, but has none ({})", finding.check, limit(finding), finding.detail);
    }
    format!(
        "{} is {}, but must be {} ({})",
        finding.check,
        rounded(finding.value),
        limit(finding),
        finding.detail
    )
}

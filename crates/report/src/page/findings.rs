//! A check in words.

use prc_lbm_verify::record::{CLAIMS, Section};
use prc_lbm_verify::record::{Finding, Verdict, cell};

use crate::present::digits::{rounded, significant, to_within};

fn verdict_word(verdict: Verdict) -> &'static str {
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

/// A study whose claims do not all hold is no pass, though they fail nothing.
pub fn section_status(section: &Section) -> &'static str {
    let worst =
        CLAIMS.into_iter().rfind(|claim| section.findings.iter().any(|finding| finding.claim == *claim));
    match (section.verdict(), worst) {
        (Verdict::Info, Some(claim)) => claim,
        (Verdict::Pass, Some(claim)) if claim != CLAIMS[0] => claim,
        (verdict, _) => verdict_word(verdict),
    }
}

pub(super) fn used(finding: &Finding) -> String {
    match finding.tolerance_used().map(|share| 100.0 * share) {
        Some(percent @ 1.0..1e4) => format!("{percent:.0}%"),
        Some(percent) => format!("{}%", significant(percent, 1)),
        None => String::new(),
    }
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

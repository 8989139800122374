//! The layout of a report, shared by its HTML and Markdown forms.

mod html;
mod junit;
mod markdown;

use prc_lbm_verify::record::{Finding, Section, Table, Verdict, cell};

use crate::report::{Drawing, Report};
pub use html::html;
pub use junit::junit;
pub use markdown::markdown;

/// Longer tables start folded.
const UNFOLDED_ROWS: usize = 16;

pub enum Block<'a> {
    Title(&'a str),
    /// The text, and whether all is well.
    Verdict(String, bool),
    /// The anchor and the text.
    Heading(String, String),
    Text(String),
    /// Each section's anchor, title and status.
    Contents(Vec<[String; 3]>),
    Table(Table),
    Figures(Vec<(&'a str, &'a Drawing)>),
    Command(&'a str),
}

/// A number to six digits; anything else as it is.
pub fn rounded(text: &str) -> String {
    match text.parse::<f64>() {
        Ok(x) if !x.is_finite() || (x.fract() == 0.0 && x.abs() < 1e12) => text.into(),
        Ok(x) if (1e-3..1e6).contains(&x.abs()) => {
            format!("{x:.5e}").parse().map_or(text.into(), |x: f64| x.to_string())
        }
        Ok(x) => format!("{x:.2e}").replace(".00e", "e"),
        Err(_) => text.into(),
    }
}

pub fn verdict_word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "pass",
        Verdict::Fail => "FAIL",
        Verdict::Info => "info",
    }
}

pub fn status(finding: &Finding) -> &str {
    let is_claim = finding.status == Verdict::Info && !finding.claim.is_empty();
    if is_claim { &finding.claim } else { verdict_word(finding.status) }
}

pub fn limit(finding: &Finding) -> String {
    let number = |value: f64| rounded(&cell(value));
    match (finding.limit, finding.expected) {
        (Some(distance), Some(expected)) => format!("{} ± {}", cell(expected), number(distance)),
        (Some(limit), None) => format!("{} {}", finding.rule, number(limit)),
        _ => String::new(),
    }
}

/// A finding in one line.
pub fn sentence(finding: &Finding) -> String {
    format!(
        "{} is {}, but must be {} ({})",
        finding.check,
        rounded(&cell(finding.value)),
        limit(finding),
        finding.detail
    )
}

/// Characters that no XML or HTML document may hold are dropped.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_whitespace() { ' ' } else { c })
        .filter(|&c| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}'))
        .collect()
}

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn findings_table<'a>(
    title: &str,
    names: [&str; 2],
    findings: impl Iterator<Item = (Option<&'a Section>, &'a Finding)>,
) -> Option<Block<'a>> {
    let row = |(section, f): (Option<&Section>, &Finding)| {
        let value = if f.value.is_nan() { "none".into() } else { cell(f.value) };
        section
            .map(|section| section.id.clone())
            .into_iter()
            .chain([f.check.clone(), value, limit(f), status(f).into(), f.detail.clone()])
            .collect()
    };
    let rows: Vec<Vec<String>> = findings.map(row).collect();
    let columns = ["study", names[0], "measured", names[1], "status", "detail"];
    Some(Block::Table(Table::new(title, &columns[columns.len() - rows.first()?.len()..], rows.clone())))
}

pub fn layout<'a>(report: &'a Report, drawings: &'a [Vec<Drawing>]) -> Vec<Block<'a>> {
    let mut blocks = vec![Block::Title(&report.title)];
    blocks.extend(report.verdict().map(|text| Block::Verdict(text, report.count(Verdict::Fail) == 0)));
    let across = |wanted: fn(&Finding) -> bool| {
        report
            .findings()
            .filter(move |(_, finding)| wanted(finding))
            .map(|(section, finding)| (Some(section), finding))
    };
    blocks.extend(findings_table(
        "Failures",
        ["check", "limit"],
        across(|finding| finding.status == Verdict::Fail),
    ));
    blocks.push(Block::Text(
        report.facts.iter().map(|(key, value)| format!("{key}: {value}")).collect::<Vec<_>>().join(" · "),
    ));

    let anchor = |section: &Section| format!("study-{}", crate::folder::slug(&section.id));
    if report.sections.len() > 2 {
        let entry = |section: &Section| {
            let judged = Some(section.verdict()).filter(|&verdict| verdict != Verdict::Info);
            [anchor(section), section.title.clone(), judged.map_or("", verdict_word).into()]
        };
        blocks.push(Block::Contents(report.sections.iter().map(entry).collect()));
    }
    if let Some(claims) =
        findings_table("", ["claim", "counts as reproduced"], across(|finding| !finding.claim.is_empty()))
    {
        blocks.extend([Block::Heading("claims".into(), "The paper's claims".into()), claims]);
    }
    for (section, drawings) in report.sections.iter().zip(drawings) {
        blocks.extend(
            (section.title != report.title).then(|| Block::Heading(anchor(section), section.title.clone())),
        );
        blocks.extend((!section.about.is_empty()).then(|| Block::Text(section.about.clone())));
        blocks.extend(findings_table(
            "Checks",
            ["check", "limit"],
            section.findings.iter().map(|finding| (None, finding)),
        ));
        blocks.extend(section.tables.iter().cloned().map(Block::Table));
        blocks.push(Block::Figures(
            section.figures.iter().map(|figure| figure.title.as_str()).zip(drawings).collect(),
        ));
        blocks.extend((!section.command.is_empty()).then_some(Block::Command(&section.command)));
    }
    blocks
}

fn is_folded(table: &Table) -> bool {
    table.rows.len() > UNFOLDED_ROWS && table.title == "Runs"
}

//! What stands where on a page.

use prc_lbm_verify::record::{Finding, Section, Table, UNFINISHED, Verdict};

use super::blocks::Block;
use super::findings::{limit, measured, section_status, status, used};
use super::summary;
use crate::plot::Drawing;
use crate::present::digits::trimmed;
use crate::report::Report;
use crate::report::SCORE;

/// The groups in which a report lists its studies, each with the first words of their names.
const GROUPS: [(&str, &[&str]); 12] = [
    ("Order of accuracy", &["order", "manufactured"]),
    ("Flows in time", &["unsteady"]),
    ("Exact solutions and benchmarks", &["channel", "obstacle"]),
    ("Thin flows", &["thin"]),
    ("Balances and symmetries", &["balance"]),
    ("Permeability", &["permeability"]),
    ("Studies for any solver", &["portable"]),
    ("Waves", &["wave"]),
    ("Automatic parameters", &["automatic"]),
    ("Stability", &["stability"]),
    ("Speed", &["time"]),
    ("The paper's figures", &["paper"]),
];

fn findings_table<'a>(
    title: &str,
    names: [&str; 2],
    findings: impl Iterator<Item = (Option<&'a Section>, &'a Finding)>,
) -> Option<Block<'a>> {
    let row = |(section, f): (Option<&Section>, &Finding)| {
        section
            .map(|section| section.id.clone())
            .into_iter()
            .chain([f.check.clone(), measured(f), limit(f), used(f), status(f).into(), f.detail.clone()])
            .collect()
    };
    let rows: Vec<Vec<String>> = findings.map(row).collect();
    let columns = ["study", names[0], "measured", names[1], "tolerance used", "status", "detail"];
    Some(Block::Table(Table::new(title, &columns[columns.len() - rows.first()?.len()..], rows.clone())))
}

fn anchor(section: &Section) -> String {
    format!("study-{}", crate::store::folder::slug(&section.id))
}

/// The sections' indices by group. Those of no group come first.
fn groups(report: &Report) -> Vec<(&'static str, Vec<usize>)> {
    let group_of = |section: &Section| {
        let first_word = section.id.split('-').next().unwrap_or_default();
        GROUPS.iter().find(|(_, words)| words.contains(&first_word)).map_or("", |group| group.0)
    };
    // A diagnosis stands under the verdict instead.
    let is_member =
        |section: &Section, name| group_of(section) == name && section.diagnoses().next().is_none();
    let members = |name| {
        (
            name,
            (0..report.sections.len()).filter(|&k| is_member(&report.sections[k], name)).collect::<Vec<_>>(),
        )
    };
    [""].into_iter()
        .chain(GROUPS.map(|group| group.0))
        .map(members)
        .filter(|group| !group.1.is_empty())
        .collect()
}

fn section_blocks<'a>(report: &Report, section: &'a Section, drawings: &'a [Drawing]) -> Vec<Block<'a>> {
    let mut blocks = Vec::from_iter(
        (section.title != report.title).then(|| Block::Heading(anchor(section), section.title.clone())),
    );
    blocks.extend((!section.about.is_empty()).then(|| Block::Text(section.about.clone())));
    let is_telling = |finding: &&Finding| {
        finding.check != UNFINISHED || finding.value != 0.0 || finding.status == Verdict::Pass
    };
    blocks.extend(findings_table(
        "Checks",
        ["check", "limit"],
        section.findings.iter().filter(is_telling).map(|finding| (None, finding)),
    ));
    let tables = |are_details: bool| {
        let own = section
            .tables
            .iter()
            .filter(move |table| Section::DETAILS.contains(&&*table.title) == are_details);
        own.map(|table| Block::Table(trimmed(table)))
    };
    blocks.extend(tables(false));
    blocks.push(Block::Figures(
        section.figures.iter().map(|figure| figure.title.as_str()).zip(drawings).collect(),
    ));
    blocks.extend(tables(true));
    blocks.extend((!section.command.is_empty()).then_some(Block::Command(&section.command)));
    blocks
}

pub fn layout<'a>(report: &'a Report, drawings: &'a [Vec<Drawing>]) -> Vec<Block<'a>> {
    let mut blocks = vec![Block::Title(&report.title)];
    let overall = [Verdict::Fail, Verdict::Pass].into_iter().find(|&verdict| report.count(verdict) > 0);
    let overall = overall.filter(|&verdict| verdict == Verdict::Fail || report.claims()[1..] == [0, 0]);
    blocks.extend(report.verdict().map(|text| Block::Verdict(text, overall.unwrap_or(Verdict::Info))));
    blocks.extend(report.score().map(|score| Block::Text(score.into())));
    for section in report.sections.iter().filter(|section| section.diagnoses().next().is_some()) {
        blocks.push(Block::Table(Table { title: section.title.clone(), ..trimmed(&section.tables[0]) }));
    }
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
    blocks.extend(summary::summary(report, drawings));
    blocks.push(Block::Text(
        report
            .facts
            .iter()
            .filter(|(key, _)| key != SCORE)
            .map(|(key, value)| format!("{key}: {value}"))
            .collect::<Vec<_>>()
            .join(" · "),
    ));

    let (groups, is_long) = (groups(report), report.sections.len() > 2);
    if is_long {
        let entry = |&k: &usize| {
            let section: &Section = &report.sections[k];
            let status = if section.findings.is_empty() { "" } else { section_status(section) };
            [anchor(section), section.title.clone(), status.into()]
        };
        blocks.push(Block::Contents(
            groups.iter().map(|(name, members)| (*name, members.iter().map(entry).collect())).collect(),
        ));
    }
    for (name, members) in groups {
        blocks.extend((is_long && !name.is_empty()).then_some(Block::Group(name)));
        blocks.extend(
            members.into_iter().flat_map(|k| section_blocks(report, &report.sections[k], &drawings[k])),
        );
    }
    if let Some(claims) =
        findings_table("", ["claim", "counts as reproduced"], across(|finding| !finding.claim.is_empty()))
    {
        blocks.extend([Block::Heading("claims".into(), "The paper's claims".into()), claims]);
    }
    blocks
}

//! The first screen of a report: the orders, PRC against PRNR, the speed and the paper's claims.

use prc_lbm_verify::record::{EXACT, Finding, ORDERS, Section, Table, Verdict};

use super::blocks::Block;
use super::findings::{limit, measured, section_status, status};
use crate::plot::Drawing;
use crate::present::digits::significant;
use crate::report::Report;

/// The most misses that are spelled out where the studies mark none.
const MOST_MISSES: usize = 5;

pub fn orders_of(section: &Section) -> Option<&Table> {
    section.tables.iter().find(|table| table.title == ORDERS.0 && table.columns == ORDERS.1)
}

/// One row for each study, over the series and norms that have the limit of its first.
pub fn orders(report: &Report) -> Option<Table<String>> {
    let row = |section: &Section| {
        let table = orders_of(section)?;
        let first = table.rows.first()?;
        let range = |column: usize| {
            let numbers = table
                .rows
                .iter()
                .filter(|row| row[2..4] == first[2..4])
                .filter(|row| row[column].text() != EXACT)
                // A stored report lists the orders of all pairs in one cell.
                .flat_map(|row| {
                    row[column].text().split(", ").map(|text| row[column].number().or(text.parse().ok()))
                });
            let numbers: Vec<f64> = numbers.collect::<Option<_>>()?;
            let [low, high] = [f64::min, f64::max]
                .map(|pick| numbers.iter().copied().reduce(pick).map(|x| format!("{x:.2}")));
            if numbers.is_empty() {
                Some(EXACT.into())
            } else if low == high {
                low
            } else {
                Some(format!("{} to {}", low?, high?))
            }
        };
        let expected = format!("{} ± {}", first[2], first[3]).trim_end_matches(" ± ").to_string();
        let title = section.title.strip_prefix("Order of accuracy: ").unwrap_or(&section.title);
        let title: String =
            title.chars().take(1).flat_map(char::to_uppercase).chain(title.chars().skip(1)).collect();
        let [observed, pairs] = [4, 5].map(|column| range(column).unwrap_or("none for some".into()));
        Some(vec![title, expected, observed, pairs, section_status(section).into()])
    };
    let rows: Vec<_> = report.sections.iter().filter_map(row).collect();
    let columns = ["flow", "expected", "observed", "over all pairs of grids", "status"];
    (!rows.is_empty()).then(|| Table::new("Orders of accuracy", &columns, rows))
}

fn headlines(report: &Report) -> Option<Table<String>> {
    let findings =
        report.findings().map(|(_, finding)| finding).filter(|f| f.is_headline && f.claim.is_empty());
    let row = |f: &Finding| vec![f.check.clone(), measured(f), limit(f), status(f).into()];
    let rows: Vec<_> = findings.map(row).collect();
    (!rows.is_empty())
        .then(|| Table::new("Speed and accuracy", &["figure", "measured", "limit", "status"], rows))
}

/// How many claims hold; none if the report tests no claim.
pub fn claims_sentence(report: &Report) -> Option<String> {
    let [held, open, missed] = report.claims();
    let undecided = if open > 0 { format!(", and {open} undecided") } else { String::new() };
    (held + missed + open > 0).then(|| {
        format!(
            "Claims of the paper tested here: {held} of {} reproduced, {missed} not reproduced{undecided}.",
            held + missed + open
        )
    })
}

fn misses(report: &Report) -> Vec<String> {
    let is_miss = |finding: &&Finding| {
        finding.status == Verdict::Info && !["", "reproduced"].contains(&finding.claim.as_str())
    };
    let mut main: Vec<_> =
        report.findings().map(|(_, finding)| finding).filter(is_miss).filter(|f| f.is_headline).collect();
    if main.is_empty() {
        main.extend(
            report
                .sections
                .iter()
                .filter_map(|section| section.findings.iter().find(is_miss))
                .take(MOST_MISSES),
        );
    }
    let sentence = |f: &Finding| match f.value {
        _ if f.claim == "undecided" => format!("{}: a tie within the uncertainty.", f.check),
        value if value.is_nan() => {
            format!("{}: not measured, since a run gave no result.", f.check)
        }
        value => format!("{}: we measure {}, against {}.", f.check, significant(value, 3), limit(f)),
    };
    main.into_iter().map(sentence).collect()
}

/// Tables and claims on one side, and the charts on the other.
pub fn summary<'a>(report: &'a Report, drawings: &'a [Vec<Drawing>]) -> Option<Block<'a>> {
    let figures = report
        .sections
        .iter()
        .zip(drawings)
        .flat_map(|(section, drawings)| section.figures.iter().zip(drawings));
    let charts: Vec<_> = figures
        .filter(|(figure, _)| figure.is_headline)
        .map(|(figure, drawing)| (figure.title.as_str(), drawing))
        .collect();
    let mut left: Vec<Block> =
        [orders(report), headlines(report)].into_iter().flatten().map(Block::Table).collect();
    let mut right: Vec<Block> = Vec::from_iter((!charts.is_empty()).then_some(Block::Figures(charts)));
    if let Some(sentence) = claims_sentence(report) {
        let side = if right.is_empty() { &mut left } else { &mut right };
        side.extend([Block::Text(sentence), Block::List(misses(report))]);
    }
    let columns: Vec<_> = [left, right].into_iter().filter(|blocks| !blocks.is_empty()).collect();
    (!columns.is_empty() && report.sections.len() > 1).then_some(Block::Columns(columns))
}

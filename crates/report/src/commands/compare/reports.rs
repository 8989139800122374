//! The history of the checks and the figures of some reports. They repeat, so any change is a true one.

use std::collections::HashMap;
use std::path::PathBuf;

use prc_lbm_verify::record::{Cell, Figure, Scale, Section, Series, Style, Table};
use serde_json::json;

use super::comparison::Comparison;
use crate::changes::{Reading, has_moved};
use crate::failure::{Failure, Result};
use crate::present::text::{aligned, printable};
use crate::report::Report;
use crate::timings::figures::{HISTORY_AXIS, moment};
use crate::trend::Shift;
use crate::{store, trend};

const COLUMNS: [&str; 7] = ["study", "figure", "change", "since", "from", "to", "verdict"];
/// What changes beside the code.
const CONDITIONS: [&str; 3] = ["compiler", "cpu", "kernel"];
/// The terminal shows so many changes, and the page draws so many of those that are no checks.
const MOST_SHOWN: usize = 40;

fn fact<'a>(report: &'a Report, key: &str) -> &'a str {
    report.facts.iter().find(|fact| fact.0 == key).map_or("", |fact| &fact.1)
}

/// A check is worse if it no longer holds, and an error if it has grown. Any other figure has only moved.
fn is_worse(history: &[Option<&Reading>]) -> bool {
    let known = Vec::from_iter(history.iter().flatten());
    let Some(Some(last)) = history.last() else { return false };
    let is_an_error = last.name.split(';').next().is_some_and(|title| title.ends_with("error"));
    let least = known.iter().map(|reading| reading.value).fold(f64::INFINITY, f64::min);
    let has_held = known.iter().any(|reading| reading.status == "pass");
    (last.status.eq_ignore_ascii_case("fail") && has_held) || (is_an_error && has_moved(least, last.value))
}

/// One figure in each report, where it has it.
struct History<'a> {
    first: &'a Reading,
    readings: Vec<Option<&'a Reading>>,
}

/// In the order in which they first appear.
fn histories(all: &[Vec<Reading>]) -> Vec<History<'_>> {
    let (mut histories, mut places) = (Vec::new(), HashMap::new());
    for (k, reading) in
        all.iter().enumerate().flat_map(|(k, readings)| readings.iter().map(move |reading| (k, reading)))
    {
        let place = *places.entry(reading.key()).or_insert_with(|| {
            histories.push(History { first: reading, readings: vec![None; all.len()] });
            histories.len() - 1
        });
        histories[place].readings[k] = Some(reading);
    }
    histories
}

impl History<'_> {
    /// The reports that have the figure, and its values.
    fn known(&self) -> (Vec<usize>, Vec<f64>) {
        self.readings.iter().enumerate().filter_map(|(k, reading)| Some((k, reading.as_ref()?.value))).unzip()
    }

    /// Its rows of the table of changes. `latest` has the readings of the last report.
    fn changes(&self, reports: &[Report], latest: &[Reading]) -> Vec<Vec<Cell>> {
        let (Self { first, readings }, (places, values)) = (self, self.known());
        let row = |kind: &str, place: usize, [from, to]: [Option<f64>; 2], verdict: &str| {
            let words = [&first.study, &first.name, kind, fact(&reports[place], "commit")].map(Cell::from);
            [&words[..], &[from.into(), to.into(), verdict.into()]].concat()
        };
        let (verdict, last) = (if is_worse(readings) { "worse" } else { "moved" }, places[places.len() - 1]);
        let shifted = |shift: Shift| {
            row(
                shift.kind(),
                places[shift.start],
                [values[shift.start - 1], values[shift.end]].map(Some),
                verdict,
            )
        };
        let mut rows = Vec::from_iter(trend::in_exact(&values, has_moved).into_iter().map(shifted));
        if last + 1 < reports.len()
            && (first.is_a_check() || latest.iter().any(|reading| reading.study == first.study))
        {
            rows.push(row("vanished", last + 1, [values.last().copied(), None], "worse"));
        } else if rows.is_empty() && verdict == "worse" {
            let held =
                readings.iter().rposition(|reading| reading.is_some_and(|reading| reading.status == "pass"));
            rows.push(row(
                "status",
                held.map_or(last, |held| held + 1),
                [values[0], values[values.len() - 1]].map(Some),
                verdict,
            ));
        }
        rows
    }

    /// Adds its figure to the section of its study.
    fn draw(&self, reports: &[Report], sections: &mut Vec<Section>) {
        let (Reading { study, name, .. }, (places, values)) = (self.first, self.known());
        let line = Series::new(
            "",
            Style::Marked,
            places.into_iter().zip(values).map(|(k, value)| [k as f64, value]),
        );
        let figure = Figure::new(name, (HISTORY_AXIS, Scale::Linear), ("value", Scale::Linear), vec![line]);
        let categories =
            reports.iter().map(|report| moment(fact(report, "date"), fact(report, "commit"))).collect();
        let place = sections.iter().position(|section| section.id == *study).unwrap_or_else(|| {
            sections.push(Section::new(study, study, ""));
            sections.len() - 1
        });
        sections[place].figures.push(Figure { categories, ..figure });
    }
}

/// A line for each change of the conditions.
fn changed_conditions(reports: &[Report]) -> String {
    let of_pair = |pair: &[Report]| {
        let changed = CONDITIONS.into_iter().filter(|key| fact(&pair[0], key) != fact(&pair[1], key));
        String::from_iter(changed.map(|key| {
            format!(
                "\nthe {key} became {} at {}",
                printable(fact(&pair[1], key)),
                printable(fact(&pair[1], "commit"))
            )
        }))
    };
    reports.windows(2).map(of_pair).collect()
}

fn as_text(table: &Table) -> String {
    let shown = table.shown(|value, _, _| format!("{value:.3e}"));
    let lines = [shown.columns].into_iter().chain(shown.rows).take(MOST_SHOWN + 1);
    let lines = lines.map(|row| Vec::from_iter(row.iter().map(|text| printable(text))));
    if table.rows.is_empty() { String::new() } else { aligned(&Vec::from_iter(lines)) }
}

pub fn compare(paths: &[PathBuf]) -> Result<Comparison> {
    let mut reports = paths.iter().map(|path| store::read(path)).collect::<Result<Vec<_>>>()?;
    if reports.len() < 2 {
        return Err(Failure("one report has no history; name the folders of two or more".into()));
    }
    reports.sort_by(|a, b| fact(a, "date").cmp(fact(b, "date")));
    let all = Vec::from_iter(reports.iter().map(Report::readings));
    let (mut rows, mut sections) = (Vec::new(), Vec::new());
    for history in histories(&all) {
        let changes = history.changes(&reports, &all[all.len() - 1]);
        if history.first.is_a_check() || (!changes.is_empty() && rows.len() < MOST_SHOWN) {
            history.draw(&reports, &mut sections);
        }
        rows.extend(changes);
    }
    rows.sort_by_key(|row| row[6].text() != "worse");
    let worse = rows.iter().filter(|row| row[6].text() == "worse").count();
    let verdict = if worse > 0 { "WORSE" } else { "NOTHING WORSE" };
    let about = format!(
        "{verdict}: {} changes in {} reports, {worse} of them for the worse{}",
        rows.len(),
        reports.len(),
        changed_conditions(&reports)
    );
    let entry = |row: &Vec<Cell>| json!({ "study": row[0].text(), "figure": row[1].text(), "kind": row[2].text(), "commit": row[3].text(), "before": row[4].number(), "now": row[5].number(), "verdict": row[6].text() });
    let json = rows.iter().map(entry).collect();
    // Alone, a commit of digits would be read back from the page's CSV as a number.
    rows.iter_mut().for_each(|row| row[3] = Cell::Text(format!("commit {}", row[3])));
    let table = Table::new("Changes", &COLUMNS, rows);
    let text = as_text(&table) + &about;
    sections.insert(
        0,
        Section { tables: vec![table], ..Section::new("trends", "What changed", &about.replace('\n', "; ")) },
    );
    Ok(Comparison { text, json, is_worse: worse > 0, runs: reports.len(), sections })
}

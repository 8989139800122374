//! What has changed between two reports.

use std::collections::HashMap;
use std::path::Path;

use prc_lbm_verify::record::{Cell, Section, Table, UNFINISHED};
use serde_json::{Value, json};

use crate::page;
use crate::report::Report;

/// A value must move by this share to count as changed, and by more than round-off.
const CHANGE: f64 = 0.01;
const ROUND_OFF: f64 = 1e-12;
const CHANGES: &str = "changes";
const COLUMNS: [&str; 6] = ["study", "figure", "value before", "status before", "value now", "status now"];
/// Columns that begin so hold times, which differ from run to run.
const TIMES: [&str; 3] = ["seconds", "MLUPS", "PRC's time"];

/// One number of a report: a check, or an entry of a table of runs.
pub struct Reading {
    pub study: String,
    pub name: String,
    pub value: f64,
    /// Empty for an entry of a table.
    pub status: String,
    /// Those of a check.
    pub limits: [Option<f64>; 2],
}

pub fn has_moved(before: f64, now: f64) -> bool {
    before.is_nan() != now.is_nan() || (before - now).abs() > CHANGE * before.abs() + ROUND_OFF
}

impl Reading {
    pub fn key(&self) -> (&str, &str) {
        (&self.study, &self.name)
    }

    pub fn is_a_check(&self) -> bool {
        !self.status.is_empty()
    }
}

impl Report {
    /// Its checks, and the numbers in each section's first table.
    pub fn readings(&self) -> Vec<Reading> {
        let mut readings = Vec::new();
        for section in self.sections.iter().filter(|section| !is_changes(section)) {
            let reading = |name, value, status: &str, limits| Reading {
                study: section.id.clone(),
                name,
                value,
                status: status.into(),
                limits,
            };
            // That all runs finished is no news, whether or not a stored report counted it as a check.
            let checks =
                section.findings.iter().filter(|finding| finding.check != UNFINISHED || finding.value != 0.0);
            readings.extend(
                checks.map(|f| reading(f.check.clone(), f.value, page::status(f), [f.limit, f.expected])),
            );
            let Some(table) = section.tables.first() else { continue };
            let is_wanted =
                |title: &str| self.kind == "bench" || !TIMES.iter().any(|time| title.starts_with(time));
            for (n, row) in (1..).zip(&table.rows) {
                let words =
                    Vec::from_iter(row.iter().map(Cell::text).take_while(|text| !text.is_empty())).join(", ");
                let run = if self.kind == "bench" { words } else { format!("run {n}") };
                let numbers =
                    table.columns.iter().zip(row).filter_map(|(title, cell)| Some((title, cell.number()?)));
                let wanted = numbers.filter(|(title, _)| is_wanted(title));
                readings.extend(
                    wanted.map(|(title, value)| reading(format!("{title}; {run}"), value, "", [None; 2])),
                );
            }
        }
        readings
    }

    /// Puts first a section with the checks and the figures that differ from an earlier report's.
    pub fn compare_with(&mut self, earlier: &Self, name: &Path) {
        let [old, new] = [earlier, &*self].map(Self::readings);
        let [before, after] = [&old, &new]
            .map(|all| HashMap::<_, _>::from_iter(all.iter().map(|reading| (reading.key(), reading))));
        let is_news = |reading: &&Reading| match [&before, &after].map(|all| all.get(&reading.key())) {
            [Some(a), Some(b)] => {
                has_moved(a.value, b.value) || (&a.status, a.limits) != (&b.status, b.limits)
            }
            // A study that comes or goes is named by its checks, and a figure that a run no longer gives by itself.
            [known, _] => {
                reading.is_a_check()
                    || (known.is_some() && self.sections.iter().any(|section| section.id == reading.study))
            }
        };
        let gone = old.iter().filter(|reading| !after.contains_key(&reading.key()));
        let (checks, figures): (Vec<_>, Vec<_>) =
            new.iter().chain(gone).filter(is_news).partition(|reading| reading.is_a_check());
        let counted =
            |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let found = match (checks.len(), figures.len()) {
            (checks, 0) => format!("{} changed", counted(checks, "check")),
            (0, figures) => format!("{} of the runs, but no check, changed", counted(figures, "figure")),
            (checks, figures) => {
                format!("{} and {} of the runs changed", counted(checks, "check"), counted(figures, "figure"))
            }
        };
        let about =
            format!("Against {}, {found} in status or limit, or in value by more than 1%.", name.display());
        let row = |reading: &Reading| {
            let state = |all: &HashMap<_, &Reading>| {
                all.get(&reading.key()).map_or(["".into(), "absent".into()], |known| {
                    [Cell::Number(known.value), known.status.as_str().into()]
                })
            };
            [[&reading.study, &reading.name].map(|text| text.as_str().into()), state(&before), state(&after)]
                .concat()
        };
        let rows = Vec::from_iter(checks.into_iter().chain(figures).map(row));
        let mut section = Section::new(CHANGES, "What changed", &about);
        section.tables.extend((!rows.is_empty()).then(|| Table::new("Changes", &COLUMNS, rows)));
        self.sections.retain(|section| !is_changes(section));
        self.sections.insert(0, section);
    }

    /// What that section lists, if there is one.
    pub fn changes(&self) -> Option<Value> {
        let rows = self
            .sections
            .iter()
            .find(|section| is_changes(section))?
            .tables
            .iter()
            .flat_map(|table| &table.rows);
        let entry = |[study, figure, before, _, now, status]: &[Cell; 6]| json!({ "study": study.text(), "figure": figure.text(), "before": before.number(), "now": now.number(), "status": status.text() });
        Some(rows.filter_map(|row| row.first_chunk()).map(entry).collect())
    }
}

/// A study may have the same name.
fn is_changes(section: &Section) -> bool {
    section.id == CHANGES && section.findings.is_empty()
}

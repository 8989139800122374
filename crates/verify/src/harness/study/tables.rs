//! The tables that have a row for each run of a study.

use super::quantities;
use super::results::{Results, RunResult, show_range};
use crate::harness::measure::Peer;
use crate::harness::stability::winner;
use crate::record::{Cell, SCHEMES, Table};

/// The keys that `Outcome::scheme` has values for.
const SCHEME_WORDS: [&str; 5] = ["collision", "corrections", "forcing", "rates", "solver"];
const SCHEME_NUMBERS: [&str; 8] = ["cells_x", "cells_y", "cells_z", "r", "s", "mach", "gamma", "omega"];

impl Results<'_> {
    /// The swept settings, and then the named columns.
    fn by_run(&self, title: &str, columns: &[&str], cell: impl Fn(&RunResult, &str) -> Cell) -> Table {
        let keys = Vec::from_iter(self.study.axes.iter().flat_map(|axis| &axis.shown).map(String::as_str));
        let columns = Vec::from_iter(columns.iter().copied().filter(|name| !keys.contains(name)));
        let cells = |row: &RunResult| {
            let text =
                |key: &str| Cell::Text(self.setting(row, key).map(ToString::to_string).unwrap_or_default());
            let settings =
                keys.iter().map(|key| self.reached(row, key).map_or_else(|| text(key), Cell::Number));
            settings.chain(columns.iter().map(|name| cell(row, name))).collect()
        };
        let names = Vec::from_iter(keys.iter().chain(&columns).map(|name| name.to_string()));
        let labels = Vec::from_iter(names.iter().map(|name| quantities::label(name)));
        Table { names, ..Table::new(title, &labels, self.rows.iter().map(cells).collect()) }
    }

    /// The quantities that are shown, or else all that are named, with each error before its order.
    pub fn table(&self) -> Table {
        let named = match &self.study.shown[..] {
            [] => self.study.quantities(),
            shown => shown.iter().map(String::as_str).collect(),
        };
        let checked = self.study.checks.iter().map(|check| check.quantity.as_str());
        let mut columns: Vec<&str> = Vec::new();
        for name in named.iter().copied().chain(checked.filter(|name| quantities::is_order_of_error(name))) {
            let error = Some(quantities::base(name))
                .filter(|error| quantities::is_order_of_error(name) && !named.contains(error));
            for name in error.into_iter().chain([name]) {
                let is_given =
                    self.rows.iter().any(|row| row.peer.is_none() || self.value(row, name).is_some());
                columns.extend(
                    (is_given && !quantities::is_calibration(name) && !columns.contains(&name))
                        .then_some(name),
                );
            }
        }
        columns.extend(self.rows.iter().any(|row| !self.remarks(row).is_empty()).then_some("remarks"));
        self.by_run("Runs", &columns, |row, name| match name {
            "remarks" => Cell::Text(self.remarks(row)),
            _ => self.value(row, name).into(),
        })
    }

    fn remarks(&self, row: &RunResult) -> String {
        let ratio = self.interval(row, "stability_ratio").map(|ratio| {
            let verdict = winner(ratio, ["more stable than the baseline", "less stable than the baseline"]);
            format!("{verdict}: {}", show_range(ratio))
        });
        [row.outcome.problem.as_slice(), ratio.as_slice(), &row.outcome.remarks].concat().join("; ")
    }

    /// Of another solver, only the lattice that it was given is known.
    pub fn schemes_table(&self) -> Table {
        let numbers = SCHEME_NUMBERS
            .into_iter()
            .filter(|name| self.rows.iter().any(|row| row.outcome.value(name).is_some()));
        let columns = Vec::from_iter(SCHEME_WORDS.into_iter().chain(numbers));
        self.by_run(SCHEMES, &columns, |row, name| {
            match (SCHEME_WORDS.iter().position(|word| *word == name), row.peer) {
                (None, _) => row.outcome.value(name).into(),
                (Some(word), None) => row.outcome.scheme[word].as_str().into(),
                (Some(_), Some(Peer::Bundled(solver))) if name == "solver" => solver.into(),
                (Some(_), Some(_)) => if name == "solver" { "yours" } else { "" }.into(),
            }
        })
    }
}

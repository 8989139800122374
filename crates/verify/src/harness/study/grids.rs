//! What follows from the runs that differ in their grid alone.

use super::quantities::{self, Derived};
use super::results::{Results, RunResult};
use super::{Answer, Check, Rule};
use crate::harness::convergence::{Behaviour, Convergence, extrapolate, order_of_errors, slope};
use crate::record::{Cell, EXACT, ORDERS, Table, cell};

/// The order of the scheme.
pub(super) const FORMAL_ORDER: f64 = 2.0;
/// A series is clean if its true error falls at an order this near to that, from each grid to the next.
const CLEAN_ORDER: f64 = 0.1;

/// Some consecutive grids of a quantity whose true value is known.
struct Series {
    label: String,
    convergence: Convergence,
    error: f64,
    is_clean: bool,
}

impl Series {
    fn holds(&self) -> bool {
        self.convergence.uncertainty.is_some_and(|uncertainty| self.error <= uncertainty)
    }

    fn width(&self) -> f64 {
        self.convergence.uncertainty.map_or(f64::INFINITY, |uncertainty| uncertainty / self.error)
    }
}

/// A staircase is first order, so a second order that its values show is chance.
fn formal_order(row: &RunResult) -> f64 {
    if row.outcome.has_staircase { 1.0 } else { FORMAL_ORDER }
}

impl Results<'_> {
    /// The runs that differ from this one in their grid alone, finest first, with their spacings.
    pub fn grids(&self, row: &RunResult) -> Vec<(f64, &RunResult)> {
        let Some((axis, knob)) = self.study.refinement() else { return Vec::new() };
        let spacing = |other: &RunResult| Some(1.0 / self.setting(other, knob)?.as_number()?);
        let mut grids: Vec<_> = self
            .along(row, axis)
            .filter(|other| !other.outcome.skipped)
            .filter_map(|other| Some((spacing(other)?, other)))
            .collect();
        grids.sort_by(|a, b| a.0.total_cmp(&b.0));
        grids
    }

    pub fn is_finest(&self, row: &RunResult) -> bool {
        self.grids(row).first().is_none_or(|(_, finest)| finest.point == row.point)
    }

    /// The rows whose values decide a check. Of a figure across grids that is the finest one's, unless the check names a grid.
    pub fn deciding(&self, check: &Check) -> Vec<&RunResult> {
        let names_a_grid =
            self.study.refinement().is_some_and(|(_, knob)| check.filter.iter().any(|(key, _)| key == knob));
        let is_across = quantities::split(&check.quantity).is_some_and(|(_, derived)| derived.needs_grids());
        self.judged(check)
            .into_iter()
            .filter(|row| names_a_grid || !is_across || self.is_finest(row))
            .collect()
    }

    /// Spacings and values, from this run's grid through the coarser ones up to the first without a value.
    fn series(&self, row: &RunResult, name: &str) -> Vec<[f64; 2]> {
        let grids = self.grids(row).into_iter().skip_while(|(_, other)| other.point != row.point);
        grids.map_while(|(spacing, other)| Some([spacing, self.value(other, name)?])).collect()
    }

    fn convergence(&self, row: &RunResult, name: &str) -> Option<Convergence> {
        Convergence::new(&self.series(row, name), formal_order(row)).ok()
    }

    pub(super) fn across_grids(&self, row: &RunResult, base: &str, derived: Derived) -> Option<f64> {
        let series = self.series(row, base);
        let [fine, coarse] = *series.first_chunk()?;
        let (ratio, values) = (coarse[0] / fine[0], [fine[1], coarse[1]]);
        match derived {
            Derived::Order => Some(order_of_errors(ratio, values)),
            Derived::Limit => Some(extrapolate(ratio, values, FORMAL_ORDER)),
            Derived::FittedOrder => {
                let logarithms: Vec<_> = series.iter().map(|grid| grid.map(|x| x.abs().ln())).collect();
                (series.len() > 2).then(|| slope(&logarithms))
            }
            Derived::ObservedOrder => self.convergence(row, base)?.order,
            Derived::Extrapolated => self.convergence(row, base)?.extrapolated,
            Derived::Uncertainty => self.convergence(row, base)?.uncertainty,
            _ => Some(self.convergence(row, base)?.uncertainty? / fine[1].abs()),
        }
    }

    /// The row's settings other than its grid.
    pub fn describe_series(&self, row: &RunResult) -> String {
        let grid = self.study.refinement().map(|(axis, _)| axis);
        self.describe(row, (0..row.point.len()).filter(|&axis| Some(axis) != grid))
    }

    /// What a figure across grids rests on: how the values behave, or the orders of all pairs.
    pub fn evidence(&self, row: &RunResult, name: &str) -> Option<String> {
        let (base, derived) = quantities::split(name).filter(|(_, derived)| derived.needs_grids())?;
        if quantities::is_error(base) && matches!(derived, Derived::Order | Derived::FittedOrder) {
            return Some(format!("the pairs of grids give {}", self.pair_orders(row, base).0));
        }
        let found = self.convergence(row, base)?;
        let values: Vec<_> = found
            .values
            .iter()
            .rev()
            .map(|&value| format!("{value:.6e}").parse().map_or(String::new(), cell))
            .collect();
        Some(format!("{} under refinement: {}", found.behaviour.name(), values.join(", ")))
    }

    /// The order between each two grids from coarse to fine, as text and with the coarser one's cells.
    fn pair_orders(&self, row: &RunResult, base: &str) -> (String, Vec<(String, f64)>) {
        let cells = |row: &RunResult| {
            let counts =
                ["cells_x", "cells_y", "cells_z"].into_iter().filter_map(|name| self.value(row, name));
            Vec::from_iter(counts.map(cell)).join(" × ")
        };
        let order = |pair: &[(f64, &RunResult)]| {
            (cells(pair[1].1), self.across_grids(pair[0].1, base, Derived::Order).unwrap_or(f64::NAN))
        };
        let orders: Vec<_> = self.grids(row).windows(2).rev().map(order).collect();
        let shown = |(_, order): &(String, f64)| {
            if order.is_finite() { format!("{order:.2}") } else { "none".into() }
        };
        (orders.iter().map(shown).collect::<Vec<_>>().join(", "), orders)
    }

    /// Whether a run's error is so small that a check asks for no order.
    pub fn is_exact(&self, row: &RunResult, check: &Check) -> bool {
        let error = self.value(row, quantities::base(&check.quantity));
        error.zip(check.exact_below).is_some_and(|(error, bound)| error < bound)
    }

    /// Each checked order beside the expected one, with every pair of grids.
    pub fn orders_table(&self) -> Option<Table> {
        let mut rows = Vec::new();
        for check in &self.study.checks {
            let base = quantities::base(&check.quantity);
            let limit = match check.rule {
                _ if !quantities::is_order_of_error(&check.quantity) => continue,
                Rule::Within { expected, distance } => [expected, distance].map(Cell::Number),
                Rule::AtLeast(least) => [format!("at least {}", cell(least)), String::new()].map(Cell::Text),
                _ => continue,
            };
            for row in self.judged(check).into_iter().filter(|row| self.is_finest(row)) {
                let (text, orders) = self.pair_orders(row, base);
                let asymptotic =
                    orders.iter().rev().take_while(|(_, order)| check.rule.excess(*order) <= 0.0).last();
                let from = asymptotic.map_or("not reached".into(), |(cells, _)| cells.clone());
                let found = match self.is_exact(row, check) {
                    true => [EXACT.into(), EXACT.into(), "".into()],
                    false => [self.value(row, &check.quantity).into(), Cell::Text(text), Cell::Text(from)],
                };
                rows.push(
                    [
                        &[quantities::label(base), self.describe_series(row)].map(Cell::Text)[..],
                        &limit,
                        &found,
                    ]
                    .concat(),
                );
            }
        }
        (!rows.is_empty()).then(|| Table::new(ORDERS.0, &ORDERS.1, rows))
    }

    /// The error bar of each quantity that the study extrapolates.
    pub fn error_bars_table(&self) -> Option<Table> {
        let named = self.study.shown.iter().chain(self.study.checks.iter().map(|check| &check.quantity));
        let mut bases: Vec<&str> = named
            .filter_map(|name| quantities::split(name))
            .filter(|(_, derived)| derived.is_analysis())
            .map(|(base, _)| base)
            .collect();
        bases.sort_unstable();
        bases.dedup();
        let finest: Vec<_> = self.rows.iter().filter(|row| self.is_finest(row)).collect();
        let line = |(base, row): (&str, &RunResult)| {
            let found = self.convergence(row, base)?;
            let figures =
                [Some(found.values[0]), found.uncertainty, found.order, found.extrapolated].map(Cell::from);
            Some(
                [quantities::label(base), self.describe_series(row), found.behaviour.name().into()]
                    .map(Cell::Text)
                    .into_iter()
                    .chain(figures)
                    .collect(),
            )
        };
        let rows: Vec<_> = bases
            .iter()
            .flat_map(|&base| finest.iter().map(move |&row| (base, row)))
            .filter_map(line)
            .collect();
        let columns =
            ["quantity", "series", "behaviour", "finest value", "uncertainty", "order", "extrapolated"];
        (!rows.is_empty()).then(|| Table::new("Error bars", &columns, rows))
    }

    /// Every run of three or more consecutive grids, for each known answer.
    fn known_series(&self) -> Vec<Series> {
        let mut all = Vec::new();
        for answer @ Answer { quantity, value, filter } in &self.study.answers {
            let counts = |row: &&RunResult| {
                self.answer(row, quantity).is_some_and(|chosen| std::ptr::eq(chosen, answer))
            };
            for row in self.matching(filter).into_iter().filter(counts) {
                let (series, label) = (self.series(row, quantity), self.describe(row, 0..row.point.len()));
                all.extend((3..=series.len()).filter_map(|count| {
                    Some(Series {
                        label: format!("{}; {label}", quantities::label(quantity)),
                        convergence: Convergence::new(&series[..count], formal_order(row)).ok()?,
                        error: (series[0][1] - value).abs(),
                        is_clean: series[..count].windows(2).all(|pair| {
                            let errors = [pair[0][1] - value, pair[1][1] - value];
                            let order = order_of_errors(pair[1][0] / pair[0][0], errors);
                            errors[0] * errors[1] > 0.0 && (order - FORMAL_ORDER).abs() <= CLEAN_ORDER
                        }),
                    })
                }));
            }
        }
        all
    }

    /// A figure of the error bars themselves.
    pub fn calibration(&self, name: &str) -> Option<f64> {
        let all = self.known_series();
        let count = |is: fn(&Series) -> bool| all.iter().filter(|series| is(series)).count() as f64;
        let offered = count(|series| series.convergence.uncertainty.is_some());
        match name {
            "known_series" => Some(offered),
            "coverage" => Some(count(Series::holds) / offered),
            "refusals" => Some(1.0 - offered / all.len() as f64),
            _ => all.iter().filter(|series| series.is_clean).map(Series::width).reduce(f64::max),
        }
    }

    pub fn calibration_table(&self) -> Option<Table> {
        let line = |series: Series| {
            let Convergence { behaviour, order, uncertainty, values, .. } = &series.convergence;
            let verdict = if *behaviour == Behaviour::Diverging {
                "no interval"
            } else if series.holds() {
                "holds"
            } else {
                "misses"
            };
            let kind = if series.is_clean { "clean" } else { "rough" };
            let words = [kind, behaviour.name(), verdict].map(Cell::from);
            let figures =
                [Some(values.len() as f64), *order, *uncertainty, Some(series.error)].map(Cell::from);
            [Cell::Text(series.label)].into_iter().chain(words).chain(figures).collect()
        };
        let rows: Vec<_> = self.known_series().into_iter().map(line).collect();
        let columns = [
            "quantity and finest run",
            "kind",
            "behaviour",
            "interval",
            "grids",
            "order",
            "uncertainty",
            "true error",
        ];
        (!rows.is_empty()).then(|| Table::new("Series", &columns, rows))
    }
}

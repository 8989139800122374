//! `prc-lbm order`.

use prc_lbm_verify::OrderOptions;
use prc_lbm_verify::record::{Table, cell};
use prc_lbm_verify::{Behaviour, Convergence, OrderTable, Value};
use serde_json::json;

use crate::console::Console;
use crate::failure::{Exit, Result};
use crate::page::latex;
use crate::present::digits::{significant, to_within};
use crate::present::text::{aligned, printable};

/// An order this near to a half or a third of the formal one may come from counting all cells.
const NEAR_A_FRACTION: f64 = 0.1;

fn meaning(found: &Convergence) -> Option<&'static str> {
    match (found.behaviour, found.uncertainty, found.is_cautious) {
        (Behaviour::Stalled, ..) => Some("the error does not fall to zero"),
        (Behaviour::Diverging, ..) if found.order.is_some() => Some("the error grows under refinement"),
        (Behaviour::Diverging, ..) => {
            Some("refinement does not make the changes smaller, so there is no interval")
        }
        (Behaviour::Oscillating, ..) => {
            Some("the last two changes have opposite signs, so the interval assumes first order")
        }
        (Behaviour::Irregular, None, _) => Some("the next coarser pair of grids gives another order"),
        (Behaviour::Irregular, _, false) => {
            Some("the fourth grid does not fit the order of the finest three, so the interval is wider")
        }
        (Behaviour::Irregular, _, true) => {
            Some("the grids show no order that can be believed, so the interval assumes first order")
        }
        (_, _, true) => {
            Some("the order is not the formal one and may be chance, so the interval assumes first order")
        }
        _ => None,
    }
}

fn row((name, found): &(String, Convergence)) -> Vec<String> {
    let value = |value: f64| found.uncertainty.map_or(cell(value), |within| to_within(value, within));
    let figures = [
        found.order.map(|order| format!("{order:.2}")),
        Some(value(found.values[0])),
        found.uncertainty.map(|uncertainty| significant(uncertainty, 2)),
        found.extrapolated.map(value),
    ];
    let words = [printable(name), found.behaviour.name().into(), found.values.len().to_string()];
    words.into_iter().chain(figures.map(|figure| figure.unwrap_or("none".into()))).collect()
}

pub fn order(table: &Value, options: OrderOptions, as_latex: bool, console: Console) -> Result<Exit> {
    let OrderTable { quantities, labels, counts_a_side, .. } = OrderTable::read(table, options)?;
    for dimensions in [2, 3].into_iter().filter(|_| counts_a_side) {
        let is_fraction =
            |order: f64| (order * f64::from(dimensions) / options.formal_order - 1.0).abs() < NEAR_A_FRACTION;
        if quantities.iter().any(|(_, found)| found.order.is_some_and(is_fraction)) {
            console.note(&format!("the cells were read as those along one side; if they are totals, give {dimensions} as the dimensions"));
        }
    }
    for label in labels {
        console.note(&format!("the column `{}` holds text, and is left out", printable(&label)));
    }
    let columns = ["quantity", "behaviour", "grids", "order", "finest value", "uncertainty", "extrapolated"];
    let table = Table::new("", &columns, quantities.iter().map(row).collect());
    let mut notes: Vec<String> = quantities
        .iter()
        .filter_map(|(_, found)| Some(format!("{}: {}\n", found.behaviour.name(), meaning(found)?)))
        .collect();
    notes.sort();
    notes.dedup();
    let text = if as_latex {
        latex(&table)
    } else {
        aligned(&[vec![table.columns], table.rows].concat()) + &notes.concat()
    };
    let entry = |(name, found): &(String, Convergence)| {
        let mut entry = json!(found);
        entry["quantity"] = json!(name);
        entry
    };
    console.result(text.trim_end(), &quantities.iter().map(entry).collect())?;
    Ok(Exit::Success)
}

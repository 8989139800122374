//! `prc-lbm order`.

use prc_lbm_verify::record::{Table, cell};
use prc_lbm_verify::{Behaviour, Convergence, OrderTable, Value};
use serde_json::json;

use crate::console::Console;
use crate::failure::{Exit, Result};
use crate::page::latex;
use crate::present::digits::{significant, to_within};
use crate::present::text::{aligned, printable};

fn meaning(behaviour: Behaviour) -> Option<&'static str> {
    match behaviour {
        Behaviour::Oscillating => {
            Some("the last two changes have opposite signs, so the interval assumes first order")
        }
        Behaviour::Irregular => {
            Some("the grids show no order that can be believed, so the interval assumes first order")
        }
        Behaviour::Diverging => Some("refinement does not make the changes smaller, so there is no interval"),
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

pub fn order(table: &Value, formal_order: f64, as_latex: bool, console: Console) -> Result<Exit> {
    let OrderTable { quantities, labels, .. } = OrderTable::read(table, formal_order)?;
    for label in labels {
        console.note(&format!("the column `{}` holds no numbers, and is left out", printable(&label)));
    }
    let columns = ["quantity", "behaviour", "grids", "order", "finest value", "uncertainty", "extrapolated"];
    let table = Table::new("", &columns, quantities.iter().map(row).collect());
    let mut notes: Vec<String> = quantities
        .iter()
        .filter_map(|(_, found)| Some(format!("{}: {}\n", found.behaviour.name(), meaning(found.behaviour)?)))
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

//! Anyone's results on several grids, from a table.

use std::path::Path;

use super::Convergence;
use crate::error::{Error, Result};
use crate::input::{Bundle, DataTable, Source};

/// The columns that can say how fine a grid is. The first one present counts.
const GRID_COLUMNS: [&str; 2] = ["spacing", "cells"];

const FEWEST_CELLS: f64 = 2.0;

/// The analysis of each column of a table.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct OrderTable {
    /// Each quantity's name and convergence.
    pub quantities: Vec<(String, Convergence)>,
    /// The columns that hold no number at all.
    pub labels: Vec<String>,
}

impl OrderTable {
    /// Reads a file with one row per grid. An empty cell leaves that grid out for its quantity.
    pub fn load(name: &str, formal_order: f64) -> Result<Self> {
        let source = Source::find(name, Some(Path::new("")), Bundle::Tables)?;
        let Some(grid) = GRID_COLUMNS.into_iter().find(|name| DataTable::has_header(&source, &[name])) else {
            return Err(Error::new(format!(
                "{name}: no header line with a column `spacing`, or `cells` for the cells along one side"
            )));
        };
        let table = DataTable::parse_numbers(&source, grid)?;
        let [sizes] = table.columns([grid])?;
        if table.unit(sizes).to_lowercase().contains("total") {
            return Err(Error::new(format!("{name}: `cells` counts those along one side, not their total")));
        }
        let mut spacings: Vec<f64> = Vec::new();
        for row in 0..table.len() {
            let size = table.number(row, sizes)?;
            spacings.push(if grid == "cells" { 1.0 / size } else { size });
            if size <= 0.0 {
                return Err(table.row_error(row, &format!("`{grid}` must be positive")));
            }
            if grid == "cells" && size < FEWEST_CELLS {
                return Err(table.row_error(row, "`cells` is below 2; leave out thousands separators, or name a column of spacings `spacing`"));
            }
        }
        let mut order: Vec<usize> = (0..table.len()).collect();
        order.sort_by(|&a, &b| spacings[a].total_cmp(&spacings[b]));
        if let Some(pair) = order.windows(2).find(|pair| spacings[pair[0]] == spacings[pair[1]]) {
            return Err(table.row_error(
                pair[1],
                &format!("an earlier row has the same `{grid}`; give each grid one row"),
            ));
        }

        // What pandas calls the row numbers that it wrote itself.
        let is_index = |column: usize| table.titles()[column].to_lowercase().starts_with("unnamed: ");
        let grids = GRID_COLUMNS.map(|name| table.column(name));
        let mut found = Self { quantities: Vec::new(), labels: Vec::new() };
        for column in
            table.named_columns().filter(|&column| !grids.contains(&Some(column)) && !is_index(column))
        {
            let title = &table.titles()[column];
            if table.is_label(column) {
                found.labels.push(title.into());
                continue;
            }
            let rows = (0..table.len()).filter(|&row| !table.text(row, column).is_empty());
            let grids = rows
                .map(|row| Ok([spacings[row], table.number(row, column)?]))
                .collect::<Result<Vec<_>>>()?;
            let mut convergence = Convergence::new(&grids, formal_order).map_err(|_| {
                Error::new(format!(
                    "{name}: an order needs at least three grids, and `{title}` has {}",
                    grids.len()
                ))
            })?;
            // No interval is narrower than the rounding of the values themselves.
            convergence.uncertainty =
                convergence.uncertainty.map(|width| width.max(0.5 * table.resolution(column)));
            found.quantities.push((title.into(), convergence));
        }
        if found.quantities.is_empty() {
            return Err(Error::new(format!("{name}: there is no column of numbers beside `{grid}`")));
        }
        Ok(found)
    }
}

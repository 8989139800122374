//! Anyone's results on several grids, from a table.

use super::Convergence;
use crate::error::{Error, Result};
use crate::formats::{Bundle, DataTable, Source, Value, columns_named};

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

/// A column's numbers, with a gap for each empty cell, and the place value of their last digit.
type Numbers = (Vec<Option<f64>>, f64);

impl OrderTable {
    /// Reads a table of columns, or the file that a value names. It has one row per grid, and an empty cell leaves that
    /// grid out for its quantity.
    pub fn read(value: &Value, formal_order: f64) -> Result<Self> {
        if value.is_table() {
            let (titles, lists): (Vec<_>, Vec<_>) = value.entries()?.iter().cloned().unzip();
            let numbers = |k: usize| {
                let cells = lists[k]
                    .items()?
                    .iter()
                    .map(|cell| (!cell.is_word("")).then(|| cell.number()).transpose());
                let is_label = lists[k].items()?.iter().all(|cell| cell.as_number().is_none());
                (!is_label).then(|| Ok((cells.collect::<Result<_>>()?, 0.0))).transpose()
            };
            let in_row = |row: usize, message: &str| Error::new(format!("in row {}, {message}", row + 1));
            return Self::new("the table", &titles, numbers, in_row, formal_order);
        }
        let (name, source) = (value.text()?, Source::find(&value.text()?, value.folder(), Bundle::Tables)?);
        let grid = GRID_COLUMNS.into_iter().find(|name| DataTable::has_header(&source, &[name]));
        let table = DataTable::parse_numbers(&source, grid.ok_or_else(|| no_grids(&name))?)?;
        if grid
            .and_then(|grid| table.column(grid))
            .is_some_and(|k| table.unit(k).to_lowercase().contains("total"))
        {
            return Err(Error::new(format!("{name}: `cells` counts those along one side, not their total")));
        }
        let numbers = |k: usize| {
            let cells = (0..table.len())
                .map(|row| (!table.text(row, k).is_empty()).then(|| table.number(row, k)).transpose());
            (!table.is_label(k)).then(|| Ok((cells.collect::<Result<_>>()?, table.resolution(k)))).transpose()
        };
        Self::new(&name, table.titles(), numbers, |row, message| table.row_error(row, message), formal_order)
    }

    /// `numbers` gives none for a column of words.
    fn new(
        name: &str,
        titles: &[String],
        numbers: impl Fn(usize) -> Result<Option<Numbers>>,
        error: impl Fn(usize, &str) -> Error,
        formal_order: f64,
    ) -> Result<Self> {
        let grids = GRID_COLUMNS.map(|grid| Some((grid, *columns_named(titles, grid).first()?)));
        let (grid, sizes) = grids.into_iter().flatten().next().ok_or_else(|| no_grids(name))?;
        let mut spacings: Vec<f64> = Vec::new();
        for (row, size) in numbers(sizes)?.map_or(vec![None], |(sizes, _)| sizes).into_iter().enumerate() {
            let size = size
                .filter(|&size| size > 0.0)
                .ok_or_else(|| error(row, &format!("`{grid}` must be positive")))?;
            if grid == "cells" && size < FEWEST_CELLS {
                return Err(error(
                    row,
                    "`cells` is below 2; leave out thousands separators, or name a column of spacings `spacing`",
                ));
            }
            spacings.push(if grid == "cells" { 1.0 / size } else { size });
        }
        let mut order: Vec<usize> = (0..spacings.len()).collect();
        order.sort_by(|&a, &b| spacings[a].total_cmp(&spacings[b]));
        if let Some(pair) = order.windows(2).find(|pair| spacings[pair[0]] == spacings[pair[1]]) {
            return Err(error(
                pair[1],
                &format!("an earlier row has the same `{grid}`; give each grid one row"),
            ));
        }
        let mut found = Self { quantities: Vec::new(), labels: Vec::new() };
        for (column, title) in titles.iter().enumerate() {
            // That is what pandas calls the row numbers that it wrote itself.
            let is_unnamed = title.is_empty() || title.to_lowercase().starts_with("unnamed: ");
            if is_unnamed || grids.iter().flatten().any(|grid| grid.1 == column) {
                continue;
            }
            let Some((values, resolution)) = numbers(column)? else {
                found.labels.push(title.into());
                continue;
            };
            let points =
                Vec::from_iter(spacings.iter().zip(values).filter_map(|(&h, value)| Some([h, value?])));
            let too_few =
                format!("{name}: an order needs at least three grids, and `{title}` has {}", points.len());
            let mut convergence = Convergence::new(&points, formal_order).map_err(|_| Error::new(too_few))?;
            // No interval is narrower than the rounding of the values themselves.
            convergence.uncertainty = convergence.uncertainty.map(|width| width.max(0.5 * resolution));
            found.quantities.push((title.into(), convergence));
        }
        if found.quantities.is_empty() {
            return Err(Error::new(format!("{name}: there is no column of numbers beside `{grid}`")));
        }
        Ok(found)
    }
}

fn no_grids(name: &str) -> Error {
    Error::new(format!("{name}: no column is headed `spacing`, or `cells` for the cells along one side"))
}

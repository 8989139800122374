//! Anyone's results on several grids, from a table.

use super::{Convergence, slope};
use crate::error::{Error, Result};
use crate::formats::{Bundle, DataTable, Source, Value, columns_named, last_place};
use crate::record::cell;

/// The columns that can say how fine a grid is, and whether they count cells. The first one present is used.
const GRID_COLUMNS: [(&str, bool); 6] =
    [("spacing", false), ("cells", true), ("h", false), ("dx", false), ("n", true), ("nx", true)];
/// So many of those, from the first on, can mean nothing else.
const PLAIN_NAMES: usize = 2;
/// Two measures of the same grids are one of these powers of each other, to within the next share.
const POWERS: [f64; 5] = [1.0 / 3.0, 0.5, 1.0, 2.0, 3.0];
const SAME_POWER: f64 = 0.1;
/// A column with one of these words in its title holds errors.
const ERROR_WORDS: [&str; 3] = ["error", "errors", "err"];
const FEWEST_CELLS: f64 = 2.0;

/// What a user says of a table.
#[derive(Debug, Clone, Copy)]
pub struct OrderOptions {
    /// The order that the method should have.
    pub formal_order: f64,
    /// Every quantity is an error, whatever its title.
    pub are_errors: bool,
    /// If the cells are totals, the dimensions of their grids.
    pub dimensions: Option<usize>,
}

/// The analysis of each column of a table.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct OrderTable {
    /// Each quantity's name and convergence.
    pub quantities: Vec<(String, Convergence)>,
    /// The columns that hold text.
    pub labels: Vec<String>,
    /// Whether the grids are given by their cells along one side, which may have been meant as totals.
    pub counts_a_side: bool,
}

/// A column's numbers, with a gap for each empty cell, and the place value of their last digit.
type Numbers = (Vec<Option<f64>>, f64);

impl OrderTable {
    /// Reads a table of columns, or the file that a value names. It has one row per grid, and an empty cell leaves that
    /// grid out for its quantity.
    pub fn read(value: &Value, options: OrderOptions) -> Result<Self> {
        if value.is_table() {
            let (titles, lists): (Vec<_>, Vec<_>) = value.entries()?.iter().cloned().unzip();
            let numbers = |k: usize| {
                if lists[k].items()?.iter().all(|cell| cell.as_number().is_none()) {
                    return Ok(None);
                }
                let cells = lists[k]
                    .items()?
                    .iter()
                    .map(|cell| (!cell.is_word("")).then(|| cell.number()).transpose());
                let values = cells.collect::<Result<Vec<_>>>()?;
                let resolution = values
                    .iter()
                    .flatten()
                    .map(|&value| last_place(&cell(value)))
                    .fold(f64::INFINITY, f64::min);
                Ok(Some((values, resolution)))
            };
            let in_row = |row: usize, message: &str| Error::new(format!("in row {}, {message}", row + 1));
            return Self::new("the table", &titles, numbers, in_row, options);
        }
        let (name, source) = (value.text()?, Source::find(&value.text()?, value.folder(), Bundle::Tables)?);
        let mut grids = GRID_COLUMNS.into_iter().map(|(name, _)| name);
        let grid =
            grids.find(|name| DataTable::has_header(&source, &[name])).ok_or_else(|| no_grids(&name))?;
        let table = DataTable::parse_numbers(&source, grid)?;
        if options.dimensions.is_none()
            && table.column(grid).is_some_and(|k| table.unit(k).to_lowercase().contains("total"))
        {
            return Err(Error::new(format!(
                "{name}: `{grid}` counts those along one side, not their total, unless the dimensions are given"
            )));
        }
        let numbers = |k: usize| {
            let cells = (0..table.len())
                .map(|row| (!table.text(row, k).is_empty()).then(|| table.number(row, k)).transpose());
            (!table.is_label(k)).then(|| Ok((cells.collect::<Result<_>>()?, table.resolution(k)))).transpose()
        };
        Self::new(&name, table.titles(), numbers, |row, message| table.row_error(row, message), options)
    }

    /// `numbers` gives none for a column of words.
    fn new(
        name: &str,
        titles: &[String],
        numbers: impl Fn(usize) -> Result<Option<Numbers>>,
        error: impl Fn(usize, &str) -> Error,
        options: OrderOptions,
    ) -> Result<Self> {
        let mut grids = Vec::from_iter(
            GRID_COLUMNS.into_iter().filter_map(|grid| Some((grid, *columns_named(titles, grid.0).first()?))),
        );
        let &((grid, counts), sizes) = grids.first().ok_or_else(|| no_grids(name))?;
        let sizes = numbers(sizes)?.map_or(vec![None], |(sizes, _)| sizes);
        let spacings = spacings(sizes, grid, counts.then_some(options.dimensions.unwrap_or(1)), error)?;
        // A short name may stand for something else, such as a heat transfer coefficient. Then it does not follow the grids.
        let follows = |column: usize| {
            let sizes = numbers(column).ok().flatten().map_or(Vec::new(), |(sizes, _)| sizes);
            let points =
                Vec::from_iter(spacings.iter().zip(sizes).filter_map(|(h, size)| Some([h.ln(), size?.ln()])));
            POWERS.iter().any(|power| (slope(&points).abs() / power - 1.0).abs() < SAME_POWER)
        };
        let is_plain = |name: &str| GRID_COLUMNS[..PLAIN_NAMES].iter().any(|plain| plain.0 == name);
        let strays = Vec::from_iter(
            grids.extract_if(1.., |&mut ((name, _), column)| !is_plain(name) && !follows(column)),
        );
        if let Some(((other, _), _)) = strays.first().filter(|_| !is_plain(grid)) {
            return Err(Error::new(format!(
                "{name}: either `{grid}` or `{other}` could give the grids; name that column `spacing` or `cells`"
            )));
        }
        let mut found = Self {
            quantities: Vec::new(),
            labels: Vec::new(),
            counts_a_side: counts && options.dimensions.is_none(),
        };
        for (column, title) in titles.iter().enumerate() {
            // That is what pandas calls the row numbers that it wrote itself.
            let is_unnamed = title.is_empty() || title.to_lowercase().starts_with("unnamed: ");
            if is_unnamed || grids.iter().any(|grid| grid.1 == column) {
                continue;
            }
            let Some((values, resolution)) = numbers(column)? else {
                found.labels.push(title.into());
                continue;
            };
            let points =
                Vec::from_iter(spacings.iter().zip(values).filter_map(|(&h, value)| Some([h, value?])));
            let words = title.replace("Err", " err").to_lowercase();
            let names_an_error =
                words.split(|c: char| !c.is_alphabetic()).any(|word| ERROR_WORDS.contains(&word));
            let (convergence, fewest) = match options.are_errors || names_an_error {
                true => (Convergence::of_errors(&points), "two"),
                false => (Convergence::of_rounded(&points, options.formal_order, 0.5 * resolution), "three"),
            };
            let too_few = |_| {
                Error::new(format!(
                    "{name}: an order needs at least {fewest} grids, and `{title}` has {}",
                    points.len()
                ))
            };
            found.quantities.push((title.into(), convergence.map_err(too_few)?));
        }
        if found.quantities.is_empty() {
            return Err(Error::new(format!("{name}: there is no column of numbers beside `{grid}`")));
        }
        Ok(found)
    }
}

/// From the column `grid`, which has the spacings themselves or counts the cells in so many dimensions.
fn spacings(
    sizes: Vec<Option<f64>>,
    grid: &str,
    dimensions: Option<usize>,
    error: impl Fn(usize, &str) -> Error,
) -> Result<Vec<f64>> {
    let spacing = |(row, size): (usize, Option<f64>)| match (size.filter(|&size| size > 0.0), dimensions) {
        (None, _) => Err(error(row, &format!("`{grid}` must be one positive number"))),
        (Some(..FEWEST_CELLS), Some(_)) => Err(error(
            row,
            &format!(
                "`{grid}` is below 2; leave out thousands separators, or name a column of spacings `spacing`"
            ),
        )),
        (Some(cells), Some(dimensions)) => Ok(cells.powf(-1.0 / dimensions as f64)),
        (Some(spacing), None) => Ok(spacing),
    };
    let spacings = sizes.into_iter().enumerate().map(spacing).collect::<Result<Vec<_>>>()?;
    let mut order = Vec::from_iter(0..spacings.len());
    order.sort_by(|&a, &b| spacings[a].total_cmp(&spacings[b]));
    match order.windows(2).find(|pair| spacings[pair[0]] == spacings[pair[1]]) {
        Some(pair) => {
            Err(error(pair[1], &format!("an earlier row has the same `{grid}`; give each grid one row")))
        }
        None => Ok(spacings),
    }
}

fn no_grids(name: &str) -> Error {
    Error::new(format!(
        "{name}: no column is headed `spacing`, or `cells` for the cells along one side (nor `h`, `dx`, `N` or `nx`)"
    ))
}

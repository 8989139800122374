//! Tables of numbers, as people and spreadsheets save them.

use std::sync::Arc;

use super::Source;
use crate::error::{Error, Result};

const MAX_TITLE_LINES: usize = 200;

pub(crate) struct DataTable {
    source: Arc<Source>,
    header_line: usize,
    /// In lower case.
    columns: Vec<String>,
    /// As written.
    titles: Vec<String>,
    /// Each row's line number and cells.
    rows: Vec<(usize, Vec<String>)>,
    /// Spaces separate the columns, so an empty cell cannot be seen.
    is_spaced: bool,
    decimal_comma: bool,
}

fn split(line: &str, delimiter: u8) -> Vec<String> {
    let clean = |cell: &str| cell.trim().trim_matches('"').trim().to_string();
    if delimiter == b' ' {
        return line.split_whitespace().map(clean).collect();
    }
    let mut builder = csv::ReaderBuilder::new();
    let mut reader =
        builder.has_headers(false).delimiter(delimiter).buffer_capacity(256).from_reader(line.as_bytes());
    reader
        .records()
        .next()
        .and_then(|record| record.ok())
        .map_or(Vec::new(), |record| record.iter().map(clean).collect())
}

/// A spreadsheet's error values start like comments, but stand for a number that is missing.
fn is_comment(line: &str) -> bool {
    const ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
    let starts_with = |mark: &&str| line.trim_start_matches([' ', '"']).starts_with(mark);
    ["#", "%", "//"].iter().any(starts_with) && !ERRORS.iter().any(starts_with)
}

impl DataTable {
    /// The header is the first line that names every `required` column; what is above it is a title.
    fn header(source: &Source, required: &[&str]) -> Option<(usize, (u8, Vec<String>))> {
        let names = |line: &str, delimiter: u8| {
            let columns = split(line.trim_start_matches(['#', '%']), delimiter);
            required
                .iter()
                .all(|name| columns.iter().any(|column| column.eq_ignore_ascii_case(name)))
                .then_some((delimiter, columns))
        };
        let lines = || source.text.lines().enumerate();
        let header_among = |commented: bool, delimiters: &[u8]| {
            let mut candidates =
                lines().take(MAX_TITLE_LINES).filter(|(_, line)| is_comment(line) == commented);
            candidates.find_map(|(k, line)| Some((k, delimiters.iter().find_map(|&d| names(line, d))?)))
        };
        // NumPy writes its header as a comment, and prose may hold the names too, so those come last.
        let header = header_among(false, b",;\t|").or_else(|| header_among(true, b",;\t|"));
        header.or_else(|| header_among(false, b" ")).or_else(|| header_among(true, b" "))
    }

    pub fn has_header(source: &Source, required: &[&str]) -> bool {
        Self::header(source, required).is_some()
    }

    /// A table of which the `required` columns are used.
    pub fn parse(source: Arc<Source>, required: &[&str]) -> Result<Self> {
        Self::read(source, required)?.using(required)
    }

    /// A table of which every column but those of words is used.
    pub fn parse_numbers(source: Arc<Source>, required: &str) -> Result<Self> {
        let table = Self::read(source, &[required])?;
        if let Some((line, _)) =
            table.rows.iter().find(|(_, cells)| table.is_spaced && cells.len() != table.columns.len())
        {
            let message = "this row and the header differ in their number of words; separate the columns by commas or tabs";
            return Err(table.error(*line, message));
        }
        let used: Vec<String> =
            table.columns().filter(|(name, _)| !table.is_label(name)).map(|(name, _)| name.into()).collect();
        table.using(&used.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn using(mut self, used: &[&str]) -> Result<Self> {
        self.check_shape(used)?;
        self.decimal_comma = self.has_decimal_commas(used)?;
        Ok(self)
    }

    /// Each named column in lower case and as written.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &str)> {
        self.columns
            .iter()
            .zip(&self.titles)
            .map(|(name, title)| (name.as_str(), title.as_str()))
            .filter(|column| !column.0.is_empty())
    }

    /// Whether no cell of a column starts like a number.
    pub fn is_label(&self, column: &str) -> bool {
        let is_numeric = |cell: &str| {
            cell.trim_start_matches(['-', '+', '\u{2212}', '.']).starts_with(|c: char| c.is_ascii_digit())
        };
        !(0..self.len())
            .filter_map(|row| self.text(row, column))
            .any(|cell| is_numeric(cell) || cell.parse::<f64>().is_ok())
    }

    fn read(source: Arc<Source>, required: &[&str]) -> Result<Self> {
        let Some((header_line, (delimiter, titles))) = Self::header(&source, required) else {
            return Err(Error::new(format!(
                "{}: no header line with the columns {}",
                source.name,
                required.join(", ")
            )));
        };
        let columns: Vec<String> = titles.iter().map(|title| title.to_lowercase()).collect();
        let rows =
            source.text.lines().enumerate().skip(header_line + 1).filter(|(_, line)| !is_comment(line));
        let rows = rows.map(|(k, line)| (k + 1, split(&line.to_lowercase(), delimiter)));
        let rows: Vec<_> = rows
            .filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()) && *cells != columns)
            .collect();
        Ok(Self {
            source: source.clone(),
            header_line: header_line + 1,
            columns,
            titles,
            rows,
            is_spaced: delimiter == b' ',
            decimal_comma: false,
        })
    }

    fn error(&self, line: usize, message: &str) -> Error {
        Error::new(format!("{}, line {line}: {message}", self.source.name))
    }

    fn check_shape(&self, required: &[&str]) -> Result<()> {
        let header_line = self.header_line;
        if let Some(name) =
            required.iter().find(|&name| self.columns.iter().filter(|column| column == name).count() > 1)
        {
            return Err(self.error(header_line, &format!("there are two columns named `{name}`")));
        }
        if self.rows.is_empty() {
            return Err(self.error(header_line, "the table is empty below its header"));
        }
        let width = self.columns.iter().rposition(|column| !column.is_empty()).map_or(0, |last| last + 1);
        match self.rows.iter().find(|(_, cells)| cells.iter().skip(width).any(|cell| !cell.is_empty())) {
            Some((line, _)) => Err(self.error(
                *line,
                "more cells than the header has; with decimal commas, separate the columns by semicolons or tabs",
            )),
            None => Ok(()),
        }
    }

    /// A comma is a decimal sign unless points are too, or every one could also mark thousands.
    fn has_decimal_commas(&self, required: &[&str]) -> Result<bool> {
        let cells = || {
            (0..self.len())
                .flat_map(|row| required.iter().filter_map(move |name| Some((row, self.text(row, name)?))))
        };
        let Some((row, example)) = cells().find(|(_, cell)| cell.contains(',')) else { return Ok(false) };
        let could_be_thousands = |cell: &str| {
            let (whole, rest) = cell.trim_start_matches('-').split_once(',').unwrap_or(("1", "000"));
            rest.len() == 3 && whole.len() <= 3 && !whole.starts_with('0')
        };
        let cause = if cells().any(|(_, cell)| cell.contains('.')) {
            "has a decimal comma or a thousands separator, while other cells have decimal points"
        } else if cells().all(|(_, cell)| could_be_thousands(cell)) {
            "may have a decimal comma or a thousands separator"
        } else {
            return Ok(true);
        };
        Err(self.row_error(row, &format!("`{example}` {cause}; write all numbers with a point")))
    }

    /// The place value of the last digit that a column's most precise cell gives.
    pub fn resolution(&self, column: &str) -> f64 {
        let place = |cell: &str| {
            let (digits, power) = cell.split_once(['e', 'd']).unwrap_or((cell, "0"));
            let decimals = digits.split_once(['.', ',']).map_or(0, |(_, decimals)| decimals.len());
            10f64.powf(power.parse().unwrap_or(0.0) - decimals as f64)
        };
        let cells = (0..self.len()).filter_map(|row| self.text(row, column)).filter(|cell| !cell.is_empty());
        cells.map(place).fold(f64::INFINITY, f64::min)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row_error(&self, row: usize, message: &str) -> Error {
        self.error(self.rows[row].0, message)
    }

    /// A cell in lower case; none if there is no such column.
    pub fn text(&self, row: usize, column: &str) -> Option<&str> {
        let index = self.columns.iter().position(|name| name == column)?;
        Some(self.rows[row].1.get(index).map_or("", String::as_str))
    }

    pub fn number(&self, row: usize, column: &str) -> Result<f64> {
        let cell = self.text(row, column).unwrap_or_default();
        // Fortran writes the exponent of a double with a D.
        let plain = cell.replace('\u{2212}', "-").replace('d', "e");
        let plain = if self.decimal_comma { plain.replace(',', ".") } else { plain };
        let number = plain.parse::<f64>().ok().filter(|x| x.is_finite());
        number.ok_or_else(|| {
            self.row_error(row, &format!("`{column}` must be a finite number, but is `{cell}`"))
        })
    }
}

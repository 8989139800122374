//! The one reader of tables, as people, spreadsheets and other programs save them.
//! `docs/tables.md` lists the dialects.

mod header;
mod number;
mod records;

use std::path::Path;

use super::{Source, text};
use crate::error::{Error, Result};
pub(crate) use header::columns_named;
use header::{Header, SEPARATORS, is_units, name_and_unit};
pub(crate) use number::last_place;
pub(super) use number::{parse as number, plain};
pub(super) use records::starts_with_an_error_value;
use records::{Rows, SPACES, Splitter, bare, first_line, is_comment};

/// The places of a table's cells are 32-bit numbers.
const MAX_STORED_MEGABYTES: u64 = 4000;
/// A message quotes this many characters of a cell.
const QUOTED_LENGTH: usize = 40;
const UNEVEN_WORDS: &str =
    "this row and the header differ in their number of words; separate the columns by commas or tabs";

/// Rows of cells under named columns.
pub struct DataTable {
    name: String,
    header_line: usize,
    titles: Vec<String>,
    /// From a row of their own, if there is one.
    units: Vec<String>,
    rows: Rows,
    separator: u8,
    decimal_comma: bool,
}

fn line_breaks(text: &str) -> usize {
    text.bytes().filter(|&byte| byte == b'\n').count()
}

impl DataTable {
    /// A file that has at least the `required` columns, of numbers.
    pub fn load(path: &Path, required: &[&str]) -> Result<Self> {
        let text = text::tidied(text::read(path, MAX_STORED_MEGABYTES, text::Legacy::Refused)?);
        Self::parse(&Source { name: path.display().to_string(), text, folder: None }, required)
    }

    /// A file that this program stored. Its first row is the header, and every cell counts as written.
    pub fn load_verbatim(path: &Path) -> Result<Self> {
        let text = text::read(path, MAX_STORED_MEGABYTES, text::Legacy::Refused)?;
        let read = |separator: u8| {
            let (mut splitter, mut titles) = (Splitter::new(separator), Vec::new());
            let mut place = splitter.split(&text, |title| titles.push(title.to_string()));
            let (mut table, mut line) = (Self::empty(path.display().to_string(), 1, titles, separator), 1);
            let mut counted = 0;
            // A spreadsheet chooses semicolons or tabs where the comma is the decimal sign.
            table.decimal_comma = separator != b',';
            loop {
                place = text.len() - text[place..].trim_start_matches(['\r', '\n']).len();
                (line, counted) = (line + line_breaks(&text[counted..place]), place);
                if place == text.len() {
                    return Ok(table);
                }
                place += splitter.split(&text[place..], |cell| table.rows.push_cell(cell));
                table.rows.end_row(line);
                if table.rows.width(table.len() - 1) != table.titles.len() {
                    return Err(table.error(line, "this row and the header differ in their number of cells"));
                }
            }
        };
        let has_columns = |table: &Result<Self>| table.as_ref().is_ok_and(|table| table.titles.len() > 1);
        SEPARATORS.into_iter().map(read).find(has_columns).unwrap_or_else(|| read(b','))
    }

    pub(crate) fn has_header(source: &Source, required: &[&str]) -> bool {
        header::is_tecplot(&source.text) || Header::find(&source.text, required).is_some()
    }

    /// A table of which the `required` columns are used.
    pub(crate) fn parse(source: &Source, required: &[&str]) -> Result<Self> {
        let table = Self::read(source, required)?;
        let used: Vec<usize> = required.iter().filter_map(|name| table.column(name)).collect();
        table.using(&used)
    }

    /// A table of which every column but those of words is used.
    pub(crate) fn parse_numbers(source: &Source, required: &str) -> Result<Self> {
        let table = Self::read(source, &[required])?;
        // Between blanks an empty cell cannot be seen, and the next would slip into its place.
        let is_short = |&row: &usize| table.separator == SPACES && table.rows.width(row) < table.titles.len();
        if let Some(row) = (0..table.len()).find(is_short) {
            return Err(table.row_error(row, UNEVEN_WORDS));
        }
        let used: Vec<usize> = table.named_columns().filter(|&column| !table.is_label(column)).collect();
        let mut titles: Vec<String> =
            used.iter().map(|&column| table.titles[column].to_lowercase()).collect();
        titles.sort_unstable();
        match titles.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(table.doubled(&pair[0])),
            None => table.using(&used),
        }
    }

    fn empty(name: String, header_line: usize, titles: Vec<String>, separator: u8) -> Self {
        let (units, rows) = Default::default();
        Self { name, header_line, titles, units, rows, separator, decimal_comma: false }
    }

    fn read(source: &Source, required: &[&str]) -> Result<Self> {
        let text = &source.text;
        if header::is_tecplot(text) {
            let remedy =
                "put one line of column names in the place of its header, with a row for each point below";
            return Err(Error::new(format!("{}: this is a Tecplot file; {remedy}", source.name)));
        }
        let Some(Header { titles, start, end, separator, rival }) = Header::find(text, required) else {
            let names = required.join(", ");
            return Err(Error::new(format!("{}: no header line with the columns {names}", source.name)));
        };
        let mut table = Self::empty(source.name.clone(), 1 + line_breaks(&text[..start]), titles, separator);
        if let Some(line) = rival.map(|start| 1 + line_breaks(&text[..start])) {
            let message =
                format!("this comment could be the header, and so could line {line}; remove one of them");
            return Err(table.error(table.header_line, &message));
        }
        if let Some(name) = required.iter().find(|name| columns_named(&table.titles, name).len() > 1) {
            return Err(table.doubled(name));
        }
        table.read_rows(&text[end..], 1 + line_breaks(&text[..end]))?;
        if table.rows.len() == 0 {
            return Err(table.error(table.header_line, "the table is empty below its header"));
        }
        if table.has_untitled_row_numbers() {
            table.titles.insert(0, String::new());
        }
        table.check_widths().map(|()| table)
    }

    fn read_rows(&mut self, mut text: &str, mut line: usize) -> Result<()> {
        let mut splitter = Splitter::new(self.separator);
        while !text.is_empty() {
            let mut record = first_line(text);
            if is_comment(record) {
                if Header::is_reordered_by(&self.titles, record, self.separator, &mut splitter) {
                    return Err(
                        self.error(line, "this comment gives the columns in another order than the header")
                    );
                }
            } else if !record.trim().is_empty() {
                let length = splitter.split(text, |cell| self.rows.push_cell(bare(cell)));
                self.rows.end_row(line);
                if length > record.len() && text[..length].matches('"').count() % 2 == 1 {
                    return Err(self.error(line, "a quote opens here and is never closed"));
                }
                record = &text[..length];
                self.drop_last_row_unless_data();
            }
            (text, line) = (&text[record.len()..], line + line_breaks(record));
        }
        Ok(())
    }

    /// Rows without cells, the header once more, and the units under it.
    fn drop_last_row_unless_data(&mut self) {
        let cells = self.rows.cells(self.len() - 1);
        let is_header = cells.len() == self.titles.len()
            && cells.clone().zip(&self.titles).all(|(cell, title)| cell.eq_ignore_ascii_case(title));
        let is_idle = is_header || cells.clone().all(str::is_empty);
        let gives_units = !is_idle && self.len() == 1 && self.units.is_empty() && is_units(cells.clone());
        if gives_units {
            self.units = cells.map(|unit| unit.trim_matches(['[', ']', '(', ')']).into()).collect();
        } else {
            drop(cells);
        }
        if is_idle || gives_units {
            self.rows.pop_row();
        }
    }

    /// As pandas and R print a data frame.
    fn has_untitled_row_numbers(&self) -> bool {
        let is_numbered_from = |first: usize| {
            (0..self.len()).all(|row| {
                self.rows.width(row) == self.titles.len() + 1 && self.text(row, 0).parse() == Ok(first + row)
            })
        };
        // With other separators, an extra cell may be half of a number with a decimal comma.
        [SPACES, b'\t'].contains(&self.separator) && (0..=1).any(is_numbered_from)
    }

    fn check_widths(&self) -> Result<()> {
        let width = self.named_columns().last().map_or(0, |last| last + 1);
        let mut rows = 0..self.len();
        let (odd, cause) = match self.separator {
            SPACES => (rows.find(|&row| self.rows.width(row) > width), UNEVEN_WORDS),
            _ => (
                rows.find(|&row| self.rows.cells(row).skip(width).any(|cell| !cell.is_empty())),
                "more cells than the header has; with decimal commas, separate the columns by semicolons or tabs",
            ),
        };
        odd.map_or(Ok(()), |row| Err(self.row_error(row, cause)))
    }

    /// A comma is a decimal sign unless points are too, or every one could also mark thousands.
    fn using(mut self, used: &[usize]) -> Result<Self> {
        used.iter().try_for_each(|&column| self.check_points(column))?;
        let rows = &self.rows;
        let cells = || (0..rows.len()).flat_map(|row| used.iter().map(move |&k| (row, rows.cell(row, k))));
        let Some((row, example)) = cells().find(|(_, cell)| cell.contains(',')) else { return Ok(self) };
        let cause = if cells().any(|(_, cell)| cell.contains('.')) {
            "has a decimal comma or a thousands separator, while other cells have decimal points"
        } else if cells().all(|(_, cell)| number::could_be_thousands(cell)) {
            "may have a decimal comma or a thousands separator"
        } else {
            self.decimal_comma = true;
            return Ok(self);
        };
        Err(self.row_error(row, &format!("`{}` {cause}; write all numbers with a point", quoted(example))))
    }

    /// Where commas are decimal signs, points mark thousands. `998` beside `1.004` gives that away.
    fn check_points(&self, column: usize) -> Result<()> {
        let cells = (0..self.len()).map(|row| (row, self.text(row, column)));
        let (mut dotted, mut whole) =
            (cells.clone().filter(|(_, cell)| cell.contains('.')), cells.map(|(_, cell)| cell));
        let is_hundreds =
            |cell: &str| cell.parse::<i32>().is_ok_and(|n| (100..1000).contains(&n.unsigned_abs()));
        let is_doubtful = ![b',', SPACES].contains(&self.separator)
            && dotted.clone().all(|(_, cell)| number::could_be_thousands(&cell.replace('.', ",")))
            && whole.any(is_hundreds);
        let Some((row, cell)) = dotted.next().filter(|_| is_doubtful) else { return Ok(()) };
        let cause = "may have a decimal point or a thousands separator; leave out the separators, or add a fourth decimal";
        Err(self.row_error(row, &format!("`{}` {cause}", quoted(cell))))
    }

    fn error(&self, line: usize, message: &str) -> Error {
        Error::new(format!("{}, line {line}: {message}", self.name))
    }

    fn doubled(&self, name: &str) -> Error {
        self.error(self.header_line, &format!("there are two columns named `{name}`"))
    }

    /// An error that names a row's file and line.
    pub fn row_error(&self, row: usize, message: &str) -> Error {
        self.error(self.rows.line(row), message)
    }

    /// The columns' titles as written.
    pub fn titles(&self) -> &[String] {
        &self.titles
    }

    /// The columns that have a title.
    pub fn named_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.titles.len()).filter(|&column| !self.titles[column].is_empty())
    }

    /// The column of a name, in any letter case and with any unit.
    pub fn column(&self, name: &str) -> Option<usize> {
        columns_named(&self.titles, name).first().copied()
    }

    /// The columns of several names.
    pub fn columns<const N: usize>(&self, names: [&str; N]) -> Result<[usize; N]> {
        match names.iter().find(|name| self.column(name).is_none()) {
            Some(name) => Err(self.error(self.header_line, &format!("there is no column `{name}`"))),
            None => Ok(names.map(|name| self.column(name).unwrap_or(0))),
        }
    }

    /// Empty if the table gives none.
    pub(crate) fn unit(&self, column: usize) -> &str {
        self.units.get(column).map_or(name_and_unit(&self.titles[column]).1, String::as_str)
    }

    /// Whether most of a column's cells are not meant as numbers, or none is.
    pub(crate) fn is_label(&self, column: usize) -> bool {
        let cells = (0..self.len()).map(|row| self.text(row, column)).filter(|cell| !cell.is_empty());
        let numbers =
            cells.clone().filter(|cell| number::is_numeric(cell) && !number::is_compound(cell)).count();
        numbers == 0 || 2 * numbers < cells.count()
    }

    /// The place value of the last digit that a column's most precise cell gives.
    pub(crate) fn resolution(&self, column: usize) -> f64 {
        let cells = (0..self.len()).map(|row| self.text(row, column)).filter(|cell| !cell.is_empty());
        cells.map(number::last_place).fold(f64::INFINITY, f64::min)
    }

    /// The number of rows.
    #[expect(clippy::len_without_is_empty, reason = "callers count rows, and none asks for that")]
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// A cell.
    pub fn text(&self, row: usize, column: usize) -> &str {
        self.rows.cell(row, column)
    }

    /// A cell as a finite number.
    pub fn number(&self, row: usize, column: usize) -> Result<f64> {
        self.number_where(row, column, f64::is_finite, "a finite number")
    }

    /// A cell as a number, which may be infinite or NaN.
    pub fn any_number(&self, row: usize, column: usize) -> Result<f64> {
        self.number_where(row, column, |_| true, "a number")
    }

    fn number_where(
        &self,
        row: usize,
        column: usize,
        is_allowed: fn(f64) -> bool,
        what: &str,
    ) -> Result<f64> {
        let cell = self.text(row, column);
        number::parse(cell, self.decimal_comma).filter(|&x| is_allowed(x)).ok_or_else(|| {
            let found = if cell.is_empty() { "empty".into() } else { format!("`{}`", quoted(cell)) };
            self.row_error(row, &format!("`{}` must be {what}, but is {found}", self.titles[column]))
        })
    }
}

fn quoted(cell: &str) -> String {
    cell.chars().take(QUOTED_LENGTH).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

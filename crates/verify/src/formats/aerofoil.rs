//! The outline of a polygon from a file: an aerofoil in Selig's or Lednicer's order, or a table of x and y.

use super::{DataTable, Source, table};
use crate::error::{Error, Result};

type Point = [f64; 2];

/// What follows one of these on a line is a remark, and so is a line that starts with `%`.
const REMARKS: [&str; 4] = ["#", "!", " %", "//"];
/// MSES puts a row of this number between the elements of a wing.
const SEPARATOR: Point = [999.0; 2];
/// A first row of whole numbers is no point if it makes the outline so many times as large, or if it lies further than the
/// inverse share from where the outline closes.
const STRAY: f64 = 2.5;
/// No row is if it makes it this many times as large.
const FAR: f64 = 4.0;
/// An outline of fewer points may have a spike that reaches so far.
const FEW_POINTS: usize = 8;
/// The ends of a closed outline lie within this share of its size.
const CLOSED: f64 = 0.05;

/// The corners in their order round the outline, none of them twice in a row.
pub(crate) fn corners(source: &Source) -> Result<Vec<Point>> {
    let rows =
        if DataTable::has_header(source, &["x", "y"]) { from_table(source)? } else { from_lines(source)? };
    let mut points = in_order(&rows).map_err(|cause| Error::new(format!("{}: {cause}", source.name)))?;
    points.dedup();
    if points.len() > 1 && points.first() == points.last() {
        points.pop();
    }
    Ok(points)
}

fn size(points: &[Point]) -> f64 {
    let [min, max] = crate::vector::bounds(points.iter().map(|&[x, y]| [x, y, 0.0]));
    (max[0] - min[0]).max(max[1] - min[1])
}

/// Takes out the rows that are no points, and puts Lednicer's two surfaces into one round.
fn in_order(rows: &[Point]) -> std::result::Result<Vec<Point>, String> {
    let rows = rows.strip_suffix(&[SEPARATOR]).unwrap_or(rows);
    let [[upper, lower], ref rest @ ..] = rows[..] else { return Ok(Vec::new()) };
    let (count, are_whole) =
        (rest.len() as f64, [upper, lower].iter().all(|&n| n >= 0.0 && n.fract() == 0.0));
    let is_closed = rest.len() >= FEW_POINTS && size(&[rest[0], rest[rest.len() - 1]]) <= CLOSED * size(rest);
    let is_stray = size(rows) > STRAY * size(rest) || (is_closed && STRAY * size(&rows[..2]) > size(rest));
    let are_counts = are_whole && upper.min(lower) >= 2.0;
    let (first, second) = rest.split_at((upper as usize).min(rest.len()));
    let starts_at_nose = |surface: &[Point]| surface[0][0] < surface[surface.len() - 1][0];
    let points = if are_counts && upper + lower == count && starts_at_nose(first) && starts_at_nose(second) {
        first.iter().rev().chain(second).copied().collect()
    } else if are_counts
        && is_stray
        && [count, count + 1.0].contains(&(upper + lower))
        && !starts_at_nose(first)
    {
        // In Selig's order, the nose may count for both surfaces.
        rest.to_vec()
    } else if are_whole && is_stray && rest.len() >= FEW_POINTS && upper == count {
        rest.to_vec()
    } else if are_counts && is_stray && rest.len() > 2 {
        return Err(format!("its first row counts {upper} and {lower} points, but {count} follow"));
    } else {
        rows.to_vec()
    };
    let others = |k: usize| size(&[&points[..k], &points[k + 1..]].concat());
    let reach = |k: &usize| points[*k][0].abs().max(points[*k][1].abs());
    match (0..points.len()).max_by(|a, b| reach(a).total_cmp(&reach(b))) {
        _ if points.contains(&SEPARATOR) && !points.iter().flatten().any(|&c| c > SEPARATOR[0]) => {
            Err("a row of 999 parts it into several outlines; give each a file and an obstacle of its own"
                .into())
        }
        Some(k) if points.len() > FEW_POINTS && size(&points) > FAR * others(k) => Err(format!(
            "the row {:?} lies far from all the others; mend or delete it, or give the corners as `points`",
            points[k]
        )),
        _ => Ok(points),
    }
}

fn from_table(source: &Source) -> Result<Vec<Point>> {
    // The plotter of airfoiltools.com goes on with tables of the mean line and the chord.
    let text = source.text.split("\nCamber line").next().unwrap_or_default().into();
    let table = DataTable::parse(&Source { name: source.name.clone(), text, folder: None }, &["x", "y"])?;
    let mut columns = Vec::from_iter(table.columns(["x", "y"])?.into_iter().chain(table.column("z")));
    // An outline may have been drawn in any plane of three axes.
    let is_flat =
        |&column: &usize| (0..table.len()).all(|row| table.text(row, column) == table.text(0, column));
    columns.sort_by_key(|column| table.column("z").is_some() && is_flat(column));
    (0..table.len()).map(|row| Ok([table.number(row, columns[0])?, table.number(row, columns[1])?])).collect()
}

/// The line with a blank wherever fixed columns have left none before a minus.
fn spaced(line: &str) -> String {
    let mut text = String::new();
    for (k, c) in line.char_indices() {
        let is_digit = |c: char| c.is_ascii_digit();
        let is_decimal = || line[k + 1..].trim_start_matches(is_digit).starts_with('.');
        if c == '-' && text.ends_with(is_digit) && is_decimal() {
            text.push(' ');
        }
        text.push(c);
    }
    text
}

/// The numbers of a line; none if it holds anything else. Old tables put some in brackets, and dots for a y that they
/// do not give, which becomes NaN. Words may follow two decimals.
fn numbers(line: &str) -> Option<Vec<f64>> {
    let line = spaced(line);
    let words = |separators: &'static [char]| {
        line.split(separators).map(|word| word.trim_matches(['"', '(', ')'])).filter(|word| !word.is_empty())
    };
    let number =
        |word: &str, has_decimal_comma: bool| match word.len() > 2 && word.bytes().all(|byte| byte == b'.') {
            true => Some(f64::NAN),
            false => table::number(word, has_decimal_comma).filter(|x| x.is_finite() && !word.ends_with(',')),
        };
    let with_decimal_commas: Option<Vec<f64>> =
        words(&[' ', '\t', ';']).map(|word| number(word, true)).collect();
    let plain = Vec::from_iter(words(&[' ', '\t', ';', ',']));
    let has_words = plain.len() > 2
        && plain[..2].iter().all(|word| word.contains('.'))
        && plain[2..].iter().all(|word| word.chars().all(char::is_alphabetic));
    let plain =
        || plain[..if has_words { 2 } else { plain.len() }].iter().map(|word| number(word, false)).collect();
    with_decimal_commas.filter(|numbers| numbers.len() > 1).or_else(plain).filter(|numbers| numbers.len() > 1)
}

struct Line<'a> {
    number: usize,
    text: &'a str,
    values: Option<Vec<f64>>,
}

impl Line<'_> {
    /// Whether it looks like a point that has lost a number, and not like a title or a remark.
    fn is_damaged(&self, is_first: bool) -> bool {
        let words = Vec::from_iter(self.text.split_whitespace());
        let is_number = |word: &&str| table::number(word, false).is_some_and(f64::is_finite);
        let is_title = is_first
            && words.get(1).is_some_and(|word| {
                word.starts_with(char::is_alphabetic) && !word.contains('.') && word.parse::<f64>().is_err()
            });
        let mut cells =
            self.text.split([',', ';']).map(|cell| cell.split_whitespace().next().unwrap_or(cell));
        let starts_with_a_pair = self.values.is_none() && words.len() > 2 && words[..2].iter().all(is_number);
        let is_mistyped = |word: &&str| {
            word.contains('.')
                && word.chars().filter(|c| !c.is_ascii_digit() && !"+-.".contains(*c)).count() == 1
        };
        let has_a_slip = words.len() > 1
            && words.iter().any(is_number)
            && words.iter().all(|word| is_number(word) || is_mistyped(word));
        starts_with_a_pair
            || (self.values.is_none() && has_a_slip)
            || (!is_title && words.len() <= 3 && cells.any(|word| word.contains('.') && is_number(&word)))
    }
}

/// Rows of equally many numbers, between a title and closing remarks.
fn from_lines<'a>(source: &'a Source) -> Result<Vec<Point>> {
    let line = |(number, whole): (usize, &'a str)| {
        let bare =
            REMARKS.iter().fold(whole, |text: &str, mark| text.split(mark).next().unwrap_or(text)).trim();
        let bare = if whole.trim_start().starts_with('%') { "" } else { bare };
        let text = if table::starts_with_an_error_value(whole) { whole } else { bare };
        (!text.trim_matches([',', ';']).is_empty()).then(|| Line { number, text, values: numbers(text) })
    };
    let mut lines = Vec::from_iter((1..).zip(source.text.lines()).filter_map(line));
    let width = |line: &Line| line.values.as_ref().map(Vec::len);
    // MSES gives the four sides of its grid before the points.
    if let Some(first) = lines.iter().position(|line| line.values.is_some())
        && width(&lines[first]) == Some(4)
        && lines.get(first + 1).and_then(width) == Some(2)
        && lines[first].values.as_ref().is_some_and(|sides| sides[0] < 0.0 && sides[1] > 1.0)
    {
        lines.remove(first);
    }
    let is_row = |line: &Line| line.values.is_some();
    let (Some(first), Some(last)) = (lines.iter().position(is_row), lines.iter().rposition(is_row)) else {
        return Err(Error::new(format!("{}: this holds no rows of x and y", source.name)));
    };
    let start = first - (0..first).rev().take_while(|&k| lines[k].is_damaged(k == 0)).count();
    let end = last + 1 + lines[last + 1..].iter().take_while(|line| line.is_damaged(false)).count();
    let refuse = |line: &Line| {
        Error::new(format!("{}, line {}: this is not a pair of x and y", source.name, line.number))
    };
    let (lines, columns) = (&lines[start..end], width(&lines[(first + last) / 2]));
    if let Some(line) =
        lines.iter().find(|line| !is_row(line)).or(lines.iter().find(|line| width(line) != columns))
    {
        return Err(refuse(line));
    }
    let rows = Vec::from_iter(lines.iter().filter_map(|line| line.values.as_deref()));
    let [x, y] = coordinates(&rows).map_err(|row| refuse(&lines[row]))?;
    let point = |(k, row): (usize, &&[f64])| {
        let neighbour = if k == 0 { rows.get(1) } else { rows.get(k - 1).filter(|_| k + 1 == rows.len()) };
        match (row[x].is_nan(), row[y].is_nan(), neighbour) {
            (false, false, _) => Some(Ok([row[x], row[y]])),
            // The tail of the mean line lies on the chord, and adds nothing to a surface that ends there already.
            (false, true, Some(next)) => (next[x] != row[x]).then_some(Ok([row[x], 0.0])),
            _ => Some(Err(refuse(&lines[k]))),
        }
    };
    rows.iter().enumerate().filter_map(point).collect()
}

/// The columns of x and y, which are those that neither stay the same nor count the rows. Or else a row that prevents that.
fn coordinates(rows: &[&[f64]]) -> std::result::Result<[usize; 2], usize> {
    let regular = |column: usize| {
        let leading = |step: f64| {
            rows.windows(2).take_while(|pair| pair[1][column] - pair[0][column] == step).count() + 1
        };
        leading(0.0).max(if rows[0][column].fract() == 0.0 { leading(1.0) } else { 0 })
    };
    let mut columns = Vec::from_iter(0..rows[0].len());
    columns.sort_by_key(|&column| regular(column));
    match columns.get(2).map(|&third| regular(third)) {
        Some(row) if row < rows.len() => Err(row),
        _ => Ok([columns[0].min(columns[1]), columns[0].max(columns[1])]),
    }
}

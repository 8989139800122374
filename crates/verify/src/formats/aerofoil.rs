//! The outline of a polygon from a file: an aerofoil in Selig's or Lednicer's order, or a table of x and y.

use super::{DataTable, Source, table};
use crate::error::{Error, Result};

type Point = [f64; 2];

/// The corners in their order round the outline, none of them twice in a row.
pub(crate) fn corners(source: &Source) -> Result<Vec<Point>> {
    let mut points =
        if DataTable::has_header(source, &["x", "y"]) { from_table(source)? } else { from_lines(source)? };
    // Lednicer counts the points of both surfaces, and then gives each from the nose to the tail.
    if let [[upper, lower], ref rest @ ..] = points[..]
        && [upper, lower].iter().all(|&count| count >= 2.0 && count.fract() == 0.0)
        && upper + lower == rest.len() as f64
        && let (first, second) = rest.split_at(upper as usize)
        && [first, second].iter().all(|surface| surface[0][0] < surface[surface.len() - 1][0])
    {
        points = first.iter().rev().chain(second).copied().collect();
    } else if let [[upper, lower], ref rest @ ..] = points[..]
        && [upper, lower].iter().all(|&count| count >= 3.0 && count.fract() == 0.0)
        && rest.len() > 2
        && rest.iter().flatten().all(|c| c.abs() < 2.0)
    {
        let message = format!("its first row counts {upper} and {lower} points, but {} follow", rest.len());
        return Err(Error::new(format!("{}: {message}", source.name)));
    }
    points.dedup();
    if points.len() > 1 && points.first() == points.last() {
        points.pop();
    }
    Ok(points)
}

fn from_table(source: &Source) -> Result<Vec<Point>> {
    let table = DataTable::parse(source, &["x", "y"])?;
    let [x, y] = table.columns(["x", "y"])?;
    (0..table.len()).map(|row| Ok([table.number(row, x)?, table.number(row, y)?])).collect()
}

/// The numbers of a line; none if it holds anything else.
fn numbers(line: &str) -> Option<Vec<f64>> {
    let words = |separators: &'static [char]| {
        line.split(separators).map(|word| word.trim_matches('"')).filter(|word| !word.is_empty())
    };
    let with_decimal_commas: Option<Vec<f64>> = words(&[' ', '\t', ';'])
        .map(|word| table::number(word, true).filter(|_| !word.ends_with(',')))
        .collect();
    let plain = || words(&[' ', '\t', ';', ',']).map(|word| table::number(word, false)).collect();
    with_decimal_commas.filter(|numbers| numbers.len() > 1).or_else(plain)
}

/// Rows of two numbers, or of three with the same third, between a title and closing remarks.
fn from_lines(source: &Source) -> Result<Vec<Point>> {
    let lines = (1..)
        .zip(source.text.lines())
        .map(|(line, text)| (line, text.split('#').next().unwrap_or(text).trim()));
    let rows = Vec::from_iter(lines.filter(|(_, text)| !text.trim_matches([',', ';']).is_empty()).map(
        |(line, text)| {
            (
                line,
                text,
                numbers(text).filter(|row| (2..=3).contains(&row.len()) && row.iter().all(|c| c.is_finite())),
            )
        },
    ));
    let (Some(first), Some(last)) =
        (rows.iter().position(|row| row.2.is_some()), rows.iter().rposition(|row| row.2.is_some()))
    else {
        return Err(Error::new(format!("{}: this holds no rows of x and y", source.name)));
    };
    // A title or a remark is not such a row, so this is a point that lost a number.
    let is_damaged = |(_, text, _): &&(usize, &str, _)| {
        let mut cells = text.split([',', ';']).map(|cell| cell.split_whitespace().next().unwrap_or(cell));
        text.split_whitespace().count() <= 3
            && cells.any(|word| word.contains('.') && table::number(word, false).is_some())
    };
    let start = first - rows[..first].iter().rev().take_while(is_damaged).count();
    let end = last + 1 + rows[last + 1..].iter().take_while(is_damaged).count();
    let depth = rows[first].2.as_ref().and_then(|row| row.get(2));
    let point = |(line, _, row): &(usize, &str, Option<Vec<f64>>)| match row {
        Some(row) if row.get(2) == depth => Ok([row[0], row[1]]),
        _ => Err(Error::new(format!("{}, line {line}: this is not a pair of x and y", source.name))),
    };
    rows[start..end].iter().map(point).collect()
}

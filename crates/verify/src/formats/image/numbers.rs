//! An image as numbers in text, indexed like an array. Each line is a row, and blank lines or comments part the slices.

use super::canvas::Canvas;
use super::segmented::in_words;
use super::shapes::offers;
use crate::formats::{Reading, table};

/// A first row that counts from 0 through so many columns holds their titles.
const TITLED_COLUMNS: usize = 4;

fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    let remark =
        line.find('#').filter(|&at| !table::starts_with_an_error_value(&line[at..])).unwrap_or(line.len());
    // Beside another separator, a comma is a decimal one.
    let line = line[..remark].trim();
    let mut parts = line.split([';', '\t', ' ']).filter(|part| !part.is_empty());
    let has_commas = parts.next().is_some_and(|first| first.ends_with(',')) || parts.next().is_none();
    let cells = line.split(move |c: char| c.is_whitespace() || c == ';' || (c == ',' && has_commas));
    cells.map(|cell| cell.trim_matches(['"', ','])).filter(|cell| !cell.is_empty())
}

fn number(word: &str) -> Option<f64> {
    match word {
        "False" | "FALSE" | "false" => Some(0.0),
        "True" | "TRUE" | "true" => Some(1.0),
        _ => table::number(word, true).filter(|value| value.is_finite()),
    }
}

/// Whether a file's start is such a text.
pub(super) fn begin(text: &str) -> bool {
    let mut rows = text.lines().filter(|line| words(line).next().is_some());
    let is_plain = text.chars().all(|c| c.is_whitespace() || !c.is_control());
    // One row may be a title, which is then refused by its line.
    is_plain && rows.by_ref().take(2).any(|row| words(row).next().and_then(number).is_some())
}

pub(super) fn read(text: &str, canvas: &mut Canvas) -> Reading {
    let widths = Vec::from_iter(text.lines().map(|line| words(line).count() as u32));
    let rows = || (1..).zip(&widths).filter(|row| *row.1 > 0).map(|(line, &width)| (line, width as usize));
    let (first, nx) = rows().next().ok_or("the file holds no numbers")?;
    let (count, keys) = (rows().map(|row| row.1).sum::<usize>(), canvas.request.keys);
    let titles = text.lines().nth(first - 1).into_iter().flat_map(words).map(number);
    if titles.clone().any(|title| title.is_none())
        || (nx >= TITLED_COLUMNS && titles.eq((0..nx).map(|k| Some(k as f64))))
    {
        return Err(format!(
            "line {first} holds titles; save the numbers alone, without a header or an index"
        )
        .into());
    }
    let ragged = rows().find(|row| row.1 != nx);
    let blocks = Vec::from_iter(widths.split(|&width| width == 0).map(<[u32]>::len).filter(|&rows| rows > 0));
    let voxels = match (canvas.request.voxels, ragged) {
        (Some(given), _) if given.into_iter().try_fold(1, usize::checked_mul) != Some(count) => {
            return Err(format!(
                "the file has {count} numbers, which does not fit {}; {}",
                keys.shape(given),
                offers(count, canvas.request)
            )
            .into());
        }
        (Some(given), None) if nx > 1 && nx % given[0] != 0 => {
            return Err(format!(
                "its rows have {nx} numbers, which does not fit {}; x runs along a row",
                keys.shape(given)
            )
            .into());
        }
        (Some(given), _) => given,
        (None, Some((line, width))) => {
            return Err(format!("line {line} has {width} numbers, but line {first} has {nx}").into());
        }
        _ if nx == 1 || nx == count => {
            return Err(format!(
                "the file is one list of {count} numbers; {}",
                offers(count, canvas.request)
            )
            .into());
        }
        _ if blocks.iter().all(|&rows| rows == 1) => [nx, blocks.len(), 1],
        _ if blocks.iter().all(|&rows| rows == blocks[0]) => [nx, blocks[0], blocks.len()],
        _ => {
            return Err(
                "its blank lines and comments part it into slices of unequal height; delete them".into()
            );
        }
    };
    put(text, voxels, canvas)
}

/// Takes the numbers in their order, however the lines are broken.
pub(super) fn put(text: &str, voxels: [usize; 3], canvas: &mut Canvas) -> Reading {
    canvas.expect(voxels)?;
    let mut cells =
        (1..).zip(text.lines()).flat_map(|(line, text)| words(text).map(move |word| (line, word)));
    let misfit = |how: &str| Err(format!("it has {how} numbers than its {} voxels", in_words(voxels)).into());
    for row in 0..voxels[1] * voxels[2] {
        let value = |(line, word): (usize, &str)| {
            number(word).ok_or_else(|| format!("line {line}: `{word:.20}` is not a number"))
        };
        let values = cells.by_ref().take(voxels[0]).map(value).collect::<Result<Vec<_>, _>>()?;
        if values.len() < voxels[0] {
            return misfit("fewer");
        }
        canvas.put(row * voxels[0], 1, &values)?;
    }
    if cells.next().is_some() { misfit("more") } else { Ok(()) }
}

//! A folder with a picture for each slice.

use std::cmp::Ordering;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::Reading;
use super::canvas::Canvas;
use super::formats::read_file;

const EXTENSIONS: [&str; 4] = ["png", "tif", "tiff", "bmp"];
/// A step between two slices' numbers is a gap if it is so many times the shortest. Rounded places stay below that.
const GAP: f64 = 1.9;
/// Microscopes put these before the number of a channel or a time.
const NOT_SLICES: [&str; 5] = ["c", "ch", "channel", "t", "time"];

/// A file whose stem is cut into its numbers and the words round them.
struct Slice {
    path: PathBuf,
    words: Vec<String>,
    numbers: Vec<f64>,
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

impl Slice {
    fn new(path: PathBuf) -> Self {
        let mut stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        // A download that broke off has two extensions.
        stem.truncate(
            EXTENSIONS
                .iter()
                .find_map(|known| stem.strip_suffix(known)?.strip_suffix('.'))
                .unwrap_or(&stem)
                .len(),
        );
        let (mut words, mut numbers, mut rest) = (Vec::new(), Vec::new(), stem.as_str());
        let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
            let mut end = start + digits(&rest[start..]);
            end += rest[end..]
                .strip_prefix('.')
                .map(digits)
                .filter(|&count| count > 0)
                .map_or(0, |count| count + 1);
            // A dash that parts no words is a sign.
            let sign = rest[..start]
                .strip_suffix('-')
                .filter(|before| before.ends_with(['_', '=']) || (before.is_empty() && words.is_empty()));
            let start = sign.map_or(start, str::len);
            words.push(rest[..start].into());
            numbers.extend(rest[start..end].parse::<f64>());
            rest = &rest[end..];
        }
        words.push(rest.into());
        Self { path, words, numbers }
    }
}

/// The pictures of a folder, from z = 0 on.
pub(super) fn list(folder: &Path) -> Reading<Vec<PathBuf>> {
    let mut files = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Reading<Vec<_>>>()?;
    let is_picture = |extension: &OsStr| EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known));
    files.retain(|path| !path.is_dir() && !name(path).starts_with('.'));
    let (mut slices, others): (Vec<_>, Vec<_>) =
        files.into_iter().map(Slice::new).partition(|file| file.path.extension().is_some_and(is_picture));
    let order = |a: &Slice, b: &Slice| {
        (&a.words, &a.numbers).partial_cmp(&(&b.words, &b.numbers)).unwrap_or(Ordering::Equal)
    };
    slices.sort_by(order);
    let is_lost = |file: &&Slice| {
        let is_of_series =
            !file.numbers.is_empty() && slices.first().is_some_and(|first| first.words == file.words);
        is_of_series && slices.binary_search_by(|slice| order(slice, file)).is_err()
    };
    if let Some(file) = others.iter().find(is_lost) {
        return Err(
            format!("{} is named like a slice, but is no PNG, TIFF or BMP file", name(&file.path)).into()
        );
    }
    // A preview, or a second series, would pass for slices.
    let is_numbered = slices.iter().any(|slice| !slice.numbers.is_empty());
    let is_odd = |[a, b]: [&Slice; 2]| if a.words == b.words { a.numbers == b.numbers } else { is_numbered };
    if let Some([a, b]) = neighbours(&slices).find(|&pair| is_odd(pair)) {
        return Err(format!("{} are not slices of one series; move the others away", both([a, b])).into());
    }
    check_numbers(&slices)?;
    Ok(slices.into_iter().map(|slice| slice.path).collect())
}

fn neighbours(slices: &[Slice]) -> impl Iterator<Item = [&Slice; 2]> {
    slices.windows(2).map(|pair| [&pair[0], &pair[1]])
}

fn both([a, b]: [&Slice; 2]) -> String {
    format!("{} and {}", name(&a.path), name(&b.path))
}

/// The first number that differs among the names must rise in equal steps.
fn check_numbers(slices: &[Slice]) -> Reading {
    let [first, .., last] = slices else {
        return if slices.is_empty() {
            Err("this folder holds no PNG, TIFF or BMP file".into())
        } else {
            Ok(())
        };
    };
    let Some(k) = (0..first.numbers.len()).find(|&k| first.numbers[k] != last.numbers[k]) else {
        return Ok(());
    };
    let step = |[a, b]: [&Slice; 2]| b.numbers[k] - a.numbers[k];
    let shortest = neighbours(slices).map(step).fold(f64::INFINITY, f64::min);
    let word = first.words[k].trim_end_matches(['_', '-', ' ', '=']);
    let is_not_depth = NOT_SLICES
        .iter()
        .filter_map(|mark| word.strip_suffix(mark))
        .any(|before| (k > 0 || !before.is_empty()) && !before.ends_with(char::is_alphabetic));
    if let Some(pair) = neighbours(slices).find(|&pair| is_not_depth || step(pair) == 0.0) {
        return Err(format!("{} seem to be channels, times or tiles, not slices; keep one series in the folder, numbered along z", both(pair)).into());
    }
    match neighbours(slices).find(|&pair| step(pair) >= GAP * shortest) {
        Some(pair) => Err(format!(
            "slices are missing between {}; add them, or number the others in equal steps",
            both(pair)
        )
        .into()),
        None => Ok(()),
    }
}

pub(super) fn read(files: &[PathBuf], canvas: &mut Canvas) -> Reading {
    canvas.files = files.len();
    files.iter().try_for_each(|path| {
        read_file(path, canvas).map_err(|fault| format!("{}: {fault}", name(path)).into())
    })
}

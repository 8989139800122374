//! A folder with a picture for each slice.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::Reading;
use super::canvas::Canvas;
use super::formats::read_file;

const EXTENSIONS: [&str; 3] = ["png", "tif", "tiff"];

/// A name as its stretches of digits and of other letters. They sort as people count, with 9 before 10.
fn natural(name: &str) -> Vec<(Option<u128>, String)> {
    let parts = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let part = |text: String| text.parse().map_or((None, text), |number| (Some(number), String::new()));
    parts.map(|bytes| part(String::from_utf8_lossy(bytes).to_lowercase())).collect()
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// The number with a decimal point that a file's stem ends in, if it does.
fn decimal(path: &Path) -> Option<f64> {
    let stem = path.file_stem()?.to_str()?;
    let number = stem.rsplit(|c: char| !c.is_ascii_digit() && c != '.').next()?;
    number.parse().ok().filter(|_| number.trim_start_matches('.').contains('.'))
}

/// The pictures of a folder, from z = 0 on.
pub(super) fn list(folder: &Path) -> Reading<Vec<PathBuf>> {
    let mut files = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Reading<Vec<_>>>()?;
    let is_picture = |extension: &OsStr| EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known));
    files.retain(|path| {
        path.is_file() && path.extension().is_some_and(is_picture) && !name(path).starts_with('.')
    });
    files.sort_by_cached_key(|path| (natural(&name(path)), path.clone()));
    // A preview, or a second series, would pass for slices.
    let letters =
        |path: &Path| Vec::from_iter(natural(&name(&path.with_extension(""))).into_iter().map(|part| part.1));
    let is_numbered = files.iter().any(|path| name(path).contains(|c: char| c.is_ascii_digit()));
    let is_odd = |pair: &&[PathBuf]| {
        (is_numbered && letters(&pair[0]) != letters(&pair[1])) || pair[0].file_stem() == pair[1].file_stem()
    };
    match files.windows(2).find(is_odd) {
        Some([a, b]) => {
            Err(format!("{} and {} are not slices of one series; move the others away", name(a), name(b))
                .into())
        }
        _ if !files.iter().filter_map(|path| decimal(path)).is_sorted() => {
            Err("the numbers in its names have another order as decimals than as counts; give them equally many digits".into())
        }
        _ if files.is_empty() => Err("this folder holds no PNG or TIFF file".into()),
        _ => Ok(files),
    }
}

pub(super) fn read(files: &[PathBuf], canvas: &mut Canvas) -> Reading {
    canvas.files = files.len();
    files.iter().try_for_each(|path| {
        read_file(path, canvas).map_err(|fault| format!("{}: {fault}", name(path)).into())
    })
}

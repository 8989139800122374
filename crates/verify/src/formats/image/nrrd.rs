//! NRRD files, as 3D Slicer, ITK and Fiji write them: a header of text, with its data after it or beside it.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use super::canvas::Canvas;
use super::spacing::Spacing;
use super::volume::{Data, Encoding, Header};
use crate::formats::Reading;
use crate::formats::npy::{Kind, Number};
use crate::vector::{AXES, Vector, dot, norm};

/// Two axes are at right angles if the cosine between them is below this.
const SQUARE: f64 = 1e-3;
/// The kinds of axis that run through space.
const SPATIAL: [&str; 4] = ["domain", "space", "none", "???"];

fn number(header: &Header) -> Reading<Number> {
    let name = header.required("type")?.to_lowercase();
    let whole = if name.starts_with('u') { Kind::Unsigned } else { Kind::Signed };
    let has = |words: [&str; 2]| words.iter().any(|word| name.contains(word));
    let (kind, bytes) = match name.as_str() {
        "float" => (Kind::Float, 4),
        "double" => (Kind::Float, 8),
        _ if has(["char", "int8"]) => (whole, 1),
        _ if has(["short", "int16"]) => (whole, 2),
        _ if has(["long", "int64"]) => (whole, 8),
        _ if name.contains("int") => (whole, 4),
        _ => return Err(format!("values of the type `{name}` are not read").into()),
    };
    Ok(Number {
        kind,
        bytes,
        is_big_endian: header.text("endian").is_some_and(|end| end.eq_ignore_ascii_case("big")),
    })
}

/// That of some axes.
fn spacing(header: &Header, axes: &[usize]) -> Reading<Spacing> {
    let vector = |text: &str| -> Option<Vector> {
        let parts: Vec<f64> = text.split(',').map(|part| part.trim().parse().ok()).collect::<Option<_>>()?;
        Some(AXES.map(|a| parts.get(a).copied().unwrap_or(0.0)))
    };
    let listed = header.text("space directions").unwrap_or_default().replace("none", "()");
    let directions = Vec::from_iter(listed.split('(').skip(1).map(|text| vector(text.split(')').next()?)));
    let steps = Vec::from_iter(axes.iter().filter_map(|&a| *directions.get(a)?));
    let is_slanted = |i: usize| {
        steps[..i].iter().any(|&step| dot(step, steps[i]).abs() > SQUARE * norm(step) * norm(steps[i]))
    };
    if (0..steps.len()).any(is_slanted) {
        return Err("its axes are not at right angles; resample it".into());
    }
    let (spacings, units) =
        (header.numbers::<f64>("spacings")?, header.text("space units").or(header.text("units")));
    let size = |a: usize| steps.get(a).copied().map(norm).or_else(|| spacings.get(*axes.get(a)?).copied());
    let units = Vec::from_iter(units.unwrap_or_default().split(['"', ' ']).filter(|unit| !unit.is_empty()));
    Ok(Spacing::new(AXES.map(size), AXES.map(|a| units.get(a).copied().unwrap_or_default())))
}

pub(super) fn read(mut file: BufReader<File>, path: &Path, canvas: &mut Canvas) -> Reading {
    let header = Header::read(&mut file, ':', str::is_empty)?;
    let (sizes, kinds) = (header.numbers::<usize>("sizes")?, header.numbers::<String>("kinds")?);
    let is_spatial = |a: &usize| kinds.get(*a).is_none_or(|kind| SPATIAL.contains(&&*kind.to_lowercase()));
    let (axes, others): (Vec<_>, Vec<_>) = (0..sizes.len()).partition(is_spatial);
    if !(2..=3).contains(&axes.len()) || others.iter().any(|&a| sizes[a] != 1) {
        return Err(format!(
            "an image has two or three axes through space and one channel, but this has the sizes {sizes:?}; save one channel or time alone"
        )
        .into());
    }
    canvas.spacing = spacing(&header, &axes)?;
    let data = Data {
        voxels: AXES.map(|a| axes.get(a).map_or(1, |&axis| sizes[axis])),
        number: number(&header)?,
        encoding: match header.required("encoding")?.to_lowercase().as_str() {
            "raw" => Encoding::Raw,
            "gzip" | "gz" => Encoding::Deflated,
            "ascii" | "text" | "txt" => Encoding::Text,
            other => return Err(format!("the encoding `{other}` is not read; save it as raw or gzip").into()),
        },
        file: header.text("data file"),
        skipped_lines: header.numbers("line skip")?.pop().unwrap_or(0),
        skipped_bytes: header.numbers("byte skip")?.pop().unwrap_or(0),
    };
    data.read(file, path, canvas)
}

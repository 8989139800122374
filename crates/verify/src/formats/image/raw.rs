//! Files of a byte for each voxel, without a header.

use std::fs::File;
use std::io::{BufRead, BufReader};

use super::canvas::Canvas;
use super::{Reading, npy};

/// How files start that are not raw bytes, with what to do about each.
const OTHER_FORMATS: [(&[u8], &str); 6] = [
    (b"\xFF\xD8\xFF", "a JPEG image, whose compression blurs labels; save it as PNG or TIFF"),
    (b"BM", "a BMP image; save it as PNG or TIFF"),
    (b"GIF8", "a GIF image; save it as PNG or TIFF"),
    (b"\x1F\x8B", "a gzip archive; unpack it"),
    (b"\x89HDF", "an HDF5 file; save its array with numpy.save"),
    (b"MATLAB", "a MATLAB file; save its array as a TIFF stack or as raw bytes"),
];
/// A message offers so many shapes.
const OFFERED_SHAPES: usize = 4;

pub(super) fn read(mut file: BufReader<File>, canvas: &mut Canvas) -> Reading {
    let (length, given, key) =
        (file.get_ref().metadata()?.len() as usize, canvas.request.voxels, canvas.request.names[1]);
    let count = given.and_then(|voxels| voxels.into_iter().try_fold(1, usize::checked_mul));
    if let Some(voxels) = given.filter(|_| count == Some(length)) {
        return npy::read_bytes(file, voxels, canvas);
    }
    let start = file.fill_buf()?;
    if let Some((_, what)) = OTHER_FORMATS.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(format!("this is {what}").into());
    }
    let written = |voxels: [usize; 3]| {
        let counts = super::in_words(voxels).replace(" × ", ",");
        if key.ends_with('=') { format!("[{counts}]") } else { counts }
    };
    let offers = Vec::from_iter(shapes(length, given).into_iter().map(written)).join(" or ");
    let Some(voxels) = given else {
        return Err(format!("this is no PNG, TIFF or NumPy file; if it is {length} raw bytes, give {key} {offers}, or whichever shape it has").into());
    };
    let wide =
        count.and_then(|count| [2, 4, 8].into_iter().find(|&bytes| count.checked_mul(bytes) == Some(length)));
    let hint = wide.map_or(String::new(), |bytes| {
        format!("; if each voxel takes {bytes} bytes, save the image as 8-bit, TIFF or .npy")
    });
    Err(format!(
        "the file has {length} bytes, which does not fit {key} {}; shapes that fit are {offers}{hint}",
        written(voxels)
    )
    .into())
}

/// The shapes of so many voxels that are most like a given one, or else most like a cube or a square.
fn shapes(count: usize, given: Option<[usize; 3]>) -> Vec<[usize; 3]> {
    let small = (1..=count.isqrt()).filter(|&n| count.is_multiple_of(n));
    let divisors = Vec::from_iter(small.flat_map(|n| [n, count / n]));
    let pairs = divisors.iter().flat_map(|&nx| divisors.iter().map(move |&ny| (nx, ny)));
    let fitting = pairs.filter(|&(nx, ny)| (count / nx).is_multiple_of(ny));
    let mut shapes = Vec::from_iter(fitting.map(|(nx, ny)| [nx, ny, count / nx / ny]));
    let distance = |shape: &[usize; 3]| {
        let apart = |a: usize, b: usize| (a as f64 / b as f64).ln().powi(2) + f64::from(a != b);
        let [nx, ny, nz] = *shape;
        let unlike_a_cube = apart(nx, ny) + if nz == 1 { 0.5 } else { apart(nx, nz) };
        given
            .map_or(unlike_a_cube, |given| unlike_a_cube.min((0..3).map(|a| apart(shape[a], given[a])).sum()))
    };
    shapes.sort_by(|a, b| distance(a).total_cmp(&distance(b)).then(b.cmp(a)));
    shapes.dedup();
    shapes.truncate(OFFERED_SHAPES);
    shapes
}

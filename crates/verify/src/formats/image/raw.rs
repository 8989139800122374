//! Files without a header: a byte or two for each voxel, or numbers in text.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek};
use std::path::Path;

use super::canvas::Canvas;
use super::request::Request;
use super::shapes::offers;
use super::{Reading, numbers, volume};
use crate::formats::npy::{Kind, Number};
use crate::formats::text::{self, Legacy};

/// How files start that are not raw bytes, with what to do about each.
const OTHER_FORMATS: [(&[u8], &str); 9] = [
    (b"\xFF\xD8\xFF", "a JPEG image, whose compression blurs labels; save it as PNG or TIFF"),
    (b"\x5C\x01\0\0", "a NIfTI file; save it as NRRD or MetaImage"),
    (b"# vtk", "a VTK file; save it as MetaImage"),
    (b"<?xml", "an XML file; if it is VTK's, save it as MetaImage"),
    (b"P5\n", "a PGM image; save it as PNG or TIFF"),
    (b"GIF8", "a GIF image; save it as PNG or TIFF"),
    (b"\x1F\x8B", "a gzip archive; unpack it"),
    (b"\x89HDF", "an HDF5 file; save its array with numpy.save"),
    (b"MATLAB", "a MATLAB file; save its array as a TIFF stack or as raw bytes"),
];
const MAX_TEXT_MEGABYTES: u64 = 2048;
/// With its two bytes exchanged, an image of 16 bits is at least this much rougher. Pairs of 8 bits are not.
const ROUGHER: f64 = 1.2;
/// Among so few values, two that are each other's bytes in reverse are no chance.
const MOST_LABELS: usize = 16;

pub(super) fn read(mut file: BufReader<File>, path: &Path, canvas: &mut Canvas) -> Reading {
    let (length, request) = (file.get_ref().metadata()?.len() as usize, canvas.request);
    let count = request.voxels.and_then(|voxels| voxels.into_iter().try_fold(1, usize::checked_mul));
    let takes = |bytes: usize| {
        request.voxels.filter(|_| count.and_then(|count| count.checked_mul(bytes)) == Some(length))
    };
    let start = file.fill_buf()?;
    if let Some(voxels) = takes(1) {
        return volume::read(
            file,
            voxels,
            Number { kind: Kind::Unsigned, bytes: 1, is_big_endian: false },
            false,
            canvas,
        );
    } else if text::decode(start, Legacy::NumbersOnly).is_ok_and(|start| numbers::begin(&text::tidied(start)))
    {
        let text =
            text::decode(&crate::formats::File::from(path).bytes(MAX_TEXT_MEGABYTES)?, Legacy::NumbersOnly)?;
        return numbers::read(&text::tidied(text), canvas);
    } else if let Some(voxels) = takes(2) {
        canvas.expect(voxels)?;
        let number = kind_of_16_bits(&mut file, voxels, request)?;
        return volume::read(file, voxels, number, false, canvas);
    } else if let Some((_, what)) = OTHER_FORMATS.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(format!("this is {what}").into());
    }
    let halved =
        length.is_multiple_of(2).then(|| format!("; with 16 bits a voxel, {}", offers(length / 2, request)));
    let offers = offers(length, request) + &halved.unwrap_or_default();
    Err(match request.voxels {
        None => format!("this is no image with a header that is read; if it is {length} raw bytes, {offers}"),
        Some(_) if takes(4).or(takes(8)).is_some() => {
            "each voxel takes more than two bytes, which may be integers or floats; save the image as TIFF or .npy".into()
        }
        Some(given) => format!("the file has {length} bytes, which does not fit {}; {offers}", request.keys.shape(given)),
    }
    .into())
}

/// Nothing in the file tells its byte order or its sign. Of the readings in which the solid's labels pick some voxels
/// and not all, this is the one in which neighbours differ least.
fn kind_of_16_bits(
    file: &mut BufReader<File>,
    [nx, ny, nz]: [usize; 3],
    request: &Request,
) -> Reading<Number> {
    let readings =
        [(Kind::Unsigned, false), (Kind::Unsigned, true), (Kind::Signed, false), (Kind::Signed, true)]
            .map(|(kind, is_big_endian)| Number { kind, bytes: 2, is_big_endian });
    let (mut roughness, mut is_there, mut last, mut row) =
        ([0.0; 4], vec![false; 1 << 16], None, vec![0; 2 * nx]);
    for _ in 0..ny * nz {
        file.read_exact(&mut row)?;
        for pair in row.as_chunks::<2>().0.chunk_by(|a, b| a == b).map(|run| run[0]) {
            let values = readings.map(|number| number.value(&pair));
            let before = last.replace(values).unwrap_or(values);
            (0..4).for_each(|k| roughness[k] += (values[k] - before[k]).abs());
            is_there[usize::from(u16::from_le_bytes(pair))] = true;
        }
    }
    file.rewind()?;
    let pairs =
        Vec::from_iter((0..=u16::MAX).filter(|&bits| is_there[usize::from(bits)]).map(u16::to_le_bytes));
    let are_alike = pairs.len() <= MOST_LABELS
        || roughness[0].max(roughness[1]) < ROUGHER * roughness[0].min(roughness[1]);
    if are_alike && pairs.iter().any(|&[a, b]| a != b && pairs.contains(&[b, a])) {
        return Err(format!(
            "with {} each voxel would have two bytes, but they look like voxels of their own; {}",
            request.keys.shape([nx, ny, nz]),
            offers(2 * nx * ny * nz, request)
        )
        .into());
    }
    let fits = |k: usize| {
        let is_solid = |pair: &[u8; 2]| {
            request.solid.as_ref().is_some_and(|labels| labels.contains(readings[k].value(pair)))
        };
        pairs.iter().any(is_solid) && !pairs.iter().all(is_solid)
    };
    // A wrong order scatters greys over all values, so that any range picks some.
    let is_scattered = |k: usize| pairs.len() > 1 << 8 && roughness[k] > ROUGHER * roughness[k ^ 1];
    let rank = |k: usize| (is_scattered(k), !fits(k), roughness[k] as u64);
    Ok(readings[(0..4).min_by_key(|&k| rank(k)).unwrap_or(0)])
}

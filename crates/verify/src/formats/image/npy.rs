//! NumPy's `.npy` and `.npz` files. An array is indexed [z, y, x].

use std::io::{Read, Seek};

use zip::ZipArchive;

use super::canvas::Canvas;
use super::volume;
use crate::formats::Reading;
use crate::formats::npy::{Header, shape_in_words};

pub(super) fn read(mut file: impl Read, canvas: &mut Canvas) -> Reading {
    let header = Header::read(&mut file)?;
    let voxels = match header.shape[..] {
        [ny, nx] => [nx, ny, 1],
        [nz, ny, nx] | [nz, ny, nx, 1] | [1, nz, ny, nx] => [nx, ny, nz],
        ref other => {
            let shape = shape_in_words(other);
            return Err(
                format!("an image has two or three indices, but this array has the shape {shape}").into()
            );
        }
    };
    volume::read(file, voxels, header.number()?, header.is_fortran, canvas)
}

pub(super) fn read_archive(file: impl Read + Seek, canvas: &mut Canvas) -> Reading {
    let unreadable = |error| format!("this is not a readable .npz archive: {error}");
    let (mut archive, mut arrays) = (ZipArchive::new(file).map_err(unreadable)?, Vec::new());
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(unreadable)?;
        if let Some(name) = String::from_utf8_lossy(entry.name_raw()).strip_suffix(".npy").map(String::from) {
            arrays.push((index, name, Header::read(&mut entry).ok().map(|header| header.shape)));
        }
    }
    // An array that cannot be read may be the one that is meant, so only a number or a list is passed over.
    let is_meant = |(_, name, shape): &&(usize, String, Option<Vec<usize>>)| match &canvas.request.array {
        Some(wanted) => wanted == name,
        None => arrays.len() == 1 || shape.as_ref().is_none_or(|shape| shape.len() > 1),
    };
    match Vec::from_iter(arrays.iter().filter(is_meant))[..] {
        [&(index, ..)] => read(archive.by_index(index).map_err(unreadable)?, canvas),
        _ if arrays.is_empty() => {
            Err("this archive holds no NumPy array; if it holds slices, unpack it".into())
        }
        _ => {
            let described = arrays.iter().map(|(_, name, shape)| {
                format!(
                    "`{name}`{}",
                    shape.as_ref().map_or(String::new(), |shape| format!(" {}", shape_in_words(shape)))
                )
            });
            let (names, option) =
                (Vec::from_iter(described).join(", "), canvas.request.keys.text("array", "NAME"));
            Err(format!("this archive holds the arrays {names}; name the image with {option}").into())
        }
    }
}

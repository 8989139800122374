//! NumPy's `.npy` and `.npz` files. An array is indexed [z, y, x].

use std::io::{Read, Seek};

use npyz::TypeChar;
use zip::ZipArchive;

use super::canvas::Canvas;
use crate::formats::Reading;
use crate::formats::npy::{Header, Number, cut_short};

fn voxels(header: &Header) -> Reading<[usize; 3]> {
    match header.shape[..] {
        [ny, nx] => Ok([nx, ny, 1]),
        [nz, ny, nx] | [nz, ny, nx, 1] | [1, nz, ny, nx] => Ok([nx, ny, nz]),
        ref other => {
            Err(format!("an image has two or three indices, but this array has the shape {other:?}").into())
        }
    }
}

fn read_data(header: &Header, mut file: impl Read, canvas: &mut Canvas) -> Reading {
    let [nx, ny, nz] = voxels(header)?;
    canvas.expect([nx, ny, nz])?;
    let (length, lines) = if header.is_fortran { (nz, nx * ny) } else { (nx, ny * nz) };
    let (mut bytes, mut values) = (vec![0; length * header.number.bytes], Vec::new());
    for line in 0..lines {
        file.read_exact(&mut bytes).map_err(cut_short)?;
        values.splice(.., header.number.values(&bytes));
        match header.is_fortran {
            true => canvas.put(line % ny * nx + line / ny, nx * ny, &values)?,
            false => canvas.put(line * nx, 1, &values)?,
        }
    }
    // An archive checks its sum at the end.
    file.read(&mut [0]).map(drop).map_err(cut_short)
}

pub(super) fn read(mut file: impl Read, canvas: &mut Canvas) -> Reading {
    read_data(&Header::read(&mut file)?, file, canvas)
}

/// Bytes with x running fastest, as an array's data is.
pub(super) fn read_bytes(file: impl Read, [nx, ny, nz]: [usize; 3], canvas: &mut Canvas) -> Reading {
    let number = Number { kind: TypeChar::Uint, bytes: 1, is_big_endian: false };
    read_data(&Header { shape: vec![nz, ny, nx], is_fortran: false, number }, file, canvas)
}

pub(super) fn read_archive(file: impl Read + Seek, canvas: &mut Canvas) -> Reading {
    let unreadable = |error| format!("this is not a readable .npz archive: {error}");
    let (mut archive, mut arrays) = (ZipArchive::new(file).map_err(unreadable)?, Vec::new());
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(unreadable)?;
        if let Some(name) = String::from_utf8_lossy(entry.name_raw()).strip_suffix(".npy").map(String::from) {
            arrays.push((index, name, Header::read(&mut entry).is_ok_and(|header| voxels(&header).is_ok())));
        }
    }
    let (wanted, key) = (canvas.request.array.as_ref(), canvas.request.names[2]);
    let is_meant = |(_, name, is_image): &&(usize, String, bool)| {
        wanted.map_or(*is_image || arrays.len() == 1, |wanted| wanted == name)
    };
    match Vec::from_iter(arrays.iter().filter(is_meant))[..] {
        [&(index, ..)] => read(archive.by_index(index).map_err(unreadable)?, canvas),
        _ if arrays.is_empty() => {
            Err("this archive holds no NumPy array; if it holds slices, unpack it".into())
        }
        _ => {
            let names = Vec::from_iter(arrays.iter().map(|array| format!("`{}`", array.1))).join(", ");
            Err(format!("this archive holds the arrays {names}; name the image with {key} NAME").into())
        }
    }
}

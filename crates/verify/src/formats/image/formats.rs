//! Hands a file to the reader of its format.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use super::canvas::Canvas;
use super::{bmp, metaimage, npy, nrrd, png, raw, tiff};
use crate::formats::Reading;

/// The first bytes tell the format, whatever the file is called.
pub(super) fn read_file(path: &Path, canvas: &mut Canvas) -> Reading {
    let mut file = BufReader::new(File::open(path)?);
    match file.fill_buf()? {
        [] => Err("the file is empty".into()),
        [0x89, b'P', b'N', b'G', ..] => png::read(file, canvas),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => tiff::read(file, canvas),
        // Two letters could begin raw bytes too, so the length of the second header counts as well.
        [b'B', b'M', _, _, _, _, _, _, _, _, _, _, _, _, 12..=124, 0, 0, 0, ..] => bmp::read(file, canvas),
        start if start.starts_with(crate::formats::npy::MAGIC) => npy::read(file, canvas),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => npy::read_archive(file, canvas),
        start if start.starts_with(b"NRRD000") => nrrd::read(file, path, canvas),
        start if metaimage::begins(start) => metaimage::read(file, path, canvas),
        _ => raw::read(file, path, canvas),
    }
}

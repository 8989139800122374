//! The numbers of an array, one after another, as NumPy, NRRD, MetaImage and raw files hold them.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::str::FromStr;

use flate2::bufread::{MultiGzDecoder, ZlibDecoder};

use super::canvas::Canvas;
use super::numbers;
use crate::formats::npy::{Number, cut_short};
use crate::formats::{Reading, inputs};

/// A header of text may have so many bytes.
const MAX_HEADER: u64 = 1 << 22;
/// A writer may end binary data with a line break.
const LINE_BREAK: u64 = 2;
/// Text takes up to so many bytes for each number.
const TEXT_BYTES: u64 = 64;

/// Reads numbers with x running fastest, or with z if they are in Fortran's order.
pub(super) fn read(
    mut file: impl Read,
    voxels: [usize; 3],
    number: Number,
    is_fortran: bool,
    canvas: &mut Canvas,
) -> Reading {
    let [nx, ny, nz] = voxels;
    canvas.expect(voxels)?;
    let (length, lines) = if is_fortran { (nz, nx * ny) } else { (nx, ny * nz) };
    let (mut bytes, mut values) = (vec![0; length * number.bytes], Vec::new());
    for line in 0..lines {
        file.read_exact(&mut bytes).map_err(cut_short)?;
        values.splice(.., number.values(&bytes));
        match is_fortran {
            true => canvas.put(line % ny * nx + line / ny, nx * ny, &values)?,
            false => canvas.put(line * nx, 1, &values)?,
        }
    }
    // This also lets an archive check its sum.
    let mut rest = Vec::new();
    file.take(LINE_BREAK + 1).read_to_end(&mut rest).map_err(cut_short)?;
    match &rest[..] {
        b"" | b"\n" | b"\r\n" => Ok(()),
        _ => Err("the file holds more than its header promises".into()),
    }
}

/// The keys and values of a header of text. Keys are in lower case, without blanks.
pub(super) struct Header(BTreeMap<String, String>);

impl Header {
    /// Reads lines up to the one that `is_last`.
    pub fn read(file: &mut impl BufRead, separator: char, is_last: impl Fn(&str) -> bool) -> Reading<Self> {
        let mut fields = BTreeMap::new();
        for line in file.take(MAX_HEADER).split(b'\n') {
            let line = line?;
            let line = String::from_utf8_lossy(&line);
            let line = line.trim_start_matches('\u{feff}').trim();
            // In NRRD, `:=` marks the user's own keys.
            if let Some((key, value)) =
                line.split_once(separator).filter(|(_, value)| !value.starts_with('='))
            {
                fields.insert(key.to_lowercase().replace(' ', ""), value.trim().to_string());
            }
            if is_last(line) {
                break;
            }
        }
        Ok(Self(fields))
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.0.get(&key.to_lowercase().replace(' ', "")).map(String::as_str)
    }

    pub fn required(&self, key: &str) -> Reading<&str> {
        Ok(self.text(key).ok_or_else(|| format!("its header has no `{key}`"))?)
    }

    /// Empty if the key is missing.
    pub fn numbers<T: FromStr>(&self, key: &str) -> Reading<Vec<T>> {
        let number =
            |word: &str| word.parse().map_err(|_| format!("its header has `{word:.20}` in `{key}`").into());
        self.text(key).unwrap_or_default().split_whitespace().map(number).collect()
    }
}

pub(super) enum Encoding {
    Raw,
    /// As gzip or zlib does it.
    Deflated,
    Text,
}

/// The data that a header describes.
pub(super) struct Data<'a> {
    pub voxels: [usize; 3],
    pub number: Number,
    pub encoding: Encoding,
    /// Its file, from the header's folder; none if it follows the header.
    pub file: Option<&'a str>,
    pub skipped_lines: usize,
    /// −1 means that the data ends with its file.
    pub skipped_bytes: i64,
}

impl Data<'_> {
    /// `file` is the header's, read up to its end.
    pub fn read(&self, mut file: BufReader<File>, header: &Path, canvas: &mut Canvas) -> Reading {
        if let Some(name) = self.file {
            if name.starts_with("LIST") || (name.contains('%') && name.contains(' ')) {
                return Err("its slices lie in files of their own; save it as one file".into());
            }
            let path = header.parent().unwrap_or(header).join(name);
            inputs::note(&path);
            file = BufReader::new(
                File::open(&path)
                    .map_err(|error| format!("cannot read its data, {}: {error}", path.display()))?,
            );
        }
        for _ in 0..self.skipped_lines {
            if file.skip_until(b'\n')? == 0 {
                return Err(cut_short(io::ErrorKind::UnexpectedEof.into()));
            }
        }
        canvas.expect(self.voxels)?;
        let count = self.voxels.iter().product::<usize>() as u64;
        if self.skipped_bytes < 0 && matches!(self.encoding, Encoding::Raw) {
            let start = file.get_ref().metadata()?.len().saturating_sub(count * self.number.bytes as u64);
            let after_header = file.stream_position()?;
            file.seek(SeekFrom::Start(start.max(after_header)))?;
        }
        let mut data: Box<dyn Read> = match (&self.encoding, file.fill_buf()?) {
            (Encoding::Deflated, [0x1f, 0x8b, ..]) => Box::new(MultiGzDecoder::new(file)),
            (Encoding::Deflated, _) => Box::new(ZlibDecoder::new(file)),
            _ => Box::new(file),
        };
        io::copy(&mut data.by_ref().take(self.skipped_bytes.max(0) as u64), &mut io::sink())
            .map_err(cut_short)?;
        match self.encoding {
            Encoding::Text => {
                numbers::put(&io::read_to_string(data.take(TEXT_BYTES * count))?, self.voxels, canvas)
            }
            _ => read(data, self.voxels, self.number, false, canvas),
        }
    }
}

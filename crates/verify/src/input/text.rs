//! Files as bytes, and as text in any common encoding.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::Lent;
use crate::error::{Error, Result};
use crate::machine::{available_memory, show_bytes};

const MEGABYTE: u64 = 1 << 20;
/// Reading a file takes up to this many times its size.
const MEMORY_PER_BYTE: f64 = 5.0;

/// How files start that people take for text, with what to do about each.
const BINARY_FORMATS: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "an Excel (.xlsx) or OpenDocument file, or another zip archive; save the sheet as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Excel (.xls) or Word file; save the sheet as CSV"),
    (b"\x1F\x8B", "a gzip archive; unpack it"),
    (b"\x89PNG", "a PNG image; a case takes one as an obstacle with shape = \"mask\""),
    (b"\x93NUMPY", "a NumPy array; write it with numpy.savetxt and a header"),
    (b"{\\rtf", "rich text (RTF); save it as plain text"),
    (b"PRC-LBM\n", "a checkpoint; `run CASE --resume` takes it from the output folder"),
];

/// What becomes of a file in a legacy code page, which nothing in it names.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Legacy {
    Refused,
    /// Its numbers are the same in every one, and other letters become U+FFFD.
    NumbersOnly,
}

pub(crate) fn read_bytes(path: &Path, megabytes: u64) -> Result<Vec<u8>> {
    if let Some(lent) = Lent::find(path) {
        return Ok(lent.bytes().into());
    }
    let failed = |error| Error::new(format!("cannot read {}: {error}", path.display()));
    if path.is_dir() {
        return Err(Error::new(format!("{} is a folder; name a file in it", path.display())));
    }
    let room = (available_memory() / MEMORY_PER_BYTE) as u64;
    let (file, limit) = (File::open(path).map_err(failed)?, room.min(megabytes * MEGABYTE));
    // A pipe does not know its length.
    let (length, mut bytes) = (file.metadata().map_or(0, |metadata| metadata.len()), Vec::new());
    if length <= limit {
        bytes.reserve_exact(length as usize);
        file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    }
    match length.max(bytes.len() as u64) {
        size if size <= limit => Ok(bytes),
        size if size > megabytes * MEGABYTE => {
            Err(Error::new(format!("{} is larger than the limit of {megabytes} MB", path.display())))
        }
        _ => Err(Error::new(format!(
            "{} is too large to read with {} of memory",
            path.display(),
            show_bytes(available_memory())
        ))),
    }
}

/// UTF-8 or UTF-16, with or without a byte-order mark.
pub(super) fn read(path: &Path, megabytes: u64, legacy: Legacy) -> Result<String> {
    let mut text = decode(read_bytes(path, megabytes)?, legacy)
        .map_err(|cause| Error::new(format!("{}: {cause}", path.display())))?;
    // DOS ends a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(text)
}

pub(super) fn decode(bytes: Vec<u8>, legacy: Legacy) -> std::result::Result<String, String> {
    if let Some((_, what)) = BINARY_FORMATS.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(format!("this is not plain text but {what}"));
    }
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, rest) = bytes.as_chunks::<2>();
        let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<std::result::Result<_, _>>();
        let whole = text.ok().filter(|_| rest.is_empty());
        whole.ok_or_else(|| "the file looks like UTF-16 but is damaged; save it as UTF-8".into())
    };
    match bytes[..] {
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes).or_else(|error| match error.as_bytes() {
            bytes if bytes.contains(&0) => Err(NOT_TEXT.into()),
            bytes if legacy == Legacy::NumbersOnly => Ok(String::from_utf8_lossy(bytes).into_owned()),
            bytes => {
                let line = bytes[..error.utf8_error().valid_up_to()].split(|&byte| byte == b'\n').count();
                Err(format!(
                    "line {line} is not in the UTF-8 encoding, perhaps in a legacy code page; save the file as UTF-8"
                ))
            }
        }),
    }
}

pub(super) const NOT_TEXT: &str = "this is not UTF-8 or UTF-16 text; save it as UTF-8";

/// With plain line ends.
pub(super) fn tidied(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

//! Files as text.

use std::path::Path;

use super::File;
use crate::error::{Error, Result};

/// How files start that people take for text, with what to do about each.
const BINARY_FORMATS: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "an Excel (.xlsx) or OpenDocument file, or another zip archive; save the sheet as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Excel (.xls) or Word file; save the sheet as CSV"),
    (b"\x1F\x8B", "a gzip archive; unpack it"),
    (b"\x89PNG", "a PNG image; a case takes one as an obstacle with shape = \"mask\""),
    (b"\x93NUMPY", "a NumPy array; write it with numpy.savetxt and a header"),
    (b"{\\rtf", "rich text (RTF); save it as plain text"),
    (b"PRC-LBM\n", "a checkpoint, which a run that resumes takes from its output folder"),
];

/// What becomes of a file in a legacy code page, which nothing in it names.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Legacy {
    Refused,
    /// Its numbers are the same in every one, and other letters become U+FFFD.
    NumbersOnly,
}

pub(super) fn read(path: &Path, megabytes: u64, legacy: Legacy) -> Result<String> {
    decode(&File::from(path).bytes(megabytes)?, legacy)
        .map_err(|cause| Error::new(format!("{}: {cause}", path.display())))
}

/// UTF-8, or whatever a byte-order mark names.
pub(super) fn decode(bytes: &[u8], legacy: Legacy) -> std::result::Result<String, String> {
    if let Some((_, what)) = BINARY_FORMATS.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(format!("this is not plain text but {what}"));
    }
    match encoding_rs::UTF_8.decode(bytes) {
        (text, ..) if text.contains('\0') => Err("this is not UTF-8 text; save it as UTF-8".into()),
        (text, _, true) if legacy == Legacy::Refused => {
            let line =
                1 + text.lines().take_while(|line| !line.contains(char::REPLACEMENT_CHARACTER)).count();
            Err(format!(
                "line {line} is not in the UTF-8 encoding, perhaps in a legacy code page; save the file as UTF-8"
            ))
        }
        // DOS ends a file with Ctrl-Z.
        (text, ..) => Ok(text.trim_end_matches('\u{1a}').into()),
    }
}

/// With plain line ends.
pub(super) fn tidied(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

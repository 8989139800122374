//! The text of a file or of a bundled entry, and errors that point into it.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::error::{Error, Result, suggestion};

const MEGABYTE: u64 = 1 << 20;

/// Folder, file name and text.
const BUNDLED: &[(&str, &str, &str)] = include!(concat!(env!("OUT_DIR"), "/bundled.rs"));

/// A kind of file that is built into the program.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bundle {
    /// Flows to run.
    Cases,
    /// Flows to time.
    BenchCases,
    /// Verification studies.
    Studies,
    /// Published figures.
    Tables,
}

impl Bundle {
    fn entries(self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let folder = match self {
            Self::Cases => "verification/cases",
            Self::BenchCases => "bench-cases",
            Self::Studies => "verification/studies",
            Self::Tables => "verification/reference",
        };
        let files = BUNDLED.iter().filter(move |entry| entry.0 == folder);
        files.filter_map(move |(_, file, text)| Some((file.strip_suffix(self.extension())?, *text)))
    }

    fn extension(self) -> &'static str {
        if self == Self::Tables { ".csv" } else { ".toml" }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Cases | Self::BenchCases => "case",
            Self::Studies => "study",
            Self::Tables => "table",
        }
    }

    /// The names, in alphabetical order.
    pub fn names(self) -> Vec<&'static str> {
        let mut names: Vec<_> = self.entries().map(|(name, _)| name).collect();
        names.sort_unstable();
        names
    }

    /// The text of an entry.
    pub fn text(self, name: &str) -> Option<&'static str> {
        let name = name.strip_suffix(self.extension()).unwrap_or(name);
        self.entries().find(|entry| entry.0.eq_ignore_ascii_case(name)).map(|(_, text)| text)
    }

    pub(crate) fn script(name: &str) -> Option<&'static str> {
        BUNDLED.iter().find(|entry| entry.1 == name).map(|entry| entry.2)
    }
}

#[derive(Debug)]
pub(crate) struct Source {
    /// What messages call it.
    pub name: String,
    pub text: String,
    /// Where the files that it names lie; none for a bundled entry, which names only bundled ones.
    pub folder: Option<PathBuf>,
}

impl Source {
    /// Text from the command line or a program, whose file names are relative to the working directory.
    pub fn inline(name: &str, text: &str) -> Arc<Self> {
        Arc::new(Self { name: name.into(), text: text.into(), folder: Some(PathBuf::new()) })
    }

    /// The file `name` under `folder`, or else the bundled entry of that name.
    pub fn find(name: &str, folder: Option<&Path>, bundle: Bundle) -> Result<Arc<Self>> {
        let path = folder.map(|folder| folder.join(name));
        let also = if bundle == Bundle::Cases { Bundle::BenchCases } else { bundle };
        match (path, bundle.text(name).or(also.text(name))) {
            (Some(path), bundled) if path.exists() && !(path.is_dir() && bundled.is_some()) => {
                let bytes = read_bytes(&path, if bundle == Bundle::Tables { 16 } else { 1 })?;
                let name = path.display().to_string();
                let text = decode(&bytes).map_err(|cause| Error::new(format!("{name}: {cause}")))?;
                Ok(Arc::new(Self { name, text, folder: path.parent().map(Path::to_path_buf) }))
            }
            (_, Some(text)) => {
                Ok(Arc::new(Self { name: name.into(), text: text.replace('\r', ""), folder: None }))
            }
            _ => Err(Error::new(format!(
                "`{name}` is neither a file nor a bundled {}; {}",
                bundle.noun(),
                suggestion(name, &bundle.names())
            ))),
        }
    }

    /// The name without its folder and extension.
    pub fn stem(&self) -> String {
        Path::new(&self.name)
            .file_stem()
            .map_or(self.name.clone(), |stem| stem.to_string_lossy().into_owned())
    }

    pub fn error_at(&self, span: Range<usize>, message: &str) -> Error {
        let start = self.text.floor_char_boundary(span.start);
        let line_end = self.text[start..].find('\n').map_or(self.text.len(), |length| start + length);
        let end = self.text.floor_char_boundary(span.end.clamp(start, line_end));
        let snippet =
            Snippet::source(&self.text).path(&self.name).annotation(AnnotationKind::Primary.span(start..end));
        let rendered = Renderer::plain().render(&[Level::ERROR.primary_title(message).element(snippet)]);
        Error::new(rendered.strip_prefix("error: ").unwrap_or(&rendered))
    }
}

pub(crate) fn read_bytes(path: &Path, megabytes: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(megabytes * MEGABYTE + 1).read_to_end(&mut bytes));
    read.map_err(|error| Error::new(format!("cannot read {}: {error}", path.display())))?;
    if bytes.len() as u64 > megabytes * MEGABYTE {
        return Err(Error::new(format!("{} is larger than the limit of {megabytes} MB", path.display())));
    }
    Ok(bytes)
}

/// UTF-8 or UTF-16, with or without a byte-order mark, to text with plain line ends.
fn decode(bytes: &[u8]) -> std::result::Result<String, String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| match bytes.as_chunks::<2>() {
        (pairs, []) => char::decode_utf16(pairs.iter().copied().map(unit))
            .collect::<std::result::Result<String, _>>()
            .ok(),
        _ => None,
    };
    let broken = || "the file looks like UTF-16 but is damaged; save it as UTF-8".to_string();
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes).ok_or_else(broken)?,
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes).ok_or_else(broken)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let line = 1 + bytes[..error.utf8_error().valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
            format!("line {line} is not in the UTF-8 encoding, perhaps in a legacy code page; save the file as UTF-8")
        })?,
    };
    if text.contains('\0') {
        return Err("this is not UTF-8 or UTF-16 text; save it as UTF-8".into());
    }
    // DOS ends a file with Ctrl-Z.
    Ok(text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

//! The text of a file or of a bundled entry, and errors that point into it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::text::{self, Legacy};
use crate::error::{Error, Result, suggestion};

const MAX_DOCUMENT_MEGABYTES: u64 = 1;
const MAX_TABLE_MEGABYTES: u64 = 256;

/// What to say where one kind of document is given for the other.
pub(crate) const A_STUDY: &str = "a study, not a case; run it with `prc-lbm verify`";
pub(crate) const A_CASE: &str = "a case, not a study; solve it with `prc-lbm run`";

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
    /// Python scripts that put another code through the studies.
    Solvers,
    /// The planted mistakes that each suite catches.
    Scores,
}

impl Bundle {
    fn entries(self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let folder = match self {
            Self::Cases => "verification/cases",
            Self::BenchCases => "bench-cases",
            Self::Studies => "verification/studies",
            Self::Tables => "verification/reference",
            Self::Solvers => "verification/solvers",
            Self::Scores => "verification/scores",
        };
        let files = BUNDLED.iter().filter(move |entry| entry.0 == folder);
        files.filter_map(move |(_, file, text)| Some((file.strip_suffix(self.extension())?, *text)))
    }

    fn extension(self) -> &'static str {
        match self {
            Self::Tables => ".csv",
            // A script cannot have the name of the package that it imports.
            Self::Solvers => "_solver.py",
            _ => ".toml",
        }
    }

    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Cases | Self::BenchCases => "case",
            Self::Studies => "study",
            Self::Tables => "table",
            Self::Solvers => "solver",
            Self::Scores => "score",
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
                let text = text::tidied(match bundle {
                    Bundle::Tables => text::read(&path, MAX_TABLE_MEGABYTES, Legacy::NumbersOnly)?,
                    _ => text::read(&path, MAX_DOCUMENT_MEGABYTES, Legacy::Refused)?,
                });
                let name = path.display().to_string();
                Ok(Arc::new(Self { name, text, folder: path.parent().map(Path::to_path_buf) }))
            }
            (_, Some(text)) => {
                Ok(Arc::new(Self { name: name.into(), text: text.replace('\r', ""), folder: None }))
            }
            _ if bundle == Bundle::Cases && Bundle::Studies.text(name).is_some() => {
                Err(Error::new(format!("`{name}` is {A_STUDY}")))
            }
            _ if bundle == Bundle::Studies && Bundle::Cases.text(name).is_some() => {
                Err(Error::new(format!("`{name}` is {A_CASE}")))
            }
            _ if folder
                .is_some_and(|folder| folder.join(format!("{name}{}", bundle.extension())).is_file()) =>
            {
                Err(Error::new(format!(
                    "there is no file `{name}`; did you mean `{name}{}`?",
                    bundle.extension()
                )))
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

//! What a command reads, and the stamp by which a folder tells whose results it holds.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use prc_lbm_verify::study::Suite;
use serde::{Deserialize, Serialize};

pub const STAMP: &str = "prc-lbm-input.json";

#[derive(Clone, Default)]
pub struct Input {
    /// The case, the image or the studies: files, or else bundled names.
    pub names: Vec<PathBuf>,
    /// It is the same for copies of those.
    pub digest: String,
    /// The real path of every file that was read.
    pub files: BTreeSet<PathBuf>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Stamp {
    /// Files count from the folder, so that a project may move as a whole.
    pub names: Vec<String>,
    pub digest: String,
}

impl Stamp {
    pub fn read(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(folder.join(STAMP)).ok()?).ok()
    }
}

impl Input {
    /// Suites and studies by their names.
    pub fn of_suite(
        suite: &Suite,
        names: impl IntoIterator<Item = String>,
        files: BTreeSet<PathBuf>,
    ) -> Self {
        let keys = Vec::from_iter(suite.runs().into_iter().flat_map(|run| suite.key(run).to_le_bytes()));
        Self {
            names: names.into_iter().map(Into::into).collect(),
            digest: format!("crc-{:08x}", crc32fast::hash(&keys)),
            files,
        }
    }

    /// For a folder that exists.
    pub(super) fn stamp(&self, folder: &Path) -> Stamp {
        let from_folder = |name: &PathBuf| {
            let (file, folder) = (name.canonicalize().ok()?, folder.canonicalize().ok()?);
            // A folder may have a bundled name, but is an input only with slices that were read.
            self.files
                .iter()
                .find(|read| read.starts_with(&file) && (**read == file || read.parent() == Some(&file)))?;
            let mut shared = folder.ancestors().enumerate();
            shared
                .find_map(|(up, base)| Some(Path::new(&"../".repeat(up)).join(file.strip_prefix(base).ok()?)))
        };
        let names =
            self.names.iter().map(|name| from_folder(name).as_ref().unwrap_or(name).display().to_string());
        Stamp { names: names.collect(), digest: self.digest.clone() }
    }
}

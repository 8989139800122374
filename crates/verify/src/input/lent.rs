//! Files that exist in memory alone, so that a program can give its own data wherever a file is named.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// A name and its content.
type File = (PathBuf, Vec<u8>);

static LENT: Mutex<Vec<Weak<File>>> = Mutex::new(Vec::new());

/// While this lives, its name stands for its bytes: a document, a table or a NumPy array.
pub struct Lent(Arc<File>);

impl Lent {
    /// Other content needs another name, so the name should hold a digest. Messages show its last part.
    pub fn new(name: &str, bytes: Vec<u8>) -> Self {
        let (file, mut all) =
            (Arc::new((name.into(), bytes)), LENT.lock().unwrap_or_else(PoisonError::into_inner));
        all.retain(|file| file.strong_count() > 0);
        all.push(Arc::downgrade(&file));
        Self(file)
    }

    pub(crate) fn find(name: impl AsRef<Path>) -> Option<Self> {
        let all = LENT.lock().unwrap_or_else(PoisonError::into_inner);
        all.iter().filter_map(Weak::upgrade).find(|file| file.0 == name.as_ref()).map(Self)
    }

    /// The last part of its name.
    pub fn file_name(&self) -> String {
        self.0.0.file_name().unwrap_or_default().to_string_lossy().into()
    }

    /// Its content.
    pub fn bytes(&self) -> &[u8] {
        &self.0.1
    }
}

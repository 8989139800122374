//! Which files some work has read, so that its results do not replace them.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

thread_local! {
    static READ: RefCell<Option<BTreeSet<PathBuf>>> = const { RefCell::new(None) };
}

/// Does some work on this thread, and also gives the real path of each file that it has read.
pub fn with_files_read<T>(work: impl FnOnce() -> T) -> (T, BTreeSet<PathBuf>) {
    let outer = READ.replace(Some(BTreeSet::new()));
    let outcome = work();
    (outcome, READ.replace(outer).unwrap_or_default())
}

pub(crate) fn note(path: &Path) {
    READ.with_borrow_mut(|read| read.iter_mut().for_each(|read| read.extend(path.canonicalize())));
}

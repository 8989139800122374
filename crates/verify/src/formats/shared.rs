//! What large files hold, kept while anything uses it, so that obstacles and runs that name one file share it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::SystemTime;

/// Each file's path, length and time of change.
type Stamp = Vec<(PathBuf, Option<(u64, SystemTime)>)>;

pub(super) struct Shared<T>(Mutex<Vec<(Stamp, Weak<T>)>>);

impl<T> Shared<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// What was read from these files before, if it `fits`, and otherwise what `read` makes of them now.
    /// That is given the contents which are held already.
    pub fn get<E>(
        &self,
        files: &[PathBuf],
        fits: impl Fn(&T) -> bool,
        read: impl FnOnce(&[Arc<T>]) -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        files.iter().for_each(|path| super::inputs::note(path));
        let state = |path: &PathBuf| path.metadata().and_then(|file| Ok((file.len(), file.modified()?))).ok();
        let stamp = Stamp::from_iter(files.iter().map(|path| (path.clone(), state(path))));
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.retain(|(_, content)| content.strong_count() > 0);
        let same = kept.iter().filter(|entry| entry.0 == stamp);
        if let Some(content) = same.filter_map(|entry| entry.1.upgrade()).find(|content| fits(content)) {
            return Ok(content);
        }
        let content = Arc::new(read(&Vec::from_iter(kept.iter().filter_map(|entry| entry.1.upgrade())))?);
        kept.push((stamp, Arc::downgrade(&content)));
        Ok(content)
    }
}

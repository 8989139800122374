//! The work of a search, for those who show it or limit it.

use crate::error::{Error, ErrorKind, Result};

/// Counts updates of a node, and asks a watcher now and then whether to go on.
pub(crate) struct Effort<'a> {
    updates: f64,
    /// It gets the updates so far, and what is being done.
    goes_on: &'a mut dyn FnMut(f64, &str) -> bool,
}

impl<'a> Effort<'a> {
    pub fn new(goes_on: &'a mut dyn FnMut(f64, &str) -> bool) -> Self {
        Self { updates: 0.0, goes_on }
    }

    pub fn spend(&mut self, updates: f64, what: &str) -> Result<()> {
        self.updates += updates;
        if (self.goes_on)(self.updates, what) {
            Ok(())
        } else {
            Err(Error::new("told to stop").of_kind(ErrorKind::Stopped))
        }
    }
}

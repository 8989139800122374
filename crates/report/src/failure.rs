//! How the program ends.

use std::fmt::Display;

/// The exit statuses that scripts rely on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    /// A check failed, or the run did not converge.
    Failed = 1,
    /// Bad input, too little memory, or output that cannot be written.
    BadInput = 2,
    Diverged = 3,
}

/// Why a command could not do its work; it ends with [`Exit::BadInput`].
#[derive(Debug)]
pub struct Failure(pub String);

pub type Result<T> = std::result::Result<T, Failure>;

impl From<prc_lbm_verify::Error> for Failure {
    fn from(error: prc_lbm_verify::Error) -> Self {
        Self(error.to_string())
    }
}

pub trait Context<T> {
    /// Puts what was being done before the cause.
    fn context(self, doing: impl FnOnce() -> String) -> Result<T>;
}

impl<T, E: Display> Context<T> for std::result::Result<T, E> {
    fn context(self, doing: impl FnOnce() -> String) -> Result<T> {
        self.map_err(|error| Failure(format!("{}: {error}", doing())))
    }
}

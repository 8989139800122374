//! The one error of this crate.

/// Why something could not be done. The message names the cause, and shows the line where there is one.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What a program can do about an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, a key or an argument cannot be used.
    Input,
    /// The job needs more memory than there is.
    Memory,
    /// A checkpoint is damaged, or belongs to another case.
    Checkpoint,
    /// The flow diverged.
    Diverged,
    /// No steady state or no mode was found.
    NotConverged,
    /// The work was told to stop.
    Stopped,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Input, message: message.into() }
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl From<prc_lbm_kernel::Error> for Error {
    fn from(error: prc_lbm_kernel::Error) -> Self {
        let is_memory = matches!(error, prc_lbm_kernel::Error::OutOfMemory { .. });
        Self::new(error.to_string()).of_kind(if is_memory { ErrorKind::Memory } else { ErrorKind::Input })
    }
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// "did you mean `x`?" if one of `known` is close to `word`, and otherwise the list of them.
pub(crate) fn suggestion(word: &str, known: &[&str]) -> String {
    let word: String = word.to_lowercase().chars().take(64).collect();
    let closeness = |name: &str| strsim::jaro_winkler(&word, name);
    match known.iter().max_by(|a, b| closeness(a).total_cmp(&closeness(b))) {
        Some(best) if closeness(best) > 0.8 => format!("did you mean `{best}`?"),
        _ => format!("expected one of: {}", known.join(", ")),
    }
}

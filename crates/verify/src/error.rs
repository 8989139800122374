//! The one error of this crate.

/// Input that cannot be used. The message names the cause, and shows the line where there is one.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

impl From<prc_lbm_kernel::Error> for Error {
    fn from(error: prc_lbm_kernel::Error) -> Self {
        Self(error.to_string())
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

//! Numbers and sentences as messages and tables show them.

use crate::record::cell;

/// A value to a few significant digits. Choices are rounded so that the round-off of a change of
/// units cannot reach them, and the nudge keeps round inputs off the ties.
pub(crate) fn to_digits(value: f64, digits: usize) -> f64 {
    const NUDGE: f64 = 1.0 + 1e-7;
    format!("{:.*e}", digits - 1, value * NUDGE).parse().unwrap_or(value)
}

/// A positive number to two digits, for a message.
pub(crate) fn brief(value: f64) -> String {
    cell(to_digits(value, 2))
}

pub(crate) fn as_sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

/// As in `64 × 32`.
pub(crate) fn counts_in_words(counts: &[usize]) -> String {
    Vec::from_iter(counts.iter().map(usize::to_string)).join(" × ")
}

/// As in `3.5%`.
pub(crate) fn in_per_cent(share: f64) -> String {
    format!("{}%", brief(100.0 * share))
}

/// How a message spells an option of whoever has called.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Wording {
    /// As on the command line.
    #[default]
    Flags,
    /// As a function's keyword.
    Keywords,
}

impl Wording {
    /// As in `--max-speed`, given `max_speed`.
    pub fn option(self, name: &str) -> String {
        if self == Self::Flags { format!("--{}", name.replace('_', "-")) } else { format!("`{name}`") }
    }

    /// The same with a value, which is given as a keyword has it.
    pub fn setting(self, name: &str, value: &str) -> String {
        match (self, value) {
            (Self::Keywords, _) => format!("{name}={value}"),
            (Self::Flags, "True") => self.option(name),
            (Self::Flags, _) => format!("{} {}", self.option(name), value.trim_matches('"')),
        }
    }
}

//! The lattice parameters that a case leaves open, and the price of those that it states.

mod choice;
mod costs;
mod duct;
mod estimate;

pub(crate) use choice::{Choice, Lattice, Reason};
pub(crate) use costs::WARNING_LEVEL;
pub(crate) use estimate::{Estimate, Expectation};

/// A value to a few significant digits. Choices are rounded so that the round-off of a change of
/// units cannot reach them, and the nudge keeps round inputs off the ties.
pub(crate) fn to_digits(value: f64, digits: usize) -> f64 {
    const NUDGE: f64 = 1.0 + 1e-7;
    format!("{:.*e}", digits - 1, value * NUDGE).parse().unwrap_or(value)
}

/// A positive number to two digits, for a message.
pub(crate) fn brief(value: f64) -> String {
    crate::record::cell(to_digits(value, 2))
}

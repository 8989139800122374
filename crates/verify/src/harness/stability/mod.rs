//! Where a case is stable: its limits, by simulation.

mod comparison;
mod criterion;
mod limit;

pub use comparison::winner;
pub(crate) use comparison::{Bracket, hull, ratio};
pub(crate) use criterion::renew_twin;
pub use criterion::{Criterion, Length};

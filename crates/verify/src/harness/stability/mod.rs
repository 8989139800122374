//! Where a case is stable: advice from the linear analysis, and limits from simulation.

mod comparison;
mod limit;

pub use comparison::winner;
pub(crate) use comparison::{Bracket, hull, ratio};
pub(crate) use limit::Criterion;

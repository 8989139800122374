//! Where the scheme is stable: by von Neumann analysis, and by simulation.

mod advice;
mod comparison;
mod eigen;
mod limit;
mod linear;

pub use advice::Advice;
pub(crate) use advice::choose_gamma;
pub use comparison::winner;
pub(crate) use comparison::{Bracket, hull, ratio};
pub(crate) use limit::{Criterion, bisect};
pub use linear::VonNeumann;

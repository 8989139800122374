//! Where the scheme is stable: by von Neumann analysis, and by simulation.

mod advice;
mod eigen;
mod limit;
mod linear;

pub use advice::Advice;
pub(crate) use advice::choose_gamma;
pub(crate) use limit::{Criterion, bisect};
pub use linear::VonNeumann;

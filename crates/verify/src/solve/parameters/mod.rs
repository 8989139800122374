//! The lattice parameters that a case leaves open, chosen from an estimate of its flow.

mod choice;
mod collision;
mod disturbance;
mod duct;
mod estimate;
mod gamma;
mod rates;
mod timed;

pub use choice::Reason;
pub(crate) use choice::{Choice, Parameters};
pub(crate) use collision::may_flip_a_corner;
pub(crate) use disturbance::Eddy;
pub(crate) use estimate::{Estimate, Expectation};
pub(crate) use gamma::{gammas_near, main_stream, varied};

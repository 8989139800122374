//! The lattice parameters that a case leaves open, chosen from an estimate of its flow.

mod choice;
mod collision;
mod duct;
mod estimate;
mod gamma;

pub(crate) use choice::{Choice, Lattice, Reason};
pub(crate) use collision::may_flip_a_corner;
pub(crate) use estimate::{Estimate, Expectation};
pub(crate) use gamma::{analyses, gammas_near, is_stable, varied};

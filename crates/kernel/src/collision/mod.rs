//! The collision, written once for every kernel and both lattices. `docs/method.md` derives each stage.
//!
//! Up to second order, relaxing central and raw moments is the same thing, so all collisions work
//! on raw moments there. PRC and PRCH change frame only for the higher orders.
//!
//! It comes in three stages, [`Observed::new`], [`Collider::relax`] and [`Collider::finish`]. Each is a
//! long chain of dependent operations, so a row kernel runs them on three different vectors at a time.
//!
//! There are no closures here: one that is not inlined would lose the caller's instruction set.

mod baseline;
mod coefficients;
mod constant;
mod flow;
mod folded;
mod gradient;
mod higher;
mod linear;
pub(crate) mod moments;
mod operations;
mod real;
mod stages;
mod stress;
mod transform;

pub(crate) use coefficients::{Coefficients, Collider, Variant};
pub(crate) use constant::{Constant, Factor};
pub(crate) use gradient::{density_gradient, place_in_block};
pub use linear::Jacobian;
pub(crate) use real::Real;
pub(crate) use stages::{HANDOVER, Observed};
pub(crate) use transform::Populations;

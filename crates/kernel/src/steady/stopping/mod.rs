//! When to stop: the distance from the steady state, and what a search aims at.

mod estimate;
mod goal;
mod mean_flow;

pub(super) use estimate::{Window, decay_rate, drive, has_stalled, remaining, unlike_nodes, viscous_time};
pub(super) use goal::{Extent, Goal};
pub(super) use mean_flow::MeanFlow;

/// What a solver's check has found.
pub(super) struct Progress {
    pub residual: f64,
    pub error: f64,
    /// The changes are round-off noise and have stopped falling.
    pub is_stuck: bool,
}

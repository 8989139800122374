//! What a run has recorded on its way.

use prc_lbm_kernel::Solver;

/// One convergence check.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// The step.
    pub step: u64,
    /// ‖Δu‖₂/‖u‖₂ over 20 steps, or over one iteration of an accelerated solver.
    pub residual: f64,
    /// The estimated distance from the steady state, over the speed that the tolerance refers to.
    pub error_estimate: f64,
    /// The work so far, in sweeps of the grid.
    pub sweeps: f64,
    /// The solver at work.
    pub solver: Solver,
}

/// What a checkpoint keeps beside the populations.
#[derive(Default)]
pub(super) struct Log {
    pub history: Vec<Entry>,
    /// Rows under [`Run::sample_columns`](super::Run::sample_columns).
    pub samples: Vec<Vec<f64>>,
    pub seconds: f64,
    /// The sweeps of earlier attempts, and those of earlier processes beyond the fine grid's steps.
    pub earlier_sweeps: f64,
    /// The history's last entry was made only because the step limit was reached.
    pub is_closed: bool,
}

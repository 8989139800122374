//! One attempt at a steady state: the fixed point of one time step, whichever solver finds it. The solvers see only
//! [levels](crate::level).

mod accelerated;
mod anderson;
mod footprint;
mod march;
mod multigrid;
mod sample;
mod saved;
mod search;
mod stopping;

use crate::error::Divergence;
pub use footprint::{Footprint, lattice_bytes};
pub use search::{SteadySearch, SteadySearchBuilder};

/// How the steady state is sought.
///
/// Every solver but `March` can also find a steady state that is unstable in time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Solver {
    /// The first of multigrid, Anderson mixing and marching that can run.
    #[default]
    Auto,
    /// Plain time stepping.
    March,
    /// Time stepping with Anderson mixing.
    Anderson,
    /// Nonlinear multigrid with Anderson mixing and a coarse-grid start.
    Multigrid,
}

impl Solver {
    /// The solver's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::March => "march",
            Self::Anderson => "anderson",
            Self::Multigrid => "multigrid",
        }
    }
}

/// What multigrid does before its first cycle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// It solves the flow roughly on its coarse grids, which suits a fluid that has not begun to move.
    CoarseGrids,
    /// Nothing, which suits a good guess.
    PresentFlow,
}

/// Where a search stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SteadyStatus {
    /// There is more to do.
    Running,
    /// The estimated error is within the tolerance.
    Converged,
    /// The step limit came first.
    StepLimit,
    /// The error is as small as round-off allows, which is above the tolerance.
    RoundOff,
    /// The solver makes no more progress; the simulation holds its best state.
    Stalled,
    /// The flow diverged. After any solver but marching, the simulation holds its best state.
    Diverged(Divergence),
}

/// One convergence check.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// The simulation's step.
    pub step: u64,
    /// [`SteadySearch::sweeps`] at that time.
    pub sweeps: f64,
    /// ‖Δu‖₂/‖u‖₂: over 20 steps when marching, as in the paper, and otherwise over one iteration.
    pub residual: f64,
    /// The estimated largest distance from the steady state of a velocity component, or of cs times
    /// the density, over the speed that the tolerance refers to. Infinite while no decay is seen.
    pub error_estimate: f64,
    /// The solver at work.
    pub solver: Solver,
}

//! The settings of the accelerated solvers, which follow from the relaxation parameter λ.

use crate::level::Basis;
use crate::scheme::Scheme;
use crate::steady::anderson::MAX_DEPTH;

/// From this λ on, time steps damp all but a few modes, and multigrid gains little from a long history.
const STRONG_DAMPING: f64 = 0.07;
/// The cycles that are mixed with such damping.
const SHORT_HISTORY: usize = 8;
/// Below this λ they damp so little that the smoother takes twice the steps. The stresses then outlive those
/// steps, so they are mixed too.
const WEAK_DAMPING: f64 = 0.05;
/// The smoother's usual steps.
const SMOOTHING: u64 = 8;
/// The most cycles that go unmixed while eddies form. They never settle in a flow that is unstable.
const EARLY_CYCLES: usize = 25;

/// With strong damping, the coarse grids have already put the eddies in place.
pub(crate) fn early_cycles(scheme: &Scheme) -> usize {
    if scheme.lambda() < STRONG_DAMPING { EARLY_CYCLES } else { 0 }
}

/// The longest history that is worth its memory.
pub(crate) fn useful_depth(scheme: &Scheme, with_multigrid: bool) -> usize {
    if with_multigrid && scheme.lambda() >= STRONG_DAMPING { SHORT_HISTORY } else { MAX_DEPTH }
}

/// The moments that are mixed. They begin with those that pass between grids.
pub(crate) fn mixed_moments(scheme: &Scheme) -> Basis {
    let slow = Basis::new(scheme);
    if scheme.lambda() < WEAK_DAMPING { slow.with_stresses(scheme.lattice()) } else { slow }
}

#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    /// The steps before and after each coarse correction.
    pub smoothing: u64,
    /// One in so many of them is averaged with the state before it.
    pub averaging: u64,
    /// The fewest cells along an axis of a coarse grid.
    pub min_cells: usize,
    /// Coarse levels gain viscosity where their cell Reynolds number would exceed this.
    pub cell_reynolds: f64,
    /// A coarse level gains viscosity only up to this share of the finer level's λ.
    pub most_viscosity: f64,
    /// Coarse levels drop the density gradient and the free rates, which cost time and do not improve a correction.
    pub lean: bool,
}

impl Tuning {
    pub const FAST: Self = Self {
        smoothing: SMOOTHING,
        averaging: SMOOTHING,
        min_cells: 2,
        cell_reynolds: 10.0,
        most_viscosity: 0.65,
        lean: true,
    };
    pub const CAUTIOUS: Self = Self {
        smoothing: 24,
        averaging: 2,
        min_cells: 6,
        cell_reynolds: 1.0,
        most_viscosity: 1.0,
        lean: false,
    };

    pub fn fast(scheme: &Scheme) -> Self {
        Self {
            smoothing: if scheme.lambda() < WEAK_DAMPING { 2 * SMOOTHING } else { SMOOTHING },
            ..Self::FAST
        }
    }
}

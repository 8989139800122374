//! The settings of the accelerated solvers, which follow from the relaxation parameter λ.

use crate::domain::{Condition, Domain, Side};
use crate::level::{Basis, Level};
use crate::scheme::Scheme;
use crate::steady::anderson::MAX_DEPTH;

/// From this λ on, time steps damp all but a few modes, and multigrid gains little from a long history.
const STRONG_DAMPING: f64 = 0.1;
/// The cycles that are mixed with such damping.
const SHORT_HISTORY: usize = 8;
/// Below this λ they damp so little that the stresses outlive them, so those are mixed too.
const WEAK_DAMPING: f64 = 0.05;
/// An outlet keeps its own density in the stresses of its nodes. Below this λ that outlives the steps where fluid enters.
const INERTIAL_OUTLETS: f64 = 0.5;
/// The smoother's usual steps.
const SMOOTHING: u64 = 8;
/// One in so many steps is averaged where the shear waves of a stream would grow.
const STREAM_AVERAGING: u64 = 2;
/// They do below this λ on the finest level, whose rates and corrections damp them better than a coarse one's.
const RIPPLING: f64 = 0.03;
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
pub(crate) fn mixed_moments(scheme: &Scheme, domain: &Domain) -> Basis {
    let (slow, least) =
        (Basis::new(scheme), if domain.has_several_outlets() { INERTIAL_OUTLETS } else { WEAK_DAMPING });
    if scheme.lambda() < least { slow.with_stresses(scheme.lattice()) } else { slow }
}

#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    /// The steps before and after each coarse correction.
    pub smoothing: u64,
    /// One in so many of them is averaged with the state before it, which damps whatever oscillates quickly.
    pub averaging: u64,
    /// The fewest cells along an axis of a coarse grid.
    pub min_cells: usize,
    /// Coarse levels gain viscosity where their cell Reynolds number would exceed this.
    pub cell_reynolds: f64,
    /// A coarse level gains viscosity only up to this share of the finer level's λ.
    pub most_viscosity: f64,
}

impl Tuning {
    pub const FAST: Self = Self {
        smoothing: SMOOTHING,
        averaging: SMOOTHING,
        min_cells: 2,
        cell_reynolds: 20.0,
        most_viscosity: 0.65,
    };
    pub const CAUTIOUS: Self = Self {
        smoothing: 24,
        averaging: STREAM_AVERAGING,
        min_cells: 6,
        cell_reynolds: 1.0,
        most_viscosity: 1.0,
    };

    /// The steps of a level that end in an averaged one.
    pub fn averaging_on(&self, level: &Level) -> u64 {
        let least = if level.domain().is_coarse() { STRONG_DAMPING } else { RIPPLING };
        let may_ripple = level.scheme().lambda() < least && !is_hemmed_in(level.domain());
        if may_ripple { STREAM_AVERAGING } else { self.averaging }
    }
}

/// Whether walls face each other and only inlets feed the flow. Otherwise it may be an open stream, in which nothing but
/// viscosity holds back a shear wave.
pub(super) fn is_hemmed_in(domain: &Domain) -> bool {
    let is_wall = |side: Side| matches!(domain.condition(side), Condition::Wall(_));
    !domain.has_several_outlets() && domain.lattice().axes().any(|a| Side::ends(a).into_iter().all(is_wall))
}

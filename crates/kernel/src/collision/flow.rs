//! What a node's moments say about the fluid there.

use super::real::Real;

/// The hydrodynamic state of a node and the products of it that several stages share.
#[derive(Clone, Copy)]
pub(crate) struct Flow<T, const D: usize> {
    pub excess: T,
    pub velocity: [T; D],
    pub(super) momentum: [T; D],
    /// F/γ. A collision that is not `forced` ignores it.
    pub(super) force: [T; D],
    /// u² along each axis.
    pub(super) square: [T; D],
    /// ρu² along each axis.
    pub(super) flux: [T; D],
}

impl<T: Real, const D: usize> Flow<T, D> {
    #[inline(always)]
    pub(super) fn new(excess: T, inverse_density: T, momentum: [T; D], force: [T; D]) -> Self {
        let mut velocity = momentum;
        for a in 0..D {
            velocity[a] = momentum[a] * inverse_density;
        }
        Self::with_velocity(excess, momentum, velocity, force)
    }

    #[inline(always)]
    pub(super) fn with_velocity(excess: T, momentum: [T; D], velocity: [T; D], force: [T; D]) -> Self {
        let mut flow = Self { excess, velocity, momentum, force, square: velocity, flux: momentum };
        for a in 0..D {
            (flow.square[a], flow.flux[a]) = (velocity[a] * velocity[a], momentum[a] * velocity[a]);
        }
        flow
    }
}

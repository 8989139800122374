//! What a node's populations say about the flow.

use crate::collision::moments::Moments;
use crate::collision::{Collider, Observed};

/// The flow at one node of either lattice, in lattice units. Everything is zero inside an obstacle.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Node {
    /// ρ − 1, which keeps its digits at low Mach number. The pressure is γ cs² times this.
    pub excess_density: f64,
    /// The velocity, with half a step's force in it.
    pub velocity: [f64; 3],
    /// ½(∂u_a/∂x_b + ∂u_b/∂x_a), from this node's non-equilibrium moments alone.
    /// The density-gradient terms, of relative size Ma², are left out.
    pub strain_rate: [[f64; 3]; 3],
    /// Whether the node lies inside an obstacle.
    pub solid: bool,
}

impl Node {
    /// A node inside an obstacle.
    pub const SOLID: Self =
        Self { excess_density: 0.0, velocity: [0.0; 3], strain_rate: [[0.0; 3]; 3], solid: true };

    /// The density ρ.
    pub fn density(&self) -> f64 {
        1.0 + self.excess_density
    }

    #[inline]
    pub(crate) fn from_populations<const D: usize, const Q: usize>(
        collider: Collider<D, Q>,
        f: &[f64; Q],
        force: [f64; 3],
        with_strain: bool,
    ) -> Self {
        let observed = Observed::new(Moments::of(f));
        let flow = collider.flow(&observed, std::array::from_fn(|a| force[a]));
        let (mut velocity, mut strain_rate) = ([0.0; 3], [[0.0; 3]; 3]);
        (0..D).for_each(|a| velocity[a] = flow.velocity[a] * collider.k.axes[a].spacing);
        if with_strain {
            strain_rate = collider.strain_rate(&observed.moments, &flow);
            strain_rate.as_flattened_mut().iter_mut().for_each(|rate| *rate *= observed.inverse_density);
        }
        Self { excess_density: flow.excess, velocity, strain_rate, solid: false }
    }
}

//! What a node's populations say about the flow.

use crate::coefficients::Coefficients;
use crate::collision::{Collider, Observed};
use crate::lattice::Q;
use crate::moments::Moments;

/// The flow at one node, in lattice units. Everything is zero inside an obstacle.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Node {
    /// ρ − 1, which keeps its digits at low Mach number. The pressure is γ cs² times this.
    pub excess_density: f64,
    /// The velocity, with half a step's force in it.
    pub velocity: [f64; 2],
    /// ∂u/∂x, ∂v/∂y and ½(∂u/∂y + ∂v/∂x), from this node's non-equilibrium moments alone.
    /// The density-gradient terms, of relative size Ma², are left out.
    pub strain_rate: [f64; 3],
    /// Whether the node lies inside an obstacle.
    pub solid: bool,
}

impl Node {
    pub(crate) const SOLID: Self =
        Self { excess_density: 0.0, velocity: [0.0; 2], strain_rate: [0.0; 3], solid: true };

    /// The density ρ.
    pub fn density(&self) -> f64 {
        1.0 + self.excess_density
    }

    #[inline]
    pub(crate) fn from_populations(k: &Coefficients, f: &[f64; Q]) -> Self {
        let collider = Collider::new(k);
        let observed = Observed::new(Moments::of(f));
        let flow = collider.flow(&observed);
        let n = collider.non_equilibrium(&observed.moments, &flow);
        let (r, cs2) = (k.axes[1].spacing, k.axes[0].cs2);
        let (normal, shear) = if k.variant.corrected {
            let normal = collider.normal_strain(n.normal, &flow, [0.0; 2]);
            (normal, collider.less_shear_error(n.shear, 0.5, normal, &flow, [0.0; 2]))
        } else {
            let [xx, yy] = [n.normal[0], n.normal[1] * r * r].map(|n| -n / (4.0 * cs2));
            let (sum, difference) = (k.omega_bulk * (xx + yy), k.omega * (xx - yy));
            ([sum + difference, sum - difference], n.shear)
        };
        let shear = -k.omega * r / (2.0 * cs2) * shear;
        Self {
            excess_density: flow.excess,
            velocity: [flow.velocity[0], flow.velocity[1] * r],
            strain_rate: [normal[0], normal[1], shear].map(|rate| rate * observed.volume),
            solid: false,
        }
    }
}

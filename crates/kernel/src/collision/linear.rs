//! The exact derivative of the collision, for von Neumann analysis.

use std::ops::{Add, Div, Mul, Sub};

use super::coefficients::Collider;
use super::{Coefficients, Factor, Real, density_gradient, place_in_block};
use crate::lattice::with_constants;
use crate::scheme::Scheme;

/// The collision, linearised about a uniform flow of density 1 without force.
#[derive(Debug, Clone, PartialEq)]
pub struct Jacobian {
    /// `local[p][q]`: the change of population q after collision per change of population p before.
    pub local: Vec<Vec<f64>>,
    /// `neighbour[p][q]`: the same per change of density at the node one step along direction p.
    pub neighbour: Vec<Vec<f64>>,
}

impl Jacobian {
    /// Differentiates the kernels' own collision code with dual numbers.
    pub fn new(scheme: &Scheme, velocity: [f64; 3]) -> Self {
        let mut k = Coefficients::new(scheme);
        k.variant.forced = false;
        with_constants!(k.lattice, Self::of(Collider::<D, Q>::new(&k), velocity))
    }

    fn of<const D: usize, const Q: usize>(collider: Collider<D, Q>, velocity: [f64; 3]) -> Self {
        let (base, uniform) =
            (collider.equilibrium(0.0, velocity, [0.0; 3]).map(Dual::splat), [Dual::splat(0.0); Q]);
        let nudged = |mut values: [Dual; Q], index: usize| {
            values[index].slope = 1.0;
            values
        };
        let slopes = |f: [Dual; Q], rho: [Dual; Q]| {
            collider
                .collide(&f, density_gradient(&rho), [Dual::splat(0.0); D])
                .map(|after| after.slope)
                .to_vec()
        };
        let lattice = collider.k.lattice;
        let places = lattice.directions().iter().map(|&step| place_in_block(lattice, step));
        Self {
            local: (0..Q).map(|p| slopes(nudged(base, p), uniform)).collect(),
            neighbour: places.map(|place| slopes(base, nudged(uniform, place))).collect(),
        }
    }
}

#[derive(Clone, Copy)]
struct Dual {
    value: f64,
    slope: f64,
}

impl Real for Dual {
    fn splat(value: impl Factor) -> Self {
        Self { value: value.double(), slope: 0.0 }
    }
}

impl Add for Dual {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, slope: self.slope + other.slope }
    }
}

impl Sub for Dual {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self { value: self.value - other.value, slope: self.slope - other.slope }
    }
}

impl Mul for Dual {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self { value: self.value * other.value, slope: self.slope * other.value + self.value * other.slope }
    }
}

impl Div for Dual {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let value = self.value / other.value;
        Self { value, slope: (self.slope - value * other.slope) / other.value }
    }
}

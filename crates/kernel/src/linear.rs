//! The exact derivative of the collision, for von Neumann analysis.

use std::ops::{Add, Div, Mul, Sub};

use crate::coefficients::Coefficients;
use crate::collision::{Collider, density_gradient};
use crate::lattice::{DIRECTIONS, Q};
use crate::real::Real;
use crate::scheme::Scheme;

/// The collision, linearised about a uniform flow of density 1 without force.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LinearCollision {
    /// `local[p][q]`: the change of population q after collision per change of population p before.
    pub local: [[f64; Q]; Q],
    /// `neighbour[p][q]`: the same per change of density at the node one step along direction p.
    pub neighbour: [[f64; Q]; Q],
}

impl LinearCollision {
    /// Differentiates the kernels' own collision code with dual numbers.
    pub fn new(scheme: &Scheme, velocity: [f64; 2]) -> Self {
        let mut k = Coefficients::new(scheme);
        k.variant.forced = false;
        let collider = Collider::new(&k);
        let base = collider.equilibrium(0.0, velocity).map(Dual::splat);
        let slopes =
            |f: &[Dual; Q], rho: &[[Dual; 3]; 3]| collider.collide(f, density_gradient(rho)).map(|d| d.slope);
        let uniform = [[Dual::splat(0.0); 3]; 3];
        Self {
            local: std::array::from_fn(|p| {
                let mut f = base;
                f[p].slope = 1.0;
                slopes(&f, &uniform)
            }),
            neighbour: DIRECTIONS.map(|[x, y]| {
                let mut rho = uniform;
                rho[(y + 1) as usize][(x + 1) as usize].slope = 1.0;
                slopes(&base, &rho)
            }),
        }
    }
}

#[derive(Clone, Copy)]
struct Dual {
    value: f64,
    slope: f64,
}

impl Real for Dual {
    fn splat(value: f64) -> Self {
        Self { value, slope: 0.0 }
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

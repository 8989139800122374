//! The parts of a population's equilibrium at density 1. It is a product over the axes, each factor of which has a
//! constant, a linear and a quadratic term in the velocity.

use super::Arrival;
use crate::domain::Side;
use crate::lattice::{AXES, STEPS, Vector};

impl Arrival<'_> {
    pub fn weight(&self) -> f64 {
        self.scheme.axis_weights(STEPS[self.q]).iter().product()
    }

    /// What a boundary that moves at a velocity adds to the population: twice the odd part of its equilibrium.
    pub fn push(&self, velocity: Vector) -> f64 {
        if velocity == [0.0; 3] {
            0.0
        } else if self.scheme.collision().is_quadratic() {
            2.0 * self.linear_part(velocity)
        } else {
            2.0 * (self.linear_part(velocity) + self.cubic_part(velocity))
        }
    }

    /// The share of a momentum that this population carries.
    pub(super) fn linear_part(&self, momentum: Vector) -> f64 {
        let (c, h) = (STEPS[self.q], self.scheme.spacing());
        let along: f64 = AXES.iter().map(|&a| c[a] as f64 * h[a] * momentum[a]).sum();
        self.weight() * along / self.scheme.sound_speed_squared()
    }

    /// The weight of the square of the velocity along an axis, in index units.
    pub(super) fn quadratic_part(&self, axis: usize) -> f64 {
        let ([b, c], own) =
            (Side::ends(axis)[0].tangents(), if STEPS[self.q][axis] == 0 { -1.0 } else { 0.5 });
        self.preconditioned(1, |constant| own * constant[b] * constant[c])
    }

    fn cubic_part(&self, velocity: Vector) -> f64 {
        let (c, u) = (STEPS[self.q], AXES.map(|a| velocity[a] / self.scheme.spacing()[a]));
        let linear = AXES.map(|a| 0.5 * c[a] as f64 * u[a]);
        let quadratic = AXES.map(|a| u[a] * u[a] * if c[a] == 0 { -1.0 } else { 0.5 });
        let with_square_of = |a: usize, constant: Vector| {
            let [b, c] = Side::ends(a)[0].tangents();
            quadratic[a] * (linear[b] * constant[c] + constant[b] * linear[c])
        };
        self.preconditioned(2, |constant| {
            AXES.map(|a| with_square_of(a, constant)).iter().sum::<f64>() + linear.iter().product::<f64>()
        })
    }

    /// A part that is given by the axes' constant terms, with its power of 1/γ. The moments of its own order have
    /// that factor. What they add to higher orders has it only if those are Hermite moments.
    fn preconditioned(&self, power: i32, part: impl Fn(Vector) -> f64) -> f64 {
        let whole = part(self.scheme.axis_weights(STEPS[self.q]));
        let own = if self.scheme.collision().is_hermite() {
            whole
        } else {
            part(STEPS[self.q].map(|c| f64::from(c == 0)))
        };
        own / self.scheme.gamma().powi(power) + (whole - own)
    }
}

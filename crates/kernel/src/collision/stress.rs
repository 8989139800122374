//! The relaxation of the second-order moments, with the corrections, and the strain rate that they hold.

use super::coefficients::Collider;
use super::flow::Flow;
use super::moments::{Moments, second};
use super::{Constant, Factor, Real, folded};

/// The sum of an array's entries other than the one at `own`.
#[inline(always)]
fn others<T: Real, const D: usize>(values: [T; D], own: usize) -> T {
    let next = values[(own + 1) % D];
    if D == 2 { next } else { next + values[(own + 2) % D] }
}

/// Solves `own[a] X[a] + cross[a] (ΣX − X[a]) = right[a]`, a diagonal matrix plus one of rank one, by
/// the Sherman-Morrison formula with a single division.
#[inline(always)]
fn solve<T: Real, const D: usize>(own: [T; D], cross: [T; D], right: [T; D]) -> [T; D] {
    let (mut diagonal, mut cofactors, mut strain) = (own, own, right);
    for a in 0..D {
        diagonal[a] = own[a] - cross[a];
    }
    for a in 0..D {
        let next = diagonal[(a + 1) % D];
        cofactors[a] = if D == 2 { next } else { next * diagonal[(a + 2) % D] };
    }
    let product = diagonal[0] * cofactors[0];
    let (mut determinant, mut weighted) = (own[0] * cofactors[0], right[0] * cofactors[0]);
    for a in 1..D {
        determinant = determinant.add_product(cross[a], cofactors[a]);
        weighted = weighted.add_product(right[a], cofactors[a]);
    }
    let inverse = T::splat(1.0) / (determinant * product);
    for a in 0..D {
        strain[a] = (right[a] * determinant).sub_product(cross[a], weighted) * cofactors[a] * inverse;
    }
    strain
}

impl<const D: usize, const Q: usize> Collider<'_, D, Q> {
    /// Its second-order moments are those of `m` less their equilibria. Half their sources are still to be added.
    #[inline(always)]
    fn non_equilibrium<T: Real>(self, m: &Moments<T, Q>, flow: &Flow<T, D>) -> Moments<T, Q> {
        let (mut n, g) = (*m, self.k.inverse_gamma);

        for a in 0..D {
            n[second(a, a)] =
                n[second(a, a)].sub_scaled(self.k.axes[a].cs2, flow.excess).sub_scaled(g, flow.flux[a]);
            for b in a + 1..D {
                n[second(a, b)] = n[second(a, b)].sub_product(flow.momentum[a].times(g), flow.velocity[b]);
            }
        }
        n
    }

    /// ρ ∂u/∂x along each axis, from the normal non-equilibrium moments.
    #[inline(always)]
    fn normal_strain<T: Real>(self, n: &Moments<T, Q>, flow: &Flow<T, D>, gradient: [T; D]) -> [T; D] {
        let (mut right, mut own, mut cross) = (gradient, gradient, gradient);
        for a in 0..D {
            let axis = &self.k.axes[a];
            own[a] = T::splat(axis.strain_row[0]).add_scaled(self.k.half_p, flow.square[a]);
            cross[a] = T::splat(axis.strain_row[1]).add_scaled(self.k.half_q, flow.square[a]);
            right[a] = n[second(a, a)];
            if self.variant.density_gradient {
                right[a] = right[a].sub_product(gradient[a].times(axis.normal_gradient), flow.velocity[a]);
            }
        }
        if const { folded::applies(Q) } { folded::solve(own, cross, right) } else { solve(own, cross, right) }
    }

    /// Takes `share` of their aliasing errors from the shear moments.
    #[inline(always)]
    fn correct_shear<T: Real>(
        self,
        m: &mut Moments<T, Q>,
        share: Constant,
        strain: [T; D],
        flow: &Flow<T, D>,
        gradient: [T; D],
    ) {
        let expansion = strain[0] + others(strain, 0);
        for a in 0..D {
            for b in a + 1..D {
                let mut shear = m[second(a, b)];
                if self.variant.density_gradient {
                    for (own, cross) in [(a, b), (b, a)] {
                        let slope = gradient[own].times(share * self.k.axes[own].shear_gradient);
                        shear = shear.sub_product(slope, flow.velocity[cross]);
                    }
                }
                let product = flow.velocity[a] * flow.velocity[b];
                m[second(a, b)] = shear.sub_product(product.times(share * 2.0 * self.k.half_q), expansion);
            }
        }
    }

    #[inline(always)]
    pub(super) fn relax_second_order<T: Real>(
        self,
        m: &mut Moments<T, Q>,
        flow: &Flow<T, D>,
        gradient: [T; D],
    ) {
        let unforced = self.non_equilibrium(m, flow);
        let mut n = unforced;
        self.add_normal_sources(&mut n, flow, 0.5);
        self.add_shear_sources(m, flow, 1.0 - self.k.omega / 2.0);
        for a in 0..D {
            for b in a + 1..D {
                m[second(a, b)] = m[second(a, b)].sub_scaled(self.k.omega, n[second(a, b)]);
            }
        }
        if self.variant.corrected {
            // With the corrections, the mean of the non-equilibrium moments before and after the
            // collision is exactly the viscous stress, so the corrections need not be formed. The source cancels.
            let strain = self.normal_strain(&n, flow, gradient);
            for a in 0..D {
                let stress = self.k.axes[a].stress;
                m[second(a, a)] = m[second(a, a)]
                    .sub_scaled(2.0, unforced[second(a, a)])
                    .sub_scaled(stress[0], strain[a])
                    .sub_scaled(stress[1], others(strain, a));
            }
            self.correct_shear(m, 1.0 - self.k.omega / 2.0, strain, flow, gradient);
        } else {
            self.add_normal_sources(m, flow, 1.0);
            for a in 0..D {
                for turn in 0..D {
                    let b = (a + turn) % D;
                    m[second(a, a)] = m[second(a, a)].sub_scaled(self.k.axes[a].relax[b], n[second(b, b)]);
                }
            }
        }
    }

    /// ρ times the strain rate, in lattice units, without the terms in the density gradient.
    pub fn strain_rate(self, m: &Moments<f64, Q>, flow: &Flow<f64, D>) -> [[f64; 3]; 3] {
        let (k, mut n, cs2) = (self.k, self.non_equilibrium(m, flow), self.k.axes[0].cs2.double());
        self.add_normal_sources(&mut n, flow, 0.5);
        self.add_shear_sources(&mut n, flow, 0.5.into());
        let normal = if self.variant.corrected {
            let normal = self.normal_strain(&n, flow, [0.0; D]);
            self.correct_shear(&mut n, 0.5.into(), normal, flow, [0.0; D]);
            normal
        } else {
            let stress: [f64; D] = std::array::from_fn(|a| -n[second(a, a)] / (2.0 * k.axes[a].cs2.double()));
            let mean = stress.iter().sum::<f64>() / D as f64;
            stress.map(|stress| k.omega_bulk * mean + k.omega.double() * (stress - mean))
        };
        let mut rate = [[0.0; 3]; 3];
        for a in 0..D {
            for b in 0..D {
                let shear = -k.omega.double() * (k.axes[a].spacing * k.axes[b].spacing) / (2.0 * cs2)
                    * n[second(a, b)];
                rate[a][b] = if a == b { normal[a] } else { shear };
            }
        }
        rate
    }
}

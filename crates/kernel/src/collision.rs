//! The collision, written once for every kernel. `docs/method.md` derives each stage.
//!
//! Up to second order, relaxing central and raw moments is the same thing, so both collisions work
//! on raw moments there. PRC changes frame only for the third and fourth order.
//!
//! It comes in three stages, [`Observed::new`], [`Collider::relax`] and [`Collider::finish`]. Each is a
//! long chain of dependent operations, so a row kernel runs them on three different vectors at a time.
//!
//! There are no closures here: one that is not inlined would lose the caller's instruction set.

use crate::coefficients::{Coefficients, Variant};
use crate::lattice::Q;
use crate::moments::Moments;
use crate::real::Real;

/// Each axis with the other one.
const AXES: [(usize, usize); 2] = [(0, 1), (1, 0)];

/// The hydrodynamic state of a node and the products of it that several stages share.
#[derive(Clone, Copy)]
pub(crate) struct Flow<T> {
    pub excess: T,
    pub velocity: [T; 2],
    momentum: [T; 2],
    /// u² and v².
    square: [T; 2],
    /// ρu² and ρv².
    flux: [T; 2],
    /// uv.
    product: T,
}

impl<T: Real> Flow<T> {
    #[inline(always)]
    fn new(excess: T, volume: T, momentum: [T; 2]) -> Self {
        let [u, v] = [momentum[0] * volume, momentum[1] * volume];
        Self {
            excess,
            velocity: [u, v],
            momentum,
            square: [u * u, v * v],
            flux: [momentum[0] * u, momentum[1] * v],
            product: u * v,
        }
    }
}

/// Second-order moments less their equilibria, plus half their sources.
#[derive(Clone, Copy)]
pub(crate) struct NonEquilibrium<T> {
    pub normal: [T; 2],
    pub shear: T,
}

/// A node after the first stage.
#[derive(Clone, Copy)]
pub(crate) struct Observed<T> {
    pub moments: Moments<T>,
    /// 1/ρ.
    pub volume: T,
}

impl<T: Real> Observed<T> {
    #[inline(always)]
    pub fn new(moments: Moments<T>) -> Self {
        Self { moments, volume: T::splat(1.0) / (moments.excess + T::splat(1.0)) }
    }
}

/// A node after the second stage.
#[derive(Clone, Copy)]
pub(crate) struct Relaxed<T> {
    before: Moments<T>,
    after: Moments<T>,
    flow: Flow<T>,
}

/// The collision of one scheme. `variant` is apart from `k` so that it can be a constant.
#[derive(Clone, Copy)]
pub(crate) struct Collider<'a> {
    pub k: &'a Coefficients,
    pub variant: Variant,
}

impl<'a> Collider<'a> {
    pub fn new(k: &'a Coefficients) -> Self {
        Self { k, variant: k.variant }
    }

    /// The populations after collision. `gradient` is 12 times ρ's change per cell.
    pub fn collide<T: Real>(self, f: &[T; Q], gradient: [T; 2]) -> [T; Q] {
        self.finish(&self.relax(&Observed::new(Moments::of(f)), gradient))
    }

    /// Relaxes the moments up to second order.
    #[inline(always)]
    pub fn relax<T: Real>(self, observed: &Observed<T>, gradient: [T; 2]) -> Relaxed<T> {
        let before = observed.moments;
        let flow = self.flow(observed);
        let mut after = before;
        self.relax_second_order(&mut after, &flow, gradient);
        self.apply_force(&mut after, &flow, 1.0);
        Relaxed { before, after, flow }
    }

    /// Relaxes the higher moments, and returns to populations.
    #[inline(always)]
    pub fn finish<T: Real>(self, relaxed: &Relaxed<T>) -> [T; Q] {
        let mut after = relaxed.after;
        self.relax_higher_orders(&relaxed.before, &mut after, &relaxed.flow);
        after.populations()
    }

    /// The velocity includes half the force.
    #[inline(always)]
    pub fn flow<T: Real>(self, observed: &Observed<T>) -> Flow<T> {
        let mut momentum = observed.moments.first;
        if self.variant.forced {
            for a in 0..2 {
                momentum[a] = momentum[a] + T::splat(self.k.axes[a].force / 2.0);
            }
        }
        Flow::new(observed.moments.excess, observed.volume, momentum)
    }

    #[inline(always)]
    pub fn non_equilibrium<T: Real>(self, m: &Moments<T>, flow: &Flow<T>) -> NonEquilibrium<T> {
        let mut m = *m;
        self.apply_force(&mut m, flow, 0.5);
        let g = self.k.inverse_gamma;
        for a in 0..2 {
            m.normal[a] =
                m.normal[a].minus_scaled(self.k.axes[a].cs2, flow.excess).minus_scaled(g, flow.flux[a]);
        }
        NonEquilibrium { normal: m.normal, shear: m.shear.minus(flow.momentum[0].times(g), flow.velocity[1]) }
    }

    /// Adds `share` of the first- and second-order sources.
    #[inline(always)]
    fn apply_force<T: Real>(self, m: &mut Moments<T>, flow: &Flow<T>, share: f64) {
        if self.variant.forced {
            for (own, cross) in AXES {
                let force = share * self.k.axes[own].force;
                let work = force * self.k.inverse_gamma;
                m.first[own] = m.first[own] + T::splat(force);
                m.normal[own] = m.normal[own].plus_scaled(2.0 * work, flow.velocity[own]);
                m.shear = m.shear.plus_scaled(work, flow.velocity[cross]);
            }
        }
    }

    /// ρ ∂u/∂x and ρ ∂v/∂y, from the normal non-equilibrium moments by Cramer's rule.
    #[inline(always)]
    pub fn normal_strain<T: Real>(self, normal: [T; 2], flow: &Flow<T>, gradient: [T; 2]) -> [T; 2] {
        let (mut right, mut own, mut cross) = (normal, normal, normal);
        for a in 0..2 {
            let axis = &self.k.axes[a];
            own[a] = T::splat(axis.strain_row[0]).plus_scaled(self.k.half_p, flow.square[a]);
            cross[a] = T::splat(axis.strain_row[1]).plus_scaled(self.k.half_q, flow.square[a]);
            if self.variant.density_gradient {
                right[a] = right[a].minus(gradient[a].times(axis.normal_gradient), flow.velocity[a]);
            }
        }
        let inverse = T::splat(1.0) / (own[0] * own[1]).minus(cross[0], cross[1]);
        [
            (right[0] * own[1]).minus(right[1], cross[0]) * inverse,
            (right[1] * own[0]).minus(right[0], cross[1]) * inverse,
        ]
    }

    /// `shear` less `share` of the shear moment's aliasing error.
    #[inline(always)]
    pub fn less_shear_error<T: Real>(
        self,
        mut shear: T,
        share: f64,
        strain: [T; 2],
        flow: &Flow<T>,
        gradient: [T; 2],
    ) -> T {
        if self.variant.density_gradient {
            for (own, cross) in AXES {
                let slope = gradient[own].times(share * self.k.axes[own].shear_gradient);
                shear = shear.minus(slope, flow.velocity[cross]);
            }
        }
        shear.minus(flow.product.times(share * 2.0 * self.k.half_q), strain[0] + strain[1])
    }

    #[inline(always)]
    fn relax_second_order<T: Real>(self, m: &mut Moments<T>, flow: &Flow<T>, gradient: [T; 2]) {
        let n = self.non_equilibrium(m, flow);
        m.shear = m.shear.minus_scaled(self.k.omega, n.shear);
        if self.variant.corrected {
            // With the corrections, the mean of the non-equilibrium moments before and after the
            // collision is exactly the viscous stress, so the corrections need not be formed.
            let strain = self.normal_strain(n.normal, flow, gradient);
            for (own, cross) in AXES {
                let stress = self.k.axes[own].stress;
                m.normal[own] = m.normal[own]
                    .minus_scaled(2.0, n.normal[own])
                    .minus_scaled(stress[0], strain[own])
                    .minus_scaled(stress[1], strain[cross]);
            }
            m.shear = self.less_shear_error(m.shear, 1.0 - self.k.omega / 2.0, strain, flow, gradient);
        } else {
            for (own, cross) in AXES {
                let relax = self.k.axes[own].relax;
                m.normal[own] = m.normal[own]
                    .minus_scaled(relax[0], n.normal[own])
                    .minus_scaled(relax[1], n.normal[cross]);
            }
        }
    }

    #[inline(always)]
    fn relax_higher_orders<T: Real>(self, before: &Moments<T>, after: &mut Moments<T>, flow: &Flow<T>) {
        (after.third, after.fourth) = self.higher_equilibria(after, flow, 0.5);
        if !self.variant.free_rates {
            return;
        }
        let (third, fourth) = self.higher_equilibria(before, flow, -0.5);
        let mut departure = before.fourth - fourth;
        for (own, cross) in AXES {
            let third_departure = before.third[own] - third[own];
            let kept = third_departure.times(self.k.axes[own].keep_third);
            after.third[own] = after.third[own] + kept;
            if self.variant.central {
                let twice = flow.velocity[cross] + flow.velocity[cross];
                departure = departure.minus(twice, third_departure);
                after.fourth = after.fourth.plus(twice, kept);
            }
        }
        after.fourth = after.fourth.plus_scaled(self.k.keep_fourth, departure);
    }

    /// The raw third and fourth moments of a node that has the lower moments of `m`, and whose higher
    /// ones are at equilibrium plus `share` of their source in the collision's frame.
    #[inline(always)]
    fn higher_equilibria<T: Real>(self, m: &Moments<T>, flow: &Flow<T>, share: f64) -> ([T; 2], T) {
        let Flow { velocity, momentum, square, flux, product, .. } = *flow;
        let (k, axes) = (self.k, &self.k.axes);
        let mut third = velocity;
        let mut fourth = flow.excess.times(axes[0].cs2 * axes[1].cs2);
        if self.variant.central {
            let twice_shear = m.shear + m.shear;
            for (own, cross) in AXES {
                let normal = m.normal[own] + T::splat(axes[own].cs2).plus_scaled(k.cubic - 2.0, flux[own]);
                third[own] = (twice_shear * velocity[own]).plus(normal, velocity[cross]);
            }
            fourth = fourth
                .plus(flux[0].times(2.0 * k.cubic - 1.0), square[1])
                .plus(third[0], velocity[1])
                .plus(third[1], velocity[0]);
        } else {
            fourth = fourth.plus(flux[0], square[1]);
            for (own, cross) in AXES {
                third[own] = T::splat(axes[own].cs2).plus_scaled(k.cubic, square[own]) * momentum[cross];
                fourth = fourth.plus_scaled(axes[cross].cs2, flux[own]);
            }
        }
        if self.variant.forced {
            for (own, cross) in AXES {
                let source = T::splat(share * axes[own].third_source);
                third[own] = third[own] + source;
                if self.variant.central {
                    // The first central moments are `share` of the force, not zero.
                    let (along, across) = (share * axes[own].force, share * axes[cross].force);
                    third[own] =
                        third[own].minus_scaled(across, square[own]).minus_scaled(2.0 * along, product);
                    fourth = fourth
                        .plus((source + source).minus_scaled(4.0 * across, square[own]), velocity[cross]);
                }
            }
        }
        (third, fourth)
    }

    /// The equilibrium less half the source, so that the velocity reads back as given.
    pub fn equilibrium(self, excess: f64, velocity: [f64; 2]) -> [f64; Q] {
        let (axes, g) = (&self.k.axes, self.k.inverse_gamma);
        let flow = Flow::new(
            excess,
            1.0 / (1.0 + excess),
            [0, 1].map(|a| (1.0 + excess) * velocity[a] / axes[a].spacing),
        );
        let mut m = Moments {
            excess,
            first: flow.momentum,
            normal: [0, 1].map(|a| axes[a].cs2 * excess + g * flow.flux[a]),
            shear: g * flow.momentum[0] * flow.velocity[1],
            third: [0.0; 2],
            fourth: 0.0,
        };
        self.apply_force(&mut m, &flow, -0.5);
        (m.third, m.fourth) = self.higher_equilibria(&m, &flow, -0.5);
        m.populations()
    }
}

/// 12 times the density's change per cell along x and y, from the 3×3 block `rho[row][column]`.
#[inline(always)]
pub(crate) fn density_gradient<T: Real>(rho: &[[T; 3]; 3]) -> [T; 2] {
    let (rising, falling) = (rho[2][2] - rho[0][0], rho[2][0] - rho[0][2]);
    [
        (rising - falling).plus_scaled(4.0, rho[1][2] - rho[1][0]),
        (rising + falling).plus_scaled(4.0, rho[2][1] - rho[0][1]),
    ]
}

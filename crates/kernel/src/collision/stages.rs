//! The three stages of a collision, and the equilibrium.

use super::coefficients::{Coefficients, Collider};
use super::flow::Flow;
use super::moments::{EXCESS, Moments, first, second, total_order};
use super::transform::Populations;
use super::{Constant, Factor, Real, folded};
use crate::lattice::{Vector, unrolled};

/// A node after the first stage.
#[derive(Clone, Copy)]
pub(crate) struct Observed<T, const Q: usize> {
    pub moments: Moments<T, Q>,
    pub inverse_density: T,
}

impl<T: Real, const Q: usize> Observed<T, Q> {
    #[inline(always)]
    pub fn new(moments: Moments<T, Q>) -> Self {
        Self { moments, inverse_density: T::splat(1.0) / (moments[EXCESS] + T::splat(1.0)) }
    }
}

/// A node after the second stage.
#[derive(Clone, Copy)]
pub(crate) struct Relaxed<T, const D: usize, const Q: usize> {
    /// Only the folded forms use these; the general ones read the populations again.
    before: Moments<T, Q>,
    after: Moments<T, Q>,
    flow: Flow<T, D>,
}

/// What the last stage needs of the earlier ones: the moments up to second order and the velocity.
pub(crate) const HANDOVER: usize = 13;

/// The place among those of a moment up to second order.
const fn handover_place(moment: usize) -> usize {
    if moment == 0 { 3 } else { handover_place(moment - 1) + (total_order(moment) <= 2) as usize }
}

impl<T: Real, const D: usize, const Q: usize> Relaxed<T, D, Q> {
    #[inline(always)]
    pub fn handover(&self) -> [T; HANDOVER] {
        let mut values = [self.flow.excess; HANDOVER];
        values[..D].copy_from_slice(&self.flow.velocity);
        unrolled!(M < Q => {
            if const { total_order(M) <= 2 } {
                values[const { handover_place(M) }] = self.after[M];
            }
        });
        values
    }
}

impl<'a, const D: usize, const Q: usize> Collider<'a, D, Q> {
    pub fn new(k: &'a Coefficients) -> Self {
        Self { k, variant: k.variant }
    }

    /// The populations after collision. `gradient` is what [`density_gradient`](super::density_gradient) gives,
    /// and `force` is F/γ in index units.
    pub fn collide<T: Real>(self, f: &[T; Q], gradient: [T; D], force: [T; D]) -> [T; Q] {
        let mut f = *f;
        let relaxed = self.relax(&Observed::new(Moments::of(&f)), gradient, force);
        self.finish_any(&relaxed, &mut f);
        f
    }

    /// Relaxes the moments up to second order.
    #[inline(always)]
    pub fn relax<T: Real>(
        self,
        observed: &Observed<T, Q>,
        gradient: [T; D],
        force: [T; D],
    ) -> Relaxed<T, D, Q> {
        let before = observed.moments;
        let flow = self.flow(observed, force);
        let mut after = before;
        self.relax_second_order(&mut after, &flow, gradient);
        self.add_first_sources(&mut after, &flow, 1.0);
        Relaxed { before, after, flow }
    }

    /// Relaxes the higher moments, and replaces the node's populations.
    #[inline(always)]
    pub fn finish<T: Real>(self, relaxed: &Relaxed<T, D, Q>, f: &mut impl Populations<T>) {
        let Relaxed { before, mut after, flow } = *relaxed;
        if const { folded::applies(Q) } {
            folded::relax_higher_orders(self, &before, &mut after, &flow);
            let populations = folded::populations(&after);
            for q in 0..Q {
                f.set(q, populations[q]);
            }
        } else {
            self.relax_higher_orders(&after, &flow, f);
        }
    }

    /// The same for any collision. A baseline's code stays out of the tuned loops.
    #[inline(always)]
    pub fn finish_any<T: Real>(self, relaxed: &Relaxed<T, D, Q>, f: &mut impl Populations<T>) {
        if self.variant.collision.is_baseline() {
            self.finish_baseline([&relaxed.before, &relaxed.after], f);
        } else {
            self.finish(relaxed, f);
        }
    }

    /// The node that [`Relaxed::handover`] gave values for.
    #[inline(always)]
    pub fn take_over<T: Real>(self, values: &[T; HANDOVER], force: [T; D]) -> Relaxed<T, D, Q> {
        let (mut after, mut velocity) = (Moments([values[0]; Q]), [values[0]; D]);
        unrolled!(M < Q => {
            if const { total_order(M) <= 2 } {
                after[M] = values[const { handover_place(M) }];
            }
        });
        velocity.copy_from_slice(&values[..D]);
        let momentum = self.momentum(&after, force, -0.5);
        Relaxed { before: after, after, flow: Flow::with_velocity(after[EXCESS], momentum, velocity, force) }
    }

    /// The velocity includes half the force.
    #[inline(always)]
    pub fn flow<T: Real>(self, observed: &Observed<T, Q>, force: [T; D]) -> Flow<T, D> {
        Flow::new(
            observed.moments[EXCESS],
            observed.inverse_density,
            self.momentum(&observed.moments, force, 0.5),
            force,
        )
    }

    /// The first moments plus `share` of the force.
    #[inline(always)]
    fn momentum<T: Real>(self, m: &Moments<T, Q>, force: [T; D], share: f64) -> [T; D] {
        let mut momentum = [m[EXCESS]; D];
        for a in 0..D {
            momentum[a] = m[first(a)];
            if self.variant.forced {
                momentum[a] = momentum[a].add_scaled(share, force[a]);
            }
        }
        momentum
    }

    #[inline(always)]
    fn add_first_sources<T: Real>(self, m: &mut Moments<T, Q>, flow: &Flow<T, D>, share: f64) {
        if self.variant.forced {
            for a in 0..D {
                m[first(a)] = m[first(a)].add_scaled(share, flow.force[a]);
            }
        }
    }

    #[inline(always)]
    pub(super) fn add_normal_sources<T: Real>(self, m: &mut Moments<T, Q>, flow: &Flow<T, D>, share: f64) {
        if self.variant.forced {
            for a in 0..D {
                let power = flow.force[a] * flow.velocity[a];
                m[second(a, a)] = m[second(a, a)].add_scaled(2.0 * share * self.k.inverse_gamma, power);
            }
        }
    }

    #[inline(always)]
    pub(super) fn add_shear_sources<T: Real>(
        self,
        m: &mut Moments<T, Q>,
        flow: &Flow<T, D>,
        share: Constant,
    ) {
        let Flow { force, velocity, .. } = flow;
        if self.variant.forced {
            for a in 0..D {
                for b in a + 1..D {
                    let work = (force[a] * velocity[b]).add_product(force[b], velocity[a]);
                    m[second(a, b)] = m[second(a, b)].add_scaled(share * self.k.inverse_gamma, work);
                }
            }
        }
    }

    /// The equilibrium less half the source, so that the velocity reads back as given.
    pub fn equilibrium(self, excess: f64, velocity: Vector, force: Vector) -> [f64; Q] {
        let (axes, g) = (&self.k.axes, self.k.inverse_gamma.double());
        let momentum = std::array::from_fn(|a| (1.0 + excess) * velocity[a] / axes[a].spacing);
        let flow =
            Flow::<f64, D>::new(excess, 1.0 / (1.0 + excess), momentum, std::array::from_fn(|a| force[a]));
        let mut m = Moments([excess; Q]);
        for a in 0..D {
            m[first(a)] = momentum[a];
            m[second(a, a)] = axes[a].cs2.double() * excess + g * flow.flux[a];
            (a + 1..D).for_each(|b| m[second(a, b)] = g * momentum[a] * flow.velocity[b]);
        }
        self.add_first_sources(&mut m, &flow, -0.5);
        self.add_normal_sources(&mut m, &flow, -0.5);
        self.add_shear_sources(&mut m, &flow, (-0.5).into());
        let mut f = [0.0; Q];
        if self.variant.collision.is_baseline() {
            self.finish_baseline([&Moments([0.0; Q]), &m], &mut f);
        } else if const { folded::applies(Q) } {
            folded::equilibrate_higher_orders(self, &mut m, &flow, -0.5);
            f = folded::populations(&m);
        } else {
            self.write_equilibrium(&m, &flow, -0.5, &mut f);
        }
        f
    }
}

impl<T: Real, const Q: usize> Moments<T, Q> {
    /// The raw moments.
    #[inline(always)]
    pub fn of(f: &[T; Q]) -> Self {
        if const { folded::applies(Q) } { folded::moments(f) } else { Self::in_frame::<3>(f, None) }
    }
}

//! The relaxation of the moments above second order.

use super::coefficients::Collider;
use super::flow::Flow;
use super::moments::{EXCESS, Moments, first, odd_axes, odd_axis, order, second, total_order};
use super::transform::{Frame, Populations, Sparse};
use super::{Constant, Real};
use crate::lattice::unrolled;

impl<'a, const D: usize, const Q: usize> Collider<'a, D, Q> {
    /// Replaces a node's populations by those after collision, given the raw moments up to second order
    /// after it.
    #[inline(always)]
    pub(super) fn relax_higher_orders<T: Real>(
        self,
        lower: &Moments<T, Q>,
        flow: &Flow<T, D>,
        f: &mut impl Populations<T>,
    ) {
        let mut m = self.equilibria(flow);
        if self.variant.free_rates {
            let mut before = Moments::<T, Q>::in_frame(f, self.frame(flow));
            if self.variant.collision.is_hermite() {
                before.make_hermite(self.sound_speeds_squared());
            }
            unrolled!(M < Q => {
                if const { total_order(M) > 2 } {
                    let mut departure = if m.is_zero(M) { before[M] } else { before[M] - m.values[M] };
                    if const { odd_axes(M) == 1 } && self.has_higher_sources() {
                        departure = departure.add_scaled(0.5 * self.k.source[M], flow.force[const { odd_axis(M) % D }]);
                    }
                    m.add_product(M, T::splat(self.k.keep[M]), departure);
                }
            });
        }
        self.write(m, lower, flow, 0.5, f);
    }

    /// Writes the populations whose higher moments are at equilibrium, plus `share` of their source.
    pub(super) fn write_equilibrium(
        self,
        lower: &Moments<f64, Q>,
        flow: &Flow<f64, D>,
        share: f64,
        f: &mut [f64; Q],
    ) {
        self.write(self.equilibria(flow), lower, flow, share, f);
    }

    /// A Hermite moment leaves out the momentum's share, and with it the force's.
    #[inline(always)]
    fn has_higher_sources(self) -> bool {
        self.variant.forced && !self.variant.collision.is_hermite()
    }

    #[inline(always)]
    pub(super) fn sound_speeds_squared(self) -> [Constant; 3] {
        [self.k.axes[0].cs2, self.k.axes[1].cs2, self.k.axes[2].cs2]
    }

    /// The frame in which the higher moments relax.
    #[inline(always)]
    fn frame<T: Real>(self, flow: &Flow<T, D>) -> Option<Frame<'a, T, D>> {
        if self.variant.collision.is_central() {
            Some(Frame { velocity: flow.velocity, at_rest: &self.k.lines_at_rest })
        } else {
            None
        }
    }

    /// The equilibria above second order in that frame.
    #[inline(always)]
    fn equilibria<T: Real>(self, flow: &Flow<T, D>) -> Sparse<T, Q> {
        // They start from the central moments of a Maxwellian, whose only Hermite moment is the density.
        let mut m = Sparse { values: Moments([T::splat(0.0); Q]), zeros: u32::MAX };
        unrolled!(M < Q => {
            if const { odd_axes(M) == 0 } && (M == EXCESS || !self.variant.collision.is_hermite()) {
                m.set(M, if M == EXCESS { flow.excess } else { flow.excess.times(self.k.at_rest[M]) });
            }
        });
        if !self.variant.collision.is_central() {
            unrolled!(A < D, at most 3 => {
                unrolled!(M < Q => {
                    if const { order(M, A) == 0 } {
                        m.shift(M, A, flow.velocity[A], (self.k.at_rest[M], const { odd_axes(M) == 0 }));
                    }
                });
            });
        }
        unrolled!(M < Q => {
            if const { total_order(M) == 3 } {
                // The axis of order 2, and the last one of order 1.
                let own = const { if order(M, 1) == 2 { 1 } else { order(M, 2) / 2 * 2 } };
                let cross = const { if order(M, 2) == 1 { 2 } else { order(M, 1) % 2 } };
                let quadratic = if const { odd_axes(M) == 1 } { flow.flux[own] } else { flow.momentum[0] * flow.velocity[1] };
                m.add_product(M, quadratic, flow.velocity[cross].times(self.k.cubic));
            }
        });
        m
    }

    /// Writes the populations that have the higher moments of `m` plus `share` of their sources. The
    /// `lower` ones are raw, and hold that share of theirs.
    #[inline(always)]
    fn write<T: Real>(
        self,
        mut m: Sparse<T, Q>,
        lower: &Moments<T, Q>,
        flow: &Flow<T, D>,
        share: f64,
        f: &mut impl Populations<T>,
    ) {
        unrolled!(M < Q => {
            if const { total_order(M) > 2 && odd_axes(M) == 1 } && self.has_higher_sources() {
                m.add_product(M, T::splat(share * self.k.source[M]), flow.force[const { odd_axis(M) % D }]);
            }
        });
        for a in 0..D {
            let force = flow.force[a].times(share);
            if !self.variant.collision.is_central() {
                m.set(first(a), lower[first(a)]);
            } else if self.variant.forced {
                m.set(first(a), force);
            }
            for b in a..D {
                let mut moment = lower[second(a, b)];
                if self.variant.collision.is_central() {
                    moment = moment.sub_product(flow.momentum[a], flow.velocity[b]);
                }
                if self.variant.collision.is_central() && self.variant.forced {
                    moment = moment
                        .sub_product(force, flow.velocity[b])
                        .sub_product(flow.force[b].times(share), flow.velocity[a]);
                }
                if self.variant.collision.is_hermite() && a == b {
                    moment = moment.sub_scaled(self.k.axes[a].cs2, flow.excess);
                }
                m.set(second(a, b), moment);
            }
        }
        if self.variant.collision.is_hermite() {
            m.undo_hermite(self.sound_speeds_squared());
        }
        m.write(self.frame(flow), f);
    }
}

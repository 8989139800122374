//! The higher orders of BGK, TRT and cumulants. In raw Hermite moments each is a line of algebra.

use super::Real;
use super::coefficients::Collider;
use super::moments::{EXCESS, Moments, first, order, second, total_order};
use super::transform::{Populations, Sparse};
use crate::lattice::unrolled;
use crate::scheme::Collision;

impl<const D: usize, const Q: usize> Collider<'_, D, Q> {
    /// Replaces a node's populations, given its raw moments with those up to second order relaxed.
    #[inline(always)]
    pub(super) fn finish_baseline<T: Real>(
        self,
        [before, after]: [&Moments<T, Q>; 2],
        f: &mut impl Populations<T>,
    ) {
        let cs2 = self.sound_speeds_squared();
        let (mut m, mut earlier) = (*after, *before);
        m.make_hermite(cs2);
        if self.variant.collision == Collision::Cumulant {
            Self::close_as_gaussian(&mut m);
        } else {
            // The polynomial equilibrium and Guo's force have no Hermite moment above second order.
            earlier.make_hermite(cs2);
            unrolled!(M < Q => {
                if const { total_order(M) > 2 } {
                    m[M] = earlier[M].times(self.k.keep[M]);
                }
            });
        }
        let mut m = Sparse { values: m, zeros: 0 };
        m.undo_hermite(cs2);
        m.write::<D>(None, f);
    }

    /// Sets the higher Hermite moments to those of a Gaussian, whose cumulants end at second order. Raising the order
    /// along an axis multiplies by the mean, and adds the covariance with each factor that is already there.
    #[inline(always)]
    fn close_as_gaussian<T: Real>(m: &mut Moments<T, Q>) {
        let inverse_density = T::splat(1.0) / (m[EXCESS] + T::splat(1.0));
        let (mut mean, mut covariance) = ([inverse_density; D], [[inverse_density; D]; D]);
        for a in 0..D {
            mean[a] = m[first(a)] * inverse_density;
        }
        for a in 0..D {
            for b in 0..D {
                covariance[a][b] = (m[second(a, b)] * inverse_density).sub_product(mean[a], mean[b]);
            }
        }
        unrolled!(M < Q => {
            if const { total_order(M) > 2 } {
                let a = const { (order(M, 0) == 0) as usize };
                let rest = M.wrapping_sub(first(a));
                m[M] = mean[a] * m[rest];
                for b in 0..D {
                    if order(rest, b) > 0 {
                        m[M] = m[M].add_product(covariance[a][b].times(order(rest, b) as f64), m[rest - first(b)]);
                    }
                }
            }
        });
    }
}

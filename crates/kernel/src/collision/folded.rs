//! The transforms of D2Q9, multiplied out by hand so that they share their terms. The general forms
//! give the same to round-off; `docs/performance.md` says how much slower.

use super::Real;
use super::coefficients::Collider;
use super::flow::Flow;
use super::moments::{EXCESS, Moments, first, second};

/// Each axis with the other one.
const AXES: [(usize, usize); 2] = [(0, 1), (1, 0)];
const SHEAR: usize = second(0, 1);
const NORMAL: [usize; 2] = [second(0, 0), second(1, 1)];
/// m21 and m12.
const THIRD: [usize; 2] = [NORMAL[0] + first(1), NORMAL[1] + first(0)];
const FOURTH: usize = NORMAL[0] + NORMAL[1];

pub(super) const fn applies(populations: usize) -> bool {
    populations == 9
}

#[inline(always)]
pub(super) fn moments<T: Real, const Q: usize>(f: &[T; Q]) -> Moments<T, Q> {
    let (rising, falling) = (f[5] + f[7], f[6] + f[8]);
    let (rising_odd, falling_odd) = (f[5] - f[7], f[6] - f[8]);
    let (along_x, along_y) = (f[1] + f[3], f[2] + f[4]);
    let mut m = Moments(*f);
    (m[FOURTH], m[SHEAR]) = (rising + falling, rising - falling);
    (m[THIRD[0]], m[THIRD[1]]) = (rising_odd + falling_odd, rising_odd - falling_odd);
    (m[NORMAL[0]], m[NORMAL[1]]) = (along_x + m[FOURTH], along_y + m[FOURTH]);
    (m[first(0)], m[first(1)]) = ((f[1] - f[3]) + m[THIRD[1]], (f[2] - f[4]) + m[THIRD[0]]);
    m[EXCESS] = (f[0] + along_y) + m[NORMAL[0]];
    m
}

#[inline(always)]
pub(super) fn populations<T: Real, const Q: usize>(m: &Moments<T, Q>) -> [T; Q] {
    // The fourth moment is the last to be ready, so each population takes it in last.
    let odd = [m[first(0)] - m[THIRD[1]], m[first(1)] - m[THIRD[0]]];
    let (rising, falling) = (m[THIRD[0]] + m[THIRD[1]], m[THIRD[0]] - m[THIRD[1]]);
    let (half, quarter) = (m[FOURTH].times(-0.5), m[FOURTH].times(0.25));
    let (x, y, mut f) = (m[NORMAL[0]], m[NORMAL[1]], m.0);
    f[0] = (m[EXCESS] - x - y) + m[FOURTH];
    f[1] = half.add_scaled(0.5, x + odd[0]);
    f[2] = half.add_scaled(0.5, y + odd[1]);
    f[3] = half.add_scaled(0.5, x - odd[0]);
    f[4] = half.add_scaled(0.5, y - odd[1]);
    f[5] = quarter.add_scaled(0.25, m[SHEAR] + rising);
    f[6] = quarter.add_scaled(0.25, falling - m[SHEAR]);
    f[7] = quarter.add_scaled(0.25, m[SHEAR] - rising);
    f[8] = quarter.sub_scaled(0.25, m[SHEAR] + falling);
    f
}

#[inline(always)]
pub(super) fn density_gradient<T: Real, const D: usize, const Q: usize>(rho: &[T; Q]) -> [T; D] {
    let (rising, falling) = (rho[8] - rho[0], rho[6] - rho[2]);
    let mut gradient = [(rising - falling).add_scaled(4.0, rho[5] - rho[3]); D];
    gradient[1] = (rising + falling).add_scaled(4.0, rho[7] - rho[1]);
    gradient
}

/// The normal strains by Cramer's rule.
#[inline(always)]
pub(super) fn solve<T: Real, const D: usize>(own: [T; D], cross: [T; D], right: [T; D]) -> [T; D] {
    let inverse = T::splat(1.0) / (own[0] * own[1]).sub_product(cross[0], cross[1]);
    let mut strain = [(right[0] * own[1]).sub_product(right[1], cross[0]) * inverse; D];
    strain[1] = (right[1] * own[0]).sub_product(right[0], cross[1]) * inverse;
    strain
}

#[inline(always)]
pub(super) fn relax_higher_orders<T: Real, const D: usize, const Q: usize>(
    collider: Collider<D, Q>,
    before: &Moments<T, Q>,
    after: &mut Moments<T, Q>,
    flow: &Flow<T, D>,
) {
    equilibrate_higher_orders(collider, after, flow, 0.5);
    if !collider.variant.free_rates {
        return;
    }
    let mut settled = *before;
    equilibrate_higher_orders(collider, &mut settled, flow, -0.5);
    let mut departure = before[FOURTH] - settled[FOURTH];
    for (own, cross) in AXES {
        let third_departure = before[THIRD[own]] - settled[THIRD[own]];
        let kept = third_departure.times(collider.k.keep[THIRD[own]]);
        after[THIRD[own]] = after[THIRD[own]] + kept;
        if collider.variant.collision.is_central() {
            let twice = flow.velocity[cross] + flow.velocity[cross];
            departure = departure.sub_product(twice, third_departure);
            after[FOURTH] = after[FOURTH].add_product(twice, kept);
        }
    }
    after[FOURTH] = after[FOURTH].add_scaled(collider.k.keep[FOURTH], departure);
}

#[inline(always)]
pub(super) fn equilibrate_higher_orders<T: Real, const D: usize, const Q: usize>(
    Collider { k, variant }: Collider<D, Q>,
    m: &mut Moments<T, Q>,
    flow: &Flow<T, D>,
    share: f64,
) {
    let Flow { velocity, momentum, square, flux, force, .. } = *flow;
    let (axes, mut third, mut fourth) = (&k.axes, velocity, flow.excess.times(k.at_rest[FOURTH]));
    if variant.collision.is_central() {
        let twice_shear = m[SHEAR] + m[SHEAR];
        for (own, cross) in AXES {
            let mut normal = m[NORMAL[own]] + T::splat(axes[own].cs2).add_scaled(k.cubic - 2.0, flux[own]);
            if variant.forced {
                // The first central moments are `share` of the force, not zero.
                normal = normal.sub_scaled(2.0 * share, force[own] * velocity[own]);
            }
            third[own] = (twice_shear * velocity[own]).add_product(normal, velocity[cross]);
        }
        fourth = fourth
            .add_product(flux[0].times(2.0 * k.cubic - 1.0), square[1])
            .add_product(third[0], velocity[1])
            .add_product(third[1], velocity[0]);
    } else {
        fourth = fourth.add_product(flux[0], square[1]);
        for (own, cross) in AXES {
            third[own] = T::splat(axes[own].cs2).add_scaled(k.cubic + 1.0, square[own]) * momentum[cross];
            fourth = fourth.add_scaled(axes[cross].cs2, flux[own]);
        }
    }
    if variant.collision.is_hermite() {
        for (own, cross) in AXES {
            let mut stress = (m[NORMAL[own]] - flux[own]).sub_scaled(axes[own].cs2, flow.excess);
            if variant.forced {
                stress = stress.sub_scaled(2.0 * share, force[own] * velocity[own]);
            }
            fourth = fourth.add_scaled(axes[cross].cs2, stress);
        }
    }
    if variant.forced {
        for (own, cross) in AXES {
            let source = k.source[THIRD[own]];
            if variant.collision.is_central() {
                let power = force[cross] * velocity[cross];
                third[own] = third[own]
                    .add_product(force[cross], T::splat(share * source).sub_scaled(share, square[own]));
                fourth = fourth
                    .add_product(power, T::splat(2.0 * share * source).sub_scaled(2.0 * share, square[own]));
            } else {
                third[own] = third[own].add_scaled(share * source, force[cross]);
            }
        }
    }
    (m[THIRD[0]], m[THIRD[1]], m[FOURTH]) = (third[0], third[1], fourth);
}

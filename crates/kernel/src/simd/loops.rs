//! The loops over one row of nodes, for any kind of vector.

use std::hint::black_box;

use super::lanes::Lanes;
use super::pitch;
use crate::collision::{Collider, Observed, density_gradient};
use crate::lattice::{OPPOSITE, Q};
use crate::moments::Moments;

/// Where each population of the row starts.
pub(super) type Lines = [*mut f64; Q];

/// Each turn finishes one vector, relaxes the next and observes the one after, so that the CPU has
/// independent work while it waits for a division.
///
/// # Safety
/// `width` must be positive. Each line must hold `padded(width) + V::WIDTH` values, and each density
/// row two more.
#[inline(always)]
pub(super) unsafe fn collide<V: Lanes>(
    collider: Collider,
    lines: &Lines,
    densities: &[*const f64; 3],
    width: usize,
) {
    let (lines, densities) = (*lines, *densities);
    // SAFETY: `x` is a multiple of `V::WIDTH` below `width` wherever it is used, so a vector from it
    // ends within `padded(width)`, and the next one within the room beyond.
    unsafe {
        let mut relaxed = collider
            .relax(&observe::<V>(collider, &lines, densities[1], 0), gradient_at(collider, &densities, 0));
        let mut observed = observe::<V>(collider, &lines, densities[1], V::WIDTH);
        // Otherwise the compiler merges this division with the loop's, and moves it to where it is needed.
        observed.volume = black_box(observed.volume);
        let mut x = 0;
        loop {
            let after = collider.finish(&relaxed);
            for q in 0..Q {
                after[q].store(lines[OPPOSITE[q]].add(x));
            }
            x += V::WIDTH;
            if x >= width {
                break;
            }
            relaxed = collider.relax(&observed, gradient_at(collider, &densities, x));
            observed = observe(collider, &lines, densities[1], x + V::WIDTH);
        }
    }
}

/// # Safety
/// Each line must hold `x + V::WIDTH` values.
#[inline(always)]
unsafe fn load<V: Lanes>(lines: &Lines, x: usize) -> [V; Q] {
    let mut f = [V::splat(0.0); Q];
    for q in 0..Q {
        // SAFETY: the caller's contract.
        f[q] = unsafe { V::load(lines[q].add(x)) };
    }
    f
}

/// # Safety
/// Each line must hold `x + V::WIDTH` values, and the density row two more.
#[inline(always)]
unsafe fn observe<V: Lanes>(collider: Collider, lines: &Lines, density: *const f64, x: usize) -> Observed<V> {
    // SAFETY: the caller's contract.
    unsafe {
        let mut moments = Moments::of(&load(lines, x));
        if collider.variant.density_gradient {
            moments.excess = V::load(density.add(x + 1));
        }
        Observed::new(moments)
    }
}

/// # Safety
/// Each density row must hold `x + V::WIDTH + 2` values.
#[inline(always)]
unsafe fn gradient_at<V: Lanes>(collider: Collider, densities: &[*const f64; 3], x: usize) -> [V; 2] {
    let mut rho = [[V::splat(0.0); 3]; 3];
    if collider.variant.density_gradient {
        for row in 0..3 {
            for column in 0..3 {
                // SAFETY: the caller's contract.
                rho[row][column] = unsafe { V::load(densities[row].add(x + column)) };
            }
        }
    }
    density_gradient(&rho)
}

#[inline(always)]
fn sum<V: Lanes>(f: &[V; Q]) -> V {
    (((f[1] + f[3]) + (f[2] + f[4])) + ((f[5] + f[7]) + (f[6] + f[8]))) + f[0]
}

/// # Safety
/// Each line and `out` must hold `padded(width)` values.
#[inline(always)]
pub(super) unsafe fn density<V: Lanes>(lines: &Lines, out: *mut f64, width: usize) {
    let lines = *lines;
    for x in (0..width).step_by(V::WIDTH) {
        // SAFETY: as in `collide`.
        unsafe { sum::<V>(&load(&lines, x)).store(out.add(x)) }
    }
}

/// # Safety
/// Each line and `density` must hold `padded(width)` values; `previous` and `source` nine pitches.
#[inline(always)]
pub(super) unsafe fn blend<V: Lanes>(
    lines: &Lines,
    previous: *mut f64,
    source: *const f64,
    damping: f64,
    density: *mut f64,
    width: usize,
) {
    let (lines, room) = (*lines, pitch(width));
    for x in (0..width).step_by(V::WIDTH) {
        let mut f = [V::splat(0.0); Q];
        // SAFETY: as in `collide`.
        unsafe {
            for q in 0..Q {
                let at = q * room + x;
                let old = V::load(previous.add(at));
                f[q] = old.plus_scaled(damping, (V::load(lines[q].add(x)) - old) + V::load(source.add(at)));
            }
            for q in 0..Q {
                f[q].store(lines[q].add(x));
                f[q].store(previous.add(q * room + x));
            }
            sum(&f).store(density.add(x));
        }
    }
}

#[inline(always)]
pub(super) fn multiply_adds<V: Lanes>(rounds: u64) -> u64 {
    // Enough chains to hide the latency, and few enough to stay in registers.
    const CHAINS: usize = 12;
    let mut sums = black_box([V::splat(1.0); CHAINS]);
    let factor = black_box(V::splat(1e-30));
    for _ in 0..rounds {
        for sum in &mut sums {
            *sum = sum.plus(*sum, factor);
        }
    }
    black_box(sums);
    rounds.saturating_mul((2 * CHAINS * V::WIDTH) as u64)
}

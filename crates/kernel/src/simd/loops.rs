//! The loops over one row of nodes, for any kind of vector.

use std::hint::black_box;
use std::ops::Range;

use super::lanes::{Lanes, MAX_LANES, prefetch};
use crate::collision::moments::{EXCESS, Moments};
use crate::collision::{Collider, HANDOVER, Observed, Populations, density_gradient};
use crate::lattice::{OPPOSITE, unrolled};

/// A row's populations: line `q` starts `starts[q]` values after `base`.
#[derive(Clone, Copy)]
pub(super) struct Lines<'a, const Q: usize> {
    pub base: *mut f64,
    pub starts: &'a [usize; Q],
}

/// One vector of nodes, whose results go to their opposites' lines. Every line must be valid for its
/// `V::WIDTH` values while this exists.
struct Nodes<'a, const Q: usize>(Lines<'a, Q>);

impl<'a, const Q: usize> Lines<'a, Q> {
    /// # Safety
    /// Each line must hold `x + V::WIDTH` values, for the `V` that the nodes are used with.
    #[inline(always)]
    unsafe fn at(self, x: usize) -> Nodes<'a, Q> {
        Nodes(Self { base: self.base.wrapping_add(x), ..self })
    }

    /// Few enough starts fit into registers, but only as a `copy` that the stores cannot alias.
    #[inline(always)]
    fn in_registers(self, copy: &'a [usize; Q]) -> Self {
        if Q > 9 { self } else { Self { starts: copy, ..self } }
    }

    /// The lines from column `x` on, in a form that the compiler cannot see through. It would otherwise
    /// keep a running pointer to each, for which it has no registers.
    #[inline(always)]
    fn from(self, x: usize) -> Self {
        let base = self.base.wrapping_add(x);
        if Q > 9 {
            Self { base: black_box(base), starts: black_box(self.starts) }
        } else {
            Self { base, ..self }
        }
    }

    /// Asks for a share of the cache lines that start the lines, so that consecutive vectors ask for all.
    #[inline(always)]
    fn prefetch<V: Lanes>(self, x: usize) {
        let (turns, count) = (MAX_LANES / V::WIDTH, Q.div_ceil(MAX_LANES / V::WIDTH));
        let first = (x / V::WIDTH % turns * count).min(Q - count);
        for &start in &self.starts[first..first + count] {
            prefetch(self.base.wrapping_add(start));
        }
    }
}

/// Makes the caller align its stack frame. Otherwise half of what it spills would straddle two cache lines.
#[inline(always)]
fn align_stack() {
    #[repr(align(64))]
    struct CacheLine(#[expect(dead_code, reason = "only its address is used")] u8);
    black_box(&mut CacheLine(0));
}

impl<V: Lanes, const Q: usize> Populations<V> for Nodes<'_, Q> {
    #[inline(always)]
    fn get(&self, q: usize) -> V {
        // SAFETY: the type's invariant.
        unsafe { V::load(self.0.base.add(self.0.starts[q])) }
    }

    #[inline(always)]
    fn set(&mut self, q: usize, value: V) {
        // SAFETY: the type's invariant.
        unsafe { value.store(self.0.base.add(self.0.starts[OPPOSITE[q]])) }
    }
}

/// What a row's collision reads beside its populations.
#[derive(Clone, Copy)]
pub(super) struct Inputs {
    /// The rows of densities round it, each from the node left of the first. The first Q/3 are in use, if it has a density gradient.
    pub densities: [*const f64; STENCIL_ROWS],
    /// A line for each component. The first D are in use, if the collision is forced.
    pub force: [*const f64; 3],
}

/// Each turn finishes one vector, relaxes the next and observes the one after, so that the CPU has
/// independent work while it waits for a division.
///
/// # Safety
/// `width` must be positive. Each line must hold `padded(width) + V::WIDTH` values, each density
/// row two more, and each line of the force `padded(width)`.
#[inline(always)]
pub(super) unsafe fn collide<V: Lanes, const D: usize, const Q: usize>(
    collider: Collider<D, Q>,
    lines: Lines<Q>,
    inputs: &Inputs,
    width: usize,
) {
    let (Inputs { densities, force }, starts) = (*inputs, *lines.starts);
    let lines = lines.in_registers(&starts);
    let own = densities[Q / 6];
    // SAFETY: `x` is a multiple of `V::WIDTH` below `width` wherever it is used, so a vector from it
    // ends within `padded(width)`, and the next one within the room beyond.
    unsafe {
        let mut relaxed = collider.relax(
            &observe::<V, D, Q>(collider, lines, own, 0),
            gradient_at(collider, &densities, 0),
            force_at(collider, &force, 0),
        );
        let mut observed = observe::<V, D, Q>(collider, lines, own, V::WIDTH);
        // Otherwise the compiler merges this division with the loop's, and moves it to where it is needed.
        observed.inverse_density = black_box(observed.inverse_density);
        let mut x = 0;
        loop {
            collider.finish(&relaxed, &mut lines.at(x));
            x += V::WIDTH;
            if x >= width {
                break;
            }
            relaxed = collider.relax(
                &observed,
                gradient_at(collider, &densities, x),
                force_at(collider, &force, x),
            );
            observed = observe(collider, lines, own, x + V::WIDTH);
        }
    }
}

/// One vector after another, for the variants that are not tuned.
///
/// # Safety
/// As for [`collide`].
#[inline(always)]
pub(super) unsafe fn collide_plainly<V: Lanes, const D: usize, const Q: usize>(
    collider: Collider<D, Q>,
    lines: Lines<Q>,
    Inputs { densities, force }: &Inputs,
    width: usize,
) {
    for x in (0..width).step_by(V::WIDTH) {
        // SAFETY: as in `collide`.
        unsafe {
            let observed = observe::<V, D, Q>(collider, lines, densities[Q / 6], x);
            let relaxed =
                collider.relax(&observed, gradient_at(collider, densities, x), force_at(collider, force, x));
            collider.finish_any(&relaxed, &mut lines.at(x));
        }
    }
}

/// The first two stages alone, for the nodes in `columns`. The 27 populations of D3Q27 would not fit into the
/// registers beside them, so the last stage has a loop of its own.
///
/// # Safety
/// As for [`collide`]. `columns` must start at a multiple of `V::WIDTH` and end within the width, and
/// `handover` must have room for [`HANDOVER`] values per padded column.
#[inline(always)]
pub(super) unsafe fn relax<V: Lanes, const D: usize, const Q: usize>(
    collider: Collider<D, Q>,
    (lines, inputs): (Lines<Q>, &Inputs),
    columns: Range<usize>,
    mut handover: *mut f64,
) {
    // SAFETY: as in `collide`; `handover` moves on by its share for each vector.
    unsafe {
        align_stack();
        for x in columns.step_by(V::WIDTH) {
            let (collider, Inputs { densities, force }) =
                (Collider { k: black_box(collider.k), ..collider }, black_box(inputs));
            let observed = observe::<V, D, Q>(collider, lines.from(x), densities[Q / 6].wrapping_add(x), 0);
            let gradient = gradient_at(collider, densities, black_box(x));
            let values = collider.relax(&observed, gradient, force_at(collider, force, x)).handover();
            for k in 0..HANDOVER {
                values[k].store(handover.add(k * V::WIDTH));
            }
            handover = handover.add(HANDOVER * V::WIDTH);
        }
    }
}

/// The last stage for those nodes. Meanwhile it fetches the row that lies `ahead` values further on.
///
/// # Safety
/// As for [`relax`], which must have filled `handover`.
#[inline(always)]
pub(super) unsafe fn finish<V: Lanes, const D: usize, const Q: usize>(
    collider: Collider<D, Q>,
    (lines, inputs): (Lines<Q>, &Inputs),
    columns: Range<usize>,
    mut handover: *const f64,
    ahead: usize,
) {
    let mut values = [V::splat(0.0); HANDOVER];
    align_stack();
    // SAFETY: as in `relax`.
    unsafe {
        for x in columns.step_by(V::WIDTH) {
            for k in 0..HANDOVER {
                values[k] = V::load(handover.add(k * V::WIDTH));
            }
            handover = handover.add(HANDOVER * V::WIDTH);
            let collider = Collider { k: black_box(collider.k), ..collider };
            let relaxed = collider.take_over(&values, force_at(collider, &inputs.force, x));
            collider.finish(&relaxed, &mut lines.from(x).at(0));
            lines.from(x.wrapping_add(ahead)).prefetch::<V>(x);
        }
    }
}

/// # Safety
/// Each line must hold `x + V::WIDTH` values.
#[inline(always)]
unsafe fn load<V: Lanes, const Q: usize>(lines: Lines<Q>, x: usize) -> [V; Q] {
    // SAFETY: the caller's contract.
    let (mut f, nodes) = ([V::splat(0.0); Q], unsafe { lines.at(x) });
    unrolled!(P < Q => { f[P] = nodes.get(P); });
    f
}

/// # Safety
/// Each line must hold `x + V::WIDTH` values, and the density row two more.
#[inline(always)]
unsafe fn observe<V: Lanes, const D: usize, const Q: usize>(
    collider: Collider<D, Q>,
    lines: Lines<Q>,
    density: *const f64,
    x: usize,
) -> Observed<V, Q> {
    // SAFETY: the caller's contract.
    unsafe {
        let mut moments = Moments::of(&load(lines, x));
        if collider.variant.density_gradient {
            moments[EXCESS] = V::load(density.add(x + 1));
        }
        Observed::new(moments)
    }
}

/// # Safety
/// Each density row must hold `x + V::WIDTH + 2` values.
#[inline(always)]
unsafe fn gradient_at<V: Lanes, const D: usize, const Q: usize>(
    collider: Collider<D, Q>,
    densities: &[*const f64; STENCIL_ROWS],
    x: usize,
) -> [V; D] {
    let mut rho = [V::splat(0.0); Q];
    if collider.variant.density_gradient {
        // SAFETY: the caller's contract.
        unsafe {
            unrolled!(P < Q => { rho[P] = V::load(densities[P / 3].add(x + P % 3)); });
        }
    }
    density_gradient(&rho)
}

/// # Safety
/// If the collision is forced, each line must hold `x + V::WIDTH` values.
#[inline(always)]
unsafe fn force_at<V: Lanes, const D: usize, const Q: usize>(
    collider: Collider<D, Q>,
    lines: &[*const f64; 3],
    x: usize,
) -> [V; D] {
    let mut force = [V::splat(0.0); D];
    if collider.variant.forced {
        for a in 0..D {
            // SAFETY: the caller's contract.
            force[a] = unsafe { V::load(lines[a].add(x)) };
        }
    }
    force
}

#[inline(always)]
fn sum<V: Lanes, const Q: usize>(f: &[V; Q]) -> V {
    let mut total = f[0];
    for plane in 0..Q / 9 {
        let f = &f[9 * plane..];
        let part = (((f[1] + f[3]) + (f[2] + f[4])) + ((f[5] + f[7]) + (f[6] + f[8]))) + f[0];
        total = if plane == 0 { part } else { total + part };
    }
    total
}

/// # Safety
/// Each line and `out` must hold `padded(width)` values.
#[inline(always)]
pub(super) unsafe fn density<V: Lanes, const Q: usize>(lines: Lines<Q>, out: *mut f64, width: usize) {
    let starts = *lines.starts;
    let lines = lines.in_registers(&starts);
    for x in (0..width).step_by(V::WIDTH) {
        // SAFETY: as in `collide`.
        unsafe { sum::<V, Q>(&load(lines.from(x), 0)).store(out.add(x)) }
    }
}

/// # Safety
/// Each line must hold `padded(width)` values, and `source` the vectors of Q lines a `pitch` apart.
#[inline(always)]
pub(super) unsafe fn add<V: Lanes, const Q: usize>(
    lines: Lines<Q>,
    source: *const f64,
    pitch: usize,
    width: usize,
) {
    // Three lines at a time stay in registers, and are few enough for short rows.
    for (k, &[a, b, c]) in lines.starts.as_chunks().0.iter().enumerate() {
        for x in (0..width).step_by(V::WIDTH) {
            for (line, start) in [a, b, c].into_iter().enumerate() {
                // SAFETY: the caller's contract.
                unsafe {
                    let f = lines.base.add(start + x);
                    (V::load(f) + V::load(source.add((3 * k + line) * pitch + x))).store(f);
                }
            }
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
            *sum = sum.add_product(*sum, factor);
        }
    }
    black_box(sums);
    rounds.saturating_mul((2 * CHAINS * V::WIDTH) as u64)
}

/// The most rows that the stencil of the density gradient spans.
pub(crate) const STENCIL_ROWS: usize = 9;

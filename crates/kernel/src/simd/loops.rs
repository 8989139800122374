//! The loops over one row of nodes, for any kind of vector.

use std::hint::black_box;
use std::ops::Range;
use std::slice::{from_raw_parts, from_raw_parts_mut};

use super::lanes::{Lanes, prefetch};
use crate::collision::moments::{EXCESS, Moments};
use crate::collision::{Collider, HANDOVER, Observed, Populations, density_gradient};
use crate::lattice::{OPPOSITE, STEPS, unrolled};
use crate::precision::Float;

/// A row's populations. Their lines form a lattice of their own, so that a few registers address them all.
#[derive(Clone, Copy)]
pub(super) struct Lines<T, const Q: usize> {
    /// The line of the direction that goes back along every axis.
    pub corner: *mut T,
    /// From a line to that of the next direction along each axis.
    pub strides: [isize; 3],
}

/// One vector of nodes, whose results go to their opposites' lines. Every line must be valid for its
/// `V::WIDTH` values while this exists.
struct Nodes<T, const Q: usize>(Lines<T, Q>);

impl<T: Float, const Q: usize> Lines<T, Q> {
    #[inline(always)]
    fn line(self, q: usize) -> *mut T {
        let [x, y, z] = STEPS[q];
        let plane = if Q > 9 { self.corner.wrapping_offset((z + 1) * self.strides[2]) } else { self.corner };
        plane.wrapping_offset((y + 1) * self.strides[1]).wrapping_offset((x + 1) * self.strides[0])
    }

    /// # Safety
    /// Each line must hold `V::WIDTH` values, for the `V` that the nodes are used with.
    #[inline(always)]
    unsafe fn nodes(self) -> Nodes<T, Q> {
        Nodes(self)
    }

    /// The lines from column `x` on. Those of D3Q27 are in a form that the compiler cannot see through. It would otherwise
    /// keep a running pointer to each, for which it has no registers.
    #[inline(always)]
    fn from(&self, x: usize) -> Self {
        let lines = if Q > 9 { *black_box(self) } else { *self };
        Self { corner: lines.corner.wrapping_add(x), ..lines }
    }

    /// Asks for a share of the cache lines that start the lines, so that consecutive vectors ask for all.
    #[inline(always)]
    fn prefetch<V: Lanes>(self, x: usize) {
        let turns = T::PRECISION.per_cache_line() / V::WIDTH;
        for plane in (0..Q / 9).filter(|plane| plane % turns == x / V::WIDTH % turns) {
            unrolled!(P < 9, at most 9 => { prefetch(self.line(9 * plane + P)); });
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

impl<V: Lanes, const Q: usize> Populations<V> for Nodes<V::Number, Q> {
    #[inline(always)]
    fn get(&self, q: usize) -> V {
        // SAFETY: the type's invariant.
        unsafe { V::load(self.0.line(q)) }
    }

    #[inline(always)]
    fn set(&mut self, q: usize, value: V) {
        // SAFETY: the type's invariant.
        unsafe { value.store(self.0.line(OPPOSITE[q])) }
    }
}

/// What a row's collision reads beside its populations.
#[derive(Clone, Copy)]
pub(super) struct Inputs<T> {
    /// The rows of densities round it, each from the node left of the first. The first Q/3 are in use, if it has a density gradient.
    pub densities: [*const T; STENCIL_ROWS],
    /// The first D of those are the components of the gradient itself, and start at the first node. The fused loop
    /// that is tuned does not take them so.
    pub is_formed: bool,
    /// The row's own densities, from its first node.
    pub own_density: *const T,
    /// A line for each component. The first D are in use, if the collision is forced.
    pub force: [*const T; 3],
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
    lines: Lines<V::Number, Q>,
    inputs: &Inputs<V::Number>,
    width: usize,
) {
    let inputs = &Inputs { is_formed: false, ..*inputs };

    // SAFETY: `x` is a multiple of `V::WIDTH` below `width` wherever it is used, so a vector from it
    // ends within `padded(width)`, and the next one within the room beyond.
    unsafe {
        let mut relaxed = collider.relax(
            &observe::<V, D, Q>(collider, lines, inputs, 0),
            gradient_at(collider, inputs, 0),
            force_at(collider, inputs, 0),
        );
        let mut observed = observe::<V, D, Q>(collider, lines.from(V::WIDTH), inputs, V::WIDTH);
        // Otherwise the compiler merges this division with the loop's, and moves it to where it is needed.
        observed.inverse_density = black_box(observed.inverse_density);
        let mut x = 0;
        loop {
            collider.finish(&relaxed, &mut lines.from(x).nodes());
            x += V::WIDTH;
            if x >= width {
                break;
            }
            relaxed =
                collider.relax(&observed, gradient_at(collider, inputs, x), force_at(collider, inputs, x));
            observed = observe(collider, lines.from(x + V::WIDTH), inputs, x + V::WIDTH);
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
    lines: Lines<V::Number, Q>,
    inputs: &Inputs<V::Number>,
    width: usize,
) {
    for x in (0..width).step_by(V::WIDTH) {
        // SAFETY: as in `collide`.
        unsafe {
            let observed = observe::<V, D, Q>(collider, lines.from(x), inputs, x);
            let relaxed =
                collider.relax(&observed, gradient_at(collider, inputs, x), force_at(collider, inputs, x));
            collider.finish_any(&relaxed, &mut lines.from(x).nodes());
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
    (lines, inputs): (Lines<V::Number, Q>, &Inputs<V::Number>),
    columns: Range<usize>,
    mut handover: *mut V::Number,
) {
    // SAFETY: as in `collide`; `handover` moves on by its share for each vector.
    unsafe {
        align_stack();
        for x in columns.step_by(V::WIDTH) {
            let (collider, inputs) = (Collider { k: black_box(collider.k), ..collider }, black_box(inputs));
            let observed = observe::<V, D, Q>(collider, lines.from(x), inputs, x);
            let gradient = gradient_at(collider, inputs, black_box(x));
            let values = collider.relax(&observed, gradient, force_at(collider, inputs, x)).handover();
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
    (lines, inputs): (Lines<V::Number, Q>, &Inputs<V::Number>),
    columns: Range<usize>,
    mut handover: *const V::Number,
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
            let relaxed = collider.take_over(&values, force_at(collider, inputs, x));
            collider.finish(&relaxed, &mut lines.from(x).nodes());
            if ahead > 0 {
                lines.from(x + ahead).prefetch::<V>(x);
            }
        }
    }
}

/// # Safety
/// Each line must hold `V::WIDTH` values.
#[inline(always)]
unsafe fn load<V: Lanes, const Q: usize>(lines: Lines<V::Number, Q>) -> [V; Q] {
    // SAFETY: the caller's contract.
    let (mut f, nodes) = ([V::splat(0.0); Q], unsafe { lines.nodes() });
    unrolled!(P < Q => { f[P] = nodes.get(P); });
    f
}

/// The nodes at column `x`, where the `lines` start.
///
/// # Safety
/// Each line must hold `V::WIDTH` values, and the row's own densities `x` more.
#[inline(always)]
unsafe fn observe<V: Lanes, const D: usize, const Q: usize>(
    collider: Collider<D, Q>,
    lines: Lines<V::Number, Q>,
    inputs: &Inputs<V::Number>,
    x: usize,
) -> Observed<V, Q> {
    // SAFETY: the caller's contract.
    unsafe {
        let mut moments = Moments::of(&load(lines));
        if collider.variant.density_gradient {
            moments[EXCESS] = V::load(inputs.own_density.add(x));
        }
        Observed::new(moments)
    }
}

/// # Safety
/// Each row of densities must hold `x + V::WIDTH + 2` values.
#[inline(always)]
unsafe fn gradient_at<V: Lanes, const D: usize, const Q: usize>(
    collider: Collider<D, Q>,
    inputs: &Inputs<V::Number>,
    x: usize,
) -> [V; D] {
    if !collider.variant.density_gradient {
        return [V::splat(0.0); D];
    }
    // SAFETY: the caller's contract.
    unsafe {
        if inputs.is_formed {
            return components(&inputs.densities, x);
        }
        let mut rho = [V::splat(0.0); Q];
        unrolled!(P < Q => { rho[P] = V::load(inputs.densities[P / 3].add(x + P % 3)); });
        density_gradient(&rho)
    }
}

/// # Safety
/// If the collision is forced, each line of the force must hold `x + V::WIDTH` values.
#[inline(always)]
unsafe fn force_at<V: Lanes, const D: usize, const Q: usize>(
    collider: Collider<D, Q>,
    inputs: &Inputs<V::Number>,
    x: usize,
) -> [V; D] {
    // SAFETY: the caller's contract.
    if collider.variant.forced { unsafe { components(&inputs.force, x) } } else { [V::splat(0.0); D] }
}

/// # Safety
/// The first D lines must hold `x + V::WIDTH` values.
#[inline(always)]
unsafe fn components<V: Lanes, const D: usize>(lines: &[*const V::Number], x: usize) -> [V; D] {
    let mut vector = [V::splat(0.0); D];
    for a in 0..D {
        // SAFETY: the caller's contract.
        vector[a] = unsafe { V::load(lines[a].add(x)) };
    }
    vector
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
pub(super) unsafe fn density<V: Lanes, const Q: usize>(
    lines: Lines<V::Number, Q>,
    out: *mut V::Number,
    width: usize,
) {
    for x in (0..width).step_by(V::WIDTH) {
        // SAFETY: as in `collide`.
        unsafe { sum::<V, Q>(&load(lines.from(x))).store(out.add(x)) }
    }
}

/// The numbers of a source that are taken at a time, at most. They fill a cache line.
const SOURCE_LANES: usize = 8;

/// # Safety
/// Each line must hold `padded(width)` values. `source` must hold Q lines a `pitch` apart, each to the end of the vector
/// or the cache line in which its `width` ends.
#[inline(always)]
pub(super) unsafe fn add<V: Lanes, const Q: usize>(
    lines: Lines<V::Number, Q>,
    source: *const f64,
    pitch: usize,
    width: usize,
) {
    let lanes = V::WIDTH.min(SOURCE_LANES);
    // Three lines at a time stay in registers, and are few enough for short rows.
    for q in (0..Q).step_by(3) {
        let starts = [lines.line(q), lines.line(q + 1), lines.line(q + 2)];
        for x in (0..width).step_by(lanes) {
            for (line, start) in starts.into_iter().enumerate() {
                // SAFETY: the caller's contract.
                let (f, more) = unsafe {
                    (
                        from_raw_parts_mut(start.add(x), lanes),
                        from_raw_parts(source.add((q + line) * pitch + x), lanes),
                    )
                };
                add_rounded(f, more);
            }
        }
    }
}

/// As arguments, the two slices are known not to overlap, so that this becomes one vector's work.
#[inline(always)]
fn add_rounded<T: Float>(values: &mut [T], more: &[f64]) {
    for k in 0..values.len() {
        values[k] = values[k] + T::rounded(more[k]);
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

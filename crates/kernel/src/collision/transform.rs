//! Between populations and moments: one 3-point transform, applied along each axis in turn, in a frame
//! that may move. A plane of nine values goes through x and y at a time, so that it stays in registers.

use super::moments::{Moments, first, order};
use super::{Constant, Real};
use crate::lattice::{MAX_Q, STEPS, unrolled};

/// Where a node's populations are read and written.
pub(crate) trait Populations<T> {
    fn get(&self, q: usize) -> T;
    fn set(&mut self, q: usize, value: T);
}

impl<T: Copy, const Q: usize> Populations<T> for [T; Q] {
    #[inline(always)]
    fn get(&self, q: usize) -> T {
        self[q]
    }

    #[inline(always)]
    fn set(&mut self, q: usize, value: T) {
        self[q] = value;
    }
}

/// A frame that moves. Only departures from rest are transformed, but the fluid at rest shifts too.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a, T, const D: usize> {
    pub velocity: [T; D],
    /// For each axis and each line along it, its zeroth moment at rest.
    pub at_rest: &'a [[Constant; MAX_Q]; 3],
}

/// Where a population lies before the transform: the steps 0, +1 and −1 are the digits 0, 1 and 2.
const fn place(q: usize) -> usize {
    let [x, y, z] = STEPS[q];
    (x.rem_euclid(3) + 3 * y.rem_euclid(3) + 9 * z.rem_euclid(3)) as usize
}

/// The moment that has order 0 along an axis, and is otherwise the same.
const fn without(moment: usize, axis: usize) -> usize {
    moment - order(moment, axis) * first(axis)
}

/// Whether a line holds anything at rest. Along earlier axes it is a moment, and an odd one does not.
const fn has_rest(start: usize, axis: usize) -> bool {
    (axis < 1 || order(start, 0) != 1) && (axis < 2 || order(start, 1) != 1)
}

/// Values on their way, of which the bits of `zeros` mark those that are known to be zero.
pub(super) struct Sparse<T, const Q: usize> {
    pub values: Moments<T, Q>,
    pub zeros: u32,
}

impl<T: Real, const Q: usize> Moments<T, Q> {
    /// The moments in a frame; without one, the raw ones.
    #[inline(always)]
    pub(super) fn in_frame<const D: usize>(f: &impl Populations<T>, frame: Option<Frame<T, D>>) -> Self {
        let mut m = Self([T::splat(0.0); Q]);
        unrolled!(PLANE < Q / 9, at most 3 => {
            unrolled!(P < 9, at most 9 => { m[const { place(9 * PLANE + P) }] = f.get(9 * PLANE + P); });
            for line in 0..3 {
                m.transform(9 * PLANE + 3 * line, 0, frame);
            }
            for line in 0..3 {
                m.transform(9 * PLANE + line, 1, frame);
            }
        });
        unrolled!(LINE < Q / 27 * 9, at most 9 => { m.transform(LINE, 2, frame); });
        m
    }

    /// Three populations in a line become their moments of order 0, 1 and 2.
    #[inline(always)]
    fn transform<const D: usize>(&mut self, start: usize, axis: usize, frame: Option<Frame<T, D>>) {
        let (middle, end) = (start + first(axis), start + 2 * first(axis));
        let (mut odd, mut even) = (self[middle] - self[end], self[middle] + self[end]);
        self[start] = self[start] + even;
        if let Some(frame) = frame {
            let (u, raw) = (frame.velocity[axis], odd);
            odd = raw.sub_product(u, self.whole(start, frame.at_rest[axis][start], has_rest(start, axis)));
            even = even.sub_product(u, raw + odd);
        }
        (self[middle], self[end]) = (odd, even);
    }

    /// Along each axis in turn, k₂ ← k₂ − cs² k₀.
    #[inline(always)]
    pub(super) fn make_hermite(&mut self, cs2: [Constant; 3]) {
        unrolled!(A < 3, at most 3 => {
            unrolled!(M < Q => {
                if const { order(M, A) == 2 } {
                    self[M] = self[M].sub_scaled(cs2[A], self[const { without(M, A) }]);
                }
            });
        });
    }

    #[inline(always)]
    fn whole(&self, index: usize, at_rest: Constant, has_rest: bool) -> T {
        if has_rest { self[index] + T::splat(at_rest) } else { self[index] }
    }
}

impl<T: Real, const Q: usize> Sparse<T, Q> {
    #[inline(always)]
    pub fn is_zero(&self, moment: usize) -> bool {
        self.zeros >> moment & 1 == 1
    }

    #[inline(always)]
    pub fn set(&mut self, moment: usize, value: T) {
        (self.values[moment], self.zeros) = (value, self.zeros & !(1 << moment));
    }

    #[inline(always)]
    pub fn add_product(&mut self, moment: usize, a: T, b: T) {
        self.set(moment, if self.is_zero(moment) { a * b } else { self.values[moment].add_product(a, b) });
    }

    /// The reverse of [`Moments::make_hermite`].
    #[inline(always)]
    pub fn undo_hermite(&mut self, cs2: [Constant; 3]) {
        unrolled!(A < 3, at most 3 => {
            unrolled!(M < Q => {
                if const { order(M, A) == 2 } && !self.is_zero(const { without(M, A) }) {
                    self.add_product(M, T::splat(cs2[A]), self.values[const { without(M, A) }]);
                }
            });
        });
    }

    /// Writes the populations that have these moments in a frame.
    #[inline(always)]
    pub fn write<const D: usize>(mut self, frame: Option<Frame<T, D>>, f: &mut impl Populations<T>) {
        unrolled!(LINE < Q / 27 * 9, at most 9 => { self.invert(LINE, 2, frame); });
        unrolled!(PLANE < Q / 9, at most 3 => {
            for line in 0..3 {
                self.invert(9 * PLANE + line, 1, frame);
            }
            for line in 0..3 {
                self.invert(9 * PLANE + 3 * line, 0, frame);
            }
            unrolled!(P < 9, at most 9 => { f.set(9 * PLANE + P, self.values[const { place(9 * PLANE + P) }]); });
        });
    }

    #[inline(always)]
    fn invert<const D: usize>(&mut self, start: usize, axis: usize, frame: Option<Frame<T, D>>) {
        let (middle, end) = (start + first(axis), start + 2 * first(axis));
        if let Some(frame) = frame {
            self.shift(
                start,
                axis,
                frame.velocity[axis],
                (frame.at_rest[axis][start], has_rest(start, axis)),
            );
        }
        let (odd, even) = (self.values[middle], self.values[end]);
        if self.is_zero(middle) && self.is_zero(end) {
            return;
        }
        // Two multiply-adds after the halving make a shorter chain than three additions would.
        let half = even.times(0.5);
        self.set(start, self.values[start] - even);
        self.set(middle, half.add_scaled(0.5, odd));
        self.set(end, half.sub_scaled(0.5, odd));
    }

    /// From the frame that moves at `u` to that at rest: m₁ ← m₁ + u m₀ and m₂ ← m₂ + 2u m₁ + u² m₀.
    #[inline(always)]
    pub fn shift(&mut self, start: usize, axis: usize, u: T, (at_rest, has_rest): (Constant, bool)) {
        let (middle, end) = (start + first(axis), start + 2 * first(axis));
        let (central, was_zero) = (self.values[middle], self.is_zero(middle));
        if has_rest || !self.is_zero(start) {
            self.add_product(middle, u, self.values.whole(start, at_rest, has_rest));
        }
        if !self.is_zero(middle) {
            self.add_product(
                end,
                u,
                if was_zero { self.values[middle] } else { central + self.values[middle] },
            );
        }
    }
}

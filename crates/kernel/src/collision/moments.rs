//! A node's moments, in index units.

use std::ops::{Index, IndexMut};

/// Moments, as departures from those of fluid at rest at density 1. The digits of an index in base 3
/// are the moment's orders along x, y and z.
#[derive(Clone, Copy)]
pub(crate) struct Moments<T, const Q: usize>(pub [T; Q]);

/// ρ − 1.
pub(crate) const EXCESS: usize = 0;

/// The momentum along an axis.
pub(crate) const fn first(axis: usize) -> usize {
    [1, 3, 9][axis]
}

/// The moment of order 1 along each of two axes, or of order 2 if they are the same.
pub(crate) const fn second(a: usize, b: usize) -> usize {
    first(a) + first(b)
}

pub(super) const fn order(moment: usize, axis: usize) -> usize {
    moment / first(axis) % 3
}

pub(super) const fn total_order(moment: usize) -> usize {
    order(moment, 0) + order(moment, 1) + order(moment, 2)
}

/// The number of axes along which a moment has order 1. Only if there are none has it a value at rest.
pub(super) const fn odd_axes(moment: usize) -> usize {
    order(moment, 0) % 2 + order(moment, 1) % 2 + order(moment, 2) % 2
}

/// The last such axis.
pub(super) const fn odd_axis(moment: usize) -> usize {
    if order(moment, 2) == 1 { 2 } else { order(moment, 1) % 2 }
}

impl<T, const Q: usize> Index<usize> for Moments<T, Q> {
    type Output = T;

    #[inline(always)]
    fn index(&self, moment: usize) -> &T {
        &self.0[moment]
    }
}

impl<T, const Q: usize> IndexMut<usize> for Moments<T, Q> {
    #[inline(always)]
    fn index_mut(&mut self, moment: usize) -> &mut T {
        &mut self.0[moment]
    }
}

//! A row's part of an array that holds the entries of all rows.

use std::ops::Range;

#[derive(Clone, Copy)]
pub(super) struct Span([u32; 2]);

impl Span {
    pub fn appended<T>(all: &mut Vec<T>, more: impl IntoIterator<Item = T>) -> Self {
        let start = all.len();
        all.extend(more);
        Self([start, all.len()].map(|index| index as u32))
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.0[0] as usize..self.0[1] as usize
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0[0] == self.0[1]
    }

    #[inline(always)]
    pub fn of<T>(self, all: &[T]) -> &[T] {
        &all[self.range()]
    }
}

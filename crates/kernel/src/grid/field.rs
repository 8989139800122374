//! Some values for each node of a grid, beside its populations.

use super::block::{ACROSS, Block, WITHIN};
use super::pages::Buffer;
use crate::simd::pitch;

/// The rows that a field holds in one direction. They may run on round the end of the grid.
#[derive(Clone, Copy)]
pub(super) struct Held {
    pub(super) first: usize,
    pub(super) count: usize,
    /// Those of the whole grid.
    pub(super) all: usize,
}

impl Held {
    /// Where one of the grid's indices lies among them.
    #[inline]
    pub(super) fn place(self, index: usize) -> usize {
        if index >= self.first { index - self.first } else { index + self.all - self.first }
    }

    /// The reverse.
    #[inline]
    pub(super) fn index(self, place: usize) -> usize {
        if self.first + place < self.all { self.first + place } else { self.first + place - self.all }
    }
}

/// Rows of lines, a `pitch` apart. It starts as zeros, which take no memory until they are written, and its
/// solid nodes stay zero.
///
/// On several ranks it holds this rank's block, and a halo of its neighbours' rows round that.
pub(crate) struct Field {
    pub(super) values: Buffer,
    pub(super) width: usize,
    /// The values of a row.
    pub(super) size: usize,
    pub(super) owned: Block,
    pub(super) held: [Held; 2],
    pub(super) halo: usize,
}

impl Field {
    #[inline]
    pub(super) fn start(&self, [y, layer]: [usize; 2]) -> usize {
        (self.held[ACROSS].place(layer) * self.held[WITHIN].count + self.held[WITHIN].place(y)) * self.size
    }

    #[inline]
    pub fn row(&self, j: usize) -> Row<'_> {
        Row { values: &self.values[self.start(self.owned.split(j))..][..self.size], width: self.width }
    }
}

/// The lines of one row of a field.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// With the zeros between the lines.
    pub(super) values: &'a [f64],
    pub(super) width: usize,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn line(self, line: usize) -> &'a [f64] {
        &self.values[line * pitch(self.width)..][..self.width]
    }

    #[inline]
    pub fn lines(self) -> impl Iterator<Item = &'a [f64]> {
        self.values.chunks_exact(pitch(self.width)).map(move |line| &line[..self.width])
    }
}

pub(crate) struct RowMut<'a> {
    pub(super) values: &'a mut [f64],
    pub(super) width: usize,
}

impl RowMut<'_> {
    #[inline]
    pub fn line(&mut self, line: usize) -> &mut [f64] {
        &mut self.values[line * pitch(self.width)..][..self.width]
    }

    #[inline]
    pub fn lines(&mut self) -> impl Iterator<Item = &mut [f64]> {
        self.values.chunks_exact_mut(pitch(self.width)).map(|line| &mut line[..self.width])
    }
}

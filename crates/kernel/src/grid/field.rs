//! Some values for each node of a grid, beside its populations.

use std::ops::Range;

use super::block::{ACROSS, Block, WITHIN};
use super::buffer::Buffer;
use crate::precision::Precision;

/// The distance between two lines of a row.
#[inline]
pub(crate) fn pitch(width: usize) -> usize {
    Precision::Double.pitch(width)
}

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

/// Rows of lines in double precision, a [`pitch`] apart. It starts as zeros, and its solid nodes stay zero.
///
/// On several ranks it holds this rank's block, and a halo of its neighbours' rows round that.
pub(crate) struct Field {
    pub(super) values: Buffer,
    /// Those of each row.
    pub(super) lines: usize,
    /// For each row that it holds, where it starts and its width.
    pub(super) rows: Vec<(usize, usize)>,
    pub(super) owned: Block,
    pub(super) held: [Held; 2],
    pub(super) halo: usize,
}

impl Field {
    /// Where the values of a row lie, and its width.
    #[inline]
    pub(super) fn locate(&self, [y, layer]: [usize; 2]) -> (Range<usize>, usize) {
        let (start, width) =
            self.rows[self.held[ACROSS].place(layer) * self.held[WITHIN].count + self.held[WITHIN].place(y)];
        (start..start + self.lines * pitch(width), width)
    }

    #[inline]
    pub fn row(&self, j: usize) -> Row<'_> {
        let (range, width) = self.locate(self.owned.split(j));
        Row { values: &self.values.values()[range], width }
    }

    /// The rows that it holds, each with its index in the grid.
    pub(super) fn rows_mut(&mut self) -> impl Iterator<Item = (usize, RowMut<'_>)> {
        let (mut rest, lines) = (self.values.values_mut(), self.lines);
        held_rows(self.held).zip(&self.rows).map(move |(j, &(_, width))| {
            (j, RowMut { values: rest.split_off_mut(..lines * pitch(width)).unwrap_or_default(), width })
        })
    }
}

/// The grid's indices of the rows that a field holds.
pub(super) fn held_rows([within, across]: [Held; 2]) -> impl Iterator<Item = usize> {
    (0..across.count).flat_map(move |layer| {
        (0..within.count).map(move |y| across.index(layer) * within.all + within.index(y))
    })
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

//! Where the populations of a slab lie. A sparse one keeps the lines of each row together, and streams by [swaps](super::swaps).
//!
//! A dense one has an array for each population, and streams in place by the AA pattern of Bailey, Myre, Walsh, Lilja and Saar (2009).
//!
//! A collision writes each population into the slot that its opposite was read from, so no second array is
//! needed. Streaming is then only a change of view. Here node i has a population `a` that moves to the right, and
//! a population `b` that moves to the left. A prime marks a value after the collision.
//!
//! ```text
//!                         an even step                     an odd step
//!                    node i−1    i    i+1             node i−1    i    i+1
//!  reads    slot →               a                                      b
//!           slot ←               b                          a
//!  writes   slot →               b'                                     a'
//!           slot ←               a'                         b'
//! ```
//!
//! An even step stays *home*, and leaves each value in its opposite's slot. The odd step that follows looks *away*:
//! it finds its `a` where the left neighbour has just left it, and writes its `a'` straight into the right
//! neighbour's own slot. After the two steps every population is home again.

use std::collections::BTreeMap;
use std::ops::Range;

use super::band::{Band, Place};
use super::buffer::Buffer;
use crate::domain::Domain;
use crate::lattice::{AXES, Lattice};
use crate::precision::{Float, Precision, with_float};
use crate::simd::{LineStarts, RowLines};

const PAGE_BYTES: usize = 4096;
/// Lines that are a multiple of so many cache lines apart would crowd into a few sets of the cache.
const CROWDING: usize = 16;
/// The room between two dense rows in three dimensions. They are short, and a whole cache line would cost too much memory.
const ROW_GAP: usize = 4;

struct StoredRow {
    offset: usize,
    width: u32,
    /// Its place among the layout's `starts`.
    shape: u32,
}

pub(crate) struct Layout {
    pub values: usize,
    /// The stored nodes of the widest row.
    pub widest: usize,
    pub is_sparse: bool,
    /// The room after the last line, since the loops read on for a vector.
    beyond: usize,
    height: usize,
    rows: Vec<StoredRow>,
    /// For each shape of row, where its lines start on even and on odd steps.
    starts: Vec<[LineStarts; 2]>,
}

/// The lines of one row, in stored columns. Their solid nodes may hold anything.
#[derive(Clone, Copy)]
pub(crate) struct Lines<'a> {
    data: &'a Buffer,
    lines: RowLines<'a>,
    pub width: usize,
}

impl Layout {
    pub fn new(domain: &Domain, band: &Band, precision: Precision) -> Self {
        if domain.is_sparse() {
            Self::sparse(domain, band, precision)
        } else {
            Self::dense(domain, band, precision)
        }
    }

    /// Each array has a ghost layer at both ends, a ghost row between two planes, and ghost columns between two rows.
    fn dense(domain: &Domain, band: &Band, precision: Precision) -> Self {
        let (lattice, width, cache_line) = (domain.lattice(), domain.width(), precision.per_cache_line());
        let (gap, ghost_rows) = if lattice == Lattice::D2Q9 { (cache_line, 0) } else { (ROW_GAP, 1) };
        let row_stride = precision.padded(width) + gap;
        let layer_stride = row_stride * (band.height + ghost_rows);
        let strides =
            if lattice == Lattice::D2Q9 { [1, layer_stride, 0] } else { [1, row_stride, layer_stride] };
        // Seven cache lines past a whole page spread the arrays over the cache's sets.
        let (margin, page) = (layer_stride + ghost_rows * row_stride, PAGE_BYTES / precision.bytes());
        let array = (layer_stride * band.layers() + 2 * margin).next_multiple_of(page) + 7 * cache_line;
        let home = [1, 3, 9].map(|arrays| arrays * array as isize);
        let away = AXES.map(|a| -home[a] - strides[a] as isize);
        let resting = cache_line + margin + lattice.q() / 2 * array;
        let row = |Place { y, layer }| StoredRow {
            offset: layer * layer_stride + y * row_stride,
            width: width as u32,
            shape: 0,
        };
        Self {
            values: lattice.q() * array,
            widest: width,
            is_sparse: false,
            beyond: cache_line,
            height: band.height,
            rows: band.places().map(row).collect(),
            starts: vec![[home, away].map(|strides| LineStarts::new(lattice, resting, strides))],
        }
    }

    fn sparse(domain: &Domain, band: &Band, precision: Precision) -> Self {
        let (count, cache_line) = (domain.lattice().q(), precision.per_cache_line());
        let mut layout = Self {
            values: 0,
            widest: 0,
            is_sparse: true,
            beyond: cache_line,
            height: band.height,
            rows: Vec::new(),
            starts: Vec::new(),
        };
        let mut shapes = BTreeMap::new();
        for width in band.places().map(|place| domain.fluid_in(band.grid_row(place))) {
            let is_crowded = width > 0 && precision.padded(width).is_multiple_of(CROWDING * cache_line);
            let pitch = if is_crowded { precision.pitch(width) } else { precision.padded(width) };
            let shape = *shapes.entry(pitch).or_insert_with(|| {
                layout.starts.push([(); 2].map(|()| LineStarts::consecutive(domain.lattice(), pitch)));
                layout.starts.len() as u32 - 1
            });
            layout.rows.push(StoredRow { offset: layout.values, width: width as u32, shape });
            (layout.values, layout.widest) = (layout.values + count * pitch, layout.widest.max(width));
        }

        Self { values: layout.values + cache_line, ..layout }
    }

    #[inline(always)]
    fn row(&self, place: Place) -> &StoredRow {
        &self.rows[place.layer * self.height + place.y]
    }

    #[inline(always)]
    pub fn width(&self, place: Place) -> usize {
        self.row(place).width as usize
    }

    pub fn mean_width(&self) -> usize {
        self.rows.iter().map(|row| row.width as usize).sum::<usize>().div_ceil(self.rows.len()).max(1)
    }

    /// How far the row that comes so many later lies from one; zero if there is none.
    #[inline(always)]
    pub fn ahead(&self, index: usize, rows: usize) -> usize {
        self.rows.get(index + rows).map_or(0, |later| later.offset - self.rows[index].offset)
    }

    /// Where all the lines of a sparse row lie; empty for a dense one.
    pub fn block(&self, place: Place) -> Range<usize> {
        let (start, next) = (self.row(place).offset, self.rows.get(place.layer * self.height + place.y + 1));
        start..if self.is_sparse { next.map_or(self.values - self.beyond, |next| next.offset) } else { start }
    }

    /// Where a row's lines lie after `step` steps.
    #[inline(always)]
    pub fn lines(&self, step: u64, place: Place) -> RowLines<'_> {
        self.lines_at(step, place.layer * self.height + place.y)
    }

    /// The same by its index in the band.
    #[inline(always)]
    pub fn lines_at(&self, step: u64, index: usize) -> RowLines<'_> {
        let row = &self.rows[index];
        RowLines { offset: row.offset, starts: &self.starts[row.shape as usize][(step % 2) as usize] }
    }

    pub fn view<'a>(&'a self, data: &'a Buffer, step: u64, place: Place) -> Lines<'a> {
        Lines { data, lines: self.lines(step, place), width: self.width(place) }
    }
}

impl<'a> Lines<'a> {
    /// The number of populations.
    pub fn count(self) -> usize {
        self.lines.starts.all().len()
    }

    #[inline]
    pub fn get<T: Float>(self, q: usize) -> &'a [T] {
        &self.data.values()[self.lines.start(q)..][..self.width]
    }

    #[inline]
    pub fn at(self, q: usize, column: usize) -> f64 {
        self.data.at(self.lines.start(q) + column)
    }

    /// Fills `out` with the populations of a node.
    #[inline]
    pub fn read_node(self, column: usize, out: &mut [f64]) {
        with_float!(self.data.precision, {
            let data = &self.data.values::<T>()[column..];
            out.iter_mut().zip(self.lines.iter()).for_each(|(out, line)| *out = data[line].wide());
        });
    }

    /// Fills `out` with a population from a column on.
    #[inline]
    pub fn read(self, q: usize, column: usize, out: &mut [f64]) {
        self.data.read(self.lines.start(q) + column, out);
    }

    /// Appends a population in some columns to a list.
    pub fn append(self, q: usize, columns: Range<usize>, list: &mut Vec<f64>) {
        with_float!(
            self.data.precision,
            list.extend(self.get::<T>(q)[columns].iter().map(|value| value.wide()))
        );
    }
}

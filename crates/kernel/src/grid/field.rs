//! Some values for each node of a grid, beside its populations.

use super::block::{ACROSS, Block, DIRECTIONS, WITHIN, extent};
use super::{Buffer, Grid};
use crate::error::Error;
use crate::simd::pitch;

/// The rows that a field holds in one direction. They may run on round the end of the grid.
#[derive(Clone, Copy)]
struct Held {
    first: usize,
    count: usize,
    /// Those of the whole grid.
    all: usize,
}

impl Held {
    /// Where one of the grid's indices lies among them.
    #[inline]
    fn place(self, index: usize) -> usize {
        if index >= self.first { index - self.first } else { index + self.all - self.first }
    }

    /// The reverse.
    #[inline]
    fn index(self, place: usize) -> usize {
        if self.first + place < self.all { self.first + place } else { self.first + place - self.all }
    }
}

/// Rows of lines, a `pitch` apart. It starts as zeros, which take no memory until they are written, and its
/// solid nodes stay zero.
///
/// On several ranks it holds this rank's block, and a halo of its neighbours' rows round that.
pub(crate) struct Field {
    values: Buffer,
    width: usize,
    /// The values of a row.
    size: usize,
    owned: Block,
    held: [Held; 2],
    halo: usize,
}

impl Field {
    /// To exchange a `halo`, no rank's block may be thinner than it.
    pub fn new(grid: &Grid, lines: usize, halo: usize) -> Result<Self, Error> {
        let (width, owned) = (grid.domain.width(), grid.owned().clone());
        let held = DIRECTIONS.map(|d| match (owned.ranges[d].len() + 2 * halo, extent(&grid.domain)[d]) {
            (count, all) if count < all => {
                Held { first: (owned.ranges[d].start + all - halo) % all, count, all }
            }
            (_, all) => Held { first: 0, count: all, all },
        });
        let size = lines * pitch(width);
        let values = Buffer::new(size * held[WITHIN].count * held[ACROSS].count, grid.paging)?;
        Ok(Self { values, width, size, owned, held, halo })
    }

    #[inline]
    fn start(&self, [y, layer]: [usize; 2]) -> usize {
        (self.held[ACROSS].place(layer) * self.held[WITHIN].count + self.held[WITHIN].place(y)) * self.size
    }

    #[inline]
    pub fn row(&self, j: usize) -> Row<'_> {
        Row { values: &self.values[self.start(self.owned.split(j))..][..self.size], width: self.width }
    }

    /// Changes each of a block's rows, with one of `items` for each, on `grid`'s threads.
    pub fn update_block<T: Send>(
        &mut self,
        grid: &Grid,
        block: &Block,
        items: &mut [T],
        change: impl Fn(usize, RowMut, &mut T) + Sync,
    ) {
        let ([within, across], width) = (self.held, self.width);
        let indices = (0..across.count).flat_map(|layer| {
            (0..within.count).map(move |y| across.index(layer) * within.all + within.index(y))
        });
        let rows = indices.zip(self.values.chunks_exact_mut(self.size)).filter(|&(j, _)| block.contains(j));
        grid.for_chunks(&mut Vec::from_iter(rows.zip(items)), 1, |_, work| {
            let ((j, values), item) = &mut work[0];
            change(*j, RowMut { values, width }, item);
        });
    }

    /// The same for the rows that the grid owns.
    pub fn update_with<T: Send>(
        &mut self,
        grid: &Grid,
        items: &mut [T],
        change: impl Fn(usize, RowMut, &mut T) + Sync,
    ) {
        self.update_block(grid, grid.owned(), items, change);
    }

    pub fn update(&mut self, grid: &Grid, change: impl Fn(usize, RowMut) + Sync) {
        self.update_with(grid, &mut vec![(); grid.domain.rows()], |j, row, ()| change(j, row));
    }

    /// Fills the halo from the neighbouring ranks. Layers go last and with their halos, which fills the corners.
    pub fn exchange(&mut self, grid: &Grid) {
        let (cut, halo) = (grid.cut(), self.halo as isize);
        for (direction, end) in
            DIRECTIONS.into_iter().filter(|&d| cut.crosses(d)).flat_map(|d| [(d, 0), (d, 1)])
        {
            let mut ranges = self.owned.ranges.clone().map(|own| own.start as isize..own.end as isize);
            if cut.crosses(WITHIN) && direction == ACROSS {
                ranges[WITHIN] = ranges[WITHIN].start - halo..ranges[WITHIN].end + halo;
            }
            let own = ranges[direction].clone();
            let [leaving, arriving] =
                [[own.start, own.end], [own.end - halo, own.start - halo]][end].map(|first| {
                    ranges[direction] = first..first + halo;
                    let wrapped =
                        |d: usize, index: isize| index.rem_euclid(self.held[d].all as isize) as usize;
                    let rows = ranges[ACROSS]
                        .clone()
                        .flat_map(|layer| ranges[WITHIN].clone().map(move |y| (y, layer)));
                    Vec::from_iter(
                        rows.map(|(y, layer)| self.start([wrapped(WITHIN, y), wrapped(ACROSS, layer)])),
                    )
                });
            let outgoing =
                Vec::from_iter(leaving.iter().map(|&start| &self.values[start..][..self.size])).concat();
            let mut incoming = vec![0.0; outgoing.len()];
            if cut.shift(&grid.domain, (direction, end), &outgoing, &mut incoming) {
                for (start, row) in arriving.into_iter().zip(incoming.chunks_exact(self.size)) {
                    self.values[start..][..self.size].copy_from_slice(row);
                }
            }
        }
    }

    /// For a field that holds all rows, of which each of `shared`'s ranks has set only `mine`.
    pub fn gather(&mut self, shared: &Grid, mine: &Block) {
        let rows = self.values.chunks_exact_mut(self.size).enumerate();
        rows.filter(|&(j, _)| !mine.contains(j)).for_each(|(_, row)| row.fill(0.0));
        shared.cut().gather(&mut self.values);
    }
}

/// The lines of one row of a field.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// With the zeros between the lines.
    pub(super) values: &'a [f64],
    width: usize,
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
    values: &'a mut [f64],
    width: usize,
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

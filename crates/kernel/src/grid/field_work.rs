//! What a field needs its grid for: the rows that this rank owns, its threads, and the other ranks.

use super::Grid;
use super::block::{ACROSS, Block, DIRECTIONS, WITHIN, extent};
use super::buffer::Buffer;
use super::field::{Field, Held, RowMut, held_rows, pitch};
use crate::error::Error;
use crate::precision::Precision;

impl Field {
    /// In the grid's stored columns. To exchange a `halo`, no rank's block may be thinner than it.
    pub fn new(grid: &Grid, lines: usize, halo: usize) -> Result<Self, Error> {
        Self::with_widths(grid, lines, halo, |row| grid.domain.stored_width(row))
    }

    /// The same with so many nodes in each row.
    pub fn with_widths(
        grid: &Grid,
        lines: usize,
        halo: usize,
        width: impl Fn(usize) -> usize,
    ) -> Result<Self, Error> {
        let (owned, mut size) = (grid.owned().clone(), 0);
        let held = DIRECTIONS.map(|d| match (owned.ranges[d].len() + 2 * halo, extent(&grid.domain)[d]) {
            (count, all) if count < all => {
                Held { first: (owned.ranges[d].start + all - halo) % all, count, all }
            }
            (_, all) => Held { first: 0, count: all, all },
        });
        let place = |width: usize| {
            size += lines * pitch(width);
            (size - lines * pitch(width), width)
        };
        let rows = held_rows(held).map(width).map(place).collect();
        Ok(Self { values: Buffer::new(size, Precision::Double)?, lines, rows, owned, held, halo })
    }

    /// Changes each of a block's rows, with one of `items` for each, on `grid`'s threads.
    pub fn update_block<T: Send>(
        &mut self,
        grid: &Grid,
        block: &Block,
        items: &mut [T],
        change: impl Fn(usize, RowMut, &mut T) + Sync,
    ) {
        let rows = self.rows_mut().filter(|&(j, _)| block.contains(j));
        grid.for_chunks(&mut Vec::from_iter(rows.zip(items)), 1, |_, work| {
            let ((j, RowMut { values, width }), item) = &mut work[0];
            change(*j, RowMut { values, width: *width }, item);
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
        let (cut, halo) = (grid.decomposition(), self.halo as isize);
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
                        rows.map(|(y, layer)| self.locate([wrapped(WITHIN, y), wrapped(ACROSS, layer)]).0),
                    )
                });
            let values = self.values.values_mut::<f64>();
            let outgoing = Vec::from_iter(leaving.into_iter().map(|row| &values[row])).concat();
            let mut incoming = vec![0.0; arriving.iter().map(|row| row.len()).sum()];
            if cut.shift(&grid.domain, (direction, end), &outgoing, &mut incoming) {
                arriving.into_iter().flatten().zip(incoming).for_each(|(place, value)| values[place] = value);
            }
        }
    }

    /// For a field that holds all rows, of which each of `shared`'s ranks has set only `mine`.
    pub fn gather(&mut self, shared: &Grid, mine: &Block) {
        self.rows_mut().filter(|&(j, _)| !mine.contains(j)).for_each(|(_, row)| row.values.fill(0.0));
        shared.decomposition().gather(self.values.values_mut());
    }
}

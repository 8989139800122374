//! A copy of a grid's populations, in the layout that the smoother reads its source in.

use crate::error::Error;
use crate::grid::{Buffer, Grid};
use crate::simd::pitch;

/// Rows of lines, a `pitch` apart. It starts as zeros, which take no memory until they are written.
pub(super) struct Field {
    pub values: Buffer,
    width: usize,
    /// The lines of a row.
    lines: usize,
}

impl Field {
    pub fn new(grid: &Grid) -> Result<Self, Error> {
        Self::zeros(grid, grid.domain.rows())
    }

    /// A source of zeros for the smoother. One row of them stays in cache.
    pub fn zero_source(grid: &Grid) -> Result<Self, Error> {
        Self::zeros(grid, 1)
    }

    fn zeros(grid: &Grid, rows: usize) -> Result<Self, Error> {
        let (width, lines) = (grid.domain.width(), grid.domain.lattice().q());
        Ok(Self { values: Buffer::new(lines * pitch(width) * rows)?, width, lines })
    }

    pub fn line(&self, j: usize, q: usize) -> &[f64] {
        &self.values[(j * self.lines + q) * pitch(self.width)..][..self.width]
    }

    /// Changes each line, given its row, its population and the grid's own line.
    pub fn update(&mut self, grid: &Grid, change: impl Fn(usize, usize, &mut [f64], &[f64]) + Sync) {
        let (width, room) = (self.width, pitch(self.width));
        grid.for_chunks(&mut self.values, self.lines * room, |j, row| {
            for (q, (mine, theirs)) in row.chunks_exact_mut(room).zip(grid.lines(j).iter()).enumerate() {
                change(j, q, &mut mine[..width], theirs);
            }
        });
    }

    pub fn copy_from(&mut self, grid: &Grid) {
        self.update(grid, |_, _, mine, theirs| mine.copy_from_slice(theirs));
    }

    /// Turns a copy of an earlier state into the grid's change since then.
    pub fn subtract_from(&mut self, grid: &Grid) {
        self.update(grid, |_, _, mine, theirs| {
            mine.iter_mut().zip(theirs).for_each(|(old, new)| *old = new - *old)
        });
    }

    pub fn copy_to(&self, grid: &mut Grid) {
        grid.change_rows(|j, q, line| line.copy_from_slice(self.line(j, q)));
    }
}

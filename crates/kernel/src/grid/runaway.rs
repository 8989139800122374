//! The search for the node at which a flow diverges.

use crate::domain::Run;
use crate::precision::Float;

/// The node that is furthest out of range: the size of its resting population, its row and its stored column.
#[derive(Clone, Copy)]
pub(super) struct Runaway(pub [f64; 3]);

impl Runaway {
    pub const NONE: Self = Self([0.0; 3]);

    /// Of equal ones the first in the grid counts, in whatever order they come.
    pub fn worse(self, other: Self) -> Self {
        let order = |Self([size, row, column]): Self| [size, -row, -column];
        if order(other) > order(self) { other } else { self }
    }

    /// Takes in the nodes of a run, given the resting populations of its row.
    pub fn consider<T: Float>(&mut self, resting: &[T], run: &Run) {
        for column in run.columns.clone() {
            let value = resting[column].wide();
            let size = if value.is_finite() { value.abs() } else { f64::MAX };
            *self = self.worse(Self([size, run.row as f64, column as f64]));
        }
    }

    /// The same if one of them has diverged. No physical state moves the resting population by as much as the
    /// whole reference density.
    pub fn inspect<T: Float>(&mut self, resting: &[T], run: &Run) {
        if !resting[run.columns.clone()].iter().fold(true, |sane, f| sane & (f.wide().abs() < 1.0)) {
            self.consider(resting, run);
        }
    }
}

/// Divergence is looked for at multiples of this step. No pass crosses one,
/// so the blocking cannot change a result.
pub(crate) const INSPECTION_INTERVAL: u64 = 16;

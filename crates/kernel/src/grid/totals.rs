//! The worst node of the whole grid, on which every split into threads and ranks agrees.

use super::Grid;
use super::runaway::Runaway;
use crate::lattice::Index;
use crate::precision::with_float;

impl Grid {
    /// The node whose resting population is furthest from rest.
    pub fn most_disturbed(&self) -> Index {
        let mut worst = Runaway::NONE;
        for row in self.owned().rows() {
            for run in self.domain.stored_runs(row) {
                with_float!(self.scheme.precision(), worst.consider(self.lines(row).get::<T>(0), run));
            }
        }
        self.worst_of_all(worst).unwrap_or([0; 3])
    }

    pub(super) fn find_runaway(&self) -> Option<Index> {
        self.worst_of_all(
            self.partition.slabs.iter().map(|slab| slab.runaway).fold(Runaway::NONE, Runaway::worse),
        )
    }

    fn worst_of_all(&self, mine: Runaway) -> Option<Index> {
        let Runaway([size, row, column]) =
            Runaway(self.decomposition().reduce(mine.0, |a, b| Runaway(a).worse(Runaway(b)).0));
        (size > 0.0).then(|| self.domain.stored_node(row as usize, column as usize))
    }
}

//! Sums and extremes over the whole grid, on which every split into threads and ranks agrees.

use super::Grid;
use super::runaway::Runaway;
use crate::lattice::{Index, Vector};

impl Grid {
    /// The momentum, in index units, that each obstacle took up in the last step.
    pub fn obstacle_momentum(&self) -> Vec<Vector> {
        // Neighbouring links of one obstacle make one term: the obstacle, and the components.
        let (mut mine, mut counts) = (Vec::<[f64; 4]>::new(), vec![0.0; self.domain.rows()]);
        for row in self.owned().rows().filter(|_| self.phase > 0) {
            let (slab, start) = (self.partition.at(row), mine.len());
            for (obstacle, [x, y, z]) in
                slab.links.momenta(slab.band.index(slab.band.place(row)), self.lines(row))
            {
                match mine[start..].last_mut().filter(|term| term[0] == obstacle as f64) {
                    Some(term) => *term = [term[0], term[1] + x, term[2] + y, term[3] + z],
                    None => mine.push([obstacle as f64, x, y, z]),
                }
            }
            counts[row] = (mine.len() - start) as f64;
        }
        self.cut().gather(&mut counts);
        let (mut terms, mut mine) = (Vec::new(), mine.into_iter());
        for (row, count) in counts.into_iter().enumerate() {
            let term = |_| self.owned().position(row).and_then(|_| mine.next()).unwrap_or([0.0; 4]);
            terms.extend((0..count as usize).map(term));
        }
        self.cut().gather(terms.as_flattened_mut());
        let mut totals = vec![[0.0; 3]; self.domain.obstacle_count()];
        for [obstacle, momentum @ ..] in terms {
            totals[obstacle as usize].iter_mut().zip(momentum).for_each(|(total, more)| *total += more);
        }
        totals
    }

    /// The node whose resting population is furthest from rest.
    pub fn most_disturbed(&self) -> Index {
        let mut worst = Runaway::NONE;
        for row in self.owned().rows() {
            self.domain.runs_in(row).iter().for_each(|run| worst.consider(self.lines(row).get(0), run));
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
            Runaway(self.cut().reduce(mine.0, |a, b| Runaway(a).worse(Runaway(b)).0));
        (size > 0.0).then(|| self.domain.node(row as usize, column as usize))
    }
}

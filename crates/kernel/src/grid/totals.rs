//! Sums and extremes over the whole grid, on which every split into threads and ranks agrees.

use super::Grid;
use super::wavefront::{Runaway, find_worst};
use crate::lattice::{Index, Vector};

impl Grid {
    /// Completes values of which each rank has set its own and left the others zero.
    pub fn gather(&self, values: &mut [f64]) {
        if let Some(ranks) = &self.scheduler.hardware.ranks {
            ranks.sum(values);
        }
    }

    /// The momentum, in index units, that each obstacle took up in the last step.
    pub fn obstacle_momentum(&self) -> Vec<Vector> {
        // Neighbouring links of one obstacle make one term: the obstacle, and the components.
        let (mut mine, mut counts) = (Vec::<[f64; 4]>::new(), vec![0.0; self.domain.rows()]);
        for row in self.owned() {
            let (slab, start) = (self.partition.at(row), mine.len());
            for (obstacle, [x, y, z]) in slab.links.momenta(slab.band.index(slab.band.place(row))) {
                match mine[start..].last_mut().filter(|term| term[0] == obstacle as f64) {
                    Some(term) => *term = [term[0], term[1] + x, term[2] + y, term[3] + z],
                    None => mine.push([obstacle as f64, x, y, z]),
                }
            }
            counts[row] = (mine.len() - start) as f64;
        }
        self.gather(&mut counts);
        let before = |row: usize| counts[..row].iter().sum::<f64>() as usize;
        let mut terms = vec![[0.0; 4]; before(counts.len())];
        terms[before(self.owned().start)..][..mine.len()].copy_from_slice(&mine);
        self.gather(terms.as_flattened_mut());
        let mut totals = vec![[0.0; 3]; self.domain.obstacle_count()];
        for [obstacle, momentum @ ..] in terms {
            totals[obstacle as usize].iter_mut().zip(momentum).for_each(|(total, more)| *total += more);
        }
        totals
    }

    /// The owned node whose resting population is furthest from rest.
    pub fn most_disturbed(&self) -> Index {
        let mut worst = None;
        self.owned().for_each(|row| find_worst(self.lines(row).get(0), row, &mut worst));
        worst.map_or([0; 3], |worst| self.domain.node(worst.row, worst.column))
    }

    pub(super) fn find_runaway(&self) -> Option<Index> {
        let worse = |a: Runaway, b: Runaway| if b.size > a.size { b } else { a };
        let mut worst = self.partition.slabs.iter().filter_map(|slab| slab.runaway).reduce(worse);
        if let Some(ranks) = &self.scheduler.hardware.ranks {
            let mut all = vec![[0.0; 3]; ranks.count()];
            all[ranks.rank()] =
                worst.map_or([0.0; 3], |mine| [mine.size, mine.row as f64, mine.column as f64]);
            ranks.sum(all.as_flattened_mut());
            let runaway =
                |[size, row, column]: [f64; 3]| Runaway { size, row: row as usize, column: column as usize };
            worst = all.into_iter().map(runaway).filter(|runaway| runaway.size > 0.0).reduce(worse);
        }
        worst.map(|worst| self.domain.node(worst.row, worst.column))
    }
}

//! Sums and extremes over the whole grid, on which every split into threads and ranks agrees.

use super::Grid;
use super::wavefront::{Runaway, find_worst};

impl Grid {
    /// Completes values of which each rank has set its own and left the others zero.
    pub fn gather(&self, values: &mut [f64]) {
        if let Some(ranks) = &self.hardware.ranks {
            ranks.sum(values);
        }
    }

    /// The momentum, in index units, that each obstacle took up in the last step.
    pub fn obstacle_momentum(&self) -> Vec<[f64; 2]> {
        // Neighbouring links of one obstacle make one term: the obstacle, and the two components.
        let (mut mine, mut counts) = (Vec::<[f64; 3]>::new(), vec![0.0; self.domain.cells()[1]]);
        for j in self.owned() {
            let (slab, start) = (self.bands.at(j), mine.len());
            for (obstacle, [x, y]) in slab.links.momenta(slab.local(j)) {
                match mine[start..].last_mut().filter(|term| term[0] == obstacle as f64) {
                    Some(term) => (term[1], term[2]) = (term[1] + x, term[2] + y),
                    None => mine.push([obstacle as f64, x, y]),
                }
            }
            counts[j] = (mine.len() - start) as f64;
        }
        self.gather(&mut counts);
        let before = |j: usize| counts[..j].iter().sum::<f64>() as usize;
        let mut terms = vec![[0.0; 3]; before(counts.len())];
        terms[before(self.owned().start)..][..mine.len()].copy_from_slice(&mine);
        self.gather(terms.as_flattened_mut());
        let mut totals = vec![[0.0; 2]; self.domain.obstacle_count()];
        for [obstacle, x, y] in terms {
            let total = &mut totals[obstacle as usize];
            *total = [total[0] + x, total[1] + y];
        }
        totals
    }

    /// The owned node whose resting population is furthest from rest.
    pub fn most_disturbed(&self) -> [usize; 2] {
        let mut worst = None;
        self.owned().for_each(|j| find_worst(self.lines(j)[0], j, &mut worst));
        worst.map_or([0, 0], |(_, node)| node)
    }

    pub(super) fn find_runaway(&self) -> Option<[usize; 2]> {
        let worst = |a: Runaway, b: Runaway| if b.0 > a.0 { b } else { a };
        let mine = self.bands.slabs.iter().filter_map(|slab| slab.runaway).reduce(worst);
        let Some(ranks) = &self.hardware.ranks else { return mine.map(|(_, node)| node) };
        let mut all = vec![[0.0; 3]; ranks.count()];
        if let Some((size, [i, j])) = mine {
            all[ranks.rank()] = [size, i as f64, j as f64];
        }
        ranks.sum(all.as_flattened_mut());
        let found =
            all.iter().filter(|[size, ..]| *size > 0.0).map(|&[size, i, j]| (size, [i as usize, j as usize]));
        found.reduce(worst).map(|(_, node)| node)
    }
}

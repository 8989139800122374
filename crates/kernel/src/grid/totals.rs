//! Sums and extremes over the whole grid, on which every split into threads and ranks agrees.

use super::Grid;
use super::runaway::Runaway;
use crate::lattice::{AXES, Index, Vector, cross};

/// A force, and its torque about an obstacle's pivot.
pub(crate) type Load = [Vector; 2];

pub(crate) fn add_load(total: &mut [f64], more: Load) {
    total.iter_mut().zip(more.as_flattened()).for_each(|(total, more)| *total += more);
}

impl Grid {
    /// The load of a force in lattice units that acts at a point in the obstacles' coordinates.
    pub fn load(&self, obstacle: usize, point: Vector, force: Vector) -> Load {
        let (lever, h) = (self.domain.lever(obstacle, point), self.scheme.spacing());
        [force, cross(AXES.map(|a| h[a] * lever[a]), force)]
    }

    /// The load on each obstacle in the last step, by momentum exchange. The force on a link acts along it, so
    /// its node serves for the torque.
    pub fn obstacle_loads(&self) -> Vec<Load> {
        let h = self.scheme.spacing();
        let scale = self.scheme.gamma() * h[1] * h[2];
        // Neighbouring links of one obstacle make one term: the obstacle, and the components.
        let (mut mine, mut counts) = (Vec::<[f64; 7]>::new(), vec![0.0; self.domain.rows()]);
        for row in self.owned().rows().filter(|_| self.phase > 0) {
            let (slab, start) = (self.partition.at(row), mine.len());
            let (index, mut point) =
                (slab.band.index(slab.band.place(row)), self.domain.position(self.domain.node(row, 0)));
            let mut links = slab.links.momenta(index, self.lines(row)).peekable();
            while let Some((obstacle, column, mut momentum)) = links.next() {
                while let Some((_, _, more)) = links.next_if(|link| (link.0, link.1) == (obstacle, column)) {
                    momentum = AXES.map(|a| momentum[a] + more[a]);
                }
                if mine[start..].last().is_none_or(|term| term[0] != obstacle as f64) {
                    mine.push(std::array::from_fn(|k| if k == 0 { obstacle as f64 } else { 0.0 }));
                }
                point[0] = self.domain.coordinate(0, column as f64);
                let load = self.load(obstacle, point, AXES.map(|a| scale * h[a] * momentum[a]));
                mine.last_mut().into_iter().for_each(|term| add_load(&mut term[1..], load));
            }
            counts[row] = (mine.len() - start) as f64;
        }
        self.cut().gather(&mut counts);
        let (mut terms, mut mine) = (Vec::new(), mine.into_iter());
        for (row, count) in counts.into_iter().enumerate() {
            let term = |_| self.owned().position(row).and_then(|_| mine.next()).unwrap_or_default();
            terms.extend((0..count as usize).map(term));
        }
        self.cut().gather(terms.as_flattened_mut());
        let mut totals = vec![Load::default(); self.domain.obstacle_count()];
        for [obstacle, fx, fy, fz, torque @ ..] in terms {
            add_load(totals[obstacle as usize].as_flattened_mut(), [[fx, fy, fz], torque]);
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

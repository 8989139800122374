//! A flow as a [`Snapshot`], and against one.

use super::Flow;
use crate::solve::snapshot::Snapshot;
use crate::vector::{AXES, dot, moved};

impl Flow<'_> {
    /// The flow at every node, as arrays that outlast the run.
    pub fn snapshot(&self) -> Snapshot {
        self.coarse_snapshot(self.setup.case().cells)
    }

    /// The same as the means of the largest blocks of nodes that leave at least so many cells.
    pub(crate) fn coarse_snapshot(&self, least: [usize; 3]) -> Snapshot {
        let (case, domain) = (self.setup.case(), self.setup.domain());
        let block = AXES.map(|a| case.cells[a] / least[a]);
        let cells = AXES.map(|a| case.cells[a].div_ceil(block[a]));
        let size = AXES.map(|a| case.size[a] * ((cells[a] * block[a]) as f64 / case.cells[a] as f64));
        let count = cells.iter().product();
        let mut snapshot = Snapshot {
            size: case.shown(&size).into(),
            origin: case.shown(&case.origin).into(),
            cells: case.shown(&cells).into(),
            velocity: case.axes().map(|_| vec![0.0; count]).collect(),
            pressure: vec![0.0; count],
            density: vec![0.0; count],
            solid: vec![true; count],
            reference_velocity: case.scales.velocity.then_some(case.velocity),
            reference_pressure: self.background().level,
        };
        // The nodes of each block so far, and those of them in the fluid.
        let mut counts = vec![[0u32; 2]; count];
        for row in 0..domain.rows() {
            let [_, j, k] = domain.node(row, 0);
            for (i, point) in self.plain_row(row).into_iter().enumerate() {
                let index = i / block[0] + cells[0] * (j / block[1] + cells[1] * (k / block[2]));
                let [all, fluid] = &mut counts[index];
                (*all, *fluid) = (*all + 1, *fluid + u32::from(!point.solid));
                let mix =
                    |mean: &mut f64, value: f64, count: u32| *mean += (value - *mean) / f64::from(count);
                snapshot
                    .velocity
                    .iter_mut()
                    .zip(point.velocity)
                    .for_each(|(array, u)| mix(&mut array[index], u, *all));
                mix(&mut snapshot.density[index], point.density, *all);
                if !point.solid {
                    mix(&mut snapshot.pressure[index], point.pressure, *fluid);
                    snapshot.solid[index] = false;
                }
            }
        }
        snapshot
    }

    /// The root mean square of its difference from the velocity of another flow, over that of the other's.
    pub(crate) fn distance_from(&self, other: &Snapshot) -> f64 {
        let (domain, mut sums) = (self.setup.domain(), [0.0; 2]);
        for row in 0..domain.rows() {
            for (i, point) in self.plain_row(row).into_iter().enumerate().filter(|(_, point)| !point.solid) {
                let (theirs, _) = other.at(domain.node(row, i), self.setup.case());
                let difference = moved(point.velocity, -1.0, theirs);
                sums = [sums[0] + dot(difference, difference), sums[1] + dot(theirs, theirs)];
            }
        }
        (sums[0] / sums[1]).sqrt()
    }
}

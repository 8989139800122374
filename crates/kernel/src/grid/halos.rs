//! The exchange of edge rows between slabs, between ranks, and across a periodic y axis.

use rayon::prelude::*;

use super::Grid;
use super::slab::Slab;
use super::wavefront::Pass;
use crate::lattice::Q;

impl Grid {
    /// Copies out the `rows` outermost rows of each slab, and passes on those of the whole band.
    pub(super) fn publish_edges(&mut self, rows: usize) {
        let (nx, step) = (self.domain.cells()[0], self.phase);
        let publish = |(slab, edges): (&Slab, &mut [Vec<f64>; 2])| {
            let height = slab.owned.len();
            for end in (0..2).filter(|&end| slab.halo[end] > 0) {
                for (k, copy) in edges[end].chunks_exact_mut(Q * nx).take(rows).enumerate() {
                    // A periodic grid may be lower than its own halo.
                    let row = if end == 0 { k % height } else { (height * rows + k - rows) % height };
                    let lines = slab.lines(step, slab.halo[0] + row);
                    copy.chunks_exact_mut(nx).zip(lines).for_each(|(copy, line)| copy.copy_from_slice(line));
                }
            }
        };
        let threaded = self.threaded() && self.bands.slabs.len() > 2;
        let [below, mine @ .., above] = &mut self.bands.edges[..] else { return };
        if threaded {
            self.hardware.install(|| self.bands.slabs.par_iter().zip(&mut *mine).for_each(publish));
        } else {
            self.bands.slabs.iter().zip(&mut *mine).for_each(publish);
        }
        let (size, periodic) = (rows * Q * nx, self.domain.is_periodic(1));
        let (lowest, highest) = (&mine[0][0], &mine[mine.len() - 1][1]);
        match &self.hardware.ranks {
            Some(ranks) => {
                let (rank, count) = (ranks.rank(), ranks.count());
                let up = (periodic || rank + 1 < count).then_some((rank + 1) % count);
                let down = (periodic || rank > 0).then_some((rank + count - 1) % count);
                ranks.shift(&highest[..size], up, &mut below[1][..size], down);
                ranks.shift(&lowest[..size], down, &mut above[0][..size], up);
            }
            None if periodic => {
                below[1][..size].copy_from_slice(&highest[..size]);
                above[0][..size].copy_from_slice(&lowest[..size]);
            }
            None => {}
        }
    }
}

/// Copies `rows` rows of the neighbours' edges below and above into a slab's halos.
pub(super) fn fill_halos(slab: &mut Slab, pass: &Pass, edges: [&[f64]; 2], rows: usize) {
    let nx = pass.domain.cells()[0];
    for end in 0..2 {
        if slab.halo[end] > 0 {
            let first = if end == 0 { slab.halo[0] - rows } else { slab.halo[0] + slab.owned.len() };
            for (k, copy) in edges[end].chunks_exact(Q * nx).take(rows).enumerate() {
                slab.for_each_line(pass.start, first + k, |q, line| {
                    line.copy_from_slice(&copy[q * nx..][..nx])
                });
            }
        }
    }
}

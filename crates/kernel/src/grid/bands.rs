//! How this process's rows are cut into slabs, and how many steps one pass over them takes.

use std::ops::Range;

use super::slab::Slab;
use super::{Hardware, INSPECTION_INTERVAL};
use crate::domain::Domain;
use crate::error::Error;
use crate::lattice::Q;
use crate::scheme::Scheme;

const USUAL_DEPTH: usize = 8;
/// With halos, a slab gains a step per pass for so many of its rows.
const ROWS_PER_DEPTH: usize = 40;

pub(super) struct Bands {
    pub depth: usize,
    pub slabs: Vec<Slab>,
    /// Copies of each slab's lowest and highest rows, between those of the ranks below and above.
    pub edges: Vec<[Vec<f64>; 2]>,
}

impl Bands {
    /// At most `count` slabs, for a step whose result can come from `reach` rows away.
    pub fn new(
        scheme: &Scheme,
        domain: &Domain,
        hardware: &Hardware,
        reach: usize,
        count: usize,
    ) -> Result<Self, Error> {
        let [nx, ny] = domain.cells();
        let (rank, ranks) = hardware.ranks.as_ref().map_or((0, 1), |ranks| (ranks.rank(), ranks.count()));
        let rows = ny / ranks;
        if ranks > 1 && rows < reach {
            return Err(Error::Unsupported(format!(
                "{ny} rows are too few for {ranks} ranks; each needs {reach}"
            )));
        }
        // Ranks may have different thread counts, so the depth follows from a rank's rows alone.
        let band = if ranks > 1 { rows } else { (rows / count).max(1) };
        let has_halos = ranks * count > 1 || domain.is_periodic(1);
        let usual = if has_halos { (band / ROWS_PER_DEPTH).clamp(1, USUAL_DEPTH) } else { USUAL_DEPTH };
        let wanted = hardware.steps_per_pass.unwrap_or(usual);
        let depth = 1 << wanted.min(band / reach).clamp(1, INSPECTION_INTERVAL as usize).ilog2();
        let count = count.min(rows / (reach * depth)).max(1);

        let mine = share(&(0..ny), rank, ranks);
        let slab = |k| Slab::new(scheme, domain, share(&mine, k, count), reach * depth, depth);
        let slabs = (0..count).map(slab).collect::<Result<_, _>>()?;
        let edge = vec![0.0; if has_halos { reach * depth * Q * nx } else { 0 }];
        Ok(Self { depth, slabs, edges: vec![[edge.clone(), edge]; count + 2] })
    }

    /// The rows that this process holds.
    pub fn owned(&self) -> Range<usize> {
        self.slabs[0].owned.start..self.slabs[self.slabs.len() - 1].owned.end
    }

    /// The slab that owns row `j`.
    pub fn at(&self, j: usize) -> &Slab {
        &self.slabs[self.index(j)]
    }

    pub fn at_mut(&mut self, j: usize) -> &mut Slab {
        let index = self.index(j);
        &mut self.slabs[index]
    }

    fn index(&self, j: usize) -> usize {
        self.slabs.partition_point(|slab| slab.owned.end <= j)
    }
}

fn share(range: &Range<usize>, index: usize, count: usize) -> Range<usize> {
    range.start + range.len() * index / count..range.start + range.len() * (index + 1) / count
}

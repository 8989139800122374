//! How this process's layers are cut into slabs, and how many steps one pass over them takes.

use std::ops::Range;

use super::band::Band;
use super::slab::Slab;
use super::{Hardware, INSPECTION_INTERVAL};
use crate::domain::Domain;
use crate::error::Error;
use crate::lattice::Lattice;
use crate::scheme::Scheme;

/// With halos, a slab gains a step per pass for so many of its layers.
const LAYERS_PER_DEPTH: usize = 40;

/// The steps per pass. The layers in a front must fit into the cache, and in three dimensions they are large.
fn usual_depth(lattice: Lattice) -> usize {
    match lattice {
        Lattice::D2Q9 => 8,
        Lattice::D3Q27 => 4,
    }
}

pub(super) struct Partition {
    pub depth: usize,
    pub slabs: Vec<Slab>,
    /// Room for the outermost layers on their way out to another rank or round a periodic axis, and on their way in.
    pub post: [Vec<f64>; 2],
}

impl Partition {
    /// At most `count` slabs, for a step whose result can come from `reach` layers away.
    pub fn new(
        scheme: &Scheme,
        domain: &Domain,
        hardware: &Hardware,
        reach: usize,
        count: usize,
    ) -> Result<Self, Error> {
        let (rank, ranks) = hardware.ranks.as_ref().map_or((0, 1), |ranks| (ranks.rank(), ranks.count()));
        let (all, layers) = (domain.layers(), domain.layers() / ranks);
        if ranks > 1 && layers < reach {
            let axis = ["x", "y", "z"][domain.last_axis()];
            let message =
                format!("{all} cells along {axis} are too few for {ranks} ranks; each needs {reach}");
            return Err(Error::Unsupported(message));
        }
        // Ranks may have different thread counts, so the depth follows from a rank's layers alone.
        let band = if ranks > 1 { layers } else { (layers / count).max(1) };
        let (has_post, deepest) =
            (ranks > 1 || domain.is_periodic(domain.last_axis()), usual_depth(domain.lattice()));
        let usual = if has_post || count > 1 { (band / LAYERS_PER_DEPTH).clamp(1, deepest) } else { deepest };
        let wanted = hardware.steps_per_pass.unwrap_or(usual);
        let depth = 1 << wanted.min(band / reach).clamp(1, INSPECTION_INTERVAL as usize).ilog2();
        let count = count.min(layers / (reach * depth)).max(1);

        let mine = share(&(0..all), rank, ranks);
        let slab =
            |k| Slab::new(scheme, domain, Band::new(domain, share(&mine, k, count), reach * depth), depth);
        let slabs = (0..count).map(slab).collect::<Result<_, _>>()?;
        let halo = reach * depth * domain.lattice().q() * domain.nodes() / all;
        let post = [has_post, ranks > 1].map(|is_used| vec![0.0; if is_used { halo } else { 0 }]);
        Ok(Self { depth, slabs, post })
    }

    /// The rows that this process holds.
    pub fn owned(&self) -> Range<usize> {
        self.slabs[0].band.owned_rows().start..self.slabs[self.slabs.len() - 1].band.owned_rows().end
    }

    /// The slab that owns a row.
    pub fn at(&self, row: usize) -> &Slab {
        &self.slabs[self.index(row)]
    }

    pub fn at_mut(&mut self, row: usize) -> &mut Slab {
        let index = self.index(row);
        &mut self.slabs[index]
    }

    fn index(&self, row: usize) -> usize {
        self.slabs.partition_point(|slab| slab.band.owned_rows().end <= row)
    }
}

fn share(range: &Range<usize>, index: usize, count: usize) -> Range<usize> {
    range.start + range.len() * index / count..range.start + range.len() * (index + 1) / count
}

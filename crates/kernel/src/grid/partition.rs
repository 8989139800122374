//! How this process's block is cut into slabs, and how many steps one pass over them takes.

use std::ops::Range;

use rayon::prelude::*;

use super::Hardware;
use super::band::Band;
use super::block::{ACROSS, Block, WITHIN};
use super::pass::reach;
use super::runaway::INSPECTION_INTERVAL;
use super::slab::Slab;
use crate::domain::Domain;
use crate::error::Error;
use crate::lattice::Lattice;
use crate::scheme::Scheme;
use crate::simd::RowKernel;

/// The steps per pass. The layers in a front must fit into the cache, and in three dimensions they are large.
fn usual_depth(lattice: Lattice) -> usize {
    match lattice {
        Lattice::D2Q9 => 8,
        Lattice::D3Q27 => 4,
    }
}

/// With halos, a slab gains a step per pass for so many of its layers. In three dimensions even a thin one outgrows the cache.
fn layers_per_depth(lattice: Lattice) -> usize {
    match lattice {
        Lattice::D2Q9 => 40,
        Lattice::D3Q27 => 16,
    }
}

pub(super) struct Partition {
    pub owned: Block,
    pub depth: usize,
    pub slabs: Vec<Slab>,
    /// Room for the outermost rows on their way out to another rank or round a periodic axis, and on their way in.
    pub post: [Vec<f64>; 2],
}

impl Partition {
    /// At most `count` slabs.
    pub fn new(
        scheme: &Scheme,
        domain: &Domain,
        hardware: &Hardware,
        kernel: &RowKernel,
        count: usize,
    ) -> Result<Self, Error> {
        let (cut, reach) = (&hardware.cut, reach(kernel));
        let (owned, ranks) = (cut.block(domain), cut.count());
        if cut.thinnest(domain).is_some_and(|rows| rows < reach) {
            let [_, ny, nz] = domain.cells();
            let cells = match domain.lattice() {
                Lattice::D2Q9 => format!("{ny} cells along y"),
                Lattice::D3Q27 => format!("{ny} × {nz} cells along y and z"),
            };
            return Err(Error::Unsupported(format!(
                "{cells} are too few for {ranks} ranks; each needs {reach}"
            )));
        }
        // Ranks may have different thread counts, so the depth follows from a rank's block alone.
        let layers = owned.ranges[ACROSS].len();
        let band = cut.thinnest(domain).unwrap_or((layers / count).max(1));
        let (has_post, deepest) =
            (ranks > 1 || domain.is_periodic(domain.last_axis()), usual_depth(domain.lattice()));
        let usual = if has_post || count > 1 {
            (band / layers_per_depth(domain.lattice())).clamp(1, deepest)
        } else {
            deepest
        };
        let wanted = hardware.steps_per_pass.unwrap_or(usual);
        let depth = 1 << wanted.min(band / reach).clamp(1, INSPECTION_INTERVAL as usize).ilog2();

        let slab = |layers| {
            let block = Block::new(domain, [owned.ranges[WITHIN].clone(), layers]);
            Slab::new(scheme, domain, kernel, Band::new(domain, block, reach * depth), depth)
        };
        let slabs: Vec<Slab> = match shares(domain, &owned, count, reach * depth) {
            one if one.len() == 1 => one.into_iter().map(slab).collect::<Result<_, _>>()?,
            many => hardware.install(|| many.into_par_iter().map(slab).collect::<Result<_, _>>())?,
        };
        let halo = reach * depth * domain.lattice().q() * slabs[0].layout.mean_width() * slabs[0].band.height;
        let post = [has_post, ranks > 1].map(|is_used| Vec::with_capacity(if is_used { halo } else { 0 }));
        Ok(Self { owned, depth, slabs, post })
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
        self.slabs.partition_point(|slab| !slab.band.owned.ends_after(row))
    }
}

/// Up to `count` ranges of at least `least` of a block's layers, with about equal amounts of fluid.
fn shares(domain: &Domain, block: &Block, count: usize, least: usize) -> Vec<Range<usize>> {
    let [within, layers] = &block.ranges;
    let count = count.min(layers.len() / least).max(1);
    let sums = Vec::from_iter(layers.clone().scan(0, |sum, layer| {
        *sum += within.clone().map(|y| domain.fluid_in(layer * domain.height() + y)).sum::<usize>();
        Some(*sum)
    }));
    let ends = (1..=count).scan(layers.start, |start, k| {
        let even = layers.start + sums.partition_point(|&sum| sum * count <= k * sums[sums.len() - 1]);
        let end = even.max(*start + least).min(layers.end - least * (count - k));
        Some(std::mem::replace(start, end)..end)
    });
    ends.collect()
}

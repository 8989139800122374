//! One pass over a slab, which advances it by several steps in the order of [`super::front`].
//!
//! Halo layers are recomputed rather than waited for: the valid band shrinks with every step.

use std::ops::Range;

use super::band::{Band, Place};
use super::front::{Tiling, row_at};
use super::gradient::Exceptions;
use super::links::Links;
use super::slab::Slab;
use super::storage::{Buffer, Layout};
use crate::collision::Collider;
use crate::domain::Domain;
use crate::error::Error;
use crate::lattice::with_constants;
use crate::simd::{RowKernel, RowLines, STENCIL_ROWS, padded, pitch};

/// Room before the first node of a density row, which keeps that node aligned.
const MARGIN: usize = 8;
const MAX_DEPTH: usize = super::INSPECTION_INTERVAL as usize;

/// Turns a time step G into the multigrid smoother f ← f + damping (G(f) − f + source).
#[derive(Clone, Copy)]
pub(crate) struct Smoothing<'a> {
    pub damping: f64,
    /// The whole grid's source, as rows of lines a `pitch` apart, or one row that stands for all.
    pub source: &'a [f64],
}

/// One pass: `depth` steps from step `start`.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub kernel: &'a RowKernel,
    pub domain: &'a Domain,
    pub start: u64,
    pub depth: usize,
    pub smoothing: Option<Smoothing<'a>>,
    /// Whether to look for diverged nodes at the end.
    pub inspect: bool,
}

/// The node that is furthest out of range.
#[derive(Clone, Copy)]
pub(crate) struct Runaway {
    pub size: f64,
    pub row: usize,
    pub column: usize,
}

/// How many layers away one step's result can come from.
pub(crate) fn reach(kernel: &RowKernel) -> usize {
    1 + usize::from(kernel.k.variant.density_gradient)
}

/// What a pass keeps of the rows under its front, beside their populations.
pub(super) struct Scratch {
    densities: Buffer,
    /// The smoother's previous iterate.
    previous: Buffer,
}

impl Scratch {
    pub fn new(layout: &Layout, rows: usize) -> Result<Self, Error> {
        Ok(Self {
            densities: Buffer::new(rows * (padded(layout.width) + 2 * MARGIN) + MARGIN)?,
            previous: Buffer::new(rows * layout.starts(0).len() * pitch(layout.width))?,
        })
    }
}

impl Slab {
    pub fn sweep(&mut self, pass: &Pass) {
        self.links.reset();
        self.runaway = with_constants!(pass.domain.lattice(), self.wavefront::<D, Q>(pass).run());
    }

    fn wavefront<'a, const D: usize, const Q: usize>(&'a mut self, pass: &'a Pass) -> Wavefront<'a, D, Q> {
        Wavefront {
            pass,
            has_gradient: pass.kernel.k.variant.density_gradient,
            wraps: pass.domain.is_periodic(0),
            width: self.layout.width,
            layout: &self.layout,
            band: &self.band,
            tiling: &self.tiling,
            links: &mut self.links,
            exceptions: &mut self.exceptions,
            data: &mut self.data,
            densities: &mut self.scratch.densities,
            previous: &mut self.scratch.previous,
            runaway: None,
        }
    }
}

/// A slab's arrays during one pass.
struct Wavefront<'a, const D: usize, const Q: usize> {
    pass: &'a Pass<'a>,
    has_gradient: bool,
    wraps: bool,
    width: usize,
    layout: &'a Layout,
    band: &'a Band,
    tiling: &'a Tiling,
    links: &'a mut Links,
    exceptions: &'a mut [Exceptions],
    data: &'a mut [f64],
    densities: &'a mut [f64],
    previous: &'a mut [f64],
    runaway: Option<Runaway>,
}

/// The layers on which the two stages of a step are still valid.
struct Valid {
    complete: Range<usize>,
    collide: Range<usize>,
}

impl<const D: usize, const Q: usize> Wavefront<'_, D, Q> {
    #[inline(never)]
    fn run(mut self) -> Option<Runaway> {
        let (band, depth, reach, stride) =
            (self.band, self.pass.depth, reach(self.pass.kernel), self.tiling.stride);
        let valid: [_; MAX_DEPTH + 1] = std::array::from_fn(|level| match depth.saturating_sub(level) {
            0 => Valid { complete: band.grown(0), collide: 0..0 },
            left => Valid { complete: band.grown(reach * left), collide: band.grown(reach * (left - 1) + 1) },
        });
        for tile in self.tiling.tiles(band, depth) {
            for front in (valid[0].complete.start..valid[0].complete.end + 2 * depth).step_by(stride) {
                for (level, valid) in valid[..=depth].iter().enumerate() {
                    for layer in front.saturating_sub(2 * level)..(front + stride).saturating_sub(2 * level) {
                        self.visit(level, layer, valid, &tile);
                    }
                }
            }
        }
        self.runaway
    }

    /// Completes a tile's rows of one layer, and collides those of the layer before.
    #[inline(always)]
    fn visit(&mut self, level: usize, layer: usize, valid: &Valid, tile: &Range<usize>) {
        let (completes, collides) =
            (valid.complete.contains(&layer), layer > 0 && valid.collide.contains(&(layer - 1)));
        let band = self.band;
        let row = |stage, position| if D == 2 { Some(0) } else { row_at(band, stage, position) };
        for position in if D == 2 { 0..1 } else { tile.clone() } {
            if completes && let Some(y) = row(2 * level, position) {
                self.complete(level, Place { y, layer });
            }
            if collides && let Some(y) = row(2 * level + 1, position) {
                self.collide(level, Place { y, layer: layer - 1 });
            }
        }
    }

    #[inline(always)]
    fn density_start(&self, place: Place) -> usize {
        self.tiling.slot(self.band.index(place)) * (padded(self.width) + 2 * MARGIN) + MARGIN
    }

    /// Finishes a row whose neighbours have streamed into it, and finds its densities.
    #[inline(always)]
    fn complete(&mut self, level: usize, place: Place) {
        let (pass, step, row) = (self.pass, self.pass.start + level as u64, self.band.grid_row(place));
        let lines = self.layout.lines(step, place);
        if level > 0 {
            self.links.apply(self.band.index(place), step, self.data, lines);
            for span in pass.domain.spans(row) {
                lines.iter().for_each(|line| self.data[line..][span.columns.clone()].fill(0.0));
            }
        }
        let has_density = pass.smoothing.is_some_and(|smoothing| self.smooth(smoothing, level, place, lines));
        if self.has_gradient && level < pass.depth {
            let start = self.density_start(place);
            if !has_density {
                pass.kernel.density(self.data, lines, &mut self.densities[start..], self.width);
            }
            self.extend_density(start);
        }
        if pass.inspect && level == pass.depth {
            inspect(&self.data[lines.start(0)..][..self.width], row, &mut self.runaway);
        }
    }

    /// Blends a row with its previous iterate, or at the start of a pass keeps it as that. Returns
    /// whether its densities were found on the way.
    #[inline(always)]
    fn smooth(
        &mut self,
        Smoothing { damping, source }: Smoothing,
        level: usize,
        place: Place,
        lines: RowLines,
    ) -> bool {
        let (width, size, start) = (self.width, Q * pitch(self.width), self.density_start(place));
        let previous = &mut self.previous[self.tiling.slot(self.band.index(place)) * size..][..size];
        if level == 0 {
            for (copy, line) in previous.chunks_exact_mut(pitch(width)).zip(lines.iter()) {
                copy[..width].copy_from_slice(&self.data[line..line + width]);
            }
            return false;
        }
        let source =
            (&source[if source.len() > size { self.band.grid_row(place) * size } else { 0 }..], damping);
        // The blend runs on into the ghost node, from which the next row has yet to fetch.
        let mut ghost = [0.0; Q];
        (0..Q).for_each(|q| ghost[q] = self.data[lines.start(q) + width]);
        self.pass.kernel.blend((self.data, lines), previous, source, &mut self.densities[start..], width);
        (0..Q).for_each(|q| self.data[lines.start(q) + width] = ghost[q]);
        true
    }

    #[inline(always)]
    fn collide(&mut self, level: usize, place: Place) {
        let (lines, index) =
            (self.layout.lines(self.pass.start + level as u64, place), self.band.index(place));
        let mut starts = [MARGIN; STENCIL_ROWS];
        if self.has_gradient {
            for k in 0..Q / 3 {
                let steps =
                    if D == 2 { [0, k as isize - 1] } else { [k as isize % 3 - 1, k as isize / 3 - 1] };
                starts[k] = self.density_start(self.band.nearest(place, steps));
            }
        }
        let has_exceptions = self.exceptions.get(index).is_some_and(|exceptions| !exceptions.is_empty());
        if has_exceptions {
            self.exceptions[index].extrapolate_into_solids(self.densities, &starts);
            starts[..Q / 3].iter().for_each(|&start| self.extend_density(start));
            let collider = Collider::<D, Q>::new(&self.pass.kernel.k);
            self.exceptions[index].collide_screened(collider, (self.data, lines), (self.densities, &starts));
        }
        // The next row to come from memory is the next to be completed, if that reads it, or else to be collided.
        let is_read = self.has_gradient || self.pass.smoothing.is_some();
        let ahead =
            self.layout.offset(if is_read { Place { y: 2, layer: 1 } } else { Place { y: 1, layer: 0 } });
        self.pass.kernel.collide((self.data, lines), (self.densities, &starts), (self.width, ahead));
        if has_exceptions {
            self.exceptions[index].store_screened(self.data, lines);
        }
        self.links.collect(index, self.data, lines);
    }

    /// Fills the node beyond each end of a density row.
    #[inline(always)]
    fn extend_density(&mut self, start: usize) {
        let row = &mut self.densities[start - 1..=start + self.width];
        let (first, last) = (row[1], row[self.width]);
        (row[0], row[self.width + 1]) = if self.wraps { (last, first) } else { (first, last) };
    }
}

/// No physical state moves the resting population by as much as the whole reference density.
fn inspect(resting: &[f64], row: usize, worst: &mut Option<Runaway>) {
    if !resting.iter().fold(true, |sane, f| sane & (f.abs() < 1.0)) {
        find_worst(resting, row, worst);
    }
}

pub(crate) fn find_worst(resting: &[f64], row: usize, worst: &mut Option<Runaway>) {
    for (column, f) in resting.iter().enumerate() {
        let size = if f.is_finite() { f.abs() } else { f64::MAX };
        // Of equal ones the first in the grid counts, in whatever order the rows come.
        if worst.map_or(size > 0.0, |worst| size > worst.size || (size == worst.size && row < worst.row)) {
            *worst = Some(Runaway { size, row, column });
        }
    }
}

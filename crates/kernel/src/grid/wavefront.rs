//! The wavefront that advances a slab several steps in one pass.
//!
//! Each time level trails the one before by two rows, so a row is still in cache when its next step
//! comes. Halo rows are recomputed rather than waited for: the valid band shrinks at every level.

use super::links::Links;
use super::slab::Slab;
use super::stencil::Stencil;
use super::storage::{Buffer, Layout};
use crate::domain::Domain;
use crate::error::Error;
use crate::lattice::Q;
use crate::simd::{RowKernel, padded, pitch};

/// Room before the first node of a density row, which keeps that node aligned.
const MARGIN: usize = 8;
const MAX_DEPTH: usize = super::INSPECTION_INTERVAL as usize;
/// Density rows kept per time level.
const RING: usize = 4;

/// Turns a time step G into the multigrid smoother f ← f + damping (G(f) − f + source).
#[derive(Clone, Copy)]
pub(crate) struct Smoothing<'a> {
    pub damping: f64,
    /// The whole grid's source, as rows of nine lines a `pitch` apart, or one row that stands for all.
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

/// The node that is furthest out of range, and by how much.
pub(crate) type Runaway = (f64, [usize; 2]);

/// How many rows away one step's result can come from.
pub(crate) fn reach(kernel: &RowKernel) -> usize {
    1 + usize::from(kernel.k.variant.density_gradient)
}

/// The rows by which the wavefront moves at a time. Short rows go in groups, so that the hardware
/// prefetcher sees long streams.
fn front_stride(width: usize) -> usize {
    (1024 / width).clamp(1, 8)
}

/// The rows that a pass keeps beside the populations.
pub(super) struct Scratch {
    densities: Buffer,
    /// The smoother's previous iterate of the rows in the wavefront.
    previous: Buffer,
}

impl Scratch {
    pub fn new(width: usize, depth: usize) -> Result<Self, Error> {
        Ok(Self {
            densities: Buffer::new((depth + 1) * RING * (padded(width) + 2 * MARGIN))?,
            previous: Buffer::new((2 * depth + front_stride(width)) * Q * pitch(width))?,
        })
    }
}

impl Slab {
    pub fn sweep(&mut self, pass: &Pass) {
        let (reach, halo) = (reach(pass.kernel), self.halo);
        let owned = halo[0]..self.grid_rows.len() - halo[1];
        let grown = |by: usize| owned.start - by.min(halo[0])..owned.end + by.min(halo[1]);
        // Per level, the rows that can be completed and those that can be collided.
        let bands: [_; MAX_DEPTH + 1] = std::array::from_fn(|level| match pass.depth.saturating_sub(level) {
            0 => (grown(0), 0..0),
            left => (grown(reach * left), grown(reach * (left - 1) + 1)),
        });
        self.links.reset();
        let mut wavefront = Wavefront {
            pass,
            has_gradient: pass.kernel.k.variant.density_gradient,
            wraps: pass.domain.is_periodic(0),
            width: self.width,
            layout: self.layout,
            grid_rows: &self.grid_rows,
            links: &mut self.links,
            stencils: &mut self.stencils,
            data: &mut self.data,
            densities: &mut self.scratch.densities,
            previous: &mut self.scratch.previous,
            runaway: None,
        };
        let stride = front_stride(self.width);
        for front in (bands[0].0.start..bands[0].0.end + 2 * pass.depth).step_by(stride) {
            for (level, (complete, collide)) in bands[..=pass.depth].iter().enumerate() {
                for row in front.saturating_sub(2 * level)..(front + stride).saturating_sub(2 * level) {
                    if complete.contains(&row) {
                        wavefront.complete(level, row);
                    }
                    if collide.contains(&row.wrapping_sub(1)) {
                        wavefront.collide(level, row - 1);
                    }
                }
            }
        }
        self.runaway = wavefront.runaway;
    }
}

/// A slab's arrays during one pass.
struct Wavefront<'a> {
    pass: &'a Pass<'a>,
    has_gradient: bool,
    wraps: bool,
    width: usize,
    layout: Layout,
    grid_rows: &'a [usize],
    links: &'a mut Links,
    stencils: &'a mut [Stencil],
    data: &'a mut [f64],
    densities: &'a mut [f64],
    previous: &'a mut [f64],
    runaway: Option<Runaway>,
}

impl Wavefront<'_> {
    #[inline(always)]
    fn density_start(&self, level: usize, row: usize) -> usize {
        (level * RING + row % RING) * (padded(self.width) + 2 * MARGIN) + MARGIN
    }

    /// Finishes a row whose neighbours have streamed into it, and finds its densities.
    #[inline(always)]
    fn complete(&mut self, level: usize, row: usize) {
        let (pass, width, j) = (self.pass, self.width, self.grid_rows[row]);
        let lines = self.layout.lines(pass.start + level as u64, row);
        let density_start = self.density_start(level, row);
        if level > 0 {
            self.links.fetch(row, pass.start + level as u64, &mut self.data[row * self.layout.row_stride..]);
            self.links.deliver(row, self.data, &lines);
            for span in pass.domain.spans(j) {
                lines.iter().for_each(|&line| self.data[line..][span.columns.clone()].fill(0.0));
            }
        }
        let mut lacks_density = self.has_gradient && level < pass.depth;
        if let Some(Smoothing { damping, source }) = pass.smoothing {
            let size = Q * pitch(width);
            let previous = &mut self.previous[row % (2 * pass.depth + front_stride(width)) * size..][..size];
            if level == 0 {
                for (copy, &line) in previous.chunks_exact_mut(pitch(width)).zip(&lines) {
                    copy[..width].copy_from_slice(&self.data[line..line + width]);
                }
            } else {
                let source = (&source[if source.len() > size { j * size } else { 0 }..], damping);
                // The blend runs on into the ghost node, from which the next row has yet to fetch.
                let ghost = lines.map(|line| self.data[line + width]);
                pass.kernel.blend(
                    (self.data, &lines),
                    previous,
                    source,
                    &mut self.densities[density_start..],
                    width,
                );
                lines.iter().zip(ghost).for_each(|(line, f)| self.data[line + width] = f);
                lacks_density = false;
            }
        }
        if lacks_density {
            pass.kernel.density(self.data, &lines, &mut self.densities[density_start..], width);
        }
        if self.has_gradient {
            self.extend_density(density_start);
        }
        if pass.inspect && level == pass.depth {
            inspect(&self.data[lines[0]..lines[0] + width], j, &mut self.runaway);
        }
    }

    #[inline(always)]
    fn collide(&mut self, level: usize, row: usize) {
        let lines = self.layout.lines(self.pass.start + level as u64, row);
        let mut starts = [MARGIN; 3];
        if self.has_gradient {
            // Behind a side, the nearest row stands in.
            let stencil = [row.saturating_sub(1), row, (row + 1).min(self.grid_rows.len() - 1)];
            starts = stencil.map(|row| self.density_start(level, row));
            if self.stencils[row].fill_solid_densities(self.densities, starts) {
                starts.into_iter().for_each(|start| self.extend_density(start));
            }
            self.stencils[row].collide_screened(
                &self.pass.kernel.k,
                (self.data, &lines),
                (self.densities, starts),
            );
        }
        self.pass.kernel.collide(
            self.data,
            &lines,
            starts.map(|start| &self.densities[start - 1..]),
            self.width,
        );
        if self.has_gradient {
            self.stencils[row].store_screened(self.data, &lines);
        }
        self.links.tap(row, self.data, &lines);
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
fn inspect(resting: &[f64], j: usize, worst: &mut Option<Runaway>) {
    if !resting.iter().fold(true, |sane, f| sane & (f.abs() < 1.0)) {
        find_worst(resting, j, worst);
    }
}

pub(crate) fn find_worst(resting: &[f64], j: usize, worst: &mut Option<Runaway>) {
    for (i, f) in resting.iter().enumerate() {
        let size = if f.is_finite() { f.abs() } else { f64::MAX };
        if size > worst.map_or(0.0, |(worst, _)| worst) {
            *worst = Some((size, [i, j]));
        }
    }
}

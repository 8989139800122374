//! One pass over a slab, which advances it by several steps in the order of [`super::front`].
//!
//! Halo layers are recomputed rather than waited for. Each step spoils the outermost layers, whose neighbours the
//! slab does not hold, so the valid band shrinks until only the slab's own layers are left:
//!
//! ```text
//!                  halo    the slab's own layers    halo
//!   at the start   ■ ■ ■ | ■ ■ ■ ■ ■ ■ ■ ■ ■ ■ ■ | ■ ■ ■      ■  is valid
//!   after step 1   · ■ ■ | ■ ■ ■ ■ ■ ■ ■ ■ ■ ■ ■ | ■ ■ ·
//!   after step 2   · · ■ | ■ ■ ■ ■ ■ ■ ■ ■ ■ ■ ■ | ■ · ·
//!   after step 3   · · · | ■ ■ ■ ■ ■ ■ ■ ■ ■ ■ ■ | · · ·
//! ```
//!
//! A step that needs the density gradient spoils two layers on each side.

use super::forces::Forces;
use std::ops::Range;

use super::band::{Band, Place};
use super::block::{ACROSS, WITHIN};
use super::front::{Tiling, row_at};
use super::gradient::Exceptions;
use super::links::Links;
use super::pass::{Pass, Smoothing, Source, reach};
use super::runaway::{INSPECTION_INTERVAL, Runaway};
use super::scratch::MARGIN;
use super::slab::Slab;
use super::storage::Layout;
use super::stretches::Stretches;
use crate::collision::Collider;
use crate::lattice::with_constants;
use crate::simd::{RowLines, STENCIL_ROWS, padded, pitch};

const MAX_DEPTH: usize = INSPECTION_INTERVAL as usize;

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
            stretches: &self.stretches,
            links: &mut self.links,
            forces: &mut self.forces,
            exceptions: &mut self.exceptions,
            data: &mut self.data,
            densities: &mut self.scratch.densities,
            previous: &mut self.scratch.previous,
            runaway: Runaway::NONE,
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
    stretches: &'a Stretches,
    links: &'a mut Links,
    forces: &'a mut Forces,
    exceptions: &'a mut [Exceptions],
    data: &'a mut [f64],
    densities: &'a mut [f64],
    previous: &'a mut [f64],
    runaway: Runaway,
}

/// The indices in each direction at which the two stages of a step are still valid.
struct Valid {
    complete: [Range<usize>; 2],
    collide: [Range<usize>; 2],
}

impl<const D: usize, const Q: usize> Wavefront<'_, D, Q> {
    #[inline(never)]
    fn run(mut self) -> Runaway {
        let (band, depth, reach, stride) =
            (self.band, self.pass.depth, reach(self.pass.kernel), self.tiling.stride);
        let valid: [_; MAX_DEPTH + 1] = std::array::from_fn(|level| match depth.saturating_sub(level) {
            0 => Valid { complete: band.grown(0), collide: [0..0, 0..0] },
            left => Valid { complete: band.grown(reach * left), collide: band.grown(reach * (left - 1) + 1) },
        });
        let layers = &valid[0].complete[ACROSS];
        for tile in self.tiling.tiles(band, depth) {
            for front in (layers.start..layers.end + 2 * depth).step_by(stride) {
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
        let (completes, collides) = (
            valid.complete[ACROSS].contains(&layer),
            layer > 0 && valid.collide[ACROSS].contains(&(layer - 1)),
        );
        let band = self.band;
        let row = |stage, position, valid: &[Range<usize>; 2]| {
            if D == 2 { Some(0) } else { row_at(band, stage, position).filter(|y| valid[WITHIN].contains(y)) }
        };
        for position in if D == 2 { 0..1 } else { tile.clone() } {
            if completes && let Some(y) = row(2 * level, position, &valid.complete) {
                self.complete(level, Place { y, layer });
            }
            if collides && let Some(y) = row(2 * level + 1, position, &valid.collide) {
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
        let (pass, step, index) = (self.pass, self.pass.start + level as u64, self.band.index(place));
        let lines = self.layout.lines(step, place);
        if level > 0 {
            // A link meets its boundary half-way through the step.
            let share = || pass.span.share((pass.step + level as u64) as f64 - 0.5);
            self.links.apply(index, (step, share), self.data, [self.layout.lines(step - 1, place), lines]);
        }
        if let Some(smoothing) = pass.smoothing {
            self.smooth(smoothing, level, place, lines);
        }
        if self.has_gradient && level < pass.depth {
            let start = self.density_start(place);
            for columns in self.stretches.of(index) {
                pass.kernel.density(self.data, lines, &mut self.densities[start..], columns);
            }
            self.extend_density(start);
        }
        if pass.inspect && level == pass.depth {
            for run in pass.domain.runs_in(self.band.grid_row(place)) {
                self.runaway.inspect(&self.data[lines.start(0)..], run);
            }
        }
    }

    /// Adds the source to a row that has taken a step, averages it if that is due, and keeps it if the next step is to be.
    #[inline(always)]
    fn smooth(&mut self, smoothing: Smoothing, level: usize, place: Place, lines: RowLines) {
        let (pass, row, index) = (self.pass, self.band.grid_row(place), self.band.index(place));
        let (runs, pitch) = (|| pass.domain.runs_in(row), pitch(self.width));
        match smoothing.source.filter(|_| level > 0) {
            Some(Source::Populations(source)) => {
                for columns in self.stretches.of(index) {
                    pass.kernel.add((self.data, lines), (source.row(row).values, pitch), columns);
                }
            }
            Some(Source::Leaks(leaks)) => {
                for (line, weight) in lines.iter().zip(pass.weights) {
                    for run in runs() {
                        self.data[line..][run.columns.clone()]
                            .iter_mut()
                            .for_each(|f| *f += weight * leaks[run.region]);
                    }
                }
            }
            None => {}
        }
        if smoothing.last_share == 1.0 || level + 1 < pass.depth {
            return;
        }
        let slot = self.tiling.kept_slot(self.band, pass.depth - 1, place);
        let previous = self.previous[slot * Q * pitch..].chunks_exact_mut(pitch);
        if level == pass.depth {
            for (before, line) in previous.zip(lines.iter()) {
                for columns in runs().iter().map(|run| run.columns.clone()) {
                    let pairs = self.data[line..][columns.clone()].iter_mut().zip(&before[columns]);
                    pairs.for_each(|(f, before)| {
                        *f = smoothing.last_share * *f + (1.0 - smoothing.last_share) * before
                    });
                }
            }
        } else {
            for (copy, line) in previous.zip(lines.iter()) {
                for columns in self.stretches.of(index) {
                    copy[columns.clone()].copy_from_slice(&self.data[line..][columns.clone()]);
                }
            }
        }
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
        self.links.collect_before::<D, Q>(index, self.data, lines);
        let has_exceptions = self.exceptions.get(index).is_some_and(|exceptions| !exceptions.is_empty());
        if has_exceptions {
            self.exceptions[index].extrapolate_into_solids(self.densities, &starts);
            starts[..Q / 3].iter().for_each(|&start| self.extend_density(start));
        }
        let force = self.forces.row(index, || self.pass.span.share((self.pass.step + level as u64) as f64));
        if has_exceptions {
            let collider = Collider::<D, Q>::new(&self.pass.kernel.k);
            self.exceptions[index].collide_screened(
                collider,
                (self.data, lines),
                (self.densities, &starts),
                force,
            );
        }
        // The next row to come from memory is the next to be completed, if that reads it, or else to be collided.
        let is_read =
            self.has_gradient || self.pass.smoothing.is_some_and(|smoothing| smoothing.source.is_some());
        let mut ahead =
            self.layout.offset(if is_read { Place { y: 2, layer: 1 } } else { Place { y: 1, layer: 0 } });
        if D == 3 && self.stretches.are_scattered(index) {
            let next = Place { y: place.y + 1, ..place };
            self.stretches.prefetch(
                index + 1,
                self.data,
                self.layout.lines(self.pass.start + level as u64, next),
            );
            ahead = 0;
        }
        for columns in self.stretches.of(index) {
            self.pass.kernel.collide((self.data, lines), (self.densities, &starts), force, (columns, ahead));
        }
        if has_exceptions {
            self.exceptions[index].store_screened(self.data, lines);
        }
        self.links.collect_after::<D, Q>(index, (self.data, lines), force);
    }

    /// Fills the node beyond each end of a density row.
    #[inline(always)]
    fn extend_density(&mut self, start: usize) {
        let row = &mut self.densities[start - 1..=start + self.width];
        let (first, last) = (row[1], row[self.width]);
        (row[0], row[self.width + 1]) = if self.wraps { (last, first) } else { (first, last) };
    }
}

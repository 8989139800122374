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

use std::ops::Range;

use super::band::{Band, Place};
use super::block::{ACROSS, WITHIN};
use super::field::pitch;
use super::forces::Forces;
use super::front::{Tiling, row_at};
use super::gradient::{self, Exceptions};
use super::layout::Layout;
use super::links::Links;
use super::pass::{Pass, Smoothing, Source, reach};
use super::runaway::{INSPECTION_INTERVAL, Runaway};
use super::scratch::density_start;
use super::slab::Slab;
use super::stretches::Stretches;
use super::swaps::Swaps;
use crate::collision::Collider;
use crate::lattice::with_constants;
use crate::precision::{Float, with_float};
use crate::simd::{Compiled, Densities, Loops, RowLines, STENCIL_ROWS, VectorRow, without_subnormals};

const MAX_DEPTH: usize = INSPECTION_INTERVAL as usize;

impl Slab {
    pub fn sweep(&mut self, pass: &Pass) {
        self.links.reset();
        self.runaway = without_subnormals(self.data.precision, || {
            with_constants!(
                pass.domain.lattice(),
                with_float!(self.data.precision, self.wavefront::<T, D, Q>(pass).run())
            )
        });
    }

    fn wavefront<'a, T: Compiled, const D: usize, const Q: usize>(
        &'a mut self,
        pass: &'a Pass,
    ) -> Wavefront<'a, T, D, Q> {
        Wavefront {
            pass,
            has_gradient: pass.kernel.k.variant.density_gradient,
            wraps: pass.domain.is_periodic(0),
            width: pass.domain.width(),
            loops: pass.kernel.loops(),
            swaps: &mut self.swaps,
            layout: &self.layout,
            band: &self.band,
            tiling: &self.tiling,
            stretches: &self.stretches,
            links: &mut self.links,
            forces: &mut self.forces,
            exceptions: &mut self.exceptions,
            data: self.data.values_mut(),
            densities: self.scratch.densities.values_mut(),
            gradient: self.scratch.gradient.values_mut(),
            previous: self.scratch.previous.values_mut(),
            runaway: Runaway::NONE,
        }
    }
}

/// A slab's arrays during one pass.
struct Wavefront<'a, T: Compiled, const D: usize, const Q: usize> {
    pass: &'a Pass<'a>,
    has_gradient: bool,
    wraps: bool,
    width: usize,
    loops: Loops<'a, T>,
    swaps: &'a mut Swaps,
    layout: &'a Layout,
    band: &'a Band,
    tiling: &'a Tiling,
    stretches: &'a Stretches,
    links: &'a mut Links,
    forces: &'a mut Forces,
    exceptions: &'a mut [Exceptions],
    data: &'a mut [T],
    densities: &'a mut [T],
    gradient: &'a mut [T],
    previous: &'a mut [T],
    runaway: Runaway,
}

/// The indices in each direction at which the two stages of a step are still valid.
struct Valid {
    complete: [Range<usize>; 2],
    collide: [Range<usize>; 2],
}

impl<T: Compiled, const D: usize, const Q: usize> Wavefront<'_, T, D, Q> {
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
        density_start(T::PRECISION, self.width, self.tiling.slot(self.band.index(place)))
    }

    /// Finishes a row whose neighbours have streamed into it, and finds its densities.
    #[inline(always)]
    fn complete(&mut self, level: usize, place: Place) {
        let (pass, step, index) = (self.pass, self.pass.start + level as u64, self.band.index(place));
        let lines = self.layout.lines(step, place);
        if level > 0 {
            self.swaps.stream(index, step, self.data);
            // A link meets its boundary half-way through the step.
            let share = || pass.span.share((pass.step + level as u64) as f64 - 0.5);
            self.links.apply(index, (step, share), self.data, [self.layout.lines(step - 1, place), lines]);
        }
        if let Some(smoothing) = pass.smoothing {
            self.smooth(smoothing, level, place, lines);
        }
        if self.has_gradient && level < pass.depth {
            self.find_densities(place, lines);
        }
        if pass.inspect && level == pass.depth {
            for run in pass.domain.stored_runs(self.band.grid_row(place)) {
                self.runaway.inspect(&self.data[lines.start(0)..], run);
            }
        }
    }

    #[inline(always)]
    fn find_densities(&mut self, place: Place, lines: RowLines) {
        let (domain, start) = (self.pass.domain, self.density_start(place));
        for columns in self.stretches.of(self.band.index(place)) {
            let out = if domain.is_sparse() { &mut *self.gradient } else { &mut self.densities[start..] };
            self.loops.density(self.data, lines, out, columns);
        }
        if domain.is_sparse() {
            for [columns, stored] in domain.placed_runs(self.band.grid_row(place)) {
                self.densities[start..][columns].copy_from_slice(&self.gradient[stored]);
            }
        }
        self.extend_density(start);
    }

    /// Adds the source to a row that has taken a step, averages it if that is due, and keeps it if the next step is to be.
    #[inline(always)]
    fn smooth(&mut self, smoothing: Smoothing, level: usize, place: Place, lines: RowLines) {
        let (pass, row, index) = (self.pass, self.band.grid_row(place), self.band.index(place));
        let runs = || pass.domain.stored_runs(row);
        match smoothing.source.filter(|_| level > 0) {
            Some(Source::Populations(source)) => {
                for columns in self.stretches.of(index) {
                    let source = source.row(row);
                    self.loops.add((self.data, lines), (source.values, pitch(source.width)), columns);
                }
            }
            Some(Source::Leaks(leaks)) => {
                for (line, weight) in lines.iter().zip(pass.weights) {
                    for run in runs() {
                        let more = T::rounded(weight * leaks[run.region]);
                        self.data[line..][run.columns.clone()].iter_mut().for_each(|f| *f = *f + more);
                    }
                }
            }
            None => {}
        }
        if smoothing.last_share == 1.0 || level + 1 < pass.depth {
            return;
        }
        let (slot, pitch) =
            (self.tiling.kept_slot(self.band, pass.depth - 1, place), T::PRECISION.pitch(self.layout.widest));
        let (previous, share) =
            (&mut self.previous[slot * Q * pitch..], (level == pass.depth).then_some(smoothing.last_share));
        if pass.domain.is_sparse() {
            let values = &mut self.data[self.layout.block(place)];
            return keep_or_average(values, &mut previous[..values.len()], share);
        }
        for (kept, line) in previous.chunks_exact_mut(pitch).zip(lines.iter()) {
            for columns in runs().iter().map(|run| run.columns.clone()) {
                keep_or_average(&mut self.data[line..][columns.clone()], &mut kept[columns], share);
            }
        }
    }

    #[inline(always)]
    fn collide(&mut self, level: usize, place: Place) {
        let (lines, index) =
            (self.layout.lines(self.pass.start + level as u64, place), self.band.index(place));
        let mut starts = [density_start(T::PRECISION, 0, 0); STENCIL_ROWS];
        if self.has_gradient {
            for k in 0..Q / 3 {
                let steps =
                    if D == 2 { [0, k as isize - 1] } else { [k as isize % 3 - 1, k as isize / 3 - 1] };
                starts[k] = self.density_start(self.band.nearest(place, steps));
            }
        }
        let is_drawn_on = self.links.draw_on(index);
        if is_drawn_on {
            self.links.collect_before::<T, D, Q>(index, self.data, lines);
        }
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
        let ahead = self.layout.ahead(index, if is_read { self.band.height + 2 } else { 1 });
        let densities = if !self.has_gradient {
            Densities::Unused
        } else if self.pass.domain.is_sparse() {
            let (row, pitch) = (self.band.grid_row(place), T::PRECISION.pitch(self.layout.widest));
            gradient::form::<T, D, Q>(
                (self.pass.domain, row),
                (self.densities, &starts),
                (self.gradient, pitch),
            );
            Densities::Formed(VectorRow { values: self.gradient, pitch })
        } else {
            Densities::Around(self.densities, &starts)
        };
        for columns in self.stretches.of(index) {
            self.loops.collide((self.data, lines), densities, force, (columns, ahead));
        }
        if has_exceptions {
            self.exceptions[index].store_screened(self.data, lines);
        }
        if is_drawn_on {
            self.links.collect_after::<T, D, Q>(index, (self.data, lines), force);
        }
        if self.pass.inspect && level + 1 == self.pass.depth {
            self.links.keep_departures(index, self.data, lines);
        }
    }

    /// Fills the node beyond each end of a density row.
    #[inline(always)]
    fn extend_density(&mut self, start: usize) {
        let row = &mut self.densities[start - 1..=start + self.width];
        let (first, last) = (row[1], row[self.width]);
        (row[0], row[self.width + 1]) = if self.wraps { (last, first) } else { (first, last) };
    }
}

/// Keeps some values or, given their `share`, averages them with those that were kept.
#[inline(always)]
fn keep_or_average<T: Float>(values: &mut [T], kept: &mut [T], share: Option<f64>) {
    let Some(share) = share else { return kept.copy_from_slice(values) };
    let shares = [share, 1.0 - share].map(T::rounded);
    values.iter_mut().zip(kept).for_each(|(f, before)| *f = shares[0] * *f + shares[1] * *before);
}

//! Streaming among the nodes of a sparse slab, by the swaps of Mattila, Hyväluoma, Rossi, Aspnäs and Westerholm (2007).
//!
//! A collision leaves each population in its opposite's line. So the two that cross a link each lie where the other is
//! to arrive, and swapping them streams both. One that meets a wall stays where it is, which is bounce-back.
//!
//! Where two runs of fluid lie side by side, their links are consecutive in both rows, and are swapped a vector at a time.

use std::ops::Range;

use super::band::Band;
use super::layout::Layout;
use crate::domain::{Domain, Run};
use crate::lattice::{OPPOSITE, STEPS, Step};
use crate::precision::Float;

/// The most links of a [`Bundle`]. No line has less room than this.
const BUNDLE: usize = 8;
/// A row, and those round it.
const MOST_PAIRS: usize = 9;

/// Consecutive links. The places of their ends count from the start of each row.
#[derive(Clone, Copy)]
struct Bundle {
    /// The place in the first row, times [`BUNDLE`], and the links that it lacks of that many.
    first: u32,
    second: u32,
}

/// Two rows that are neighbours, or one row with itself.
struct Pair {
    /// Where they start.
    offsets: [usize; 2],
    bundles: Range<usize>,
    /// The step into which it streamed last.
    streamed: u64,
}

#[derive(Default)]
pub(super) struct Swaps {
    bundles: Vec<Bundle>,
    pairs: Vec<Pair>,
    /// For each row, the number of its pairs, and those; empty in a dense slab.
    of_rows: Vec<(u8, [u32; MOST_PAIRS])>,
}

/// The stretches of consecutive links from one row to another along a step in x: the stored column of each end, and their number.
fn stretches(
    domain: &Domain,
    [from, to]: [&[Run]; 2],
    step: isize,
    mut found: impl FnMut([usize; 2], usize),
) {
    let width = domain.width() as isize;
    let round = (domain.is_periodic(0) && step != 0).then_some(step - step * width);
    for shift in [step].into_iter().chain(round) {
        let (mut own, mut theirs) = (from.iter().peekable(), to.iter().peekable());
        while let (Some(&a), Some(&b)) = (own.peek(), theirs.peek()) {
            let ends =
                |run: &Run, shift: isize| [run.columns.start, run.columns.end].map(|i| i as isize + shift);
            let ([a_start, a_end], [b_start, b_end]) = (ends(a, shift), ends(b, 0));
            let (start, end) = (a_start.max(b_start), a_end.min(b_end));
            if start < end {
                let columns = [
                    a.fluid_before + (start - a_start) as usize,
                    b.fluid_before + (start - b_start) as usize,
                ];
                found(columns, (end - start) as usize);
            }
            if a_end < b_end {
                own.next()
            } else {
                theirs.next()
            };
        }
    }
}

impl Swaps {
    pub fn new(domain: &Domain, band: &Band, layout: &Layout) -> Self {
        let mut swaps = Self::default();
        if !domain.is_sparse() {
            return swaps;
        }
        swaps.of_rows = band.places().map(|_| Default::default()).collect();
        // Of each link's two directions, this is the one that leads to a later node.
        let is_forward = |&[x, y, z]: &Step| [z, y, x] > [0; 3];
        let directions = domain.lattice().directions();
        let mut turns: [Vec<Bundle>; 2] = Default::default();
        for place in band.places() {
            for &[_, y, z] in directions.iter().filter(|&&[x, y, z]| x == 0 && is_forward(&[1, y, z])) {
                let Some(other) = band.beside(domain, place, [0, y, z]) else { continue };
                let runs = [place, other].map(|place| domain.runs_in(band.grid_row(place)));
                let [own, theirs] = [place, other].map(|place| layout.lines(0, place).starts.all());
                for q in (0..directions.len()).filter(|&q| STEPS[q][1..] == [y, z] && is_forward(&STEPS[q])) {
                    let mut turn = 0;
                    stretches(domain, runs, STEPS[q][0], |[from, to], links| {
                        for done in (0..links).step_by(BUNDLE) {
                            let first = (own[OPPOSITE[q]] + from + done) * BUNDLE
                                + BUNDLE.saturating_sub(links - done);
                            turns[turn]
                                .push(Bundle { first: first as u32, second: (theirs[q] + to + done) as u32 });
                            // A load that overlaps the last store would wait for it, so neighbours go into different turns.
                            turn = if links - done < BUNDLE { 1 - turn } else { turn };
                        }
                    });
                }
                let start = swaps.bundles.len();
                turns.iter_mut().for_each(|turn| swaps.bundles.append(turn));
                swaps.add_pair([place, other].map(|place| band.index(place)), start, layout);
            }
        }
        swaps.bundles.shrink_to_fit();
        swaps
    }

    /// Its bundles are those from `start` on.
    fn add_pair(&mut self, rows: [usize; 2], start: usize, layout: &Layout) {
        if start < self.bundles.len() {
            for row in &rows[..if rows[0] == rows[1] { 1 } else { 2 }] {
                let (count, pairs) = &mut self.of_rows[*row];
                (pairs[usize::from(*count)], *count) = (self.pairs.len() as u32, *count + 1);
            }
            let offsets = rows.map(|row| layout.lines_at(0, row).offset);
            self.pairs.push(Pair { offsets, bundles: start..self.bundles.len(), streamed: 0 });
        }
    }

    /// Streams into a row whose neighbours have all collided, over the links that none of them has served in this step.
    #[inline(always)]
    pub fn stream<T: Float>(&mut self, index: usize, step: u64, data: &mut [T]) {
        let Some((count, pairs)) = self.of_rows.get(index) else { return };
        for &pair in &pairs[..usize::from(*count)] {
            let Pair { offsets, bundles, streamed } = &mut self.pairs[pair as usize];
            if std::mem::replace(streamed, step) != step {
                swap(&self.bundles[bundles.clone()], data, *offsets);
            }
        }
    }
}

/// A whole vector is read and written at each end, and the part beyond the bundle stays as it was. The two ends are
/// in lines that do not follow each other, so their vectors never overlap.
#[inline(never)]
fn swap<T: Float>(bundles: &[Bundle], data: &mut [T], offsets: [usize; 2]) {
    let masks = const {
        let mut masks = [T::ZEROS; 2 * BUNDLE];
        let mut k = 0;
        while k < BUNDLE {
            (masks[k], k) = (T::ONES, k + 1);
        }
        masks
    };
    let vector = |values: &[T], start: usize| -> [T; BUNDLE] {
        *values[start..].first_chunk().expect("room for a vector")
    };
    for &Bundle { first, second } in bundles {
        let starts = [offsets[0] + first as usize / BUNDLE, offsets[1] + second as usize];
        let (mask, a, b) =
            (vector(&masks, first as usize % BUNDLE), vector(data, starts[0]), vector(data, starts[1]));
        for (start, new, old) in [(starts[0], b, a), (starts[1], a, b)] {
            let blended: [T; BUNDLE] = std::array::from_fn(|k| new[k].blend(old[k], mask[k]));
            data[start..][..BUNDLE].copy_from_slice(&blended);
        }
    }
}

//! The parts of each row that the vector loops run over, so that time and memory follow the fluid.
//!
//! A solid node within them is collided too, and any solid node may hold anything. No fluid node ever reads one.

use std::ops::Range;

use super::band::Band;
use super::storage::CACHE_LINE;
use crate::domain::Domain;
use crate::simd::{RowLines, prefetch};

/// The hardware's prefetcher does not follow stretches of fewer nodes than this.
const SHORT_STRETCH: usize = 64;
/// A slab of no more populations stays in the cache.
const CACHED_VALUES: usize = 1 << 20;

pub(super) struct Stretches {
    /// Each starts at a whole number of vectors.
    columns: Vec<Range<usize>>,
    /// The index of each row's first, and their number.
    starts: Vec<usize>,
    /// For each row; empty in a slab that fits into the cache.
    scattered: Vec<bool>,
}

impl Stretches {
    /// For vectors of so many nodes.
    pub fn new(domain: &Domain, band: &Band, lanes: usize) -> Self {
        let (mut columns, mut starts) = (Vec::<Range<usize>>::new(), vec![0]);
        for place in band.places() {
            let first = columns.len();
            for run in domain.runs_in(band.grid_row(place)) {
                let start = run.columns.start / lanes * lanes;
                match columns[first..].last_mut().filter(|last| last.end.next_multiple_of(lanes) >= start) {
                    Some(last) => last.end = run.columns.end,
                    None => columns.push(start..run.columns.end),
                }
            }
            starts.push(columns.len());
        }
        let is_scattered = |ends: &[usize]| {
            let nodes: usize = columns[ends[0]..ends[1]].iter().map(Range::len).sum();
            nodes < SHORT_STRETCH * (ends[1] - ends[0]) && nodes < domain.width()
        };
        let is_large = starts.len() * domain.width() * domain.lattice().q() > CACHED_VALUES;
        Self {
            scattered: starts.windows(2).filter(|_| is_large).map(is_scattered).collect(),
            columns,
            starts,
        }
    }

    /// Those of the row with an index in the band.
    #[inline(always)]
    pub fn of(&self, index: usize) -> &[Range<usize>] {
        &self.columns[self.starts[index]..self.starts[index + 1]]
    }

    /// Whether a row's are so short that the CPU does not see them coming.
    #[inline(always)]
    pub fn are_scattered(&self, index: usize) -> bool {
        self.scattered.get(index) == Some(&true)
    }

    /// Asks for such a row's populations ahead of their use, so that the waits for memory overlap.
    #[inline(always)]
    pub fn prefetch(&self, index: usize, data: &[f64], lines: RowLines) {
        for columns in if self.are_scattered(index) { self.of(index) } else { &[] } {
            // A line need not start where a cache line does, so its last value may lie in one more.
            for column in columns.clone().step_by(CACHE_LINE).chain([columns.end | (CACHE_LINE / 2 - 1)]) {
                lines.iter().for_each(|line| prefetch(data.as_ptr().wrapping_add(line + column)));
            }
        }
    }
}

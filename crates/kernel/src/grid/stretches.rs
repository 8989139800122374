//! The stored columns of each row that the vector loops run over.
//!
//! A solid node within them is collided too, and any solid node may hold anything. No fluid node ever reads one.

use std::ops::Range;

use super::band::Band;
use crate::domain::Domain;

pub(super) struct Stretches {
    /// Each starts at a whole number of vectors.
    columns: Vec<Range<usize>>,
    /// The index of each row's first, and their number.
    starts: Vec<usize>,
}

impl Stretches {
    /// For vectors of so many nodes.
    pub fn new(domain: &Domain, band: &Band, lanes: usize) -> Self {
        let (mut columns, mut starts) = (Vec::<Range<usize>>::new(), vec![0]);
        for place in band.places() {
            let first = columns.len();
            for run in domain.stored_runs(band.grid_row(place)) {
                let start = run.columns.start / lanes * lanes;
                match columns[first..].last_mut().filter(|last| last.end.next_multiple_of(lanes) >= start) {
                    Some(last) => last.end = run.columns.end,
                    None => columns.push(start..run.columns.end),
                }
            }
            starts.push(columns.len());
        }
        Self { columns, starts }
    }

    /// Those of the row with an index in the band.
    #[inline(always)]
    pub fn of(&self, index: usize) -> &[Range<usize>] {
        &self.columns[self.starts[index]..self.starts[index + 1]]
    }
}

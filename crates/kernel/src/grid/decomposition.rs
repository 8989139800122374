//! How ranks share a grid, and what they work out together.

use std::sync::Arc;

use super::Ranks;
use super::block::{ACROSS, Block, DIRECTIONS, WITHIN, extent, wraps};
use crate::domain::Domain;
use crate::error::Error;
use crate::lattice::{Index, Lattice};

/// The blocks in each direction for so many ranks. They make the cuts as small as they can be.
fn parts(extent: [usize; 2], ranks: usize) -> [usize; 2] {
    let all = (1..=ranks.min(extent[WITHIN])).filter(|&k| ranks.is_multiple_of(k)).map(|k| [k, ranks / k]);
    let rows_at_cuts =
        |parts: &[usize; 2]| (parts[WITHIN] - 1) * extent[ACROSS] + (parts[ACROSS] - 1) * extent[WITHIN];
    all.min_by_key(rows_at_cuts).unwrap_or([1, ranks])
}

/// The cells of the largest block that one of so many ranks holds.
pub fn largest_block(lattice: Lattice, [nx, ny, nz]: Index, ranks: usize) -> Index {
    match lattice {
        Lattice::D2Q9 => [nx, ny.div_ceil(ranks.max(1)), nz],
        Lattice::D3Q27 => {
            let [along_y, along_z] = parts([ny, nz], ranks.max(1));
            [nx, ny.div_ceil(along_y), nz.div_ceil(along_z)]
        }
    }
}

#[derive(Clone)]
pub(crate) struct Decomposition {
    ranks: Option<Arc<dyn Ranks>>,
    /// The blocks in each direction.
    parts: [usize; 2],
}

impl Decomposition {
    /// For a grid that this process holds whole.
    pub const NONE: Self = Self { ranks: None, parts: [1; 2] };

    pub fn new(ranks: Arc<dyn Ranks>, domain: &Domain) -> Self {
        Self { parts: parts(extent(domain), ranks.count()), ranks: Some(ranks) }
    }

    pub fn count(&self) -> usize {
        self.parts.iter().product()
    }

    pub fn crosses(&self, direction: usize) -> bool {
        self.parts[direction] > 1
    }

    fn rank(&self) -> usize {
        self.ranks.as_ref().map_or(0, |ranks| ranks.rank())
    }

    /// This rank's block's index in each direction.
    fn place(&self) -> [usize; 2] {
        [self.rank() % self.parts[WITHIN], self.rank() / self.parts[WITHIN]]
    }

    /// This rank's rows of any grid.
    pub fn block(&self, domain: &Domain) -> Block {
        let bound = |d: usize, k: usize| extent(domain)[d] * (self.place()[d] + k) / self.parts[d];
        Block::new(domain, DIRECTIONS.map(|d| bound(d, 0)..bound(d, 1)))
    }

    /// The fewest rows of any block in a direction that is cut.
    pub fn thinnest(&self, domain: &Domain) -> Option<usize> {
        DIRECTIONS.into_iter().filter(|&d| self.crosses(d)).map(|d| extent(domain)[d] / self.parts[d]).min()
    }

    /// Sends values to the block beyond this one's low (0) or high (1) end, and takes in those from the other
    /// end. Returns whether there is a block there.
    pub fn shift(
        &self,
        domain: &Domain,
        (direction, end): (usize, usize),
        outgoing: &[f64],
        incoming: &mut [f64],
    ) -> bool {
        let (count, own) = (self.parts[direction], self.place()[direction]);
        let beyond = |end: usize| {
            let mut place = self.place();
            place[direction] = (own + [count - 1, 1][end]) % count;
            (wraps(domain)[direction] || own != [0, count - 1][end])
                .then(|| place[WITHIN] + self.parts[WITHIN] * place[ACROSS])
        };
        self.ranks.iter().for_each(|ranks| ranks.shift(outgoing, beyond(end), incoming, beyond(1 - end)));
        beyond(1 - end).is_some()
    }

    /// The values that the ranks give, in their order.
    pub fn concatenate(&self, mine: &[f64]) -> Vec<f64> {
        let mut counts = vec![0.0; self.count()];
        counts[self.rank()] = mine.len() as f64;
        self.gather(&mut counts);
        let [start, total] =
            [self.rank(), self.count()].map(|end| counts[..end].iter().sum::<f64>() as usize);
        let mut all = vec![0.0; total];
        all[start..][..mine.len()].copy_from_slice(mine);
        self.gather(&mut all);
        all
    }

    /// Replaces each value by its sum over the ranks.
    pub fn add_up(&self, values: &mut [f64]) {
        if self.ranks.is_some() {
            let (all, count) = (self.concatenate(values), values.len());
            values.iter_mut().enumerate().for_each(|(k, sum)| *sum = all[k..].iter().step_by(count).sum());
        }
    }

    /// Completes values of which each rank has set its own and left the others zero.
    pub fn gather(&self, values: &mut [f64]) {
        self.ranks.iter().for_each(|ranks| ranks.sum(values));
    }

    /// Combines what each rank gives, in their order.
    pub fn reduce<const N: usize>(
        &self,
        mine: [f64; N],
        combine: impl Fn([f64; N], [f64; N]) -> [f64; N],
    ) -> [f64; N] {
        let Some(ranks) = &self.ranks else { return mine };
        let mut all = vec![[0.0; N]; ranks.count()];
        all[ranks.rank()] = mine;
        ranks.sum(all.as_flattened_mut());
        all.into_iter().reduce(combine).unwrap_or(mine)
    }

    /// The largest magnitudes among values that the ranks give between them.
    pub fn largest<const N: usize>(&self, values: impl Iterator<Item = [f64; N]>) -> [f64; N] {
        let larger = |a: [f64; N], b: [f64; N]| std::array::from_fn(|k| a[k].max(b[k].abs()));
        self.reduce(values.fold([0.0; N], larger), larger)
    }

    /// The sums of up to `count` such values, the same however the ranks share them.
    pub fn sums<const N: usize>(
        &self,
        count: usize,
        values: impl Iterator<Item = [f64; N]> + Clone,
    ) -> [f64; N] {
        let bounds = self.largest(values.clone()).map(|largest| count as f64 * largest);
        let rounded = values.map(|values| std::array::from_fn(|k| summable(values[k], bounds[k])));
        let add = |a: [f64; N], b: [f64; N]| std::array::from_fn(|k| a[k] + b[k]);
        self.reduce(rounded.fold([0.0; N], add), add)
    }

    /// Makes an allocation fail on all ranks if it has on one, so that they go on alike.
    pub fn on_all<T>(&self, outcome: Result<T, Error>) -> Result<T, Error> {
        let refused = if let Err(Error::OutOfMemory { bytes }) = outcome { bytes as f64 } else { 0.0 };
        let [most] = self.largest([[refused]].into_iter());
        if most > 0.0 { Err(Error::OutOfMemory { bytes: most as usize }) } else { outcome }
    }
}

/// A value as a multiple of one unit. Such values add up without round-off, and so in any order, while their sum is
/// within `bound`.
pub(super) fn summable(value: f64, bound: f64) -> f64 {
    (value + 4.0 * bound) - 4.0 * bound
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_are_as_compact_as_the_number_of_ranks_allows() {
        assert_eq!(largest_block(Lattice::D3Q27, [1024; 3], 512), [1024, 64, 32]);
        assert_eq!(largest_block(Lattice::D3Q27, [64; 3], 7), [64, 64, 10]);
        assert_eq!(largest_block(Lattice::D3Q27, [64, 64, 1], 4), [64, 16, 1]);
        assert_eq!(largest_block(Lattice::D2Q9, [64, 64, 1], 4), [64, 16, 1]);
    }
}

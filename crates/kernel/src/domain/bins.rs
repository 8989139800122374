//! An index of intervals, so that a search along y looks only at what is near.

const INTERVALS_PER_BIN: usize = 4;
const MAX_BINS: usize = 128;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Bins {
    start: f64,
    bins_per_unit: f64,
    members: Vec<Vec<u32>>,
}

impl Bins {
    pub fn new(intervals: &[[f64; 2]]) -> Self {
        let start = intervals.iter().map(|interval| interval[0]).fold(f64::INFINITY, f64::min);
        let end = intervals.iter().map(|interval| interval[1]).fold(f64::NEG_INFINITY, f64::max);
        let count = (intervals.len() / INTERVALS_PER_BIN).clamp(1, MAX_BINS);
        let mut bins =
            Self { start, bins_per_unit: count as f64 / (end - start), members: vec![Vec::new(); count] };
        for (index, &[low, high]) in (0..).zip(intervals) {
            (bins.bin(low)..=bins.bin(high)).for_each(|bin| bins.members[bin].push(index));
        }
        bins
    }

    fn bin(&self, at: f64) -> usize {
        (((at - self.start) * self.bins_per_unit) as usize).min(self.members.len() - 1)
    }

    /// The intervals that may reach between `a` and `b`. One can come twice, unless `a` equals `b`.
    pub fn between(&self, a: f64, b: f64) -> impl Iterator<Item = usize> + '_ {
        let (first, last) = (self.bin(a.min(b)), self.bin(a.max(b)));
        self.members[first..=last].iter().flatten().map(|&index| index as usize)
    }
}

//! The mass of each region of fluid, summed in an order that no split of the grid changes.

use super::{Grid, MassSums};
use crate::domain::Run;
use crate::precision::{Float, with_float};

impl Grid {
    /// The mean of ρ − 1 over all fluid.
    pub fn mean_excess(&self) -> f64 {
        let regions = self.domain.regions().iter().zip(self.region_excess());
        let fluid = self.domain.fluid_nodes() as f64;
        regions.map(|(region, mean)| region.nodes as f64 / fluid * mean).sum()
    }

    /// The mean of ρ − 1 in each region.
    fn region_excess(&self) -> Vec<f64> {
        self.region_means(|run| self.excess_in(run))
    }

    /// The sum of ρ − 1 over a stored run.
    fn excess_in(&self, run: &Run) -> f64 {
        let lines = self.lines(run.row);
        with_float!(
            self.scheme.precision(),
            (0..lines.count()).map(|q| fast_sum(&lines.get::<T>(q)[run.columns.clone()])).sum()
        )
    }

    /// The mean of a value over each region, given its sum over any stored run of an owned row.
    pub fn region_means(&self, total: impl Fn(&Run) -> f64 + Sync) -> Vec<f64> {
        let mut sums = MassSums::new(&self.domain);
        self.weigh(&mut sums, total);
        sums.per_region
    }

    fn weigh(&self, MassSums { per_run, per_region }: &mut MassSums, total: impl Fn(&Run) -> f64 + Sync) {
        let runs = self.domain.all_stored_runs();
        self.for_chunks(per_run, 1, |index, sum| {
            let run = &runs[index];
            sum[0] = if self.owned().contains(run.row) { total(run) } else { 0.0 };
        });
        self.decomposition().gather(per_run);
        per_region.fill(0.0);
        runs.iter().zip(per_run).for_each(|(run, sum)| per_region[run.region] += *sum);
        per_region
            .iter_mut()
            .zip(self.domain.regions())
            .for_each(|(sum, region)| *sum /= region.nodes as f64);
    }

    /// Adds fluid at rest throughout each region without an outlet, so that its mean of ρ − 1 becomes
    /// its `target`.
    pub fn restore_mass(&mut self, target: f64) {
        if self.domain.has_closed_region() {
            let mut sums = std::mem::take(&mut self.mass_sums);
            self.weigh(&mut sums, |run| self.excess_in(run));
            for (region, mean) in sums.per_region.iter_mut().enumerate() {
                *mean = if self.domain.is_closed(region) { target - *mean } else { 0.0 };
            }
            let weights = self.scheme.weights();
            self.change_rows(|run, q, values| {
                let missing = weights[q] * sums.per_region[run.region];
                values.iter_mut().for_each(|f| *f += missing);
            });
            self.mass_sums = sums;
        }
    }
}

/// A sum in eight interleaved parts, which the compiler can keep in vectors.
pub(crate) fn fast_sum<T: Float>(values: &[T]) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let parts =
        chunks.iter().fold([0.0; 8], |parts, chunk| std::array::from_fn(|k| parts[k] + chunk[k].wide()));
    parts.into_iter().chain(rest.iter().map(|value| value.wide())).sum()
}

//! A field of moments, row by row and region by region.

use std::ops::Range;

use super::Level;
use super::moments::{DENSITY, MomentField};
use super::sums::largest;
use crate::domain::Run;
use crate::grid::{RowMut, fast_sum};

/// The moments of the fluid nodes in one row.
pub(crate) struct FluidRow<'a> {
    runs: &'a [Run],
    lines: RowMut<'a>,
}

impl FluidRow<'_> {
    pub fn nodes(&self) -> usize {
        self.runs.iter().map(|run| run.columns.len()).sum()
    }

    /// Its values, moment by moment.
    pub fn pack(&mut self) -> Vec<f64> {
        let mut out = Vec::with_capacity(self.nodes() * self.lines.lines().count());
        for line in self.lines.lines() {
            self.runs.iter().for_each(|run| out.extend_from_slice(&line[run.columns.clone()]));
        }
        out
    }

    /// The reverse of [`pack`](Self::pack).
    pub fn unpack(&mut self, mut values: &[f32]) {
        for line in self.lines.lines() {
            for run in self.runs {
                let part = values.split_off(..run.columns.len()).unwrap_or_default();
                line[run.columns.clone()].iter_mut().zip(part).for_each(|(out, &value)| *out = value.into());
            }
        }
    }

    /// Takes an amount for each region off the density.
    pub fn lower_density(&mut self, amounts: &[f64]) {
        self.lower(DENSITY, amounts);
    }

    fn lower(&mut self, line: usize, amounts: &[f64]) {
        for run in self.runs.iter().filter(|run| amounts[run.region] != 0.0) {
            self.lines.line(line)[run.columns.clone()]
                .iter_mut()
                .for_each(|value| *value -= amounts[run.region]);
        }
    }

    /// Gives some stored columns a density each, and no other moment.
    pub fn fill_densities(&mut self, stretches: impl Iterator<Item = (Range<usize>, f64)> + Clone) {
        for (line, values) in self.lines.lines().enumerate() {
            for (columns, density) in stretches.clone() {
                values[columns].fill(if line == DENSITY { density } else { 0.0 });
            }
        }
    }
}

impl MomentField {
    /// The sum of the density over some stored columns of a row that this rank owns.
    pub fn mass(&self, row: usize, columns: Range<usize>) -> f64 {
        self.0.row(row).line(DENSITY)[columns].iter().sum()
    }
}

impl Level {
    /// The rows that this rank owns.
    pub fn rows(&self) -> impl Iterator<Item = usize> + use<> {
        Vec::from_iter(self.grid.owned().rows()).into_iter()
    }

    /// Changes each of those rows of a field, with one of `items` for each, on the level's threads.
    pub fn update<T: Send>(
        &self,
        field: &mut MomentField,
        items: &mut [T],
        change: impl Fn(FluidRow, &mut T) + Sync,
    ) {
        field.0.update_with(&self.grid, items, |index, lines, item| {
            change(FluidRow { runs: self.domain().stored_runs(index), lines }, item);
        });
    }

    fn region_means(&self, field: &MomentField, line: usize) -> Vec<f64> {
        self.grid.region_means(|run| fast_sum(&field.0.row(run.row).line(line)[run.columns.clone()]))
    }

    fn lower(&self, field: &mut MomentField, line: usize, amounts: &[f64]) {
        self.update(field, &mut vec![(); self.domain().rows()], |mut row, ()| row.lower(line, amounts));
    }

    /// The lines of the momenta follow the density's.
    fn momenta(&self) -> Range<usize> {
        1..1 + self.domain().lattice().dimensions()
    }

    /// Takes each region's mean momentum out of a field.
    pub fn remove_mean_flow(&self, field: &mut MomentField) {
        for line in self.momenta() {
            let means = self.region_means(field, line);
            self.lower(field, line, &means);
        }
    }

    /// Takes the mean density out of each region without an outlet, and returns those means.
    pub fn remove_closed_means(&self, field: &mut MomentField) -> Vec<f64> {
        let means = self.closed_means_over(field, 0.0);
        self.lower(field, DENSITY, &means);
        means
    }

    /// How far the mean density of a state lies above the one to keep, in each region without an outlet.
    pub fn surpluses(&self, field: &MomentField) -> Vec<f64> {
        self.closed_means_over(field, self.mean_excess)
    }

    fn closed_means_over(&self, field: &MomentField, target: f64) -> Vec<f64> {
        if !self.domain().has_closed_region() {
            return vec![0.0; self.domain().regions().len()];
        }
        let means = self.region_means(field, DENSITY).into_iter().enumerate();
        means
            .map(|(region, mean)| if self.domain().is_closed(region) { mean - target } else { 0.0 })
            .collect()
    }

    /// The largest density or momentum of a field, in lattice speeds.
    pub fn largest_speed(&self, field: &mut MomentField) -> f64 {
        self.largest_from(DENSITY, field)
    }

    pub(super) fn largest_momentum(&self, field: &mut MomentField) -> f64 {
        self.largest_from(self.momenta().start, field)
    }

    fn largest_from(&self, first: usize, field: &mut MomentField) -> f64 {
        let mut peaks = Vec::from_iter(self.rows().map(|_| [0.0]));
        self.update(field, &mut peaks, |FluidRow { runs, mut lines }, [peak]| {
            for line in lines.lines().take(self.momenta().end).skip(first) {
                *peak = runs.iter().map(|run| largest(&line[run.columns.clone()])).fold(*peak, f64::max);
            }
        });
        self.scheme().sound_speed_squared().sqrt() * self.ranks().largest(peaks.into_iter())[0]
    }

    /// The largest mean momentum of a field over a region, in lattice speeds.
    pub fn largest_mean_flow(&self, field: &MomentField) -> f64 {
        let means = self.momenta().map(|line| largest(&self.region_means(field, line)));
        self.scheme().sound_speed_squared().sqrt() * means.fold(0.0, f64::max)
    }
}

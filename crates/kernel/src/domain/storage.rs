//! Which nodes of a row are stored, and where. A node's *stored column* is its place among those.

use std::ops::Range;

use super::{Domain, Run, Storage};
use crate::lattice::Index;

/// A domain is stored sparsely if less than this share of it is fluid.
const MOSTLY_SOLID: f64 = 0.5;
/// So is one whose rows are broken by a grain after fewer fluid nodes than this, on average.
const BETWEEN_GRAINS: usize = 24;

impl Domain {
    /// How its lattice is stored: sparsely if it is mostly solid or finely grained, unless that was [chosen](Self::with_storage).
    #[inline]
    pub fn storage(&self) -> Storage {
        self.storage
    }

    /// The same domain with this storage, on the coarse grids of multigrid too.
    #[must_use]
    pub fn with_storage(mut self, storage: Storage) -> Self {
        (self.plan.storage, self.storage) = (Some(storage), storage);
        self
    }

    pub(super) fn best_storage(&self) -> Storage {
        let is_mostly_solid = (self.fluid_nodes() as f64) < MOSTLY_SOLID * self.nodes() as f64;
        let is_grainy = self.fluid_nodes() < BETWEEN_GRAINS * self.runs().len().saturating_sub(self.rows());
        self.plan.storage.unwrap_or(if is_mostly_solid || is_grainy {
            Storage::Sparse
        } else {
            Storage::Dense
        })
    }

    #[inline]
    pub(crate) fn is_sparse(&self) -> bool {
        self.storage == Storage::Sparse
    }

    /// The nodes that its lattice stores.
    pub fn stored_nodes(&self) -> usize {
        if self.is_sparse() { self.fluid_nodes() } else { self.nodes() }
    }

    /// The stored nodes of a row.
    #[inline]
    pub(crate) fn stored_width(&self, row: usize) -> usize {
        if self.is_sparse() { self.fluid_in(row) } else { self.width() }
    }

    /// The fluid of a row in stored columns. Runs of one region that are stored side by side count as one.
    #[inline]
    pub(crate) fn stored_runs(&self, row: usize) -> &[Run] {
        if self.is_sparse() { self.regions.packed.of(row) } else { self.runs_in(row) }
    }

    /// The same for all rows.
    pub(crate) fn all_stored_runs(&self) -> &[Run] {
        if self.is_sparse() { &self.regions.packed.all } else { self.runs() }
    }

    /// The columns of each run of a row, and its stored columns.
    #[inline]
    pub(crate) fn placed_runs(&self, row: usize) -> impl Iterator<Item = [Range<usize>; 2]> + Clone {
        self.runs_in(row).iter().map(|run| {
            let start = if self.is_sparse() { run.fluid_before } else { run.columns.start };
            [run.columns.clone(), start..start + run.columns.len()]
        })
    }

    /// The column of each fluid node of a row, and its stored column.
    pub(crate) fn placed_nodes(&self, row: usize) -> impl Iterator<Item = (usize, usize)> {
        self.placed_runs(row).flat_map(|[columns, stored]| columns.zip(stored))
    }

    /// That of a fluid node.
    #[inline]
    pub(crate) fn stored_column(&self, node: Index) -> usize {
        if self.is_sparse() { self.fluid_before(node) } else { node[0] }
    }

    /// The fluid nodes to the left of a node.
    pub(crate) fn fluid_before(&self, node: Index) -> usize {
        let runs = self.runs_in(self.row_of(node));
        let last = runs[..runs.partition_point(|run| run.columns.start <= node[0])].last();
        last.map_or(0, |run| run.fluid_before + node[0].min(run.columns.end) - run.columns.start)
    }

    /// The node at a stored column of a row.
    pub(crate) fn stored_node(&self, row: usize, column: usize) -> Index {
        if !self.is_sparse() {
            return self.node(row, column);
        }
        let runs = self.runs_in(row);
        let run = &runs[runs.partition_point(|run| run.fluid_before <= column) - 1];
        self.node(row, run.columns.start + column - run.fluid_before)
    }

    /// Copies the fluid nodes of a whole line into a stored one.
    #[inline]
    pub(crate) fn pack<T: Copy>(&self, row: usize, whole: &[T], stored: &mut [T]) {
        self.placed_runs(row).for_each(|[from, to]| stored[to].copy_from_slice(&whole[from]));
    }

    /// Adds a multiple of a stored line to the fluid nodes of a whole one.
    #[inline]
    pub(crate) fn add_unpacked(&self, row: usize, factor: f64, stored: &[f64], whole: &mut [f64]) {
        for [to, from] in self.placed_runs(row) {
            whole[to].iter_mut().zip(&stored[from]).for_each(|(sum, value)| *sum += factor * value);
        }
    }
}

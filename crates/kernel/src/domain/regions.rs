//! The connected regions of fluid.

use std::ops::Range;

use crate::lattice::Step;

/// Fluid that open links join.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Region {
    /// The number of its nodes.
    pub nodes: usize,
    /// Whether it reaches each side that is not periodic, in the order of [`Side::ALL`](super::Side::ALL), and then each
    /// opening.
    pub touches: Vec<bool>,
    /// The ways round the periodic axes that stay inside it, in periods along each axis.
    pub loops: Vec<Step>,
}

/// Nodes of one row that open links join.
#[derive(Debug, Clone)]
pub(crate) struct Run {
    pub row: usize,
    pub columns: Range<usize>,
    pub region: usize,
    /// The fluid nodes of its row that lie to its left.
    pub fluid_before: usize,
}

/// Runs row by row, and from left to right.
#[derive(Debug)]
pub(super) struct Runs {
    pub all: Vec<Run>,
    /// The index of each row's first run, and the number of runs.
    pub row_starts: Vec<usize>,
}

impl Default for Runs {
    fn default() -> Self {
        Self { all: Vec::new(), row_starts: vec![0] }
    }
}

impl Runs {
    pub fn push_row(&mut self, runs: impl Iterator<Item = Run>) {
        self.all.extend(runs);
        self.row_starts.push(self.all.len());
    }

    #[inline]
    pub fn of(&self, row: usize) -> &[Run] {
        &self.all[self.row_starts[row]..self.row_starts[row + 1]]
    }

    /// The same without the solid nodes between them.
    pub fn packed(&self) -> Self {
        let mut packed = Self::default();
        for row in 0..self.row_starts.len() - 1 {
            packed.push_row(self.of(row).chunk_by(|a, b| a.region == b.region).map(|runs| {
                let (start, nodes) =
                    (runs[0].fluid_before, runs.iter().map(|run| run.columns.len()).sum::<usize>());
                Run { columns: start..start + nodes, ..runs[0] }
            }));
        }
        packed
    }
}

#[derive(Debug, Default)]
pub(super) struct Regions {
    pub all: Vec<Region>,
    pub runs: Runs,
    pub packed: Runs,
}

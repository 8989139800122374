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
}

#[derive(Debug, Default)]
pub(super) struct Regions {
    pub all: Vec<Region>,
    /// Row by row, from left to right.
    pub runs: Vec<Run>,
    /// The index of each row's first run, and the number of runs.
    pub row_starts: Vec<usize>,
}

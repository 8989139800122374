//! A part of a grid. Rows stay whole, so there are two directions to cut across.

use std::ops::Range;

use crate::domain::Domain;

/// The direction from row to row within a layer, which has a single row in two dimensions.
pub(crate) const WITHIN: usize = 0;
/// The direction from layer to layer.
pub(crate) const ACROSS: usize = 1;
pub(crate) const DIRECTIONS: [usize; 2] = [WITHIN, ACROSS];

/// The rows of a grid in each direction.
pub(crate) fn extent(domain: &Domain) -> [usize; 2] {
    [domain.height(), domain.layers()]
}

/// Whether a grid's last row in each direction lies next to its first.
pub(super) fn wraps(domain: &Domain) -> [bool; 2] {
    [domain.layers_wrap(), domain.is_periodic(domain.last_axis())]
}

/// The same range of rows from each of a range of layers.
#[derive(Clone, PartialEq)]
pub(crate) struct Block {
    pub ranges: [Range<usize>; 2],
    /// The rows of a whole layer.
    height: usize,
}

impl Block {
    pub fn new(domain: &Domain, ranges: [Range<usize>; 2]) -> Self {
        Self { ranges, height: domain.height() }
    }

    /// Its rows, by their indices in the grid and in that order.
    pub fn rows(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let Self { ranges: [within, layers], height } = self.clone();
        layers.flat_map(move |layer| within.clone().map(move |y| layer * height + y))
    }

    /// A row's index in each direction.
    #[inline]
    pub fn split(&self, row: usize) -> [usize; 2] {
        if self.height == 1 { [0, row] } else { [row % self.height, row / self.height] }
    }

    /// Where a row comes among its [`rows`](Self::rows), if it is one of them.
    #[inline]
    pub fn position(&self, row: usize) -> Option<usize> {
        let ([y, layer], [within, layers]) = (self.split(row), &self.ranges);
        (within.contains(&y) && layers.contains(&layer))
            .then(|| (layer - layers.start) * within.len() + y - within.start)
    }

    pub fn contains(&self, row: usize) -> bool {
        self.position(row).is_some()
    }

    /// Whether a row lies within `margin` of it in both directions, be it round the end of the grid.
    pub fn is_near(&self, domain: &Domain, row: usize, margin: usize) -> bool {
        DIRECTIONS.into_iter().all(|d| {
            let (all, range) = (extent(domain)[d], &self.ranges[d]);
            (self.split(row)[d] + margin + all - range.start) % all < range.len() + 2 * margin
        })
    }

    /// Whether a row lies before the end of its last layer.
    pub(super) fn ends_after(&self, row: usize) -> bool {
        row < self.ranges[ACROSS].end * self.height
    }
}

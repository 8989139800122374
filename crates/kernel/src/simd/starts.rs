//! The places of a row's lines, one for each population.

use crate::lattice::{Lattice, Step};

/// Where the lines of a row start, from the row's own offset.
pub(crate) struct LineStarts {
    all: Box<[usize]>,
    corner: usize,
    strides: [isize; 3],
    /// The largest, so that one comparison checks them all.
    pub(super) last: usize,
}

impl LineStarts {
    /// That of the resting population, and how far from it each step along an axis takes a direction's.
    pub fn new(lattice: Lattice, resting: usize, strides: [isize; 3]) -> Self {
        let start = |step: &Step| {
            let distance = lattice.axes().map(|a| step[a] * strides[a]).sum();
            resting.checked_add_signed(distance).expect("lines that start within their array")
        };
        let all: Box<[usize]> = lattice.directions().iter().map(start).collect();
        Self { last: all.iter().copied().max().unwrap_or(0), corner: start(&[-1; 3]), strides, all }
    }

    /// That of the direction that goes back along every axis.
    #[inline(always)]
    pub(super) fn corner(&self) -> usize {
        self.corner
    }

    #[inline(always)]
    pub(super) fn strides(&self) -> [isize; 3] {
        self.strides
    }

    /// Lines that follow each other, a `pitch` apart.
    pub fn consecutive(lattice: Lattice, pitch: usize) -> Self {
        Self::new(lattice, lattice.q() / 2 * pitch, [1, 3, 9].map(|lines| lines * pitch as isize))
    }

    #[inline(always)]
    pub fn all(&self) -> &[usize] {
        &self.all
    }
}

//! Which of the grid's rows a slab holds, and how they lie next to each other.

use std::ops::Range;

use super::block::{ACROSS, Block, DIRECTIONS, WITHIN, extent, wraps};
use crate::domain::Domain;
use crate::lattice::Step;

/// A row of a band. Both indices count from the outermost halo.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Place {
    /// Its index within its layer.
    pub y: usize,
    pub layer: usize,
}

/// A block of the grid, between halos that copy the rows of its neighbours.
pub(crate) struct Band {
    /// The grid's rows that it answers for.
    pub owned: Block,
    /// In each direction, the halo's rows at the low and at the high end; none at a side that is not periodic.
    pub halo: [[usize; 2]; 2],
    /// The rows that it holds of a layer.
    pub height: usize,
    /// Whether the first and the last of those are neighbours.
    pub wraps: bool,
    /// What each of its indices in each direction adds to a row's index in the grid.
    offsets: [Vec<usize>; 2],
}

impl Band {
    pub fn new(domain: &Domain, owned: Block, halo: usize) -> Self {
        let (all, is_whole) = (extent(domain), owned.ranges[WITHIN].len() == domain.height());
        // A whole layer wraps round by its boundary links, and needs no halo.
        let goes_round = [wraps(domain)[WITHIN] && !is_whole, wraps(domain)[ACROSS]];
        let halo = DIRECTIONS.map(|d| {
            let inner = [owned.ranges[d].start > 0, owned.ranges[d].end < all[d]];
            inner.map(|is_inner| halo * usize::from(is_inner || goes_round[d]))
        });
        let offsets = DIRECTIONS.map(|d| {
            let Range { start, end } = owned.ranges[d];
            let indices = start as isize - halo[d][0] as isize..(end + halo[d][1]) as isize;
            Vec::from_iter(
                indices.map(|index| index.rem_euclid(all[d] as isize) as usize * [1, all[WITHIN]][d]),
            )
        });
        Self { owned, halo, height: offsets[WITHIN].len(), wraps: domain.layers_wrap() && is_whole, offsets }
    }

    /// Halos included.
    pub fn layers(&self) -> usize {
        self.offsets[ACROSS].len()
    }

    /// Its own indices in each direction, and up to `margin` of the halo's at each end.
    #[inline]
    pub fn grown(&self, margin: usize) -> [Range<usize>; 2] {
        DIRECTIONS.map(|d| {
            let [low, high] = self.halo[d].map(|halo| halo.saturating_sub(margin));
            low..self.offsets[d].len() - high
        })
    }

    /// All its rows, in the order of their [`index`](Self::index).
    pub fn places(&self) -> impl Iterator<Item = Place> + use<> {
        let height = self.height;
        (0..self.layers()).flat_map(move |layer| (0..height).map(move |y| Place { y, layer }))
    }

    #[inline(always)]
    pub fn index(&self, place: Place) -> usize {
        place.layer * self.height + place.y
    }

    #[inline(always)]
    pub fn grid_row(&self, place: Place) -> usize {
        self.offsets[ACROSS][place.layer] + self.offsets[WITHIN][place.y]
    }

    /// Where one of the rows that it owns lies.
    pub fn place(&self, row: usize) -> Place {
        let indices = self.owned.split(row);
        let [y, layer] = DIRECTIONS.map(|d| indices[d] - self.owned.ranges[d].start + self.halo[d][0]);
        Place { y, layer }
    }

    /// The row that a step leads to. Behind a side or the outermost halo, it is the nearest one.
    #[inline(always)]
    pub fn nearest(&self, place: Place, [along, across]: [isize; 2]) -> Place {
        let (y, last) = (place.y.wrapping_add_signed(along), self.height - 1);
        let y = if y <= last {
            y
        } else if self.wraps {
            last - place.y
        } else {
            place.y
        };
        Place { y, layer: place.layer.saturating_add_signed(across).min(self.layers() - 1) }
    }

    /// The row that a step within the grid leads to; none beyond the outermost halo.
    pub fn beside(&self, domain: &Domain, place: Place, step: Step) -> Option<Place> {
        let steps = domain.across_rows(step);
        let is_held = place.layer.wrapping_add_signed(steps[ACROSS]) < self.layers()
            && (self.wraps || place.y.wrapping_add_signed(steps[WITHIN]) < self.height);
        is_held.then(|| self.nearest(place, steps))
    }
}

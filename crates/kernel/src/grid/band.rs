//! Which of the grid's rows a slab holds, and how they lie next to each other.

use std::ops::Range;

use crate::domain::Domain;
use crate::lattice::Step;

/// A row of a band.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Place {
    /// Its index within its layer.
    pub y: usize,
    /// Counted from the lowest halo layer.
    pub layer: usize,
}

/// Whole layers of the grid, between halos that copy those of its neighbours.
pub(crate) struct Band {
    /// The grid's layers that it answers for.
    pub owned: Range<usize>,
    /// Halo layers below and above; none at a side that is not periodic.
    pub halo: [usize; 2],
    /// The rows of a layer.
    pub height: usize,
    /// Whether a layer's first and last row are neighbours.
    pub wraps: bool,
    /// The grid's index of each of its layers.
    layers: Vec<usize>,
}

impl Band {
    pub fn new(domain: &Domain, owned: Range<usize>, halo: usize) -> Self {
        let axis = domain.last_axis();
        let halo = [owned.start > 0, owned.end < domain.layers()]
            .map(|is_inner| halo * usize::from(is_inner || domain.is_periodic(axis)));
        let steps = -(halo[0] as isize)..(owned.len() + halo[1]) as isize;
        let layers = steps.filter_map(|step| domain.shifted(axis, owned.start, step)).collect();
        Self { owned, halo, height: domain.height(), wraps: domain.layers_wrap(), layers }
    }

    /// Halos included.
    pub fn layers(&self) -> usize {
        self.layers.len()
    }

    /// Its own layers and up to `margin` halo layers at each end.
    pub fn grown(&self, margin: usize) -> Range<usize> {
        self.halo[0].saturating_sub(margin)..(self.halo[0] + self.owned.len() + margin).min(self.layers())
    }

    /// The grid's rows that it answers for.
    pub fn owned_rows(&self) -> Range<usize> {
        self.owned.start * self.height..self.owned.end * self.height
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
        self.layers[place.layer] * self.height + place.y
    }

    /// Where one of the rows that it owns lies.
    pub fn place(&self, row: usize) -> Place {
        Place { y: row % self.height, layer: row / self.height - self.owned.start + self.halo[0] }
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
        let across = domain.across_rows(step);
        (place.layer.wrapping_add_signed(across[1]) < self.layers()).then(|| self.nearest(place, across))
    }
}

//! The order in which a pass visits rows, so that each is still in cache when its next step comes.
//!
//! A step has two stages: a row is *completed* once all its neighbours have streamed into it, and
//! *collided* once they are all complete. Each stage therefore trails the one before by one layer:
//!
//! ```text
//!   layer      0   1   2   3   4   5   6   7
//!   step 0     ·   ·   ·   ·   ·   c   C       C  is being completed
//!   step 1     ·   ·   ·   c   C               c  is being collided
//!   step 2     ·   c   C                       ·  is done
//! ```
//!
//! In three dimensions whole layers would not fit, so the front runs through one *tile* of rows after
//! another. Each stage trails by one row there too, so a tile needs only what earlier ones have left.
//! Round a periodic y axis each stage starts one row later, and ends with the rows that it skipped.

use std::ops::Range;

use super::band::{Band, Place};
use super::layout::Layout;
use crate::scheme::Scheme;

/// The populations under the front should stay within this many bytes.
const CACHE_BYTES: usize = 6 << 20;
/// A sparse row takes about this many times the cache of its populations, with its padding and its tables.
const SPARSE_BURDEN: usize = 2;
/// Narrower tiles would spend more on their slanted edges than they save.
const LEAST_TILE: usize = 8;
/// Short layers move in groups of about this many nodes, so that the hardware prefetcher sees long streams.
const GROUP_NODES: usize = 1024;
/// The most layers in such a group.
const LARGEST_GROUP: usize = 8;
/// The rows of a layer that wait between two steps for a later tile: two on the edges of even tiles, two on those of
/// odd ones, and two for the end of a periodic axis.
const EDGE_ROWS: usize = 6;

pub(super) struct Tiling {
    /// The layers by which the front moves at a time.
    pub stride: usize,
    /// The rows of a tile.
    tile: usize,
    /// For each row, its place among the densities, which are held only for the rows that are between two steps.
    slots: Vec<u32>,
}

impl Tiling {
    /// For passes of up to `depth` steps.
    pub fn new(scheme: &Scheme, layout: &Layout, band: &Band, depth: usize) -> Self {
        let width = layout.mean_width();
        let stride = (GROUP_NODES / (width * band.height)).clamp(1, LARGEST_GROUP);
        // The last stage trails the first by `lag` layers. With one more on either side, that many must fit the cache.
        let (lag, row_bytes) = (2 * depth, scheme.precision().bytes() * scheme.lattice().q() * width);
        let tile = (CACHE_BYTES / if layout.is_sparse { SPARSE_BURDEN } else { 1 } / ((lag + 2) * row_bytes))
            .max(LEAST_TILE);
        let is_tiled = band.height > tile + lag;
        // The rows that wait for the end of a periodic axis keep their slots.
        let (waiting, ring) = (if band.wraps { lag + 1 } else { 0 }, tile + lag + 1);
        // Slots are reused as in a ring: by layer for whole layers, and by row within each layer for tiles.
        let slot = |Place { y, layer }| match is_tiled {
            false => layer % (lag + stride) * band.height + y,
            true => layer * (waiting + ring) + if y < waiting { y } else { waiting + y % ring },
        };
        let slots = band.places().map(|place| slot(place) as u32).collect();
        Self { stride, tile: if is_tiled { tile } else { usize::MAX }, slots }
    }

    pub fn slot_count(&self) -> usize {
        self.slots.iter().max().map_or(0, |&last| last as usize + 1)
    }

    #[inline(always)]
    pub fn slot(&self, index: usize) -> usize {
        self.slots[index] as usize
    }

    /// The rows that are between the same two steps at one time.
    pub fn kept_count(&self, band: &Band) -> usize {
        let edges = if self.tile < band.height { EDGE_ROWS * band.layers() } else { 0 };
        self.kept_under_front(band) + edges
    }

    fn kept_under_front(&self, band: &Band) -> usize {
        (self.stride + 2) * self.tile.min(band.height)
    }

    /// Where among those a row is kept from its completion at `level` to that at the next.
    #[inline(always)]
    pub fn kept_slot(&self, band: &Band, level: usize, Place { y, layer }: Place) -> usize {
        let turn = layer % (self.stride + 2);
        if self.tile >= band.height {
            return turn * band.height + y;
        }
        // A row whose two completions fall into one tile is kept under the front. Any other waits on an edge.
        let position = |stage: usize| y + stage + if band.wraps && y < stage { band.height } else { 0 };
        let [from, to] = [2 * level, 2 * level + 2].map(position);
        if from / self.tile == to / self.tile {
            return turn * self.tile + from % self.tile;
        }
        let pair = if to - from > band.height { 2 } else { from / self.tile % 2 };
        self.kept_under_front(band) + layer * EDGE_ROWS + 2 * pair + from % 2
    }

    /// The positions of the front within a layer, tile by tile.
    pub fn tiles(&self, band: &Band, depth: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let (end, tile) = (band.height + 2 * depth * (1 + usize::from(band.wraps)), self.tile);
        (0..end).step_by(tile).map(move |start| start..start.saturating_add(tile).min(end))
    }
}

/// The row of a layer that a stage visits when the front is at a position.
#[inline(always)]
pub(super) fn row_at(band: &Band, stage: usize, position: usize) -> Option<usize> {
    let first = if band.wraps { stage } else { 0 };
    let y = position.checked_sub(stage).filter(|y| (first..first + band.height).contains(y))?;
    Some(if y < band.height { y } else { y % band.height })
}

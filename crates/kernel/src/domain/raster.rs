//! What the obstacles do to a grid: the nodes that they cover, and the links along the axes that they cut.

use std::ops::Range;

use super::Side;

/// A run of solid nodes in one row.
#[derive(Debug, Clone)]
pub(crate) struct Span {
    pub columns: Range<usize>,
    pub obstacle: usize,
}

/// The cut links along an axis that do not end in a solid node, as their columns and the sides
/// that they point to. One between two nodes belongs to the node with the lower index.
pub(super) type Barriers = Vec<(usize, Side)>;

/// Each list has an entry per row, or none at all if all would be empty.
#[derive(Debug, Clone, Default)]
pub(super) struct Raster {
    pub spans: Vec<Vec<Span>>,
    pub barriers: Vec<Barriers>,
    /// Whether each obstacle covers a node or cuts a link.
    pub is_felt: Vec<bool>,
    /// The spans again, as a bit for each node, which is found without a search. Empty where it would take more memory
    /// than they do.
    pub solid_bits: Vec<u64>,
}

impl Raster {
    /// With these spans in rows of so many nodes.
    pub fn with_spans(self, spans: Vec<Vec<Span>>, width: usize) -> Self {
        let (words, count) = ((spans.len() * width).div_ceil(64), spans.iter().map(Vec::len).sum::<usize>());
        let mut solid_bits = Vec::new();
        if words * size_of::<u64>() <= count * size_of::<Span>() {
            solid_bits.resize(words, 0);
            for (row, spans) in spans.iter().enumerate() {
                let solid = spans.iter().flat_map(|span| span.columns.clone()).map(|i| row * width + i);
                solid.for_each(|index| solid_bits[index / 64] |= 1 << (index % 64));
            }
        }
        Self { spans, solid_bits, ..self }
    }
}

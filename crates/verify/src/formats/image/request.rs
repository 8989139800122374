//! What the user has said about an image.

use super::labels::Labels;

/// Which voxels are solid.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Solid {
    Labelled(Labels),
    /// Those with the lower of two values.
    Lower,
    /// The dark, opaque pixels of a drawing in a PNG file; in any other image the same as `Lower`.
    Dark,
}

/// How to read an image.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Request {
    pub solid: Solid,
    /// Those of a file of raw bytes.
    pub voxels: Option<[usize; 3]>,
    /// The one to take from an `.npz` file.
    pub array: Option<String>,
    /// The image is to be the grid of so many ranks, whose memory must hold that too.
    pub grid_ranks: Option<usize>,
    /// What the user writes for the first three.
    pub names: [&'static str; 3],
}

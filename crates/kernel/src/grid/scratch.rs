//! Room for what a pass keeps of the rows under its front.

use super::band::Band;
use super::buffer::Buffer;
use super::front::Tiling;
use super::layout::Layout;
use crate::domain::Domain;
use crate::error::Error;
use crate::precision::Precision;
use crate::scheme::Scheme;

/// Where the first node of the row of densities in a slot lies. The cache line before it keeps that node aligned.
#[inline(always)]
pub(super) fn density_start(precision: Precision, width: usize, slot: usize) -> usize {
    slot * (precision.padded(width) + 2 * precision.per_cache_line()) + precision.per_cache_line()
}

/// What a pass keeps of the rows under its front, beside their populations.
pub(super) struct Scratch {
    /// Whole rows, however the populations are stored.
    pub densities: Buffer,
    /// The density gradient of a sparse row, and then its densities.
    pub gradient: Buffer,
    /// The state before a step that is averaged.
    pub previous: Buffer,
    /// A line of single precision while it is changed in double.
    pub widened: Vec<f64>,
}

impl Scratch {
    pub fn new(
        scheme: &Scheme,
        domain: &Domain,
        (layout, band): (&Layout, &Band),
        tiling: &Tiling,
    ) -> Result<Self, Error> {
        let (precision, lattice) = (scheme.precision(), domain.lattice());
        let lines = |count: usize| Buffer::new(count * precision.pitch(layout.widest), precision);
        Ok(Self {
            densities: Buffer::new(density_start(precision, domain.width(), tiling.slot_count()), precision)?,
            gradient: lines(lattice.dimensions() + 1)?,
            previous: lines(tiling.kept_count(band) * lattice.q())?,
            widened: vec![0.0; layout.widest],
        })
    }
}

//! An image whose every voxel is solid or pore.

use std::sync::Arc;

use super::labels::Labels;
use super::request::{Request, Solid};
use crate::words::counts_in_words;

#[derive(Debug)]
pub(crate) struct Image {
    /// Along x, y and z. A plane image has one along z.
    pub voxels: [usize; 3],
    /// x runs fastest, and z slowest.
    pub solid: Arc<Vec<bool>>,
    /// The values that are solid; none for the dark pixels of a drawing.
    pub labels: Option<Labels>,
    /// The value that is pore, if there is just one.
    pub pore: Option<f64>,
    /// The CRC-32 of the voxels.
    pub digest: u32,
    pub porosity: f64,
    /// The mean length, in voxels, of a solid stretch along a row; zero if there is none.
    pub mean_run: f64,
    pub(super) request: Request,
}

/// A plane image shows two counts.
pub(crate) fn in_words(voxels: [usize; 3]) -> String {
    counts_in_words(&voxels[..if voxels[2] == 1 { 2 } else { 3 }])
}

impl Image {
    pub(super) fn new(
        voxels: [usize; 3],
        solid: Vec<bool>,
        labels: Option<Labels>,
        pore: Option<f64>,
        request: Request,
    ) -> Self {
        let (mut digest, mut runs, mut covered, mut bytes) =
            (crc32fast::Hasher::new(), 0usize, 0, Vec::new());
        for row in solid.chunks(voxels[0]) {
            bytes.splice(.., row.iter().map(|&is_solid| u8::from(is_solid)));
            digest.update(&bytes);
            for run in row.split(|is_solid| !is_solid).filter(|run| !run.is_empty()) {
                (runs, covered) = (runs + 1, covered + run.len());
            }
        }
        Self {
            digest: digest.finalize(),
            porosity: (solid.len() - covered) as f64 / solid.len() as f64,
            mean_run: covered as f64 / runs.max(1) as f64,
            solid: solid.into(),
            voxels,
            labels,
            pore,
            request,
        }
    }

    pub fn dimensions(&self) -> usize {
        if self.voxels[2] == 1 { 2 } else { 3 }
    }

    /// That the solid's value was assumed, if it was, and how to say otherwise.
    pub fn assumption(&self, request: &Request) -> Option<String> {
        let labels = self.labels.as_ref().filter(|_| !matches!(request.solid, Solid::Labelled(_)))?;
        let (key, porosity) = (request.names[0], self.porosity);
        let other = self.pore.map_or(String::new(), |pore| {
            format!(", or {key} {pore} for a porosity of {:.4}", 1.0 - porosity)
        });
        Some(format!(
            "the value {labels} is taken to be solid, which gives a porosity of {porosity:.4}; give {key} {labels} to confirm that{other}"
        ))
    }
}

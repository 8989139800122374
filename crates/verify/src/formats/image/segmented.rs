//! An image whose every voxel is solid or pore.

use std::sync::Arc;

use super::census::Phase;
use super::request::{Keys, Request};
use super::spacing::Spacing;
use crate::vector::{AXES, indices};
use crate::words::counts_in_words;

#[derive(Debug)]
pub(crate) struct Image {
    /// Along x, y and z. A plane image has one along z.
    pub voxels: [usize; 3],
    /// Those of its file, before the margins outside the sample were cut off.
    pub uncut: [usize; 3],
    /// x runs fastest, and z slowest. What is left outside the sample counts as solid.
    pub solid: Arc<Vec<bool>>,
    /// For each axis, the sample's voxels in each layer across it.
    pub sections: [Vec<usize>; 3],
    /// The CRC-32 of the voxels.
    pub digest: u32,
    /// The pores' share of the sample.
    pub porosity: f64,
    /// The mean length, in voxels, of a solid stretch along a row; zero if there is none.
    pub mean_run: f64,
    pub spacing: Spacing,
    pub request: Request,
}

/// A plane image shows two counts.
pub(crate) fn in_words(voxels: [usize; 3]) -> String {
    counts_in_words(&voxels[..if voxels[2] == 1 { 2 } else { 3 }])
}

/// Cuts off the layers at each end that lie wholly outside the sample, and gives the sections of those that remain.
fn trim([nx, ny, nz]: [usize; 3], phases: &mut Vec<Phase>) -> [Vec<usize>; 3] {
    let mut sections = [nx, ny, nz].map(|count| vec![0; count]);
    for (row, line) in phases.chunks(nx).enumerate() {
        let mut inside = 0;
        for (section, &phase) in sections[0].iter_mut().zip(line) {
            *section += usize::from(phase != Phase::Outside);
            inside += usize::from(phase != Phase::Outside);
        }
        sections[1][row % ny] += inside;
        sections[2][row / ny] += inside;
    }
    let [x, y, z] = sections.each_ref().map(|layers| {
        let margin =
            |layers: &mut dyn Iterator<Item = &usize>| layers.take_while(|&&count| count == 0).count();
        margin(&mut layers.iter())..layers.len() - margin(&mut layers.iter().rev())
    });
    for (row, [_, j, k]) in indices([0..1, y.clone(), z.clone()]).enumerate() {
        let start = (k * ny + j) * nx;
        phases.copy_within(start + x.start..start + x.end, row * x.len());
    }
    phases.truncate(x.len() * y.len() * z.len());
    let kept = [x, y, z];
    AXES.map(|a| sections[a][kept[a].clone()].into())
}

impl Image {
    pub(super) fn new(uncut: [usize; 3], mut phases: Vec<Phase>, spacing: Spacing, request: Request) -> Self {
        let sections = trim(uncut, &mut phases);
        let voxels = sections.each_ref().map(Vec::len);
        let solid = Vec::from_iter(phases.into_iter().map(|phase| phase != Phase::Pore));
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
            porosity: (solid.len() - covered) as f64 / sections[0].iter().sum::<usize>() as f64,
            mean_run: covered as f64 / runs.max(1) as f64,
            solid: solid.into(),
            voxels,
            uncut,
            sections,
            spacing,
            request,
        }
    }

    pub fn dimensions(&self) -> usize {
        if self.voxels[2] == 1 { 2 } else { 3 }
    }

    /// The sample's share of the voxels.
    pub fn filling(&self) -> f64 {
        self.sections[0].iter().sum::<usize>() as f64 / self.solid.len() as f64
    }

    /// Whether its file would give the same image for another request.
    pub(super) fn answers(&self, other: &Request) -> bool {
        let own = &self.request;
        (&own.solid, &own.outside, &own.array) == (&other.solid, &other.outside, &other.array)
            && (other.voxels == own.voxels || other.voxels == Some(self.uncut))
            && (other.solid.is_some() || other.keys == Keys::OfAMask)
    }
}

//! The permeability of a scanned sample. The image becomes an ordinary case for each axis.

mod page;
mod results;
mod specimen;
mod throat;

use prc_lbm_kernel::{Domain, Side};

use crate::error::{Error, Result};
use crate::formats::File;
pub use crate::formats::image::Labels;
use crate::formats::image::{Image, Keys, Request, in_words};
use crate::solve::case::FieldFormat;
use crate::solve::setup::Setup;
use crate::vector::AXIS_NAMES;
use crate::words::Wording;
pub use results::{MILLIDARCY, Passage};
pub use specimen::Scan;
use specimen::Specimen;

/// Along the flow, the sample's narrowest section must have this share of its widest.
const EVEN_SECTION: f64 = 0.8;
/// An array with shorter sides is no picture.
const SMALLEST_PICTURE: usize = 32;

/// Whether an array has the shape of a picture in grey or in colours.
fn has_channels([nx, ny, nz]: [usize; 3]) -> bool {
    nz > 1 && (nx == 1 || (matches!(nx, 3 | 4) && ny.min(nz) >= SMALLEST_PICTURE))
}

/// An image of a porous medium, with its pores laid on a grid.
pub struct Sample {
    specimen: Specimen,
    /// With all its pores. It is the same for every axis.
    grid: Domain,
}

impl Sample {
    /// Reads an image whose grid so many ranks are to share.
    pub fn open(mut file: File, mut scan: Scan, ranks: usize) -> Result<Self> {
        let wording = scan.wording;
        let request = Request {
            solid: scan.solid.clone(),
            outside: scan.outside.clone(),
            voxels: scan.shape,
            array: scan.array.clone(),
            grid_ranks: Some(ranks),
            keys: if wording == Wording::Flags { Keys::Flags } else { Keys::Keywords },
        };
        if file.content.is_none() {
            file.path = std::path::absolute(&file.path).unwrap_or(file.path);
        }
        let image = Image::load(&file, &request)?;
        let (size, dimensions) = (in_words(image.voxels), image.dimensions());
        if ![0, 1, dimensions].contains(&scan.voxel.len()) {
            return Err(Error::new(format!(
                "the image has {size} voxels, so {} takes one size or {dimensions}",
                wording.option("voxel")
            )));
        } else if has_channels(image.uncut) && !scan.is_periodic && scan.shape.is_none() {
            return Err(Error::new(format!(
                "{file} has {size} voxels, and its last index may be a picture's channels; drop that, or confirm it as x with {}",
                request.keys.shape(image.uncut)
            )));
        }
        let settled = image.spacing.settle(&scan.voxel, dimensions, request.keys);
        scan.voxel = settled.map_err(|cause| Error::new(format!("{file}: {cause}")))?;
        if !image.solid.contains(&true) && (scan.is_periodic || !scan.has_sleeve) {
            let [periodic, sleeve] =
                [wording.setting("periodic", "True"), wording.setting("sides", "\"wall\"")];
            return Err(Error::new(match scan.is_periodic {
                true => format!("the image has no solid, so with {periodic} nothing holds the flow back"),
                false => format!(
                    "the image has no solid, so nothing holds the flow back; {sleeve} makes it a duct"
                ),
            }));
        }
        let specimen = Specimen { file, scan, image };
        Ok(Self { grid: specimen.case(0)?.grid(ranks)?, specimen })
    }

    /// The same sample with walls along the flow.
    #[must_use]
    pub fn with_sleeve(mut self) -> Self {
        self.specimen.scan.has_sleeve = true;
        self
    }

    /// That of its file or its folder.
    pub fn name(&self) -> String {
        self.specimen.name()
    }

    /// 2 or 3.
    pub fn dimensions(&self) -> usize {
        self.specimen.image.dimensions()
    }

    /// That the file states another size of a voxel than the one that is given, if it does.
    pub fn size_warning(&self) -> Option<String> {
        let (stated, voxel) = (self.specimen.image.spacing, self.specimen.voxel());
        let option = self.specimen.scan.wording.option("voxel");
        stated
            .contradicts(&voxel[..self.dimensions()])
            .then(|| format!("the file states {stated}, but {option} is used"))
    }

    /// The CRC-32 of its voxels.
    pub fn fingerprint(&self) -> u32 {
        self.specimen.image.digest
    }

    /// The formats in which its runs write their fields.
    pub fn field_formats(&self) -> Result<Vec<FieldFormat>> {
        Ok(self.specimen.case(0)?.output.fields.clone())
    }

    /// Refuses a flow across a core, to which Darcy's law for one section does not apply.
    pub fn check_section(&self, axis: usize) -> Result<()> {
        let sections = || self.specimen.image.sections[axis].iter().copied();
        let [least, most] = [sections().min(), sections().max()].map(Option::unwrap_or_default);
        if least as f64 >= EVEN_SECTION * most as f64 {
            return Ok(());
        }
        Err(Error::new(format!(
            "across {}, the sample's section varies from {least} to {most} voxels, so it has no permeability along that axis; \
             give {} along the core, or crop the image to where the core is whole",
            AXIS_NAMES[axis],
            self.specimen.scan.wording.option("axis")
        )))
    }

    /// Whether a region of pores leads through the sample along an axis.
    fn leads_through(&self, region: usize, axis: usize) -> bool {
        let region = &self.grid.regions()[region];
        Side::ends(axis).iter().all(|&side| region.touches[side as usize])
            || region.loops.iter().any(|way| way[axis] != 0)
    }

    /// The share of the sample that is pore and leads through it along one of some axes.
    fn connected_porosity(&self, axes: &[usize]) -> f64 {
        let regions = self.grid.regions().iter().enumerate();
        let connected = regions.filter(|(k, _)| axes.iter().any(|&axis| self.leads_through(*k, axis)));
        connected.map(|(_, region)| region.nodes).sum::<usize>() as f64
            / self.grid.nodes() as f64
            / self.specimen.image.filling()
    }

    /// None if no path leads through the sample.
    pub fn setup(&self, axis: usize, ranks: usize) -> Result<Option<Setup>> {
        self.check_section(axis)?;
        let has_path = self.connected_porosity(&[axis]) > 0.0;
        has_path.then(|| Setup::on_grid(self.specimen.case(axis)?, &self.grid, ranks)).transpose()
    }

    /// What tells whether a stored result is of the same flow in the same sample, to the same tolerance.
    pub fn digest(&self, axis: usize) -> Result<String> {
        let (case, filling) = (self.specimen.case(axis)?, self.specimen.image.filling());
        // To the flow, what lies outside the sample is solid, but the permeability does not count it. A sample that
        // fills its image adds nothing, so that stored results are still recognised.
        let sample = if filling < 1.0 { format!(" over {filling}") } else { String::new() };
        Ok(format!("{} to {:e}{sample}", case.digest(), case.run.tolerance))
    }
}

//! The permeability of a scanned sample. The image becomes an ordinary case for each axis.

mod page;
mod results;
mod specimen;
mod throat;

use prc_lbm_kernel::{Domain, Side};

use crate::error::{Error, Result};
use crate::formats::File;
pub use crate::formats::image::Labels;
use crate::formats::image::{Image, Request, Solid, in_words};
use crate::solve::setup::Setup;
use crate::words::Wording;
pub use results::{MILLIDARCY, Passage};
pub use specimen::Scan;
use specimen::Specimen;

/// An image of a porous medium, with its pores laid on a grid.
pub struct Sample {
    specimen: Specimen,
    /// With all its pores. It is the same for every axis.
    grid: Domain,
}

impl Sample {
    /// Reads an image whose grid so many ranks are to share.
    pub fn open(mut file: File, scan: Scan, ranks: usize) -> Result<Self> {
        let wording = scan.wording;
        let request = Request {
            solid: scan.solid.clone().map_or(Solid::Lower, Solid::Labelled),
            voxels: scan.shape,
            array: scan.array.clone(),
            grid_ranks: Some(ranks),
            names: if wording == Wording::Flags {
                ["--solid", "--shape", "--array"]
            } else {
                ["solid =", "shape =", "array ="]
            },
        };
        if file.content.is_none() {
            file.path = std::path::absolute(&file.path).unwrap_or(file.path);
        }
        let image = Image::load(&file, &request)?;
        if ![1, image.dimensions()].contains(&scan.voxel.len()) {
            let (size, dimensions) = (in_words(image.voxels), image.dimensions());
            return Err(Error::new(format!(
                "the image has {size} voxels, so {} takes one size or {dimensions}",
                wording.option("voxel")
            )));
        }
        if image.porosity == 1.0 && (scan.is_periodic || !scan.has_sleeve) {
            let [periodic, sleeve] =
                [wording.setting("periodic", "True"), wording.setting("sides", "\"wall\"")];
            return Err(Error::new(match scan.is_periodic {
                true => format!("the image has no solid, so with {periodic} nothing holds the flow back"),
                false => format!(
                    "the image has no solid, so nothing holds the flow back; {sleeve} makes it a duct"
                ),
            }));
        }
        let specimen = Specimen { file, scan, request, image };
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

    /// That the solid's value was assumed, if it was.
    pub fn assumption(&self) -> Option<String> {
        self.specimen.image.assumption(&self.specimen.request)
    }

    /// Whether a region of pores leads through the sample along an axis.
    fn leads_through(&self, region: usize, axis: usize) -> bool {
        let region = &self.grid.regions()[region];
        Side::ends(axis).iter().all(|&side| region.touches[side as usize])
            || region.loops.iter().any(|way| way[axis] != 0)
    }

    /// The share of the image that is pore and leads through it along one of some axes.
    fn connected_porosity(&self, axes: &[usize]) -> f64 {
        let regions = self.grid.regions().iter().enumerate();
        let connected = regions.filter(|(k, _)| axes.iter().any(|&axis| self.leads_through(*k, axis)));
        connected.map(|(_, region)| region.nodes).sum::<usize>() as f64 / self.grid.nodes() as f64
    }

    /// None if no path leads through the sample.
    pub fn setup(&self, axis: usize, ranks: usize) -> Result<Option<Setup>> {
        let has_path = self.connected_porosity(&[axis]) > 0.0;
        has_path.then(|| Setup::on_grid(self.specimen.case(axis)?, &self.grid, ranks)).transpose()
    }

    /// What tells whether a stored result is of the same flow, to the same tolerance.
    pub fn digest(&self, axis: usize) -> Result<String> {
        self.specimen.case(axis).map(|case| format!("{} to {:e}", case.digest(), case.run.tolerance))
    }
}

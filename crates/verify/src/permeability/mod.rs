//! The permeability of a scanned sample. The image becomes an ordinary case for each axis.

mod page;
mod results;
mod specimen;
mod throat;

use std::path::Path;

use prc_lbm_kernel::{Domain, Side};

use crate::error::{Error, Result};
use crate::input::Lent;
pub use crate::input::image::Labels;
use crate::input::image::{Image, Request, Solid, in_words};
use crate::setup::Setup;
pub use results::{MILLIDARCY, Passage};
pub use specimen::Scan;
use specimen::Specimen;

pub struct Sample {
    specimen: Specimen,
    /// With all its pores. It is the same for every axis.
    grid: Domain,
}

impl Sample {
    pub fn open(path: &Path, scan: Scan, ranks: usize) -> Result<Self> {
        let request = Request {
            solid: scan.solid.clone().map_or(Solid::Lower, Solid::Labelled),
            voxels: scan.shape,
            array: scan.array.clone(),
            grid_ranks: Some(ranks),
            names: ["--solid", "--shape", "--array"],
        };
        let path =
            std::path::absolute(path).ok().filter(|_| Lent::find(path).is_none()).unwrap_or(path.into());
        let image = Image::load(&path, &request)?;
        if ![1, image.dimensions()].contains(&scan.voxel.len()) {
            let (size, dimensions) = (in_words(image.voxels), image.dimensions());
            return Err(Error::new(format!(
                "the image has {size} voxels, so --voxel takes one size or {dimensions}"
            )));
        }
        if scan.is_periodic && image.porosity == 1.0 {
            return Err(Error::new("the image has no solid, so with --periodic nothing holds the flow back"));
        }
        if !scan.has_sleeve && image.porosity == 1.0 {
            return Err(Error::new(
                "the image has no solid, so nothing holds the flow back; --sides wall makes it a duct",
            ));
        }
        let specimen = Specimen { path, scan, request, image };
        Ok(Self { grid: specimen.case(0)?.grid(ranks)?, specimen })
    }

    /// The same sample with walls along the flow.
    #[must_use]
    pub fn with_sleeve(mut self) -> Self {
        self.specimen.scan.has_sleeve = true;
        self
    }

    pub fn name(&self) -> String {
        self.specimen.name()
    }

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

    pub fn digest(&self, axis: usize) -> Result<String> {
        self.specimen.case(axis).map(|case| format!("{} to {:e}", case.digest(), case.tolerance))
    }
}

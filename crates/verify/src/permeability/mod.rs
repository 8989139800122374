//! The permeability of a scanned sample. The image becomes an ordinary case for each axis.

mod page;
mod throat;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use prc_lbm_kernel::{Domain, Face};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::case::{Case, Setup};
use crate::error::{Error, Result};
use crate::input::Lent;
pub use crate::input::image::Labels;
use crate::input::image::{Image, Request, Solid, in_words};
use crate::parameters::{brief, to_digits};
use crate::run::{Run, Status};
use crate::vector::{AXES, AXIS_NAMES, Vector};

/// In square metres.
pub const MILLIDARCY: f64 = 9.869_233e-16;
/// The relative error of the permeability at which a run stops.
const TOLERANCE: f64 = 1e-4;
/// The result does not depend on λ, and pores settle soonest near this over the cells' aspect ratio.
const LAMBDA: f64 = 1.5;
/// Longer voxels are split, since multigrid can stall in pores on cells of 10 to 1.
const MOST_STRETCH: f64 = 5.0;
/// The pressure drop changes the density by about this share, which leaves neither inertia nor compressibility.
const COMPRESSION: f64 = 1e-9;
/// Water's kinematic viscosity and density. They set the scale of the fields, and nothing else.
const FLUID: [f64; 2] = [1e-6, 1000.0];
/// A throat of fewer voxels gets a warning.
const FEW_VOXELS: usize = 10;

/// What is known of an image beside its file.
#[derive(Debug, Clone, Default)]
pub struct Scan {
    /// One size, or one for each axis.
    pub voxel: Vec<f64>,
    pub solid: Option<Labels>,
    /// Those of raw bytes, along each axis.
    pub shape: Option<[usize; 3]>,
    pub array: Option<String>,
    pub is_periodic: bool,
    /// The cells along each side of a voxel, if not 1.
    pub refine: Option<usize>,
    /// As for `--set`.
    pub overrides: Vec<String>,
}

pub struct Sample {
    path: PathBuf,
    scan: Scan,
    request: Request,
    image: Arc<Image>,
    /// With all its pores. It is the same for every axis.
    grid: Option<Domain>,
}

/// What was found along one axis.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Passage {
    pub status: String,
    /// None if the run diverged.
    pub permeability: Option<f64>,
    /// The tensor's column: for each axis, the flow along it that a gradient along this one drives.
    pub column: Option<Vec<f64>>,
    /// That of the iteration, relative to the permeability.
    pub error_estimate: Option<f64>,
    pub connected_porosity: f64,
    pub tortuosity: Option<f64>,
    /// The narrowest opening on the widest way through; none from `throat::WIDE` voxels on.
    pub throat_voxels: Option<usize>,
    pub sweeps: f64,
    pub seconds: f64,
    /// Why there is no flow, or no sound result.
    pub message: Option<String>,
    /// Tells whether a stored result is of the same flow, to the same tolerance.
    pub digest: String,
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
        let mut sample = Self { path, scan, request, image, grid: None };
        sample.grid = Some(sample.case(0)?.grid(ranks)?);
        Ok(sample)
    }

    pub fn name(&self) -> String {
        let name = if self.path.is_dir() { self.path.file_name() } else { self.path.file_stem() };
        name.map_or("image".into(), |name| name.to_string_lossy().into())
    }

    pub fn dimensions(&self) -> usize {
        self.image.dimensions()
    }

    /// That the solid's value was assumed, if it was.
    pub fn assumption(&self) -> Option<String> {
        self.image.assumption(&self.request)
    }

    fn voxel(&self) -> Vector {
        AXES.map(|a| self.scan.voxel[a.min(self.scan.voxel.len() - 1)])
    }

    /// Creeping flow along an axis.
    fn case(&self, axis: usize) -> Result<Case> {
        let (d, voxel, refine) = (self.dimensions(), self.voxel(), self.scan.refine.unwrap_or(1));
        let size = AXES.map(|a| voxel[a] * self.image.voxels[a] as f64);
        let [viscosity, density] = FLUID;
        let shortest = voxel[..d].iter().copied().fold(f64::INFINITY, f64::min);
        let parts = voxel
            .map(|side| refine.saturating_mul(to_digits(side / shortest / MOST_STRETCH, 6).ceil() as usize));
        let (h, longest) =
            (shortest / refine as f64, (0..d).map(|a| voxel[a] / parts[a] as f64).fold(0.0, f64::max));
        let lambda = LAMBDA * h / longest;
        let sound_speed = 3f64.sqrt() * viscosity / (lambda * h);
        let drop = to_digits(COMPRESSION * density * sound_speed.powi(2), 1);
        let velocity = to_digits(drop / size[axis] * h * h / (density * viscosity), 3);
        let side = |face: Face| match (self.scan.is_periodic, face.axis() == axis) {
            (true, _) => json!({ "type": "periodic" }),
            (false, true) => {
                json!({ "type": "outlet", "pressure": if face.is_high() { 0.0 } else { drop }, "mirror": true })
            }
            (false, false) => json!({ "type": "wall" }),
        };
        let force = AXES.map(|a| if a == axis && self.scan.is_periodic { drop / size[a] } else { 0.0 });
        let mut mask =
            crate::case::Mask::new(self.image.clone(), self.path.clone(), self.request.clone()).resolved();
        mask["name"] = json!("solid");
        mask.as_object_mut().into_iter().for_each(|keys| keys.retain(|_, value| !value.is_null()));
        let case = json!({
            "name": format!("{} along {}", self.name(), AXIS_NAMES[axis]),
            "domain": { "size": size[..d], "cells": AXES.map(|a| self.image.voxels[a].saturating_mul(parts[a]))[..d] },
            "boundary": serde_json::Map::from_iter(Face::ALL[..2 * d].iter().map(|&face| (face.name().into(), side(face)))),
            "fluid": { "viscosity": viscosity, "density": density, "force": force[..d] },
            "reference": { "velocity": velocity, "length": h },
            "scheme": {
                // In creeping flow the two collisions are the same, and this one is cheaper.
                "collision": "prnr",
                "gamma": 1,
                "mach": velocity / sound_speed,
                "rates": "two-rate",
                // Creeping flow needs the corrections only on long cells, and never the density gradient.
                "corrections": if voxel[..d].iter().all(|&side| side == voxel[0]) { "none" } else { "no-density-gradient" },
            },
            "run": { "tolerance": TOLERANCE, "watch": "mean-flow" },
            "obstacle": if self.image.porosity < 1.0 { vec![mask] } else { Vec::new() },
        });
        Case::parse(
            &toml::to_string(&case).map_err(|error| Error::new(error.to_string()))?,
            &self.scan.overrides,
        )
    }

    fn grid(&self) -> &Domain {
        self.grid.as_ref().expect("`open` sets it")
    }

    /// Whether a region of pores leads through the sample along an axis.
    fn leads_through(&self, region: usize, axis: usize) -> bool {
        let region = &self.grid().regions()[region];
        Face::ends(axis).iter().all(|&face| region.touches[face as usize])
            || region.loops.iter().any(|way| way[axis] != 0)
    }

    /// The share of the image that is pore and leads through it along one of some axes.
    fn connected_porosity(&self, axes: &[usize]) -> f64 {
        let regions = self.grid().regions().iter().enumerate();
        let connected = regions.filter(|(k, _)| axes.iter().any(|&axis| self.leads_through(*k, axis)));
        connected.map(|(_, region)| region.nodes).sum::<usize>() as f64 / self.grid().nodes() as f64
    }

    /// None if no path leads through the sample.
    pub fn setup(&self, axis: usize, ranks: usize) -> Result<Option<Setup>> {
        let has_path = self.connected_porosity(&[axis]) > 0.0;
        has_path.then(|| Setup::on_grid(self.case(axis)?, self.grid(), ranks)).transpose()
    }

    pub fn digest(&self, axis: usize) -> Result<String> {
        self.case(axis).map(|case| format!("{} to {:e}", case.digest(), case.tolerance))
    }

    /// The result of a run of the [`setup`](Self::setup), or of a sample that has none.
    pub fn passage(&self, axis: usize, run: Option<&Run>) -> Result<Passage> {
        let blocked = Passage {
            status: Status::Converged.name().into(),
            permeability: Some(0.0),
            column: Some(vec![0.0; self.dimensions()]),
            error_estimate: Some(0.0),
            connected_porosity: self.connected_porosity(&[axis]),
            tortuosity: None,
            throat_voxels: Some(0),
            sweeps: 0.0,
            seconds: 0.0,
            message: Some(self.why_blocked(axis)),
            digest: self.digest(axis)?,
        };
        let Some(run) = run else { return Ok(blocked) };
        let seepage = (run.status() != Status::Diverged).then(|| run.flow().seepage());
        Ok(Passage {
            status: run.status().name().into(),
            permeability: seepage.map(|seepage| seepage.permeability),
            column: seepage.map(|seepage| seepage.conductivity[..self.dimensions()].into()),
            error_estimate: run.error_estimate(),
            tortuosity: seepage.map(|seepage| seepage.tortuosity),
            throat_voxels: throat::critical_width(&self.image, axis, self.scan.is_periodic),
            sweeps: run.sweeps(),
            seconds: run.seconds(),
            message: run.problem().map(String::from),
            ..blocked
        })
    }

    fn why_blocked(&self, axis: usize) -> String {
        let [low, high] = Face::ends(axis).map(Face::name);
        let way = if self.scan.is_periodic {
            "round the period".into()
        } else {
            format!("from the {low} to the {high} side")
        };
        let why = match self.image.porosity {
            0.0 => "the image has no pores".into(),
            _ => format!(
                "no path of pores leads {way}; voxels that touch only at an edge or a corner are not connected"
            ),
        };
        format!("the permeability along {} is zero, because {why}", AXIS_NAMES[axis])
    }

    /// What narrow throats mean for the results along some axes.
    pub fn throat_warning(&self, passages: &[(usize, Passage)]) -> Option<String> {
        let widths = passages.iter().filter_map(|(_, passage)| passage.throat_voxels);
        let width = widths.filter(|width| (1..FEW_VOXELS).contains(width)).min()?;
        let gain = brief((1.0 + 1.0 / width as f64).powi(self.dimensions() as i32 + 1));
        let voxels = if width == 1 { "1 voxel".into() } else { format!("{width} voxels") };
        Some(format!(
            "even the widest path passes a throat that is only {voxels} wide. One voxel more would let about {gain} times \
             the flow through it, so the permeability depends on the scan's resolution and segmentation far more than the error \
             estimate says; a finer scan helps, and --refine 2 shows the grid's own share of the error"
        ))
    }

    /// The figures of all that was found, as `permeability.json` has them.
    pub fn summary(&self, passages: &[(usize, Passage)]) -> serde_json::Value {
        let (d, all) = (self.dimensions(), || passages.iter().map(|(_, passage)| passage));
        let by_axis = |value: &dyn Fn(&Passage) -> serde_json::Value| {
            serde_json::Map::from_iter(
                passages.iter().map(|(axis, passage)| (AXIS_NAMES[*axis].into(), value(passage))),
            )
        };
        let unsound =
            all().map(|passage| passage.status.as_str()).find(|&status| status != Status::Converged.name());
        let errors: Option<Vec<f64>> = all().map(|passage| passage.error_estimate).collect();
        json!({
            "format": 1,
            "status": unsound.unwrap_or(Status::Converged.name()),
            "image": self.path.to_string_lossy(),
            "voxels": self.image.voxels[..d],
            "voxel": self.voxel()[..d],
            "solid": self.image.labels.as_ref().map(Labels::to_string),
            "periodic": self.scan.is_periodic,
            "porosity": self.image.porosity,
            "connected_porosity": self.connected_porosity(&Vec::from_iter(passages.iter().map(|entry| entry.0))),
            "permeability": by_axis(&|passage| json!(passage.permeability)),
            "millidarcy": by_axis(&|passage| json!(passage.permeability.map(|k| k / MILLIDARCY))),
            "tensor": self.tensor(passages),
            "tortuosity": by_axis(&|passage| json!(passage.tortuosity)),
            "error_estimate": errors.and_then(|errors| errors.into_iter().reduce(f64::max)),
            "sweeps": all().map(|passage| passage.sweeps).sum::<f64>(),
            "seconds": all().map(|passage| passage.seconds).sum::<f64>(),
            "notes": Vec::from_iter(all().filter_map(|passage| passage.message.as_ref())),
            "warnings": Vec::from_iter(self.assumption().into_iter().chain(self.throat_warning(passages))),
            "axes": by_axis(&|passage| json!(passage)),
        })
    }

    /// Row by row. Sealed sides would bend the flow, so only a periodic sample has one.
    fn tensor(&self, passages: &[(usize, Passage)]) -> Option<Vec<Vec<f64>>> {
        let row = |i: usize| passages.iter().map(|(_, passage)| Some(passage.column.as_ref()?[i])).collect();
        (self.scan.is_periodic && passages.len() == self.dimensions())
            .then(|| (0..self.dimensions()).map(row).collect())?
    }
}

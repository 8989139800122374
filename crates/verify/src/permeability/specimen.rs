//! A scanned image as a case of creeping flow along an axis.

use std::path::PathBuf;
use std::sync::Arc;

use prc_lbm_kernel::Side;
use serde_json::json;

use crate::case::{Case, Mask, without_nulls};
use crate::error::{Error, Result};
use crate::input::image::{Image, Labels, Request};
use crate::vector::{AXES, AXIS_NAMES, Vector};
use crate::words::to_digits;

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
    /// The sides along the flow are a sleeve with friction, and not planes of symmetry.
    pub has_sleeve: bool,
    /// The cells along each side of a voxel, if not 1.
    pub refine: Option<usize>,
    /// As for `--set`.
    pub overrides: Vec<String>,
}

/// An image with all that is known of it.
pub(super) struct Specimen {
    pub path: PathBuf,
    pub scan: Scan,
    pub request: Request,
    pub image: Arc<Image>,
}

impl Specimen {
    pub fn name(&self) -> String {
        let name = if self.path.is_dir() { self.path.file_name() } else { self.path.file_stem() };
        name.map_or("image".into(), |name| name.to_string_lossy().into())
    }

    pub fn voxel(&self) -> Vector {
        AXES.map(|a| self.scan.voxel[a.min(self.scan.voxel.len() - 1)])
    }

    /// Creeping flow along an axis.
    pub fn case(&self, axis: usize) -> Result<Case> {
        let (d, voxel, refine) = (self.image.dimensions(), self.voxel(), self.scan.refine.unwrap_or(1));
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
        let boundary = |side: Side| match (self.scan.is_periodic, side.axis() == axis) {
            (true, _) => json!({ "type": "periodic" }),
            (false, true) => {
                json!({ "type": "outlet", "pressure": if side.is_high() { 0.0 } else { drop }, "mirror": true })
            }
            (false, false) => json!({ "type": if self.scan.has_sleeve { "wall" } else { "slip" } }),
        };
        let force = AXES.map(|a| if a == axis && self.scan.is_periodic { drop / size[a] } else { 0.0 });
        let mut mask = Mask::new(self.image.clone(), self.path.clone(), self.request.clone()).resolved();
        mask["name"] = json!("solid");
        let case = json!({
            "name": format!("{} along {}", self.name(), AXIS_NAMES[axis]),
            "domain": { "size": size[..d], "cells": AXES.map(|a| self.image.voxels[a].saturating_mul(parts[a]))[..d] },
            "boundary": serde_json::Map::from_iter(Side::ALL[..2 * d].iter().map(|&side| (side.name().into(), boundary(side)))),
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
            "obstacle": if self.image.porosity < 1.0 { vec![without_nulls(mask)] } else { Vec::new() },
        });
        Case::parse(
            &toml::to_string(&case).map_err(|error| Error::new(error.to_string()))?,
            &self.scan.overrides,
        )
    }
}

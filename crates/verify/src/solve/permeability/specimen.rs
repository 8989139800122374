//! A scanned image as a case of creeping flow along an axis.

use std::sync::Arc;

use prc_lbm_kernel::{Collision, Corrections, Rates, Side};

use crate::error::Result;
use crate::formats::image::{Image, Labels};
use crate::formats::{Change, File};
use crate::solve::case::{Case, Edge, Mask, Obstacle, Outline, Resolved, Setting, Watch};
use crate::vector::{AXES, AXIS_NAMES, Vector};
use crate::words::{Wording, to_digits};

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
    /// One size, or one for each axis; none to take the file's.
    pub voxel: Vec<f64>,
    /// The values that are solid. Without them the image is refused, with the choices.
    pub solid: Option<Labels>,
    /// The values that are no part of the sample, as round a core.
    pub outside: Option<Labels>,
    /// Those of raw bytes, along each axis.
    pub shape: Option<[usize; 3]>,
    /// The array to take from an `.npz` file.
    pub array: Option<String>,
    /// The image repeats along every axis.
    pub is_periodic: bool,
    /// The sides along the flow are a sleeve with friction, and not planes of symmetry.
    pub has_sleeve: bool,
    /// The cells along each side of a voxel, if not 1.
    pub refine: Option<usize>,
    /// Changes to the case of each axis.
    pub overrides: Vec<Change>,
    /// How messages spell all these.
    pub wording: Wording,
}

/// An image with all that is known of it.
pub(super) struct Specimen {
    pub file: File,
    pub scan: Scan,
    pub image: Arc<Image>,
}

impl Specimen {
    pub fn name(&self) -> String {
        let path = &self.file.path;
        let name = if path.is_dir() { path.file_name() } else { path.file_stem() };
        name.map_or("image".into(), |name| name.to_string_lossy().into())
    }

    pub fn voxel(&self) -> Vector {
        AXES.map(|a| self.scan.voxel[a.min(self.scan.voxel.len() - 1)])
    }

    /// Creeping flow along an axis.
    pub fn case(&self, axis: usize) -> Result<Resolved> {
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
        let cells = AXES.map(|a| self.image.voxels[a].saturating_mul(parts[a]));
        let mut case =
            if d == 2 { Case::new([size[0], size[1]], [cells[0], cells[1]]) } else { Case::new(size, cells) };
        case.name = format!("{} along {}", self.name(), AXIS_NAMES[axis]);
        for &side in &Side::ALL[..2 * d] {
            case.sides[side as usize] = match (self.scan.is_periodic, side.axis() == axis) {
                (true, _) => Edge::Periodic,
                (false, true) => {
                    Edge::Outlet { pressure: if side.is_high() { 0.0 } else { drop }.into(), mirrors: true }
                }
                (false, false) if self.scan.has_sleeve => Edge::Wall(Default::default()),
                (false, false) => Edge::Slip,
            };
        }
        (case.fluid.viscosity, case.fluid.density) = (Some(viscosity), density);
        case.fluid.force =
            AXES.map(|a| if a == axis && self.scan.is_periodic { drop / size[axis] } else { 0.0 }).into();
        (case.reference.velocity, case.reference.length) = (Some(velocity), Some(h));
        // In creeping flow the paper's two collisions are the same, and this one is cheaper.
        (case.scheme.collision, case.scheme.rates) =
            (Setting::Given(Collision::Prnr), Setting::Given(Rates::TwoRate));
        (case.scheme.gamma, case.scheme.mach) = (Setting::Given(1.0), Setting::Given(velocity / sound_speed));
        // Creeping flow needs the corrections only on long cells, and never the density gradient.
        let is_cubic = voxel[..d].iter().all(|&side| side == voxel[0]);
        case.scheme.corrections =
            Some(if is_cubic { Corrections::None } else { Corrections::NoDensityGradient });
        (case.run.tolerance, case.run.watch) = (TOLERANCE, Some(Watch::MeanFlow));
        let mask = Outline::Mask(Mask::new(self.image.clone(), self.file.clone()), [[0.0; 3], case.size]);
        case.obstacles.extend(self.image.solid.contains(&true).then(|| Obstacle::new("solid", mask)));
        Resolved::new(case.changed(&self.scan.overrides)?)
    }
}

//! What the runs of a sample have found.

use prc_lbm_kernel::Side;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Sample, throat};
use crate::error::Result;
use crate::formats::image::Labels;
use crate::solve::run::{Run, Status};
use crate::vector::AXIS_NAMES;
use crate::words::brief;

/// In square metres.
pub const MILLIDARCY: f64 = 9.869_233e-16;
/// A throat of fewer voxels gets a warning.
const FEW_VOXELS: usize = 10;

/// What was found along one axis.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Passage {
    /// How its run ended.
    pub status: Status,
    /// None if the run diverged.
    pub permeability: Option<f64>,
    /// The tensor's column: for each axis, the flow along it that a gradient along this one drives.
    pub column: Option<Vec<f64>>,
    /// That of the iteration, relative to the permeability.
    pub error_estimate: Option<f64>,
    /// The share of the image that is pore and leads through it along this axis.
    pub connected_porosity: f64,
    /// The mean speed over the mean velocity.
    pub tortuosity: Option<f64>,
    /// The narrowest opening on the widest way through; none from `throat::WIDE` voxels on.
    pub throat_voxels: Option<usize>,
    /// The work of its run.
    pub sweeps: f64,
    /// The time that took.
    pub seconds: f64,
    /// Why there is no flow, or no sound result.
    pub message: Option<String>,
    /// Tells whether a stored result is of the same flow, to the same tolerance.
    pub digest: String,
}

impl Sample {
    /// The result of a run of the [`setup`](Self::setup), or of a sample that has none.
    pub fn passage(&self, axis: usize, run: Option<&Run>) -> Result<Passage> {
        let blocked = Passage {
            status: Status::Converged,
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
        // The run has averaged over what lies outside the sample too.
        let of_sample = |permeability: &f64| permeability / self.specimen.image.filling();
        Ok(Passage {
            status: run.status(),
            permeability: seepage.map(|seepage| of_sample(&seepage.permeability)),
            column: seepage
                .map(|seepage| seepage.conductivity[..self.dimensions()].iter().map(of_sample).collect()),
            error_estimate: run.error_estimate(),
            tortuosity: seepage.map(|seepage| seepage.tortuosity),
            throat_voxels: throat::critical_width(&self.specimen.image, axis, &self.specimen.scan),
            sweeps: run.sweeps(),
            seconds: run.seconds(),
            message: run.problem().map(String::from),
            ..blocked
        })
    }

    /// What bounds the sample along the flow.
    pub(super) fn sides(&self) -> &'static str {
        match (self.specimen.scan.is_periodic, self.specimen.scan.has_sleeve) {
            (true, _) => "periodic",
            (false, true) => "wall",
            (false, false) => "slip",
        }
    }

    fn why_blocked(&self, axis: usize) -> String {
        let [low, high] = Side::ends(axis).map(Side::name);
        let way = if self.specimen.scan.is_periodic {
            "round the period".into()
        } else {
            format!("from the {low} to the {high} side")
        };
        let why = match self.specimen.image.porosity {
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
             estimate says; a finer scan helps, and {} shows the grid's own share of the error",
            self.specimen.scan.wording.setting("refine", "2")
        ))
    }

    /// Converged, or else the first status of some axes that is not.
    pub fn status(passages: &[(usize, Passage)]) -> Status {
        let mut all = passages.iter().map(|(_, passage)| passage.status);
        all.find(|&status| status != Status::Converged).unwrap_or(Status::Converged)
    }

    /// The figures of all that was found, as `permeability.json` has them.
    pub fn summary(&self, passages: &[(usize, Passage)]) -> serde_json::Value {
        let (d, all) = (self.dimensions(), || passages.iter().map(|(_, passage)| passage));
        let by_axis = |value: &dyn Fn(&Passage) -> serde_json::Value| {
            serde_json::Map::from_iter(
                passages.iter().map(|(axis, passage)| (AXIS_NAMES[*axis].into(), value(passage))),
            )
        };
        let errors: Option<Vec<f64>> = all().map(|passage| passage.error_estimate).collect();
        json!({
            "format": 1,
            "status": Self::status(passages),
            "image": self.specimen.file.path.to_string_lossy(),
            "voxels": self.specimen.image.voxels[..d],
            "voxel": self.specimen.voxel()[..d],
            "solid": self.specimen.scan.solid.as_ref().map(Labels::to_string),
            "outside": self.specimen.scan.outside.as_ref().map(Labels::to_string),
            "periodic": self.specimen.scan.is_periodic,
            "sides": self.sides(),
            "porosity": self.specimen.image.porosity,
            "connected_porosity": self.connected_porosity(&Vec::from_iter(passages.iter().map(|entry| entry.0))),
            "permeability": by_axis(&|passage| json!(passage.permeability)),
            "millidarcy": by_axis(&|passage| json!(passage.permeability.map(|k| k / MILLIDARCY))),
            "tensor": self.tensor(passages),
            "tortuosity": by_axis(&|passage| json!(passage.tortuosity)),
            "error_estimate": errors.and_then(|errors| errors.into_iter().reduce(f64::max)),
            "sweeps": all().map(|passage| passage.sweeps).sum::<f64>(),
            "seconds": all().map(|passage| passage.seconds).sum::<f64>(),
            "notes": Vec::from_iter(all().filter_map(|passage| passage.message.as_ref())),
            "warnings": Vec::from_iter(self.size_warning().into_iter().chain(self.throat_warning(passages))),
            "axes": by_axis(&|passage| json!(passage)),
        })
    }

    /// Row by row. Sealed sides would bend the flow, so only a periodic sample has one.
    pub(super) fn tensor(&self, passages: &[(usize, Passage)]) -> Option<Vec<Vec<f64>>> {
        let row = |i: usize| passages.iter().map(|(_, passage)| Some(passage.column.as_ref()?[i])).collect();
        (self.specimen.scan.is_periodic && passages.len() == self.dimensions())
            .then(|| (0..self.dimensions()).map(row).collect())?
    }
}

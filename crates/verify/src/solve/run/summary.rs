//! The figures of a run, as `summary.json` has them.

use serde::{Serialize, Serializer};

use super::{Run, Status, Wake};
use crate::solve::case::Outline;
use crate::solve::flow::{Audit, Errors, Load, SideFlow};
use crate::solve::parameters::Reason;
use crate::solve::setup::LatticeParameters;
use crate::solve::spectrum::Lasting;

/// What a run has found. Its fields are the keys of `summary.json`, which `docs/outputs.md` explains.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Summary {
    format: u32,
    pub status: Status,
    pub message: Option<String>,
    pub steps: u64,
    pub time: f64,
    pub sweeps: f64,
    pub seconds: f64,
    pub mlups: f64,
    pub kernel: &'static str,
    pub instruction_set: &'static str,
    pub precision: &'static str,
    pub storage: &'static str,
    pub threads: usize,
    pub solver: &'static str,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub automatic: Vec<Reason>,
    pub error_estimate: Option<f64>,
    pub lasts: Option<bool>,
    pub lasting: Option<Lasting>,
    pub mass_imbalance: Option<f64>,
    pub audit: Option<Audit>,
    pub mass_drift: Option<f64>,
    pub density_variation: Option<f64>,
    pub lattice: LatticeParameters,
    #[serde(serialize_with = "by_name")]
    pub sides: Vec<SideFlow>,
    #[serde(serialize_with = "by_name")]
    pub openings: Vec<SideFlow>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<Errors>,
    pub strouhal: Option<f64>,
    pub obstacles: Vec<ObstacleSummary>,
    case: serde_json::Value,
}

/// What a run has found about one obstacle. Its vectors have the components that the case has.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct ObstacleSummary {
    pub name: String,
    pub force: Vec<f64>,
    #[serde(serialize_with = "bare_if_single")]
    pub torque: Vec<f64>,
    pub drag_coefficient: f64,
    pub lift_coefficient: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub porosity: Option<f64>,
    #[serde(flatten)]
    pub wake: Option<Wake>,
}

fn by_name<S: Serializer>(sides: &[SideFlow], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(sides.iter().map(|through| (&through.name, through)))
}

fn bare_if_single<S: Serializer>(components: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
    if let [single] = components { single.serialize(serializer) } else { components.serialize(serializer) }
}

impl Run {
    /// What the run has found.
    pub fn summary(&self) -> Summary {
        let (case, flow) = (self.setup.case(), (self.status != Status::Diverged).then(|| self.flow()));
        let obstacle = |(k, load): (usize, Load)| ObstacleSummary {
            force: case.shown(&load.force).into(),
            torque: load.torque[case.torque_axes()].into(),
            drag_coefficient: load.drag_coefficient,
            lift_coefficient: load.lift_coefficient,
            porosity: if let Outline::Mask(mask, _) = &case.obstacles[k].outline {
                Some(mask.image.porosity)
            } else {
                None
            },
            wake: self.wake(k),
            name: load.name,
        };
        let obstacles = Vec::from_iter(flow.iter().flat_map(|flow| flow.loads()).enumerate().map(obstacle));
        let mut sides = flow.map_or(Vec::new(), |flow| flow.sides());
        let openings = sides.split_off(sides.len().min(2 * case.dimensions()));
        Summary {
            format: 1,
            status: self.status,
            message: self.problem.clone(),
            steps: self.steps(),
            time: self.setup.time_at(self.steps()),
            sweeps: self.sweeps(),
            seconds: self.seconds(),
            mlups: self.mlups(),
            kernel: self.simulation.kernel().name(),
            instruction_set: self.simulation.kernel().instruction_set(),
            precision: self.setup.scheme().precision().name(),
            storage: self.setup.domain().storage().name(),
            threads: self.simulation.threads(),
            solver: self.solver().name(),
            notes: self.notes.clone(),
            warnings: self.warnings(),
            automatic: self.setup.reasons().into(),
            error_estimate: self.error_estimate(),
            lasts: self.lasting().and_then(|lasting| lasting.lasts),
            lasting: self.lasting().cloned(),
            mass_imbalance: self.audit().map(|audit| audit.mass_imbalance),
            audit: self.audit.clone(),
            mass_drift: flow.map(|_| self.simulation.mass_drift()),
            density_variation: flow.map(|flow| flow.extremes()[0]),
            lattice: self.setup.lattice(),
            sides,
            openings,
            errors: flow.and_then(|flow| flow.errors()),
            strouhal: obstacles.iter().find_map(|obstacle| Some(obstacle.wake?.strouhal)),
            obstacles,
            case: case.resolved(),
        }
    }

    /// What the parameters have cost, where that is more than half a per cent, and what the audit doubts.
    pub(super) fn warnings(&self) -> Vec<String> {
        if self.status == Status::Diverged {
            Vec::new()
        } else {
            // What fails a steady run's audit is its problem, and not a warning.
            let failures =
                self.audit().filter(|_| self.status == Status::Completed).map(|audit| &audit.failures[..]);
            let doubts = self.audit().map(|audit| &audit.doubts[..]);
            [
                self.lasting().and_then(Lasting::warning).as_slice(),
                &self.setup.warnings_for(self.flow().sizes()),
                failures.unwrap_or_default(),
                doubts.unwrap_or_default(),
            ]
            .concat()
        }
    }
}

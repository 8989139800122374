//! The history of the obstacles' loads and the point probes.

use super::Run;
use crate::case::Setup;
use crate::vector::{AXES, AXIS_NAMES, Vector};

/// The default force and probe history has about this many entries.
const SAMPLES: u64 = 2000;

impl Setup {
    pub(crate) fn sample_interval(&self) -> Option<u64> {
        let case = self.case();
        let has_gauges = !case.obstacles.is_empty() || case.probes.iter().any(|probe| probe.points == 1);
        // Whole passes between two samples keep the temporal blocking.
        let default =
            self.steps().map(|steps| if steps < SAMPLES { 1 } else { (steps / SAMPLES).next_multiple_of(8) });
        case.output.samples_every.or(default).filter(|_| has_gauges)
    }

    pub(super) fn sampled_points(&self) -> Vec<Vector> {
        self.case().probes.iter().filter(|probe| probe.points == 1).map(|probe| probe.ends[0]).collect()
    }

    pub(crate) fn sample_columns(&self) -> Vec<String> {
        let case = self.case();
        let per_axis =
            |prefix: &'static str| case.shown(&AXIS_NAMES).iter().map(move |axis| format!("{prefix}{axis}"));
        let of_a_load = || per_axis("force_").chain(["drag_coefficient".into(), "lift_coefficient".into()]);
        let loads =
            (1..=case.obstacles.len()).flat_map(|n| of_a_load().map(move |name| format!("{name}_{n}")));
        let points = (1..).zip(&case.probes).filter(|(_, probe)| probe.points == 1);
        let probes = points.flat_map(|(n, _)| {
            per_axis("u").chain(["pressure".into()]).map(move |name| format!("{name}_{n}"))
        });
        let logged = (1..).zip(&case.obstacles).filter(|(_, obstacle)| obstacle.logs_torque());
        let torques =
            logged.flat_map(|(n, _)| case.torque_axes().map(move |a| format!("{}_{n}", case.torque_name(a))));
        ["step", "time"].map(String::from).into_iter().chain(loads).chain(probes).chain(torques).collect()
    }
}

impl Run {
    pub(super) fn take_sample(&mut self) {
        let (flow, case) = (self.flow(), self.setup.case());
        let mut row = vec![self.steps() as f64, self.setup.time_at(self.steps())];
        let loads = flow.loads_3d();
        for load in &loads {
            row.extend(
                case.shown(&load.force).iter().chain([&load.drag_coefficient, &load.lift_coefficient]),
            );
        }
        for point in flow.at_3d(&self.setup.sampled_points()) {
            row.extend(case.shown(&point.velocity).iter().chain([&point.pressure]));
        }
        for (load, _) in loads.iter().zip(&case.obstacles).filter(|(_, obstacle)| obstacle.logs_torque()) {
            row.extend(&load.torque[case.torque_axes()]);
        }
        row.shrink_to_fit();
        self.log.samples.push(row);
    }

    /// In lattice units, the forces in a sample of the present step, for a simulation that has none yet.
    pub(super) fn sampled_forces(&self) -> Option<Vec<Vector>> {
        let row = self.samples().last().filter(|row| row[0] == self.steps() as f64)?;
        let (d, unit) = (self.setup.case().dimensions(), self.setup.force_unit());
        let force = |(sample, buoyancy): (&[f64], crate::Load3d)| {
            AXES.map(|a| if a < d { (sample[a] - buoyancy.force[a]) / unit } else { 0.0 })
        };
        Some(row[2..].chunks_exact(2 + d).zip(self.flow().loads_3d()).map(force).collect())
    }

    /// The header of [`samples`](Self::samples). Obstacles and probes are numbered as in the case.
    pub fn sample_columns(&self) -> Vec<String> {
        self.setup.sample_columns()
    }

    /// The history of the obstacles' loads and the point probes.
    pub fn samples(&self) -> &[Vec<f64>] {
        &self.log.samples
    }
}

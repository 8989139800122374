//! The history of the obstacles' loads and the point probes.

use super::Run;
use crate::vector::{AXES, Vector};

impl Run {
    pub(super) fn take_sample(&mut self) {
        let (flow, case) = (self.flow(), self.setup.case());
        let mut row = vec![self.steps() as f64, self.setup.time_at(self.steps())];
        let loads = flow.loads();
        for load in &loads {
            row.extend(
                case.shown(&load.force).iter().chain([&load.drag_coefficient, &load.lift_coefficient]),
            );
        }
        for point in flow.at(&self.setup.sampled_points()) {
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
        let force = |(sample, buoyancy): (&[f64], crate::Load)| {
            AXES.map(|a| if a < d { (sample[a] - buoyancy.force[a]) / unit } else { 0.0 })
        };
        Some(row[2..].chunks_exact(2 + d).zip(self.flow().loads()).map(force).collect())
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

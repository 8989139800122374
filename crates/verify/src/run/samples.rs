//! The history of the obstacles' loads and the point probes.

use super::Run;
use crate::case::Setup;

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

    pub(super) fn sampled_points(&self) -> Vec<[f64; 2]> {
        self.case().probes.iter().filter(|probe| probe.points == 1).map(|probe| probe.ends[0]).collect()
    }

    pub(crate) fn sample_columns(&self) -> Vec<String> {
        let case = self.case();
        let loads = (1..=case.obstacles.len()).flat_map(|n| {
            ["force_x", "force_y", "drag_coefficient", "lift_coefficient"].map(|name| format!("{name}_{n}"))
        });
        let points = (1..).zip(&case.probes).filter(|(_, probe)| probe.points == 1);
        let probes = points.flat_map(|(n, _)| ["ux", "uy", "pressure"].map(|name| format!("{name}_{n}")));
        ["step", "time"].map(String::from).into_iter().chain(loads).chain(probes).collect()
    }
}

impl Run {
    pub(super) fn take_sample(&mut self) {
        let flow = self.flow();
        let points = self.setup.sampled_points();
        let mut row = vec![self.steps() as f64, self.setup.time_at(self.steps())];
        row.extend(
            flow.loads().iter().flat_map(|load| {
                [load.force[0], load.force[1], load.drag_coefficient, load.lift_coefficient]
            }),
        );
        row.extend(
            flow.at(&points).iter().flat_map(|point| [point.velocity[0], point.velocity[1], point.pressure]),
        );
        self.log.samples.push(row);
    }

    /// In lattice units, the forces in a sample of the present step, for a simulation that has none yet.
    pub(super) fn sampled_forces(&self) -> Option<Vec<[f64; 2]>> {
        let row = self.samples().last().filter(|row| row[0] == self.steps() as f64)?;
        let unit = self.setup.units().pressure * self.setup.units().length;
        let loads = row[2..].chunks_exact(4).zip(self.flow().loads());
        Some(loads.map(|(sample, buoyancy)| [0, 1].map(|a| (sample[a] - buoyancy.force[a]) / unit)).collect())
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

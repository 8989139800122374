//! When a run samples its loads and point probes, and under which names.

use super::Setup;
use crate::vector::{AXIS_NAMES, Vector};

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

    pub(crate) fn sampled_points(&self) -> Vec<Vector> {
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

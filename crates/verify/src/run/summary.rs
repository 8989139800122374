//! The figures of a run, as `summary.json` has them.

use serde_json::{Map, Value, json};

use super::{Run, Status};
use crate::case::Outline;

impl Run {
    /// The run's figures, as `summary.json` has them.
    pub fn summary(&self) -> Value {
        let is_sound = self.status != Status::Diverged;
        let variation = is_sound.then(|| self.flow().extremes()[0]);
        let sides = is_sound.then(|| self.flow().sides()).into_iter().flatten().map(|through| {
            (
                through.side.name().into(),
                json!({ "flow_rate": through.flow_rate, "mean_pressure": through.mean_pressure }),
            )
        });
        let obstacles = if is_sound { self.obstacle_summaries() } else { Vec::new() };
        json!({
            "format": 1,
            "status": self.status.name(),
            "message": self.problem,
            "steps": self.steps(),
            "time": self.setup.time_at(self.steps()),
            "sweeps": self.sweeps(),
            "seconds": self.seconds(),
            "mlups": self.mlups(),
            "kernel": self.simulation.kernel().name(),
            "instruction_set": self.simulation.kernel().instruction_set(),
            "threads": self.simulation.threads(),
            "solver": self.solver().name(),
            "notes": self.notes(),
            "warnings": self.warnings(),
            "automatic": self.setup.automatic(),
            "error_estimate": self.error_estimate(),
            "mass_imbalance": self.audit().map(|audit| audit.mass_imbalance),
            "audit": self.audit(),
            "mass_drift": is_sound.then(|| self.simulation.mass_drift()),
            "density_variation": variation,
            "lattice": self.setup.lattice(),
            "sides": Map::from_iter(sides),
            "strouhal": obstacles.iter().find_map(|obstacle| obstacle.get("strouhal")),
            "obstacles": obstacles,
            "case": self.setup.case().resolved(),
        })
    }

    fn obstacle_summaries(&self) -> Vec<Value> {
        let case = self.setup.case();
        let summary = |(k, load): (usize, crate::Load)| {
            let mut keys = json!({
                "name": load.name,
                "force": case.shown(&load.force),
                "torque": if case.dimensions() == 2 { json!(load.torque[2]) } else { json!(load.torque) },
                "drag_coefficient": load.drag_coefficient,
                "lift_coefficient": load.lift_coefficient,
            });
            if let Outline::Mask(mask, _) = &case.obstacles[k].outline {
                keys["porosity"] = json!(mask.image.porosity);
            }
            for (key, value) in json!(self.wake(k)).as_object().into_iter().flatten() {
                keys[key] = value.clone();
            }
            keys
        };
        self.flow().loads().into_iter().enumerate().map(summary).collect()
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
                &self.setup.warnings_for(self.flow().sizes()),
                failures.unwrap_or_default(),
                doubts.unwrap_or_default(),
            ]
            .concat()
        }
    }
}

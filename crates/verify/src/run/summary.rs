//! The figures of a run, as `summary.json` has them.

use serde_json::{Value, json};

use super::{Run, Status};

impl Run {
    /// The run's figures, as `summary.json` has them.
    pub fn summary(&self) -> Value {
        let is_sound = self.status != Status::Diverged;
        let variation = is_sound.then(|| self.flow().extremes()[0]);
        let load = |load: &crate::Load3d| {
            json!({
                "name": load.name,
                "force": self.setup.case().shown(&load.force),
                "drag_coefficient": load.drag_coefficient,
                "lift_coefficient": load.lift_coefficient,
            })
        };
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
            "mass_drift": is_sound.then(|| self.simulation.mass_drift()),
            "density_variation": variation,
            "lattice": self.setup.lattice(),
            "obstacles": if is_sound { self.flow().loads_3d().iter().map(load).collect() } else { Vec::new() },
            "case": self.setup.case().resolved(),
        })
    }

    /// What the parameters have cost, where that is more than half a per cent.
    pub(super) fn warnings(&self) -> Vec<String> {
        if self.status == Status::Diverged {
            Vec::new()
        } else {
            self.setup.warnings_for(self.flow().sizes())
        }
    }
}

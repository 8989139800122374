//! What another solver is told about a run.

use serde_json::{Value, json};

use super::Setup;
use crate::vector::{AXIS_NAMES, indices};

impl Setup {
    /// All that another solver is told, as `RUN.json` has it.
    pub fn request(&self) -> Value {
        let (case, units) = (self.case(), self.units());
        let mut lattice = json!(self.lattice());
        lattice["force"] = json!(case.shown(&units.lattice_force(case.fluid.force)));
        json!({
            "format": 1,
            "case": case.resolved(),
            "lattice": lattice,
            "units": {
                "length": units.length, "time": units.time, "velocity": units.velocity,
                "density": units.density, "pressure": units.pressure,
            },
            "steps": self.steps(),
            "time": self.steps().map(|steps| self.time_at(steps)),
            "start": (!case.initial.is_rest()).then(|| self.start()),
        })
    }

    /// The density and the velocity at the cell centres, as nested lists with x innermost.
    fn start(&self) -> Value {
        let case = self.case();
        let nodes = indices(case.cells.map(|count| 0..count));
        let flow = Vec::from_iter(nodes.map(|node| self.initial_flow(self.position(node))));
        let nested = |values: Vec<Value>| {
            let nest = |values: Vec<Value>, a: usize| values.chunks(case.cells[a]).map(Value::from).collect();
            case.axes().fold(values, nest).swap_remove(0)
        };
        let mut start = json!({ "density": nested(flow.iter().map(|node| json!(node.0 * case.fluid.density)).collect()) });
        for a in case.axes() {
            start[format!("u{}", AXIS_NAMES[a])] = nested(flow.iter().map(|node| json!(node.1[a])).collect());
        }
        start
    }
}

//! What another solver is told about a run.

use serde_json::{Value, json};

use super::Setup;
use crate::vector::{AXIS_NAMES, indices};

impl Setup {
    /// All that another solver is told, as `RUN.json` has it.
    pub fn request(&self) -> Value {
        let (case, units) = (self.case(), self.units());
        let mut lattice = json!(self.lattice());
        lattice["force"] = json!(case.shown(&units.lattice_force(case.force())));
        json!({
                    "format": 1,
                    "case": case.resolved(),
                    "lattice": lattice,
                    "units": {
                        "length": units.length, "time": units.time, "velocity": units.velocity,
                        "density": units.density, "pressure": units.pressure,
                    },
                    "steps": self.nearest_step().map(|(steps, _)| steps),
        "time": self.nearest_step().map(|(_, time)| time),
        "start": (!case.initial.is_rest()).then(|| self.start_arrays()),
        "force": case.fluid.force.constant().is_none().then(|| self.force_arrays()),
        })
    }

    /// The whole number of steps that another solver is to take, and the time after them.
    pub(crate) fn nearest_step(&self) -> Option<(u64, f64)> {
        self.length_in_steps().map(|steps| (steps.round() as u64, steps.round() * self.case().clock().step))
    }

    /// A value at the cell centres, as nested lists with x innermost.
    fn nested(&self, value: impl Fn([usize; 3]) -> f64) -> Value {
        let case = self.case();
        let values = indices(case.cells.map(|count| 0..count)).map(|node| json!(value(node))).collect();
        let nest = |values: Vec<Value>, a: usize| values.chunks(case.cells[a]).map(Value::from).collect();
        case.axes().fold(values, nest).swap_remove(0)
    }

    fn force_arrays(&self) -> Value {
        let force = &self.case().fluid.force;
        self.case().axes().map(|a| self.nested(|node| force.at(self.position(node), 0.0)[a])).collect()
    }

    fn start_arrays(&self) -> Value {
        let (case, flow) = (self.case(), self.initial_flow());
        let mut start = json!({ "density": self.nested(|node| (1.0 + flow(node).0) * case.fluid.density) });
        for a in case.axes() {
            start[format!("u{}", AXIS_NAMES[a])] = self.nested(|node| flow(node).1[a]);
        }
        start
    }
}

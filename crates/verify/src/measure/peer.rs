//! Has another solver solve a case, and measures what its velocities show.

use std::time::Instant;

use serde_json::{Value, json};

use super::errors::{against_exact, against_table, record_centrelines};
use super::{Job, Outcome, Reference};
use crate::case::Setup;
use crate::error::{Error, Result};
use crate::vector::{AXIS_NAMES, dot, indices, norm};
use crate::velocities::{NoFlow, Velocities};

/// The quantities that velocities give. Those of a probe have its number, as in `ux_1`.
pub(crate) const FROM_VELOCITIES: [&str; 13] = [
    "l1",
    "l2",
    "linf",
    "u_min",
    "v_max",
    "v_min",
    "distance",
    "max_speed",
    "mean_velocity",
    "permeability",
    "ux",
    "uy",
    "uz",
];

/// A solver other than ours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    /// The user's.
    Given,
    /// One of [`Bundle::Solvers`](crate::Bundle::Solvers).
    Bundled(&'static str),
}

/// Has a peer solve a case.
pub type Ask<'a> = &'a dyn Fn(Peer, &Setup) -> std::result::Result<Velocities, NoFlow>;

impl Setup {
    /// All that another solver is told, as `RUN.json` has it.
    #[doc(hidden)]
    pub fn request(&self) -> Value {
        let (case, units) = (self.case(), self.units());
        let mut lattice = self.lattice();
        lattice["force"] = json!(case.shown(&case.force.map(|force| force * units.length / units.pressure)));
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
        let mut start =
            json!({ "density": nested(flow.iter().map(|node| json!(node.0 * case.density)).collect()) });
        for a in case.axes() {
            start[format!("u{}", AXIS_NAMES[a])] = nested(flow.iter().map(|node| json!(node.1[a])).collect());
        }
        start
    }
}

pub(super) fn measure(job: &Job, peer: Peer, setup: &Setup, ask: Ask, out: &mut Outcome) -> Result<()> {
    let (case, started) = (setup.case(), Instant::now());
    let answer = ask(peer, setup);
    let seconds = started.elapsed().as_secs_f64();
    let found = match (answer.and_then(|found| found.fitted(setup).map_err(NoFlow::Failed)), peer) {
        (Ok(found), _) => found,
        (Err(NoFlow::Failed(why)), Peer::Given) => return Err(Error::new(why)),
        (Err(NoFlow::Declined(why)), _) => return out.skip(&format!("declined: {why}")),
        // A bundled peer is optional, so whatever befalls it is no failure of ours.
        (Err(NoFlow::Failed(why)), Peer::Bundled(name)) => {
            return out.skip(&format!("{name} did not finish: {why}"));
        }
    };
    let told = |name: &str| found.effort[name].as_f64();
    out.set("seconds", told("seconds").unwrap_or(seconds));
    out.set("steps", told("steps").unwrap_or(f64::NAN));
    out.set("sweeps", told("sweeps").or(told("steps")).unwrap_or(f64::NAN));
    if let Ok(errors) = serde_json::from_value::<Vec<[f64; 2]>>(found.effort["error"].clone()) {
        out.add_curve("error", errors);
    }

    let (lines, samples) = (found.centrelines(case), found.samples(setup));
    record_centrelines(&lines, out);
    out.set(
        "max_speed",
        samples.iter().map(|sample| norm(sample.velocity)).fold(0.0, f64::max) / case.velocity,
    );
    let mean = found.mean(case);
    let drive = case.driving_force();
    out.set("mean_velocity", dot(mean, case.flow_direction()) / case.velocity);
    out.set("permeability", case.density * case.viscosity * dot(mean, drive) / dot(drive, drive));
    for (n, probe) in (1..).zip(&case.probes) {
        let velocity = found.at(probe.ends[0]);
        case.axes().for_each(|a| out.set(&format!("u{}_{n}", AXIS_NAMES[a]), velocity[a]));
    }
    match &job.reference {
        Some(Reference::Table(table)) => against_table(case, &lines, table, out),
        Some(Reference::Exact(exact)) => {
            against_exact((setup, setup.steps().unwrap_or(0)), &samples, *exact, out).map(drop)
        }
        None => Ok(()),
    }
}

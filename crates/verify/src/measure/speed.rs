//! Measures of wall time.

use std::process::Command;

use prc_lbm_kernel::{Collision, Kernel};

use super::Outcome;
use super::flow::{record_centrelines, record_effort};
use crate::bench::Stopwatch;
use crate::case::{Case, Edge, Setup};
use crate::compute::Compute;
use crate::error::{Error, Result};
use crate::input::Bundle;
use crate::run::{Run, Status};

/// The exit status with which the peer's script says that lbmpy is missing.
const NOT_INSTALLED: i32 = 77;

/// PRC's time per step over PRNR's, from alternating samples.
pub(super) fn step_cost(case: &Case, kernel: Kernel, out: &mut Outcome) -> Result<()> {
    let mut watches = Vec::new();
    for collision in [Collision::Prc, Collision::Prnr] {
        let mut case = case.clone();
        case.collision = collision;
        watches.push(Stopwatch::new(&Setup::new(case)?, &Compute::single(kernel))?);
    }
    for _ in 0..400 {
        watches.iter_mut().try_for_each(|watch| watch.sample().map(drop))?;
    }
    let [prc, prnr] = [0, 1].map(|k| watches[k].timing().mlups);
    out.set("mlups", prc);
    out.set("step_cost_ratio", prnr / prc);
    Ok(())
}

/// The centrelines' distance from their final values against the time spent solving.
pub(super) fn time_to_solution(setup: Setup, kernel: Kernel, out: &mut Outcome) -> Result<()> {
    let mut run = Run::new(setup, &Compute::single(kernel))?;
    let mut snapshots: Vec<(f64, Vec<f64>)> = Vec::new();
    while run.advance() == Status::Running {
        if snapshots.last().is_none_or(|(seconds, _)| run.seconds() > 1.05 * seconds) {
            snapshots.push((
                run.seconds(),
                run.flow().centrelines().concat().iter().map(|point| point[1]).collect(),
            ));
        }
    }
    record_effort(&run, out);
    if out.problem.is_none() {
        let last = record_centrelines(&run.flow(), out).concat();
        let distance = |values: &[f64]| {
            values.iter().zip(&last).map(|(value, end)| (value - end[1]).abs()).fold(0.0, f64::max)
        };
        // Closer than the tolerance, the final state is no longer a yardstick.
        let errors = snapshots.iter().map(|(seconds, values)| [*seconds, distance(values)]);
        out.add_curve("error", errors.filter(|[_, error]| *error > run.setup().case().tolerance));
    }
    Ok(())
}

/// The same for lbmpy, through the bundled script and the Python in `PRC_LBM_PYTHON` or on the path.
pub(super) fn lbmpy(case: &Case, out: &mut Outcome) -> Result<()> {
    const REST: [f64; 3] = [0.0; 3];
    let is_cavity =
        matches!(&case.sides, [Edge::Wall(REST), Edge::Wall(REST), Edge::Wall(REST), Edge::Wall(_), ..]);
    if !is_cavity || case.dimensions() != 2 || case.aspect_ratios() != [1.0; 3] || !case.obstacles.is_empty()
    {
        return Err(Error::new("the lbmpy script solves only a lid-driven cavity on square cells"));
    }
    let reynolds = case.velocity * case.size[1] / case.viscosity;
    let settings = [
        ("nx", case.cells[0] as f64),
        ("ny", case.cells[1] as f64),
        ("reynolds", reynolds),
        ("mach", case.mach),
        ("tolerance", case.tolerance),
    ];
    let python = std::env::var_os("PRC_LBM_PYTHON").unwrap_or("python3".into());
    let mut command = Command::new(python);
    // Python would otherwise import whatever modules lie in the working directory.
    command.env("PYTHONSAFEPATH", "1").args([
        "-c",
        Bundle::script("lbmpy_peer.py").unwrap_or_default(),
        "cavity",
    ]);
    let output = command.args(settings.map(|(name, value)| format!("--{name}={value}"))).output();
    // The peer is optional, so whatever befalls it is no failure of ours.
    let result = output.map_err(|_| "lbmpy is not installed".to_string()).and_then(|output| {
        let complaint =
            String::from_utf8_lossy(&output.stderr).lines().last().unwrap_or_default().to_string();
        match (output.status.code(), serde_json::from_slice::<serde_json::Value>(&output.stdout)) {
            (Some(0), Ok(result)) => Ok(result),
            (Some(NOT_INSTALLED), _) => Err("lbmpy is not installed".into()),
            _ => Err(format!("lbmpy did not finish ({}) {complaint}", output.status).trim_end().into()),
        }
    });
    let result = match result {
        Ok(result) => result,
        Err(why) => {
            (out.skipped, out.remarks) = (true, vec![why]);
            return Ok(());
        }
    };
    for name in ["steps", "sweeps", "seconds", "u_min", "v_max", "v_min"] {
        out.set(name, result[name].as_f64().unwrap_or(f64::NAN));
    }
    out.add_curve(
        "error",
        serde_json::from_value::<Vec<[f64; 2]>>(result["error"].clone()).unwrap_or_default(),
    );
    Ok(())
}

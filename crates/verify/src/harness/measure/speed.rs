//! Measures of wall time.

use prc_lbm_kernel::Collision;

use super::figures::record_centrelines;
use super::flow::record_effort;
use super::outcome::Outcome;
use super::residuals;
use crate::error::Result;
use crate::harness::bench::Stopwatch;
use crate::solve::case::Resolved;
use crate::solve::compute::Compute;
use crate::solve::run::{Run, Status};
use crate::solve::setup::Setup;

/// PRC's time per step over PRNR's, from alternating samples.
pub(super) fn step_cost(case: &Resolved, compute: &Compute, out: &mut Outcome) -> Result<()> {
    let mut watches = Vec::new();
    for collision in [Collision::Prc, Collision::Prnr] {
        let mut case = case.clone();
        case.collision = collision;
        watches.push(Stopwatch::new(&Setup::planned(case, 1)?, compute)?);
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
pub(super) fn time_to_solution(setup: Setup, compute: &Compute, out: &mut Outcome) -> Result<()> {
    let mut run = Run::new(setup, compute)?;
    let mut snapshots: Vec<(f64, Vec<f64>)> = Vec::new();
    while run.advance() == Status::Running {
        compute.go_on()?;
        if snapshots.last().is_none_or(|(seconds, _)| run.seconds() > 1.05 * seconds) {
            snapshots.push((
                run.seconds(),
                run.flow().centrelines().concat().iter().map(|point| point[1]).collect(),
            ));
        }
    }
    record_effort(&run, out);
    residuals::record_history(&run, out);
    if out.problem.is_none() {
        let lines = run.flow().centrelines();
        record_centrelines(run.setup().case(), &lines, out);
        let last = lines.concat();
        let distance = |values: &[f64]| {
            values.iter().zip(&last).map(|(value, end)| (value - end[1]).abs()).fold(0.0, f64::max)
        };
        // Closer than the tolerance, the final state is no longer a yardstick.
        let errors = snapshots.iter().map(|(seconds, values)| [*seconds, distance(values)]);
        out.add_curve("error", errors.filter(|[_, error]| *error > run.setup().case().run.tolerance));
    }
    Ok(())
}

//! How many steps a flow takes to settle.

use prc_lbm_kernel::{Simulation, Solver};

use super::Outcome;
use crate::error::Result;
use crate::solve::case::Duration;
use crate::solve::compute::Compute;
use crate::solve::run::Run;
use crate::vector::{Vector, dot, moved};

/// The residuals at which steps are counted.
const THRESHOLDS: [(&str, f64); 2] = [("steps_to_1e10", 1e-10), ("steps_to_1e13", 1e-13)];
/// The same for the paper's own residual. The paper states no threshold, but speaks of this one.
const PAPER_THRESHOLD: (&str, f64) = ("paper_steps", 1e-13);
/// A residual compares states this many steps apart.
const LAG: u64 = 20;
/// From one residual to the next, the steps grow by one part in so many.
const RESIDUALS_PER_E_FOLDING: u64 = 40;

type History = Vec<[f64; 2]>;

/// A steady march is repeated step by step. Any other solver has its own history.
pub(super) fn measure(run: &Run, compute: &Compute, out: &mut Outcome) -> Result<()> {
    let case = run.setup().case();
    if case.run.solver != Solver::March || case.duration != Duration::Steady {
        record_history(run, out);
        return Ok(());
    }
    let (mut simulation, mut ours, mut papers) =
        (compute.start(run.setup())?, History::new(), History::new());
    let is_open = |history: &History, threshold: f64| history.iter().all(|entry| entry[1] >= threshold);
    while simulation.steps() < case.run.max_steps
        && (is_open(&ours, THRESHOLDS[1].1) || is_open(&papers, PAPER_THRESHOLD.1))
    {
        compute.go_on()?;
        let Some([own, paper]) = next_residuals(&mut simulation) else { break };
        ours.push([simulation.steps() as f64, own]);
        papers.push([simulation.steps() as f64, paper]);
    }
    record("residual", ours, &THRESHOLDS, out);
    record("paper-residual", papers, &[PAPER_THRESHOLD], out);
    Ok(())
}

pub(super) fn record_history(run: &Run, out: &mut Outcome) {
    record(
        "residual",
        run.history().iter().map(|entry| [entry.step as f64, entry.residual]).collect(),
        &THRESHOLDS,
        out,
    );
}

/// Marches on, and gives our residual and the paper's; none if the flow diverges.
///
/// The paper's is ‖Δuₓ‖₂ in lattice units. Ours is ‖Δu‖₂/‖u‖₂ for the mean of two successive steps, which is free of the
/// sawtooth that flips at every step and outlasts the flow's own changes.
fn next_residuals(simulation: &mut Simulation) -> Option<[f64; 2]> {
    let gap = (simulation.steps() / RESIDUALS_PER_E_FOLDING).max(LAG);
    let mut after = |steps: u64| {
        simulation.advance(steps).ok()?;
        let mut velocities: Vec<Vector> = Vec::new();
        for row in 0..simulation.domain().rows() {
            simulation.visit_fluid(row, false, |_, node| velocities.push(node.velocity));
        }
        Some(velocities)
    };
    let (before, then, previous, now) = (after(gap)?, after(1)?, after(LAG - 1)?, after(1)?);
    let (mut change, mut size, mut along_x) = (0.0, 0.0, 0.0);
    for node in 0..now.len() {
        let sum = moved(now[node], 1.0, previous[node]);
        let difference = moved(sum, -1.0, moved(then[node], 1.0, before[node]));
        change += dot(difference, difference);
        size += dot(sum, sum);
        along_x += (now[node][0] - then[node][0]).powi(2);
    }
    Some([(change / size.max(f64::MIN_POSITIVE)).sqrt(), along_x.sqrt()])
}

fn record(curve: &str, history: History, thresholds: &[(&str, f64)], out: &mut Outcome) {
    for &(name, threshold) in thresholds {
        if let Some(&[above, below]) = history.windows(2).find(|pair| pair[1][1] < threshold) {
            let share = ((threshold / above[1]).ln() / (below[1] / above[1]).ln()).clamp(0.0, 1.0);
            out.set(name, (above[0] + share * (below[0] - above[0])).round());
        }
    }
    out.add_curve(curve, history);
}

//! Solves a case, and compares its flow with a reference.

use std::f64::consts::PI;

use super::Reference;
use super::errors::{against_exact, against_table, record_norms};
use super::figures::{record_centrelines, record_probes, record_seepage};
use super::job::Job;
use super::outcome::Outcome;
use crate::error::Result;
use crate::harness::exact::Solution;
use crate::harness::velocities::Sample;
use crate::solve::case::{Outline, Resolved};
use crate::solve::compute::Compute;
use crate::solve::flow::Flow;
use crate::solve::point::Point;
use crate::solve::run::Run;
use crate::solve::setup::Setup;
use crate::vector::{AXES, Vector, along, dot, moved, norm};

/// The residuals at which steps are counted. The paper states none, but speaks of 1e-13.
const THRESHOLDS: [(&str, f64); 2] = [("steps_to_1e10", 1e-10), ("steps_to_1e13", 1e-13)];

pub(super) fn solved(setup: Setup, compute: &Compute) -> Result<Run> {
    let mut run = Run::new(setup, compute)?;
    run.finish_with(&mut [&mut |_: &mut Run| compute.go_on()])?;
    Ok(run)
}

pub(super) fn measure(job: &Job, setup: Setup, compute: &Compute, out: &mut Outcome) -> Result<()> {
    let run = solved(setup, compute)?;
    record_effort(&run, out);
    if out.problem.is_some() {
        return Ok(());
    }
    let flow = run.flow();
    let lines = flow.centrelines();
    record_centrelines(flow.setup.case(), &lines, out);
    let [variation, fastest] = flow.extremes();
    out.set("density_variation", variation);
    out.set("compression", flow.setup.compression(flow.sizes().pressure));
    out.set("max_speed", fastest * flow.setup.case().velocity / flow.setup.case().study_velocity());
    out.set("mass_drift", flow.simulation.mass_drift().abs());
    if flow.setup.case().dimensions() == 2 {
        record_vortices(&flow, job.wants_streamlines, out);
    }
    record_mean_flow(&flow, out);
    record_gauges(&flow, out);
    record_wakes(&run, out);
    match &job.reference {
        None => {}
        Some(Reference::Table(table)) => against_table(flow.setup.case(), &lines, table, out)?,
        Some(Reference::Exact(exact)) => {
            let points = Vec::from_iter(flow.fluid_points());
            let sample =
                |point: &Point| Sample { position: point.position, velocity: point.velocity, weight: 1.0 };
            let samples = Vec::from_iter(points.iter().map(sample));
            let solution = against_exact((flow.setup, run.steps()), &samples, *exact, out)?;
            compare_strain(flow.setup.case(), &points, &solution, out);
            compare_wall_stress(&flow, &solution, out);
        }
    }
    Ok(())
}

pub(super) fn record_effort(run: &Run, out: &mut Outcome) {
    out.set_lattice(run.setup());
    out.problem = run.problem().map(String::from);
    out.remarks = run.notes().to_vec();
    // A study of the error needs grids that are too coarse, so for it that is only a remark.
    out.remarks.extend(out.problem.take_if(|_| run.is_only_unresolved()));
    if let Some(audit) = run.audit() {
        out.set("mass_imbalance", audit.mass_imbalance);
        out.set("momentum_imbalance", audit.momentum_imbalance);
        out.set("ripple", audit.resolution.ripple);
        out.set("audit_findings", (audit.imbalances.len() + audit.failures.len()) as f64);
    }
    out.set("steps", run.steps() as f64);
    out.set("sweeps", run.sweeps().round());
    out.set("fallbacks", run.fallbacks() as f64);
    out.set("seconds", run.seconds());
    out.add_curve("residual", run.history().iter().map(|entry| [entry.step as f64, entry.residual]));
    for (name, threshold) in THRESHOLDS {
        if let Some([above, below]) = run.history().windows(2).find(|pair| pair[1].residual < threshold) {
            let share =
                ((threshold / above.residual).ln() / (below.residual / above.residual).ln()).clamp(0.0, 1.0);
            out.set(name, (above.step as f64 + share * (below.step - above.step) as f64).round());
        }
    }
}

fn record_vortices(flow: &Flow, wants_streamlines: bool, out: &mut Outcome) {
    let picture = flow.picture(usize::MAX);
    for (n, vortex) in (1..=4).zip(picture.vortices()) {
        out.set(&format!("psi_{n}"), vortex.psi);
        out.set(&format!("vortex_x_{n}"), vortex.centre[0]);
        out.set(&format!("vortex_y_{n}"), vortex.centre[1]);
        out.set(&format!("vorticity_{n}"), flow.vorticity_at(vortex.centre));
    }
    if wants_streamlines {
        // Fixed levels, so that the lines of two runs can be laid over each other.
        let magnitudes = [
            1e-5, 1e-4, 5e-4, 1.5e-3, 5e-3, 0.012, 0.02, 0.035, 0.05, 0.07, 0.09, 0.11, 0.14, 0.2, 0.3, 0.4,
            0.5, 0.6,
        ];
        for line in picture.contours(&[magnitudes, magnitudes.map(|level| -level)].concat()) {
            let last = line.last().copied();
            out.add_curve("streamlines", line.into_iter().step_by(3).chain(last));
        }
        let [width, height, _] = flow.setup.case().size();
        out.add_curve("frame", [[0.0; 2], [width, height]]);
    }
}

/// With the sides' figures, and the drag of an array of spheres.
fn record_mean_flow(flow: &Flow, out: &mut Outcome) {
    let (case, direction) = (flow.setup.case(), flow.setup.case().flow_direction());
    let seepage = flow.seepage();
    let mean = dot(seepage.mean_velocity, direction);
    record_seepage(case, &seepage, out);
    for through in flow.sides() {
        out.set(&format!("flow_rate_{}", through.side.name()), through.flow_rate);
        out.set(&format!("mean_pressure_{}", through.side.name()), through.mean_pressure.unwrap_or(f64::NAN));
    }
    if let (3, Some(Outline::Ball { radius, .. })) =
        (case.dimensions(), case.obstacles.first().map(|first| &first.outline))
    {
        let drag = norm(case.fluid.force) * case.size.iter().product::<f64>() / case.obstacles.len() as f64;
        out.set("array_drag", drag / (6.0 * PI * case.fluid.density * case.viscosity * radius * mean));
    }
}

fn record_gauges(flow: &Flow, out: &mut Outcome) {
    for (n, load) in (1..).zip(flow.loads()) {
        let case = flow.setup.case();
        let rescaled = (case.velocity / case.study_velocity()).powi(2);
        out.set(&format!("drag_{n}"), rescaled * load.drag_coefficient);
        out.set(&format!("lift_{n}"), rescaled * load.lift_coefficient);
        case.torque_axes().for_each(|a| out.set(&format!("{}_{n}", case.torque_name(a)), load.torque[a]));
    }
    let probes = flow.probes();
    for (n, (_, points)) in (1..).zip(&probes) {
        out.set(&format!("pressure_{n}"), points[0].pressure);
    }
    record_probes(flow.setup.case(), probes.iter().map(|(_, points)| points[0].velocity), out);
    if let [(_, first), (_, second), ..] = &probes[..] {
        out.set("pressure_difference", first[0].pressure - second[0].pressure);
    }
}

fn record_wakes(run: &Run, out: &mut Outcome) {
    for (n, wake) in (0..run.setup().case().obstacles.len()).filter_map(|k| Some((k + 1, run.wake(k)?))) {
        for (name, value) in [
            ("strouhal", wake.strouhal),
            ("mean_drag", wake.mean_drag_coefficient),
            ("mean_lift", wake.mean_lift_coefficient),
            ("drag_amplitude", wake.drag_amplitude),
            ("lift_amplitude", wake.lift_amplitude),
        ] {
            out.set(&format!("{name}_{n}"), value);
        }
    }
}

/// An exact solution's strain rate, by central differences.
fn strain_rate(case: &Resolved, exact: &Solution, point: Vector) -> [Vector; 3] {
    let h = 1e-5 * case.least_size();
    let near = |a: usize, by: f64| exact(moved(point, by, along(a)));
    let slope = |a: usize| moved(near(a, h), -1.0, near(a, -h)).map(|rise| rise / (2.0 * h));
    let slopes = AXES.map(|a| if a < case.dimensions() { slope(a) } else { [0.0; 3] });
    AXES.map(|a| AXES.map(|b| (slopes[a][b] + slopes[b][a]) / 2.0))
}

/// Errors of the strain rate over U/L, at every fluid node.
fn compare_strain(case: &Resolved, points: &[Point], exact: &Solution, out: &mut Outcome) {
    let strain_error = |point: &Point| {
        let truth = strain_rate(case, exact, point.position);
        norm(AXES.map(|a| norm(moved(point.strain_rate[a], -1.0, truth[a])))) * case.length / case.velocity
    };
    record_norms("strain_", points.iter().map(|point| [strain_error(point), 1.0]), out);
}

/// The root-mean-square error of the shear stress at the points of the walls, over that of the stress itself.
fn compare_wall_stress(flow: &Flow, exact: &Solution, out: &mut Outcome) {
    let (case, mut squares) = (flow.setup.case(), [0.0; 2]);
    for wall in flow.walls() {
        // Some solutions end at the wall, so their slope is extrapolated from two points just in front of it.
        let [near, far] = [2e-5, 4e-5].map(|share| {
            strain_rate(case, exact, moved(wall.position, share * case.least_size(), wall.normal))
                .map(|row| 2.0 * case.fluid.density * case.viscosity * dot(row, wall.normal))
        });
        let pull = moved(near, 1.0, moved(near, -1.0, far));
        let truth = moved(pull, -dot(pull, wall.normal), wall.normal);
        squares = [squares[0] + norm(moved(wall.shear, -1.0, truth)).powi(2), squares[1] + dot(truth, truth)];
    }
    out.set("wall_stress_l2", (squares[0] / squares[1]).sqrt());
}

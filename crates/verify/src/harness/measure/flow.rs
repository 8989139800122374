//! Solves a case, and compares its flow with a reference.

use std::f64::consts::PI;

use super::Reference;
use super::errors::{against_exact, against_table};
use super::figures::{record_centrelines, record_probes, record_seepage};
use super::job::Job;
use super::outcome::Outcome;
use super::residuals;
use crate::curves::curve_extreme;
use crate::error::Result;
use crate::solve::case::Outline;
use crate::solve::compute::Compute;
use crate::solve::flow::Flow;
use crate::solve::point::Point;
use crate::solve::run::Run;
use crate::solve::setup::Setup;
use crate::solve::velocities::Sample;
use crate::vector::{AXES, AXIS_NAMES, dot, indices, norm};

/// The share of a history that counts as its start.
const STARTING_SHARE: f64 = 0.25;

pub(super) fn solved(setup: Setup, compute: &Compute) -> Result<Run> {
    let mut run = Run::new(setup, compute)?;
    run.finish_with(&mut [&mut |_: &mut Run| compute.go_on()])?;
    Ok(run)
}

pub(super) fn measure(job: &Job, setup: Setup, compute: &Compute, out: &mut Outcome) -> Result<()> {
    let run = solved(setup, compute)?;
    record_effort(&run, out);
    if job.wants.residuals {
        residuals::measure(&run, compute, out)?;
    }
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
        record_vortices(&flow, job.wants.streamlines, out);
    }
    record_mean_flow(&flow, out);
    record_gauges(&flow, out);
    record_wakes(&run, out);
    record_peaks(&run, out);
    if let Some(lasts) = job.wants.lasts.then(|| run.lasting()?.lasts).flatten() {
        out.set("lasts", lasts.into());
    }
    if job.wants.energies {
        record_energies(&flow, out);
    }
    match &job.reference {
        None => {}
        Some(Reference::Table(table)) => against_table(flow.setup.case(), &lines, table, out)?,
        Some(Reference::Exact(exact)) => {
            let sample =
                |point: Point| Sample { position: point.position, velocity: point.velocity, weight: 1.0 };
            let samples = Vec::from_iter(flow.fluid_points().map(sample));
            let solution = against_exact((flow.setup, flow.time()), &samples, *exact, out)?;
            if job.wants.stresses
                && let Some(errors) = flow.errors_against(&solution)
            {
                out.set_norms("strain_", errors.strain);
                out.set("pressure_l2", errors.pressure_l2.unwrap_or(f64::NAN));
                out.set("wall_stress_l2", errors.wall_stress_l2.unwrap_or(f64::NAN));
            }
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
    out.set("updates", (run.sweeps() * run.setup().domain().fluid_nodes() as f64).round());
    out.set("fallbacks", run.fallbacks() as f64);
    out.set("seconds", run.seconds());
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
        out.add_curve("frame", flow.setup.case().corners().map(|[x, y, _]| [x, y]));
    }
}

/// With the sides' figures, and the drag of an array of spheres.
fn record_mean_flow(flow: &Flow, out: &mut Outcome) {
    let (case, direction) = (flow.setup.case(), flow.setup.case().flow_direction());
    let seepage = flow.seepage();
    let mean = dot(seepage.mean_velocity, direction);
    record_seepage(case, &seepage, out);
    for (patch, through) in case.patches().zip(flow.sides()) {
        let suffix = patch.opening().map_or(patch.side.name().into(), |n| n.to_string());
        out.set(&format!("flow_rate_{suffix}"), through.flow_rate);
        out.set(&format!("mean_pressure_{suffix}"), through.mean_pressure.unwrap_or(f64::NAN));
        AXIS_NAMES
            .iter()
            .zip(through.force)
            .for_each(|(axis, force)| out.set(&format!("force_{axis}_{suffix}"), force));
    }
    if let (3, Some(Outline::Ball { radius, .. })) =
        (case.dimensions(), case.obstacles.first().map(|first| &first.outline))
    {
        let drag = norm(case.force()) * case.size.iter().product::<f64>() / case.obstacles.len() as f64;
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

/// The highest coefficients in the later part of the history. A sudden start has its own, which grow with the grid.
fn record_peaks(run: &Run, out: &mut Outcome) {
    let (case, samples) = (run.setup().case(), run.samples());
    let (d, rescaled) = (case.dimensions(), (case.velocity / case.study_velocity()).powi(2));
    for (k, (name, column)) in
        (0..case.obstacles.len()).flat_map(|k| [("drag", 2 + d), ("lift", 3 + d)].map(|entry| (k, entry)))
    {
        let later = samples[(STARTING_SHARE * samples.len() as f64) as usize..].iter();
        let history = Vec::from_iter(later.map(|row| [row[1], rescaled * row[column + (2 + d) * k]]));
        if !history.is_empty() {
            out.set(&format!("max_{name}_{}", k + 1), curve_extreme(&history, 1.0));
            out.add_curve(&format!("{name} {}", k + 1), history.into_iter().step_by(4));
        }
    }
}

/// The means of ½|u|² and of ½|∇×u|² over the fluid.
fn record_energies(flow: &Flow, out: &mut Outcome) {
    let (case, domain) = (flow.setup.case(), flow.setup.domain());
    let (points, h) = (Vec::from_iter(flow.rows().flatten()), case.spacing());
    let at = |node: [usize; 3]| &points[domain.row_of(node) * case.cells[0] + node[0]];
    // ∂u_b/∂x_a from two neighbours, which lie on one side beside a wall.
    let slope = |node: [usize; 3], a: usize, b: usize| {
        let beside = |steps: isize| {
            let step = AXES.map(|c| if c == a { steps } else { 0 });
            domain
                .neighbour(node, step)
                .filter(|_| domain.leads_to(node, step))
                .map(|other| at(other).velocity[b])
        };
        let one_sided = |sign: isize| {
            Some(sign as f64 * (4.0 * beside(sign)? - 3.0 * at(node).velocity[b] - beside(2 * sign)?))
        };
        beside(1)
            .zip(beside(-1))
            .map(|(after, before)| after - before)
            .or(one_sided(1))
            .or(one_sided(-1))
            .map(|rise| 0.5 * rise / h[a])
    };
    let mut sums = [0.0; 2];
    for node in indices(case.cells.map(|count| 0..count)).filter(|&node| domain.is_fluid(node)) {
        // In a narrow gap, one slope and the strain rate give the other.
        let curl = |a: usize, b: usize| match (
            slope(node, a, b),
            slope(node, b, a),
            2.0 * at(node).strain_rate[a][b],
        ) {
            (Some(first), Some(second), _) => first - second,
            (Some(known), None, sum) | (None, Some(known), sum) => 2.0 * known - sum,
            (None, None, _) => 0.0,
        };
        let squares = case.axes().flat_map(|a| (0..a).map(move |b| (a, b))).map(|(a, b)| curl(a, b).powi(2));
        sums = [sums[0] + dot(at(node).velocity, at(node).velocity), sums[1] + squares.sum::<f64>()];
    }
    out.set("kinetic_energy", 0.5 * sums[0] / domain.fluid_nodes() as f64);
    out.set("enstrophy", 0.5 * sums[1] / domain.fluid_nodes() as f64);
}

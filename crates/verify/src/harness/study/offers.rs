//! Whether a run can give a quantity at all, which is known before it starts.

use super::{Study, quantities};
use crate::harness::measure::{FROM_VELOCITIES, Job, MEASURES, Measure, Reference};
use crate::solve::case::Duration;

const ALWAYS: [&str; 10] =
    ["cells_x", "cells_y", "cells_z", "nodes", "r", "s", "gamma", "omega", "mach", "reynolds"];
const EFFORT: [&str; 8] =
    ["steps", "sweeps", "seconds", "steps_to_1e10", "steps_to_1e13", "u_min", "v_max", "v_min"];
const AUDIT: [&str; 5] = ["mass_imbalance", "momentum_imbalance", "ripple", "audit_findings", "fallbacks"];
const SOUND: [&str; 4] = ["viscosity_ratio", "sound_speed_ratio", "damping_ratio", "bulk_viscosity_ratio"];
const WAKE: [&str; 5] = ["strouhal", "mean_drag", "mean_lift", "drag_amplitude", "lift_amplitude"];
const TORQUES: [&str; 4] = ["torque", "torque_x", "torque_y", "torque_z"];
const FLOW: [&str; 29] = [
    "l1",
    "l2",
    "linf",
    "strain_l1",
    "strain_l2",
    "strain_linf",
    "distance",
    "max_speed",
    "mass_drift",
    "density_variation",
    "compression",
    "wall_stress_l2",
    "pressure_difference",
    "psi",
    "vortex_x",
    "vortex_y",
    "vorticity",
    "drag",
    "lift",
    "pressure",
    "ux",
    "uy",
    "uz",
    "mean_velocity",
    "array_drag",
    "permeability",
    "tortuosity",
    "flow_rate",
    "mean_pressure",
];

/// `stem` is a quantity's name without its number.
fn gives(measure: Measure, stem: &str) -> bool {
    ALWAYS.contains(&stem)
        || match measure {
            Measure::Flow => {
                [&EFFORT[..], &AUDIT, &FLOW, &WAKE, &TORQUES].iter().any(|names| names.contains(&stem))
            }
            Measure::Symmetry => {
                AUDIT.contains(&stem) || ["sweeps", "seconds"].contains(&stem) || stem.ends_with("_defect")
            }
            Measure::TimeToSolution => EFFORT.contains(&stem) || stem == "distance",
            Measure::Wave => SOUND.contains(&stem) || ["drift_ratio", "angle"].contains(&stem),
            Measure::Eigenvalues => SOUND.contains(&stem),
            Measure::StabilityLimit => stem.contains("stable_reynolds") || stem.starts_with("stability_"),
            Measure::SmallestGamma => ["smallest_gamma", "highest_mach_over_gamma"].contains(&stem),
            Measure::RestLimit => stem == "smallest_lambda",
            Measure::Growth => ["predicted_growth", "simulated_growth", "growth_ratio"].contains(&stem),
            Measure::Map(_) => stem == "spectral_radius",
            Measure::StepCost => ["mlups", "step_cost_ratio"].contains(&stem),
        }
}

/// A quantity's name without its suffix, its side and its number.
fn stem(name: &str) -> &str {
    let base = quantities::base(name);
    quantities::numbered(base)
        .map(|(stem, _)| stem)
        .or(quantities::sided(base).map(|(stem, _)| stem))
        .unwrap_or(base)
}

/// Whether another solver's run must give a quantity.
pub(super) fn is_from_velocities(name: &str) -> bool {
    ALWAYS.contains(&stem(name)) || FROM_VELOCITIES.contains(&stem(name)) || quantities::is_calibration(name)
}

/// Why a run cannot give a quantity, if it cannot.
fn lack(job: &Job, name: &str) -> Option<String> {
    let (base, stem) = (quantities::base(name), stem(name));
    let (sided, number) =
        (quantities::sided(base), quantities::numbered(base).map_or(1, |(_, number)| number));
    let too_few = |count: usize, needed: usize, what: &str| {
        let hint = if count > 0 && stem != base {
            format!("; did you mean `{stem}_{count}`?")
        } else {
            String::new()
        };
        (!(1..=count).contains(&needed))
            .then(|| format!("needs {what} number {needed}, and the case has {count}{hint}"))
    };
    match stem {
        _ if !gives(job.measure, stem) => {
            let (measure, _) = MEASURES.iter().find(|(_, measure)| gives(*measure, stem))?;
            Some(format!("is not measured here; did you mean to set measure = \"{measure}\"?"))
        }
        "cells_z" | "s" | "uz" | "array_drag" if job.case.dimensions() == 2 => Some("needs a case of three dimensions".into()),
        "psi" | "vortex_x" | "vortex_y" | "vorticity" if job.case.dimensions() == 3 => {
            Some("comes from the stream function, which a case of three dimensions lacks".into())
        }
        "l1" | "l2" | "linf" if job.reference.is_none() => {
            Some("is an error, and needs a `reference`; without one, use a value's own order, as in `u_min_observed_order`".into())
        }
        "strain_l1" | "strain_l2" | "strain_linf" | "wall_stress_l2" if !matches!(job.reference, Some(Reference::Exact(_))) => {
            Some("needs an exact solution as the `reference`".into())
        }
        _ if sided.is_some_and(|(_, side)| side.axis() >= job.case.dimensions()) => Some("needs a case of three dimensions".into()),
        "permeability" | "tortuosity" if job.case.driving_force() == [0.0; 3] => Some("needs a force or two outlets to drive the flow".into()),
        _ if TORQUES.contains(&stem) && (stem == "torque") != (job.case.dimensions() == 2) => {
            Some("is `torque_N` in two dimensions, and `torque_x_N`, `torque_y_N` or `torque_z_N` in three".into())
        }
        _ if WAKE.contains(&stem) && job.case.duration == Duration::Steady => Some("needs `run.time`".into()),
        _ if [&["drag", "lift"][..], &WAKE, &TORQUES].iter().any(|names| names.contains(&stem)) => too_few(job.case.obstacles.len(), number, "obstacle"),
        "pressure" | "ux" | "uy" | "uz" => too_few(job.case.probes.len(), number, "probe"),
        "pressure_difference" => too_few(job.case.probes.len(), 2, "probe"),
        _ => None,
    }
}

impl Study {
    /// The first quantity that the study names and none of its runs can give, with the reason.
    pub(super) fn first_lack(&self, jobs: &[&Job]) -> Option<String> {
        let checked = self.checks.iter().map(|check| &check.quantity);
        let names = checked.chain(&self.shown).chain(self.answers.iter().map(|answer| &answer.quantity));
        names.filter(|name| !quantities::is_calibration(name)).find_map(|name| {
            let reasons: Option<Vec<String>> = jobs.iter().map(|job| lack(job, name)).collect();
            Some(format!("{}: `{name}` {}", self.arguments[0], reasons?.first()?))
        })
    }
}

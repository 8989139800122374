//! Whether a run can give a quantity at all, which is known before it starts.

use prc_lbm_kernel::Solver;

use super::Study;
use super::quantities::{self, Origin};
use crate::harness::measure::Measure;
use crate::harness::measure::{Job, MEASURES, Reference};
use crate::solve::case::Duration;

/// Why a run cannot give a quantity, if it cannot.
fn lack(job: &Job, name: &str) -> Option<String> {
    let (base, stem, origin) =
        (quantities::measured(name), quantities::stem(name), quantities::origin(name)?);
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
        _ if !origin.is_given_by(job.measure) => {
            let (measure, _) = MEASURES.iter().find(|(_, measure)| origin.is_given_by(*measure))?;
            Some(format!("is not measured here; did you mean to set measure = \"{measure}\"?"))
        }
        "cells_z" | "s" | "uz" | "force_z" | "array_drag" if job.case.dimensions() == 2 => Some("needs a case of three dimensions".into()),
        "psi" | "vortex_x" | "vortex_y" | "vorticity" if job.case.dimensions() == 3 => {
            Some("comes from the stream function, which a case of three dimensions lacks".into())
        }
        "l1" | "l2" | "linf" if job.reference.is_none() => {
            Some("is an error, and needs a `reference`; without one, use a value's own order, as in `u_min_observed_order`".into())
        }
        "viscosity_ratio" if job.measure == Measure::Flow && !matches!(job.reference, Some(Reference::Exact(exact)) if exact.shows_viscosity()) => {
            Some("needs measure = \"wave\", or as its `reference` a wave, a vortex, or a channel's flow or start-up".into())
        }
        "paper_steps" if job.case.run.solver != Solver::March || job.case.duration != Duration::Steady => Some("needs a steady case with run.solver = \"march\"".into()),
        "strain_l1" | "strain_l2" | "strain_linf" | "wall_stress_l2" | "pressure_l2" if !matches!(job.reference, Some(Reference::Exact(_))) => {
            Some("needs an exact solution as the `reference`".into())
        }
        _ if sided.is_some_and(|(_, side)| side.axis() >= job.case.dimensions()) => Some("needs a case of three dimensions".into()),
        "permeability" | "tortuosity" if job.case.driving_force() == [0.0; 3] => Some("needs a force or two outlets to drive the flow".into()),
        _ if stem.starts_with("torque") && (stem == "torque") != (job.case.dimensions() == 2) => {
            Some("is `torque_N` in two dimensions, and `torque_x_N`, `torque_y_N` or `torque_z_N` in three".into())
        }
        _ if origin == Origin::Wake && job.case.duration == Duration::Steady => Some("needs `run.time`".into()),
        _ if matches!(origin, Origin::Load | Origin::Wake) => too_few(job.case.obstacles.len(), number, "obstacle"),
        "pressure" | "ux" | "uy" | "uz" => too_few(job.case.probes.len(), number, "probe"),
        "flow_rate" | "mean_pressure" | "force_x" | "force_y" | "force_z" if sided.is_none() => too_few(job.case.openings.len(), number, "opening"),
"pressure_difference" => too_few(job.case.probes.len(), 2, "probe"),
        _ => None,
    }
}

impl Study {
    /// The reference or the first quantity that the study names and that suits none of its runs, with the reason.
    pub(super) fn first_lack(&self, jobs: &[&Job]) -> Option<String> {
        let unsolved = jobs
            .iter()
            .map(|job| job.reference.as_ref().filter(|_| job.measure == Measure::Flow)?.lack(&job.case));
        if let Some([lack, ..]) = unsolved.collect::<Option<Vec<_>>>().as_deref() {
            return Some(format!("{}: this reference needs {lack}", self.arguments[0]));
        }
        let checked = self.checks.iter().map(|check| &check.quantity);
        let mut names = checked.chain(&self.shown).chain(self.answers.iter().map(|answer| &answer.quantity));
        names.find_map(|name| {
            let reasons: Option<Vec<String>> = jobs.iter().map(|job| lack(job, name)).collect();
            Some(format!("{}: `{name}` {}", self.arguments[0], reasons?.first()?))
        })
    }
}

//! Beginning the attempts that the [policy](super::policy) asks for.

use prc_lbm_kernel::{Simulation, Start, SteadySearch, SteadySearchBuilder};

use super::policy::Method;
use crate::error::Result;
use crate::solve::setup::Setup;

pub(super) fn search_for(setup: &Setup, method: Method) -> SteadySearchBuilder {
    let run = &setup.case().run;
    let search = SteadySearch::builder(setup.lattice_velocity())
        .tolerance(run.tolerance)
        .follow_flow(setup.is_driven())
        .watch_mean_flow(setup.case().watches_mean_flow())
        .max_steps(run.max_steps)
        .memory_limit(setup.solver_memory());
    match setup.length_in_steps() {
        Some(steps) => search.exact_steps(steps as u64),
        None => method
            .applied_to(search, setup)
            .highest_speed(setup.estimate().flow.speed / setup.units().velocity),
    }
}

/// An attempt that has begun.
pub(super) struct Begun {
    pub method: Method,
    pub search: SteadySearch,
    /// Why it is not by the first method that was asked for.
    pub note: Option<String>,
}

/// Begins the first of some methods that can run.
pub(super) fn begin(
    methods: &[Method],
    start: Start,
    setup: &Setup,
    simulation: &Simulation,
) -> Result<Begun> {
    let mut refusal = None;
    for &method in methods {
        match search_for(setup, method).start(start).build(simulation) {
            Ok(search) => {
                let instead =
                    |why| format!("{} instead of {}: {why}", method.description(), methods[0].description());
                return Ok(Begun { method, search, note: refusal.map(instead) });
            }
            Err(why) => refusal = refusal.or(Some(why.to_string())),
        }
    }
    let (solver, why) = (setup.case().run.solver.name(), refusal.unwrap_or_default());
    Err(setup
        .case()
        .error("run.solver", &format!("the solver `{solver}` is of no use here: {why}; choose \"auto\"")))
}

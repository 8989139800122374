//! What a study can measure. Each measure turns one case into named numbers and curves.

mod decomposition;
mod errors;
mod figures;
mod flow;
mod job;
mod linear;
mod maps;
mod modes;
mod outcome;
mod peer;
mod reference;
mod residuals;
mod solver;
mod speed;
mod stability;
mod symmetry;
mod symptoms;
mod waves;

use crate::error::Result;
use crate::machine::{Ledger, available_memory};
use crate::solve::compute::Compute;
use crate::solve::setup::Setup;
pub(crate) use job::{Job, MEASURES, Measure, Wants};
pub use outcome::Outcome;
pub(crate) use reference::{Reference, ReferenceTable};
pub use solver::{Ask, Peer};
pub(crate) use symptoms::Symptoms;

static MEMORY: Ledger = Ledger::new();

impl Job {
    pub fn run(&self, compute: &Compute, ask: Ask) -> Outcome {
        let mut outcome = Outcome::default();
        if let Err(error) = self.measure_into(&mut outcome, &compute.clone().threads(1), ask) {
            outcome.problem = error.to_string().lines().next().map(String::from);
        }
        outcome
    }

    fn measure_into(&self, out: &mut Outcome, compute: &Compute, ask: Ask) -> Result<()> {
        let setup = Setup::planned(self.case.clone(), 1)?;
        let _room = MEMORY.reserve(setup.memory().solver, available_memory());
        let case = setup.case();
        out.set_lattice(&setup);
        match self.peer {
            Some(peer) if self.measure.needs_only_a_flow() => {
                return peer::measure(self, peer, &setup, ask, out);
            }
            Some(_) => return out.skip("this measure needs our own solver"),
            None => {}
        }
        match self.measure {
            Measure::Flow => flow::measure(self, setup, compute, out)?,
            Measure::Symmetry => symmetry::measure(&self.case, compute, out)?,
            Measure::Wave => waves::measure(&setup, compute, out)?,
            Measure::StabilityLimit => self.stability_limit(case, compute, out)?,
            Measure::SmallestGamma => self.smallest_gamma(case, compute, out)?,
            Measure::Eigenvalues => linear::transport(&setup, out),
            Measure::RestLimit => linear::rest_limit(case, out)?,
            Measure::Growth => linear::growth(&setup, compute, out)?,
            Measure::NoisyRun => linear::noisy_run(case, compute, out)?,
            Measure::Modes | Measure::Onset => {
                modes::measure(&self.case, self.measure == Measure::Onset, compute, out)?
            }
            Measure::Map(plane) => plane.measure(&setup, &self.criterion, compute, out)?,
            Measure::StepCost => speed::step_cost(case, compute, out)?,
            Measure::TimeToSolution => speed::time_to_solution(setup, compute, out)?,
        }
        Ok(())
    }
}

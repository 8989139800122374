//! Saving a search, and going on from it as if it had never stopped.

use std::io::{self, Read, Write};

use super::plan::{Attempt, Method};
use super::search::{SteadySearch, SteadySearchBuilder};
use super::state::{Reader, Writer, misfit, require};
use super::{Solver, SteadyStatus};
use crate::simulation::Simulation;

/// Changes whenever a solver's state does. A state of another revision is passed over.
const REVISION: u64 = 3;
const ENDINGS: [SteadyStatus; 4] =
    [SteadyStatus::Running, SteadyStatus::Converged, SteadyStatus::RoundOff, SteadyStatus::Stalled];

/// What must not have changed for a state to be of use.
fn kind(solver: Solver, stops: bool, watches_mean: bool) -> [u64; 3] {
    [REVISION, solver as u64, u64::from(stops) + 2 * u64::from(watches_mean)]
}

impl SteadySearch {
    /// Writes all that the search knows beside [`save`](Self::save) and the simulation.
    pub fn write_state(&self, simulation: &Simulation, out: &mut dyn Write) -> io::Result<()> {
        let out = &mut Writer(out);
        let ending = ENDINGS.iter().position(|&ending| ending == self.status).unwrap_or(0);
        out.put(&kind(self.asked, self.goal.stops, self.goal.watches_mean))?;
        out.put(&[ending as u64, self.is_fresh.into()])?;
        out.put(&[self.goal.tolerance, self.spent, self.sweeps])?;
        self.goal.write_found(out)?;
        let attempts = [self.attempt].into_iter().chain(self.attempts.iter().copied());
        out.list(&attempts.flat_map(Attempt::code).collect::<Vec<_>>())?;
        match &self.method {
            Method::Idle => Ok(()),
            Method::March(march) => march.write(out),
            Method::Accelerated(method) => method.write(simulation, out),
            Method::CreepingStart(start) => start.write(out),
        }
    }
}

impl SteadySearchBuilder {
    /// The search that wrote `state`, with this builder's tolerance and limits. There is none if the
    /// solver differs, or if the state needs more memory than there is now.
    pub fn restore(&self, simulation: &Simulation, state: &mut dyn Read) -> Option<SteadySearch> {
        self.read(simulation, &mut Reader(state)).ok()
    }

    fn read(&self, simulation: &Simulation, input: &mut Reader) -> io::Result<SteadySearch> {
        require(input.take::<u64, 3>()? == kind(self.solver, self.stops, self.watches_mean))?;
        let ([ending, is_fresh], [tolerance, spent, sweeps]) =
            (input.take::<u64, 2>()?, input.take::<f64, 3>()?);
        let mut search = self.idle(simulation).map_err(misfit)?;
        search.goal.read_found(input)?;
        let deepest = search.attempts.iter().map(|attempt| attempt.depth()).max().unwrap_or(0);
        let allowed = |&code: &[u64; 2]| {
            let attempt = Attempt::from_code(code).filter(|attempt| attempt.depth() <= deepest)?;
            let is_planned = search.attempts.iter().any(|planned| planned.solver() == attempt.solver());
            // `Auto` may have fallen back on a simpler solver than it would start with here.
            (is_planned || (self.solver == Solver::Auto && attempt.solver() != Solver::Multigrid))
                .then_some(attempt)
        };
        let attempts = input.list()?.as_chunks().0.iter().map(allowed).collect::<Option<_>>();
        search.attempts = attempts.ok_or(()).map_err(misfit)?;
        search.attempt = search.attempts.pop_front().ok_or(()).map_err(misfit)?;
        (search.is_fresh, search.spent, search.sweeps) = (is_fresh != 0, spent, sweeps);

        let ending = *ENDINGS.get(ending as usize).ok_or(()).map_err(misfit)?;
        let has_ended = ending != SteadyStatus::Running;
        require(!has_ended || tolerance == search.goal.tolerance)?;
        (search.status, search.repeats_status) = (ending, has_ended);
        search.method = match (search.attempt.solver(), self.saved_march(simulation)) {
            (Solver::March, march) => Method::March(march.ok_or(()).map_err(misfit)?),
            _ if has_ended => Method::Idle,
            _ => search.attempt.begin(simulation, &search.goal).map_err(misfit)?,
        };
        match &mut search.method {
            Method::March(march) => march.read(input)?,
            Method::Accelerated(method) => method.read(simulation, input)?,
            Method::CreepingStart(start) => start.read(input)?,
            Method::Idle => {}
        }
        search.notes.clear();
        Ok(search)
    }
}

//! Saving a search, and going on from it as if it had never stopped.

use std::io::{self, Read, Write};

use super::search::{Method, SteadySearch, SteadySearchBuilder};
use super::{Solver, SteadyStatus};
use crate::level::{Level, Reader, Simulation, Writer, misfit, require};

/// Changes whenever a solver's state does. A state of another revision is passed over.
const REVISION: u64 = 5;
const ENDINGS: [SteadyStatus; 4] =
    [SteadyStatus::Running, SteadyStatus::Converged, SteadyStatus::RoundOff, SteadyStatus::Stalled];

impl SteadySearch {
    /// What must not have changed for a state to be of use.
    fn kind(&self) -> [u64; 5] {
        [
            REVISION,
            self.solver as u64,
            self.is_cautious.into(),
            self.goal.stops.into(),
            self.goal.watches_mean.into(),
        ]
    }

    /// Writes all that the search knows beside the simulation.
    pub fn save(&self, simulation: &Simulation, out: &mut dyn Write) -> io::Result<()> {
        let out = &mut Writer(out);
        let ending = ENDINGS.iter().position(|&ending| ending == self.status).unwrap_or(0);
        let is_idle = matches!(self.method, Method::Idle);
        out.put(&self.kind())?;
        out.put(&[ending as u64, self.depth as u64, self.is_fresh.into(), is_idle.into()])?;
        out.put(&[self.goal.tolerance, self.spent, self.sweeps])?;
        self.goal.write_found(out)?;
        match &self.method {
            Method::Idle => Ok(()),
            Method::March(march) => march.write(out),
            Method::Accelerated(method) => method.write(&simulation.level, out),
        }
    }

    fn read(&mut self, level: &Level, input: &mut Reader) -> io::Result<()> {
        require(input.take::<u64, 5>()? == self.kind())?;
        let [ending, depth, is_fresh, is_idle] = input.take::<u64, 4>()?;
        let [tolerance, spent, sweeps] = input.take()?;
        require((self.depth.min(1)..=self.depth).contains(&(depth as usize)))?;
        (self.depth, self.is_fresh, self.spent, self.sweeps) = (depth as usize, is_fresh != 0, spent, sweeps);
        self.goal.read_found(input)?;
        let ending = *ENDINGS.get(ending as usize).ok_or(()).map_err(misfit)?;
        if tolerance == self.goal.tolerance {
            (self.status, self.repeats_status) = (ending, ending != SteadyStatus::Running);
        } else {
            // Only marching keeps its history beyond its end.
            require(ending == SteadyStatus::Running || self.solver == Solver::March)?;
        }
        if is_idle == 0 {
            self.method = self.begin(level).map_err(misfit)?;
        }
        match &mut self.method {
            Method::Idle => Ok(()),
            Method::March(march) => march.read(level, input),
            Method::Accelerated(method) => method.read(level, input),
        }
    }
}

impl SteadySearchBuilder {
    /// The search that was [saved](SteadySearch::save), with this builder's tolerance and limits. There is none if the
    /// solver differs, or if the state needs more memory than there is now.
    pub fn restore(&self, simulation: &Simulation, state: &mut dyn Read) -> Option<SteadySearch> {
        let mut search = self.idle(&simulation.level).ok()?;
        search.read(&simulation.level, &mut Reader(state)).ok().map(|()| search)
    }
}

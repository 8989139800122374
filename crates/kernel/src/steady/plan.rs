//! Which solvers a search tries, and in what order.

use std::collections::VecDeque;

use super::accelerated::Accelerated;
use super::creeping::{self, CreepingStart};
use super::march::March;
use super::multigrid;
use super::tuning::Tuning;
use super::{Footprint, Goal, Solver};
use crate::error::Error;
use crate::simulation::Simulation;

/// A solver with its settings.
#[derive(Clone, Copy)]
pub(super) enum Attempt {
    /// Like the next three, it has the depth of its history.
    Multigrid(usize),
    CautiousMultigrid(usize),
    /// Only prepares the state for the next attempt.
    CreepingStart(usize),
    Anderson(usize),
    March,
    /// Marching as if no other solver had touched the state.
    MarchFromRest,
}

pub(super) enum Method {
    /// None has begun, or the last has ended and freed its memory.
    Idle,
    March(March),
    Accelerated(Box<Accelerated>),
    CreepingStart(Box<CreepingStart>),
}

/// What to try, in order, within `memory` bytes.
pub(super) fn attempts(
    solver: Solver,
    memory: f64,
    simulation: &Simulation,
    notes: &mut Vec<String>,
) -> Result<VecDeque<Attempt>, Error> {
    if solver == Solver::March {
        return Ok([Attempt::March].into());
    }
    let (domain, cut) = (simulation.domain(), simulation.grid.cut());
    let footprint = Footprint::of(simulation.scheme(), domain, cut.count());
    let [memory] = cut.reduce([memory], |[a], [b]| [a.min(b)]);
    let depth = |with_multigrid: bool| match multigrid::objection(domain, cut.thinnest(domain)) {
        Some(why) if with_multigrid => Err(why),
        _ => footprint.depth_within(memory, with_multigrid).ok_or("there is too little memory for it"),
    };
    let multigrid =
        depth(true).map(|depth| vec![Attempt::Multigrid(depth), Attempt::CautiousMultigrid(depth)]);
    let anderson = depth(false).map(|depth| vec![Attempt::Anderson(depth)]);
    let refuse = |why| Error::Unsupported(format!("the solver `{}` is of no use here: {why}", solver.name()));
    let attempts = match solver {
        Solver::Anderson => anderson.map_err(refuse)?,
        Solver::Multigrid => multigrid.map_err(refuse)?,
        Solver::Auto | Solver::March => {
            let accelerated = multigrid.or_else(|why| {
                let instead = if anderson.is_ok() { "Anderson mixing" } else { "marching" };
                notes.push(format!("{instead} instead of multigrid: {why}"));
                anderson
            });
            let marching = vec![Attempt::March, Attempt::MarchFromRest];
            accelerated.map_or(vec![Attempt::March], |first| [first, marching].concat())
        }
    };
    Ok(attempts.into())
}

impl Attempt {
    /// What to try before anything else if this attempt diverges at its start.
    pub fn gentler_start(self, simulation: &Simulation) -> Option<Self> {
        match self {
            // The second lattice takes the room of part of the history.
            Self::Multigrid(depth) | Self::CautiousMultigrid(depth)
                if simulation.scheme().gamma() <= creeping::MOST_GAMMA =>
            {
                Some(Self::CreepingStart(depth.saturating_sub(1).max(1)))
            }
            _ => None,
        }
    }

    pub fn begin(self, simulation: &Simulation, goal: &Goal) -> Result<Method, Error> {
        let accelerated = |tuning, depth| {
            Ok(Method::Accelerated(Box::new(Accelerated::new(simulation, goal, tuning, depth)?)))
        };
        match self {
            Self::Multigrid(depth) => accelerated(Some(Tuning::fast(simulation.scheme())), depth),
            Self::CautiousMultigrid(depth) => accelerated(Some(Tuning::CAUTIOUS), depth),
            Self::CreepingStart(depth) => {
                Ok(Method::CreepingStart(Box::new(CreepingStart::new(simulation, goal, depth)?)))
            }
            Self::Anderson(depth) => accelerated(None, depth),
            Self::March | Self::MarchFromRest => Ok(Method::March(March::new(simulation))),
        }
    }

    pub fn solver(self) -> Solver {
        match self {
            Self::Multigrid(_) | Self::CautiousMultigrid(_) | Self::CreepingStart(_) => Solver::Multigrid,
            Self::Anderson(_) => Solver::Anderson,
            Self::March | Self::MarchFromRest => Solver::March,
        }
    }

    /// Its kind and its depth, as a checkpoint has them.
    pub fn code(self) -> [u64; 2] {
        let (kind, depth) = match self {
            Self::Multigrid(depth) => (0, depth),
            Self::CautiousMultigrid(depth) => (1, depth),
            Self::CreepingStart(depth) => (2, depth),
            Self::Anderson(depth) => (3, depth),
            Self::March => (4, 0),
            Self::MarchFromRest => (5, 0),
        };
        [kind, depth as u64]
    }

    pub fn from_code(code: [u64; 2]) -> Option<Self> {
        let mixing = [Self::Multigrid, Self::CautiousMultigrid, Self::CreepingStart, Self::Anderson];
        let all = mixing.map(|kind| kind((code[1] as usize).max(1))).into_iter();
        all.chain([Self::March, Self::MarchFromRest]).find(|attempt| attempt.code() == code)
    }

    pub fn depth(self) -> usize {
        self.code()[1] as usize
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Multigrid(_) | Self::CautiousMultigrid(_) => "more cautious multigrid",
            Self::CreepingStart(_) => "multigrid from creeping flow",
            Self::Anderson(_) => "Anderson mixing",
            Self::March => "marching from the best state so far",
            Self::MarchFromRest => "marching from rest",
        }
    }
}

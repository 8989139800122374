//! The search for a steady state: the fixed point of one time step, whichever solver finds it.

mod accelerated;
mod anderson;
mod estimate;
mod field;
mod march;
mod multigrid;
mod transfer;

use std::collections::VecDeque;

use crate::error::{Divergence, Error, require};
use crate::simulation::Simulation;
use accelerated::{Accelerated, Failure};
use march::March;
use multigrid::Tuning;

/// The most memory that a search takes, in bytes per node.
const MAX_BYTES_PER_NODE: usize = 960;

/// How the steady state is sought.
///
/// Every solver but `March` can also find a steady state that is unstable in time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Solver {
    /// Multigrid, falling back to the others where it stalls, diverges or cannot run.
    #[default]
    Auto,
    /// Plain time stepping.
    March,
    /// Time stepping with Anderson mixing.
    Anderson,
    /// Nonlinear multigrid with Anderson mixing and a coarse-grid start.
    Multigrid,
}

impl Solver {
    /// The solver's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::March => "march",
            Self::Anderson => "anderson",
            Self::Multigrid => "multigrid",
        }
    }
}

/// Where a search stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SteadyStatus {
    /// There is more to do.
    Running,
    /// The estimated error is within the tolerance.
    Converged,
    /// The step limit came first.
    StepLimit,
    /// The error is as small as round-off allows, which is above the tolerance.
    RoundOff,
    /// The chosen solver makes no more progress; the simulation holds its best state.
    Stalled,
    /// The flow diverged.
    Diverged(Divergence),
}

/// One convergence check.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// The simulation's step.
    pub step: u64,
    /// [`SteadySearch::sweeps`] at that time.
    pub sweeps: f64,
    /// ‖Δu‖₂/‖u‖₂: over 20 steps when marching, as in the paper, and otherwise over one iteration.
    pub residual: f64,
    /// The estimated largest distance from the steady state of a velocity component, or of cs times
    /// the density, over the reference speed. Infinite while no decay is seen.
    pub error_estimate: f64,
    /// The solver at work.
    pub solver: Solver,
}

struct Goal {
    speed: f64,
    tolerance: f64,
    max_steps: u64,
    viscous_time: f64,
    round_off: f64,
    /// Whether convergence ends the search.
    stops: bool,
}

impl Goal {
    fn target(&self) -> f64 {
        self.tolerance.max(self.round_off)
    }
}

struct Progress {
    residual: f64,
    error: f64,
    /// The changes are round-off noise and have stopped falling.
    is_stuck: bool,
}

/// A solver with its settings.
#[derive(Clone, Copy)]
enum Attempt {
    Multigrid(Tuning, usize),
    Anderson(usize),
    March,
    /// Marching as if no other solver had touched the state.
    MarchFromRest,
}

enum Method {
    March(March),
    Accelerated(Box<Accelerated>),
}

/// Collects the settings of a [`SteadySearch`].
#[derive(Debug, Clone)]
#[must_use]
pub struct SteadySearchBuilder {
    speed: f64,
    tolerance: f64,
    max_steps: u64,
    solver: Solver,
    memory: f64,
    stops: bool,
    saved: Vec<f64>,
}

impl SteadySearchBuilder {
    /// The distance from the steady state at which to stop, over the reference speed; 1e-6 by default.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The simulation's step at which to give up; ten million by default.
    pub fn max_steps(self, max_steps: u64) -> Self {
        Self { max_steps, ..self }
    }

    /// The solver; [`Solver::Auto`] by default.
    pub fn solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Marches to exactly this step, with the usual checks but without stopping early. The status
    /// at the end is [`SteadyStatus::StepLimit`].
    pub fn exact_steps(self, steps: u64) -> Self {
        Self { max_steps: steps, solver: Solver::March, stops: false, ..self }
    }

    /// The bytes that the search may take with the lattice. A tight limit shortens the Anderson
    /// history. Whatever the limit, a search stays below 1 kB per node.
    pub fn memory_limit(self, bytes: f64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Continues from what [`SteadySearch::save`] returned.
    pub fn resume(self, saved: Vec<f64>) -> Self {
        Self { saved, ..self }
    }

    /// Prepares the search. It belongs to this simulation, and must not be given another.
    pub fn build(self, simulation: &Simulation) -> Result<SteadySearch, Error> {
        require(self.speed > 0.0, "the reference speed", self.speed, "positive")?;
        require(self.tolerance > 0.0, "the tolerance", self.tolerance, "positive")?;
        let viscous_time = estimate::viscous_time(&simulation.grid);
        let goal = Goal {
            speed: self.speed,
            tolerance: self.tolerance,
            max_steps: self.max_steps,
            viscous_time,
            round_off: estimate::round_off(viscous_time),
            stops: self.stops,
        };
        let mut notes = Vec::new();
        let mut attempts = self.attempts(simulation, &mut notes)?;
        let mut attempt = attempts.pop_front().unwrap_or(Attempt::March);
        let resumed = matches!(self.solver, Solver::Auto | Solver::March)
            .then(|| March::restore(simulation, &self.saved));
        let method = match resumed.flatten() {
            Some(march) => {
                (attempt, attempts) = (Attempt::March, VecDeque::new());
                Method::March(march)
            }
            None => attempt.begin(simulation, &goal)?,
        };
        let (cells, is_fresh) = (simulation.domain().cells(), simulation.steps() == 0);
        Ok(SteadySearch {
            goal,
            attempt,
            method,
            attempts,
            cells,
            is_fresh,
            spent: 0.0,
            sweeps: 0.0,
            checks: Vec::new(),
            notes,
        })
    }

    fn attempts(&self, simulation: &Simulation, notes: &mut Vec<String>) -> Result<VecDeque<Attempt>, Error> {
        let bytes_per_node =
            ((self.memory / simulation.domain().nodes() as f64) as usize).min(MAX_BYTES_PER_NODE);
        let depth = |with_multigrid: bool| match Accelerated::depth_within(bytes_per_node, with_multigrid) {
            _ if simulation.grid.hardware.ranks.is_some() => Err("it cannot run on several ranks"),
            _ if with_multigrid && !simulation.domain().has_friction() => {
                Err("without a wall, inlet or obstacle it would not keep the flow's momentum")
            }
            depth => depth.ok_or("there is too little memory for it"),
        };
        let multigrid = depth(true).map(|depth| {
            [Tuning::fast(simulation.scheme()), Tuning::CAUTIOUS]
                .map(|tuning| Attempt::Multigrid(tuning, depth))
                .to_vec()
        });
        let anderson = depth(false).map(|depth| vec![Attempt::Anderson(depth)]);
        let refuse =
            |why| Error::Unsupported(format!("the solver `{}` is of no use here: {why}", self.solver.name()));
        let attempts = match self.solver {
            Solver::March => vec![Attempt::March],
            Solver::Anderson => anderson.map_err(refuse)?,
            Solver::Multigrid => multigrid.map_err(refuse)?,
            Solver::Auto => {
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
}

impl Attempt {
    fn begin(self, simulation: &Simulation, goal: &Goal) -> Result<Method, Error> {
        let accelerated = |tuning, depth| {
            Ok(Method::Accelerated(Box::new(Accelerated::new(simulation, goal, tuning, depth)?)))
        };
        match self {
            Self::Multigrid(tuning, depth) => accelerated(Some(tuning), depth),
            Self::Anderson(depth) => accelerated(None, depth),
            Self::March | Self::MarchFromRest => Ok(Method::March(March::new(simulation))),
        }
    }

    fn solver(self) -> Solver {
        match self {
            Self::Multigrid(..) => Solver::Multigrid,
            Self::Anderson(_) => Solver::Anderson,
            Self::March | Self::MarchFromRest => Solver::March,
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Multigrid(..) => "more cautious multigrid",
            Self::Anderson(_) => "Anderson mixing",
            Self::March => "marching from the best state so far",
            Self::MarchFromRest => "marching from rest",
        }
    }
}

/// Drives a [`Simulation`] to its steady state.
pub struct SteadySearch {
    goal: Goal,
    attempt: Attempt,
    method: Method,
    /// What to try next if this attempt fails.
    attempts: VecDeque<Attempt>,
    cells: [usize; 2],
    /// No progress has been made yet, so a coarse-grid start can only help.
    is_fresh: bool,
    /// The extra sweeps of earlier attempts.
    spent: f64,
    sweeps: f64,
    checks: Vec<Check>,
    notes: Vec<String>,
}

impl SteadySearch {
    /// Starts to set up a search. Errors are measured against `reference_speed`, in lattice units.
    pub fn builder(reference_speed: f64) -> SteadySearchBuilder {
        SteadySearchBuilder {
            speed: reference_speed,
            tolerance: 1e-6,
            max_steps: 10_000_000,
            solver: Solver::Auto,
            memory: f64::INFINITY,
            stops: true,
            saved: Vec::new(),
        }
    }

    /// Searches until the status is no longer [`SteadyStatus::Running`].
    pub fn run(&mut self, simulation: &mut Simulation) -> SteadyStatus {
        loop {
            match self.advance(simulation) {
                SteadyStatus::Running => {}
                status => return status,
            }
        }
    }

    /// Does a short stretch of work, so that the caller can show progress or stop in between.
    ///
    /// # Panics
    /// If the simulation has another grid than the one that the search was built for.
    pub fn advance(&mut self, simulation: &mut Simulation) -> SteadyStatus {
        self.advance_until(simulation, u64::MAX)
    }

    /// [`advance`](Self::advance), but marching also pauses at step `pause`, which changes no result.
    pub fn advance_until(&mut self, simulation: &mut Simulation, pause: u64) -> SteadyStatus {
        assert_eq!(simulation.domain().cells(), self.cells, "the search was built for another simulation");
        if simulation.steps() >= self.goal.max_steps {
            return SteadyStatus::StepLimit;
        }
        let hardware = simulation.grid.hardware.clone();
        let (outcome, extra_sweeps) = hardware.install(|| match &mut self.method {
            Method::March(march) => {
                (march.advance(simulation, &self.goal, pause).map_err(SteadyStatus::Diverged), 0.0)
            }
            Method::Accelerated(method) => {
                let outcome =
                    method.advance(simulation, &self.goal, self.is_fresh).map(Some).map_err(|failure| {
                        let divergence =
                            Divergence { step: simulation.steps(), node: simulation.grid.most_disturbed() };
                        method.restore_best(simulation);
                        if failure == Failure::Stalled {
                            SteadyStatus::Stalled
                        } else {
                            SteadyStatus::Diverged(divergence)
                        }
                    });
                (outcome, method.extra_sweeps(simulation))
            }
        });
        self.sweeps = simulation.steps() as f64 + self.spent + extra_sweeps;
        match outcome {
            Ok(None) => SteadyStatus::Running,
            Ok(Some(progress)) => self.judge(&progress, simulation.steps()),
            Err(status) => {
                self.spent += extra_sweeps;
                self.fall_back(simulation, status)
            }
        }
    }

    fn judge(&mut self, progress: &Progress, step: u64) -> SteadyStatus {
        let error_estimate = progress.error.max(self.goal.round_off);
        let (sweeps, residual, solver) = (self.sweeps, progress.residual, self.solver());
        self.checks.push(Check { step, sweeps, residual, error_estimate, solver });
        self.is_fresh &= error_estimate > 0.1;
        if !self.goal.stops {
            SteadyStatus::Running
        } else if error_estimate <= self.goal.tolerance {
            SteadyStatus::Converged
        } else if error_estimate <= self.goal.target() || progress.is_stuck {
            SteadyStatus::RoundOff
        } else {
            SteadyStatus::Running
        }
    }

    fn fall_back(&mut self, simulation: &mut Simulation, status: SteadyStatus) -> SteadyStatus {
        let (failed, what) =
            (self.solver().name(), if status == SteadyStatus::Stalled { "stalled" } else { "diverged" });
        while let Some(next) = self.attempts.pop_front() {
            if matches!(next, Attempt::MarchFromRest) {
                simulation.come_to_rest();
            }
            // Frees the failed method's memory before the next one takes its own.
            self.method = Method::March(March::new(simulation));
            if let Ok(method) = next.begin(simulation, &self.goal) {
                let (sweeps, description) = (self.sweeps, next.description());
                self.notes
                    .push(format!("{failed} {what} after {sweeps:.0} sweeps; going on with {description}"));
                (self.attempt, self.method) = (next, method);
                return SteadyStatus::Running;
            }
        }
        status
    }

    /// The solver at work; never [`Solver::Auto`].
    pub fn solver(&self) -> Solver {
        self.attempt.solver()
    }

    /// The node updates on all grids over the fine grid's nodes, plus one for each mixing and its check.
    pub fn sweeps(&self) -> f64 {
        self.sweeps
    }

    /// The checks so far.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// What the search did other than its first choice, and why.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What a marching search needs, beside the simulation, to stop on the same step after a
    /// restart. The other solvers start their history afresh, and save nothing.
    pub fn save(&self) -> Vec<f64> {
        match &self.method {
            Method::March(march) => march.save(),
            Method::Accelerated(_) => Vec::new(),
        }
    }
}

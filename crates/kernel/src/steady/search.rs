//! The search itself: its settings, its verdicts and its fallbacks.

use std::collections::VecDeque;

use super::accelerated::Failure;
use super::march::March;
use super::plan::{Attempt, Method, attempts};
use super::{Check, Goal, Progress, Solver, SteadyStatus, estimate};
use crate::error::{Divergence, Error, require};
use crate::simulation::Simulation;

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
    follows_flow: bool,
    saved: Vec<f64>,
}

impl SteadySearchBuilder {
    /// The distance from the steady state at which to stop, over the reference speed; 1e-6 by default.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Measures errors against the flow that is found wherever the reference speed is far from it:
    /// against at most twice, and at least a quarter of, its fastest velocity component. This is off
    /// by default, because it does not suit a flow that comes to rest.
    pub fn follow_flow(self, follows_flow: bool) -> Self {
        Self { follows_flow, ..self }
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
        let goal = Goal {
            speed: self.speed,
            tolerance: self.tolerance,
            max_steps: self.max_steps,
            viscous_time: estimate::viscous_time(&simulation.grid),
            stops: self.stops,
            follows_flow: self.follows_flow,
            found: None,
        };
        let mut notes = Vec::new();
        let mut attempts = attempts(self.solver, self.memory, simulation, &mut notes)?;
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
            is_automatic: self.solver == Solver::Auto,
            spent: 0.0,
            sweeps: 0.0,
            checks: Vec::new(),
            notes,
        })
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
    /// Marching was not asked for, so it may be given up.
    is_automatic: bool,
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
            follows_flow: false,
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
        let (outcome, extra_sweeps) = simulation.grid.crew().install(|| match &mut self.method {
            Method::CreepingStart(start) => {
                let is_over = start.advance(simulation);
                (if is_over { Err(SteadyStatus::Running) } else { Ok(None) }, start.sweeps())
            }
            Method::March(march) => {
                (march.advance(simulation, &mut self.goal, pause).map_err(SteadyStatus::Diverged), 0.0)
            }
            Method::Accelerated(method) => {
                let outcome =
                    method.advance(simulation, &mut self.goal, self.is_fresh).map(Some).map_err(|failure| {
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
            Ok(Some(progress)) => {
                let status = self.judge(&progress, simulation.steps());
                if let (Method::Accelerated(method), true) =
                    (&mut self.method, status != SteadyStatus::Running)
                {
                    method.forget();
                }
                status
            }
            Err(status) => {
                self.spent += extra_sweeps;
                self.fall_back(simulation, status)
            }
        }
    }

    fn judge(&mut self, progress: &Progress, step: u64) -> SteadyStatus {
        let error = progress.error.max(self.goal.round_off());
        let error_estimate = error / self.goal.yardstick();
        let (sweeps, residual, solver) = (self.sweeps, progress.residual, self.solver());
        self.checks.push(Check { step, sweeps, residual, error_estimate, solver });
        self.is_fresh &= error_estimate > 0.1;
        if !self.goal.stops {
            SteadyStatus::Running
        } else if error_estimate <= self.goal.tolerance {
            SteadyStatus::Converged
        } else if error <= self.goal.target() || progress.is_stuck {
            SteadyStatus::RoundOff
        } else if self.is_automatic
            && matches!(&self.method, Method::March(march) if march.is_restless(&self.goal))
        {
            SteadyStatus::Stalled
        } else {
            SteadyStatus::Running
        }
    }

    /// Goes on to the next attempt. `status` is `Running` after one that only prepared the state.
    fn fall_back(&mut self, simulation: &mut Simulation, status: SteadyStatus) -> SteadyStatus {
        let (failed, what) =
            (self.solver().name(), if status == SteadyStatus::Stalled { "stalled" } else { "diverged" });
        // What a failed solver last saw says nothing about the flow.
        self.goal.found = None;
        let is_wrecked = self.is_fresh && matches!(status, SteadyStatus::Diverged(_));
        if let Some(start) = self.attempt.gentler_start(simulation).filter(|_| is_wrecked) {
            self.is_fresh = false;
            [self.attempt, start].into_iter().for_each(|attempt| self.attempts.push_front(attempt));
        }
        while let Some(next) = self.attempts.pop_front() {
            if matches!(next, Attempt::MarchFromRest) {
                simulation.come_to_rest();
            }
            // Frees the failed method's memory before the next one takes its own.
            self.method = Method::March(March::new(simulation));
            if let Ok(method) = next.begin(simulation, &self.goal) {
                let (sweeps, description) = (self.sweeps, next.description());
                if status != SteadyStatus::Running {
                    self.notes.push(format!(
                        "{failed} {what} after {sweeps:.0} sweeps; going on with {description}"
                    ));
                }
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
            Method::Accelerated(_) | Method::CreepingStart(_) => Vec::new(),
        }
    }
}

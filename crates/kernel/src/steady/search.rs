//! The search itself: its settings, its verdicts and its fallbacks.

use std::collections::VecDeque;

use super::accelerated::Failure;
use super::march::March;
use super::plan::{Attempt, Method, attempts};
use super::{Check, Goal, Progress, Solver, SteadyStatus, estimate};
use crate::error::{Error, require};
use crate::simulation::Simulation;

/// Below this error estimate, the state is better than a coarse-grid start.
const UNDER_WAY: f64 = 0.1;
/// A coarse cell in a throat holds about this share of the highest speed there.
const MEAN_OVER_PEAK: f64 = 0.6;

/// Collects the settings of a [`SteadySearch`].
#[derive(Debug, Clone)]
#[must_use]
pub struct SteadySearchBuilder {
    speed: f64,
    highest_speed: f64,
    tolerance: f64,
    max_steps: u64,
    pub(super) solver: Solver,
    memory: f64,
    pub(super) stops: bool,
    follows_flow: bool,
    pub(super) watches_mean: bool,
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

    /// Makes the tolerance one for the mean velocity, relative to itself, which is all that a permeability needs.
    pub fn watch_mean_flow(self, watches_mean: bool) -> Self {
        Self { watches_mean, ..self }
    }

    /// The highest speed that is expected anywhere, such as in a throat; the reference speed by default.
    /// It changes how soon multigrid finds the flow, and not the flow.
    pub fn highest_speed(self, highest_speed: f64) -> Self {
        Self { highest_speed, ..self }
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
    /// history. Whatever the limit, a search stays below 1.2 kB per node of D2Q9 and 2.6 kB per node of D3Q27,
    /// beside the links into obstacles.
    pub fn memory_limit(self, bytes: f64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Continues from what [`SteadySearch::save`] returned.
    pub fn resume(self, saved: Vec<f64>) -> Self {
        Self { saved, ..self }
    }

    /// Prepares the search. It belongs to this simulation, and must not be given another.
    pub fn build(self, simulation: &Simulation) -> Result<SteadySearch, Error> {
        let mut search = self.idle(simulation)?;
        if let Some(march) = self.saved_march(simulation) {
            (search.method, search.attempts) = (Method::March(march), VecDeque::new());
        } else {
            search.attempt = search.attempts.pop_front().unwrap_or(Attempt::March);
            match search.attempt.begin(simulation, &search.goal) {
                Err(Error::OutOfMemory { .. }) if self.solver == Solver::Auto => {
                    return self.memory_limit(0.0).build(simulation);
                }
                method => search.method = method?,
            }
        }
        Ok(search)
    }

    pub(super) fn saved_march(&self, simulation: &Simulation) -> Option<March> {
        matches!(self.solver, Solver::Auto | Solver::March)
            .then(|| March::restore(simulation, &self.saved))?
    }

    /// A search with all its attempts before it.
    pub(super) fn idle(&self, simulation: &Simulation) -> Result<SteadySearch, Error> {
        require(self.speed > 0.0, "the reference speed", self.speed, "positive")?;
        require(self.highest_speed >= 0.0, "the highest speed", self.highest_speed, "zero or more")?;
        require(self.tolerance > 0.0, "the tolerance", self.tolerance, "positive")?;
        let goal = Goal {
            speed: self.speed,
            coarse_speed: self.speed.max(MEAN_OVER_PEAK * self.highest_speed),
            tolerance: self.tolerance,
            max_steps: self.max_steps,
            viscous_time: estimate::viscous_time(&simulation.grid),
            stops: self.stops,
            follows_flow: self.follows_flow,
            watches_mean: self.watches_mean,
            found: None,
        };
        let mut notes = Vec::new();
        Ok(SteadySearch {
            goal,
            asked: self.solver,
            attempt: Attempt::March,
            method: Method::Idle,
            attempts: attempts(self.solver, self.memory, simulation, &mut notes)?,
            cells: simulation.domain().cells(),
            is_fresh: simulation.steps() == 0,
            status: SteadyStatus::Running,
            repeats_status: false,
            spent: 0.0,
            sweeps: 0.0,
            checks: Vec::new(),
            notes,
        })
    }
}

/// Drives a [`Simulation`] to its steady state.
pub struct SteadySearch {
    pub(super) goal: Goal,
    pub(super) asked: Solver,
    pub(super) attempt: Attempt,
    pub(super) method: Method,
    /// What to try next if this attempt fails.
    pub(super) attempts: VecDeque<Attempt>,
    cells: [usize; 3],
    /// No progress has been made yet, so a coarse-grid start can only help.
    pub(super) is_fresh: bool,
    /// The outcome of the last stretch of work.
    pub(super) status: SteadyStatus,
    /// The search was restored after its end, and has yet to say so.
    pub(super) repeats_status: bool,
    /// The extra sweeps of earlier attempts.
    pub(super) spent: f64,
    pub(super) sweeps: f64,
    checks: Vec<Check>,
    pub(super) notes: Vec<String>,
}

impl SteadySearch {
    /// Starts to set up a search. Errors are measured against `reference_speed`, in lattice units.
    pub fn builder(reference_speed: f64) -> SteadySearchBuilder {
        SteadySearchBuilder {
            speed: reference_speed,
            highest_speed: reference_speed,
            tolerance: 1e-6,
            max_steps: 10_000_000,
            solver: Solver::Auto,
            memory: f64::INFINITY,
            stops: true,
            follows_flow: false,
            watches_mean: false,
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

    /// [`advance`](Self::advance), but time stepping also pauses at step `pause`, which changes no result.
    pub fn advance_until(&mut self, simulation: &mut Simulation, pause: u64) -> SteadyStatus {
        assert_eq!(simulation.domain().cells(), self.cells, "the search was built for another simulation");
        if !std::mem::take(&mut self.repeats_status) {
            self.status = self.work(simulation, pause.min(self.goal.max_steps));
        }
        let has_ended = !matches!(self.status, SteadyStatus::Running | SteadyStatus::StepLimit);
        if has_ended && !matches!(self.method, Method::March(_)) {
            // The history is most of the memory. Further work would start a new one.
            (self.method, self.spent) = (Method::Idle, self.sweeps - simulation.steps() as f64);
        }
        self.status
    }

    fn work(&mut self, simulation: &mut Simulation, pause: u64) -> SteadyStatus {
        if simulation.steps() >= self.goal.max_steps {
            return SteadyStatus::StepLimit;
        }
        let (outcome, extra_sweeps) =
            simulation.grid.scheduler.pool_in_use().install(|| match &mut self.method {
                Method::Idle => {
                    self.attempts.push_front(self.attempt);
                    (Err(SteadyStatus::Running), 0.0)
                }
                Method::CreepingStart(start) => {
                    let is_over = start.advance(simulation);
                    (if is_over { Err(SteadyStatus::Running) } else { Ok(None) }, start.sweeps())
                }
                Method::March(march) => {
                    (march.advance(simulation, &mut self.goal, pause).map_err(SteadyStatus::Diverged), 0.0)
                }
                Method::Accelerated(method) => {
                    let outcome =
                        method.advance(simulation, &mut self.goal, self.is_fresh, pause).map_err(|failure| {
                            let divergence = simulation.grid.divergence(simulation.grid.most_disturbed());
                            method.restore_best(simulation, failure);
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
            Ok(None) if simulation.steps() < self.goal.max_steps => SteadyStatus::Running,
            Ok(None) => {
                let mut goal = self.goal;
                if let Method::March(march) = &self.method
                    && let Some(progress) = march.closing_check(simulation, &mut goal)
                {
                    self.record(&progress, &goal, simulation.steps());
                }
                SteadyStatus::StepLimit
            }
            Ok(Some(progress)) => self.judge(&progress, simulation.steps()),
            Err(status) => {
                self.spent += extra_sweeps;
                self.fall_back(simulation, status)
            }
        }
    }

    /// Returns the error estimate.
    fn record(&mut self, progress: &Progress, goal: &Goal, step: u64) -> f64 {
        let error_estimate = progress.error.max(goal.round_off()) / goal.yardstick();
        let (sweeps, residual, solver) = (self.sweeps, progress.residual, self.solver());
        self.checks.push(Check { step, sweeps, residual, error_estimate, solver });
        error_estimate
    }

    fn judge(&mut self, progress: &Progress, step: u64) -> SteadyStatus {
        let error_estimate = self.record(progress, &{ self.goal }, step);
        self.is_fresh &= error_estimate > UNDER_WAY;
        if !self.goal.stops {
            SteadyStatus::Running
        } else if error_estimate <= self.goal.tolerance {
            SteadyStatus::Converged
        } else if progress.error <= self.goal.target() || progress.is_stuck {
            SteadyStatus::RoundOff
        } else if self.asked == Solver::Auto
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
            self.method = Method::Idle;
            if let Ok(method) = next.begin(simulation, &self.goal) {
                let (sweeps, description) = (self.sweeps, next.description());
                if status != SteadyStatus::Running {
                    self.notes
                        .push(format!("{failed} {what} at sweep {sweeps:.0}; going on with {description}"));
                }
                (self.attempt, self.method) = (next, method);
                return SteadyStatus::Running;
            }
        }
        // Without the memory for any attempt, there is no way on.
        if status == SteadyStatus::Running { SteadyStatus::Stalled } else { status }
    }

    /// The solver at work; never [`Solver::Auto`].
    pub fn solver(&self) -> Solver {
        self.attempt.solver()
    }

    /// The node updates on all grids over the fine grid's fluid nodes, plus one for each mixing and its check.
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
    /// restart. The other solvers save nothing here, and start their history afresh.
    pub fn save(&self) -> Vec<f64> {
        match &self.method {
            Method::March(march) => march.save(),
            Method::Idle | Method::Accelerated(_) | Method::CreepingStart(_) => Vec::new(),
        }
    }
}

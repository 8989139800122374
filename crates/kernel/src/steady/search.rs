//! The search itself: its settings and its verdicts.

use super::accelerated::{Accelerated, Failure};
use super::march::March;
use super::multigrid::{self, Tuning};
use super::stopping::{Goal, Progress, unlike_nodes, viscous_time};
use super::{Check, Footprint, Solver, Start, SteadyStatus};
use crate::error::{Error, require};
use crate::lattice::norm;
use crate::level::{Level, Simulation};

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
    solver: Solver,
    is_cautious: bool,
    start: Option<Start>,
    gives_up: bool,
    memory: f64,
    stops: bool,
    follows_flow: bool,
    watches_mean: bool,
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

    /// Makes multigrid smooth more and keep its coarse levels more viscous. That is slower, but diverges less often.
    pub fn cautious(self, is_cautious: bool) -> Self {
        Self { is_cautious, ..self }
    }

    /// How multigrid starts; by default from its coarse grids, unless the simulation has taken steps.
    pub fn start(self, start: Start) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Lets marching end as [`SteadyStatus::Stalled`] if the flow still swings to and fro after ten viscous times.
    /// [`Solver::Auto`] always does.
    pub fn give_up_if_unsteady(self, gives_up: bool) -> Self {
        Self { gives_up, ..self }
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

    /// Prepares the search. It belongs to this simulation, and must not be given another.
    pub fn build(self, simulation: &Simulation) -> Result<SteadySearch, Error> {
        let mut search = self.idle(&simulation.level)?;
        search.method = search.begin(&simulation.level)?;
        Ok(search)
    }

    /// The longest history of a solver that fits into memory.
    fn depth(&self, level: &Level, solver: Solver) -> Result<usize, Error> {
        let (domain, ranks, is_multigrid) = (level.domain(), level.ranks(), solver == Solver::Multigrid);
        if solver == Solver::March {
            return Ok(0);
        }
        if let Some(why) = multigrid::objection(domain, ranks.thinnest(domain)).filter(|_| is_multigrid) {
            return Err(Error::UnfitSolver(why));
        }
        let [memory] = ranks.reduce([self.memory], |[a], [b]| [a.min(b)]);
        let depth = Footprint::of(level.scheme(), domain, ranks.count()).depth_within(memory, is_multigrid);
        depth.ok_or(Error::UnfitSolver("there is too little memory for it"))
    }

    /// A search that has yet to take its memory.
    pub(super) fn idle(&self, level: &Level) -> Result<SteadySearch, Error> {
        require(self.speed > 0.0, "the reference speed", self.speed, "positive")?;
        require(self.highest_speed >= 0.0, "the highest speed", self.highest_speed, "zero or more")?;
        require(self.tolerance > 0.0, "the tolerance", self.tolerance, "positive")?;
        let fitted = |solver| self.depth(level, solver).map(|depth| (solver, depth));
        let (solver, depth) = match self.solver {
            Solver::Auto => {
                fitted(Solver::Multigrid).or_else(|_| fitted(Solver::Anderson)).unwrap_or((Solver::March, 0))
            }
            solver => fitted(solver)?,
        };
        Ok(SteadySearch {
            goal: Goal {
                speed: self.speed,
                coarse_speed: self.speed.max(MEAN_OVER_PEAK * self.highest_speed),
                tolerance: self.tolerance,
                max_steps: self.max_steps,
                viscous_time: viscous_time(level),
                precision: level.scheme().precision(),
                push: norm(level.scheme().force()) / level.scheme().gamma(),
                averaged: (solver == Solver::Multigrid).then(|| unlike_nodes(level.domain())),
                stops: self.stops,
                follows_flow: self.follows_flow,
                watches_mean: self.watches_mean,
                found: None,
            },
            solver,
            depth,
            is_cautious: self.is_cautious,
            gives_up: self.gives_up || self.solver == Solver::Auto,
            method: Method::Idle,
            cells: level.domain().cells(),
            is_fresh: self.start.map_or(level.steps() == 0, |start| start == Start::CoarseGrids),
            status: SteadyStatus::Running,
            repeats_status: false,
            spent: 0.0,
            sweeps: level.steps() as f64,
            checks: Vec::new(),
        })
    }
}

pub(super) enum Method {
    /// None has begun, or the last has ended and freed its memory.
    Idle,
    March(March),
    Accelerated(Box<Accelerated>),
}

/// One attempt to drive a [`Simulation`] to its steady state. If it fails, another search can go on from there.
pub struct SteadySearch {
    pub(super) goal: Goal,
    pub(super) solver: Solver,
    /// The length of Anderson mixing's history.
    pub(super) depth: usize,
    pub(super) is_cautious: bool,
    gives_up: bool,
    pub(super) method: Method,
    cells: [usize; 3],
    /// No progress has been made yet, so a coarse-grid start can only help.
    pub(super) is_fresh: bool,
    /// The outcome of the last stretch of work.
    pub(super) status: SteadyStatus,
    /// The search was restored after its end, and has yet to say so.
    pub(super) repeats_status: bool,
    /// The sweeps beyond the simulation's steps of methods that have ended.
    pub(super) spent: f64,
    pub(super) sweeps: f64,
    checks: Vec<Check>,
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
            is_cautious: false,
            start: None,
            gives_up: false,
            memory: f64::INFINITY,
            stops: true,
            follows_flow: false,
            watches_mean: false,
        }
    }

    pub(super) fn begin(&self, level: &Level) -> Result<Method, Error> {
        let tuning = if self.is_cautious { Tuning::CAUTIOUS } else { Tuning::FAST };
        let tuning = (self.solver == Solver::Multigrid).then_some(tuning);
        Ok(match self.solver {
            Solver::March => Method::March(March::new(level)),
            _ => Method::Accelerated(Accelerated::new(level, &self.goal, tuning, self.depth)?.into()),
        })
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
            self.status =
                simulation.level.on_its_threads(|level| self.work(level, pause.min(self.goal.max_steps)));
        }
        let has_ended = !matches!(self.status, SteadyStatus::Running | SteadyStatus::StepLimit);
        if has_ended && !matches!(self.method, Method::March(_)) {
            self.end_method(&simulation.level);
        }
        self.status
    }

    /// Frees the history, which is most of the memory. Further work would start a new one.
    fn end_method(&mut self, level: &Level) {
        (self.method, self.spent) = (Method::Idle, self.sweeps - level.steps() as f64);
    }

    fn work(&mut self, level: &mut Level, pause: u64) -> SteadyStatus {
        if level.steps() >= self.goal.max_steps {
            return SteadyStatus::StepLimit;
        }
        let (outcome, extra_sweeps) = match &mut self.method {
            Method::Idle => {
                let begun = self.begin(level).map(|method| self.method = method);
                return if begun.is_ok() { SteadyStatus::Running } else { SteadyStatus::Stalled };
            }
            Method::March(march) => {
                (march.advance(level, &mut self.goal, pause).map_err(SteadyStatus::Diverged), 0.0)
            }
            Method::Accelerated(method) => {
                let outcome =
                    method.advance(level, &mut self.goal, self.is_fresh, pause).map_err(|failure| {
                        let diverged = SteadyStatus::Diverged(level.divergence());
                        method.restore_best(level, failure);
                        if failure == Failure::Stalled { SteadyStatus::Stalled } else { diverged }
                    });
                (outcome, method.extra_sweeps(level))
            }
        };
        self.sweeps = level.steps() as f64 + self.spent + extra_sweeps;
        match outcome {
            Ok(None) if level.steps() < self.goal.max_steps => SteadyStatus::Running,
            Ok(None) => {
                let mut goal = self.goal;
                if let Method::March(march) = &self.method
                    && let Some(progress) = march.closing_check(level, &mut goal)
                {
                    self.record(&progress, &goal, level.steps());
                }
                SteadyStatus::StepLimit
            }
            Ok(Some(progress)) => self.judge(&progress, level.steps()),
            Err(status) => status,
        }
    }

    /// Returns the error estimate.
    fn record(&mut self, progress: &Progress, goal: &Goal, step: u64) -> f64 {
        let error_estimate = progress.error.max(goal.round_off()) / goal.velocity_scale();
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
        } else if self.gives_up
            && matches!(&self.method, Method::March(march) if march.is_restless(&self.goal))
        {
            SteadyStatus::Stalled
        } else {
            SteadyStatus::Running
        }
    }

    /// Whether the flow has come near enough to its steady state to be a better guess than the coarse grids'.
    pub fn is_under_way(&self) -> bool {
        !self.is_fresh
    }

    /// The solver at work; never [`Solver::Auto`].
    pub fn solver(&self) -> Solver {
        self.solver
    }

    /// The node updates on all grids over the fine grid's fluid nodes, plus one for each mixing and its check.
    pub fn sweeps(&self) -> f64 {
        self.sweeps
    }

    /// The checks so far.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }
}

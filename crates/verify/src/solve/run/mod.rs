//! One run of a case, from its start or a checkpoint to its end.

mod attempt;
mod checkpoint;
mod diagnosis;
mod figures;
mod history;
mod lasting;
mod live;
mod modes;
mod modes_page;
mod observer;
mod page;
mod policy;
mod retry;
mod samples;
mod summary;
mod wake;

use crate::solve::spectrum::Lasting;
use prc_lbm_kernel::Precision;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use prc_lbm_kernel::{Solver, SteadySearch, SteadyStatus};

use crate::error::Result;
use crate::machine::mlups;
use crate::solve::compute::Compute;
use crate::solve::flow::{Audit, Flow};
use crate::solve::setup::Setup;
use crate::solve::snapshot::Snapshot;
use attempt::{Begun, begin};
pub use history::Entry;
use history::Log;

pub use live::Simulation;
pub(crate) use modes::MODES;
pub use modes::{Modes, Onset};
pub use observer::Observer;
use policy::{Attempts, Method};
pub use summary::{ObstacleSummary, Summary};
pub use wake::Wake;

/// Where a run stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// There is more to do.
    Running,
    /// The steady state was reached.
    Converged,
    /// The steps asked for were taken.
    Completed,
    /// The step limit, round-off or a stalled solver came before the tolerance, or the flow failed its audit.
    NotConverged,
    /// The run was told to stop.
    Interrupted,
    /// The flow diverged.
    Diverged,
}

impl Status {
    /// The name in `summary.json`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Running => "running",
            Self::Converged => "converged",
            Self::Completed => "completed",
            Self::NotConverged => "not-converged",
            Self::Interrupted => "interrupted",
            Self::Diverged => "diverged",
        }
    }
}

/// A case being solved.
pub struct Run {
    setup: Setup,
    simulation: prc_lbm_kernel::Simulation,
    /// The flow that it started from, in case it starts again.
    guess: Option<Arc<Snapshot>>,
    search: SteadySearch,
    compute: Compute,
    log: Log,
    attempts: Attempts,
    notes: Vec<String>,
    status: Status,
    /// Why the run did not end well.
    problem: Option<String>,
    /// That of the flow at the end of the run. There is none if it diverged.
    audit: Option<Audit>,
    /// The steady state was reached, and nothing but the grid's resolution fails the audit.
    is_only_unresolved: bool,
    lasting: OnceLock<Lasting>,
    previous_step: u64,
}

impl Run {
    /// Starts a run.
    pub fn new(setup: Setup, compute: &Compute) -> Result<Self> {
        Self::starting_from(setup, compute, None)
    }

    /// Starts a run from an earlier flow, if one is given. That may be on any grid. To a steady run it is a first guess,
    /// and is scaled to the new reference velocity and level of pressure. A run of fixed length takes it as it is.
    pub fn starting_from(setup: Setup, compute: &Compute, guess: Option<Arc<Snapshot>>) -> Result<Self> {
        let (simulation, start) = compute.start_from(&setup, guess.as_deref())?;
        let begun = begin(Method::first(&setup), start, &setup, &simulation)?;
        let mut run = Self::with(setup, compute, simulation, begun, Log::default());
        if guess.is_some() && run.setup.steps().is_some() {
            run.notes
                .push("the run starts from an earlier flow, so its resolved case does not repeat it".into());
        }
        (run.attempts.has_guess, run.guess) = (guess.is_some(), guess);
        Ok(run)
    }

    fn with(
        setup: Setup,
        compute: &Compute,
        simulation: prc_lbm_kernel::Simulation,
        begun: Begun,
        log: Log,
    ) -> Self {
        let mut attempts = Attempts::default();
        (attempts.method, attempts.passed_over) = (Some(begun.method), begun.note.iter().count());
        Self {
            previous_step: simulation.steps(),
            compute: compute.clone(),
            notes: [setup.notes(), begun.note.as_slice()].concat(),
            search: begun.search,
            guess: None,
            attempts,
            setup,
            simulation,
            log,
            status: Status::Running,
            problem: None,
            audit: None,
            is_only_unresolved: false,
            lasting: OnceLock::new(),
        }
    }

    /// Runs to the end.
    pub fn finish(&mut self) -> Status {
        while self.advance() == Status::Running {}
        self.status
    }

    /// Does a short stretch of work.
    pub fn advance(&mut self) -> Status {
        self.advance_pausing(std::iter::empty())
    }

    /// Time stepping pauses at each multiple of the intervals, and where a sample is due.
    fn advance_pausing(&mut self, intervals: impl Iterator<Item = u64>) -> Status {
        if self.status != Status::Running {
            return self.status;
        }
        let (step, started, known) = (self.steps(), Instant::now(), self.search.checks().len());
        let pauses = intervals
            .chain(self.setup.sample_interval())
            .chain(policy::review_interval(&self.setup))
            .filter(|&every| every > 0);
        let pause = pauses.map(|every| (step / every + 1) * every).min();
        let outcome = match (
            self.search.advance_until(&mut self.simulation, pause.unwrap_or(u64::MAX)),
            self.setup.length_in_steps(),
        ) {
            // The last whole step is shown to the observers like any other, and the rest of the time comes after it.
            (SteadyStatus::StepLimit, Some(end)) if end > self.steps() as f64 && self.steps() > step => {
                SteadyStatus::Running
            }
            (SteadyStatus::StepLimit, Some(end)) if end > self.steps() as f64 => self
                .simulation
                .advance_part(end.fract())
                .map_or_else(SteadyStatus::Diverged, |()| SteadyStatus::StepLimit),
            (outcome, _) => outcome,
        };
        self.log.seconds += started.elapsed().as_secs_f64();
        self.previous_step = step;
        self.log.history.extend(self.search.checks()[known..].iter().map(|check| Entry {
            step: check.step,
            residual: check.residual,
            error_estimate: check.error_estimate,
            sweeps: check.sweeps + self.log.earlier_sweeps,
            solver: check.solver,
        }));
        self.log.is_closed |= outcome == SteadyStatus::StepLimit && self.search.checks().len() > known;
        if self.goes_on_otherwise(outcome) {
            return self.status;
        }
        (self.status, self.problem) = self.judge(outcome);
        self.take_audit();
        if self.status != Status::Diverged && self.is_due(self.setup.sample_interval()) {
            self.take_sample();
        }
        self.status
    }

    fn judge(&self, outcome: SteadyStatus) -> (Status, Option<String>) {
        // Changes that no longer fall give no estimate, so the latest that there was stands in.
        let mut estimates = self.log.history.iter().map(|entry| entry.error_estimate);
        let latest = estimates.rfind(|error| error.is_finite()).filter(|_| outcome == SteadyStatus::RoundOff);
        let reached =
            latest.or(self.error_estimate()).map_or("unknown".into(), |error| format!("{error:.1e}"));
        let case = self.setup.case();
        let short = |why: String| (Status::NotConverged, Some(format!("not converged: {why}")));
        match outcome {
            SteadyStatus::Running => (Status::Running, None),
            SteadyStatus::Converged => (Status::Converged, None),
            SteadyStatus::Diverged(divergence) => (Status::Diverged, Some(self.setup.diagnose(divergence, self.attempts.failures()))),
            SteadyStatus::StepLimit if self.setup.steps().is_some() => (Status::Completed, None),
            SteadyStatus::StepLimit => short(format!(
                "the error estimate is {reached} at the limit of {} steps; raise `run.max_steps`, or see whether the flow is unsteady",
                case.run.max_steps
            )),
            SteadyStatus::RoundOff if case.run.precision == Precision::Single => short(format!(
                "the tolerance {:e} is beyond single precision, whose round-off limits this case to about {reached}; raise `run.tolerance`, or set `run.precision = \"double\"`",
                case.run.tolerance
            )),
            SteadyStatus::RoundOff => short(format!(
                "the tolerance {:e} is below round-off, which limits this case to about {reached}; raise `run.tolerance`",
                case.run.tolerance
            )),
            _ if case.run.solver == Solver::Auto => short(
                "the flow keeps changing and no solver finds a steady state; set `run.time` to follow it in time, or use more `domain.cells`".into(),
            ),
            _ => short(format!("the solver `{}` stalled; try solver = \"auto\"", self.solver().name())),
        }
    }

    /// Audits the flow of a run that has ended. One that fails is not called converged.
    fn take_audit(&mut self) {
        self.audit =
            (!matches!(self.status, Status::Running | Status::Diverged)).then(|| self.flow().audit());
        let Some(audit) = self.audit.as_ref().filter(|_| self.status == Status::Converged) else { return };
        let findings = [&audit.imbalances[..], &audit.failures].concat();
        if !findings.is_empty() {
            self.is_only_unresolved = audit.imbalances.is_empty();
            self.status = Status::NotConverged;
            self.problem = Some(format!(
                "not converged: the flow is steady but fails its audit, since {}",
                findings.join(". Also, ")
            ));
        }
    }

    pub(crate) fn audit(&self) -> Option<&Audit> {
        self.audit.as_ref()
    }

    pub(crate) fn is_only_unresolved(&self) -> bool {
        self.is_only_unresolved
    }

    /// Ends the run early, for a reason that [`problem`](Self::problem) will give.
    pub fn interrupt(&mut self, reason: &str) {
        (self.status, self.problem) =
            (Status::Interrupted, Some(format!("interrupted at step {}: {reason}", self.steps())));
    }

    /// Whether the last stretch of work reached or passed a multiple of an interval.
    pub fn is_due(&self, interval: Option<u64>) -> bool {
        interval.is_some_and(|every| self.steps() / every > self.previous_step / every)
    }

    /// The set-up.
    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    /// The present flow.
    pub fn flow(&self) -> Flow<'_> {
        Flow::new(&self.setup, &self.simulation)
    }

    /// Where the run stands.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Why the run diverged, did not converge or was interrupted.
    pub fn problem(&self) -> Option<&str> {
        self.problem.as_deref()
    }

    /// What the run left out, and what it did other than its first choice.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The solver at work.
    pub fn solver(&self) -> Solver {
        self.search.solver()
    }

    /// The steps on the case's own grid.
    pub fn steps(&self) -> u64 {
        self.simulation.steps()
    }

    /// The node updates on all grids over the nodes of the case's own.
    pub fn sweeps(&self) -> f64 {
        self.search.sweeps().max(self.steps() as f64) + self.log.earlier_sweeps
    }

    /// The time spent solving, convergence checks included and output not.
    pub fn seconds(&self) -> f64 {
        self.log.seconds
    }

    /// Million updates of fluid nodes per second.
    pub fn mlups(&self) -> f64 {
        mlups(self.setup.domain().fluid_nodes(), self.sweeps(), self.seconds())
    }

    /// The convergence checks.
    pub fn history(&self) -> &[Entry] {
        &self.log.history
    }

    /// The latest estimate of the distance from the steady state, if there is one.
    pub fn error_estimate(&self) -> Option<f64> {
        self.log
            .history
            .last()
            .map(|entry| entry.error_estimate)
            .filter(|error| error.is_finite() && self.status != Status::Diverged)
    }

    /// The share of the work that is done, judged by the steps or by the fall of the error.
    pub fn progress(&self) -> f64 {
        let share = match self.setup.steps() {
            Some(steps) => self.steps() as f64 / steps.max(1) as f64,
            None => {
                let least = self.log.history.iter().map(|entry| entry.error_estimate).fold(1.0, f64::min);
                let by_error = least.ln() / self.setup.case().run.tolerance.clamp(1e-14, 0.5).ln();
                by_error.max(self.steps() as f64 / self.setup.case().run.max_steps as f64)
            }
        };
        share.clamp(0.0, 1.0)
    }
}

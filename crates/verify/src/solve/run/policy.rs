//! The policy of attempts: what a run tries, in what order, and why. `docs/solvers.md` has it in words.
//!
//! An attempt is one solver with one choice of parameters. It ends in a [`SteadyStatus`], and only this file decides
//! what follows.

use prc_lbm_kernel::{Rates, Solver, Start, SteadySearchBuilder, SteadyStatus};
use serde::{Deserialize, Serialize};

use super::history::Entry;
use crate::solve::flow::Flow;
use crate::solve::parameters::{Choice, Expectation, Parameters};
use crate::solve::setup::{Setup, WARNING_LEVEL};
use crate::words::brief;

/// From this error estimate on, the flow so far shows the size of the final one. Earlier, a flow that gathers
/// speed slowly can seem to have formed at half of it.
const FORMED: f64 = 0.003;
/// A choice stands while its λ is within this factor of the one for the flow that is found. Within it, sweeps and
/// errors differ by less than a new start would cost.
const FAIR_LAMBDA: f64 = 2.0;
/// An estimated reference velocity stands while it is within this factor of the flow's speed.
const FAIR_REFERENCE: f64 = 5.0;
/// A choice stands while the density is within this share of the fluid's own, which is well short of a warning.
const FAIR_DENSITY: f64 = 0.4 * WARNING_LEVEL;
/// Slipping walls are worth a new start if λ would fall by this factor, which halves the slip.
const WORTHWHILE_LAMBDA: f64 = 1.5;
/// The most times that a run starts again for what it has measured, so that two choices cannot take turns for ever.
const MOST_REVISIONS: usize = 3;

/// A run in time is held against its parameters so many times on its way.
const TIMED_REVIEWS: u64 = 16;
/// A review takes as long as a hundred steps, so they are at least so many apart.
const REVIEW_STEPS: u64 = 2048;
/// A ripple of this share of the highest speed shows that the rates damp too little.
const TIMED_RIPPLE: f64 = 0.02;
/// Its speed and its pressure are expected to grow by at most this factor after one.
const MOST_GROWTH: f64 = 2.0;
/// There a new start costs all the steps so far, so a choice stands until the density is off by this share.
const TIMED_DENSITY: f64 = 2.0 * WARNING_LEVEL;

/// The steps between two reviews of a run in time, if it has any.
pub(super) fn review_interval(setup: &Setup) -> Option<u64> {
    setup
        .steps()
        .filter(|_| setup.chooses_mach())
        .map(|steps| (steps / TIMED_REVIEWS + 1).next_multiple_of(REVIEW_STEPS))
}

/// A solver with its settings. They stand in the order in which they are tried.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Method {
    Multigrid,
    CautiousMultigrid,
    Anderson,
    March,
}

/// What follows a stretch of work.
pub(super) enum Next {
    /// The attempt goes on, or its outcome is the run's.
    AsItStands,
    /// Another attempt on the same lattice, with the first of these methods that can run.
    Methods(Vec<Method>, Start),
    /// The same lattice from its own start, since the earlier flow that it began with may be to blame.
    ColdStart,
    /// A new lattice, and why.
    Parameters(Choice, String),
}

/// What a run has tried so far.
#[derive(Default, Clone, Serialize, Deserialize)]
pub(crate) struct Attempts {
    failed: Vec<Parameters>,
    revisions: usize,
    /// The present parameters have been held against their early flow.
    is_reviewed: bool,
    /// No choice is left, so the present one goes through every solver.
    is_last: bool,
    /// The method at work, unless an earlier release wrote the checkpoint.
    #[serde(default)]
    pub method: Option<Method>,
    /// The methods that have failed or could not run with the present parameters.
    #[serde(default)]
    pub passed_over: usize,
    /// The run began with an earlier flow.
    #[serde(skip)]
    pub has_guess: bool,
}

impl Method {
    /// Those that a run begins with. It takes the first that can run.
    pub fn first(setup: &Setup) -> &'static [Self] {
        match if setup.steps().is_some() { Solver::March } else { setup.case().run.solver } {
            Solver::March => &[Self::March],
            Solver::Anderson => &[Self::Anderson],
            Solver::Multigrid => &[Self::Multigrid],
            _ => &[Self::Multigrid, Self::Anderson, Self::March],
        }
    }

    /// Whether a run of this set-up can come to it.
    pub fn suits(self, setup: &Setup) -> bool {
        Self::first(setup).iter().any(|first| first.solver() == self.solver())
    }

    /// The methods that are left with the same parameters when it has failed, and how they start.
    fn successors(self, setup: &Setup, is_under_way: bool) -> (Vec<Self>, Start) {
        let mut methods = match self {
            Self::Multigrid => vec![Self::CautiousMultigrid, Self::March],
            Self::CautiousMultigrid | Self::Anderson => vec![Self::March],
            Self::March => Vec::new(),
        };
        methods.retain(|method| method.suits(setup));
        (
            methods,
            if self == Self::Multigrid && !is_under_way { Start::CoarseGrids } else { Start::PresentFlow },
        )
    }

    pub fn solver(self) -> Solver {
        match self {
            Self::Multigrid | Self::CautiousMultigrid => Solver::Multigrid,
            Self::Anderson => Solver::Anderson,
            Self::March => Solver::March,
        }
    }

    pub fn applied_to(self, search: SteadySearchBuilder, setup: &Setup) -> SteadySearchBuilder {
        // A case that asks for marching may want to watch a flow that never settles.
        let gives_up = setup.case().run.solver == Solver::Auto;
        search.solver(self.solver()).cautious(self == Self::CautiousMultigrid).give_up_if_unsteady(gives_up)
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Multigrid => "multigrid",
            Self::CautiousMultigrid => "more cautious multigrid",
            Self::Anderson => "Anderson mixing",
            Self::March => "marching",
        }
    }
}

impl Attempts {
    /// For a checkpoint that has only its history: a flow that an unbroken run never saw is not judged.
    pub fn after(history: &[Entry]) -> Self {
        Self { is_reviewed: history.iter().any(|entry| entry.error_estimate <= FORMED), ..Self::default() }
    }

    /// The choices of parameters that have failed.
    pub fn failures(&self) -> usize {
        self.failed.len()
    }

    /// Decides on an outcome. `is_under_way` says whether the attempt has come near the steady state at all.
    pub fn next(
        &mut self,
        outcome: SteadyStatus,
        flow: Flow,
        error: Option<f64>,
        is_under_way: bool,
    ) -> Next {
        let (setup, open) = (flow.setup, flow.setup.stated().open);
        let Some(method) = self.method else { return Next::AsItStands };
        let may_choose = (open.mach || open.velocity) && !self.is_last;
        let has_formed = !self.is_reviewed && error.is_some_and(|error| error <= FORMED);
        let parameters = match outcome {
            SteadyStatus::Diverged(_) | SteadyStatus::Stalled if self.has_guess => return Next::ColdStart,
            SteadyStatus::Diverged(_) | SteadyStatus::Stalled => {
                let (methods, start) = method.successors(setup, is_under_way);
                // Other parameters come before marching, which can take a thousand times as long.
                let is_exhausted = methods.first().is_none_or(|&next| next == Method::March);
                match (may_choose && is_exhausted).then(|| self.other_parameters(method, setup)).flatten() {
                    None if !methods.is_empty() => return Next::Methods(methods, start),
                    parameters => parameters,
                }
            }
            SteadyStatus::Converged | SteadyStatus::RoundOff if may_choose => self.review(flow),
            SteadyStatus::Running if may_choose && has_formed => self.review(flow),
            _ => None,
        };
        parameters.map_or(Next::AsItStands, |(choice, why)| Next::Parameters(choice, why))
    }

    /// The same for a run in time, which has only one method, and whose flow `is_due` for a review now and then.
    pub fn next_in_time(&mut self, outcome: SteadyStatus, flow: Flow, is_due: bool) -> Next {
        let setup = flow.setup;
        let is_due = setup.chooses_mach() && (is_due || outcome == SteadyStatus::StepLimit);
        let may_damp_more =
            setup.stated().open.rates && self.failed.is_empty() && setup.case().rates != Rates::Stable;
        let failure = match outcome {
            SteadyStatus::Diverged(divergence)
                if setup.chooses_mach() && setup.fault_before(divergence).is_none() =>
            {
                "diverged"
            }
            SteadyStatus::Diverged(_) => return Next::AsItStands,
            _ if is_due && may_damp_more && flow.ripple() > TIMED_RIPPLE => "rippled",
            _ if is_due => return self.review_in_time(flow),
            _ => return Next::AsItStands,
        };
        self.failed.push(Parameters::of(setup.case()));
        let choice = Choice::untried(setup.stated(), setup.expected(), &self.failed);
        choice.map_or(Next::AsItStands, |choice| Next::Parameters(choice, format!("the flow {failure}")))
    }

    /// Lowers Ma if the flow has become faster, or its pressure higher, than was expected.
    fn review_in_time(&mut self, flow: Flow) -> Next {
        let (setup, expected, found) = (flow.setup, flow.setup.expected(), flow.sizes());
        let compression = (found.pressure + setup.case().fluid.density * found.speed.powi(2))
            / setup.pressure_per_excess_density();
        // The flow may go on growing as it has so far.
        let growth =
            (setup.steps().unwrap_or(0) as f64 / flow.simulation.steps() as f64).clamp(1.0, MOST_GROWTH);
        let (speed, pressure) =
            (expected.speed.max(growth * found.speed), expected.pressure.max(growth * found.pressure));
        // After a failure other than the first, a high Ma may be all that keeps the flow stable.
        if compression <= TIMED_DENSITY
            || !compression.is_finite()
            || self.revisions >= MOST_REVISIONS
            || self.failures() > 1
        {
            return Next::AsItStands;
        }
        self.revisions += 1;
        let choice =
            Choice::best_in_time(setup.stated(), Expectation { speed, pressure, ..found }, self.failures());
        Next::Parameters(choice, format!("the density varied by {}%", brief(100.0 * compression)))
    }

    /// Begins the count for new parameters.
    pub fn start_again(&mut self) {
        (self.is_reviewed, self.passed_over) = (false, 0);
    }

    fn other_parameters(&mut self, failed: Method, setup: &Setup) -> Option<(Choice, String)> {
        let (stated, expected, solver) = (setup.stated(), setup.expected(), failed.solver());
        if !stated.open.mach {
            return None;
        }
        self.failed.push(Parameters::of(setup.case()));
        let why = format!("{} found no steady state", solver.name());
        let untried = Choice::untried(stated, expected, &self.failed);
        self.is_last = untried.is_none();
        // With none left, the best one gets its turn at marching, unless it is the one at hand.
        let can_march = stated.run.solver == Solver::Auto && solver != Solver::March && self.failures() > 1;
        Some((untried.or_else(|| can_march.then(|| Choice::best(stated, expected)))?, why))
    }

    /// Holds the parameters against the flow that they have given.
    fn review(&mut self, flow: Flow) -> Option<(Choice, String)> {
        let (setup, found) = (flow.setup, flow.sizes());
        let (stated, expected) = (setup.stated(), setup.expected());
        self.is_reviewed = true;
        if !setup.is_driven() || self.revisions >= MOST_REVISIONS || !found.speed.is_normal() {
            return None;
        }
        let is_far = |a: f64, b: f64, factor: f64| a.max(b) > factor * a.min(b);
        let compression = setup.compression(found.pressure);
        let generous = Expectation { pressure: found.pressure.max(expected.pressure), ..found };
        let choice = Choice::untried(stated, generous, &self.failed)?;
        let (now, next) = (setup.case(), choice.parameters.applied_to(stated));
        let why = if stated.open.mach
            && compression > FAIR_DENSITY
            && next.mach / next.velocity < now.mach / now.velocity
        {
            format!("the density varied by {}%", brief(100.0 * compression))
        } else if (is_far(found.speed, expected.speed, FAIR_LAMBDA)
            && is_far(now.lambda(), next.lambda(), FAIR_LAMBDA))
            || is_far(now.velocity, next.velocity, FAIR_REFERENCE)
        {
            format!("the highest speed is {}, which does not suit these parameters", brief(found.speed))
        } else if stated.open.mach
            && setup.slip_cost() > WARNING_LEVEL
            && now.lambda() > WORTHWHILE_LAMBDA * next.lambda()
        {
            format!("the walls slipped at λ = {}", brief(now.lambda()))
        } else {
            return None;
        };
        self.revisions += 1;
        Some((choice, why))
    }
}

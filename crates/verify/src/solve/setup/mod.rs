//! A case that can be run: its lattice parameters are chosen, and its grid is built.
//!
//! Everything here is known before the first step, which is what `prc-lbm check` prints.

mod costs;
mod description;
mod memory;
mod prospects;
mod request;
mod samples;
mod sites;
mod start;

use std::sync::{Arc, OnceLock};

use prc_lbm_kernel::{Domain, Footprint, Scheme};

use crate::error::{ErrorKind, Result};
use crate::solve::case::{Background, Case, Duration, MAX_STEPS, Passages, Resolved, Units, check_speeds};
use crate::solve::parameters::may_flip_a_corner;
use crate::solve::parameters::{Choice, Estimate, Expectation, Reason};
use crate::vector::Vector;
pub(crate) use costs::WARNING_LEVEL;
pub use description::LatticeParameters;
pub use memory::Memory;
pub(crate) use memory::{LAYERS_KEPT, PICTURE_SIDE};
pub(crate) use sites::MOST_POINTS_ACROSS;
pub(crate) use sites::{NamedSite, Site};

/// A case that can be run: its lattice parameters, grid and units.
#[derive(Debug, Clone)]
pub struct Setup {
    case: Resolved,
    scheme: Scheme,
    domain: Domain,
    footprint: Footprint,
    units: Units,
    background: Background,
    expected: Expectation,
    reasons: Vec<Reason>,
    problem: Arc<Problem>,
    /// The force and the torque on each obstacle, in lattice units. It is found when it is first needed.
    pub(crate) buoyancy: OnceLock<Vec<[Vector; 2]>>,
}

/// What no choice of parameters changes.
#[derive(Debug)]
struct Problem {
    stated: Resolved,
    passages: Passages,
    estimate: Estimate,
    ranks: usize,
}

impl Setup {
    /// Derives the lattice parameters, and refuses a case that cannot work or does not fit in memory.
    pub fn new(case: Case) -> Result<Self> {
        Self::shared(case, 1)
    }

    /// [`new`](Self::new) for a grid that `ranks` processes share.
    pub fn shared(case: Case, ranks: usize) -> Result<Self> {
        Self::planned(Resolved::new(case.checked()?)?, ranks)
    }

    pub(crate) fn planned(case: Resolved, ranks: usize) -> Result<Self> {
        case.check_collision()?;
        let grid = case.grid(ranks)?;
        Self::on_grid(case, &grid, ranks)
    }

    /// The same where the [`Case::grid`] is at hand. Only which of its sides are periodic matters.
    pub(crate) fn on_grid(case: Resolved, grid: &Domain, ranks: usize) -> Result<Self> {
        case.check_formulas(grid)?;
        let is_fed = case.inlets().next().is_some();
        if case.watches_mean_flow() && !is_fed && case.driving_force() == [0.0; 3] {
            return Err(
                case.error("run.watch", "no force, pressure or inlet drives a mean flow; watch \"fields\"")
            );
        }
        let passages = Passages::new(&case, grid)?;
        let estimate = Estimate::new(&case, &passages.grid);
        if estimate.is_runaway && case.duration == Duration::Steady {
            let message = "no wall or obstacle holds this flow back, so it speeds up for ever; add one, or set `run.time`";
            return Err(case.error("boundary", message));
        }
        let speed = if estimate.flow.speed > 0.0 || case.open.velocity {
            estimate.scale(&case)
        } else {
            case.velocity
        };
        let choice = Choice::best(&case, Expectation { speed, ..estimate.flow });
        let case_with_values = choice.parameters.applied_to(&case);
        let problem = Problem { ranks, stated: case, passages, estimate };
        let setup = Self::assemble(case_with_values, choice, Arc::new(problem))?;
        setup.check_prospects()?;
        setup.check_memory().map(|()| setup).map_err(|error| error.of_kind(ErrorKind::Memory))
    }

    /// The same flow with other parameters.
    pub(crate) fn choosing(&self, choice: Choice) -> Result<Self> {
        self.with_case(choice.parameters.applied_to(self.stated()), choice)
    }

    /// The same flow as `case` has it, which differs only in what the stated case leaves open.
    pub(crate) fn with_case(&self, case: Resolved, choice: Choice) -> Result<Self> {
        Ok(Self::assemble(case, choice, self.problem.clone())?.named(&self.case.id))
    }

    fn assemble(case: Resolved, choice: Choice, problem: Arc<Problem>) -> Result<Self> {
        check_speeds(&case)?;
        let scheme = case.scheme().build().map_err(|error| {
            case.error(
                "fluid",
                &format!("in lattice units {error}; change the viscosity, `scheme.mach` or `domain.cells`"),
            )
        })?;
        let domain =
            case.domain(&problem.passages.grid)?.with_freed_corners(may_flip_a_corner(&case, &scheme));
        let domain = domain.with_prompt_outlets(case.duration != Duration::Steady && scheme.gamma() == 1.0);
        let setup = Self {
            buoyancy: OnceLock::new(),
            footprint: Footprint::of(&scheme, &domain, problem.ranks),
            domain,
            units: case.units(),
            background: case.background(),
            expected: choice.expected,
            reasons: choice.reasons,
            case,
            scheme,
            problem,
        };
        if setup.steps().is_some_and(|steps| steps > MAX_STEPS) {
            return Err(setup.case.error("run.time", "`run.time` would take more than 10¹⁵ steps"));
        }
        Ok(setup)
    }

    /// The same set-up under another [`Case::id`].
    pub fn named(mut self, id: &str) -> Self {
        self.case.id = id.into();
        self
    }

    /// The case, with every value that it left open filled in.
    pub fn case(&self) -> &Resolved {
        &self.case
    }

    /// The case as it was given.
    pub(crate) fn stated(&self) -> &Resolved {
        &self.problem.stated
    }

    /// Whether the program chooses Ma, and chooses again if that fails.
    pub fn chooses_mach(&self) -> bool {
        self.stated().open.mach
    }

    pub(crate) fn estimate(&self) -> &Estimate {
        &self.problem.estimate
    }

    /// The flow for which the parameters were chosen.
    pub(crate) fn expected(&self) -> Expectation {
        self.expected
    }

    /// Why each value that the case left open is what it is.
    pub fn reasons(&self) -> &[Reason] {
        &self.reasons
    }

    /// Whether the steady state is other than rest.
    pub(crate) fn is_driven(&self) -> bool {
        self.problem.passages.is_driven
    }

    /// Which fluid is left out.
    pub fn notes(&self) -> &[String] {
        &self.problem.passages.notes
    }

    pub(crate) fn background(&self) -> &Background {
        &self.background
    }

    /// The lattice parameters.
    pub fn scheme(&self) -> &Scheme {
        &self.scheme
    }

    /// The grid.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The lattice units in the case's units.
    pub fn units(&self) -> &Units {
        &self.units
    }

    /// The reference velocity in lattice units.
    pub fn lattice_velocity(&self) -> f64 {
        self.case.lattice_velocity()
    }

    /// The number of steps asked for; none for a steady run. To end at `run.time`, the last may be only part of one.
    pub fn steps(&self) -> Option<u64> {
        self.length_in_steps().map(|steps| steps.ceil() as u64)
    }

    pub(crate) fn length_in_steps(&self) -> Option<f64> {
        match self.case.duration {
            Duration::Steady => None,
            Duration::Steps(steps) => Some(steps as f64),
            Duration::Time(time) => Some(self.case.clock().steps_to(time)),
            Duration::Endless => Some(0.0),
        }
    }

    /// The memory of its lattice and solvers.
    pub fn footprint(&self) -> &Footprint {
        &self.footprint
    }

    /// The flow's own time after a number of steps: steps × Δt/γ, and at most `run.time`.
    pub fn time_at(&self, step: u64) -> f64 {
        self.case.clock().time_at(step as f64)
    }

    pub(crate) fn position(&self, node: [usize; 3]) -> Vector {
        self.case.position(node)
    }

    pub(crate) fn pressure_per_excess_density(&self) -> f64 {
        self.scheme.gamma() * self.scheme.sound_speed_squared() * self.units.pressure
    }

    /// The lattice's unit of force in the case's.
    pub(crate) fn force_unit(&self) -> f64 {
        self.units().pressure * self.units().length.powi(self.case().dimensions() as i32 - 1)
    }
}

//! What a study can measure. Each measure turns one case into named numbers and curves.

mod errors;
mod flow;
mod linear;
mod maps;
mod peer;
mod reference;
mod speed;
mod symptoms;
mod waves;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::case::{Case, Obstacle, Setup};
use crate::compute::Compute;
use crate::error::Result;
use crate::machine::{Ledger, available_memory};
use crate::stability::{Bracket, Criterion, bisect, hull, ratio};
use crate::vector::AXIS_NAMES;
pub(crate) use maps::Plane;
pub(crate) use peer::FROM_VELOCITIES;
pub use peer::{Ask, Peer};
pub(crate) use reference::{Reference, ReferenceTable};
pub(crate) use symptoms::Symptoms;

static MEMORY: Ledger = Ledger::new();

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    Flow,
    Wave,
    StabilityLimit,
    SmallestGamma,
    Eigenvalues,
    RestLimit,
    Growth,
    Map(Plane),
    StepCost,
    TimeToSolution,
}

pub(crate) const MEASURES: [(&str, Measure); 13] = [
    ("flow", Measure::Flow),
    ("wave", Measure::Wave),
    ("stability-limit", Measure::StabilityLimit),
    ("smallest-gamma", Measure::SmallestGamma),
    ("eigenvalues", Measure::Eigenvalues),
    ("rest-limit", Measure::RestLimit),
    ("growth", Measure::Growth),
    ("spectrum", Measure::Map(Plane::WaveNumbers)),
    ("map-r-omega", Measure::Map(Plane::AspectOmega)),
    ("map-gamma-mach", Measure::Map(Plane::GammaMach)),
    ("map-mach-omega", Measure::Map(Plane::MachOmega)),
    ("step-cost", Measure::StepCost),
    ("time-to-solution", Measure::TimeToSolution),
];

impl Measure {
    pub fn needs_only_a_flow(self) -> bool {
        matches!(self, Self::Flow | Self::TimeToSolution)
    }
}

/// One run of a study.
#[derive(Debug, Clone)]
pub(crate) struct Job {
    pub case: Case,
    pub measure: Measure,
    /// Who solves it, if we do not.
    pub peer: Option<Peer>,
    pub reference: Option<Reference>,
    pub criterion: Criterion,
    pub wants_streamlines: bool,
}

/// What one run of a study gave. It holds finite numbers only, so it can be stored as JSON.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// Why the run has no valid result.
    pub(crate) problem: Option<String>,
    pub(crate) remarks: Vec<String>,
    /// Another solver declined the run, or cannot do it.
    pub(crate) skipped: bool,
    /// Some wall is known only to the nearest pixel or cell.
    pub(crate) has_staircase: bool,
    pub(crate) values: BTreeMap<String, f64>,
    pub(crate) curves: BTreeMap<String, Vec<Vec<[f64; 2]>>>,
    pub(crate) symptoms: Symptoms,
    pub(crate) surface: Vec<[f64; 3]>,
    /// A stability limit's brackets in several trials; none for an end beyond the range.
    trials: Vec<[Option<f64>; 2]>,
}

impl Outcome {
    /// A run that could not be done.
    pub fn failed(problem: &str) -> Self {
        Self { problem: Some(problem.into()), ..Self::default() }
    }

    /// Whether the run has no valid result.
    pub fn has_failed(&self) -> bool {
        self.problem.is_some()
    }

    /// Whether the run was left out, because another solver declined it or cannot do it.
    pub fn is_skipped(&self) -> bool {
        self.skipped
    }

    /// A measured quantity.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.values.get(name).copied()
    }

    /// The range of this run's stability limit over another's. It may reach 0 or infinity.
    pub fn stability_over(&self, other: &Self) -> Option<[f64; 2]> {
        let brackets = |outcome: &Self| -> Vec<Bracket> {
            outcome
                .trials
                .iter()
                .map(|[low, high]| [low.unwrap_or(0.0), high.unwrap_or(f64::INFINITY)])
                .collect()
        };
        ratio(&brackets(self), &brackets(other))
    }

    /// What is odd about the result.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }

    /// Adds a remark.
    pub fn remark(&mut self, text: String) {
        self.remarks.push(text);
    }

    fn skip(&mut self, why: &str) -> Result<()> {
        (self.skipped, self.remarks) = (true, vec![why.into()]);
        Ok(())
    }

    fn set(&mut self, name: &str, value: f64) {
        if value.is_finite() {
            self.values.insert(name.into(), value);
        }
    }

    fn set_lattice(&mut self, setup: &Setup) {
        let (case, scheme) = (setup.case(), setup.scheme());
        self.has_staircase = case.obstacles.iter().any(Obstacle::is_rough);
        case.axes().for_each(|a| self.set(&format!("cells_{}", AXIS_NAMES[a]), case.cells[a] as f64));
        setup.aspect_ratios().into_iter().for_each(|(name, ratio)| self.set(name, ratio));
        for (name, value) in [
            ("nodes", setup.domain().nodes() as f64),
            ("gamma", scheme.gamma()),
            ("omega", scheme.omega()),
            ("mach", case.mach),
            ("reynolds", case.reynolds()),
        ] {
            self.set(name, value);
        }
    }

    fn add_curve(&mut self, name: &str, points: impl IntoIterator<Item = [f64; 2]>) {
        let finite = points.into_iter().filter(|point| point.iter().all(|x| x.is_finite()));
        self.curves.entry(name.into()).or_default().push(finite.collect());
    }

    fn set_bracket(&mut self, names: [&str; 2], bracket: [Option<f64>; 2]) {
        names.into_iter().zip(bracket).for_each(|(name, value)| self.set(name, value.unwrap_or(f64::NAN)));
    }
}

impl Job {
    pub fn run(&self, compute: &Compute, ask: Ask) -> Outcome {
        let mut outcome = Outcome::default();
        if let Err(error) = self.measure_into(&mut outcome, &compute.clone().threads(1), ask) {
            outcome.problem = error.to_string().lines().next().map(String::from);
        }
        outcome
    }

    fn measure_into(&self, out: &mut Outcome, compute: &Compute, ask: Ask) -> Result<()> {
        let setup = Setup::new(self.case.clone())?;
        let _room = MEMORY.reserve(setup.memory().solver, available_memory());
        let case = setup.case();
        out.set_lattice(&setup);
        match self.peer {
            Some(peer) if self.measure.needs_only_a_flow() => {
                return peer::measure(self, peer, &setup, ask, out);
            }
            Some(_) => return out.skip("this measure needs our own solver"),
            None => {}
        }
        match self.measure {
            Measure::Flow => flow::measure(self, setup, compute, out)?,
            Measure::Wave => waves::measure(&setup, compute, out)?,
            Measure::StabilityLimit => self.stability_limit(case, compute, out)?,
            Measure::SmallestGamma => self.smallest_gamma(case, compute, out)?,
            Measure::Eigenvalues => linear::transport(&setup, out),
            Measure::RestLimit => linear::rest_limit(case, out)?,
            Measure::Growth => linear::growth(&setup, compute, out)?,
            Measure::Map(plane) => plane.measure(&setup, &self.criterion, compute, out)?,
            Measure::StepCost => speed::step_cost(case, compute, out)?,
            Measure::TimeToSolution => speed::time_to_solution(setup, compute, out)?,
        }
        Ok(())
    }

    fn stability_limit(&self, case: &Case, compute: &Compute, out: &mut Outcome) -> Result<()> {
        let limit = self.criterion.highest_reynolds(case, compute)?;
        out.set_bracket(["stable_reynolds", "unstable_reynolds"], limit.bracket);
        let trials = self.criterion.trials(case, compute, &limit)?;
        let inside = |bracket: Bracket| bracket.map(|end| Some(end).filter(|end| end.is_normal()));
        if self.criterion.longer {
            out.set_bracket(["stable_reynolds_longer", "unstable_reynolds_longer"], inside(trials[1]));
        }
        out.set_bracket(["stability_low", "stability_high"], hull(trials.clone()).map_or([None; 2], inside));
        out.trials = trials.into_iter().map(inside).collect();
        out.remarks = limit.remarks;
        Ok(())
    }

    fn smallest_gamma(&self, case: &Case, compute: &Compute, out: &mut Outcome) -> Result<()> {
        let is_stable = |gamma: f64| {
            let mut case = case.clone();
            case.gamma = Some(gamma);
            self.criterion.holds(case, compute)
        };
        let ends = [(4.0 * case.mach).min(1.0), case.mach / 4.0];
        if !is_stable(ends[0])? || is_stable(ends[1])? {
            out.problem = Some(format!("stability does not change between γ = {} and {}", ends[0], ends[1]));
            return Ok(());
        }
        let [gamma, _] = bisect(ends, 1.02, is_stable)?;
        out.set("smallest_gamma", gamma);
        out.set("highest_mach_over_gamma", case.mach / gamma);
        Ok(())
    }

    /// Whether the outcome is a wall time, which other runs would disturb.
    pub fn is_timed(&self) -> bool {
        matches!(self.measure, Measure::StepCost | Measure::TimeToSolution)
    }

    /// A rough number of node updates, by which the longest runs are started first.
    pub fn cost(&self) -> f64 {
        let case = &self.case;
        let sweeps = match self.measure {
            Measure::Flow | Measure::TimeToSolution
                if case.solver == prc_lbm_kernel::Solver::March && !case.open.velocity =>
            {
                // Marching takes about as long as momentum needs to diffuse across the domain.
                let diffusion = case.least_size().powi(2) / case.viscosity;
                (diffusion * case.gamma.unwrap_or(1.0) / case.units().time).min(case.max_steps as f64)
            }
            Measure::StabilityLimit | Measure::SmallestGamma | Measure::Map(_) => {
                30.0 * self.criterion.steps as f64
            }
            _ => 3e3,
        };
        // In updates of D2Q9.
        sweeps * case.cells.map(|n| n as f64).iter().product::<f64>() * case.lattice.directions().len() as f64
            / 9.0
    }

    /// Everything that decides the outcome, beside the program itself.
    pub fn description(&self) -> String {
        let (case, reference) = (&self.case, self.reference.as_ref().map(Reference::description));
        let settings = (self.measure, self.peer, reference, self.criterion, self.wants_streamlines);
        format!("{:?} {} {:?} {settings:?}", case.physics(), case.resolved()["run"], case.probes)
    }
}

//! One run of a study, as data.

use super::maps::Plane;
use super::reference::Reference;
use super::solver::Peer;
use crate::harness::stability::Criterion;
use crate::solve::case::Resolved;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    Flow,
    Symmetry,
    Wave,
    StabilityLimit,
    SmallestGamma,
    Eigenvalues,
    RestLimit,
    Growth,
    NoisyRun,
    Modes,
    Onset,
    Map(Plane),
    StepCost,
    TimeToSolution,
}

pub(crate) const MEASURES: [(&str, Measure); 17] = [
    ("flow", Measure::Flow),
    ("symmetry", Measure::Symmetry),
    ("wave", Measure::Wave),
    ("stability-limit", Measure::StabilityLimit),
    ("smallest-gamma", Measure::SmallestGamma),
    ("eigenvalues", Measure::Eigenvalues),
    ("rest-limit", Measure::RestLimit),
    ("growth", Measure::Growth),
    ("noisy-run", Measure::NoisyRun),
    ("modes", Measure::Modes),
    ("onset", Measure::Onset),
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

    /// Whether what a case leaves open is chosen as in a user's run.
    pub fn solves_as_stated(self) -> bool {
        self.needs_only_a_flow() || matches!(self, Self::Symmetry | Self::Modes | Self::Onset)
    }
}

/// The figures of a flow that cost enough to be left out unless a study names them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wants {
    pub streamlines: bool,
    pub energies: bool,
    pub stresses: bool,
    pub residuals: bool,
    pub lasts: bool,
    pub limit_l2: bool,
}

/// One run of a study.
#[derive(Debug, Clone)]
pub(crate) struct Job {
    pub case: Resolved,
    pub measure: Measure,
    /// Who solves it, if we do not.
    pub peer: Option<Peer>,
    pub reference: Option<Reference>,
    pub criterion: Criterion,
    pub wants: Wants,
}

impl Job {
    /// Whether the outcome is a wall time, which other runs would disturb.
    pub fn is_timed(&self) -> bool {
        matches!(self.measure, Measure::StepCost | Measure::TimeToSolution)
    }

    /// A rough number of node updates, by which the longest runs are started first.
    pub fn cost(&self) -> f64 {
        let case = &self.case;
        let sweeps = match self.measure {
            Measure::Flow | Measure::TimeToSolution
                if case.run.solver == prc_lbm_kernel::Solver::March && !case.open.velocity =>
            {
                // Marching takes about as long as momentum needs to diffuse across the domain.
                let diffusion = case.least_size().powi(2) / case.viscosity;
                (diffusion * case.gamma.unwrap_or(1.0) / case.units().time).min(case.run.max_steps as f64)
            }
            Measure::StabilityLimit | Measure::SmallestGamma | Measure::Map(_) => {
                30.0 * self.criterion.length.steps(case) as f64
            }
            Measure::Modes | Measure::Onset | Measure::NoisyRun => 1e5,
            Measure::Symmetry => 2e4,
            Measure::Flow if case.horizon() > 0.0 && !case.open.velocity => {
                case.clock().steps_to(case.horizon())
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
        let settings = (self.measure, self.peer, reference, self.criterion, self.wants);
        let keys = case.resolved();
        format!(
            "{:?} {} {} {} {:?} {settings:?}",
            case.physics(),
            keys["run"],
            keys["exact"],
            keys["output"]["samples_every"],
            case.probes
        )
    }
}

//! A start for flows that a sudden one would wreck.
//!
//! Where friction takes up a pressure of many ρu², the first waves from an outlet are that many
//! times faster than the steady flow, and inertia makes them diverge. At γ = 1 and the same
//! λ, the lattice holds the same boundary velocities and densities with γ times the
//! inertia. That creeping flow is found first.

use super::Goal;
use super::accelerated::{Accelerated, Failure};
use super::field::Field;
use super::multigrid::Tuning;
use crate::domain::{Boundary, Condition};
use crate::error::Error;
use crate::grid::Grid;
use crate::simulation::Simulation;

/// Above this γ, too much inertia would remain for the detour to help.
pub(super) const MOST_GAMMA: f64 = 0.1;
/// The distance from the creeping flow at which it is good enough to start from.
const TOLERANCE: f64 = 1e-2;

pub(super) struct CreepingStart {
    simulation: Simulation,
    method: Accelerated,
    goal: Goal,
}

impl CreepingStart {
    pub fn new(real: &Simulation, goal: &Goal, depth: usize) -> Result<Self, Error> {
        let (scheme, gamma) = (real.scheme(), real.scheme().gamma());
        let builder = scheme.to_builder().gamma(1.0).viscosity(scheme.viscosity() / gamma);
        let scheme = builder.force(scheme.force().map(|f| f / gamma)).build()?;
        let domain = real.domain().with_sides(|side| match real.domain().condition(side) {
            Condition::Outlet(pressure) => Boundary::outlet(pressure / gamma),
            other => Boundary(other.clone()),
        })?;
        let grid = Grid::new(scheme, domain, real.grid.hardware.clone())?;
        let mut simulation = Simulation { grid, mean_excess: real.mean_excess };
        simulation.come_to_rest();
        let goal = Goal { tolerance: TOLERANCE, found: None, ..*goal };
        let tuning = Tuning::fast(&scheme);
        Ok(Self { method: Accelerated::new(&simulation, &goal, Some(tuning), depth)?, simulation, goal })
    }

    /// One cycle. Returns whether it was the last; `real` then holds the creeping flow, unless that diverged.
    pub fn advance(&mut self, real: &mut Simulation) -> bool {
        let is_fresh = self.simulation.steps() == 0;
        match self.method.advance(&mut self.simulation, &mut self.goal, is_fresh) {
            Err(Failure::Diverged) => return true,
            Ok(progress)
                if progress.error > self.goal.target() && self.simulation.steps() < self.goal.max_steps =>
            {
                return false;
            }
            _ => self.method.forget(),
        }
        if let Ok(mut flow) = Field::new(&self.simulation.grid) {
            flow.copy_from(&self.simulation.grid);
            flow.copy_to(&mut real.grid);
        }
        true
    }

    pub fn sweeps(&self) -> f64 {
        self.simulation.steps() as f64 + self.method.extra_sweeps(&self.simulation)
    }
}

//! A start for flows that a sudden one would wreck.
//!
//! Where friction takes up a pressure of many ρu², the first waves from an outlet are that many
//! times faster than the steady flow, and inertia makes them diverge. At γ = 1 and the same
//! λ, the lattice holds the same boundary velocities and densities with γ times the
//! inertia. That creeping flow is found first.

use std::io;

use super::Goal;
use super::accelerated::{Accelerated, Failure};
use super::state::{Reader, Writer};
use super::tuning::Tuning;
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
            &Condition::Outlet { pressure, mirrors } => {
                Boundary(Condition::Outlet { pressure: pressure / gamma, mirrors })
            }
            other => Boundary(other.clone()),
        })?;
        let grid = real.grid.cut().on_all(Grid::new(scheme, domain, real.grid.scheduler.hardware.clone()))?;
        let mut simulation = Simulation { grid, mean_excess: real.mean_excess, inherited: None };
        simulation.come_to_rest();
        let goal = Goal { tolerance: TOLERANCE, found: None, watches_mean: false, ..*goal };
        let tuning = Tuning::fast(&scheme);
        Ok(Self { method: Accelerated::new(&simulation, &goal, Some(tuning), depth)?, simulation, goal })
    }

    /// One cycle. Returns whether it was the last; `real` then holds the creeping flow, unless that diverged.
    pub fn advance(&mut self, real: &mut Simulation) -> bool {
        let is_fresh = self.simulation.steps() == 0;
        match self.method.advance(&mut self.simulation, &mut self.goal, is_fresh, u64::MAX) {
            Err(Failure::Diverged) => return true,
            Ok(Some(progress)) if progress.error > self.goal.target() && !progress.is_stuck => return false,
            _ => {}
        }
        real.grid.change_rows(|run, q, f| {
            f.copy_from_slice(&self.simulation.grid.lines(run.row).get(q)[run.columns.clone()])
        });
        true
    }

    pub fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.grid(&self.simulation.grid)?;
        self.goal.write_found(out)?;
        self.method.write(&self.simulation, out)
    }

    pub fn read(&mut self, input: &mut Reader) -> io::Result<()> {
        input.grid(&mut self.simulation.grid)?;
        self.goal.read_found(input)?;
        self.method.read(&self.simulation, input)
    }

    pub fn sweeps(&self) -> f64 {
        self.simulation.steps() as f64 + self.method.extra_sweeps(&self.simulation)
    }
}

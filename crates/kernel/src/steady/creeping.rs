//! A start for flows that a sudden one would wreck.
//!
//! Where friction takes up a pressure of many ρu², the first waves from an outlet are that many
//! times faster than the steady flow, and inertia makes them diverge. At γ = 1 and the same
//! λ, the lattice holds the same boundary velocities and densities with γ times the
//! inertia. That creeping flow is found first.

use std::io;

use super::accelerated::{Accelerated, Failure};
use super::multigrid::Tuning;
use super::stopping::Goal;
use crate::error::Error;
use crate::level::{Level, Reader, Writer};

/// The distance from the creeping flow at which it is good enough to start from.
const TOLERANCE: f64 = 1e-2;

pub(super) struct CreepingStart {
    level: Level,
    method: Accelerated,
    goal: Goal,
}

impl CreepingStart {
    pub fn new(real: &Level, goal: &Goal, depth: usize) -> Result<Self, Error> {
        let (scheme, gamma) = (real.scheme(), real.scheme().gamma());
        let builder = scheme.to_builder().gamma(1.0).viscosity(scheme.viscosity() / gamma);
        let scheme = builder.force(scheme.force().map(|f| f / gamma)).build()?;
        let level = real.sibling(scheme, real.domain().clone().scaled([1.0, 1.0 / gamma, 1.0 / gamma]))?;
        let goal = Goal { tolerance: TOLERANCE, found: None, watches_mean: false, ..*goal };
        let tuning = Tuning::fast(&scheme);
        Ok(Self { method: Accelerated::new(&level, &goal, Some(tuning), depth)?, level, goal })
    }

    /// One cycle. Returns whether it was the last; `real` then holds the creeping flow, unless that diverged.
    pub fn advance(&mut self, real: &mut Level) -> bool {
        let is_fresh = self.level.steps() == 0;
        match self.method.advance(&mut self.level, &mut self.goal, is_fresh, u64::MAX) {
            Err(Failure::Diverged) => return true,
            Ok(Some(progress)) if progress.error > self.goal.target() && !progress.is_stuck => return false,
            _ => {}
        }
        real.copy_from(&self.level);
        true
    }

    pub fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.level(&self.level)?;
        self.goal.write_found(out)?;
        self.method.write(&self.level, out)
    }

    pub fn read(&mut self, input: &mut Reader) -> io::Result<()> {
        input.level(&mut self.level)?;
        self.goal.read_found(input)?;
        self.method.read(&self.level, input)
    }

    pub fn sweeps(&self) -> f64 {
        self.level.steps() as f64 + self.method.extra_sweeps(&self.level)
    }
}

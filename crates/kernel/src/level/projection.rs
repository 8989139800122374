//! A start without sound.
//!
//! In an incompressible fluid, a flow that meets its inlets and goes round its bodies is there at once, and so is its pressure.
//! On the lattice, sound would have to bring both. It stays away if the density neither changes nor begins to:
//!
//! ```text
//!   ∂ρ/∂t = −∇·j = 0        and        ∂²ρ/∂t² = cs² ∇²ρ + … = 0.
//! ```
//!
//! Two trial steps measure both with the lattice's own boundaries. A potential flow removes the first, and a pressure the second.

use super::Level;
use super::moments::{Basis, DENSITY, MomentField, Reading};
use super::poisson::Poisson;
use crate::error::Error;

/// Poisson's equation knows the boundaries only roughly, so each round leaves a share of the error.
const ROUNDS: usize = 2;

impl Level {
    /// Makes the velocity free of divergence and, if it `finds_pressure`, gives it its pressure. Its steps are not counted.
    pub fn project(&mut self, finds_pressure: bool) -> Result<(), Error> {
        // The pressure depends on the velocity, so the first round leaves it alone.
        for round in 0..ROUNDS {
            self.settle()?;
            self.project_once(finds_pressure && round > 0)?;
        }
        self.settle()
    }

    /// Gives a fluid at rest the potential flow of its inlets. That is singular where an inlet meets an outlet, so it is scaled
    /// down if it passes the speed `most`.
    pub fn start_quietly(&mut self, most: f64) -> Result<(), Error> {
        // The pressure that goes with it would be that of a sudden start, and far too high.
        self.project(false)?;
        let basis = Basis::conserved(self.domain().lattice().dimensions());
        let mut state = self.ranks().on_all(self.new_field(&basis))?;
        self.read(&basis, &mut state);
        let share = most / self.largest_momentum(&mut state);
        if share < 1.0 {
            state.0.update(&self.grid, |_, mut row| {
                row.lines().skip(1).flatten().for_each(|value| *value *= share)
            });
            self.set(&basis, &state);
        }
        Ok(())
    }

    /// One round of that, on a flow whose stresses have settled.
    pub(super) fn project_once(&mut self, finds_pressure: bool) -> Result<(), Error> {
        let (conserved, density) =
            (Basis::conserved(self.domain().lattice().dimensions()), Basis::conserved(0));
        let field = |basis: &Basis| self.ranks().on_all(self.new_field(basis));
        let (mut state, mut changes) = (field(&conserved)?, [field(&density)?, field(&density)?]);
        let (mut poisson, step, cs2) =
            (Poisson::new(self)?, self.steps(), self.scheme().sound_speed_squared());
        self.read(&conserved, &mut state);
        for change in &mut changes {
            self.read(&density, change);
            // If the flow diverges, the next real step says so.
            let _ = self.step(1, None);
            self.read_change(&density, change);
            self.remove_closed_means(change);
        }
        let [first, second] = &mut changes;
        self.combine(second, [1.0, -1.0], first);
        self.combine(first, [1.0, -0.5], second);

        poisson.solve(self, first);
        poisson.add_gradient(self, -1.0 / cs2.sqrt(), &mut state);
        if finds_pressure {
            poisson.solve(self, second);
            poisson.add_solution(self, 1.0 / cs2, &mut state);
        }
        state.0.update(&self.grid, |j, row| conserved.read_row(&self.grid, j, row, Reading::Lack));
        self.add(&conserved, &state);
        self.set_steps(step);
        Ok(())
    }

    /// Replaces a field of densities by a weighted sum of it and another.
    fn combine(&self, field: &mut MomentField, weights: [f64; 2], other: &MomentField) {
        field.0.update(&self.grid, |j, mut row| {
            let pairs = row.line(DENSITY).iter_mut().zip(other.0.row(j).line(DENSITY));
            pairs.for_each(|(own, other)| *own = weights[0] * *own + weights[1] * other);
        });
    }
}

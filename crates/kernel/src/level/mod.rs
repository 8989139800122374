//! A *level*: all that the steady solvers see of a grid.
//!
//! A level takes steps, with a source if need be. It reads, sets and adds its slow moments, passes them to another level,
//! and takes sums over its ranks. How its populations and moments are stored is known only in this folder and in `grid`.

mod absorber;
mod moments;
mod poisson;
mod projection;
mod rows;
mod sight;
mod simulation;
mod state;
mod sums;
mod transfer;

use crate::collision::moments::{EXCESS, Moments};
use crate::collision::{Collider, Observed};
use crate::domain::Domain;
use crate::error::{Divergence, Error};
use crate::grid::{self, Decomposition, Field, Grid, Hardware, Smoothing};
pub(crate) use crate::grid::{INSPECTION_INTERVAL, is_bounce_back, largest_block, pitch, resident};
use crate::lattice::{Index, Vector, with_constants};
use crate::scheme::Scheme;
pub(crate) use moments::{Basis, LONG_SIDE, MomentField};
pub use simulation::{Exchange, MAX_THREADS, Simulation, SimulationBuilder};
pub(crate) use state::{Reader, Writer, misfit, require};
pub(crate) use sums::{dot, fold_pairs, largest};
pub(crate) use transfer::{Restricted, Scales, Transfer};

/// A transfer between two grids reaches this many rows beyond those that a rank owns.
pub(crate) const HALO: usize = 3;
/// Every rank holds the whole of a coarse level with fewer nodes than this, or with too few rows to share.
const LEAST_SHARED_NODES: usize = 1024;

pub(crate) struct Level {
    grid: Grid,
    /// The mean of ρ − 1 that each closed region keeps.
    mean_excess: f64,
    absorber: Option<Absorber>,
}

/// A value for each population, which a coarse level gains in every step.
pub(crate) struct SourceField(Field);

/// What is added after each step.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Field(&'a SourceField),
    /// Fluid at rest, with a density for each region.
    Leaks(&'a [f64]),
}

/// The state of what [absorbs](absorber) a level's sound.
struct Absorber {
    /// The stores' densities, and the mass that each took last.
    stores: Field,
    interval: u64,
    /// The share of the difference by which a trade moves a store's density.
    share: f64,
    /// The step from which on the flow is left to the stores.
    calm: u64,
}

impl Level {
    /// A smaller level, on as many of the threads and ranks as pay.
    pub fn coarser(&self, scheme: Scheme, domain: Domain) -> Result<Self, Error> {
        let is_shared = domain.nodes() >= LEAST_SHARED_NODES
            && self.ranks().thinnest(&domain).is_some_and(|rows| rows >= HALO);
        let cut = if is_shared { self.ranks().clone() } else { Decomposition::NONE };
        let hardware = Hardware { adaptive: true, cut, ..self.grid.scheduler.hardware.clone() };
        Ok(Self { grid: Grid::new(scheme, domain, hardware)?, mean_excess: 0.0, absorber: None })
    }

    pub fn scheme(&self) -> &Scheme {
        &self.grid.scheme
    }

    pub fn domain(&self) -> &Domain {
        &self.grid.domain
    }

    /// The ranks that share it, over which sums and maxima are taken.
    pub fn ranks(&self) -> &Decomposition {
        self.grid.decomposition()
    }

    pub fn steps(&self) -> u64 {
        self.grid.step()
    }

    pub fn set_steps(&mut self, steps: u64) {
        self.grid.set_step(steps);
    }

    /// The steps of a short stretch of work.
    pub fn turn(&self) -> u64 {
        self.grid.turn()
    }

    /// Does work in its pool of threads, which then stay awake from one operation to the next.
    pub fn on_its_threads<T: Send>(&mut self, work: impl FnOnce(&mut Self) -> T + Send) -> T {
        self.grid.scheduler.pool_in_use().install(|| work(self))
    }

    /// Takes time steps, or stops soon after the flow diverges.
    pub fn advance(&mut self, steps: u64) -> Result<(), Divergence> {
        let end = self.steps().saturating_add(steps);
        while self.steps() < end {
            let turn = self.steps() + self.turn().min(end - self.steps());
            self.on_its_threads(|level| {
                while level.steps() < turn {
                    let steps = level.absorb().min(turn - level.steps());
                    match level.domain().leaks() {
                        false => level.step(steps, None)?,
                        true => {
                            (0..steps).try_for_each(|_| level.step(1, None).map(|()| level.restore_mass()))?
                        }
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Takes steps with a source. If it `averages`, the last is averaged with the state before it.
    pub fn relax(&mut self, steps: u64, source: Option<Source>, averages: bool) -> Result<(), Divergence> {
        let source = source.map(|source| match source {
            Source::Field(SourceField(field)) => grid::Source::Populations(field),
            Source::Leaks(leaks) => grid::Source::Leaks(leaks),
        });
        self.step(steps, Some(Smoothing { source, last_share: if averages { 0.5 } else { 1.0 } }))
    }

    /// Moves to the mean of this state and the next, which is free of whatever flips its sign each step.
    pub fn average_step(&mut self) -> Result<(), Divergence> {
        self.advance_part(0.5)
    }

    /// Moves a share of the way from this state to the next.
    pub fn advance_part(&mut self, share: f64) -> Result<(), Divergence> {
        self.step(1, Some(Smoothing { source: None, last_share: share }))?;
        if self.domain().leaks() {
            self.restore_mass();
        }
        Ok(())
    }

    fn step(&mut self, steps: u64, smoothing: Option<Smoothing>) -> Result<(), Divergence> {
        self.grid.advance(steps, smoothing).map_err(|node| self.grid.divergence(node))
    }

    /// Gives each closed region its mass back.
    pub fn restore_mass(&mut self) {
        self.grid.restore_mass(self.mean_excess);
    }

    /// That the flow has diverged by now, at the node that is furthest from rest.
    pub fn divergence(&self) -> Divergence {
        self.grid.divergence(self.grid.most_disturbed())
    }

    fn push_equilibrium(&self, excess: f64, [velocity, force]: [Vector; 2], out: &mut Vec<f64>) {
        let k = &self.grid.kernel.k;
        with_constants!(k.lattice, out.extend(Collider::<D, Q>::new(k).equilibrium(excess, velocity, force)));
    }

    pub fn come_to_rest(&mut self) {
        let (count, is_uniform) = (self.domain().lattice().q(), self.domain().force_fields() == 0);
        let at_rest = |level: &Self, row: usize| {
            let (forces, mut rest) = (level.grid.forces(row), Vec::new());
            for column in 0..if is_uniform { 1 } else { level.domain().stored_width(row) } {
                level.push_equilibrium(level.mean_excess, [[0.0; 3], forces(column)], &mut rest);
            }
            rest
        };
        for row in self.rows().take(if is_uniform { 1 } else { usize::MAX }) {
            let rest = at_rest(self, row);
            if is_uniform {
                self.grid.change_rows(|_, q, line| line.fill(rest[q]));
            } else {
                self.grid.change_row(row, |run, q, line| {
                    line.iter_mut().zip(run.columns.clone()).for_each(|(f, i)| *f = rest[i * count + q])
                });
            }
        }
        self.grid.set_returns(&[]);
    }

    /// For so many nodes along each axis, a `stride` apart: cs times ρ − 1, and then the velocity.
    pub fn sample(&self, stride: usize, [nx, ny, nz]: Index) -> Vec<f64> {
        let (grid, per_node) = (&self.grid, 1 + self.domain().lattice().dimensions());
        let (cs, h) = (grid.scheme.sound_speed_squared().sqrt(), grid.scheme.spacing());
        let mut values = vec![0.0; per_node * nx * ny * nz];
        grid.for_chunks(&mut values, per_node * nx, |index, values| {
            let (y, z) = (index % ny * stride, index / ny * stride);
            let row = grid.domain.row_of([0, y, z]);
            if grid.owned().contains(row) {
                with_constants!(grid.domain.lattice(), {
                    let (lines, collider) = (grid.lines(row), Collider::<D, Q>::new(&grid.kernel.k));
                    let forces = grid.forces(row);
                    for (k, out) in values.chunks_exact_mut(1 + D).enumerate() {
                        let (node, mut f) = ([k * stride, y, z], [0.0; Q]);
                        if !grid.domain.is_fluid(node) {
                            continue;
                        }
                        let column = grid.domain.stored_column(node);
                        lines.read_node(column, &mut f);
                        let (moments, force) = (Moments::of(&f), forces(column));
                        let velocity = collider
                            .flow(&Observed::new(moments), std::array::from_fn(|a| force[a]))
                            .velocity;
                        out[0] = cs * moments[EXCESS];
                        (0..D).for_each(|a| out[1 + a] = h[a] * velocity[a]);
                    }
                });
            }
        });
        grid.decomposition().gather(&mut values);
        values
    }
}

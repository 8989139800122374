//! Anderson mixing around a multigrid cycle or a stretch of time steps.

use std::io;

use super::anderson::{Anderson, Change};
use super::estimate::{Window, decay_rate, drive, has_stalled, remaining};
use super::march::average_step;
use super::mean_flow::MeanFlow;
use super::multigrid::{Multigrid, Residual, Unstable};
use super::state::{Reader, Writer, require};
use super::tuning::{Tuning, early_cycles, mixed_moments};
use super::{Goal, Progress};
use crate::error::Error;
use crate::grid::{Field, INSPECTION_INTERVAL};
use crate::simulation::Simulation;

/// A state becomes the best once its change is below this share of the best so far, …
const BETTER: f64 = 0.5;
/// … and below this share of the flow's speed.
const USABLE: f64 = 0.1;
/// A state is as good as the best while its change is within this factor of that one's.
const NEAR_THE_BEST: f64 = 10.0;
/// Mixing makes the decay irregular, so the estimate is this many times the geometric tail, and never less
/// than the last change.
const SAFETY: f64 = 2.0;
/// A solver has stalled if so many multigrid cycles, …
const CYCLES_OF_PATIENCE: usize = 50;
/// … or so many stretches of time steps, …
const STRETCHES_OF_PATIENCE: usize = 60;
/// … fail to bring the change below this share of its least.
const PROGRESS: f64 = 0.5;
/// A cycle that changes the flow by less than this share of what one step does has a fixed point of its own.
const UNDONE: f64 = 1e-3;
/// Only above this share do its changes tell how far the mean flow has still to go.
const TELLING: f64 = 0.1;
/// Near round-off a solver gets only so many cycles, …
const CYCLES_NEAR_NOISE: usize = 12;
/// … or so many stretches, …
const STRETCHES_NEAR_NOISE: usize = 30;
/// … to reach this share.
const PROGRESS_NEAR_NOISE: f64 = 0.8;
/// While a cycle changes the flow by more than this share of its speed, eddies are still on their way, and
/// mixing would hold them back. For a few cycles it waits for them, …
const NONLINEAR: f64 = 0.02;
/// … unless the changes grow to this many times the first.
const GROWN: f64 = 2.0;
/// The fewest time steps between two mixings.
const SHORTEST_STRETCH: u64 = 96;

/// Why an accelerated solver gave up.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Failure {
    Diverged,
    Stalled,
}

/// What shows how far an iteration has left the flow from its steady state.
struct Changes {
    /// By the cycle or the stretch of steps alone.
    iteration: Change,
    /// By that and the mixing.
    mixed: Change,
    /// By one step. A cycle whose correction undoes its steps changes nothing, but a step still would.
    residual: Residual,
}

pub(super) struct Accelerated {
    multigrid: Option<Multigrid>,
    mixer: Anderson,
    /// Room for the moments that are mixed.
    scratch: Field,
    windows: Vec<Window>,
    /// If multigrid is to watch that.
    mean_flow: Option<MeanFlow>,
    /// That of the best state, from which another solver can go on.
    least_change: f64,
    /// The step at which the present iteration began.
    start: u64,
}

impl Accelerated {
    pub fn new(
        simulation: &Simulation,
        goal: &Goal,
        tuning: Option<Tuning>,
        depth: usize,
    ) -> Result<Self, Error> {
        let grid = &simulation.grid;
        let basis = mixed_moments(&grid.scheme);
        let multigrid = tuning.map(|tuning| Multigrid::new(grid, goal.coarse_speed, tuning)).transpose()?;
        let mut scratch = grid.cut().on_all(basis.field(grid))?;
        Ok(Self {
            mean_flow: (goal.watches_mean && multigrid.is_some()).then(MeanFlow::default),
            multigrid,
            mixer: Anderson::new(grid, &mut scratch, &basis, depth),
            scratch,
            windows: Vec::new(),
            least_change: f64::INFINITY,
            start: simulation.steps(),
        })
    }

    fn levels(&self) -> usize {
        self.multigrid.as_ref().map_or(1, Multigrid::levels)
    }

    /// The work beside the fine grid's steps, in sweeps of that grid. Mixing and checking count as one.
    pub fn extra_sweeps(&self, simulation: &Simulation) -> f64 {
        let coarse = self.multigrid.as_ref().map_or(0.0, Multigrid::coarse_updates);
        coarse / simulation.domain().fluid_nodes() as f64 + self.windows.len() as f64
    }

    pub fn write(&self, simulation: &Simulation, out: &mut Writer) -> io::Result<()> {
        out.put(&[self.start])?;
        out.put(&[self.least_change])?;
        out.windows(&self.windows)?;
        self.multigrid.iter().try_for_each(|multigrid| multigrid.write(out))?;
        self.mean_flow.iter().try_for_each(|mean_flow| mean_flow.write(out))?;
        self.mixer.write(&simulation.grid, out)
    }

    pub fn read(&mut self, simulation: &Simulation, input: &mut Reader) -> io::Result<()> {
        let [start] = input.take()?;
        require(simulation.steps().checked_sub(start).is_some_and(|taken| taken < stretch(simulation)))?;
        (self.start, [self.least_change], self.windows) = (start, input.take()?, input.windows()?);
        self.multigrid.iter_mut().try_for_each(|multigrid| multigrid.read(input))?;
        self.mean_flow = self.mean_flow.is_some().then(|| MeanFlow::read(input)).transpose()?;
        self.mixer.read(&simulation.grid, input)
    }

    /// Goes back to the best state, unless the iteration has only stalled near it.
    pub fn restore_best(&mut self, simulation: &mut Simulation, failure: Failure) {
        let is_near = self
            .windows
            .last()
            .is_some_and(|last| last.change < (NEAR_THE_BEST * self.least_change).min(USABLE));
        if failure == Failure::Diverged || !is_near {
            self.mixer.restore_best(&mut simulation.grid, &mut self.scratch);
            simulation.grid.set_returns(&[]);
            simulation.grid.restore_mass(simulation.mean_excess);
        }
    }

    /// One iteration. A stretch of time steps stops short at step `pause`, and goes on in the next call.
    pub fn advance(
        &mut self,
        simulation: &mut Simulation,
        goal: &mut Goal,
        is_fresh: bool,
        pause: u64,
    ) -> Result<Option<Progress>, Failure> {
        let (mean_excess, mixer, scratch) = (simulation.mean_excess, &mut self.mixer, &mut self.scratch);
        if let (true, Some(multigrid)) = (is_fresh && self.windows.is_empty(), &mut self.multigrid) {
            multigrid.start(&mut simulation.grid, scratch).map_err(|Unstable| Failure::Diverged)?;
            simulation.grid.restore_mass(mean_excess);
            mixer.take_input(&simulation.grid, scratch);
        }
        match &mut self.multigrid {
            Some(multigrid) => {
                multigrid.cycle(&mut simulation.grid, scratch).map_err(|Unstable| Failure::Diverged)?
            }
            None => {
                let end = self.start + stretch(simulation);
                let steps = pause.min(end - 1).saturating_sub(simulation.steps());
                simulation.advance(steps).map_err(|_| Failure::Diverged)?;
                if pause < end {
                    return Ok(None);
                }
                average_step(simulation).map_err(|_| Failure::Diverged)?;
            }
        }
        let has_grown = self.windows.iter().any(|window| window.change > GROWN * self.windows[0].change);
        let is_early =
            !has_grown && self.multigrid.is_some() && self.windows.len() < early_cycles(simulation.scheme());
        let limit = if is_early { NONLINEAR * goal.speed * goal.yardstick().max(1.0) } else { f64::INFINITY };
        let [iteration, mixed] = mixer.mix(&mut simulation.grid, scratch, mean_excess, limit);
        let residual = self.multigrid.as_ref().map(Multigrid::residual).unwrap_or_default();
        let change = iteration.largest.max(mixed.largest).max(residual.largest) / goal.speed;
        if !change.is_finite() {
            return Err(Failure::Diverged);
        }
        goal.found = Some(mixer.extent());
        let start = std::mem::replace(&mut self.start, simulation.steps());
        let window = Window { start: start as f64, end: simulation.steps() as f64, change };
        self.windows.push(window);
        if change < BETTER * self.least_change && change < USABLE * goal.yardstick() {
            self.least_change = change;
            mixer.keep_as_best(&simulation.grid);
        }

        let changes = Changes { iteration, mixed, residual };
        let error = self.distance(simulation, goal, &changes, window);
        let is_stuck = self.is_stuck_in_noise(goal, change);
        if !is_stuck && error > goal.target() && self.makes_no_headway(goal, &changes, change) {
            return Err(Failure::Stalled);
        }
        Ok(Some(Progress { residual: iteration.relative, error, is_stuck }))
    }

    /// The estimated distance from the steady state after the iteration of `window`.
    fn distance(&mut self, simulation: &Simulation, goal: &Goal, changes: &Changes, window: Window) -> f64 {
        let (&Changes { iteration, mixed, residual }, change) = (changes, window.change);
        let (extent, drive) = (self.mixer.extent(), drive(&simulation.grid));
        let tail = decay_rate(&self.windows).map(|rate| remaining(&self.windows, rate));
        let decaying = tail
            .or(goal.is_noise(change).then_some(change))
            .map_or(f64::INFINITY, |tail| (SAFETY * tail).max(change));
        // Mixing can stall with small changes, while the slowest mode still bounds the error.
        let drag_time = drive.map_or(0.0, |drive| extent.velocity / drive);
        let slowest = if self.levels() > 1 {
            residual.imbalance * drag_time
        } else {
            iteration.largest / (window.end - window.start) * goal.viscous_time.max(drag_time)
        };
        let of_the_fields = goal.weigh(decaying.max(slowest / goal.speed));
        let Some(mean_flow) = &mut self.mean_flow else { return of_the_fields };
        let change = iteration.relative.max(mixed.relative);
        let of_the_mean = mean_flow.follow(extent.mean, Window { change, ..window });
        let unbalanced = drive.map_or(0.0, |drive| residual.imbalance / drive);
        if iteration.largest > TELLING * residual.largest {
            of_the_fields.min(of_the_mean.max(unbalanced) * goal.yardstick())
        } else {
            of_the_fields
        }
    }

    fn is_stuck_in_noise(&self, goal: &Goal, change: f64) -> bool {
        let patience = if self.multigrid.is_some() { CYCLES_NEAR_NOISE } else { STRETCHES_NEAR_NOISE };
        goal.is_near_noise(change) && has_stalled(&self.windows, patience, PROGRESS_NEAR_NOISE)
    }

    fn makes_no_headway(&self, goal: &Goal, changes: &Changes, change: f64) -> bool {
        let patience = if self.multigrid.is_some() { CYCLES_OF_PATIENCE } else { STRETCHES_OF_PATIENCE };
        let is_undone = changes.iteration.largest < UNDONE * changes.residual.largest;
        (is_undone && !goal.is_near_noise(change)) || has_stalled(&self.windows, patience, PROGRESS)
    }
}

/// The steps between two mixings: about the time that sound takes to cross the grid.
fn stretch(simulation: &Simulation) -> u64 {
    let (domain, scheme) = (simulation.domain(), simulation.scheme());
    let lengths = domain.lattice().axes().map(|a| domain.cells()[a] as f64 * scheme.spacing()[a]);
    let crossing = lengths.fold(f64::INFINITY, f64::min) / scheme.sound_speed_squared().sqrt();
    (crossing as u64).max(SHORTEST_STRETCH).next_multiple_of(INSPECTION_INTERVAL)
}

//! Anderson mixing around a multigrid cycle or a stretch of time steps.

use std::io;

use super::anderson::Anderson;
use super::estimate::{Window, decay_rate, has_stalled, remaining};
use super::field::Field;
use super::march::average_step;
use super::multigrid::{Multigrid, Tuning, Unstable};
use super::state::{Reader, Writer, require};
use super::{Goal, Progress};
use crate::error::Error;
use crate::grid::INSPECTION_INTERVAL;
use crate::simulation::Simulation;

/// A state becomes the best once its change is below this share of the best so far, …
const BETTER: f64 = 0.5;
/// … and below this share of the flow's speed.
const USABLE: f64 = 0.1;
/// Mixing makes the decay irregular, so the estimate is this many times the geometric tail, and never less
/// than the last change.
const SAFETY: f64 = 2.0;
/// A solver has stalled if so many multigrid cycles, …
const CYCLES_OF_PATIENCE: usize = 25;
/// … or so many stretches of time steps, …
const STRETCHES_OF_PATIENCE: usize = 60;
/// … fail to bring the change below this share of its least.
const PROGRESS: f64 = 0.5;
/// Near round-off it gets half as long to reach this share.
const PROGRESS_NEAR_NOISE: f64 = 0.8;
/// The fewest time steps between two mixings.
const SHORTEST_STRETCH: u64 = 96;

/// Why an accelerated solver gave up.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Failure {
    Diverged,
    Stalled,
}

pub(super) struct Accelerated {
    multigrid: Option<Multigrid>,
    mixer: Option<Anderson>,
    depth: usize,
    windows: Vec<Window>,
    /// The state with the smallest change so far, from which another solver can go on.
    best: Field,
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
        let multigrid = tuning.map(|tuning| Multigrid::new(grid, goal.speed, tuning)).transpose()?;
        let mut best = Field::new(grid)?;
        best.copy_from(grid);
        Ok(Self {
            multigrid,
            mixer: None,
            depth,
            windows: Vec::new(),
            best,
            least_change: f64::INFINITY,
            start: simulation.steps(),
        })
    }

    pub fn levels(&self) -> usize {
        self.multigrid.as_ref().map_or(1, Multigrid::levels)
    }

    /// The work beside the fine grid's steps, in sweeps of that grid. Mixing and checking count as one.
    pub fn extra_sweeps(&self, simulation: &Simulation) -> f64 {
        let coarse = self.multigrid.as_ref().map_or(0.0, Multigrid::coarse_updates);
        coarse / simulation.domain().nodes() as f64 + self.windows.len() as f64
    }

    pub fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.put(&[self.start, self.mixer.is_some().into()])?;
        out.put(&[self.least_change])?;
        out.windows(&self.windows)?;
        out.put(&self.best.values)?;
        self.multigrid.iter().try_for_each(|multigrid| multigrid.write(out))?;
        self.mixer.iter().try_for_each(|mixer| mixer.write(out))
    }

    pub fn read(&mut self, simulation: &Simulation, input: &mut Reader) -> io::Result<()> {
        let [start, has_mixer] = input.take::<u64, 2>()?;
        require(simulation.steps().checked_sub(start).is_some_and(|taken| taken < stretch(simulation)))?;
        (self.start, [self.least_change], self.windows) = (start, input.take()?, input.windows()?);
        input.fill(&mut self.best.values)?;
        self.multigrid.iter_mut().try_for_each(|multigrid| multigrid.read(input))?;
        self.mixer = (has_mixer != 0).then(|| Anderson::new(&simulation.grid, self.depth));
        self.mixer.iter_mut().try_for_each(|mixer| mixer.read(input))
    }

    pub fn restore_best(&self, simulation: &mut Simulation) {
        self.best.copy_to(&mut simulation.grid);
    }

    /// One iteration. A stretch of time steps stops short at step `pause`, and goes on in the next call.
    pub fn advance(
        &mut self,
        simulation: &mut Simulation,
        goal: &mut Goal,
        is_fresh: bool,
        pause: u64,
    ) -> Result<Option<Progress>, Failure> {
        let mean_excess = simulation.mean_excess;
        if let (true, None, Some(multigrid)) = (is_fresh, &self.mixer, &mut self.multigrid) {
            multigrid.start(&mut simulation.grid).map_err(|Unstable| Failure::Diverged)?;
            simulation.grid.restore_mass(|_| mean_excess);
        }
        let mixer = self.mixer.get_or_insert_with(|| Anderson::new(&simulation.grid, self.depth));
        match &mut self.multigrid {
            Some(multigrid) => multigrid.cycle(&mut simulation.grid).map_err(|Unstable| Failure::Diverged)?,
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
        simulation.grid.restore_mass(|_| mean_excess);
        let [iteration, mixed] = mixer.mix(&mut simulation.grid, mean_excess);
        let change = iteration.largest.max(mixed.largest) / goal.speed;
        if !change.is_finite() {
            return Err(Failure::Diverged);
        }
        goal.found = Some(mixer.extent());
        let start = std::mem::replace(&mut self.start, simulation.steps());
        let window = Window { start: start as f64, end: simulation.steps() as f64, change };
        self.windows.push(window);
        if change < BETTER * self.least_change && change < USABLE * goal.yardstick() {
            self.least_change = change;
            self.best.copy_from(&simulation.grid);
        }

        let is_noise = goal.is_noise(change);
        let tail = decay_rate(&self.windows).map(|rate| remaining(&self.windows, rate));
        let mut error =
            tail.or(is_noise.then_some(change)).map_or(f64::INFINITY, |tail| (SAFETY * tail).max(change));
        if self.levels() == 1 {
            // Mixing can stall with small changes, while the slowest mode still bounds the error.
            error =
                error.max(iteration.largest / goal.speed / (window.end - window.start) * goal.viscous_time);
        }
        let patience = if self.multigrid.is_some() { CYCLES_OF_PATIENCE } else { STRETCHES_OF_PATIENCE };
        let is_stuck =
            goal.is_near_noise(change) && has_stalled(&self.windows, patience / 2, PROGRESS_NEAR_NOISE);
        if !is_stuck && error > goal.target() && has_stalled(&self.windows, patience, PROGRESS) {
            return Err(Failure::Stalled);
        }
        Ok(Some(Progress { residual: iteration.relative, error, is_stuck }))
    }
}

/// The steps between two mixings: about the time that sound takes to cross the grid.
fn stretch(simulation: &Simulation) -> u64 {
    let (domain, scheme) = (simulation.domain(), simulation.scheme());
    let lengths = domain.lattice().axes().map(|a| domain.cells_3d()[a] as f64 * scheme.spacing()[a]);
    let crossing = lengths.fold(f64::INFINITY, f64::min) / scheme.sound_speed_squared().sqrt();
    (crossing as u64).max(SHORTEST_STRETCH).next_multiple_of(INSPECTION_INTERVAL)
}

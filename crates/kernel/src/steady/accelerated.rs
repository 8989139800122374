//! Anderson mixing around a multigrid cycle or a stretch of time steps.

use std::io;

use super::anderson::{Anderson, Change};
use super::multigrid::{Multigrid, Residual, Tuning, early_cycles, mixed_moments};
use super::stopping::{Goal, MeanFlow, Progress, Window, decay_rate, drive, has_stalled, remaining};
use crate::error::Error;
use crate::level::{INSPECTION_INTERVAL, Level, MomentField, Reader, Writer, require};

/// A state becomes the best once its change is below this share of the best so far.
const BETTER: f64 = 0.5;
/// No state is kept as the best while its change is above this share of the flow's speed.
const USABLE: f64 = 0.1;
/// A state is as good as the best while its change is within this factor of that one's.
const NEAR_THE_BEST: f64 = 10.0;
/// Mixing makes the decay irregular, so the estimate is this many times the geometric tail, and never less
/// than the last change.
const SAFETY: f64 = 2.0;
/// The iterations after which a solver has stalled.
const STALL: Patience = Patience { cycles: 50, stretches: 60, reduction: 0.5 };
/// The same near round-off.
const STALL_IN_NOISE: Patience = Patience { cycles: 12, stretches: 30, reduction: 0.8 };
/// A cycle that changes the flow by less than this share of what one step does has a false fixed point.
const FALSE_FIXED_POINT: f64 = 1e-3;
/// A cycle's changes tell how far the mean flow has still to go only while they are above this share of a step's.
const EFFECTIVE_CYCLE: f64 = 0.1;
/// While a cycle changes the flow by more than this share of its speed, eddies are still on their way, and
/// mixing would hold them back. For a few cycles it waits for them.
const NONLINEAR: f64 = 0.02;
/// The fewest time steps between two mixings.
const SHORTEST_STRETCH: u64 = 96;

/// So many multigrid cycles, or stretches of time steps, must bring the change below a share of its least.
struct Patience {
    cycles: usize,
    stretches: usize,
    reduction: f64,
}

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
    scratch: MomentField,
    windows: Vec<Window>,
    /// The mean flow's history, if the tolerance is for that and the solver is multigrid.
    mean_flow: Option<MeanFlow>,
    /// The change of the best state, from which another solver can go on.
    least_change: f64,
    /// The step at which the present iteration began.
    start: u64,
}

impl Accelerated {
    pub fn new(level: &Level, goal: &Goal, tuning: Option<Tuning>, depth: usize) -> Result<Self, Error> {
        let basis = mixed_moments(level.scheme(), level.domain());
        let multigrid = tuning.map(|tuning| Multigrid::new(level, goal.coarse_speed, tuning)).transpose()?;
        let mut scratch = level.ranks().on_all(level.new_field(&basis))?;
        Ok(Self {
            mean_flow: (goal.watches_mean && multigrid.is_some()).then(MeanFlow::default),
            multigrid,
            mixer: Anderson::new(level, &mut scratch, &basis, depth),
            scratch,
            windows: Vec::new(),
            least_change: f64::INFINITY,
            start: level.steps(),
        })
    }

    /// The work beside the fine grid's steps, in sweeps of that grid. Mixing and checking count as one.
    pub fn extra_sweeps(&self, level: &Level) -> f64 {
        let coarse = self.multigrid.as_ref().map_or(0.0, Multigrid::coarse_updates);
        coarse / level.domain().fluid_nodes() as f64 + self.windows.len() as f64
    }

    pub fn write(&self, level: &Level, out: &mut Writer) -> io::Result<()> {
        out.put(&[self.start])?;
        out.put(&[self.least_change])?;
        Window::write_all(&self.windows, out)?;
        self.multigrid.iter().try_for_each(|multigrid| multigrid.write(out))?;
        self.mean_flow.iter().try_for_each(|mean_flow| mean_flow.write(out))?;
        self.mixer.write(level, out)
    }

    pub fn read(&mut self, level: &Level, input: &mut Reader) -> io::Result<()> {
        let [start] = input.take()?;
        require(level.steps().checked_sub(start).is_some_and(|taken| taken < stretch(level)))?;
        (self.start, [self.least_change], self.windows) = (start, input.take()?, Window::read_all(input)?);
        self.multigrid.iter_mut().try_for_each(|multigrid| multigrid.read(input))?;
        self.mean_flow = self.mean_flow.is_some().then(|| MeanFlow::read(input)).transpose()?;
        self.mixer.read(level, input)
    }

    /// Goes back to the best state, unless the iteration has only stalled near it.
    pub fn restore_best(&mut self, level: &mut Level, failure: Failure) {
        let is_near = self
            .windows
            .last()
            .is_some_and(|last| last.change < (NEAR_THE_BEST * self.least_change).min(USABLE));
        if failure == Failure::Diverged || !is_near {
            self.mixer.restore_best(level, &mut self.scratch);
        }
    }

    /// One iteration. A stretch of time steps stops short at step `pause`, and goes on in the next call.
    pub fn advance(
        &mut self,
        level: &mut Level,
        goal: &mut Goal,
        is_fresh: bool,
        pause: u64,
    ) -> Result<Option<Progress>, Failure> {
        let (mixer, scratch) = (&mut self.mixer, &mut self.scratch);
        if let (true, Some(multigrid)) = (is_fresh && self.windows.is_empty(), &mut self.multigrid) {
            multigrid.start(level, scratch).map_err(|_| Failure::Diverged)?;
            level.restore_mass();
            mixer.take_input(level, scratch);
        }
        match &mut self.multigrid {
            Some(multigrid) => multigrid.cycle(level, scratch).map_err(|_| Failure::Diverged)?,
            None => {
                let end = self.start + stretch(level);
                let steps = pause.min(end - 1).saturating_sub(level.steps());
                level.advance(steps).map_err(|_| Failure::Diverged)?;
                if pause < end {
                    return Ok(None);
                }
                level.average_step().map_err(|_| Failure::Diverged)?;
            }
        }
        let is_early = self.multigrid.is_some() && self.windows.len() < early_cycles(level.scheme());
        let limit =
            if is_early { NONLINEAR * goal.speed * goal.velocity_scale().max(1.0) } else { f64::INFINITY };
        let [iteration, mixed] = mixer.mix(level, scratch, limit);
        let residual = self.multigrid.as_ref().map(Multigrid::residual).unwrap_or_default();
        let change = iteration.largest.max(mixed.largest).max(residual.largest) / goal.speed;
        if !change.is_finite() {
            return Err(Failure::Diverged);
        }
        goal.found = Some(mixer.extent());
        let start = std::mem::replace(&mut self.start, level.steps());
        let window = Window { start: start as f64, end: level.steps() as f64, change };
        self.windows.push(window);
        if change < BETTER * self.least_change && change < USABLE * goal.velocity_scale() {
            self.least_change = change;
            mixer.keep_as_best(level, scratch);
        }

        let changes = Changes { iteration, mixed, residual };
        let error = self.distance(level, goal, &changes, window);
        let is_stuck = goal.is_near_noise(change)
            && !goal.is_beyond_round_off(error)
            && self.has_outlasted(STALL_IN_NOISE);
        let has_stalled = !is_stuck && error > goal.target() && self.makes_no_headway(goal, &changes, change);
        // On long cells a cycle magnifies the roundings of a step far beyond the usual noise.
        if has_stalled && !(self.multigrid.is_some() && goal.is_rounding(residual.largest / goal.speed)) {
            return Err(Failure::Stalled);
        }
        Ok(Some(Progress { residual: iteration.relative, error, is_stuck: is_stuck || has_stalled }))
    }

    /// The estimated distance from the steady state after the iteration of `window`.
    fn distance(&mut self, level: &Level, goal: &Goal, changes: &Changes, window: Window) -> f64 {
        let (&Changes { iteration, mixed, residual }, change) = (changes, window.change);
        let (extent, drive) = (self.mixer.extent(), drive(level));
        let tail = decay_rate(&self.windows).map(|rate| remaining(&self.windows, rate));
        let decaying = tail
            .or(goal.is_noise(change).then_some(change))
            .map_or(f64::INFINITY, |tail| (SAFETY * tail).max(change));
        // Mixing can stall with small changes, while the slowest mode still bounds the error.
        let drag_time = drive.map_or(0.0, |drive| extent.velocity / drive);
        let slowest = if self.multigrid.as_ref().is_some_and(Multigrid::has_coarse_levels) {
            residual.imbalance * drag_time
        } else {
            iteration.largest / (window.end - window.start) * goal.viscous_time.max(drag_time)
        };
        let of_the_fields = goal.weigh(decaying.max(slowest / goal.speed));
        let Some(mean_flow) = &mut self.mean_flow else { return of_the_fields };
        let change = iteration.relative.max(mixed.relative);
        let of_the_mean = mean_flow.follow(extent.mean, Window { change, ..window });
        let unbalanced = drive.map_or(0.0, |drive| residual.imbalance / drive);
        if iteration.largest > EFFECTIVE_CYCLE * residual.largest {
            of_the_fields.min(of_the_mean.max(unbalanced) * goal.velocity_scale())
        } else {
            of_the_fields
        }
    }

    fn has_outlasted(&self, patience: Patience) -> bool {
        let count = if self.multigrid.is_some() { patience.cycles } else { patience.stretches };
        has_stalled(&self.windows, count, patience.reduction)
    }

    fn makes_no_headway(&self, goal: &Goal, changes: &Changes, change: f64) -> bool {
        let is_false = changes.iteration.largest < FALSE_FIXED_POINT * changes.residual.largest;
        (is_false && !goal.is_near_noise(change)) || self.has_outlasted(STALL)
    }
}

/// The steps between two mixings: about the time that sound takes to cross the grid.
fn stretch(level: &Level) -> u64 {
    let (domain, scheme) = (level.domain(), level.scheme());
    let lengths = domain.lattice().axes().map(|a| domain.cells()[a] as f64 * scheme.spacing()[a]);
    let crossing = lengths.fold(f64::INFINITY, f64::min) / scheme.sound_speed_squared().sqrt();
    (crossing as u64).max(SHORTEST_STRETCH).next_multiple_of(INSPECTION_INTERVAL)
}

//! Plain time marching, with checks at ever longer intervals.

use std::io;

use super::estimate::{Window, decay_rate, has_stalled, remaining};
use super::field::Field;
use super::state::{Reader, Writer, require};
use super::{Extent, Goal, Progress};
use crate::collision::{Collider, Observed};
use crate::domain::Domain;
use crate::error::Divergence;
use crate::grid::{INSPECTION_INTERVAL, Smoothing};
use crate::moments::Moments;
use crate::simulation::Simulation;

/// The paper's residual compares states this many steps apart.
const RESIDUAL_LAG: u64 = 20;
const SHORTEST_WINDOW: u64 = 96;
/// A window is this share of the steps so far, which bounds the overshoot.
const WINDOWS_PER_DOUBLING: u64 = 24;
/// Larger grids are sampled at every third, fifth, … node.
const MAX_SAMPLES: usize = 1 << 17;
/// The most samples that are alive together, during a check.
const SAMPLES_AT_ONCE: usize = 6;

/// What decays at less than this share of the slowest viscous rate may be a flipping mode.
const LINGERING: f64 = 0.01;
/// A flipping mode that had to be removed this often feeds on the flow …
const PERSISTENT_FLIPS: u64 = 2;
/// … and is then removed after every so many steps.
const AVERAGING_INTERVAL: u64 = 16;

/// A flow gets this many viscous times to start settling.
const PATIENCE: f64 = 10.0;

/// A flow oscillates if it gets less than this share of the way that its speed of change would take it.
const TURNING_BACK: f64 = 0.1;

/// Density times cs, and velocity, at the sampled nodes.
type Sample = Vec<[f64; 3]>;

pub(super) struct March {
    first_step: u64,
    last_check: u64,
    at_last_check: Sample,
    before_check: Sample,
    /// The step and the sample for the residual at the step limit, once that is near.
    before_limit: Option<(u64, Sample)>,
    windows: Vec<Window>,
    /// How often a mode that flips each step had to be removed.
    flips: u64,
}

impl March {
    pub fn new(simulation: &Simulation) -> Self {
        let (step, at_last_check) = (simulation.steps(), sample(simulation));
        Self {
            first_step: step,
            last_check: step,
            before_check: at_last_check.clone(),
            at_last_check,
            before_limit: None,
            windows: Vec::new(),
            flips: 0,
        }
    }

    /// Marches to the next check, for one turn or to step `pause`, whichever comes first.
    pub fn advance(
        &mut self,
        simulation: &mut Simulation,
        goal: &mut Goal,
        pause: u64,
    ) -> Result<Option<Progress>, Divergence> {
        let window = ((self.last_check - self.first_step) / WINDOWS_PER_DOUBLING).max(SHORTEST_WINDOW);
        let check = (self.last_check + window).next_multiple_of(INSPECTION_INTERVAL);
        let [lagged, near_limit] = [check, goal.max_steps].map(|step| step.saturating_sub(RESIDUAL_LAG));
        let now = simulation.steps();
        if now == near_limit {
            self.before_limit = Some((now, sample(simulation)));
        }
        let stops = [lagged, near_limit, now + simulation.grid.turn()].into_iter().filter(|&stop| stop > now);
        self.march_to(simulation, stops.fold(check.min(pause), u64::min), goal)?;
        if simulation.steps() == lagged {
            self.before_check = sample(simulation);
        }
        (simulation.steps() >= check).then(|| self.check(simulation, goal)).transpose()
    }

    /// How things stand at a step limit that lies between two checks. It leaves no trace, so
    /// that the march can go on under a higher limit as if there had been none.
    pub fn closing_check(&self, simulation: &mut Simulation, goal: &mut Goal) -> Option<Progress> {
        let (since, before_check) =
            self.before_limit.clone().unwrap_or_else(|| (self.last_check, self.at_last_check.clone()));
        let (at_last_check, windows) = (self.at_last_check.clone(), self.windows.clone());
        goal.stops = false;
        let mut copy = Self { at_last_check, before_check, before_limit: None, windows, ..*self };
        let progress = copy.check(simulation, goal).ok()?;
        // A run that was resumed close to its limit has only an older sample.
        let lag = simulation.steps().saturating_sub(since).max(RESIDUAL_LAG);
        Some(Progress { residual: progress.residual * (RESIDUAL_LAG as f64 / lag as f64), ..progress })
    }

    /// Where a flipping mode keeps growing back, every so many steps are averaged. The steady state
    /// is the same.
    fn march_to(&self, simulation: &mut Simulation, end: u64, goal: &Goal) -> Result<(), Divergence> {
        if goal.stops && self.flips >= PERSISTENT_FLIPS {
            let due = (simulation.steps() + 1).next_multiple_of(AVERAGING_INTERVAL);
            for step in (due..=end).step_by(AVERAGING_INTERVAL as usize) {
                simulation.advance(step - 1 - simulation.steps())?;
                average_step(simulation)?;
            }
        }
        simulation.advance(end.saturating_sub(simulation.steps()))
    }

    fn check(&mut self, simulation: &mut Simulation, goal: &mut Goal) -> Result<Progress, Divergence> {
        let now = sample(simulation);
        let [density, u, v] = [0, 1, 2].map(|k| now.iter().map(|node| node[k].abs()).fold(0.0, f64::max));
        goal.found = Some(Extent { velocity: u.max(v), density });
        let change = largest_change(&now, &self.at_last_check) / goal.speed;
        self.windows.push(Window { start: self.last_check as f64, end: simulation.steps() as f64, change });
        let squares =
            |pairs: &mut dyn Iterator<Item = [f64; 2]>| pairs.map(|[u, v]| u * u + v * v).sum::<f64>();
        let moved = squares(&mut now.iter().zip(&self.before_check).map(|(a, b)| [a[1] - b[1], a[2] - b[2]]));
        let residual = (moved / squares(&mut now.iter().map(|a| [a[1], a[2]])).max(f64::MIN_POSITIVE)).sqrt();
        (self.last_check, self.at_last_check) = (simulation.steps(), now);

        // A slow mode may hide under faster ones, so no decay faster than the viscous one is believed.
        let slowest = 1.0 / goal.viscous_time;
        let is_noise = goal.is_noise(change);
        let rate = decay_rate(&self.windows).or(is_noise.then_some(slowest));
        let mut error = rate.map_or(f64::INFINITY, |rate| remaining(&self.windows, rate.min(slowest)));
        let lingers = rate.is_some_and(|rate| rate < LINGERING * slowest);
        if goal.stops && (error <= goal.target() || lingers) {
            let least = if lingers { goal.target().max(change) } else { goal.target() };
            error = error.max(self.remove_alternation(simulation, goal, least)?);
        }
        let is_stuck = goal.is_near_noise(change) && has_stalled(&self.windows, 12, 1.0);
        Ok(Progress { residual, error, is_stuck })
    }

    /// Even windows cannot see a momentum that flips its sign each step. Bounce-back conserves such a
    /// mode for ever once a start or an inlet has set it off, and the mean of two steps is free of it.
    fn remove_alternation(
        &mut self,
        simulation: &mut Simulation,
        goal: &Goal,
        least: f64,
    ) -> Result<f64, Divergence> {
        simulation.advance(1)?;
        let momentum = |sample: &Sample| -> Sample {
            let cs = simulation.scheme().sound_speed_squared().sqrt();
            sample
                .iter()
                .map(|&[excess, u, v]| [0.0, (1.0 + excess / cs) * u, (1.0 + excess / cs) * v])
                .collect()
        };
        let amplitude =
            0.5 * largest_change(&momentum(&sample(simulation)), &momentum(&self.at_last_check)) / goal.speed;
        if amplitude > least {
            self.flips += 1;
            average_step(simulation)?;
        }
        Ok(amplitude)
    }

    /// Whether the flow has gone on changing for so long that it will not settle.
    pub fn is_restless(&self, goal: &Goal) -> bool {
        let elapsed = (self.last_check - self.first_step) as f64;
        // A slow drift keeps its direction, so that a whole window changes the flow far more than a lag.
        let drift =
            largest_change(&self.at_last_check, &self.before_check) / goal.speed / RESIDUAL_LAG as f64;
        let turns_back = self
            .windows
            .last()
            .is_some_and(|last| last.change < TURNING_BACK * drift * (last.end - last.start));
        turns_back
            && elapsed > PATIENCE * goal.viscous_time
            && has_stalled(&self.windows, 2 * WINDOWS_PER_DOUBLING as usize, 1.0)
    }

    /// Everything that decides when marching stops.
    pub fn save(&self) -> Vec<f64> {
        let header = [self.first_step as f64, self.last_check as f64, self.windows.len() as f64];
        let windows = self.windows.iter().flat_map(|w| [w.start, w.end, w.change]);
        let samples = self.at_last_check.iter().chain(&self.before_check).flatten().copied();
        let flips = (self.flips > 0).then_some([self.flips as f64, 0.0, 0.0]).into_iter().flatten();
        header.into_iter().chain(windows).chain(samples).chain(flips).collect()
    }

    /// What [`save`](Self::save) lacks.
    pub fn write(&self, out: &mut Writer) -> io::Result<()> {
        let (step, sample) =
            self.before_limit.as_ref().map_or((0, &[][..]), |(step, sample)| (*step, sample));
        out.put(&[step])?;
        out.list(sample.as_flattened())
    }

    pub fn read(&mut self, input: &mut Reader) -> io::Result<()> {
        let (step, values) = (input.count()?, input.list()?);
        let sample: Sample = values.as_chunks().0.to_vec();
        require([0, self.at_last_check.len()].contains(&sample.len()))?;
        self.before_limit = (!sample.is_empty()).then_some((step, sample));
        Ok(())
    }

    pub fn restore(simulation: &Simulation, saved: &[f64]) -> Option<Self> {
        let ([[first_step, last_check, count], rest @ ..], []) = saved.as_chunks::<3>() else { return None };
        let (windows, samples) = rest.split_at_checked(*count as usize)?;
        let (at_last_check, rest) = samples.split_at_checked(sample(simulation).len())?;
        let (before_check, flips) = rest.split_at_checked(at_last_check.len())?;
        let (first_step, last_check) = (*first_step as u64, *last_check as u64);
        let fits = flips.len() <= 1 && (first_step..=simulation.steps()).contains(&last_check);
        fits.then(|| Self {
            first_step,
            last_check,
            at_last_check: at_last_check.to_vec(),
            before_check: before_check.to_vec(),
            before_limit: None,
            flips: flips.first().map_or(0, |flips| flips[0] as u64),
            windows: windows.iter().map(|&[start, end, change]| Window { start, end, change }).collect(),
        })
    }
}

/// Moves to the mean of this state and the next, which is free of whatever flips its sign each step.
pub(super) fn average_step(simulation: &mut Simulation) -> Result<(), Divergence> {
    let Ok(zero) = Field::zero_source(&simulation.grid) else { return simulation.advance(1) };
    let (grid, mean_excess) = (&mut simulation.grid, simulation.mean_excess);
    let outcome = grid.advance(1, Some(Smoothing { damping: 0.5, source: &zero.values }));
    outcome.map_err(|node| Divergence { step: grid.step, node })?;
    if grid.domain.leaks() {
        grid.restore_mass(|_| mean_excess);
    }
    Ok(())
}

/// The distance between the sampled nodes, and their number.
fn sampling(domain: &Domain) -> (usize, usize) {
    let [nx, ny] = domain.cells();
    let count = |stride: usize| nx.div_ceil(stride) * ny.div_ceil(stride);
    let stride = (1..).step_by(2).find(|&stride| count(stride) <= MAX_SAMPLES).unwrap_or(1);
    (stride, count(stride))
}

/// The memory of a march beside its lattice.
pub(super) fn most_bytes(domain: &Domain) -> f64 {
    (SAMPLES_AT_ONCE * size_of::<[f64; 3]>() * sampling(domain).1) as f64
}

fn sample(simulation: &Simulation) -> Sample {
    let grid = &simulation.grid;
    let (nx, (stride, count)) = (grid.domain.cells()[0], sampling(&grid.domain));
    let (cs, r) = (grid.scheme.sound_speed_squared().sqrt(), grid.scheme.aspect_ratio());
    let collider = Collider::new(&grid.kernel.k);
    let mut sample = vec![[0.0; 3]; count];
    grid.for_chunks(&mut sample, nx.div_ceil(stride), |row, sample| {
        if grid.owned().contains(&(row * stride)) {
            let lines = grid.lines(row * stride);
            for (k, out) in sample.iter_mut().enumerate() {
                let moments = Moments::of(&lines.map(|line| line[k * stride]));
                let [u, v] = collider.flow(&Observed::new(moments)).velocity;
                *out = [cs * moments.excess, u, r * v];
            }
        }
    });
    grid.gather(sample.as_flattened_mut());
    sample
}

/// Infinite if any value is NaN.
fn largest_change(a: &Sample, b: &Sample) -> f64 {
    let changes = a.as_flattened().iter().zip(b.as_flattened()).map(|(a, b)| (a - b).abs());
    changes.fold(0.0, |largest, change| if change.is_nan() { f64::INFINITY } else { largest.max(change) })
}

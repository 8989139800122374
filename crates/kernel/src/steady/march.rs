//! Plain time marching, with checks at ever longer intervals.

use std::io;

use super::sample::Sample;
use super::stopping::{Goal, Progress, Window, decay_rate, has_stalled, remaining};
use crate::error::Divergence;
use crate::level::{INSPECTION_INTERVAL, Level, Reader, Writer, require};

/// The paper's residual compares states this many steps apart.
const RESIDUAL_LAG: u64 = 20;
const SHORTEST_WINDOW: u64 = 96;
/// A window is this share of the steps so far, which bounds the overshoot.
const WINDOWS_PER_DOUBLING: u64 = 24;

/// What decays at less than this share of the slowest viscous rate may be a flipping mode.
const LINGERING: f64 = 0.01;
/// A flipping mode that had to be removed this often feeds on the flow.
const PERSISTENT_FLIPS: u64 = 2;
/// Such a mode is then removed after every so many steps.
const AVERAGING_INTERVAL: u64 = 16;

/// A flow gets this many viscous times to start settling.
const PATIENCE: f64 = 10.0;

/// A flow oscillates if it gets less than this share of the way that its speed of change would take it.
const TURNING_BACK: f64 = 0.1;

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
    pub fn new(level: &Level) -> Self {
        let (step, at_last_check) = (level.steps(), Sample::of(level));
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
        level: &mut Level,
        goal: &mut Goal,
        pause: u64,
    ) -> Result<Option<Progress>, Divergence> {
        let window = ((self.last_check - self.first_step) / WINDOWS_PER_DOUBLING).max(SHORTEST_WINDOW);
        let check = (self.last_check + window).next_multiple_of(INSPECTION_INTERVAL);
        let [lagged, near_limit] = [check, goal.max_steps].map(|step| step.saturating_sub(RESIDUAL_LAG));
        let now = level.steps();
        if now == near_limit {
            self.before_limit = Some((now, Sample::of(level)));
        }
        let stops = [lagged, near_limit, now + level.turn()].into_iter().filter(|&stop| stop > now);
        self.march_to(level, stops.fold(check.min(pause), u64::min), goal)?;
        if level.steps() == lagged {
            self.before_check = Sample::of(level);
        }
        (level.steps() >= check).then(|| self.check(level, goal)).transpose()
    }

    /// How things stand at a step limit that lies between two checks. It leaves no trace, so
    /// that the march can go on under a higher limit as if there had been none.
    pub fn closing_check(&self, level: &mut Level, goal: &mut Goal) -> Option<Progress> {
        let (since, before_check) =
            self.before_limit.clone().unwrap_or_else(|| (self.last_check, self.at_last_check.clone()));
        let (at_last_check, windows) = (self.at_last_check.clone(), self.windows.clone());
        goal.stops = false;
        let mut copy = Self { at_last_check, before_check, before_limit: None, windows, ..*self };
        let progress = copy.check(level, goal).ok()?;
        // A run that was resumed close to its limit has only an older sample.
        let lag = level.steps().saturating_sub(since).max(RESIDUAL_LAG);
        Some(Progress { residual: progress.residual * (RESIDUAL_LAG as f64 / lag as f64), ..progress })
    }

    /// Where a flipping mode keeps growing back, every so many steps are averaged. The steady state
    /// is the same.
    fn march_to(&self, level: &mut Level, end: u64, goal: &Goal) -> Result<(), Divergence> {
        if goal.stops && self.flips >= PERSISTENT_FLIPS {
            let due = (level.steps() + 1).next_multiple_of(AVERAGING_INTERVAL);
            for step in (due..=end).step_by(AVERAGING_INTERVAL as usize) {
                level.advance(step - 1 - level.steps())?;
                level.average_step()?;
            }
        }
        level.advance(end.saturating_sub(level.steps()))
    }

    fn check(&mut self, level: &mut Level, goal: &mut Goal) -> Result<Progress, Divergence> {
        let now = Sample::of(level);
        goal.found = Some(now.extent());
        let change = now.largest_change(&self.at_last_check) / goal.speed;
        self.windows.push(Window { start: self.last_check as f64, end: level.steps() as f64, change });
        let residual = now.relative_change(&self.before_check);
        (self.last_check, self.at_last_check) = (level.steps(), now);

        // A slow mode may hide under faster ones, so no decay faster than the viscous one is believed.
        let slowest = 1.0 / goal.viscous_time;
        let is_noise = goal.is_noise(change);
        let rate = decay_rate(&self.windows).or(is_noise.then_some(slowest));
        let mut error =
            rate.map_or(f64::INFINITY, |rate| goal.weigh(remaining(&self.windows, rate.min(slowest))));
        let lingers = rate.is_some_and(|rate| rate < LINGERING * slowest);
        if goal.stops && (error <= goal.target() || lingers) {
            let least = if lingers { goal.target().max(change) } else { goal.target() };
            error = error.max(self.remove_alternation(level, goal, least)?);
        }
        let is_stuck =
            goal.is_near_noise(change) && has_stalled(&self.windows, WINDOWS_PER_DOUBLING as usize / 2, 1.0);
        Ok(Progress { residual, error, is_stuck })
    }

    /// Even windows cannot see a momentum that flips its sign each step. Bounce-back conserves such a
    /// mode for ever once a start or an inlet has set it off, and the mean of two steps is free of it.
    fn remove_alternation(&mut self, level: &mut Level, goal: &Goal, least: f64) -> Result<f64, Divergence> {
        level.advance(1)?;
        let cs = level.scheme().sound_speed_squared().sqrt();
        let [now, before] = [&Sample::of(level), &self.at_last_check].map(|sample| sample.momentum(cs));
        let amplitude = 0.5 * now.largest_change(&before) / goal.speed;
        if amplitude > least {
            self.flips += 1;
            level.average_step()?;
        }
        Ok(amplitude)
    }

    /// Whether the flow has gone on changing for so long that it will not settle.
    pub fn is_restless(&self, goal: &Goal) -> bool {
        let elapsed = (self.last_check - self.first_step) as f64;
        // A slow drift keeps its direction, so that a whole window changes the flow far more than a lag.
        let drift = self.at_last_check.largest_change(&self.before_check) / goal.speed / RESIDUAL_LAG as f64;
        let turns_back = self
            .windows
            .last()
            .is_some_and(|last| last.change < TURNING_BACK * drift * (last.end - last.start));
        turns_back
            && elapsed > PATIENCE * goal.viscous_time
            && has_stalled(&self.windows, 2 * WINDOWS_PER_DOUBLING as usize, 1.0)
    }

    pub fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.put(&[self.first_step, self.last_check, self.flips])?;
        Window::write_all(&self.windows, out)?;
        out.list(&Vec::from_iter(self.before_limit.iter().map(|(step, _)| *step)))?;
        let samples = [&self.at_last_check, &self.before_check].into_iter();
        samples
            .chain(self.before_limit.iter().map(|(_, sample)| sample))
            .try_for_each(|sample| out.put(&sample.values))
    }

    pub fn read(&mut self, level: &Level, input: &mut Reader) -> io::Result<()> {
        [self.first_step, self.last_check, self.flips] = [input.count()?, input.count()?, input.count()?];
        require((self.first_step..=level.steps()).contains(&self.last_check))?;
        self.windows = Window::read_all(input)?;
        let near_limit = input.list()?.pop();
        (self.at_last_check, self.before_check) = (Sample::read(level, input)?, Sample::read(level, input)?);
        self.before_limit =
            near_limit.map(|step| Sample::read(level, input).map(|sample| (step, sample))).transpose()?;
        Ok(())
    }
}

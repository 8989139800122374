//! Notices when threads lose to one thread, as they do when other jobs hold the cores.

use std::time::{Duration, Instant};

/// Long enough to span several of the operating system's time slices.
const TRIAL: Duration = Duration::from_millis(60);
const RETREAT: Duration = Duration::from_millis(1500);

#[derive(Default)]
pub(crate) struct Pace {
    elapsed: Duration,
    steps: u32,
    /// The least total work per step seen in this trial: what one undisturbed thread would take.
    work_per_step: Option<Duration>,
    serial_until: Option<Instant>,
}

impl Pace {
    pub fn threads_pay(&self) -> bool {
        self.serial_until.is_none_or(|until| Instant::now() >= until)
    }

    /// Takes note of a threaded pass, and of the time that its slabs took in sum.
    pub fn record(&mut self, steps: u32, elapsed: Duration, work: Duration) {
        let work = self.work_per_step.map_or(work / steps, |least| least.min(work / steps));
        *self = Self {
            elapsed: self.elapsed + elapsed,
            steps: self.steps + steps,
            work_per_step: Some(work),
            ..*self
        };
        if self.elapsed >= TRIAL {
            let lost = self.elapsed > work * self.steps;
            *self = Self { serial_until: lost.then(|| Instant::now() + RETREAT), ..Self::default() };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retreats_only_when_the_wait_exceeds_the_work() {
        for (elapsed, pays) in [(6, true), (12, false)] {
            let mut pace = Pace::default();
            for _ in 0..10 {
                pace.record(8, Duration::from_millis(elapsed), Duration::from_millis(10));
            }
            assert_eq!(pace.serial_until.is_none(), pays);
        }
    }
}

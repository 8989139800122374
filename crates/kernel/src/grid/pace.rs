//! Notices when threads lose to one thread, as they do when other jobs hold the cores.

use std::time::{Duration, Instant};

/// Long enough to span several of the operating system's time slices.
const TRIAL: Duration = Duration::from_millis(40);
/// Each trial lost in a row doubles the retreat, so a passing disturbance costs little and a lasting
/// one few trials.
const RETREATS: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(8)];
/// The slabs' work includes their halos, so threads must beat it by a margin.
const MARGIN: f64 = 0.9;

#[derive(Default)]
pub(crate) struct Pace {
    elapsed: Duration,
    steps: u32,
    /// The least total work per step seen in this trial: what one undisturbed thread would take.
    work_per_step: Option<Duration>,
    retreat: Duration,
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
            let lost = self.elapsed > (work * self.steps).mul_f64(MARGIN);
            let retreat =
                if lost { (2 * self.retreat).clamp(RETREATS[0], RETREATS[1]) } else { self.retreat / 2 };
            *self = Self { retreat, serial_until: lost.then(|| Instant::now() + retreat), ..Self::default() };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Pace {
        pub fn in_retreat() -> Self {
            Self { serial_until: Some(Instant::now() + Duration::from_secs(3600)), ..Self::default() }
        }
    }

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

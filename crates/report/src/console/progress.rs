//! How far a command has come: a bar on a terminal, a line now and then in a log, or events for a host.

use std::io::{IsTerminal, stderr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::console::host::{Event, Host};
use crate::console::terminal::say;

/// Without a terminal, progress is a line this often.
const LOG_INTERVAL: Duration = Duration::from_secs(15);
/// A host hears of it this often.
const HOST_INTERVAL: Duration = Duration::from_millis(100);
pub(crate) const BAR_STEPS: u64 = 1000;

pub struct Progress {
    bar: ProgressBar,
    host: Option<Arc<Host>>,
    logs: bool,
    started: Instant,
    logged: Instant,
    /// A resumed job does not start from nothing.
    first_share: Option<f64>,
}

impl Progress {
    /// `shows` says whether standard error is to have it.
    pub fn new(shows: bool, host: Option<Arc<Host>>) -> Self {
        let bar = if shows { ProgressBar::new(BAR_STEPS) } else { ProgressBar::hidden() };
        if let Ok(style) = ProgressStyle::with_template("{bar:20} {wide_msg}") {
            bar.set_style(style);
        }
        let (logs, now) = (shows && !stderr().is_terminal(), Instant::now());
        Self { bar, host, logs, started: now, logged: now, first_share: None }
    }

    /// `share` is how much of the work is done, from 0 to 1.
    pub fn show(&mut self, share: f64, text: &str) {
        let gained = share - *self.first_share.get_or_insert(share);
        let left =
            Duration::try_from_secs_f64(self.started.elapsed().as_secs_f64() * (1.0 - share) / gained).ok();
        let left = left.filter(|left| left.as_secs() < 1 << 32);
        let text = format!(
            "{text}  {} left",
            left.map_or("unknown time".into(), |left| format!("{:#}", HumanDuration(left)))
        );
        if let Some(host) = self.host.as_ref().filter(|_| self.logged.elapsed() >= HOST_INTERVAL) {
            self.logged = Instant::now();
            host.tell(Event::Progress(share.abs(), text.clone()));
        }
        if self.logs && self.logged.elapsed() >= LOG_INTERVAL {
            self.logged = Instant::now();
            // An empty sum is −0.
            say(&format!("{:3.0}%  {text}", 100.0 * share.abs()));
        }
        self.bar.set_position((share * BAR_STEPS as f64) as u64);
        self.bar.set_message(text);
    }

    /// Prints without tearing the bar.
    pub fn aside(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

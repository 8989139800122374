//! Where a command speaks: results on standard output, and progress and warnings on standard error, or all to a host.

use std::io::{self, IsTerminal, Write, stderr, stdout};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::failure::{Context, Result};
use crate::host::{Event, Host};
use crate::report::Report;

/// Without a terminal, progress is a line this often.
const LOG_INTERVAL: Duration = Duration::from_secs(15);
/// A host hears of it this often.
const HOST_INTERVAL: Duration = Duration::from_millis(100);
const BAR_STEPS: u64 = 1000;

#[derive(Clone, Copy)]
pub struct Console<'a> {
    pub json: bool,
    pub quiet: bool,
    /// Of several ranks, only the first speaks.
    pub speaks: bool,
    /// The command line, as a report shows it.
    pub command: &'a str,
    pub host: Option<&'a Arc<Host>>,
}

/// A line on standard error. If that fails, there is nowhere left to say so.
pub fn say(text: &str) {
    let _ = writeln!(stderr(), "{}", text.trim_end());
}

/// Whether what was printed has reached standard output. A closed pipe is the reader's choice.
pub fn delivered(printed: io::Result<()>) -> Result<()> {
    match printed.and_then(|()| stdout().flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context(|| "cannot write to standard output".into()),
    }
}

pub fn print(text: &str) -> Result<()> {
    delivered(writeln!(stdout(), "{}", text.trim_end()))
}

/// Past a file-size limit, a write should fail with a message rather than kill.
pub fn survive_file_limits() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::new(AtomicBool::new(false)));
}

impl Console<'_> {
    /// Prints the result in the form that was asked for.
    pub fn result(self, text: &str, json: &serde_json::Value) -> Result<()> {
        if let Some(host) = self.host {
            host.tell(Event::Result(text.into(), json.clone()));
            return Ok(());
        }
        match (self.speaks, self.json, self.quiet) {
            (true, true, _) => print(&format!("{json:#}")),
            (true, false, false) => print(text),
            _ => Ok(()),
        }
    }

    pub fn note(self, text: &str) {
        if !self.quiet {
            self.alert("note", text);
        }
    }

    pub fn alert(self, level: &'static str, text: &str) {
        match self.host {
            Some(host) => host.tell(Event::Message(level, text.into())),
            None if self.speaks => say(&format!("{level}: {text}")),
            None => {}
        }
    }

    /// Whether results are written to a folder.
    pub fn keeps_files(self) -> bool {
        self.host.is_none_or(|host| host.keeps_files)
    }

    /// Gives a host the report, which it can draw when it needs to.
    pub fn show(self, report: Report) {
        if let Some(host) = self.host {
            host.tell(Event::Report(report));
        }
    }

    /// The line that names a folder's page, if there is one.
    pub fn page_in(self, folder: &Path) -> String {
        if self.keeps_files() { folder.join("index.html").display().to_string() } else { String::new() }
    }

    /// Signals belong to a host, which passes them on.
    pub fn stop_signal(self) -> StopSignal {
        self.host.map_or_else(StopSignal::watch, |host| StopSignal(host.stop.clone()))
    }

    pub fn progress(self) -> Progress {
        let shows = self.speaks && !self.quiet && self.host.is_none();
        let bar = if shows { ProgressBar::new(BAR_STEPS) } else { ProgressBar::hidden() };
        if let Ok(style) = ProgressStyle::with_template("{bar:20} {wide_msg}") {
            bar.set_style(style);
        }
        Progress {
            bar,
            host: self.host.filter(|_| !self.quiet).cloned(),
            logs: shows && !stderr().is_terminal(),
            started: Instant::now(),
            logged: Instant::now(),
            first_share: None,
        }
    }
}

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

/// Notices Ctrl-C, SIGTERM and SIGUSR1. A second Ctrl-C ends the program at once.
pub struct StopSignal(Arc<AtomicBool>);

impl StopSignal {
    fn watch() -> Self {
        let flag = Arc::new(AtomicBool::new(false));
        // If a handler cannot be set, the signal keeps its default of ending the program.
        let _ = signal_hook::flag::register_conditional_default(SIGINT, flag.clone());
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register(signal, flag.clone());
        }
        // Launchers pass this one on without killing the job soon after.
        #[cfg(unix)]
        let _ = signal_hook::flag::register(signal_hook::consts::SIGUSR1, flag.clone());
        Self(flag)
    }

    pub fn flag(&self) -> Arc<AtomicBool> {
        self.0.clone()
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Columns padded to their widest cell.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate().map(|(column, cell)| format!("{cell:0$}", width(column).min(200)));
        cells.collect::<Vec<_>>().join("  ").trim_end().to_string() + "\n"
    };
    rows.iter().map(line).collect()
}

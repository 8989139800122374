//! Where a command speaks: results on standard output, and progress and warnings on standard error, or all to a host.

pub mod host;
pub mod progress;
pub mod signals;
pub mod terminal;

use std::path::Path;
use std::sync::Arc;

use crate::console::host::{Event, Host};
use crate::console::progress::Progress;
pub use crate::console::signals::StopSignal;
use crate::console::terminal::{print, say};
use crate::failure::Result;
use crate::report::Report;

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
        let host = self.host.filter(|_| !self.quiet).cloned();
        Progress::new(self.speaks && !self.quiet && self.host.is_none(), host)
    }
}

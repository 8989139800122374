//! A program that calls a command as a function. It gets what the terminal would, and more, as events.
#![cfg_attr(not(feature = "python"), allow(dead_code))]

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, Sender};

use prc_lbm_verify::record::Cell;
use prc_lbm_verify::{Flow, NoFlow, Setup, Snapshot, Velocities};
use serde_json::Value;

use crate::report::Report;

pub enum Event {
    /// `note`, `warning` or `error`, and the text.
    Message(&'static str, String),
    /// The share that is done, and a line about it.
    Progress(f64, String),
    /// The result in words, and as `--json` prints it.
    Result(String, Value),
    Report(Report),
    /// A table's name, header and rows.
    Table(String, Vec<String>, Vec<Vec<Cell>>),
    /// A flow's name, and its arrays.
    Fields(String, Snapshot),
    /// A run for the host's own solver. The answer is the content of a `fields.npy`.
    Solve(Value, Sender<Result<Vec<u8>, NoFlow>>),
}

pub struct Host {
    pub events: Sender<Event>,
    pub stop: Arc<AtomicBool>,
    /// Whether results go to a folder too.
    pub keeps_files: bool,
    pub wants_fields: bool,
    pub wants_tables: bool,
    /// Whether `--solver` names a function of the host's.
    pub solves: bool,
}

impl Host {
    /// A host that has stopped listening has also set `stop`.
    pub fn tell(&self, event: Event) {
        let _ = self.events.send(event);
    }

    pub fn hand_over(&self, name: &str, flow: Flow) {
        if self.wants_fields {
            self.tell(Event::Fields(name.into(), flow.snapshot()));
        }
    }

    pub fn solve(&self, setup: &Setup) -> Result<Velocities, NoFlow> {
        let (reply, answer) = mpsc::channel();
        self.tell(Event::Solve(setup.request(), reply));
        let bytes = answer.recv().map_err(|_| NoFlow::Failed("told to stop".into()))??;
        Velocities::from_npy(&bytes, setup.case()).map_err(|error| NoFlow::Failed(error.to_string()))
    }
}

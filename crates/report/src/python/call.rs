//! A command at work for Python.
//!
//! It runs on a thread of its own. The calling thread waits without the interpreter's lock, hands the command's events
//! to Python, and looks for signals.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use prc_lbm_verify::NoFlow;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use super::arguments::Arguments;
use super::page::Page;
use super::values::{columns, from_json, from_snapshot};
use crate::arguments::{Cli, Command};
use crate::commands;
use crate::console::host::{Event, Host};
use crate::failure::{Context, Exit, Result};
use crate::present::text::printable;
use crate::world::World;

/// Signals are looked for this often.
const POLL: Duration = Duration::from_millis(20);
/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// A command at work.
#[pyclass(frozen, module = "prc_lbm._native")]
pub struct Call {
    stop: Arc<AtomicBool>,
    events: Mutex<Option<Receiver<Event>>>,
    worker: Mutex<Option<JoinHandle<Result<Exit>>>>,
}

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does work among threads of its own, since Rayon's global ones would be gone in a child of `multiprocessing`.
pub fn in_own_pool<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    Ok(pool.context(|| "cannot start threads".into())?.install(work))
}

impl Call {
    /// `wants` is any of `files`, `fields`, `tables`, `progress` and `runs`.
    pub fn start(command: Command, wants: &[String]) -> PyResult<Self> {
        let ((sender, events), wants) =
            (mpsc::channel(), |what: &str| wants.iter().any(|wanted| wanted == what));
        prc_lbm_verify::machine::measure_memory_anew();
        let host = Arc::new(Host {
            events: sender,
            stop: Arc::default(),
            keeps_files: wants("files"),
            wants_fields: wants("fields"),
            wants_tables: wants("tables"),
            solves: wants("runs"),
        });
        let (cli, stop) = (Cli { command, json: false, quiet: !wants("progress") }, host.stop.clone());
        let work = move || in_own_pool(|| commands::dispatch(cli, "", &World::ALONE, Some(&host)))?;
        let worker = std::thread::Builder::new().spawn(work)?;
        Ok(Self { stop, events: Mutex::new(Some(events)), worker: Mutex::new(Some(worker)) })
    }
}

#[pymethods]
impl Call {
    #[new]
    fn new(command: &str, arguments: Arguments, wants: Vec<String>) -> PyResult<Self> {
        Self::start(arguments.command(command)?, &wants)
    }

    /// Hands each event to the listener's method of its name, until the command has ended.
    fn follow(&self, py: Python, listener: &Bound<PyAny>) -> PyResult<()> {
        let next = || {
            locked(&self.events)
                .as_ref()
                .map_or(Err(RecvTimeoutError::Disconnected), |events| events.recv_timeout(POLL))
        };
        loop {
            py.check_signals()?;
            // After a failure, runs that are still at work keep the channel open.
            let has_ended = self.has_ended();
            match py.detach(next) {
                Ok(event) => deliver(event, listener)?,
                Err(RecvTimeoutError::Timeout) if !has_ended => {}
                Err(_) => break,
            }
        }
        let Some(worker) = locked(&self.worker).take() else { return Ok(()) };
        let outcome = py
            .detach(|| worker.join())
            .map_err(|_| PyRuntimeError::new_err("the command hit a bug in prc-lbm"))?;
        Ok(outcome.map(drop)?)
    }

    /// Tells the command to end soon, and drops what it has yet to say.
    fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
        locked(&self.events).take();
    }

    fn has_ended(&self) -> bool {
        locked(&self.worker).as_ref().is_none_or(JoinHandle::is_finished)
    }
}

fn deliver(event: Event, listener: &Bound<PyAny>) -> PyResult<()> {
    let py = listener.py();
    match event {
        Event::Message(level, text) => listener.call_method1("message", (level, text)),
        Event::Progress(share, text) => listener.call_method1("progress", (share, text)),
        Event::Result(text, json) => listener.call_method1("result", (text, from_json(py, &json)?)),
        Event::Report(report) => listener.call_method1("report", (Page(report),)),
        Event::Table(name, header, rows) => {
            listener.call_method1("table", (name, columns(py, &header, &rows)?))
        }
        Event::Fields(name, snapshot) => {
            listener.call_method1("fields", (name, from_snapshot(py, snapshot)?))
        }
        Event::Solve(request, reply) => {
            let (outcome, content): (String, Vec<u8>) =
                listener.call_method1("solve", (from_json(py, &request)?,))?.extract()?;
            let reason = || printable(&String::from_utf8_lossy(&content));
            let answer = match outcome.as_str() {
                "declined" => Err(NoFlow::Declined(reason())),
                "failed" => Err(NoFlow::Failed(reason())),
                _ => Ok(content),
            };
            // The run may have been told to stop meanwhile.
            let _ = reply.send(answer);
            return Ok(());
        }
    }
    .map(drop)
}

//! Runs another program for a limited time, and keeps the end of what it prints.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::system;

const POLL: Duration = Duration::from_millis(5);
const KEPT_BYTES: usize = 4096;
/// How long its last output is waited for. A process that has left its group may hold the pipe for ever.
const LAST_WORDS: Duration = Duration::from_millis(200);

pub struct Ended {
    /// None if it was stopped.
    pub status: Option<ExitStatus>,
    /// Of standard output and standard error together, without empty ones.
    pub last_lines: Vec<String>,
}

/// Whatever the program has started ends with it.
pub fn run(mut command: Command, seconds: f64, stop: &AtomicBool) -> io::Result<Ended> {
    let (mut pipe, output) = io::pipe()?;
    command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
    system::set_apart(&mut command);
    let (mut child, started) = (command.spawn()?, Instant::now());
    // It holds the pipe's other end.
    drop(command);

    let kept = Arc::new(Mutex::new(VecDeque::new()));
    let shared = kept.clone();
    let reader = std::thread::Builder::new().spawn(move || {
        let mut buffer = [0; KEPT_BYTES];
        while let Ok(count @ 1..) = pipe.read(&mut buffer) {
            let mut kept = shared.lock().unwrap_or_else(PoisonError::into_inner);
            kept.extend(&buffer[..count]);
            let excess = kept.len().saturating_sub(KEPT_BYTES);
            kept.drain(..excess);
        }
    });
    let status = loop {
        match child.try_wait() {
            Ok(None) if started.elapsed().as_secs_f64() < seconds && !stop.load(Ordering::Relaxed) => {
                std::thread::sleep(POLL)
            }
            status => break status,
        }
    };
    system::end_with_group(&mut child);
    let (reader, ended) = (reader?, Instant::now());
    while !reader.is_finished() && ended.elapsed() < LAST_WORDS {
        std::thread::sleep(POLL / 5);
    }
    let bytes = Vec::from(kept.lock().unwrap_or_else(PoisonError::into_inner).clone());
    let text = String::from_utf8_lossy(&bytes);
    let lines = text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    Ok(Ended { status: status?, last_lines: lines.map(String::from).collect() })
}

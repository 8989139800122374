//! A run's time series. `series.pvd` names only frames that are there, and at the end all of them.

use std::cell::RefCell;

use prc_lbm_verify::{Observer, Run, Status};

use super::Files;
use super::series::{SERIES, file_at, step_of};
use crate::failure::{Failure, Result};
use crate::present::fields;

/// The series is written again when it lacks this share of the frames, so that this costs no more than they do.
const UNLISTED: f64 = 0.01;

pub struct Frames<'a, 'b> {
    files: &'a RefCell<Files<'b>>,
    every: Option<u64>,
    /// That of each frame, in order. Only the first rank knows those of an earlier process.
    steps: Vec<u64>,
    /// The frames that the series names.
    listed: usize,
}

impl<'a, 'b> Frames<'a, 'b> {
    /// A resumed run keeps the frames up to its checkpoint, and a new one starts a series of its own.
    pub fn new(run: &Run, resume: bool, files: &'a RefCell<Files<'b>>) -> Result<Self> {
        let mut frames =
            Self { files, every: run.setup().case().output.frames_every, steps: Vec::new(), listed: 0 };
        if let Some(folder) = files.borrow_mut().folder.as_mut().filter(|_| resume) {
            let steps = folder.files().filter(|file| folder.path().join(file).exists()).filter_map(step_of);
            frames.steps = steps.filter(|&step| step <= run.steps()).collect();
            frames.steps.sort_unstable();
            frames.steps.iter().for_each(|&step| folder.keep(&file_at(step)));
        }
        frames.prune(run)?;
        if frames.every.is_some() && !resume {
            frames.add(run)?;
        }
        Ok(frames)
    }

    fn add(&mut self, run: &Run) -> Result<()> {
        self.files.borrow_mut().write(&file_at(run.steps()), |out| fields::vti(run.flow(), out))?;
        self.steps.push(run.steps());
        let lags = (self.steps.len() - self.listed) as f64 > UNLISTED * self.listed as f64;
        if lags { self.list(run) } else { Ok(()) }
    }

    /// Removes our frames that are not in the series, once it no longer names them.
    fn prune(&mut self, run: &Run) -> Result<()> {
        self.list(run)?;
        let Some(folder) = &mut self.files.borrow_mut().folder else { return Ok(()) };
        folder.remove(|file| file == SERIES && self.steps.is_empty())?;
        folder.remove(|file| step_of(file).is_some_and(|step| self.steps.binary_search(&step).is_err()))
    }

    /// Brings the series up to date.
    pub fn list(&mut self, run: &Run) -> Result<()> {
        self.listed = self.steps.len();
        if self.steps.is_empty() {
            return Ok(());
        }
        let frames: Vec<_> =
            self.steps.iter().map(|&step| (run.setup().time_at(step), file_at(step))).collect();
        self.files.borrow_mut().write(SERIES, |out| out.write_all(fields::pvd(&frames).as_bytes()))
    }
}

impl Observer<Failure> for Frames<'_, '_> {
    fn interval(&self) -> Option<u64> {
        self.every
    }

    fn observe(&mut self, run: &mut Run) -> Result<()> {
        // A run that starts again leaves the frames of its earlier attempt behind.
        if self.steps.last().is_some_and(|&last| last > run.steps()) {
            self.steps.retain(|&step| step <= run.steps());
            self.prune(run)?;
        }
        if run.status() != Status::Diverged && run.is_due(self.every) { self.add(run) } else { Ok(()) }
    }
}

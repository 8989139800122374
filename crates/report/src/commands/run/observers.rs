//! What watches the run of a command: its progress, its checkpoints and its reasons to stop.

use std::cell::RefCell;
use std::time::Instant;

use prc_lbm_verify::{Observer, Run, RunKeys, Status};

use super::files::Files;
use crate::console::Console;
use crate::console::signals::StopSignal;
use crate::failure::{Failure, Result};
use crate::world::World;

/// Shows the notes as they come, and how far the run is.
pub fn progress<'a>(run: &Run, console: Console<'a>) -> impl Observer<Failure> + use<'a> {
    let (mut progress, mut notes) = (console.progress(), 0);
    progress.show(run.progress(), "starting");
    move |run: &mut Run| {
        progress.aside(|| run.notes()[notes..].iter().for_each(|note| console.note(note)));
        notes = run.notes().len();
        let residual = run.history().last().map_or("-".into(), |entry| format!("{:.1e}", entry.residual));
        progress.show(
            run.progress(),
            &format!("step {}  residual {residual}  {:.0} MLUPS", run.steps(), run.mlups()),
        );
        Ok(())
    }
}

/// Interrupts the run at a signal, or once the command has had its time. `sequel` says how to go on, if there is a way.
pub fn stopping<'a>(
    signal: &'a StopSignal,
    started: Instant,
    sequel: String,
    world: &'a World,
) -> impl Observer<Failure> + 'a {
    move |run: &mut Run| {
        let is_late =
            run.setup().case().run.max_seconds.is_some_and(|limit| started.elapsed().as_secs_f64() >= limit);
        if run.status() == Status::Running && world.any(signal.is_set() || is_late) {
            let why = if is_late { "`run.max_seconds` is used up" } else { "told to stop" };
            run.interrupt(&format!("{why}{sequel}"));
        }
        Ok(())
    }
}

/// Saves the run as often as its case asks.
pub struct Checkpoints<'a, 'b> {
    pub files: &'a RefCell<Files<'b>>,
    pub keys: RunKeys,
    pub saved: Instant,
    pub world: &'a World,
}

impl Observer<Failure> for Checkpoints<'_, '_> {
    fn interval(&self) -> Option<u64> {
        self.keys.checkpoint_every
    }

    fn observe(&mut self, run: &mut Run) -> Result<()> {
        let is_stale = |limit: f64| self.world.any(self.saved.elapsed().as_secs_f64() >= limit);
        if run.status() == Status::Running
            && (run.is_due(self.interval()) || self.keys.checkpoint_seconds.is_some_and(is_stale))
        {
            self.files.borrow_mut().checkpoint(run)?;
            self.saved = Instant::now();
        }
        Ok(())
    }
}

//! What watches a run on its way.

use super::{Run, Status};

/// Something that is shown a run after each short stretch of work: to report on it, to save it, or to
/// [`interrupt`](Run::interrupt) it. Any closure of that form is one.
pub trait Observer<E> {
    /// Time stepping pauses at each multiple of so many steps, which [`Run::is_due`] then tells.
    fn interval(&self) -> Option<u64> {
        None
    }

    /// An error ends the run where it stands.
    fn observe(&mut self, run: &mut Run) -> Result<(), E>;
}

impl<E, F: FnMut(&mut Run) -> Result<(), E>> Observer<E> for F {
    fn observe(&mut self, run: &mut Run) -> Result<(), E> {
        self(run)
    }
}

impl Run {
    /// Runs to the end, and shows each stretch of work to the observers in their order.
    pub fn finish_with<E>(&mut self, observers: &mut [&mut dyn Observer<E>]) -> Result<Status, E> {
        while self.status() == Status::Running {
            self.advance_pausing(observers.iter().filter_map(|observer| observer.interval()));
            observers.iter_mut().try_for_each(|observer| observer.observe(self))?;
        }
        Ok(self.status())
    }
}

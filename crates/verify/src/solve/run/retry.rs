//! Carrying out what the [policy](super::policy) decides when an attempt ends.

use prc_lbm_kernel::{Start, SteadyStatus};

use super::Run;
use super::attempt::{Begun, begin};
use super::policy::{Method, Next, review_interval};
use crate::error::Result;
use crate::solve::flow::Flow;
use crate::solve::setup::Setup;

impl Run {
    /// The choices of parameters that have failed, and the solvers that have with the present one.
    pub(crate) fn fallbacks(&self) -> usize {
        self.attempts.failures() + self.attempts.passed_over
    }

    /// Begins another attempt if the outcome of this one calls for it, and says whether it has.
    pub(super) fn goes_on_otherwise(&mut self, outcome: SteadyStatus) -> bool {
        let (flow, error) = (Flow::new(&self.setup, &self.simulation), self.error_estimate());
        let is_due = self.is_due(review_interval(&self.setup));
        let next = match self.setup.steps() {
            Some(_) => self.attempts.next_in_time(outcome, flow, is_due),
            None => self.attempts.next(outcome, flow, error, self.search.is_under_way()),
        };
        match next {
            Next::AsItStands => false,
            Next::ColdStart => {
                (self.guess, self.attempts.has_guess) = (None, false);
                self.restart(self.setup.clone(), "the earlier flow led to no steady state").is_ok()
            }
            Next::Methods(methods, start) => self.change_method(&methods, start).is_ok(),
            Next::Parameters(choice, why) => {
                self.setup.choosing(choice).and_then(|setup| self.restart(setup, &why)).is_ok()
            }
        }
    }

    fn change_method(&mut self, methods: &[Method], start: Start) -> Result<()> {
        let begun = begin(methods, start, &self.setup, &self.simulation)?;
        let (failed, sweeps) = (self.solver().name(), self.sweeps());
        let next = match begun.method {
            Method::March => "marching from the best state so far",
            method => method.description(),
        };
        self.notes.push(format!("{failed} came no nearer after sweep {sweeps:.0}; going on with {next}"));
        (self.log.earlier_sweeps, self.attempts.passed_over) =
            (sweeps - self.steps() as f64, self.attempts.passed_over + 1);
        self.take_up(begun);
        Ok(())
    }

    /// Starts from the beginning, so that the resolved case alone repeats what follows.
    fn restart(&mut self, setup: Setup, why: &str) -> Result<()> {
        let (sweeps, choices) =
            (self.sweeps(), Vec::from_iter(setup.choices().into_iter().map(|[choice, _]| choice)));
        // A search that marches holds next to no memory, which makes room for the new lattice.
        self.take_up(begin(&[Method::March], Start::PresentFlow, &self.setup, &self.simulation)?);
        let (simulation, start) = self.compute.start_from(&setup, self.guess.as_deref())?;
        (self.simulation, self.setup, self.previous_step) = (simulation, setup, 0);
        (self.log.history, self.log.samples, self.log.earlier_sweeps) = (Vec::new(), Vec::new(), sweeps);
        let with = if choices.is_empty() { String::new() } else { format!(", with {}", choices.join(", ")) };
        self.notes.push(format!("{why}, so the run starts again after {sweeps:.0} sweeps{with}"));
        self.attempts.start_again();
        // The old lattice is gone, so marching must do if nothing else has room.
        let methods = [Method::first(&self.setup), &[Method::March]].concat();
        self.take_up(begin(&methods, start, &self.setup, &self.simulation)?);
        Ok(())
    }

    fn take_up(&mut self, Begun { method, search, note }: Begun) {
        (self.search, self.attempts.method) = (search, Some(method));
        self.attempts.passed_over += usize::from(note.is_some());
        self.notes.extend(note);
    }
}

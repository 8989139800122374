//! The error of the mean flow, which is all that a permeability needs. It settles long before the pressure in
//! the last dead end does.

use std::io;

use super::estimate::{Window, decay_rate, remaining};
use super::state::{Reader, Writer};
use crate::lattice::{AXES, Vector, norm};

/// The mean can stand still by chance, so it is taken to change by at least this share of what the flow does in
/// the L2 norm. In rocks and packings its error stays below a fifth of that change.
const SHARE_OF_THE_FLOW: f64 = 0.25;
/// As for the fields, the estimate is this many times the geometric tail, and never less than the last change.
const SAFETY: f64 = 2.0;

#[derive(Default)]
pub(super) struct MeanFlow {
    last: Vector,
    windows: Vec<Window>,
}

impl MeanFlow {
    /// Takes the mean after a cycle, with the flow's relative change in that `window`. Returns the mean's relative error.
    pub fn follow(&mut self, mean: Vector, window: Window) -> f64 {
        let moved = norm(AXES.map(|a| mean[a] - self.last[a])) / norm(mean).max(f64::MIN_POSITIVE);
        let change = moved.max(SHARE_OF_THE_FLOW * window.change);
        self.last = mean;
        self.windows.push(Window { change, ..window });
        let tail = decay_rate(&self.windows).map_or(f64::INFINITY, |rate| remaining(&self.windows, rate));
        (SAFETY * tail).max(change)
    }

    pub fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.put(&self.last)?;
        out.windows(&self.windows)
    }

    pub fn read(input: &mut Reader) -> io::Result<Self> {
        Ok(Self { last: input.take()?, windows: input.windows()? })
    }
}

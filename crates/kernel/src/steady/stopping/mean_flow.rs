//! The error of the mean flow, which is all that a permeability needs. It settles long before the pressure in
//! the last dead end does.

use std::io;

use super::estimate::{Window, decay_rate, remaining};
use crate::lattice::{AXES, Vector, norm};
use crate::level::{Reader, Writer, require};

/// The mean can stand still by chance, so it is taken to change by at least this share of what the flow does in
/// the L2 norm. The share is fitted to six rocks and packings, whose errors stayed below a fifth of that change.
const SHARE_OF_THE_FLOW: f64 = 0.25;
/// As for the fields, the estimate is this many times the geometric tail.
const SAFETY: f64 = 2.0;

/// Each list has an entry for every cycle.
#[derive(Default)]
pub(crate) struct MeanFlow {
    means: Vec<Vector>,
    windows: Vec<Window>,
}

impl MeanFlow {
    /// Takes the mean after a cycle, with the flow's relative change in that `window`. Returns the mean's relative error.
    pub fn follow(&mut self, mean: Vector, window: Window) -> f64 {
        let apart =
            |earlier: &Vector| norm(AXES.map(|a| mean[a] - earlier[a])) / norm(mean).max(f64::MIN_POSITIVE);
        let change = self.means.last().map_or(window.change, apart).max(SHARE_OF_THE_FLOW * window.change);
        self.windows.push(Window { change, ..window });
        // Mixing can all but stop for a few cycles, so no decay is believed that is faster than that of the whole run.
        let per_cycle = ((self.windows[0].change / change).ln() / self.windows.len() as f64).max(0.0);
        let rate = decay_rate(&self.windows).map(|rate| rate.min(per_cycle / (window.end - window.start)));
        let tail = rate.map_or(f64::INFINITY, |rate| remaining(&self.windows, rate));
        // The mean must also have stayed in place for as long as that decay takes to gain a factor of e.
        let drift =
            self.means.iter().rev().take(per_cycle.recip().ceil() as usize).map(apart).fold(change, f64::max);
        self.means.push(mean);
        (SAFETY * tail).max(drift)
    }

    pub fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.list(self.means.as_flattened())?;
        Window::write_all(&self.windows, out)
    }

    pub fn read(input: &mut Reader) -> io::Result<Self> {
        let (means, windows) = (input.list()?.as_chunks().0.to_vec(), Window::read_all(input)?);
        require(means.len() == windows.len()).map(|()| Self { means, windows })
    }
}

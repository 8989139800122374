//! The distance from the steady state, estimated from how fast the flow still changes.

use std::f64::consts::PI;
use std::io;

use crate::domain::{Condition, Domain, Side};
use crate::level::{Level, Reader, Writer};

/// The e-folding time, in steps, of the slowest shear mode that fits between the no-slip sides.
pub(crate) fn viscous_time(level: &Level) -> f64 {
    let (axes, length) = (level.domain().lattice().axes(), |a: usize| {
        level.domain().cells()[a] as f64 * level.scheme().spacing()[a]
    });
    let half_waves =
        |a: usize| Side::ends(a).into_iter().filter(|&side| level.domain().is_no_slip(side)).count();
    let confined: f64 = axes.clone().map(|a| (PI * half_waves(a) as f64 / (2.0 * length(a))).powi(2)).sum();
    let wave_number_squared =
        if confined > 0.0 { confined } else { (PI / axes.map(length).fold(0.0, f64::max)).powi(2) };
    level.scheme().gamma() / (level.scheme().viscosity() * wave_number_squared)
}

/// The fluid nodes that round differently. Along a periodic axis or between slip sides the flow may be the same at all of them.
pub(crate) fn unlike_nodes(domain: &Domain) -> f64 {
    let is_uniform = |&a: &usize| {
        Side::ends(a)
            .into_iter()
            .all(|side| matches!(domain.condition(side), Condition::Periodic | Condition::Slip))
    };
    let alike: usize = domain.lattice().axes().filter(is_uniform).map(|a| domain.cells()[a]).product();
    (domain.fluid_nodes() as f64 / alike as f64).max(1.0)
}

/// The speed that the force and the outlets add in a step, where obstacles alone hold the flow back. The flow's
/// speed over this is the time that their drag takes to settle it, which can be many viscous times.
pub(crate) fn drive(level: &Level) -> Option<f64> {
    let (domain, scheme) = (level.domain(), level.scheme());
    let along = |a: usize| match Side::ends(a).map(|side| domain.condition(side)) {
        [Condition::Periodic, _] => scheme.force()[a],
        [Condition::Outlet { pressure: low, .. }, Condition::Outlet { pressure: high, .. }] => {
            let [low, high] = [low, high].map(|pressure| pressure.at([0.5; 2], 0.0));
            scheme.force()[a] + (low - high) / (domain.cells()[a] as f64 * scheme.spacing()[a])
        }
        _ => 0.0,
    };
    let drive = domain.lattice().axes().map(along).fold(0.0, f64::hypot) / scheme.gamma();
    (drive > 0.0 && !Side::ALL.into_iter().any(|side| domain.is_no_slip(side))).then_some(drive)
}

/// The change of the flow between two times.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Window {
    pub start: f64,
    pub end: f64,
    pub change: f64,
}

impl Window {
    pub fn write_all(windows: &[Self], out: &mut Writer) -> io::Result<()> {
        out.list(&Vec::from_iter(windows.iter().flat_map(|w| [w.start, w.end, w.change])))
    }

    pub fn read_all(input: &mut Reader) -> io::Result<Vec<Self>> {
        Ok(input
            .list()?
            .as_chunks()
            .0
            .iter()
            .map(|&[start, end, change]| Self { start, end, change })
            .collect())
    }

    fn length(&self) -> f64 {
        self.end - self.start
    }

    /// The rate at which the change per unit time has decayed since an earlier window.
    fn decay_since(&self, earlier: &Self) -> f64 {
        let ratio = (earlier.change / earlier.length()) / (self.change / self.length());
        2.0 * ratio.ln() / (self.start + self.end - earlier.start - earlier.end)
    }
}

/// The slowest decay rate that the last windows show; none while they show no decay.
pub(crate) fn decay_rate(windows: &[Window]) -> Option<f64> {
    let last = windows.last()?;
    let since = |back: usize| Some(last.decay_since(&windows[windows.len().checked_sub(back + 1)?]));
    let (recent, longer) = (since(2)?, since(5).or(since(3))?);
    (recent > 0.0 && longer > 0.0).then(|| recent.min(longer))
}

/// The change still to come if it decays at `rate`. The window before the last counts too, in case
/// the last one caught an oscillation at the same phase twice.
pub(crate) fn remaining(windows: &[Window], rate: f64) -> f64 {
    let now = windows.last().map_or(0.0, |window| window.end);
    let from = |w: &Window| w.change / (rate * w.length()).exp_m1() * (-rate * (now - w.end)).exp();
    windows.iter().rev().take(2).map(from).reduce(f64::max).unwrap_or(f64::INFINITY)
}

/// Whether the last `count` windows all failed to bring the change below `factor` times its best before.
pub(crate) fn has_stalled(windows: &[Window], count: usize, factor: f64) -> bool {
    let least = |windows: &[Window]| windows.iter().map(|w| w.change).fold(f64::INFINITY, f64::min);
    let (before, recent) = windows.split_at(windows.len().saturating_sub(count));
    !before.is_empty() && least(recent) >= factor * least(before)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    fn windows_of(error: impl Fn(f64) -> f64) -> Vec<Window> {
        let window = |start: f64| Window {
            start,
            end: start + 100.0,
            change: (error(start) - error(start + 100.0)).abs(),
        };
        (0..8).map(|k| window(100.0 * f64::from(k))).collect()
    }

    #[test]
    fn a_single_mode_is_estimated_exactly() {
        let windows = windows_of(|t| (-t / 5000.0).exp());
        let rate = decay_rate(&windows).unwrap();
        assert_relative_eq!(remaining(&windows, rate), (-800.0f64 / 5000.0).exp(), max_relative = 1e-9);
    }

    #[test]
    fn growth_and_nan_have_no_decay_rate() {
        assert_eq!(decay_rate(&windows_of(|t| (t / 5000.0).exp())), None);
        assert_eq!(decay_rate(&windows_of(|_| f64::NAN)), None);
    }
}

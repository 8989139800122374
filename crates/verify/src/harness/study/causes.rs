//! What a diagnosis says: the name of each cause, what shows it, and what to change.

use super::mistakes::{Mistake, ROUND_OFF, WRONG};
use crate::record::cell;
use crate::words::to_digits;

const KEEP_OMEGA: &str = "Ma must fall with the spacing, which keeps the relaxation time";

/// The numbers are ratios to the right value.
pub(super) enum Cause {
    /// What one series shows, and the others add nothing to.
    Alone(Mistake),
    Scale(f64),
    Viscosity(f64),
    Force(f64),
    Time(f64),
    NoHalfForce,
    LeakingWall,
}

/// A cause's name, and its explanation.
type Words = (&'static str, String);

fn times(ratio: f64) -> String {
    // Near 1, two digits of the difference show.
    let off = (ratio - 1.0).abs().max(f64::EPSILON);
    let digits = if off < WRONG { 2 + (-off.log10()).ceil() as usize } else { 3 };
    format!("{} times", cell(to_digits(ratio, digits)))
}

impl Cause {
    pub fn in_words(self) -> Words {
        match self {
            Self::Alone(mistake) => alone(mistake),
            Self::Scale(gain) => (
                "wrong scale",
                format!(
                    "Whatever drives it, the flow is {} as fast as it should be. Lattice velocities are multiplied by `units.velocity`.",
                    times(gain)
                ),
            ),
            Self::Viscosity(ratio) => (
                "wrong viscosity",
                format!(
                    "The viscosity acts as {} the case's, in a driven flow and in a decaying one. In lattice units it is `lattice.viscosity`, and for BGK τ = 3ν + ½.",
                    times(ratio)
                ),
            ),
            Self::Force(ratio) => (
                "wrong force",
                format!(
                    "The force acts as {} the case's. In lattice units it is `lattice.force`, and Guo's source term has the factor 1 − ω/2.",
                    times(ratio)
                ),
            ),
            Self::Time(rate) => (
                if rate < 1.0 { "stopped early" } else { "ran too long" },
                format!(
                    "The flow has decayed for {} the time that was asked for. Take `steps` steps, or end at `time`.",
                    times(rate)
                ),
            ),
            Self::NoHalfForce => (
                "missing half force",
                "A fluid at rest moves against the force. The velocity is (Σ f c + F/2)/ρ, in the equilibrium and in the output alike.".into(),
            ),
            Self::LeakingWall => (
                "leaking wall",
                "A fluid that should be at rest streams along its force, so the walls let it through.".into(),
            ),
        }
    }
}

fn alone(mistake: Mistake) -> Words {
    match mistake {
        Mistake::LatticeUnits => (
            "lattice units",
            "The velocities are in lattice units. Multiply them by `units.velocity`.".into(),
        ),
        Mistake::NoFlow => ("no flow", "Every velocity is zero.".into()),
        Mistake::Shape(error) => (
            "another flow",
            format!("The error is {error:.2} of U, and the flow has the wrong shape. The array may be transposed or flipped, its components exchanged, or a term such as advection missing. Arrays are indexed [z, y, x]."),
        ),
        Mistake::Noise(error) => (
            "round-off",
            format!("The error of {error:.1e} of U is noise. Compute in double precision, and write at least seven digits."),
        ),
        Mistake::HalfForce(_) => (
            "half force counted twice",
            "A fluid at rest moves with the force, by what that adds in half a step. Read the velocity (Σ f c + F/2)/ρ before the collision, and not after it. Walls that let fluid through can look the same.".into(),
        ),
        Mistake::StoppedEarly(lack) => (
            "stopped early",
            format!(
                "The run stopped before it was steady: the finest grid still lacks {lack:.1e} of U. The steps that it needs grow with the square of the cells, and a small change per step does not mean a small error.{}",
                if lack < ROUND_OFF { " Single precision stalls a run in the same way." } else { "" }
            ),
        ),
        Mistake::Walls(shifts) => ("wall out of place", walls(shifts)),
        Mistake::Drive(gain) => (
            "wrong viscosity or force",
            format!(
                "The flow has the right shape, but is {} as fast as it should be. A decaying flow, as in portable-taylor-green, tells them apart if that is more than 1% off.",
                times(gain)
            ),
        ),
        Mistake::Decay(rate) => (
            "wrong viscosity or time",
            format!(
                "The flow decays {} as much as it should, so the viscosity is wrong or the run {}. A steady flow, as in portable-poiseuille, tells them apart.",
                times(rate),
                if rate < 1.0 { "stopped early" } else { "went on too long" }
            ),
        ),
        Mistake::WallSpeed(gain) => (
            "wrong wall speed",
            format!("The moving wall acts as if it had {} its speed. Bounce-back adds 2 w ρ c·u/cs² there.", times(gain)),
        ),
        Mistake::Slip => (
            "Mach number fixed",
            format!("The error does not fall, as when the relaxation time grows with the cells. {KEEP_OMEGA}: use each run's `lattice.velocity`."),
        ),
        Mistake::Compression => (
            "Mach number fixed",
            format!("The error of compressibility is the same on every grid. {KEEP_OMEGA}: use each run's `lattice.velocity`. At some times, a vortex that started at a uniform density looks the same."),
        ),
        Mistake::Plateau => (
            "Mach number fixed",
            format!("The error of a decaying flow levels off at a small value, as that of compressibility does. {KEEP_OMEGA}: use each run's `lattice.velocity`."),
        ),
        Mistake::MachKept => (
            "Mach number fixed",
            format!("This study has one Ma on all grids, so the error levels off. {KEEP_OMEGA}: sweep `refine`, and not `magnify`."),
        ),
        Mistake::Sound => (
            "start without its pressure",
            "The error is made of sound waves, as when a vortex starts at a uniform density. Start from `start.density`.".into(),
        ),
        Mistake::NoError => (
            "no error to measure",
            "The error is at the level of round-off or of the tolerance, so it has no order. `exact_below` lets such a series pass.".into(),
        ),
        Mistake::FirstOrder { order, is_wave: true } => (
            "first order",
            format!("The error of a flow without walls falls at order {order:.2}. The advection or the time stepping may be first order, the points half a cell from where they are said to lie, or Ma fixed."),
        ),
        Mistake::FirstOrder { order, .. } => (
            "first order",
            format!("The error falls at order {order:.2}. Most often a wall, or the points that the fields are said to lie on, are half a cell out of place."),
        ),
        Mistake::Order(order) => (
            "unknown",
            format!("The error has the order {order:.2}, and not the shape of a known mistake."),
        ),
    }
}

fn walls(shifts: [f64; 2]) -> String {
    let [low, high] = shifts.map(|shift| match (10.0 * shift).round() / 10.0 {
        0.0 => "where it should".into(),
        cells => {
            format!("{} cells {} the domain", cells.abs(), if cells > 0.0 { "inside" } else { "outside" })
        }
    });
    let found = if low == high {
        format!("Each wall acts {low}")
    } else {
        format!("The low wall acts {low}, and the high one {high}")
    };
    format!(
        "{found}, which makes the error first order. The walls belong on the domain's sides, half a cell beyond the outermost cell centres, where halfway bounce-back puts them. If your nodes lie elsewhere, give their coordinates."
    )
}

//! What a flow in time asks of its lattice: how fast sound must be, how short a step, and how weak the damping.

use prc_lbm_kernel::{FreeRates, Rates, Simulation};

use super::estimate::Expectation;
use super::gamma::{is_stable, varied};
use super::rates::{DIGITS, beside_the_stable, by_order};
use crate::solve::case::{Edge, Resolved};
use crate::vector::AXES;
use crate::words::to_digits;

/// The error that the finite speed of sound may cause.
const ACOUSTIC_AIM: f64 = 0.004;
/// The most that the flow's phase may advance in a step. That is 200 steps to a period.
const PHASE_STEP: f64 = 0.03;
/// Below this λ, the viscous stress rings for as long as the run lasts.
const LEAST_LAMBDA: f64 = 1e-4;
/// Speed of sound is bought with steps, for up to so many updates of a node. Those take about half an hour.
const AFFORDABLE_UPDATES: f64 = 3e11;

/// The rates of third order are at least the cell Reynolds number over this. Slower ones leave ripples.
const RIPPLING_REYNOLDS: f64 = 200.0;
/// The same where a sliding wall meets another, since their corner is a source of ripples.
const RIPPLING_CORNER: f64 = 20.0;

impl Expectation {
    /// The rates that damp eddies least. At a small λ the stable ones add a friction of their own, which takes 13% from the lift
    /// of a cylinder of 20 cells at Re 100. The wall-exact ones add none, and are taken as far as the flow bears them.
    pub(super) fn least_damping(&self, case: &Resolved) -> Rates {
        let has_corner = !case.is_straight()
            && case
                .patches()
                .any(|patch| matches!(patch.edge, Edge::Wall(_)) && patch.velocity() != [0.0; 3]);
        let longest = case.shown(&case.spacing()).iter().copied().fold(0.0, f64::max);
        let least = self.speed * longest
            / case.viscosity
            / if has_corner { RIPPLING_CORNER } else { RIPPLING_REYNOLDS };
        let Some([stable, exact]) = beside_the_stable(case, Rates::WallExact) else {
            return Rates::Stable;
        };
        let third = AXES.map(|a| to_digits(exact.third[a].max(least), DIGITS).min(stable.third[a]));
        if case.axes().all(|a| third[a] == stable.third[a]) {
            return Rates::Stable;
        }
        let rates = by_order(case, FreeRates { third, ..stable });
        let is_stable = is_stable(&varied(case, |case| case.rates = rates), true);
        if is_stable { rates } else { Rates::Stable }
    }

    /// The angular frequency at which the flow changes. What starts suddenly should be right by half of the run's time.
    fn frequency(&self, case: &Resolved) -> f64 {
        self.rate.max(if case.horizon() > 0.0 { 2.0 / case.horizon() } else { 0.0 })
    }

    /// The error that compressibility adds to a change of the flow, times the square of the speed of sound. Pressure has to
    /// cross the domain in time, against the inertia and the friction of the fluid, as along a transmission line.
    pub fn acoustic_error(&self, case: &Resolved) -> f64 {
        let needs_pressure = !case.is_straight() || !case.fluid.force.is_uniform();
        let reach = if needs_pressure { case.longest_size() } else { 0.0 };
        let (inertia, friction) =
            (self.frequency(case) * reach, self.pressure / (case.fluid.density * self.speed));
        0.5 * if case.absorbs_sound() { Simulation::SOFTNESS } else { 1.0 } * inertia * (inertia + friction)
    }

    /// The most Mach number of its highest speed at which the flow is followed in time, as far as that can be afforded.
    pub(super) fn timely_mach(&self, case: &Resolved) -> f64 {
        // A step takes this time over the speed of sound.
        let cell = case.spacing()[0] * case.sound_speed();
        let wanted =
            (self.acoustic_error(case) / ACOUSTIC_AIM).sqrt().max(cell * self.frequency(case) / PHASE_STEP);
        let nodes = case.cells.map(|count| count as f64).iter().product::<f64>();
        let affordable = cell * AFFORDABLE_UPDATES / (nodes * case.horizon());
        let calm = case.viscosity / (LEAST_LAMBDA * cell);
        self.speed / wanted.min(affordable).min(calm)
    }
}

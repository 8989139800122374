//! What a case's parameters cost in accuracy, and what to change.

use prc_lbm_kernel::Forcing;

use super::Setup;
use super::description::toml_of;
use crate::solve::case::{Duration, Resolved, rates_value};
use crate::solve::parameters::{Choice, Expectation};
use crate::words::{brief, in_per_cent};

/// The relative error from which a cost is worth a warning.
pub(crate) const WARNING_LEVEL: f64 = 0.005;
/// That for sound that is too slow for a flow in time, whose estimate is on the safe side.
const LATE_SOUND: f64 = 0.02;
/// A sliding wall slips by this times (1/γ² − 1/γ) and the square of the strain during λ steps.
const SHEAR_SLIP: f64 = 0.2;
/// Beyond this, an estimate that is linear in its cause no longer holds.
const MOST_CREDIBLE: f64 = 0.5;

impl Setup {
    /// (8βΛ − 1)/8 for walls normal to an axis. They slip by this times the profile's curvature
    /// and the square of the spacing across them. What a step between long cells asks for does not count.
    pub(crate) fn slip_factor(&self, normal: usize) -> f64 {
        let scheme = self.scheme();
        let h = scheme.spacing()[normal];
        let beta = if scheme.forcing() == Forcing::Balanced {
            1.0 - scheme.sound_speed_squared() / (h * h)
        } else {
            1.0
        };
        let magic = scheme.lambda() * (1.0 / scheme.free_rates().third[normal] - 0.5);
        let excess = (8.0 * beta * magic - 1.0) / 8.0;
        excess - excess.clamp(0.0, self.expected().added_magic(normal))
    }

    /// The relative error that the slip of the walls is expected to cause.
    pub(crate) fn slip_cost(&self) -> f64 {
        let cost = |normal: usize| self.estimate().slip[normal] * self.slip_factor(normal).abs();
        let (g, strain) = (
            1.0 / self.scheme().gamma(),
            self.scheme().lambda() * self.estimate().shear_rate * self.units().time,
        );
        if self.is_driven() {
            self.case().axes().map(cost).sum::<f64>() + SHEAR_SLIP * (g * g - g) * strain * strain
        } else {
            0.0
        }
    }

    /// The change of density that goes with a pressure on the lattice.
    pub(crate) fn compression(&self, pressure: f64) -> f64 {
        if self.is_driven() { pressure / self.pressure_per_excess_density() } else { 0.0 }
    }

    /// What the parameters are expected to cost, where that is more than half a per cent.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings_for(self.expected())
    }

    pub(crate) fn warnings_for(&self, flow: Expectation) -> Vec<String> {
        let (case, mut warnings) = (self.case(), self.case().doubts(self.domain()));
        warnings.extend(self.turbulence());
        let open = self.stated().open;
        let is_ours = open.mach && open.gamma && open.rates;
        // Slip that no other parameters would halve is the grid's error, not theirs.
        let is_avoidable = |better: Setup| better.slip_cost() < 0.5 * self.slip_cost();
        if self.slip_cost() > WARNING_LEVEL && !is_ours && self.better(flow).is_some_and(is_avoidable) {
            warnings.push(format!(
                "the walls slip at λ = {} with these rates, which costs {} of the flow; {}",
                brief(self.scheme().lambda()),
                roughly(self.slip_cost()),
                self.remedy(flow)
            ));
        }
        if self.compression(flow.pressure) > WARNING_LEVEL {
            warnings.push(format!(
                "the density {} by {} at Ma = {} and γ = {}, and compressibility costs about as much; {}",
                if flow.is_measured { "varies" } else { "will vary" },
                roughly(self.compression(flow.pressure)),
                brief(case.mach),
                brief(self.scheme().gamma()),
                self.remedy(flow)
            ));
        }
        let lag = self.expected().acoustic_error(case) * (case.mach / case.velocity).powi(2)
            / self.scheme().gamma();
        if lag > LATE_SOUND && matches!(case.duration, Duration::Time(_)) && self.is_driven() {
            let remedy = match self.chooses_mach() {
true => "no affordable Ma would be low enough, so follow the flow for longer, or let it change more slowly".into(),
false => self.remedy(flow),
};
            warnings.push(format!(
"the time is too short for the flow to be incompressible: at Ma = {}, sound is late across the domain, which costs {} of each change; {remedy}",
brief(case.mach), roughly(lag)));
        }
        warnings
    }

    /// The set-up that the program would choose by itself.
    fn better(&self, flow: Expectation) -> Option<Self> {
        let open = self.case().with_open_scheme();
        self.choosing(Choice::best(&open, flow)).ok()
    }

    /// The keys that give an accurate flow.
    pub(crate) fn remedy(&self, flow: Expectation) -> String {
        match (self.case().duration, self.chooses_mach()) {
            (Duration::Steady | Duration::Steps(_), _) => {}
            (_, true) => return "take the `[scheme]` of the resolved case, and lower its `mach`".into(),
            (_, false) => return "delete `scheme.mach`, `.gamma` and `.rates` to have them chosen".into(),
        }
        let Some(better) = self.better(flow) else { return "lower `scheme.mach`".into() };
        let Resolved { mach, rates, duration, .. } = *better.case();
        let keys = format!(
            "scheme.mach = {}, scheme.gamma = {} and scheme.rates = {}",
            crate::record::cell(mach),
            crate::record::cell(better.scheme().gamma()),
            toml_of(&rates_value(rates, self.case().lattice.dimensions()))
        );
        match duration {
            Duration::Steady => {
                format!("delete `mach`, `gamma` and `rates` to have them chosen, or set {keys}")
            }
            _ => format!("set {keys}"),
        }
    }
}

fn roughly(share: f64) -> String {
    match share < MOST_CREDIBLE {
        true => format!("about {}", in_per_cent(share)),
        false => format!("more than {}%", 100.0 * MOST_CREDIBLE),
    }
}

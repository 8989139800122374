//! The choice of γ for a case that states its Mach number.

use prc_lbm_kernel::Rates;

use crate::solve::case::{Duration, Edge, Resolved};
use crate::solve::von_neumann::{Care, Stream};
use crate::vector::{AXES, norm};

/// The Ma/γ up to which a flow is accurate.
const ACCURATE_SPEED: f64 = 0.35;
/// The Ma/γ beyond which no γ is offered.
const MOST_SPEED: f64 = 0.7;
/// The most λ, without and with rates that cancel the walls' slip.
const MOST_LAMBDA: [f64; 2] = [0.5, 2.0];
/// The most that the density is to change.
const DENSITY_AIM: f64 = 0.01;
const GAMMAS: [f64; 16] =
    [1.0, 0.8, 0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.12, 0.1, 0.08, 0.06, 0.05, 0.03, 0.02];

/// The reference velocity in the direction in which the fluid is driven.
pub(crate) fn main_stream(case: &Resolved) -> Stream {
    Stream::Along(case.flow_direction().map(|u| u * case.lattice_velocity()))
}

/// At rest and, if `at_speed`, in the main stream too.
pub(super) fn is_stable(case: &Resolved, at_speed: bool) -> bool {
    let mut streams = at_speed.then(|| main_stream(case)).into_iter().chain([Stream::Along([0.0; 3])]);
    case.scheme().build().is_ok_and(|scheme| streams.all(|stream| stream.is_stable(&scheme, Care::Quick)))
}

pub(crate) fn varied(case: &Resolved, change: impl FnOnce(&mut Resolved)) -> Resolved {
    let mut case = case.clone();
    change(&mut case);
    case
}

/// The tabled values of γ that keep Ma/γ clear of its limit, the nearest to `gamma` first.
pub(crate) fn gammas_near(case: &Resolved, gamma: f64) -> Vec<f64> {
    let mut gammas: Vec<f64> =
        GAMMAS.into_iter().filter(|&other| case.mach / other <= MOST_SPEED || other == 1.0).collect();
    gammas.sort_by(|a, b| (a / gamma).ln().abs().total_cmp(&(b / gamma).ln().abs()));
    gammas
}

/// The smallest γ that keeps the errors of preconditioning small, or the nearest stable one to it.
pub(crate) fn choose_gamma(case: &Resolved) -> f64 {
    if case.duration != Duration::Steady {
        return 1.0;
    }
    let Ok(unpreconditioned) = case.scheme().build() else { return 1.0 };
    // Wall slip grows with λ² unless the rates cancel it.
    let most_lambda =
        if matches!(case.rates, Rates::WallExact | Rates::TwoRate) { MOST_LAMBDA[1] } else { MOST_LAMBDA[0] };
    let for_density =
        pressure_range(case) / case.units().pressure / (DENSITY_AIM * case.sound_speed().powi(2));
    let least = (case.mach / ACCURATE_SPEED).max(unpreconditioned.lambda() / most_lambda).max(for_density);
    let accurate = GAMMAS.into_iter().rfind(|&gamma| gamma >= least).unwrap_or(1.0);
    let stable = |at_speed| {
        gammas_near(case, accurate)
            .into_iter()
            .find(|&gamma| is_stable(&varied(case, |c| c.gamma = Some(gamma)), at_speed))
    };
    stable(true).or_else(|| stable(false)).unwrap_or(accurate)
}

/// A rough size of the pressure differences: dynamic, hydrostatic, and viscous along a channel.
fn pressure_range(case: &Resolved) -> f64 {
    let along = |a: usize| {
        let is_open = case.ends(a).iter().any(|side| matches!(side, Edge::Outlet { .. }));
        let walled = case.across(a).filter(|&b| case.dimensions() == 2 || !case.is_frictionless(b));
        let friction: f64 = walled
            .map(|b| 8.0 * case.fluid.density * case.viscosity * case.velocity / case.size[b].powi(2))
            .sum();
        if case.is_periodic(a) {
            0.0
        } else {
            case.size[a] * (case.force()[a].abs() + if is_open { friction } else { 0.0 })
        }
    };
    0.5 * case.fluid.density * case.velocity.powi(2) + norm(AXES.map(along))
}

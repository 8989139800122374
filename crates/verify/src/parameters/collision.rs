//! The choice of the collision.

use prc_lbm_kernel::{Collision, Forcing, Scheme};

use super::Expectation;
use crate::case::{Case, Edge};

/// Cells whose sides differ by less than this factor count as square.
const SQUARE: f64 = 1.05;

/// PRCH's error at outlets outweighs PRC's false viscosity if they are fewer widths apart than this, …
const SHORT_DUCT: f64 = 4.0;
/// … and the pressure between them falls by less than this share of ρu².
const SLIGHT_DROP: f64 = 0.12;
/// Above this cell Reynolds number, PRC no longer converges reliably there.
const MOST_CELL_REYNOLDS: f64 = 40.0;
/// A lid's corner was seen to flip from Ma/(r λ) = 2.4 on, and never below 1.8.
const CALM_CORNER: f64 = 1.0;

/// The more accurate collision for a case, and why.
pub(super) fn choose_collision(case: &Case, expected: Expectation) -> (Collision, &'static str) {
    let r = case.aspect_ratios()[1];
    if case.forcing == Forcing::Paper {
        (Collision::Prc, "only the paper's collisions have the paper's forcing")
    } else if case.dimensions() == 2 && r.max(1.0 / r) < SQUARE {
        (Collision::Prc, "on square cells it has no false viscosity, and the smaller errors at boundaries")
    } else if is_a_short_fast_duct(case, expected.speed) {
        (
            Collision::Prc,
            "it has the smaller errors at outlets, which decide a short, fast flow between two of them",
        )
    } else {
        (Collision::Prch, "PRC would have a false viscosity on these cells")
    }
}

/// Whether the fluid has no inlet, and only a short way and a slight drop of pressure from one outlet to the opposite one.
fn is_a_short_fast_duct(case: &Case, speed: f64) -> bool {
    let excesses = || case.outlet_excesses().map(|(_, excess)| excess);
    let drop = excesses().fold(f64::MIN, f64::max) - excesses().fold(f64::MAX, f64::min);
    let is_short = |a: usize| {
        case.ends(a).iter().all(|side| side.pressure().is_some())
            && case.across(a).all(|t| case.is_periodic(t) || case.size[a] < SHORT_DUCT * case.size[t])
    };
    !case.sides.iter().any(|side| matches!(side, Edge::Inlet(..)))
        && case.axes().any(is_short)
        && case.axes().any(|a| speed * case.spacing()[a] < MOST_CELL_REYNOLDS * case.viscosity)
        && drop < SLIGHT_DROP * case.density * speed * speed
}

/// Whether PRCH might flip the velocity at every step in the corner of a wall that moves along the long side of its cells.
pub(crate) fn may_flip_a_corner(case: &Case, scheme: &Scheme) -> bool {
    let (h, lambda) = (case.spacing(), 1.0 / scheme.omega() - 0.5);
    let flips = |across: usize, velocity: [f64; 3]| {
        case.axes().any(|along| {
            let (r, mach) = (h[across] / h[along], case.mach * velocity[along].abs() / case.velocity);
            r < 1.0 / SQUARE && mach > CALM_CORNER * r * lambda
        })
    };
    scheme.collision() == Collision::Prch
        && case
            .faces()
            .any(|face| matches!(case.side(face), &Edge::Wall(velocity) if flips(face.axis(), velocity)))
}

//! The choice of the collision.

use prc_lbm_kernel::{Collision, Forcing, Scheme};

use crate::solve::case::{Edge, Resolved};

/// Cells whose sides differ by less than this factor count as square.
const SQUARE: f64 = 1.05;

/// A lid's corner was seen to flip from Ma/(r λ) = 2.4 on, and never below 1.8.
const CALM_CORNER: f64 = 1.0;

/// The more accurate collision for a case, and why.
pub(super) fn choose_collision(case: &Resolved) -> (Collision, &'static str) {
    let r = case.aspect_ratios()[1];
    if case.scheme.forcing == Forcing::Paper {
        (Collision::Prc, "only the paper's collisions have the paper's forcing")
    } else if case.dimensions() == 2 && r.max(1.0 / r) < SQUARE {
        (Collision::Prc, "on square cells it has no false viscosity, and the smaller errors at boundaries")
    } else {
        (Collision::Prch, "PRC would have a false viscosity on these cells")
    }
}

/// Whether PRCH might flip the velocity at every step in the corner of a wall that moves along the long side of its cells.
pub(crate) fn may_flip_a_corner(case: &Resolved, scheme: &Scheme) -> bool {
    let (h, lambda) = (case.spacing(), 1.0 / scheme.omega() - 0.5);
    let flips = |across: usize, velocity: [f64; 3]| {
        case.axes().any(|along| {
            let (r, mach) = (h[across] / h[along], case.mach * velocity[along].abs() / case.velocity);
            r < 1.0 / SQUARE && mach > CALM_CORNER * r * lambda
        })
    };
    scheme.collision() == Collision::Prch
        && case
            .patches()
            .any(|patch| matches!(patch.edge, Edge::Wall(_)) && flips(patch.side.axis(), patch.velocity()))
}

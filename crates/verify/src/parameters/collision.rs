//! The choice of the collision.

use prc_lbm_kernel::{Collision, Forcing};

use crate::case::Case;

/// Cells whose sides differ by less than this factor count as square.
const SQUARE: f64 = 1.05;

/// The more accurate collision for a case, and why.
pub(super) fn choose_collision(case: &Case) -> (Collision, &'static str) {
    let r = case.aspect_ratios()[1];
    if case.forcing == Forcing::Paper {
        (Collision::Prc, "only the paper's collisions have the paper's forcing")
    } else if case.dimensions() == 2 && r.max(1.0 / r) < SQUARE {
        (Collision::Prc, "on square cells it has no false viscosity, and the smaller errors at boundaries")
    } else {
        (Collision::Prch, "PRC would have a false viscosity on these cells")
    }
}

//! Relaxation rates that lie between the named sets.

use prc_lbm_kernel::{FreeRates, Rates};

use crate::solve::case::Resolved;

/// The values that the stable set and another have in a case; none if either gives no scheme.
pub(super) fn beside_the_stable(case: &Resolved, other: Rates) -> Option<[FreeRates; 2]> {
    let values = |rates: Rates| Some(case.scheme().rates(rates).build().ok()?.free_rates());
    Some([values(Rates::Stable)?, values(other)?])
}

/// Those of the values that the case's lattice has.
pub(super) fn by_order(case: &Resolved, rates: FreeRates) -> Rates {
    let planar = || FreeRates::planar([rates.bulk, rates.third[0], rates.third[1], rates.even]);
    Rates::ByOrder(if case.dimensions() == 2 { planar() } else { rates })
}

//! Relaxation rates that lie between the named sets.

use prc_lbm_kernel::{FreeRates, Rates};

use crate::solve::case::{Edge, Resolved};
use crate::solve::von_neumann::{Care, Stream};
use crate::vector::AXES;
use crate::words::to_digits;

/// The digits that a choice keeps. Fewer would put steps into the results of a body that moves.
pub(super) const DIGITS: usize = 3;
/// The Λ along a fast stream's long cells, from the one at which walls are exact upwards. More would outlive multigrid's steps.
const STREAM_MAGIC: [f64; 2] = [0.1875, 0.375];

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

/// The stable rates, unless an open stream from an inlet would ripple with them. A shear wave then grows along the stream's
/// long cells, and a slower third order along those damps it.
pub(super) fn for_a_stream(case: &Resolved) -> Rates {
    let is_walled = |a: usize| case.ends(a).iter().all(|edge| matches!(edge, Edge::Wall(_)));
    let (Some(inlet), Ok(scheme), false) =
        (case.inlets().next(), case.scheme().rates(Rates::Stable).build(), case.axes().any(is_walled))
    else {
        return Rates::Stable;
    };
    let (axis, stable) = (inlet.side.axis(), scheme.free_rates());
    if case.across(axis).all(|a| case.spacing()[a] >= case.spacing()[axis]) {
        return Rates::Stable;
    }
    let slowed = STREAM_MAGIC.map(|magic| {
        let rate = to_digits(1.0 / (0.5 + magic / case.lambda()), DIGITS).min(stable.third[axis]);
        by_order(
            case,
            FreeRates { third: AXES.map(|a| if a == axis { rate } else { stable.third[a] }), ..stable },
        )
    });
    let stream = Stream::Along(inlet.velocity().map(|u| u / case.units().velocity));
    let is_calm = |rates: &Rates| {
        case.scheme().rates(*rates).build().is_ok_and(|scheme| stream.is_stable(&scheme, Care::Quick))
    };
    [Rates::Stable, slowed[0]].into_iter().find(is_calm).unwrap_or(slowed[1])
}

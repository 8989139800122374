//! Observed order, Richardson extrapolation and the grid convergence index (GCI), after Celik et al.,
//! J. Fluids Eng. 130 (2008) 078001.

use crate::bisection::bisect;

/// The orders that are looked for.
const ORDERS: [f64; 2] = [1e-6, 60.0];
/// The share to which an order is found.
const ORDER_PRECISION: f64 = 1e-14;
/// A relative error below this is round-off, and has no order.
const LEAST_ERROR: f64 = 1e-13;
pub(super) const SAFETY_FACTOR: f64 = 1.25;
/// Values that differ by no more than this share are the same.
pub(super) const ROUND_OFF: f64 = 1e-12;

/// The textbook figures from three grids. They can be far too hopeful where the grids are not in the
/// asymptotic range; [`Convergence`](super::Convergence) allows for that.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct GridConvergence {
    /// The observed order.
    pub order: f64,
    /// The value at zero spacing.
    pub extrapolated: f64,
    /// The finest value's relative uncertainty.
    pub index: f64,
    /// Whether the values approach their limit from alternate sides.
    pub oscillates: bool,
}

/// Why three values give no order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoOrder {
    /// A value is not finite, the spacings do not grow, or there are too few.
    #[error("the values must be finite and the spacings must grow")]
    Invalid,
    /// Two values differ by no more than round-off.
    #[error("the differences are at round-off")]
    RoundOff,
    /// Refinement makes the differences larger.
    #[error("the values diverge")]
    Diverging,
}

impl GridConvergence {
    /// From three spacings and their values, finest first.
    pub fn new(spacings: [f64; 3], values: [f64; 3]) -> Result<Self, NoOrder> {
        let ratios = [spacings[1] / spacings[0], spacings[2] / spacings[1]];
        if !(values.iter().all(|value| value.is_finite())
            && ratios.iter().all(|&ratio| ratio > 1.0 && ratio.is_finite()))
        {
            return Err(NoOrder::Invalid);
        }
        let steps = [values[1] - values[0], values[2] - values[1]];
        let size = values.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
        if steps.iter().any(|step| step.abs() <= ROUND_OFF * size) {
            return Err(NoOrder::RoundOff);
        }
        // The ratio of the steps that an order would give. It grows with the order.
        let sign = (steps[1] / steps[0]).signum();
        let expected = |p: f64| ratios[0].powf(p) * (ratios[1].powf(p) - sign) / (ratios[0].powf(p) - sign);
        let observed = (steps[1] / steps[0]).abs();
        if observed <= expected(ORDERS[0]) {
            return Err(NoOrder::Diverging);
        }
        let [order, _] = bisect(ORDERS, 1.0 + ORDER_PRECISION, |order| Ok(expected(order) < observed))?;
        let extrapolated = extrapolate(ratios[0], [values[0], values[1]], order);
        let index = SAFETY_FACTOR * ((extrapolated - values[0]) / values[0]).abs();
        Ok(Self { order, extrapolated, index, oscillates: sign < 0.0 })
    }
}

/// Richardson's value at zero spacing, from a fine and a coarse value and a known order.
pub(crate) fn extrapolate(ratio: f64, [fine, coarse]: [f64; 2], order: f64) -> f64 {
    fine + (fine - coarse) / (ratio.powf(order) - 1.0)
}

/// The order that a fine and a coarse error show; NaN where they are at round-off.
pub(crate) fn order_of_errors(ratio: f64, [fine, coarse]: [f64; 2]) -> f64 {
    if fine.abs() > LEAST_ERROR && coarse.abs() > LEAST_ERROR {
        (coarse / fine).abs().ln() / ratio.ln()
    } else {
        f64::NAN
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn the_published_examples_come_out() {
        let from_cells = |cells: [f64; 3]| cells.map(|n| n.powf(-0.5));
        // NASA's tutorial on spatial convergence, then two columns of Celik et al.'s table.
        for (spacings, values, order, extrapolated, percent) in [
            ([1.0, 2.0, 4.0], [0.97050, 0.96854, 0.96178], 1.786170, 0.971300, 0.103083),
            (from_cells([18000.0, 8000.0, 4500.0]), [6.063, 5.972, 5.863], 1.533969, 6.168496, 2.174987),
            (from_cells([18000.0, 4500.0, 980.0]), [6.0042, 5.9624, 6.0909], 1.507692, 6.026874, 0.472038),
        ] {
            let found = GridConvergence::new(spacings, values).unwrap();
            assert_abs_diff_eq!(
                &[found.order, found.extrapolated, 100.0 * found.index][..],
                &[order, extrapolated, percent][..],
                epsilon = 1e-6
            );
            assert_eq!(found.oscillates, values[2] == 6.0909);
        }
    }

    #[test]
    fn the_traps_give_no_order() {
        let at_ratio_2 = |values| GridConvergence::new([1.0, 2.0, 4.0], values);
        assert_eq!(at_ratio_2([1.00, 1.10, 1.15]), Err(NoOrder::Diverging));
        assert_eq!(at_ratio_2([1.0, 1.0 + 2e-16, 1.0 + 9e-16]), Err(NoOrder::RoundOff));
        assert_eq!(at_ratio_2([1.0, f64::NAN, 1.2]), Err(NoOrder::Invalid));
        assert!(order_of_errors(2.0, [1e-16, 4e-16]).is_nan());
    }
}

//! An error bar from any number of grids.
//!
//! Where the grids show one order, it is Richardson's error estimate with the safety factor of Celik
//! et al. (2008). Where they do not, it falls back on an assumed order and a larger factor, as
//! Roache (J. Fluids Eng. 133, 2011, 115501) advises.

use serde::Serialize;

use super::three_grids::{ROUND_OFF, SAFETY_FACTOR};
use super::{GridConvergence, NoOrder, extrapolate};

/// No observed order below this is believed.
const LOWEST_ORDER: f64 = 0.7;
/// An order is believed up to this much above the formal one, or higher if further grids confirm it.
const ORDER_SLACK: f64 = 0.3;
/// Coarser grids must bear out the finest three to within this share of the finest one's error.
const LARGEST_MISFIT: f64 = 0.1;
/// A misfit below this share confirms an order above the formal one.
const CONFIRMING_MISFIT: f64 = 0.02;
/// An order this far above the formal one is an accident of the values, and is not shown.
const ABSURD_EXCESS: f64 = 2.5;
/// The safety factor, on an assumed first order, where no order can be believed.
const FALLBACK_FACTOR: f64 = 3.0;
/// Values that swing to and fro diverge if each swing is this many times the one before.
const GROWING_SWING: f64 = 2.0;

/// How values behave as the grid is refined.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Behaviour {
    /// They approach a limit at one credible order.
    Asymptotic,
    /// The last two changes have opposite signs.
    Oscillating,
    /// They settle, but at no credible order.
    Irregular,
    /// Refinement does not make the changes smaller.
    Diverging,
}

impl Behaviour {
    /// The name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Asymptotic => "asymptotic",
            Self::Oscillating => "oscillating",
            Self::Irregular => "irregular",
            Self::Diverging => "diverging",
        }
    }
}

/// What three or more grids say about a quantity.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Convergence {
    /// How the values behave.
    pub behaviour: Behaviour,
    /// The order that the three finest grids show, where they show one.
    pub order: Option<f64>,
    /// The value at zero spacing, where there is an order.
    pub extrapolated: Option<f64>,
    /// The half-width about the finest value that should hold the true one; none if they diverge.
    pub uncertainty: Option<f64>,
    /// The values, finest first.
    pub values: Vec<f64>,
}

impl Convergence {
    /// From pairs of a spacing and a value, in any order, and the method's formal order.
    pub fn new(grids: &[[f64; 2]], formal_order: f64) -> Result<Self, NoOrder> {
        let mut grids = grids.to_vec();
        grids.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let is_valid = grids.len() >= 3
            && grids.as_flattened().iter().all(|x| x.is_finite())
            && grids.windows(2).all(|pair| 0.0 < pair[0][0] && pair[0][0] < pair[1][0]);
        if !is_valid {
            return Err(NoOrder::Invalid);
        }
        let [_, finest] = grids[0];
        // Each coarser grid as its spacing over the finest one's, and its change from there.
        let coarser: Vec<[f64; 2]> =
            grids[1..].iter().map(|[h, value]| [h / grids[0][0], value - finest]).collect();
        let error_at = |order: f64, [ratio, change]: [f64; 2]| -extrapolate(ratio, [0.0, change], order);
        let fallback =
            FALLBACK_FACTOR * coarser.iter().map(|&grid| error_at(1.0, grid).abs()).fold(0.0, f64::max);
        let values = grids.iter().map(|grid| grid[1]).collect();
        let unsure = |behaviour| Self {
            behaviour,
            order: None,
            extrapolated: None,
            uncertainty: Some(fallback),
            values,
        };

        let triplets: Vec<_> = grids
            .windows(3)
            .map(|three| GridConvergence::new([0, 1, 2].map(|k| three[k][0]), [0, 1, 2].map(|k| three[k][1])))
            .collect();
        let steps: Vec<f64> = grids.windows(2).map(|pair| pair[1][1] - pair[0][1]).collect();
        let swings = steps[0] * steps[1] < 0.0;
        let has_settled = steps[..2].iter().all(|step| step.abs() <= ROUND_OFF * finest.abs());
        let keeps_growing = steps.windows(2).zip(&triplets).take(2).all(|(pair, triplet)| {
            *triplet == Err(NoOrder::Diverging)
                && (pair[0] * pair[1] > 0.0 || pair[0].abs() > GROWING_SWING * pair[1].abs())
        });
        let order = match triplets[0] {
            _ if has_settled => {
                let exact = (Some(finest), Some(ROUND_OFF * finest.abs()));
                return Ok(Self {
                    extrapolated: exact.0,
                    uncertainty: exact.1,
                    ..unsure(Behaviour::Asymptotic)
                });
            }
            _ if keeps_growing => return Ok(Self { uncertainty: None, ..unsure(Behaviour::Diverging) }),
            Ok(three) if !swings => three.order,
            _ => return Ok(unsure(if swings { Behaviour::Oscillating } else { Behaviour::Irregular })),
        };

        // What the power law misses on a coarser grid, brought to the finest as a term of the next order.
        let error = error_at(order, coarser[0]);
        let missed = |&[ratio, change]: &[f64; 2]| {
            (change - error * (ratio.powf(order) - 1.0)).abs() / ratio.powf(order + 1.0)
        };
        let misfit = coarser[2..].iter().map(missed).fold(0.0, f64::max);
        let is_confirmed = coarser.len() > 2 && misfit <= CONFIRMING_MISFIT * error.abs();
        let is_credible = order >= LOWEST_ORDER && (order <= formal_order + ORDER_SLACK || is_confirmed);
        let cautious = error_at(if is_confirmed { order } else { order.min(formal_order) }, coarser[0]);
        let estimate = SAFETY_FACTOR * cautious.abs();
        Ok(if is_credible && misfit <= LARGEST_MISFIT * error.abs() {
            let (extrapolated, uncertainty) = (Some(finest - error), Some(estimate + misfit));
            Self { order: Some(order), extrapolated, uncertainty, ..unsure(Behaviour::Asymptotic) }
        } else {
            let order = Some(order).filter(|&order| order <= formal_order + ABSURD_EXCESS);
            let (extrapolated, uncertainty) =
                (order.map(|_| finest - cautious), Some(estimate.max(fallback)));
            Self { order, extrapolated, uncertainty, ..unsure(Behaviour::Irregular) }
        })
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    fn halving(values: &[f64]) -> Convergence {
        let grids: Vec<_> = (0..).zip(values).map(|(k, &value)| [2f64.powi(k), value]).collect();
        Convergence::new(&grids, 2.0).unwrap()
    }

    #[test]
    fn a_power_law_is_recovered_on_any_grids() {
        for (order, spacings) in
            [(2.0, &[0.3, 0.1, 0.17][..]), (1.0, &[1.0, 2.0, 3.0]), (4.0, &[1.0, 1.5, 2.0, 3.0])]
        {
            let grids: Vec<_> = spacings.iter().map(|&h: &f64| [h, 5.0 - 0.01 * h.powf(order)]).collect();
            let found = Convergence::new(&grids, 2.0).unwrap();
            assert_eq!(found.behaviour, Behaviour::Asymptotic);
            assert_relative_eq!(found.order.unwrap(), order, max_relative = 1e-6);
            assert_relative_eq!(found.extrapolated.unwrap(), 5.0, max_relative = 1e-9);
            assert_relative_eq!(
                found.uncertainty.unwrap(),
                1.25 * (5.0 - found.values[0]),
                max_relative = 1e-5
            );
        }
    }

    #[test]
    fn a_cylinders_oscillating_lift_gets_an_interval_that_holds_the_truth() {
        let found =
            Convergence::new(&[[1.0 / 3.0, 0.010906], [0.25, 0.010682], [1.0 / 6.0, 0.010685]], 2.0).unwrap();
        assert_eq!((found.behaviour, found.order), (Behaviour::Oscillating, None));
        assert!((6.6e-5..1e-3).contains(&found.uncertainty.unwrap()));
    }

    #[test]
    fn two_values_that_agree_by_chance_narrow_nothing() {
        let found = halving(&[1.003, 1.00307, 1.031]);
        assert_eq!((found.behaviour, found.order), (Behaviour::Irregular, None));
        assert!(found.uncertainty.unwrap() > 0.003);
    }

    #[test]
    fn a_coarser_grid_can_unmask_three_that_look_asymptotic() {
        assert_eq!(halving(&[1.01, 1.04, 1.16, 1.64]).behaviour, Behaviour::Asymptotic);
        assert_eq!(halving(&[1.01, 1.04, 1.16, -1.0]).behaviour, Behaviour::Irregular);
    }

    #[test]
    fn diverging_values_get_no_interval_and_equal_ones_no_order() {
        for values in [[1.0, 1.1, 1.15], [0.7, 1.1, 1.0], [3.0, 2.0, 1.0]] {
            assert_eq!(
                (halving(&values).behaviour, halving(&values).uncertainty),
                (Behaviour::Diverging, None)
            );
        }
        assert_eq!((halving(&[2.0; 3]).order, halving(&[2.0; 3]).extrapolated), (None, Some(2.0)));
        assert_eq!(Convergence::new(&[[1.0, 1.0], [2.0, 2.0]], 2.0), Err(NoOrder::Invalid));
    }
}

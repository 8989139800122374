//! An error bar from any number of grids.
//!
//! Where the grids show the formal order, or four of them a lower one, it is Richardson's error estimate with the safety
//! factor of Celik et al. (2008). Where they do not, it falls back on an assumed order and a larger factor, as
//! Roache (J. Fluids Eng. 133, 2011, 115501) advises.

use serde::Serialize;

use super::three_grids::{ROUND_OFF, SAFETY_FACTOR};
use super::{GridConvergence, NoOrder, extrapolate, order_of_errors};

/// No observed order below this is believed.
const LOWEST_ORDER: f64 = 0.7;
/// An order this near to the formal one needs no fourth grid to confirm it. None further above it is believed.
const ORDER_SLACK: f64 = 0.3;
/// A fourth grid must bear out the finest three to within this share of the finest one's error.
const LARGEST_MISFIT: f64 = 0.1;
/// A misfit below this share confirms an order other than the formal one.
const CONFIRMING_MISFIT: f64 = 0.02;
/// An order this far above the formal one is an accident of the values, and is not shown.
const ABSURD_EXCESS: f64 = 2.5;
/// The safety factor, on an assumed first order, where no order can be believed.
const FALLBACK_FACTOR: f64 = 3.0;
/// Values that swing to and fro diverge if each swing is this many times the one before.
const GROWING_SWING: f64 = 2.0;
/// Grids whose spacings differ by less than this factor show each other's noise rather than an order.
const LEAST_RATIO: f64 = 1.3;
/// Three grids that span less than this factor show no order that can be believed.
const LEAST_SPAN: f64 = 1.45;
/// The fall of an order that is still to come, over its distance below the formal one, and over its fall from the coarser three grids.
const FALL_TO_COME: [f64; 2] = [0.5, 1.5];
/// A change of less than so many roundings is one of the last digit. It shows no divergence, if a rounding is below the next share of the value.
const LAST_DIGIT: f64 = 3.0;
const FINE_ROUNDING: f64 = 0.05;
/// Coarser grids than these say nothing more about the finest.
const GRIDS_USED: usize = 4;
/// An error that falls at a lower order than this has stalled, and one that grows faster diverges.
const STALLED_ORDER: f64 = 0.35;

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
    /// Refinement hardly changes an error that should fall to zero.
    Stalled,
}

impl Behaviour {
    /// The name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Asymptotic => "asymptotic",
            Self::Oscillating => "oscillating",
            Self::Irregular => "irregular",
            Self::Diverging => "diverging",
            Self::Stalled => "stalled",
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
    /// Whether that is the wide one, which assumes no more than first order.
    pub is_cautious: bool,
    /// The values, finest first.
    pub values: Vec<f64>,
}

/// A grid's spacing and its value.
type Grid = [f64; 2];

/// From the finest to the coarsest.
fn sorted(grids: &[Grid], fewest: usize) -> Result<Vec<Grid>, NoOrder> {
    let mut grids = grids.to_vec();
    grids.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let is_valid = grids.len() >= fewest
        && grids.as_flattened().iter().all(|x| x.is_finite())
        && grids.windows(2).all(|pair| 0.0 < pair[0][0] && pair[0][0] < pair[1][0]);
    is_valid.then_some(grids).ok_or(NoOrder::Invalid)
}

/// The finest grids that lie well apart. If fewer than three do, it is the two ends and the one nearest their middle.
fn well_apart(grids: &[Grid]) -> Vec<Grid> {
    let mut apart = grids.to_vec();
    apart.dedup_by(|coarser, kept| coarser[0] < LEAST_RATIO * kept[0]);
    apart.truncate(GRIDS_USED);
    let (3.., [finest, between @ .., coarsest]) = (grids.len(), grids) else { return grids.to_vec() };
    let offset = |grid: &&Grid| (grid[0] * grid[0] / (finest[0] * coarsest[0])).ln().abs();
    let middle = between.iter().min_by(|a, b| offset(a).total_cmp(&offset(b)));
    if apart.len() >= 3 {
        apart
    } else {
        [finest].into_iter().chain(middle).chain([coarsest]).copied().collect()
    }
}

/// The three-grid analysis, with the values moved by `noise` in the way that most lowers their order.
fn triplet(grids: &[Grid], noise: f64) -> Result<GridConvergence, NoOrder> {
    let shift = noise.copysign(grids[1][1] - grids[0][1]);
    GridConvergence::new(
        [0, 1, 2].map(|k| grids[k][0]),
        [grids[0][1] - shift, grids[1][1] + shift, grids[2][1] - shift],
    )
}

/// The finest grid's error, if it follows a power of the spacing up to a coarser grid.
fn error_at(order: f64, [ratio, change]: Grid) -> f64 {
    -extrapolate(ratio, [0.0, change], order)
}

/// The interval that assumes no more than first order. The grids are relative to the finest, and `within` has the skipped ones too.
fn cautious_interval(used: &[Grid], within: &[Grid], rounding: f64) -> f64 {
    let at_first_order =
        |&[ratio, change]: &Grid| FALLBACK_FACTOR * (change.abs() + rounding) / (ratio - 1.0);
    used[1..]
        .iter()
        .map(at_first_order)
        .chain(within.iter().map(|grid| grid[1].abs()))
        .fold(rounding, f64::max)
}

/// Whether refinement makes the changes no smaller, by more than rounding explains.
fn keeps_growing(grids: &[Grid], rounding: f64) -> bool {
    let is_rounding = (grids[1][1] - grids[0][1]).abs() < LAST_DIGIT * rounding
        && rounding < FINE_ROUNDING * grids[0][1].abs();
    let grows = |three: &[Grid]| {
        let [finer, coarser] = [0, 1].map(|k| three[k + 1][1] - three[k][1]);
        triplet(three, 0.0) == Err(NoOrder::Diverging)
            && (finer * coarser > 0.0 || finer.abs() > GROWING_SWING * coarser.abs())
    };
    !is_rounding && grids.windows(3).all(grows)
}

/// An order that falls under refinement will fall further. Three grids cannot show that, but an order below the formal one suggests it.
fn fall_to_come(grids: &[Grid], order: f64, formal_order: f64) -> f64 {
    let fall = match grids.get(1..GRIDS_USED).and_then(|three| triplet(three, 0.0).ok()) {
        Some(coarser) => FALL_TO_COME[1] * (coarser.order.min(formal_order) - order),
        None => FALL_TO_COME[0] * (formal_order - order),
    };
    fall.max(0.0)
}

impl Convergence {
    /// From pairs of a spacing and a value, in any order, and the method's formal order.
    pub fn new(grids: &[[f64; 2]], formal_order: f64) -> Result<Self, NoOrder> {
        Self::of_rounded(grids, formal_order, 0.0)
    }

    /// The same for values that rounding has moved by up to `rounding`.
    pub fn of_rounded(grids: &[[f64; 2]], formal_order: f64, rounding: f64) -> Result<Self, NoOrder> {
        let all = sorted(grids, 3)?;
        let ([spacing, finest], grids) = (all[0], well_apart(&all));
        // Each grid as its spacing over the finest one's, and its change from there.
        let relative =
            |grids: &[Grid]| Vec::from_iter(grids.iter().map(|[h, value]| [h / spacing, value - finest]));
        let (used, span) = (relative(&grids), grids[2][0] / spacing);
        let within = Vec::from_iter(relative(&all).into_iter().take_while(|grid| grid[0] <= span));
        let fallback = cautious_interval(&used, &within, rounding);
        let values = all.iter().map(|grid| grid[1]).collect();
        let unsure = |behaviour| Self {
            behaviour,
            order: None,
            extrapolated: None,
            uncertainty: Some(fallback),
            is_cautious: true,
            values,
        };

        if within.iter().all(|grid| grid[1].abs() <= ROUND_OFF * finest.abs()) {
            let hidden = rounding.max(ROUND_OFF * finest.abs()) * (2.0 / (span - 1.0)).max(1.0);
            let behaviour = if span < LEAST_SPAN { Behaviour::Irregular } else { Behaviour::Asymptotic };
            return Ok(Self {
                extrapolated: Some(finest),
                uncertainty: Some(hidden),
                is_cautious: span < LEAST_SPAN,
                ..unsure(behaviour)
            });
        }
        let order = match triplet(&grids, 0.0) {
            _ if span >= LEAST_SPAN && keeps_growing(&grids, rounding) => {
                return Ok(Self { uncertainty: None, is_cautious: false, ..unsure(Behaviour::Diverging) });
            }
            _ if used[1][1] * (used[2][1] - used[1][1]) < 0.0 => return Ok(unsure(Behaviour::Oscillating)),
            Ok(three) if three.order <= formal_order + ABSURD_EXCESS => three.order,
            _ => return Ok(unsure(Behaviour::Irregular)),
        };

        let error = error_at(order, used[1]);
        let missed = |&[ratio, change]: &Grid| (change - error * (ratio.powf(order) - 1.0)).abs();
        // What the power law misses between its three grids is noise. On a fourth, it is a term of the next order.
        let noise = within.iter().map(|grid| missed(grid) / grid[0].powf(order)).fold(rounding, f64::max);
        let misfit = used.get(3).map(|grid| missed(grid) / grid[0].powf(order + 1.0));
        let fits = |share: f64| misfit.map(|misfit| misfit <= share * error.abs() + noise);
        let least_order =
            triplet(&grids, noise).ok().filter(|three| !three.oscillates).map(|three| three.order);
        let is_clear = span >= LEAST_SPAN && least_order.is_some_and(|least| least >= LOWEST_ORDER);
        let (is_high, is_low) = (order > formal_order + ORDER_SLACK, order < formal_order - ORDER_SLACK);
        let is_asymptotic = is_clear
            && if is_high {
                fits(CONFIRMING_MISFIT) == Some(true)
            } else {
                fits(LARGEST_MISFIT) != Some(false)
            };
        let is_believed = is_clear && !is_high && (!is_low || fits(CONFIRMING_MISFIT) == Some(true));

        let fall = fall_to_come(&grids, order, formal_order);
        let cautious_order = least_order
            .filter(|_| is_clear)
            .map_or(order, |least| (least - fall).max(LOWEST_ORDER))
            .min(formal_order);
        let largest = error_at(cautious_order, [used[1][0], used[1][1].abs() + 2.0 * noise]) + noise;
        let uncertainty = match (is_believed, is_asymptotic) {
            (true, true) => SAFETY_FACTOR * largest + misfit.unwrap_or(0.0),
            (true, false) => FALLBACK_FACTOR * largest,
            (false, _) => fallback.max(SAFETY_FACTOR * largest),
        };
        Ok(Self {
            order: Some(order),
            extrapolated: Some(finest - error),
            uncertainty: Some(uncertainty),
            is_cautious: !is_believed,
            ..unsure(if is_asymptotic { Behaviour::Asymptotic } else { Behaviour::Irregular })
        })
    }

    /// For errors, whose limit is known to be zero. Two grids give their order, and there is no interval.
    pub fn of_errors(grids: &[[f64; 2]]) -> Result<Self, NoOrder> {
        let all = sorted(grids, 2)?;
        let of_pair = |pair: &[Grid]| order_of_errors(pair[1][0] / pair[0][0], [pair[0][1], pair[1][1]]);
        let orders = Vec::from_iter(well_apart(&all).windows(2).map(of_pair));
        let behaviour = match orders[0] {
            order if order < -STALLED_ORDER => Behaviour::Diverging,
            order if order < STALLED_ORDER => Behaviour::Stalled,
            order if orders.get(1).is_some_and(|coarser| (coarser - order).abs() > ORDER_SLACK) => {
                Behaviour::Irregular
            }
            _ => Behaviour::Asymptotic,
        };
        let (order, values) =
            (Some(orders[0]).filter(|order| order.is_finite()), all.iter().map(|grid| grid[1]).collect());
        Ok(Self { behaviour, order, extrapolated: None, uncertainty: None, is_cautious: false, values })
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
            [(2.0, &[0.3, 0.1, 0.17][..]), (1.0, &[1.0, 2.0, 3.0, 4.0]), (1.5, &[1.0, 1.5, 2.0, 3.0])]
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
    fn series_that_look_better_than_they_are_get_intervals_that_hold_the_truth() {
        let staircase = Convergence::new(&[[4.0, 0.01925585], [2.0, 0.01951602], [1.0, 0.0196005]], 2.0);
        let close = Convergence::of_rounded(&[100.0, 102.0, 104.0].map(|n| [1.0 / n, 1.010]), 2.0, 5e-4);
        // A term of fourth order hides one of second order with the other sign.
        let coarse =
            Convergence::new(&[1.0, 1.5, 2.0, 3.0].map(|h: f64| [h, 1e-3 * h.powf(3.9) - 4e-3]), 2.0);
        for (found, truth) in [(staircase, 0.019902), (close, 1.0), (coarse, 0.0)] {
            let found = found.unwrap();
            assert!(
                found.is_cautious && (found.values[0] - truth).abs() <= found.uncertainty.unwrap(),
                "{found:?}"
            );
        }
    }

    #[test]
    fn the_limit_is_extrapolated_at_the_order_that_is_shown() {
        let found = halving(&[1.001, 1.008, 1.064]);
        assert_relative_eq!(found.order.unwrap(), 3.0, max_relative = 1e-9);
        assert_relative_eq!(found.extrapolated.unwrap(), 1.0, max_relative = 1e-9);
    }

    #[test]
    fn more_grids_do_not_spoil_the_finest() {
        let three = halving(&[1.01, 1.04, 1.16]).uncertainty.unwrap();
        assert!(halving(&[1.01, 1.04, 1.16, 1.2, -5.0]).uncertainty.unwrap() < 2.5 * three);
        let noisy = Vec::from_iter((0..13).map(|k| {
            let h = 1.0 / f64::from(20 + 5 * k);
            [h, 1.0 + 10.0 * h * h + 1e-4 * (2.4 * f64::from(k)).sin()]
        }));
        let found = Convergence::new(&noisy, 2.0).unwrap();
        assert!((found.values[0] - 1.0..0.02).contains(&found.uncertainty.unwrap()), "{found:?}");
    }

    #[test]
    fn errors_that_level_off_have_stalled() {
        let of = |errors: [f64; 3]| {
            Convergence::of_errors(&[0, 1, 2].map(|k| [2f64.powi(k as i32), errors[k]])).unwrap()
        };
        assert_eq!(of([0.10025, 0.101, 0.104]).behaviour, Behaviour::Stalled);
        assert_eq!(
            (of([0.25, 1.0, 4.0]).behaviour, of([0.25, 1.0, 4.0]).order),
            (Behaviour::Asymptotic, Some(2.0))
        );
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

//! An axis with a finite, non-empty range and ticks of its own. A logarithmic one is drawn as a
//! linear axis of log₁₀ values.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::present::digits::nearest;

/// Values beyond this are left out, so that ranges cannot overflow.
const LARGEST: f64 = 1e150;
/// The sizes of number that are written without an exponent.
const PLAIN: Range<f64> = 1e-4..1e7;
/// Further digits of an evenly spaced tick are round-off.
const TICK_DIGITS: usize = 11;

#[derive(Clone)]
pub struct Axis {
    pub range: Range<f64>,
    pub ticks: Vec<(f64, String)>,
}

/// Where a value lies on an axis; none if it has no place there.
pub fn placed(value: f64, is_log: bool) -> Option<f64> {
    Some(if is_log { value.log10() } else { value }).filter(|position| position.abs() < LARGEST)
}

fn power_of_ten(exponent: i32) -> String {
    let digit = |c: char| c.to_digit(10).and_then(|d| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(d as usize)).unwrap_or('⁻');
    format!("10{}", exponent.to_string().chars().map(digit).collect::<String>())
}

/// The values with their labels, which all have an exponent if one of them needs it.
fn labelled(values: impl Iterator<Item = f64>, digits: usize) -> Vec<(f64, String)> {
    let values = Vec::from_iter(values.map(|value| (value, nearest(value, digits) + 0.0)));
    let is_plain = values.iter().all(|&(_, shown)| shown == 0.0 || PLAIN.contains(&shown.abs()));
    let label = |shown: f64| if is_plain || shown == 0.0 { format!("{shown}") } else { format!("{shown:e}") };
    values.into_iter().map(|(value, shown)| (value, label(shown).replace('-', "−"))).collect()
}

impl Axis {
    /// Spans the positions, with a share of their range as a margin, and has about `count` ticks.
    pub fn new(positions: &[f64], margin: f64, is_log: bool, count: usize) -> Self {
        let low = positions.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let high = positions.iter().copied().reduce(f64::max).unwrap_or(1.0);
        let is_flat = high - low <= 1e-7 * high.abs().max(low.abs()) || high - low < 1e-150;
        let pad = match is_flat {
            true if is_log || high.abs() < 1e-140 => 0.5,
            true => 0.05 * high.abs(),
            false => margin * (high - low),
        };
        let range = low - pad..high + pad;
        let ticks = if is_log { log_ticks(&range, positions, count) } else { linear_ticks(&range, count) };
        Self { range, ticks }
    }

    pub fn categories(names: Vec<String>) -> Self {
        Self {
            range: -0.5..names.len().max(1) as f64 - 0.5,
            ticks: (0..).map(f64::from).zip(names).collect(),
        }
    }

    /// Leaves out the ticks between whole numbers, for an axis that counts.
    pub fn counting(mut self) -> Self {
        self.ticks.retain(|tick| nearest(tick.0, TICK_DIGITS).fract() == 0.0);
        self
    }
}

fn linear_ticks(range: &Range<f64>, count: usize) -> Vec<(f64, String)> {
    let rough = (range.end - range.start) / count.max(1) as f64;
    let decade = 10f64.powf(rough.log10().floor());
    let step =
        decade * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= rough * 0.999).unwrap_or(10.0);
    let multiples = (range.start / step - 1e-4).ceil() as i64..=(range.end / step + 1e-4).floor() as i64;
    labelled(multiples.take(50).map(|k| k as f64 * step), TICK_DIGITS)
}

fn log_ticks(range: &Range<f64>, positions: &[f64], count: usize) -> Vec<(f64, String)> {
    // A few round, well-spaced values, such as the grids of a study, are their own best ticks.
    let mut own = positions.to_vec();
    own.sort_by(f64::total_cmp);
    own.dedup();
    let is_round = |position: &f64| nearest(10f64.powf(*position), 4) == nearest(10f64.powf(*position), 7);
    let is_spaced = own.windows(2).all(|pair| pair[1] - pair[0] > (range.end - range.start) / 13.0);
    if own.len() > 1 && is_spaced && own.iter().all(is_round) {
        let labels = labelled(own.iter().map(|&position| 10f64.powf(position)), 4);
        return own.into_iter().zip(labels.into_iter().map(|tick| tick.1)).collect();
    }
    let (span, decades) = (range.end - range.start, range.start.floor() as i32..=range.end.ceil() as i32);
    if span < 0.7 {
        let values = linear_ticks(&(10f64.powf(range.start)..10f64.powf(range.end)), count + 2);
        return values
            .into_iter()
            .map(|(value, label)| (value.log10(), label))
            .filter(|tick| range.contains(&tick.0))
            .collect();
    }
    let ticks: Vec<_> = if span < 2.6 {
        let values = decades.flat_map(|decade| [1.0, 2.0, 5.0].map(|factor| factor * 10f64.powi(decade)));
        let ticks = labelled(values.filter(|value| range.contains(&value.log10())), 2);
        ticks.into_iter().map(|(value, label)| (value.log10(), label)).collect()
    } else {
        let stride = (span / (count + 1) as f64).ceil() as i32;
        decades
            .filter(|decade| decade % stride == 0)
            .map(|decade| (f64::from(decade), power_of_ten(decade)))
            .collect()
    };
    ticks.into_iter().filter(|tick| range.contains(&tick.0)).collect()
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let share = (value - self.range.start) / (self.range.end - self.range.start);
        from + (share.clamp(-1.0, 2.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.ticks.iter().map(|tick| tick.0).collect()
        }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == *value).map_or(String::new(), |tick| tick.1.clone())
    }
}

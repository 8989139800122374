//! The verdict from speeds that were measured in pairs.

use prc_lbm_verify::bench::quantile;

/// The chance that the true ratio lies outside its interval.
const RISK: f64 = 0.01;
/// Two builds of the same code can differ by this share, through where it lies in memory.
const LEAST_CHANGE: f64 = 0.02;
/// A change counts only if its whole interval is this far from none.
const MARGIN: f64 = 0.005;
/// The slowdown that "same" rules out.
const RULED_OUT: f64 = 0.04;
/// More pairs add nothing once the interval is this narrow.
const NARROW: f64 = 0.015;
/// An interval is believed once it rests on this many pairs.
const ENOUGH_PAIRS: usize = 30;

pub const TOO_NOISY: &str = "too noisy to tell";

/// One build's speed over another's, turn by turn.
#[derive(Default)]
pub struct Ratios(pub Vec<f64>);

impl Ratios {
    pub fn median(&self) -> f64 {
        quantile(&self.0, 0.5)
    }

    /// The sign test's interval for the median, which assumes nothing about the noise. None if
    /// there are too few pairs.
    pub fn interval(&self) -> Option<[f64; 2]> {
        let (mut sorted, n) = (self.0.clone(), self.0.len());
        sorted.sort_by(f64::total_cmp);
        // The binomial chance that no more than k ratios lie below the median.
        let tails = (0..n / 2).scan((-(n as f64) * 2f64.ln(), 0.0), |(log_chance, tail), k| {
            *tail += log_chance.exp();
            *log_chance += ((n - k) as f64 / (k + 1) as f64).ln();
            Some(*tail)
        });
        let k = tails.take_while(|&tail| 2.0 * tail <= RISK).count().checked_sub(1)?;
        Some([sorted[k], sorted[n - 1 - k]])
    }

    pub fn is_settled(&self) -> bool {
        self.0.len() >= ENOUGH_PAIRS
            && self.interval().is_some_and(|[low, high]| high - low <= NARROW * self.median())
    }

    pub fn verdict(&self) -> &'static str {
        match self.interval() {
            Some([_, high]) if high < 1.0 - MARGIN && self.median() < 1.0 - LEAST_CHANGE => "slower",
            Some([low, _]) if low > 1.0 + MARGIN && self.median() > 1.0 + LEAST_CHANGE => "faster",
            Some([low, _]) if low > 1.0 - RULED_OUT => "same",
            _ => TOO_NOISY,
        }
    }
}

/// The line under a comparison. Nothing that is undecided reads as a pass.
pub fn conclusion(verdicts: &[&str]) -> String {
    let count = |wanted: &str| verdicts.iter().filter(|&&verdict| verdict == wanted).count();
    match (count("slower"), count(TOO_NOISY), verdicts.len()) {
        (0, 0, all) => format!("NO SLOWDOWN: 0 of {all} slower"),
        (0, noisy, all) => format!(
            "UNDECIDED: {noisy} of {all} {TOO_NOISY}, and 0 of {all} slower beyond the noise; repeat with more --seconds"
        ),
        (slower, noisy, all) => format!("SLOWER: {slower} of {all} slower, and {noisy} {TOO_NOISY}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scattered(centre: f64, spread: f64, pairs: u32) -> Ratios {
        Ratios((0..pairs).map(|k| centre + spread * (2.4 * f64::from(k)).sin()).collect())
    }

    #[test]
    fn the_interval_is_the_sign_tests() {
        // Of 20 values, the 4th and the 17th hold the median with 99.7% confidence, the 5th and 16th with 98.8%.
        assert_eq!(Ratios((1..=20).map(f64::from).collect()).interval(), Some([4.0, 17.0]));
    }

    #[test]
    fn noise_and_too_few_pairs_are_never_a_pass() {
        let verdicts =
            [(0.95, 0.05, 100), (1.0, 0.05, 100), (1.05, 0.05, 100), (1.0, 0.3, 30), (1.0, 0.0, 5)]
                .map(|(centre, spread, pairs)| scattered(centre, spread, pairs).verdict());
        assert_eq!(verdicts, ["slower", "same", "faster", TOO_NOISY, TOO_NOISY]);
        assert!(conclusion(&verdicts[1..]).starts_with("UNDECIDED"));
    }
}

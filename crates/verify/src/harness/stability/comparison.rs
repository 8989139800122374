//! Two stability limits against each other.

/// The highest value found stable and the lowest found unstable; 0 or infinite beyond the range searched.
pub(crate) type Bracket = [f64; 2];

/// The range of one limit over another, from their brackets in the same trials. Lengths and starts
/// move both limits alike, so each trial is compared with its own partner.
pub(crate) fn ratio(own: &[Bracket], other: &[Bracket]) -> Option<[f64; 2]> {
    let ranges = own.iter().zip(other).map(|(own, other)| [own[0] / other[1], own[1] / other[0]]);
    hull(ranges)
}

/// The smallest interval that holds some others.
pub(crate) fn hull(ranges: impl IntoIterator<Item = [f64; 2]>) -> Option<[f64; 2]> {
    ranges.into_iter().reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// Which of two is higher, from the range of their ratio: `names` in their order, or "tie".
pub fn winner([low, high]: [f64; 2], names: [&str; 2]) -> &str {
    match (low > 1.0, high < 1.0) {
        (true, _) => names[0],
        (_, true) => names[1],
        _ => "tie",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(own: &[Bracket], other: &[Bracket]) -> &'static str {
        winner(ratio(own, other).unwrap(), ["own", "other"])
    }

    #[test]
    fn one_notch_or_one_dissenting_trial_is_a_tie() {
        assert_eq!(verdict(&[[1600.0, 1623.0]], &[[1578.0, 1600.0]]), "tie");
        assert_eq!(verdict(&[[120.0, 122.0], [99.0, 100.0]], &[[100.0, 102.0]; 2]), "tie");
        assert_eq!(verdict(&[[120.0, 122.0], [96.0, 97.0]], &[[100.0, 102.0], [80.0, 81.0]]), "own");
    }

    #[test]
    fn limits_beyond_the_range_decide_only_against_one_inside_it() {
        let (beyond, below) = ([1e4, f64::INFINITY], [0.0, 10.0]);
        assert_eq!([verdict(&[beyond], &[beyond]), verdict(&[below], &[below])], ["tie"; 2]);
        assert_eq!(
            [verdict(&[beyond], &[[50.0, 51.0]]), verdict(&[below], &[[50.0, 51.0]])],
            ["own", "other"]
        );
    }
}

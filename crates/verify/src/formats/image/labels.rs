//! A choice among the values of an image.

use std::fmt;
use std::str::FromStr;

use crate::formats::Value;

/// Values and ranges of them, as in `0`, `1,2` or `128..255`. A range holds both its ends, and either may be left out.
#[derive(Debug, Clone, PartialEq)]
pub struct Labels(Vec<[f64; 2]>);

impl Labels {
    /// From a value, a range in words, or a list of those.
    pub fn read(value: &Value) -> crate::error::Result<Self> {
        let ranges = |label: &Value| match label.as_number().filter(|number| number.is_finite()) {
            Some(number) => Ok(Self::one(number)),
            None => label.to_string().parse().map_err(|what| value.must_be(what)),
        };
        let ranges = Vec::from_iter(value.each(ranges)?.into_iter().flat_map(|labels| labels.0));
        if ranges.is_empty() { Err(value.must_be("at least one value")) } else { Ok(Self(ranges)) }
    }

    fn one(value: f64) -> Self {
        Self(vec![[value; 2]])
    }

    /// As a case file has them.
    pub(crate) fn written(&self) -> serde_json::Value {
        match self.0[..] {
            [[low, high]] if low == high => low.into(),
            _ => self.to_string().into(),
        }
    }

    pub(super) fn contains(&self, value: f64) -> bool {
        // An image in single precision cannot hold 0.7 itself.
        let is_end = |end: f64| end.fract() != 0.0 && f64::from(end as f32) == value;
        self.0.iter().any(|&[low, high]| (low..=high).contains(&value) || is_end(low) || is_end(high))
    }
}

impl FromStr for Labels {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let value = |word: &str| match word.trim().to_lowercase().as_str() {
            "false" => Some(0.0),
            "true" => Some(1.0),
            number => number.parse().ok().filter(|value: &f64| value.is_finite()),
        };
        let end = |word: &str, open: f64| if word.trim().is_empty() { Some(open) } else { value(word) };
        let range = |part: &str| match part.split_once("..") {
            Some((low, high)) => {
                Some([end(low, f64::MIN)?, end(high, f64::MAX)?]).filter(|[low, high]| low <= high)
            }
            None => value(part).map(|value| [value; 2]),
        };
        let ranges = text.split(',').map(range).collect::<Option<_>>();
        ranges
            .map(Self)
            .ok_or("a voxel's value such as 0, 255 or true, several such as 1,2, or a range such as 0..127")
    }
}

impl fmt::Display for Labels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end = |value: f64| if value.abs() == f64::MAX { String::new() } else { value.to_string() };
        let range = |&[low, high]: &[f64; 2]| {
            if low == high { end(low) } else { format!("{}..{}", end(low), end(high)) }
        };
        f.write_str(&Vec::from_iter(self.0.iter().map(range)).join(","))
    }
}

//! The words that a case file has for each choice. Reading and writing share them.

use prc_lbm_kernel::{Collision, Corrections, Forcing, FreeRates, Lattice, Precision, Rates, Scheme, Solver};
use serde_json::{Value, json};

use crate::error::Result;
use crate::formats;

/// A choice whose values have words.
pub(crate) trait Named: Copy + PartialEq + 'static {
    const NAMES: &[(&str, Self)];

    /// Empty for a value that has none.
    fn word(self) -> &'static str {
        Self::NAMES.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0)
    }

    fn named(word: &str) -> Option<Self> {
        Self::NAMES.iter().find(|entry| entry.0 == word).map(|entry| entry.1)
    }

    fn read(value: &formats::Value) -> Result<Self> {
        value.choice(Self::NAMES)
    }

    /// The same for a key whose error is to offer "auto" too.
    fn read_or_auto(value: &formats::Value) -> Result<Self> {
        value.choice(&[Self::NAMES, &[("auto", Self::NAMES[0].1)]].concat())
    }
}

impl Named for Collision {
    const NAMES: &[(&str, Self)] = &[
        ("prc", Self::Prc),
        ("prnr", Self::Prnr),
        ("prch", Self::Prch),
        ("bgk", Self::Bgk),
        ("trt", Self::Trt),
        ("cumulant", Self::Cumulant),
    ];
}

impl Named for Corrections {
    const NAMES: &[(&str, Self)] =
        &[("full", Self::Full), ("no-density-gradient", Self::NoDensityGradient), ("none", Self::None)];
}

impl Named for Forcing {
    const NAMES: &[(&str, Self)] = &[("balanced", Self::Balanced), ("paper", Self::Paper)];
}

impl Named for Rates {
    const NAMES: &[(&str, Self)] = &[
        ("paper", Self::Paper),
        ("wall-exact", Self::WallExact),
        ("stable", Self::Stable),
        ("two-rate", Self::TwoRate),
    ];
}

impl Named for Precision {
    const NAMES: &[(&str, Self)] = &[("double", Self::Double), ("single", Self::Single)];
}

impl Named for Solver {
    const NAMES: &[(&str, Self)] = &[
        ("auto", Self::Auto),
        ("march", Self::March),
        ("anderson", Self::Anderson),
        ("multigrid", Self::Multigrid),
    ];
}

pub(crate) fn without_nulls(mut table: Value) -> Value {
    table.as_object_mut().into_iter().for_each(|entries| entries.retain(|_, value| !value.is_null()));
    table
}

/// Rates as the key `scheme.rates` has them.
pub(crate) fn rates_value(rates: Rates, dimensions: usize) -> Value {
    match (rates, dimensions) {
        (Rates::ByOrder(FreeRates { bulk, third: [k21, k12, _], even, .. }), 2) => {
            json!({ "bulk": bulk, "k21": k21, "k12": k12, "k22": even })
        }
        (Rates::ByOrder(FreeRates { bulk, third, odd, even }), _) => {
            json!({ "bulk": bulk, "third": third, "odd": odd, "even": even })
        }
        (named, _) => json!(named.word()),
    }
}

/// The reverse.
pub(crate) fn rates_of(value: &Value) -> Option<Rates> {
    let (rate, third) = (|key: &str| value[key].as_f64(), |axis: usize| value["third"][axis].as_f64());
    Some(match value.as_str() {
        Some(name) => Rates::named(name)?,
        None if rate("k21").is_some() => {
            Rates::ByOrder(FreeRates::planar([rate("bulk")?, rate("k21")?, rate("k12")?, rate("k22")?]))
        }
        None => {
            let third = [third(0)?, third(1)?, third(2)?];
            Rates::ByOrder(FreeRates { bulk: rate("bulk")?, third, odd: rate("odd")?, even: rate("even")? })
        }
    })
}

/// The free rates that a scheme's lattice has, each named after one of its moments.
pub(crate) fn named_rates(scheme: &Scheme) -> Vec<(&'static str, f64)> {
    let FreeRates { bulk, third: [x, y, z], odd, even } = scheme.free_rates();
    match scheme.lattice() {
        Lattice::D2Q9 => vec![("bulk", bulk), ("k21", x), ("k12", y), ("k22", even)],
        _ => vec![("bulk", bulk), ("k210", x), ("k120", y), ("k102", z), ("k111", odd), ("k220", even)],
    }
}

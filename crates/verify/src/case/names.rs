//! The words that a case file has for each choice. Reading and writing share them.

use prc_lbm_kernel::{Collision, Corrections, Forcing, FreeRates, Lattice, Rates, Scheme};
use serde_json::{Value, json};

use super::{FieldFormat, Pattern};

pub(super) const COLLISIONS: [(&str, Collision); 3] =
    [("prc", Collision::Prc), ("prnr", Collision::Prnr), ("prch", Collision::Prch)];
pub(super) const CORRECTIONS: [(&str, Corrections); 3] = [
    ("full", Corrections::Full),
    ("no-density-gradient", Corrections::NoDensityGradient),
    ("none", Corrections::None),
];
pub(super) const FORCINGS: [(&str, Forcing); 2] =
    [("balanced", Forcing::Balanced), ("paper", Forcing::Paper)];
pub(super) const RATES: [(&str, Rates); 4] = [
    ("paper", Rates::Paper),
    ("wall-exact", Rates::WallExact),
    ("stable", Rates::Stable),
    ("two-rate", Rates::TwoRate),
];
pub(super) const HYDROSTATICS: [(&str, bool); 2] = [("subtracted", true), ("simulated", false)];
pub(super) const WATCHES: [(&str, bool); 2] = [("fields", false), ("mean-flow", true)];
pub(super) const FORMATS: [(&str, FieldFormat); 3] =
    [("vtk", FieldFormat::Vtk), ("csv", FieldFormat::Csv), ("npy", FieldFormat::Npy)];
pub(super) const PATTERNS: [(&str, Pattern); 5] = [
    ("uniform", Pattern::Uniform),
    ("shear-wave", Pattern::ShearWave),
    ("sound-wave", Pattern::SoundWave),
    ("taylor-green", Pattern::TaylorGreen),
    ("shear-layers", Pattern::ShearLayers),
];

pub(super) fn name_of<T: PartialEq>(choices: &[(&'static str, T)], choice: T) -> &'static str {
    choices.iter().find(|entry| entry.1 == choice).map_or("", |entry| entry.0)
}

/// Empty for rates that are given one by one.
pub(crate) fn rates_name(rates: Rates) -> &'static str {
    name_of(&RATES, rates)
}

pub(crate) fn rates_named(name: &str) -> Option<Rates> {
    RATES.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

pub(crate) fn collision_name(collision: Collision) -> &'static str {
    name_of(&COLLISIONS, collision)
}

pub(crate) fn collision_named(name: &str) -> Option<Collision> {
    COLLISIONS.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

/// Rates as the key `scheme.rates` has them.
pub(crate) fn rates_value(rates: Rates, lattice: Lattice) -> Value {
    match (rates, lattice) {
        (Rates::ByOrder(FreeRates { bulk, third: [k21, k12, _], even, .. }), Lattice::D2Q9) => {
            json!({ "bulk": bulk, "k21": k21, "k12": k12, "k22": even })
        }
        (Rates::ByOrder(FreeRates { bulk, third, odd, even }), _) => {
            json!({ "bulk": bulk, "third": third, "odd": odd, "even": even })
        }
        (named, _) => json!(rates_name(named)),
    }
}

/// The reverse.
pub(crate) fn rates_of(value: &Value) -> Option<Rates> {
    let (rate, third) = (|key: &str| value[key].as_f64(), |axis: usize| value["third"][axis].as_f64());
    Some(match value.as_str() {
        Some(name) => rates_named(name)?,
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

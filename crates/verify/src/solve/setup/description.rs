//! What a set-up has to say about its parameters.

use serde::Serialize;
use serde_json::Value;

use super::Setup;
use crate::record::cell;
use crate::solve::case::named_rates;
use crate::words::to_digits;

/// The parameters of a lattice. Its fields are the keys of `lattice` in `summary.json`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct LatticeParameters {
    pub r: f64,
    pub gamma: f64,
    pub omega: f64,
    pub viscosity: f64,
    pub velocity: f64,
    pub mach: f64,
    pub reynolds: f64,
    pub cells: Vec<usize>,
    pub spacing: Vec<f64>,
    pub time_step: f64,
    #[serde(serialize_with = "by_name")]
    pub rates: Vec<(&'static str, f64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub s: Option<f64>,
}

fn by_name<S: serde::Serializer>(rates: &[(&str, f64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(rates.iter().copied())
}

/// A value as a case file would have it.
pub(super) fn toml_of(value: &Value) -> String {
    toml::Value::try_from(value).map_or(String::new(), |value| value.to_string())
}

impl Setup {
    /// The lattice parameters.
    pub fn lattice(&self) -> LatticeParameters {
        let (case, scheme) = (self.case(), self.scheme());
        LatticeParameters {
            r: scheme.aspect_ratio(),
            gamma: scheme.gamma(),
            omega: scheme.omega(),
            viscosity: scheme.viscosity(),
            velocity: self.lattice_velocity(),
            mach: case.mach,
            reynolds: case.reynolds(),
            cells: case.shown(&case.cells).into(),
            spacing: case.shown(&case.spacing()).into(),
            time_step: self.units().time,
            rates: named_rates(scheme),
            s: self.aspect_ratios().get(1).map(|ratio| ratio.1),
        }
    }

    /// The reference Reynolds number, with its speed and its length unless the case has chosen them.
    pub fn reynolds_in_words(&self) -> String {
        let (case, shown) = (self.case(), |value: f64| cell(to_digits(value, 4)));
        let speed = if case.scales.velocity { "U" } else { "an estimated U" };
        let scales = format!(", on {speed} = {} and L = {}", shown(case.velocity), shown(case.length));
        shown(case.reynolds()) + if case.scales.reynolds { "" } else { &scales }
    }

    /// r, and in three dimensions s, each with its name.
    pub fn aspect_ratios(&self) -> Vec<(&'static str, f64)> {
        ["r", "s"]
            .into_iter()
            .zip(self.scheme().spacing()[1..self.case().dimensions()].iter().copied())
            .collect()
    }

    /// Each value that the program chose, as `key = value`, and the reason.
    pub fn choices(&self) -> Vec<[String; 2]> {
        let shown =
            |value: &Value| value.as_f64().map_or(toml_of(value), |number| cell(to_digits(number, 4)));
        self.reasons()
            .iter()
            .map(|entry| [format!("{} = {}", entry.key, shown(&entry.value)), entry.reason.clone()])
            .collect()
    }

    /// A warning for a run of fixed length whose time is not physical.
    pub fn time_warning(&self) -> Option<String> {
        let gamma = self.scheme().gamma();
        (self.steps().is_some() && gamma < 1.0).then(|| {
            format!("time is not physical at γ = {gamma}: the flow runs 1/γ times as fast as sound; set gamma = 1 for a time-accurate run")
        })
    }
}

//! What a set-up has to say about its parameters.

use serde_json::{Map, Value, json};

use super::Setup;
use crate::case::named_rates;
use crate::record::cell;
use crate::words::to_digits;

/// A value as a case file would have it.
pub(super) fn toml_of(value: &Value) -> String {
    toml::Value::try_from(value).map_or(String::new(), |value| value.to_string())
}

impl Setup {
    /// The lattice parameters, as `summary.json` has them.
    #[doc(hidden)]
    pub fn lattice(&self) -> Value {
        let (case, scheme) = (self.case(), self.scheme());
        let rates: Map<_, _> =
            named_rates(scheme).into_iter().map(|(name, rate)| (name.into(), json!(rate))).collect();
        let mut lattice = json!({
            "r": scheme.aspect_ratio(),
            "gamma": scheme.gamma(),
            "omega": scheme.omega(),
            "viscosity": scheme.viscosity(),
            "velocity": self.lattice_velocity(),
            "mach": self.case().mach,
            "reynolds": self.case().reynolds(),
            "cells": case.shown(&case.cells),
            "spacing": case.shown(&case.spacing()),
            "time_step": self.units().time,
            "rates": rates,
        });
        if let Some(&(_, s)) = self.aspect_ratios().get(1) {
            lattice["s"] = json!(s);
        }
        lattice
    }

    /// The reference Reynolds number, with its speed and its length unless the case has chosen them.
    #[doc(hidden)]
    pub fn reynolds_in_words(&self) -> String {
        let (case, shown) = (self.case(), |value: f64| cell(to_digits(value, 4)));
        let speed = if case.scales.velocity { "U" } else { "an estimated U" };
        let scales = format!(", on {speed} = {} and L = {}", shown(case.velocity), shown(case.length));
        shown(case.reynolds()) + if case.scales.reynolds { "" } else { &scales }
    }

    /// r, and in three dimensions s, each with its name.
    #[doc(hidden)]
    pub fn aspect_ratios(&self) -> Vec<(&'static str, f64)> {
        ["r", "s"]
            .into_iter()
            .zip(self.scheme().spacing()[1..self.case().dimensions()].iter().copied())
            .collect()
    }

    /// Each value that the program chose, as its `key`, `value` and `reason`.
    #[doc(hidden)]
    pub fn automatic(&self) -> Value {
        json!(self.reasons())
    }

    /// The same in words: `key = value`, and the reason.
    #[doc(hidden)]
    pub fn choices(&self) -> Vec<[String; 2]> {
        let shown =
            |value: &Value| value.as_f64().map_or(toml_of(value), |number| cell(to_digits(number, 4)));
        self.reasons()
            .iter()
            .map(|entry| [format!("{} = {}", entry.key, shown(&entry.value)), entry.reason.clone()])
            .collect()
    }

    /// A warning for a run of fixed length whose time is not physical.
    #[doc(hidden)]
    pub fn time_warning(&self) -> Option<String> {
        let gamma = self.scheme().gamma();
        (self.steps().is_some() && gamma < 1.0).then(|| {
            format!("time is not physical at γ = {gamma}: the flow runs 1/γ times as fast as sound; set gamma = 1 for a time-accurate run")
        })
    }
}

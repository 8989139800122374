//! The named numbers and curves that one run of a study gave.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::symptoms::Symptoms;
use crate::error::Result;
use crate::harness::stability::{Bracket, hull, ratio};
use crate::solve::case::Obstacle;
use crate::solve::case::{Named, rates_value};
use crate::solve::flow::Norms;
use crate::solve::setup::Setup;
use crate::vector::AXIS_NAMES;

/// What one run of a study gave. It holds finite numbers only, so it can be stored as JSON.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// Why the run has no valid result.
    pub(crate) problem: Option<String>,
    pub(crate) remarks: Vec<String>,
    /// Another solver declined the run, or cannot do it.
    pub(crate) skipped: bool,
    /// Some wall is known only to the nearest pixel or cell.
    pub(crate) has_staircase: bool,
    /// The collision, the corrections, the forcing, the rates and the solver, as a case would state them.
    pub(crate) scheme: [String; 5],
    pub(crate) values: BTreeMap<String, f64>,
    pub(crate) curves: BTreeMap<String, Vec<Vec<[f64; 2]>>>,
    pub(crate) symptoms: Symptoms,
    pub(crate) surface: Vec<[f64; 3]>,
    /// A stability limit's brackets in several trials; none for an end beyond the range.
    pub(super) trials: Vec<[Option<f64>; 2]>,
}

impl Outcome {
    /// A run that could not be done.
    pub fn failed(problem: &str) -> Self {
        Self { problem: Some(problem.into()), ..Self::default() }
    }

    /// Whether the run has no valid result.
    pub fn has_failed(&self) -> bool {
        self.problem.is_some()
    }

    /// Whether the run was left out, because another solver declined it or cannot do it.
    pub fn is_skipped(&self) -> bool {
        self.skipped
    }

    /// A measured quantity.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.values.get(name).copied()
    }

    /// The range of this run's stability limit over another's. It may reach 0 or infinity.
    pub fn stability_over(&self, other: &Self) -> Option<[f64; 2]> {
        ratio(&self.brackets(), &other.brackets())
    }

    /// The range of its own limit over all trials.
    pub(crate) fn stability_interval(&self) -> Option<[f64; 2]> {
        hull(self.brackets())
    }

    fn brackets(&self) -> Vec<Bracket> {
        self.trials.iter().map(|[low, high]| [low.unwrap_or(0.0), high.unwrap_or(f64::INFINITY)]).collect()
    }

    /// What is odd about the result.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }

    /// Adds a remark.
    pub fn remark(&mut self, text: String) {
        self.remarks.push(text);
    }

    pub(super) fn skip(&mut self, why: &str) -> Result<()> {
        (self.skipped, self.remarks) = (true, vec![why.into()]);
        Ok(())
    }

    pub(super) fn set(&mut self, name: &str, value: f64) {
        if value.is_finite() {
            self.values.insert(name.into(), value);
        }
    }

    pub(super) fn set_norms(&mut self, prefix: &str, norms: Norms) {
        let named = ["l1", "l2", "linf"].into_iter().zip(norms.values().into_iter().flatten());
        named.for_each(|(name, value)| self.set(&format!("{prefix}{name}"), value));
    }

    pub(super) fn set_lattice(&mut self, setup: &Setup) {
        let (case, scheme) = (setup.case(), setup.scheme());
        self.has_staircase = case.obstacles.iter().any(Obstacle::is_rough);
        let rates = rates_value(case.rates, case.dimensions());
        let rates = rates.as_str().map_or_else(|| rates.to_string(), String::from);
        self.scheme = [
            scheme.collision().word(),
            scheme.corrections().word(),
            scheme.forcing().word(),
            &rates,
            case.run.solver.word(),
        ]
        .map(String::from);
        case.axes().for_each(|a| self.set(&format!("cells_{}", AXIS_NAMES[a]), case.cells[a] as f64));
        setup.aspect_ratios().into_iter().for_each(|(name, ratio)| self.set(name, ratio));
        for (name, value) in [
            ("nodes", setup.domain().nodes() as f64),
            ("gamma", scheme.gamma()),
            ("omega", scheme.omega()),
            ("mach", case.mach),
            ("reynolds", case.reynolds()),
        ] {
            self.set(name, value);
        }
    }

    pub(super) fn add_curve(&mut self, name: &str, points: impl IntoIterator<Item = [f64; 2]>) {
        let finite = points.into_iter().filter(|point| point.iter().all(|x| x.is_finite()));
        self.curves.entry(name.into()).or_default().push(finite.collect());
    }

    pub(super) fn set_bracket(&mut self, names: [&str; 2], bracket: [Option<f64>; 2]) {
        names.into_iter().zip(bracket).for_each(|(name, value)| self.set(name, value.unwrap_or(f64::NAN)));
    }
}

//! A run's result for a terminal.

use prc_lbm_verify::Run;
use prc_lbm_verify::record::cell;
use serde_json::Value;

use crate::digits::{precise, rounded};
use crate::text::printable;

/// More lines than this would bury the rest.
const MOST_OBSTACLES: usize = 12;

pub(super) fn in_words(run: &Run, summary: &Value) -> String {
    let mut text = format!(
        "{}: {} after {} steps ({:.0} sweeps of {}) in {:.2} s, {:.0} MLUPS at γ = {}\n",
        printable(run.setup().case().name()),
        run.status().name(),
        run.steps(),
        run.sweeps(),
        run.solver().name(),
        run.seconds(),
        run.mlups(),
        cell(run.setup().scheme().gamma())
    );
    for [choice, reason] in run.setup().choices() {
        text += &format!("chose {choice}: {reason}\n");
    }
    let case = &summary["case"];
    let loads = summary["obstacles"].as_array().map_or(&[][..], Vec::as_slice);
    for (k, load) in loads.iter().enumerate().take(MOST_OBSTACLES) {
        let has_pivot =
            ["angular_velocity", "pivot"].iter().any(|key| case["obstacle"][k].get(key).is_some());
        let keys = [
            "drag_coefficient",
            "lift_coefficient",
            "torque",
            "strouhal",
            "mean_drag_coefficient",
            "mean_lift_coefficient",
            "force",
        ];
        let name = printable(load["name"].as_str().unwrap_or_default());
        text += &format!(
            "{name}: {}\n",
            figures(load, keys.into_iter().filter(|&key| key != "torque" || has_pivot))
        );
    }
    let is_estimated = |entry: &Value| entry["key"] == "reference.velocity";
    if !loads.is_empty() && summary["automatic"].as_array().into_iter().flatten().any(is_estimated) {
        text += "the coefficients rest on an estimated reference.velocity; give your own, or compare the forces\n";
    }
    if loads.len() > MOST_OBSTACLES {
        text += &format!("summary.json has the loads on all {} obstacles\n", loads.len());
    }
    for (name, side) in summary["sides"].as_object().into_iter().flatten() {
        if ["inlet", "outlet"].iter().any(|kind| case["boundary"][name]["type"] == *kind) {
            text += &format!("{name} side: {}\n", figures(side, ["flow_rate", "mean_pressure"].into_iter()));
        }
    }
    if summary["audit"].is_object() {
        let shown = |key: &str| rounded(&summary["audit"][key].to_string());
        let [mass, momentum, ripple] = ["mass_imbalance", "momentum_imbalance", "ripple"].map(shown);
        text += &format!("audit: mass imbalance {mass}, momentum imbalance {momentum}, ripple {ripple}\n");
    }
    text
}

/// Those of some keys that an object has, each with its rounded value.
fn figures<'a>(object: &Value, keys: impl Iterator<Item = &'a str>) -> String {
    let shown = |value: &Value| match value.as_array() {
        Some(values) => {
            format!("[{}]", Vec::from_iter(values.iter().map(|value| precise(&value.to_string()))).join(", "))
        }
        None => precise(&value.to_string()),
    };
    let named = |key: &str| {
        Some(format!(
            "{} {}",
            key.replace('_', " ").replace("strouhal", "Strouhal number"),
            shown(object.get(key)?)
        ))
    };
    Vec::from_iter(keys.filter_map(named)).join(", ")
}

//! The names of what studies measure and sweep, and how reports spell them.

use prc_lbm_kernel::Side;

use crate::error::{Result, suggestion};
use crate::formats::Value;

const MEASURED: &[(&str, &str)] = &[
    ("cells_x", "cells along x"),
    ("cells_y", "cells along y"),
    ("cells_z", "cells along z"),
    ("nodes", "nodes"),
    ("r", "r"),
    ("s", "s"),
    ("gamma", "γ"),
    ("omega", "ω"),
    ("mach", "Ma"),
    ("reynolds", "Re"),
    ("steps", "steps"),
    ("sweeps", "sweeps"),
    ("fallbacks", "fallbacks"),
    ("seconds", "seconds"),
    ("steps_to_1e10", "steps to 1e-10"),
    ("steps_to_1e13", "steps to 1e-13"),
    ("l1", "L1 error"),
    ("l2", "L2 error"),
    ("linf", "L∞ error"),
    ("strain_l1", "L1 strain-rate error"),
    ("strain_l2", "L2 strain-rate error"),
    ("strain_linf", "L∞ strain-rate error"),
    ("wall_stress_l2", "L2 wall-stress error"),
    ("mass_imbalance", "mass imbalance"),
    ("momentum_imbalance", "momentum imbalance"),
    ("ripple", "ripple"),
    ("audit_findings", "findings of the audit"),
    ("turn_defect", "change by a turn"),
    ("mirror_defect", "change by a mirror"),
    ("shift_defect", "change by a shift"),
    ("halving_defect", "change by halving"),
    ("symmetry_defect", "largest change in another view"),
    ("distance", "distance from the baseline"),
    ("u_min", "u min"),
    ("v_max", "v max"),
    ("v_min", "v min"),
    ("max_speed", "highest speed"),
    ("mean_velocity", "mean velocity"),
    ("permeability", "permeability"),
    ("tortuosity", "tortuosity"),
    ("array_drag", "drag / Stokes's"),
    ("mass_drift", "mass drift"),
    ("density_variation", "density variation"),
    ("compression", "compression"),
    ("pressure_difference", "pressure difference"),
    ("angle", "wave angle in degrees"),
    ("viscosity_ratio", "viscosity / theory"),
    ("drift_ratio", "drift / theory"),
    ("sound_speed_ratio", "sound speed / theory"),
    ("damping_ratio", "sound damping / theory"),
    ("bulk_viscosity_ratio", "bulk viscosity / theory"),
    ("stable_reynolds", "highest stable Re"),
    ("unstable_reynolds", "unstable at Re"),
    ("stable_reynolds_longer", "highest stable Re, 4 × the steps"),
    ("unstable_reynolds_longer", "unstable at Re, 4 × the steps"),
    ("stability_low", "limit from"),
    ("stability_high", "limit to"),
    ("stability_ratio", "highest stable Re over the baseline's"),
    ("known_series", "series with a known answer and an interval"),
    ("refusals", "share of series that get no interval"),
    ("coverage", "share of intervals that hold the answer"),
    ("clean_width", "widest interval over the true error, of clean series"),
    ("smallest_gamma", "smallest stable γ"),
    ("highest_mach_over_gamma", "highest stable Ma/γ"),
    ("smallest_lambda", "smallest stable λ"),
    ("spectral_radius", "spectral radius"),
    ("predicted_growth", "predicted growth rate"),
    ("simulated_growth", "simulated growth rate"),
    ("growth_ratio", "simulated / predicted"),
    ("mlups", "MLUPS"),
    ("step_cost_ratio", "PRC's time per step / PRNR's"),
];

/// Measured for each vortex, obstacle or probe, as in `psi_1`.
const NUMBERED: &[(&str, &str)] = &[
    ("psi", "ψ"),
    ("vortex_x", "x"),
    ("vortex_y", "y"),
    ("vorticity", "vorticity"),
    ("drag", "drag coefficient"),
    ("lift", "lift coefficient"),
    ("torque", "torque"),
    ("torque_x", "torque about x"),
    ("torque_y", "torque about y"),
    ("torque_z", "torque about z"),
    ("strouhal", "Strouhal number"),
    ("mean_drag", "mean drag coefficient"),
    ("mean_lift", "mean lift coefficient"),
    ("drag_amplitude", "amplitude of the drag coefficient"),
    ("lift_amplitude", "amplitude of the lift coefficient"),
    ("pressure", "pressure"),
    ("ux", "ux"),
    ("uy", "uy"),
    ("uz", "uz"),
];

/// Measured for each side, as in `flow_rate_right`.
const SIDED: &[(&str, &str)] = &[("flow_rate", "flow rate"), ("mean_pressure", "mean pressure")];

/// Transport coefficients over their values in theory.
const OVER_THEORY: [&str; 5] =
    ["viscosity_ratio", "drift_ratio", "sound_speed_ratio", "damping_ratio", "bulk_viscosity_ratio"];

const SETTINGS: &[(&str, &str)] = &[("mach_over_gamma", "Ma/γ"), ("lambda", "λ"), ("lattice_velocity", "U")];

/// A figure that follows from a quantity in this run and its neighbours, named by a suffix.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Derived {
    /// The order of an error, from this grid and the next coarser.
    Order,
    /// Second-order Richardson extrapolation from the same two.
    Limit,
    /// The order of an error, fitted to this grid and all coarser ones.
    FittedOrder,
    /// From the analysis of this grid and all coarser ones.
    ObservedOrder,
    Extrapolated,
    Uncertainty,
    Gci,
    /// The power of the study's `trend` key that this value follows.
    Trend,
    /// The baseline's value over this one.
    Saving,
    /// This value over the baseline's.
    Gain,
    /// This value less the baseline's.
    Change,
}

const SUFFIXES: [(&str, Derived, &str); 11] = [
    ("_fitted_order", Derived::FittedOrder, "fitted order"),
    ("_uncertainty", Derived::Uncertainty, "uncertainty"),
    ("_trend", Derived::Trend, "trend"),
    ("_observed_order", Derived::ObservedOrder, "observed order"),
    ("_order", Derived::Order, "order"),
    ("_limit", Derived::Limit, "at zero spacing"),
    ("_extrapolated", Derived::Extrapolated, "extrapolated"),
    ("_gci", Derived::Gci, "GCI"),
    ("_saving", Derived::Saving, "baseline / this"),
    ("_gain", Derived::Gain, "this / baseline"),
    ("_change", Derived::Change, "this − baseline"),
];

impl Derived {
    /// Whether it comes from a [`Convergence`](crate::Convergence).
    pub fn is_analysis(self) -> bool {
        matches!(self, Self::ObservedOrder | Self::Extrapolated | Self::Uncertainty | Self::Gci)
    }

    pub fn grids_needed(self) -> usize {
        match self {
            Self::Order | Self::Limit => 2,
            _ if self == Self::FittedOrder || self.is_analysis() => 3,
            _ => 0,
        }
    }

    pub fn needs_grids(self) -> bool {
        self.grids_needed() > 0
    }

    pub fn needs_baseline(self) -> bool {
        matches!(self, Self::Saving | Self::Gain | Self::Change)
    }
}

/// Whether a quantity is zero for an exact method.
pub(super) fn is_error(name: &str) -> bool {
    let norm = name.strip_prefix("strain_").or(name.strip_prefix("wall_stress_")).unwrap_or(name);
    ["l1", "l2", "linf", "distance", "max_speed", "mass_drift", "density_variation", "compression"]
        .contains(&norm)
}

pub(super) fn is_order_of_error(name: &str) -> bool {
    matches!(split(name), Some((_, Derived::Order | Derived::FittedOrder)))
}

/// Whether a quantity compares a run with its baseline.
pub(super) fn is_relative(name: &str) -> bool {
    ["distance", "stability_ratio"].contains(&name)
}

/// Whether a quantity belongs to the whole study, and judges its error bars.
pub(super) fn is_calibration(name: &str) -> bool {
    ["known_series", "coverage", "refusals", "clean_width"].contains(&name)
}

/// The stem and number of a name like `drag_2`.
pub(super) fn numbered(name: &str) -> Option<(&str, usize)> {
    let (stem, number) = name.rsplit_once('_')?;
    Some((stem, number.parse().ok()?))
}

/// The stem and side of a name like `flow_rate_right`.
pub(super) fn sided(name: &str) -> Option<(&str, Side)> {
    let (stem, suffix) = name.rsplit_once('_')?;
    Some((stem, Side::ALL.into_iter().find(|side| side.name() == suffix)?))
}

pub(super) fn split(name: &str) -> Option<(&str, Derived)> {
    SUFFIXES.iter().find_map(|(suffix, derived, _)| Some((name.strip_suffix(suffix)?, *derived)))
}

/// A name without its suffix.
pub(super) fn base(name: &str) -> &str {
    split(name).map_or(name, |(base, _)| base)
}

fn lookup(table: &[(&str, &str)], name: &str) -> Option<String> {
    table.iter().find(|entry| entry.0 == name).map(|entry| entry.1.into())
}

fn measured_label(name: &str) -> Option<String> {
    let of_a_side =
        || sided(name).and_then(|(stem, side)| Some(format!("{}, {}", lookup(SIDED, stem)?, side.name())));
    lookup(MEASURED, name).or_else(of_a_side).or_else(|| {
        let (stem, number) = numbered(name)?;
        Some(format!("{} {number}", lookup(NUMBERED, stem)?))
    })
}

fn quantity_label(name: &str) -> Option<String> {
    let derived = |(suffix, _, label): &(&str, Derived, &str)| {
        Some(format!("{}, {label}", measured_label(name.strip_suffix(suffix)?)?))
    };
    SUFFIXES.iter().find_map(derived).or_else(|| measured_label(name))
}

/// The label of a quantity or of a swept key.
pub(super) fn label(name: &str) -> String {
    let last = name.rsplit('.').next().unwrap_or(name);
    quantity_label(last)
        .or_else(|| lookup(SETTINGS, last))
        .unwrap_or_else(|| if last == "velocity" { name.into() } else { last.into() })
}

pub(super) fn read(value: &Value) -> Result<String> {
    let name = value.text()?.to_lowercase();
    let examples = Vec::from_iter(
        NUMBERED
            .iter()
            .map(|entry| format!("{}_1", entry.0))
            .chain(SIDED.iter().map(|entry| format!("{}_right", entry.0))),
    );
    let known =
        Vec::from_iter(MEASURED.iter().map(|entry| entry.0).chain(examples.iter().map(String::as_str)));
    quantity_label(&name)
        .map(|_| name.clone())
        .ok_or_else(|| value.error(&format!("unknown quantity `{name}`; {}", suggestion(&name, &known))))
}

/// The label of an axis that shows some quantities together.
pub(super) fn shared_label(names: &[String]) -> String {
    let all = |is: &dyn Fn(&str) -> bool| names.iter().all(|name| is(name));
    match names {
        [first, ..] if all(&|name| name.starts_with(first.as_str())) => label(first),
        _ if all(&is_error) => "error".into(),
        _ if all(&|name| name.ends_with("_growth")) => "growth rate".into(),
        _ if all(&|name| OVER_THEORY.contains(&name)) => "measured / theory".into(),
        _ => "value".into(),
    }
}

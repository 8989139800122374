//! The names of what studies measure and sweep, and how reports spell them.

use prc_lbm_kernel::Side;

use self::Origin::*;
use crate::error::{Result, suggestion};
use crate::formats::Value;
use crate::harness::measure::Measure::{self, *};

/// What a quantity is read from, which decides the runs that give it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Lattice,
    Centrelines,
    Velocities,
    Steps,
    Work,
    Audit,
    Load,
    Wake,
    Transport,
    /// A wave, or a flow whose exact solution shows the viscosity.
    Viscosity,
    Maps,
    Only(Measure),
    /// The error bars of the whole study.
    Calibration,
}

impl Origin {
    pub fn is_given_by(self, measure: Measure) -> bool {
        match self {
            Lattice | Calibration => true,
            Velocities | Load | Wake => measure == Flow,
            Centrelines | Steps => measure.needs_only_a_flow(),
            Work => matches!(measure, Flow | TimeToSolution | Symmetry),
            Audit => matches!(measure, Flow | Symmetry),
            Transport => matches!(measure, Wave | Eigenvalues),
            Viscosity => matches!(measure, Wave | Eigenvalues | Flow),
            Maps => matches!(measure, Map(_)),
            Only(own) => measure == own,
        }
    }
}

/// A name, its label and its origin.
type Quantity = (&'static str, &'static str, Origin);

const MEASURED: &[Quantity] = &[
    ("cells_x", "cells along x", Lattice),
    ("cells_y", "cells along y", Lattice),
    ("cells_z", "cells along z", Lattice),
    ("nodes", "nodes", Lattice),
    ("r", "r", Lattice),
    ("s", "s", Lattice),
    ("gamma", "γ", Lattice),
    ("omega", "ω", Lattice),
    ("mach", "Ma", Lattice),
    ("reynolds", "Re", Lattice),
    ("steps", "steps", Steps),
    ("sweeps", "sweeps", Work),
    ("updates", "node updates", Work),
    ("fallbacks", "fallbacks", Audit),
    ("seconds", "seconds", Work),
    ("steps_to_1e10", "steps to 1e-10", Steps),
    ("steps_to_1e13", "steps to 1e-13", Steps),
    ("paper_steps", "steps to the paper's residual of 1e-13", Steps),
    ("l1", "L1 error", Velocities),
    ("l2", "L2 error", Velocities),
    ("linf", "L∞ error", Velocities),
    ("strain_l1", "L1 strain-rate error", Only(Flow)),
    ("strain_l2", "L2 strain-rate error", Only(Flow)),
    ("strain_linf", "L∞ strain-rate error", Only(Flow)),
    ("wall_stress_l2", "L2 wall-stress error", Only(Flow)),
    ("pressure_l2", "L2 pressure error", Only(Flow)),
    ("kinetic_energy", "kinetic energy", Only(Flow)),
    ("enstrophy", "enstrophy", Only(Flow)),
    ("mass_imbalance", "mass imbalance", Audit),
    ("momentum_imbalance", "momentum imbalance", Audit),
    ("ripple", "ripple", Audit),
    ("audit_findings", "findings of the audit", Audit),
    ("turn_defect", "change by a turn", Only(Symmetry)),
    ("mirror_defect", "change by a mirror", Only(Symmetry)),
    ("shift_defect", "change by a shift", Only(Symmetry)),
    ("halving_defect", "change by halving", Only(Symmetry)),
    ("symmetry_defect", "largest change in another view", Only(Symmetry)),
    ("distance", "distance from the baseline", Centrelines),
    ("u_min", "u min", Centrelines),
    ("v_max", "v max", Centrelines),
    ("v_min", "v min", Centrelines),
    ("max_speed", "highest speed", Velocities),
    ("mean_velocity", "mean velocity", Velocities),
    ("permeability", "permeability", Velocities),
    ("tortuosity", "tortuosity", Only(Flow)),
    ("array_drag", "drag / Stokes's", Only(Flow)),
    ("mass_drift", "mass drift", Only(Flow)),
    ("density_variation", "density variation", Only(Flow)),
    ("compression", "compression", Only(Flow)),
    ("pressure_difference", "pressure difference", Only(Flow)),
    ("angle", "wave angle in degrees", Only(Wave)),
    ("viscosity_ratio", "viscosity / theory", Viscosity),
    ("drift_ratio", "drift / theory", Only(Wave)),
    ("sound_speed_ratio", "sound speed / theory", Transport),
    ("damping_ratio", "sound damping / theory", Transport),
    ("bulk_viscosity_ratio", "bulk viscosity / theory", Transport),
    ("stable_reynolds", "highest stable Re", Only(StabilityLimit)),
    ("unstable_reynolds", "unstable at Re", Only(StabilityLimit)),
    ("stable_reynolds_longer", "highest stable Re, runs 4 × as long", Only(StabilityLimit)),
    ("unstable_reynolds_longer", "unstable at Re, runs 4 × as long", Only(StabilityLimit)),
    ("stability_low", "limit from", Only(StabilityLimit)),
    ("stability_high", "limit to", Only(StabilityLimit)),
    ("stability_ratio", "highest stable Re over the baseline's", Only(StabilityLimit)),
    ("limit_growth", "growth rate at the limit, in U/L", Only(StabilityLimit)),
    ("limit_l2", "error just below the limit", Only(StabilityLimit)),
    ("limit_distance", "distance from the limit", Only(NoisyRun)),
    ("stable_in_a_run", "stable in the run", Only(NoisyRun)),
    ("verdicts_differ", "the analysis differs from the run", Only(NoisyRun)),
    ("critical_reynolds", "Re of the onset", Only(Onset)),
    ("critical_frequency", "frequency at the onset", Only(Onset)),
    ("lasts", "would last", Only(Flow)),
    ("known_series", "series with a known answer and an interval", Calibration),
    ("refusals", "share of series that get no interval", Calibration),
    ("coverage", "share of intervals that hold the answer", Calibration),
    ("clean_width", "widest interval over the true error, of clean series", Calibration),
    ("smallest_gamma", "smallest stable γ", Only(SmallestGamma)),
    ("highest_mach_over_gamma", "highest stable Ma/γ", Only(SmallestGamma)),
    ("smallest_lambda", "smallest stable λ", Only(RestLimit)),
    ("spectral_radius", "spectral radius", Maps),
    ("predicted_growth", "predicted growth rate", Only(Growth)),
    ("simulated_growth", "simulated growth rate", Only(Growth)),
    ("growth_ratio", "simulated / predicted", Only(Growth)),
    ("mlups", "MLUPS", Only(StepCost)),
    ("step_cost_ratio", "PRC's time per step / PRNR's", Only(StepCost)),
];

/// Measured for each vortex, obstacle or probe, as in `psi_1`.
const NUMBERED: &[Quantity] = &[
    ("growth_rate", "growth rate of mode", Only(Modes)),
    ("frequency", "frequency of mode", Only(Modes)),
    ("psi", "ψ", Only(Flow)),
    ("vortex_x", "x", Only(Flow)),
    ("vortex_y", "y", Only(Flow)),
    ("vorticity", "vorticity", Only(Flow)),
    ("drag", "drag coefficient", Load),
    ("lift", "lift coefficient", Load),
    ("torque", "torque", Load),
    ("torque_x", "torque about x", Load),
    ("torque_y", "torque about y", Load),
    ("torque_z", "torque about z", Load),
    ("strouhal", "Strouhal number", Wake),
    ("mean_drag", "mean drag coefficient", Wake),
    ("mean_lift", "mean lift coefficient", Wake),
    ("drag_amplitude", "amplitude of the drag coefficient", Wake),
    ("lift_amplitude", "amplitude of the lift coefficient", Wake),
    ("max_drag", "highest drag coefficient", Wake),
    ("max_lift", "highest lift coefficient", Wake),
    ("pressure", "pressure", Only(Flow)),
    ("ux", "ux", Velocities),
    ("uy", "uy", Velocities),
    ("uz", "uz", Velocities),
];

/// Measured for each side and each opening, as in `flow_rate_right` and `flow_rate_1`.
const SIDED: &[Quantity] = &[
    ("flow_rate", "flow rate", Only(Flow)),
    ("mean_pressure", "mean pressure", Only(Flow)),
    ("force_x", "force along x", Only(Flow)),
    ("force_y", "force along y", Only(Flow)),
    ("force_z", "force along z", Only(Flow)),
];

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

/// The quantity whose distance from its known answer a name like `drag_1_error` stands for.
pub(super) fn error_of(name: &str) -> Option<&str> {
    name.strip_suffix("_error")
}

/// Whether a quantity is zero for an exact method.
pub(super) fn is_error(name: &str) -> bool {
    let norm = ["strain_", "wall_stress_", "pressure_"]
        .iter()
        .find_map(|prefix| name.strip_prefix(prefix))
        .unwrap_or(name);
    ["l1", "l2", "linf", "distance", "max_speed", "mass_drift", "density_variation", "compression"]
        .contains(&norm)
        || error_of(name).is_some()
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
    origin(name) == Some(Calibration)
}

/// Whether another solver's run must give a quantity.
pub(super) fn is_from_velocities(name: &str) -> bool {
    matches!(origin(name), Some(Lattice | Centrelines | Velocities | Viscosity | Calibration))
}

pub(super) fn origin(name: &str) -> Option<Origin> {
    let stem = stem(name);
    MEASURED.iter().chain(NUMBERED).chain(SIDED).find(|entry| entry.0 == stem).map(|entry| entry.2)
}

/// A quantity's name without its suffix, its side and its number.
pub(super) fn stem(name: &str) -> &str {
    let base = measured(name);
    numbered(base).map(|(stem, _)| stem).or(sided(base).map(|(stem, _)| stem)).unwrap_or(base)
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

/// What a run measures for a name.
pub(super) fn measured(name: &str) -> &str {
    error_of(base(name)).unwrap_or(base(name))
}

fn lookup(table: &[Quantity], name: &str) -> Option<String> {
    table.iter().find(|entry| entry.0 == name).map(|entry| entry.1.into())
}

fn base_label(name: &str) -> Option<String> {
    error_of(name).map_or_else(|| measured_label(name), |name| Some(measured_label(name)? + ", error"))
}

fn measured_label(name: &str) -> Option<String> {
    let of_a_side =
        || sided(name).and_then(|(stem, side)| Some(format!("{}, {}", lookup(SIDED, stem)?, side.name())));
    lookup(MEASURED, name).or_else(of_a_side).or_else(|| {
        let (stem, number) = numbered(name)?;
        lookup(NUMBERED, stem)
            .or(lookup(SIDED, stem).map(|label| label + ", opening"))
            .map(|label| format!("{label} {number}"))
    })
}

fn quantity_label(name: &str) -> Option<String> {
    let derived = |(suffix, _, label): &(&str, Derived, &str)| {
        Some(format!("{}, {label}", base_label(name.strip_suffix(suffix)?)?))
    };
    SUFFIXES.iter().find_map(derived).or_else(|| base_label(name))
}

/// The label of a quantity or of a swept key.
pub(super) fn label(name: &str) -> String {
    let last = name.rsplit('.').next().unwrap_or(name);
    quantity_label(last)
        .or_else(|| SETTINGS.iter().find(|entry| entry.0 == last).map(|entry| entry.1.into()))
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

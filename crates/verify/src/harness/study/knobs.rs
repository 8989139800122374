//! Settings of a study that change several keys of its case at once.

use prc_lbm_kernel::MAX_CELLS;

use crate::error::Result;
use crate::formats::{Bundle, Change, Value};
use crate::harness::exact::Exact;
use crate::harness::measure::{Job, MEASURES, Measure, Peer, Reference};
use crate::solve::case::{Resolved, View};
use crate::solve::setup::Setup;
use crate::vector::{AXES, Vector};

/// In the order in which they apply.
pub(super) const KNOBS: [&str; 15] = [
    "case",
    "reference",
    "measure",
    "solved_by",
    "family",
    "draw",
    "transpose",
    "r",
    "s",
    "refine",
    "magnify",
    "mach_over_gamma",
    "lattice_velocity",
    "omega",
    "lambda",
];

/// These say what the scheme is to be, so the program does not choose.
const SCHEME_KNOBS: [&str; 4] = ["mach_over_gamma", "lattice_velocity", "omega", "lambda"];

/// A knob's value in a run. The last setting wins, so a sweep overrides `[set]`.
pub(super) fn value_of<'a>(knob: &str, settings: &[&'a (String, Value)]) -> Option<&'a Value> {
    settings.iter().rfind(|(key, _)| key == knob).map(|setting| &setting.1)
}

/// A study can name only a bundled solver, so that reading one never starts a program of its choice.
pub(super) fn peer(value: &Value) -> Result<Peer> {
    value.choice(&Vec::from_iter(Bundle::Solvers.names().into_iter().map(|name| (name, Peer::Bundled(name)))))
}

/// A solver's name in the place of a measure stands for that solver's time to solution.
pub(super) fn measure(value: &Value) -> Result<(Measure, Option<Peer>)> {
    let timed = peer(value).map(|peer| (Measure::TimeToSolution, Some(peer)));
    timed.or_else(|_| Ok((value.choice(&MEASURES)?, None)))
}

/// Fills in Ma and the reference velocity, which knobs scale. All grids of a study then share them.
fn settle(case: &mut Resolved) -> Result<()> {
    if case.open.mach || case.open.velocity {
        *case = Setup::planned(case.clone(), 1)?.case().clone();
    }
    Ok(())
}

/// A key that the user overrides wins over a knob that would set it.
pub(super) fn apply(job: &mut Job, settings: &[&(String, Value)], overrides: &[Change]) -> Result<()> {
    let is_overridden = |keys: &[&str]| overrides.iter().any(|change| keys.contains(&change.key.as_str()));
    let setting = |knob: &str| value_of(knob, settings);
    if let Some(value) = setting("measure") {
        let (measure, peer) = measure(value)?;
        (job.measure, job.peer) = (measure, peer.or(job.peer));
    }
    if let Some(value) = setting("solved_by").filter(|value| !value.is_word("")) {
        job.peer = Some(peer(value)?);
    }
    job.reference =
        job.reference.take().or(job.case.exact.velocity.as_ref().map(|_| Reference::Exact(Exact::Stated)));
    let refines = ["refine", "magnify"].into_iter().any(|knob| setting(knob).is_some());
    let sets_scheme = SCHEME_KNOBS.into_iter().any(|knob| setting(knob).is_some());
    // The automatic rates solve a plain channel exactly, which would leave no error to have an order.
    let is_channel = matches!(job.reference, Some(Reference::Exact(Exact::Channel | Exact::DiscreteChannel)));
    // They also suit our own solver alone.
    if !job.measure.solves_as_stated() || job.peer.is_some() || sets_scheme || (refines && is_channel) {
        job.case = Resolved::new(job.case.clone().into_stated().with_fixed_defaults())?;
    }
    for (knob, value) in KNOBS.into_iter().filter_map(|knob| Some((knob, setting(knob)?))) {
        let case = &mut job.case;
        // A search for modes chooses the Mach number that each grid needs.
        let finds_modes = matches!(job.measure, Measure::Modes | Measure::Onset);
        if (["refine", "magnify"].contains(&knob) && !finds_modes) || SCHEME_KNOBS.contains(&knob) {
            settle(case)?;
        }
        match knob {
            "transpose" if value.flag()? => transpose(case, value)?,
            "r" => stretch(case, 1, value)?,
            "s" => stretch(case, 2, value)?,
            "refine" => {
                magnify(case, [value.positive()?; 3], value)?;
                case.mach /= value.positive()?;
            }
            "magnify" => magnify(case, [value.positive()?; 3], value)?,
            "mach_over_gamma" if !is_overridden(&["scheme.mach"]) => {
                case.mach = value.positive()? * case.gamma.unwrap_or(1.0)
            }
            "lattice_velocity" if !is_overridden(&["scheme.mach"]) => {
                case.mach = value.positive()? / case.sound_speed()
            }
            "omega" | "lambda" if is_overridden(&["fluid.reynolds", "fluid.viscosity"]) => {}
            "omega" => {
                *case = case.with_lambda(
                    1.0 / value.number_where(|x| x > 0.0 && x < 2.0, "above 0 and below 2")? - 0.5,
                )
            }
            "lambda" => *case = case.with_lambda(value.positive()?),
            _ => {}
        }
        if job.case.mach >= 1.0 {
            return Err(value.error("this makes the Mach number 1 or more"));
        }
    }
    Ok(())
}

/// Whether an axis is a periodic one of a plain channel, along which the flow does not change.
fn is_free(case: &Resolved, axis: usize) -> bool {
    let is_plain = case.obstacles.is_empty()
        && case.initial.is_rest()
        && case.inlets().next().is_none()
        && case.openings.is_empty()
        && !case.drives().any(|(_, formula, _)| formula.has(axis));
    is_plain && case.is_periodic(axis) && case.axes().any(|a| !case.is_periodic(a))
}

/// Multiplies the cells. A channel keeps those along its periodic axis, and gets shorter instead.
fn magnify(case: &mut Resolved, factors: Vector, value: &Value) -> Result<()> {
    for a in case.axes() {
        let cells = case.cells[a] as f64 * factors[a];
        if is_free(case, a) {
            case.size[a] /= factors[a];
        } else if (cells - cells.round()).abs() < 1e-6 && (1.0..=MAX_CELLS as f64).contains(&cells.round()) {
            case.cells[a] = cells.round() as usize;
        } else {
            return Err(value.error(&format!(
                "this gives {cells} cells, which must be a whole number from 1 to {MAX_CELLS}"
            )));
        }
    }
    Ok(())
}

/// Comes as near to an aspect ratio as whole cells can, by changing the cells along its axis. In two dimensions cells are only ever
/// added, along x if need be, and a channel changes its length instead.
fn stretch(case: &mut Resolved, axis: usize, value: &Value) -> Result<()> {
    if axis >= case.dimensions() {
        return Err(value.error("`s` is the aspect ratio along z, and this case has two dimensions"));
    }
    let change = value.positive()? / case.aspect_ratios()[axis];
    let along_x = case.dimensions() == 2 && (is_free(case, 0) || (change > 1.0 && !is_free(case, 1)));
    let (changed, factor) = if along_x { (0, change) } else { (axis, 1.0 / change) };
    let cells = case.cells[changed] as f64;
    let factor = if is_free(case, changed) { factor } else { (cells * factor).round().max(1.0) / cells };
    magnify(case, AXES.map(|a| if a == changed { factor } else { 1.0 }), value)
}

/// Exchanges x and y.
fn transpose(case: &mut Resolved, value: &Value) -> Result<()> {
    let transposed = case.seen_in(View { axes: [1, 0, 2], ..View::SAME });
    *case = transposed
        .ok_or_else(|| value.error("a case with a formula, a mask or a tabled inlet cannot be transposed"))?;
    Ok(())
}

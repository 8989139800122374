//! A flow against its reference, whichever solver found it.

use prc_lbm_kernel::Side;

use super::Reference;
use super::figures::Centrelines;
use super::outcome::Outcome;
use super::{ReferenceTable, symptoms};
use crate::curves::curve_at;
use crate::error::{Error, Result};
use crate::harness::exact::Exact;
use crate::solve::case::{Edge, Resolved};
use crate::solve::flow::{Norms, Solution};
use crate::solve::setup::Setup;
use crate::solve::velocities::Sample;
use crate::vector::{AXES, moved, norm};

/// A centreline's value at a coordinate from 0 to 1. On a wall it is the wall's own.
fn centreline_at(case: &Resolved, lines: &Centrelines, component: usize, coordinate: f64) -> f64 {
    let [low, high] = Side::ends(1 - component);
    match case.side(if coordinate < 0.5 { low } else { high }) {
        Edge::Wall(velocity) if coordinate == 0.0 || coordinate == 1.0 => {
            velocity
                .at(case.point_along(if coordinate == 0.0 { low } else { high }, [0.5; 2]), case.horizon())
                [component]
                / case.velocity
        }
        _ => curve_at(&lines[component], coordinate),
    }
}

pub(super) fn against_table(
    case: &Resolved,
    lines: &Centrelines,
    table: &ReferenceTable,
    out: &mut Outcome,
) -> Result<()> {
    if let Some(lack) = Reference::Table(table.clone()).lack(case) {
        return Err(Error::new(format!("this reference needs {lack}")));
    }
    let points = table.at(case.reynolds())?;
    let errors = |component: usize| {
        points[component]
            .iter()
            .map(move |&[at, value]| [centreline_at(case, lines, component, at) - value, 1.0])
    };
    record_norms("", (0..2).flat_map(errors), out);
    Ok(())
}

/// Errors of the velocity over U at every fluid point. Returns the solution that they refer to.
pub(super) fn against_exact(
    (setup, time): (&Setup, f64),
    samples: &[Sample],
    exact: Exact,
    out: &mut Outcome,
) -> Result<Solution> {
    let case = setup.case();
    let solution =
        exact.at(setup, time).map_err(|lack| Error::new(format!("this reference needs {lack}")))?;
    let truth = Vec::from_iter(samples.iter().map(|sample| solution.velocity.at(sample.position, time)));
    let error = |(sample, &truth): (&Sample, _)| {
        [norm(moved(sample.velocity, -1.0, truth)) / case.velocity, sample.weight]
    };
    record_norms("", samples.iter().zip(&truth).map(error), out);
    out.symptoms = symptoms::Symptoms::of((setup, time), exact, samples, &truth);

    out.set(
        "viscosity_ratio",
        out.symptoms.decay.or(out.symptoms.curvature.map(f64::recip)).unwrap_or(f64::NAN),
    );
    for (name, component, along) in [("exact u", 0, 1), ("exact v", 1, 0)] {
        let point = |share: f64| case.point_by_shares(AXES.map(|a| if a == along { share } else { 0.5 }));
        let shares = (0..=20).map(|k| (f64::from(k) + 0.5) / 21.0);
        out.add_curve(
            name,
            shares.map(|s| [s, solution.velocity.at(point(s), time)[component] / case.study_velocity()]),
        );
    }
    Ok(solution)
}

/// Each error comes with its weight. Records nothing if there are no errors or one is NaN.
pub(super) fn record_norms(prefix: &str, errors: impl Iterator<Item = [f64; 2]>, out: &mut Outcome) {
    let mut norms = Norms::default();
    errors.for_each(|[error, weight]| norms.add(error, weight));
    out.set_norms(prefix, norms);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nan_or_no_error_at_all_gives_no_norm() {
        for errors in [vec![0.1, f64::NAN, 0.2], vec![]] {
            let mut out = Outcome::default();
            record_norms("", errors.into_iter().map(|error| [error, 1.0]), &mut out);
            assert!(out.values.is_empty());
        }
    }
}

//! Measures of the modes of a steady flow.

use super::outcome::Outcome;
use crate::error::Result;
use crate::solve::case::{Duration, Resolved};
use crate::solve::compute::Compute;
use crate::solve::run::{MODES, Modes};

pub(super) fn measure(
    case: &Resolved,
    finds_onset: bool,
    compute: &Compute,
    out: &mut Outcome,
) -> Result<()> {
    let (mut case, mut goes_on) = (case.clone(), |_: &str| compute.go_on().is_ok());
    case.duration = Duration::Steady;
    let found = Modes::of_case(case, if finds_onset { 1 } else { MODES }, compute, &mut goes_on)?;
    out.set_lattice(&found.setup);
    out.remarks = found.warnings.clone();
    for (n, mode) in (1..).zip(&found.modes) {
        out.set(&format!("growth_rate_{n}"), mode.growth_rate);
        out.set(&format!("frequency_{n}"), mode.frequency);
    }
    if finds_onset {
        let onset = found.onset(compute, &mut goes_on)?;
        out.set_bracket(["critical_reynolds", "critical_frequency"], [onset.reynolds, onset.frequency]);
        out.problem = onset.problem;
    }
    Ok(())
}

//! Measures that search for the edge of stability by simulation.

use super::job::Job;
use super::outcome::Outcome;
use crate::bisection::bisect;
use crate::error::Result;
use crate::harness::stability::{Bracket, hull};
use crate::solve::case::Resolved;
use crate::solve::compute::Compute;

impl Job {
    pub(super) fn stability_limit(
        &self,
        case: &Resolved,
        compute: &Compute,
        out: &mut Outcome,
    ) -> Result<()> {
        let limit = self.criterion.highest_reynolds(case, compute)?;
        out.set_bracket(["stable_reynolds", "unstable_reynolds"], limit.bracket);
        let trials = self.criterion.trials(case, compute, &limit)?;
        let inside = |bracket: Bracket| bracket.map(|end| Some(end).filter(|end| end.is_normal()));
        if self.criterion.longer {
            out.set_bracket(["stable_reynolds_longer", "unstable_reynolds_longer"], inside(trials[1]));
        }
        out.set_bracket(["stability_low", "stability_high"], hull(trials.clone()).map_or([None; 2], inside));
        out.trials = trials.into_iter().map(inside).collect();
        out.remarks = limit.remarks;
        Ok(())
    }

    pub(super) fn smallest_gamma(&self, case: &Resolved, compute: &Compute, out: &mut Outcome) -> Result<()> {
        let is_stable = |gamma: f64| {
            let mut case = case.clone();
            case.gamma = Some(gamma);
            self.criterion.holds(case, compute)
        };
        let ends = [(4.0 * case.mach).min(1.0), case.mach / 4.0];
        if !is_stable(ends[0])? || is_stable(ends[1])? {
            out.problem = Some(format!("stability does not change between γ = {} and {}", ends[0], ends[1]));
            return Ok(());
        }
        let [gamma, _] = bisect(ends, 1.02, is_stable)?;
        out.set("smallest_gamma", gamma);
        out.set("highest_mach_over_gamma", case.mach / gamma);
        Ok(())
    }
}

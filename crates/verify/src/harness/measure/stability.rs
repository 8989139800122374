//! Measures that search for the edge of stability by simulation.

use super::job::Job;
use super::outcome::Outcome;
use crate::bisection::bisect;
use crate::error::Result;
use crate::harness::stability::{Bracket, hull};
use crate::solve::case::Resolved;
use crate::solve::compute::Compute;

/// A disturbance whose growth rate is below this, in U/L, is one that the lattice conserves or hardly damps.
const NO_GROWTH: f64 = 1e-3;
/// The error of a flow is taken at this share of the lowest limit of all trials.
const JUST_BELOW: f64 = 0.9;

impl Job {
    pub(super) fn stability_limit(
        &self,
        case: &Resolved,
        compute: &Compute,
        out: &mut Outcome,
    ) -> Result<()> {
        let limit = self.criterion.highest_reynolds(case, compute)?;
        out.set_bracket(["stable_reynolds", "unstable_reynolds"], limit.bracket);
        let growth = limit.bracket[0]
            .map(|stable| self.criterion.growth_rate(case.with_reynolds(stable), compute))
            .transpose()?
            .flatten();
        out.set("limit_growth", growth.unwrap_or(f64::NAN));
        let grows = growth.is_some_and(|growth| growth > NO_GROWTH);
        let longer = self.criterion.longer.unwrap_or(grows);
        let trials = self.criterion.trials(case, compute, &limit, longer)?;
        let inside = |bracket: Bracket| bracket.map(|end| Some(end).filter(|end| end.is_normal()));
        if longer {
            out.set_bracket(["stable_reynolds_longer", "unstable_reynolds_longer"], inside(trials[1]));
        }
        let interval = hull(trials.clone()).map_or([None; 2], inside);
        out.set_bracket(["stability_low", "stability_high"], interval);
        if let Some(lowest) = interval[0].filter(|_| self.wants.limit_l2) {
            let error = self.criterion.error(case.with_reynolds(JUST_BELOW * lowest), compute)?;
            out.set("limit_l2", error.unwrap_or(f64::NAN));
        }
        out.trials = trials.into_iter().map(inside).collect();
        out.remarks = limit.remarks;
        out.remarks.extend(
            grows.then(|| "a disturbance still grows there, so a run longer than any trial may fail".into()),
        );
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

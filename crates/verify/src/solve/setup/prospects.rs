//! Whether a steady flow can be had at all, as far as that is known before the first step.

use super::Setup;
use crate::error::Result;
use crate::solve::case::Resolved;
use crate::words::brief;

/// Above this Reynolds number on the highest speed and the domain's width, flows between walls are turbulent.
const TURBULENT_REYNOLDS: f64 = 1e4;

/// The axis across the narrowest way between the domain's sides.
fn narrowest_axis(case: &Resolved) -> usize {
    let narrowest = case.axes().filter(|&a| case.size[a] == case.least_size());
    narrowest.min_by_key(|&a| case.cells[a]).unwrap_or(0)
}

impl Setup {
    /// That Reynolds number, if it is turbulent and a steady flow is asked for.
    fn turbulent_reynolds(&self) -> Option<f64> {
        let case = self.case();
        let reynolds = self.expected().speed * case.least_size() / case.viscosity;
        (reynolds > TURBULENT_REYNOLDS && self.steps().is_none() && self.is_driven()).then_some(reynolds)
    }

    /// A warning for a flow between walls that would not be steady in nature.
    pub(super) fn turbulence(&self) -> Option<String> {
        let is_walled = !self.case().is_frictionless(narrowest_axis(self.case()));
        let has_outlets = self.case().ends(narrowest_axis(self.case())).iter().any(|side| side.is_outlet());
        self.turbulent_reynolds().filter(|_| is_walled && !has_outlets).map(|reynolds| {
            format!("Re is about {} on the domain's width, so the real flow is likely to be turbulent, unlike this one", brief(reynolds))
        })
    }

    /// Refuses a flow whose boundary layers would all be thinner than a cell. A case that sets its scheme is not judged.
    pub(super) fn check_prospects(&self) -> Result<()> {
        let (case, across) = (self.case(), narrowest_axis(self.case()));
        // Along a periodic channel no boundary layer grows.
        match self.turbulent_reynolds().filter(|_| self.chooses_mach() && !case.is_straight()) {
            Some(reynolds) if (case.cells[across] as f64) < reynolds.sqrt() => Err(case.error(
                "domain.cells",
                &format!(
                    "Re is about {} on the domain's width, so the flow is likely to be turbulent, and this program has no model for that. \
                     The grid is also far too coarse: a laminar flow would need well over {:.0} cells across, and there are {}",
                    brief(reynolds),
                    reynolds.sqrt().ceil(),
                    case.cells[across]
                ),
            )),
            _ => Ok(()),
        }
    }
}

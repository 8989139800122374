//! Why a run diverged.

use prc_lbm_kernel::Divergence;

use crate::solve::advice::Advice;
use crate::solve::case::Patch;
use crate::solve::setup::Setup;
use crate::vector::{AXIS_NAMES, norm};
use crate::words::brief;

/// A lattice cannot bear a change of density much above this.
const BEARABLE_DENSITY: f64 = 0.2;
/// Nor a flow whose Ma/γ is above this.
const BEARABLE_SPEED: f64 = 0.8;
/// Above this λ, a node remembers its neighbours over many cells.
const BEARABLE_LAMBDA: f64 = 5.0;
/// Above this cell Reynolds number, shear layers are thinner than a cell.
const RESOLVED_REYNOLDS: f64 = 10.0;
/// Cells more stretched than this are less stable than square ones.
const SQUARISH: f64 = 1.5;
/// A start this many times faster than the reference velocity is a shock.
const SUDDEN_START: f64 = 3.0;
/// A value that is not finite is noticed within so many steps.
const UNNOTICED_STEPS: u64 = 64;
/// A divergence this many cells from an outlet started there.
const NEAR_AN_OUTLET: usize = 2;

impl Setup {
    /// Where the flow diverged, the likeliest cause, and what to change. So many choices of parameters have failed.
    pub(super) fn diagnose(&self, divergence: Divergence, failures: usize) -> String {
        let place = self.case().point_in_words(self.position(divergence.node));
        self.fault_before(divergence).unwrap_or_else(|| {
            format!("{divergence}, which is at {place}. {}", self.cause(divergence, failures))
        })
    }

    /// A formula that lost its value in the last steps before a divergence, in words.
    pub(super) fn fault_before(&self, divergence: Divergence) -> Option<String> {
        let steps = divergence.step.saturating_sub(UNNOTICED_STEPS)..=divergence.step + 1;
        self.case().first_fault(self.domain(), &Vec::from_iter(steps.map(|step| self.time_at(step))))
    }

    /// What the case itself says that no parameters could bear.
    fn likely_mistake(&self) -> Option<String> {
        let case = self.case();
        let offsets = || case.outlet_excesses();
        let is_off_level = case.reference.pressure.is_some()
            && (offsets().all(|p| p > 0.0) || offsets().all(|p| p < 0.0))
            && offsets().count() > 0;
        let level =
            is_off_level.then(|| "`reference.pressure` is far from the outlets' pressure; delete it".into());
        let start = (norm(case.overall(&case.initial.velocity).peak) > SUDDEN_START * case.velocity)
            .then(|| "`initial.velocity` is far above the reference velocity; lower it".into());
        level.or(start).or(case.doubts(self.domain()).into_iter().next())
    }

    fn cause(&self, divergence: Divergence, failures: usize) -> String {
        let (case, expected) = (self.case(), self.expected());
        let speed = case.mach / self.scheme().gamma() * expected.speed / case.velocity;
        let h = case.spacing();
        let mean_square = case.shown(&h).iter().map(|h| h * h).sum::<f64>() / case.dimensions() as f64;
        let cell_reynolds = expected.speed * mean_square.sqrt() / case.viscosity;
        let longest = case.axes().max_by(|&a, &b| h[a].total_cmp(&h[b])).unwrap_or(0);
        let stretch = case.axes().map(|a| h[longest] / h[a]).fold(1.0, f64::max);
        let finer = match stretch > SQUARISH {
            true => format!(
                "The cell Reynolds number is {}, on cells {} times as long as wide; use more `domain.cells`, along {} above all",
                brief(cell_reynolds),
                brief(stretch),
                AXIS_NAMES[longest]
            ),
            false => format!("The cell Reynolds number is {}; use more `domain.cells`", brief(cell_reynolds)),
        };
        if let Some(mistake) = self.likely_mistake() {
            return format!("The likely cause is that {mistake}");
        }
        let is_at = |&Patch { side, index, .. }: &Patch| {
            let distance = divergence.node[side.axis()].abs_diff(case.nodes_on(side)[side.axis()].start);
            distance <= NEAR_AN_OUTLET && self.domain().patch_at(divergence.node, side) == index
        };
        let outlet = case.outlets().find(is_at).map(|outlet| {
format!("It failed at the {} outlet, which an eddy or a fast inflow can upset; move that farther away", outlet.name())
});
        if self.chooses_mach() {
            let tried = format!(
                "No choice of parameters {}, of {} tried",
                if self.steps().is_none() { "converged" } else { "was stable" },
                failures.max(1)
            );
            let unsteady = "The flow may also have no steady state; `run.time` follows it in time";
            return [Some(tried), outlet, Some(finer), self.steps().is_none().then(|| unsteady.into())]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join(". ");
        }
        let (remedy, advice) = (self.remedy(expected), Advice::new(self));
        let compression = expected.pressure / self.pressure_per_excess_density();
        if compression > BEARABLE_DENSITY || self.scheme().lambda() > BEARABLE_LAMBDA {
            let change = (compression > 0.0).then(|| {
                format!(", and the density would have to change by {}%", brief(100.0 * compression))
            });
            format!(
                "Ma is too high for pressure differences or a viscosity this large: λ is {}{}; {remedy}",
                brief(self.scheme().lambda()),
                change.unwrap_or_default()
            )
        } else if speed > BEARABLE_SPEED {
            format!(
                "The flow reaches about {}, where Ma/γ is {}, too near 1 or above it; {remedy}",
                brief(expected.speed),
                brief(speed)
            )
        } else if !advice.is_stable() {
            format!("The case is {advice}")
        } else if let Some(outlet) = outlet {
            format!("{outlet}, or {remedy}")
        } else if cell_reynolds > RESOLVED_REYNOLDS {
            format!("{finer}, or {remedy}")
        } else {
            format!(
                "The case is {advice}, so the cause lies at a boundary or in a faster part of the flow; {remedy}"
            )
        }
    }
}

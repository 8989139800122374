//! What the linear analysis says about a case before it runs.

use crate::error::Result;
use std::fmt;

use prc_lbm_kernel::{Rates, Scheme};

use crate::solve::case::Resolved;
use crate::solve::parameters::{gammas_near, main_stream, varied};
use crate::solve::setup::Setup;
use crate::solve::von_neumann::{Care, Stream, VonNeumann};
use crate::vector::{AXES, Vector, norm};

const REFINEMENTS: [f64; 14] = [1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 32.0, 64.0, 128.0];

/// A pattern of less than this share of the mean flow leaves that uniform.
const FAINT: f64 = 0.02;

/// A case's linear stability, and what would mend it.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Advice {
    /// The largest growth factor per step in fluid at rest.
    pub spectral_radius_at_rest: f64,
    /// The same in a uniform flow at the reference velocity, in the worst direction that the flow can take.
    pub spectral_radius_at_speed: f64,
    /// Whether no wave grows in fluid at rest.
    pub stable_at_rest: bool,
    /// Whether none grows at the reference velocity.
    pub stable_at_speed: bool,
    /// Changes that each make the case stable on their own, or as far as they say.
    pub remedies: Vec<String>,
    /// Whether the program chose the scheme, so that leaving it open is no remedy.
    #[serde(skip)]
    is_chosen: bool,
}

/// The velocity of a flow that is the same everywhere, and stays so.
fn uniform_velocity(case: &Resolved) -> Option<Vector> {
    let velocity = case.initial.velocity.constant()?;
    let is_faint =
        !case.initial.has_pattern() || case.initial.amplitude * case.velocity < FAINT * norm(velocity);
    let is_free =
        case.axes().all(|a| case.is_periodic(a)) && !case.has_obstacles() && case.fluid.force.is_zero();
    (is_free && is_faint && velocity != [0.0; 3] && case.initial.from.is_none()).then_some(velocity)
}

/// How much of a case is analysed.
#[derive(Clone, Copy)]
struct Scope {
    care: Care,
    /// Whether a flow that turns is tried in every direction.
    turns: bool,
}

impl Scope {
    const WHOLE: Self = Self { care: Care::Thorough, turns: true };

    /// Fluid at rest, and at speed.
    fn streams(self, case: &Resolved) -> [Stream; 2] {
        let is_channel = case.is_straight() && !case.axes().all(|a| case.is_periodic(a));
        let is_parallel = is_channel && case.initial.is_rest() && case.fluid.force.is_uniform();
        let at_speed = match uniform_velocity(case) {
            Some(velocity) => Stream::Boxed(velocity.map(|u| u / case.units().velocity), case.cells),
            None if is_parallel || !self.turns => main_stream(case),
            None => Stream::Anywhere(case.lattice_velocity()),
        };
        [Stream::Along([0.0; 3]), at_speed]
    }

    fn is_stable(self, case: &Resolved, at_speed: bool) -> bool {
        let streams = &self.streams(case)[..1 + usize::from(at_speed)];
        let holds = |scheme: &Scheme, care| streams.iter().all(|stream| stream.is_stable(scheme, care));
        case.scheme().build().is_ok_and(|scheme| {
            holds(&scheme, Care::Quick) && (self.care == Care::Quick || holds(&scheme, self.care))
        })
    }
}

/// The largest growth factor per step at speed, as [`Advice`] has it.
pub(crate) fn spectral_radius_at_speed(case: &Resolved) -> Result<f64> {
    Ok(Scope::WHOLE.streams(case)[1].spectral_radius(&case.scheme().build()?, Scope::WHOLE.care))
}

/// One by γ, by the cells, by the rates and by Ma, where there is one and the case needs it.
fn remedies(case: &Resolved, scope: Scope, at_speed: bool) -> [Option<String>; 4] {
    if scope.is_stable(case, at_speed) {
        return Default::default();
    }
    let mends = |change: &dyn Fn(&mut Resolved)| scope.is_stable(&varied(case, change), at_speed);
    let refined = |factor: f64| {
        AXES.map(|a| if a < case.dimensions() { (case.cells[a] as f64 * factor).ceil() as usize } else { 1 })
    };
    let gamma = gammas_near(case, case.gamma.unwrap_or(1.0))
        .into_iter()
        .find(|&gamma| mends(&|case| case.gamma = Some(gamma)));
    let cells = REFINEMENTS.into_iter().map(refined).find(|&cells| mends(&|case| case.cells = cells));
    let mach = [0.7, 0.5, 0.25]
        .into_iter()
        .map(|share| (share * case.mach * 1e4).round() / 1e4)
        .find(|&mach| mach > 0.0 && mends(&|case| case.mach = mach));
    let rates = [("stable", Rates::Stable), ("paper", Rates::Paper)]
        .into_iter()
        .find(|&(_, rates)| mends(&|case| case.rates = rates));
    [
        gamma.map(|gamma| format!("scheme.gamma = {gamma}")),
        cells.map(|cells| format!("domain.cells = {:?}", case.shown(&cells))),
        rates.map(|(name, _)| format!("scheme.rates = \"{name}\"")),
        mach.map(|mach| format!("scheme.mach = {mach}")),
    ]
}

impl Advice {
    /// Analyses a case.
    pub fn new(setup: &Setup) -> Self {
        Self::within(setup, Scope::WHOLE)
    }

    /// The same for the direction in which the fluid is driven alone, which is quick enough for every run.
    pub fn along_the_flow(setup: &Setup) -> Self {
        let care = if setup.case().dimensions() == 2 { Care::Thorough } else { Care::Quick };
        Self::within(setup, Scope { care, turns: false })
    }

    fn within(setup: &Setup, scope: Scope) -> Self {
        let case = setup.case();
        let radii = scope.streams(case).map(|stream| stream.spectral_radius(setup.scheme(), scope.care));
        let [stable_at_rest, stable_at_speed] = radii.map(VonNeumann::is_neutral);
        let mut found =
            if stable_at_rest && stable_at_speed { Default::default() } else { remedies(case, scope, true) };
        // Few flows are at full speed in every direction, so a change that mends less is worth knowing too.
        let mut add = |scope: Scope, at_speed: bool, remark: &str| {
            for (known, weaker) in found.iter_mut().zip(remedies(case, scope, at_speed)) {
                *known = known.take().or(weaker.map(|remedy| remedy + remark));
            }
            found.iter().any(Option::is_some)
        };
        let is_mended = (stable_at_rest && stable_at_speed)
            || add(Scope { turns: false, ..scope }, true, " (along the flow only)");
        if !is_mended && !stable_at_rest {
            add(scope, false, " (at rest only)");
        }
        Self {
            spectral_radius_at_rest: radii[0],
            spectral_radius_at_speed: radii[1],
            stable_at_rest,
            stable_at_speed,
            remedies: found.into_iter().flatten().collect(),
            is_chosen: setup.chooses_mach(),
        }
    }

    /// Whether the case is linearly stable both at rest and at its reference velocity.
    pub fn is_stable(&self) -> bool {
        self.stable_at_rest && self.stable_at_speed
    }

    /// What to try, for a case that is unstable or has diverged.
    pub fn what_to_change(&self) -> String {
        match self.remedies.is_empty() {
            true if self.is_chosen => "check the case's units and its Re, or try more `domain.cells`".into(),
            true => {
                "try more `domain.cells`, or delete the `[scheme]` table to have its values chosen".into()
            }
            false => format!("any one of these would mend it: {}", self.remedies.join("; ")),
        }
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.stable_at_rest, self.stable_at_speed) {
            (true, true) => return write!(f, "linearly stable at rest and at the reference velocity"),
            (true, false) => write!(
                f,
                "linearly stable at rest, but unstable in a uniform flow at the reference velocity (growth {:.5} per step), \
                 which a flow that is that fast only in places may survive",
                self.spectral_radius_at_speed
            )?,
            (false, _) => write!(
                f,
                "linearly unstable even at rest (growth {:.5} per step)",
                self.spectral_radius_at_rest
            )?,
        }
        write!(f, "; {}", self.what_to_change())
    }
}

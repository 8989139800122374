//! The next coarser grid of multigrid.
//!
//! The time step follows a cell's shortest side, so stretched cells are first halved along that side alone.

use super::darcy::is_short;
use super::passages::{CutLinks, Passages};
use super::tuning::{Tuning, is_hemmed_in};
use crate::domain::{Condition, Domain, Side};
use crate::error::Error;
use crate::lattice::{AXES, Index, Lattice, Vector};
use crate::level::{Basis, LONG_SIDE, Level, Scales, Transfer};
use crate::scheme::{Collision, Corrections, Rates};

/// Coarsening ends where more than this share of the fluid would have no coarse node in sight.
const MOST_UNSEEN_FLUID: f64 = 0.05;
/// A coarse grid has lost the passages if less than this share of the obstacles still cut a link.
const LEAST_FELT_OBSTACLES: f64 = 0.5;
/// Pores are passages whose mean width is less than so many cells. Coarsening ends there, since it would close the
/// throats, and the network of `darcy` does more for less.
const PORE_WIDTH: f64 = 6.0;
/// Friction settles the flow in pores within so many steps.
const PORE_STEPS: f64 = 40.0;
/// Each level would halve λ, until slow flows hardly damp anything. A smaller γ keeps it at this.
const LEAST_LAMBDA: f64 = 0.3;
/// A coarse level's γ is lowered only while Ma/γ stays below this.
const MOST_MACH_OVER_GAMMA: f64 = 0.1;
/// Where obstacles alone hold the flow back, they must cut this many links for each of a node's. With fewer, their
/// drag is so far off that a correction of the mean flow can be several times too large.
const LEAST_CUT_LINKS: usize = 2;
/// With less λ, a fast flow ripples on a coarse level: in an open stream, and between walls behind an inlet.
const LEAST_STREAM_LAMBDA: f64 = 0.04;
const LEAST_FED_LAMBDA: f64 = 0.01;
/// The fewest cells towards an open side, if there are several outlets. With fewer, their rules would make the flow.
const LEAST_OPEN_CELLS: usize = 8;
/// A passage of one node has ten times its true friction at a small λ, and the pressure would be corrected by as much. So
/// below this λ, coarsening ends where more than this share of the nodes would lie in such passages.
const PINCHING_LAMBDA: f64 = 0.09;
const MOST_PINCHED: f64 = 0.02;
/// An axis is thin if each other one has this many times its cells.
const THIN: usize = 4;

pub(super) struct Coarser {
    pub level: Level,
    pub transfer: Transfer,
    pub keeps_the_passages: bool,
    pub holds_the_flow_back: bool,
}

/// Whether passages so many cells wide are pores.
pub(crate) fn are_pores(width: f64, lambda: f64) -> bool {
    // The flow in a slit settles in h²/12ν.
    width < PORE_WIDTH && width.powi(2) / (4.0 * lambda) < PORE_STEPS
}

/// The cells of the next coarser grid, given the sides of these; none if an axis would be left too few.
pub(crate) fn halved(domain: &Domain, cells: Index, sides: Vector, least: usize) -> Option<Index> {
    let axes = domain.lattice().axes().filter(|&a| cells[a] > 1 || !is_free(domain, a));
    let shortest = axes.clone().map(|a| sides[a]).reduce(f64::min)?;
    let mut coarse = cells;
    for a in axes.filter(|&a| sides[a] < LONG_SIDE * shortest) {
        coarse[a] = cells[a].div_ceil(2);
        let is_open = domain.has_several_outlets()
            && Side::ends(a).into_iter().any(|side| domain.condition(side).is_open());
        if coarse[a] < if is_open { LEAST_OPEN_CELLS } else { least } && !is_free(domain, a) {
            return None;
        }
    }
    Some(coarse)
}

/// `mach` is the highest Mach number that the coarse grid will hold.
pub(super) fn coarsen(
    fine: &Level,
    basis: &Basis,
    mach: f64,
    tuning: &Tuning,
) -> Result<Option<Coarser>, Error> {
    let (domain, scheme) = (fine.domain(), fine.scheme());
    let Some(cells) = halved(domain, domain.cells(), scheme.spacing(), tuning.min_cells) else {
        return Ok(None);
    };
    if are_pores(CutLinks::count(scheme, domain).mean_width(domain, [1.0; 3]), scheme.lambda()) {
        return Ok(None);
    }
    let coarse = domain.coarsened(cells);
    let keeps_the_passages = keeps_the_passages(domain, &coarse);
    if coarse.fluid_nodes() == 0 || (!keeps_the_passages && is_short(domain)) {
        return Ok(None);
    }

    // In the fine grid's units. The side along a single free cell means nothing, and must not set the time step.
    let sides = AXES.map(|a| scheme.spacing()[a] * domain.cells()[a] as f64 / cells[a] as f64);
    let counts = |a: &usize| domain.lattice().axes().contains(a) && (cells[*a] > 1 || !is_free(domain, *a));
    let shortest = AXES.into_iter().filter(counts).map(|a| sides[a]).reduce(f64::min).unwrap_or(sides[0]);
    let sides = AXES.map(|a| if counts(&a) { sides[a] } else { shortest });
    let scale = shortest / scheme.shortest_side();
    let speed_unit = scale / sides[0];

    // The same viscosity would divide λ by `scale`. It is raised towards the λ at which the cell Reynolds number on the long
    // side, √3 (Ma/γ)/λ times the cell's aspect ratio, is the tuning's.
    let inertia = 3f64.sqrt() * mach / scheme.gamma();
    let resolved = inertia * sides.into_iter().fold(0.0, f64::max) / shortest / tuning.cell_reynolds;
    let lambda = resolved.min(scheme.lambda() * tuning.most_viscosity).max(scheme.lambda() / scale);
    let fed = if domain.has_inlet() { LEAST_FED_LAMBDA } else { 0.0 };
    let lambda = lambda.max(if is_hemmed_in(domain) { fed } else { LEAST_STREAM_LAMBDA });
    // At one viscosity λ goes with 1/γ, so a smaller γ raises it and leaves the steady flow as it is.
    let gamma_ratio =
        (LEAST_LAMBDA / lambda).min(MOST_MACH_OVER_GAMMA * scheme.gamma() / mach).min(scale).max(1.0);
    let may_pinch = coarse.obstacle_count() > 0 && lambda * gamma_ratio < PINCHING_LAMBDA;
    if may_pinch && Passages::new(&coarse).pinched() > MOST_PINCHED {
        return Ok(None);
    }
    let transfer = Transfer::new(fine, &coarse, basis, Scales { step: scale, gamma_ratio });
    if transfer.unseen(fine) > MOST_UNSEEN_FLUID {
        return Ok(None);
    }

    let viscosity = lambda * scheme.gamma() * scheme.sound_speed_squared() * speed_unit.powi(2);
    let force = scheme.force().map(|f| f * scale * speed_unit);
    let mut builder =
        scheme.to_builder().gamma(scheme.gamma() / gamma_ratio).viscosity(viscosity).force(force);
    builder = match domain.lattice() {
        Lattice::D2Q9 => builder.aspect_ratio(sides[1] / sides[0]),
        Lattice::D3Q27 => builder.aspect_ratios([sides[1] / sides[0], sides[2] / sides[0]]),
    };
    // Coarse cells may be stretched, and any scheme of the same equations corrects the finer one.
    if scheme.collision().is_baseline() {
        builder = builder.collision(Collision::Prch);
    }
    // The density gradient and the free rates cost time, and do not improve a correction.
    builder = builder.rates(Rates::Paper);
    if scheme.corrections() == Corrections::Full {
        builder = builder.corrections(Corrections::NoDensityGradient);
    }
    let coarse = coarse.scaled([speed_unit, speed_unit * speed_unit, scale * speed_unit]);
    Ok(Some(Coarser {
        holds_the_flow_back: holds_the_flow_back(&coarse),
        level: fine.coarser(builder.build()?, coarse)?,
        transfer,
        keeps_the_passages,
    }))
}

/// Whether the flow hardly changes along an axis, which may then shrink to a single cell. That is a channel's
/// periodic direction, or the thin one of a plane flow in three dimensions.
fn is_free(domain: &Domain, axis: usize) -> bool {
    let (cells, mut others) = (domain.cells(), domain.lattice().axes().filter(|&a| a != axis));
    let is_channel = domain.is_periodic(axis)
        && domain.obstacle_count() == 0
        && others.clone().any(|a| !domain.is_periodic(a));
    let has_no_friction = |side| matches!(domain.condition(side), Condition::Periodic | Condition::Slip);
    let is_thin = domain.lattice() == Lattice::D3Q27
        && Side::ends(axis).into_iter().all(has_no_friction)
        && others.all(|a| cells[a] >= THIN * cells[axis]);
    (is_channel || is_thin)
        && domain.force_fields() == 0
        && !Side::ALL.into_iter().any(|side| domain.has_openings(side))
}

fn holds_the_flow_back(domain: &Domain) -> bool {
    let mut links = (0..domain.rows()).flat_map(|row| domain.cut_links(row));
    Side::ALL.into_iter().any(|side| domain.is_no_slip(side))
        || links.nth(LEAST_CUT_LINKS * domain.lattice().q()).is_some()
}

/// Whether the flow can take the same ways on a coarse grid, and meets most of the same obstacles.
fn keeps_the_passages(fine: &Domain, coarse: &Domain) -> bool {
    let felt = |domain: &Domain| (0..domain.obstacle_count()).filter(|&k| domain.feels(k)).count() as f64;
    let Some(main) = fine.regions().iter().max_by_key(|region| region.nodes) else { return false };
    let ports = || {
        fine.conditions()
            .enumerate()
            .filter(|(patch, (_, condition))| condition.is_open() && main.touches[*patch])
    };
    felt(coarse) >= LEAST_FELT_OBSTACLES * felt(fine)
        && coarse.regions().iter().any(|region| {
            region.loops.len() >= main.loops.len() && ports().all(|(patch, _)| region.touches[patch])
        })
}

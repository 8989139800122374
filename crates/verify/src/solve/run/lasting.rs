//! Whether a steady flow would last. A bound decides for a slow one, and the modes on two coarser grids for the others.

use crate::machine::available_memory;
use std::f64::consts::PI;
use std::sync::Arc;

use super::modes::{NEARBY_STEPS, steady};
use super::{Run, Status};
use crate::error::{Error, ErrorKind, Result};
use crate::solve::case::{Edge, Resolved};
use crate::solve::compute::Compute;
use crate::solve::setup::Setup;
use crate::solve::snapshot::Snapshot;
use crate::solve::spectrum::{Effort, Lasting, Mode, Scales, Wanted, least_bytes};
use crate::vector::{AXES, bounds, moved, norm};
use crate::words::counts_in_words;

/// A grid shows the modes up to this cell Reynolds number, and with so many cells across a body, an opening and a passage.
const CELL_REYNOLDS: f64 = 25.0;
const CELLS_ACROSS: [f64; 2] = [6.0, 7.0];
/// The ratio of the spacings of two grids in a row.
const REFINEMENT: f64 = 1.4;
/// The grids may take the larger of so many times the updates of the run itself, and so many updates of a population.
const BUDGET: [f64; 2] = [2.0, 6e9];
/// They may take as many bytes again as the run, or so many if that is more.
const MEMORY: f64 = 3e8;
/// A mode that is too fine for its grid may be the flow's, so none may grow by more than round-off in an interval.
const LATTICE_GROWTH: f64 = 1e-3;
/// What a grid is expected to take: sweeps to its steady flow, and applications of the map.
const EXPECTED: [f64; 2] = [500.0, 24.0];
/// A coarse grid has this γ and this Ma/γ of the highest speed, unless its λ would then be above the third.
const GAMMA: f64 = 0.02;
const SPEED: f64 = 0.3;
const MOST_LAMBDA: f64 = 0.3;
/// That of a coarse steady flow, and that of its growth rate.
const TOLERANCES: [f64; 2] = [1e-4, 0.1];
/// A coarse flow that differs from the run's by more than this share of its velocities is another flow.
const SAME_FLOW: f64 = 0.25;
/// A growth rate decides if it exceeds so many times its change from the grid before, plus this share of its angular
/// frequency, which compressibility can give or take on both grids.
const MARGIN: [f64; 2] = [1.5, 0.015];
/// One grid is enough if all its modes decay at this share of the highest speed over the size of the smallest feature.
const QUICK_DECAY: f64 = 0.15;
/// A lower bound of ‖∇v‖²/‖v‖² over all disturbances v other than a free drift.
fn least_curvature(case: &Resolved, solid_share: f64) -> f64 {
    let holds = |side| {
        case.patches()
            .filter(|patch| patch.side == side)
            .all(|patch| matches!(patch.edge, Edge::Wall(_) | Edge::Inlet(..)))
    };
    let along = |a: usize| {
        let held = prc_lbm_kernel::Side::ends(a).into_iter().filter(|&side| holds(side)).count();
        (0.5 * held as f64 * PI / case.size[a]).powi(2)
    };
    // A field that vanishes in a share of the box has at least that share of its energy in its departure from the mean.
    let is_free = !case.has_obstacles()
        && case.axes().all(|a| case.is_frictionless(a))
        && case.outlets().next().is_none();
    let longest = case.shown(&case.size).iter().copied().fold(0.0, f64::max);
    case.axes().map(along).sum::<f64>().max(if is_free { 1.0 } else { solid_share } * (PI / longest).powi(2))
}

/// The least width of a body, an opening or a passage, each over the cells that it needs.
fn smallest_feature(case: &Resolved, scales: Scales, [of_a_body, of_a_passage]: [f64; 2]) -> f64 {
    let bodies = case.obstacles.iter().map(|obstacle| obstacle.outline.width());
    let openings = case
        .patches()
        .filter(|patch| patch.opening().is_some())
        .map(|patch| patch.area().powf(1.0 / (case.dimensions() - 1) as f64));
    bodies
        .chain(openings)
        .filter(|&width| width > 0.0)
        .map(|width| width / of_a_body)
        .fold(scales.width / of_a_passage, f64::min)
}

/// The case on other cells, with a scheme for those.
fn on_cells(case: &Resolved, cells: [usize; 3], scales: Scales) -> Resolved {
    let mut coarse = case.with_scheme(GAMMA, SPEED * GAMMA * case.velocity / scales.speed);
    (coarse.cells, coarse.run.tolerance, coarse.run.max_steps) = (cells, TOLERANCES[0], NEARBY_STEPS);
    coarse.mach *= (MOST_LAMBDA / coarse.lambda()).min(1.0);
    coarse
}

/// The cells of the grids to try, from the coarsest to the case's own.
fn grids(case: &Resolved, scales: Scales) -> Vec<[usize; 3]> {
    let wanted =
        (CELL_REYNOLDS * case.viscosity / scales.speed).min(smallest_feature(case, scales, CELLS_ACROSS));
    let finest = case.shown(&case.spacing()).iter().copied().fold(f64::INFINITY, f64::min);
    let (mut spacing, mut grids) = (REFINEMENT * wanted.max(finest), Vec::new());
    while grids.last() != Some(&case.cells) {
        grids.push(AXES.map(|a| ((case.size[a] / spacing).round() as usize).max(4).min(case.cells[a])));
        spacing /= REFINEMENT;
    }
    grids.dedup();
    grids
}

/// The leading mode on another grid, unless it is below the floor.
fn leading_mode(
    case: Resolved,
    flow: &Arc<Snapshot>,
    (interval, wanted): (f64, Wanted),
    compute: &Compute,
    effort: &mut Effort,
) -> Result<Option<Mode>> {
    let mut run = steady(Setup::planned(case, 1)?, compute, Some(flow.clone()), effort)?;
    if run.flow().distance_from(flow) > SAME_FLOW {
        return Err(Error::new("the steady flow is another one"));
    }
    Ok(run.leading_modes(interval, wanted, effort)?.pop().map(|mode| Mode { velocity: Vec::new(), ..mode }))
}

impl Run {
    /// Whether the flow would last; none unless the run has converged and its case asks. It is found when first asked for.
    pub fn lasting(&self) -> Option<&Lasting> {
        self.lasting_unless(&|| false)
    }

    /// The same with a way to cut the search short, which leaves the answer unknown.
    pub fn lasting_unless(&self, is_stopped: &dyn Fn() -> bool) -> Option<&Lasting> {
        let is_asked = self.status == Status::Converged && self.setup.case().run.check_lasts != Some(false);
        is_asked.then(|| self.lasting.get_or_init(|| self.find_lasting(is_stopped)))
    }

    fn find_lasting(&self, is_stopped: &dyn Fn() -> bool) -> Lasting {
        let (case, domain) = (self.setup.case(), self.setup.domain());
        // Any observer may measure the speed, so it is taken from the middle of the velocities.
        let [least, most] = bounds(self.flow().fluid_velocities());
        let speed = 0.5 * norm(moved(most, -1.0, least));
        // Serrin (Arch. Ration. Mech. Anal. 3, 1959, 1): below this speed, friction takes more energy from a disturbance than the flow gives.
        if speed
            <= case.viscosity
                * least_curvature(case, 1.0 - domain.fluid_nodes() as f64 / domain.nodes() as f64).sqrt()
        {
            return Lasting {
                lasts: Some(true),
                reason: "the flow is too slow to feed any disturbance".into(),
                mode: None,
            };
        }
        let (scales, populations) = (Scales::of(self.flow()), domain.lattice().directions().len() as f64);
        let budget = (BUDGET[0] * self.sweeps() * domain.nodes() as f64).max(BUDGET[1] / populations);
        let on = |cells: [usize; 3]| on_cells(case, cells, scales);
        let (mut grids, mut cost) = (grids(case, scales), 0.0);
        grids.retain(|&cells| {
            cost += cells.map(|count| count as f64).iter().product::<f64>()
                * (EXPECTED[0] + EXPECTED[1] * scales.interval / on(cells).clock().step);
            cost <= budget
        });
        let [.., finest] = grids[..] else {
            return Lasting::unknown(
                "its modes would take longer than the run; `prc-lbm modes` finds them",
                None,
            );
        };
        // From here on each rank works alone, and finds the same.
        let (flow, compute) = (Arc::new(self.flow().coarse_snapshot(finest)), self.compute.alone());
        let own = self.setup.memory().solver;
        let wanted = Wanted {
            count: 1,
            tolerance: TOLERANCES[1],
            floor: -QUICK_DECAY * scales.speed / smallest_feature(case, scales, [1.0; 2]),
            lattice_growth: LATTICE_GROWTH,
            memory: own.max(MEMORY).min(available_memory() - own),
            restarts: 0,
        };
        grids.retain(|cells| {
            least_bytes(populations * cells.iter().product::<usize>() as f64) < wanted.memory
        });
        let mut goes_on = |updates: f64, _: &str| updates <= budget && !is_stopped();
        let (mut effort, mut earlier) = (Effort::new(&mut goes_on), None::<Mode>);
        for cells in grids {
            let found = leading_mode(on(cells), &flow, (scales.interval, wanted), &compute, &mut effort);
            let on_grid = |what: &str| format!("{what} on {} cells", counts_in_words(case.shown(&cells)));
            let mode = match found {
                Ok(Some(mode)) => mode,
                Ok(None) => {
                    return Lasting {
                        lasts: Some(true),
                        reason: on_grid("every mode decays quickly"),
                        mode: None,
                    };
                }
                Err(error) if error.kind() == ErrorKind::Stopped => break,
                Err(_) => continue,
            };
            let change =
                earlier.map_or(f64::INFINITY, |earlier| (earlier.growth_rate - mode.growth_rate).abs());
            let is_clear =
                mode.growth_rate.abs() > MARGIN[0] * change + MARGIN[1] * 2.0 * PI * mode.frequency;
            // A grid that is too coarse damps the mode that would grow.
            let cell = case.axes().map(|a| case.size[a] / cells[a] as f64).fold(f64::INFINITY, f64::min);
            let is_fine = scales.speed * cell / case.viscosity <= REFINEMENT.sqrt() * CELL_REYNOLDS;
            if is_clear && (mode.growth_rate > 0.0 || is_fine) {
                let reason = on_grid(if mode.growth_rate > 0.0 {
                    "the leading mode grows"
                } else {
                    "the leading mode decays"
                });
                return Lasting { lasts: Some(mode.growth_rate < 0.0), reason, mode: Some(mode) };
            }
            earlier = Some(mode);
        }
        Lasting::unknown("coarse grids do not decide it; `prc-lbm modes` may", earlier)
    }
}

//! Whether a steady flow would last. A bound decides for a slow one, and the modes on two coarser grids for the others.

use crate::machine::available_memory;
use crate::solve::flow::Flow;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use super::modes::{NEARBY_STEPS, steady};
use super::{Run, Status};
use crate::error::{Error, ErrorKind, Result};
use crate::solve::case::{Edge, Profile, Resolved};
use crate::solve::compute::Compute;
use crate::solve::setup::Setup;
use crate::solve::snapshot::Snapshot;
use crate::solve::spectrum::{Effort, Lasting, Mode, Scales, Wanted, check_memory};
use crate::vector::{AXES, bounds, moved, norm};
use crate::words::counts_in_words;

/// A grid shows the modes up to this cell Reynolds number, and with so many cells across the smallest feature.
const CELL_REYNOLDS: f64 = 25.0;
const CELLS_ACROSS: f64 = 6.5;
/// The gap beside a body counts down to this share of its width. Through a narrower one little flows.
const NARROWEST_GAP: f64 = 0.5;
/// A layer of shear is so many times as wide as its steepest slope would make it.
const LAYER: f64 = 1.5;
const FEWEST_CELLS: usize = 4;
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
const STEADY_TOLERANCE: f64 = 1e-4;
/// Those of a growth rate and of a rate of decay. The modes of a wide stream crowd, and one of them need not be told from the next.
const TOLERANCES: [f64; 2] = [0.1, 0.3];
/// A coarse flow that differs from the run's by more than this share of its velocities is another flow.
const SAME_FLOW: f64 = 0.25;
/// A growth rate decides if it exceeds so many times its change from the grid before, plus this share of its angular
/// frequency, which compressibility can give or take on both grids.
const MARGIN: [f64; 2] = [1.5, 0.015];
/// It must also exceed this times (h/ℓ)² U/ℓ, for the spacing h and the smallest feature ℓ. Two grids can agree by chance, and a mode
/// that they damp too much can hide behind a slow one that they get right.
const GRID_ERROR: f64 = 1.3;
/// Without free layers, friction damps the modes of so small a feature below this Reynolds number, and that error falls with its square.
const LIVELY_REYNOLDS: f64 = 60.0;
/// Such a body needs fewer cells too, down to this share.
const COARSEST_SHARE: f64 = 0.5;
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
    let longest = case.longest_size();
    case.axes().map(along).sum::<f64>().max(if is_free { 1.0 } else { solid_share } * (PI / longest).powi(2))
}

/// Whether a formula or a table drives the flow. Walls make their layers of shear no thinner than the cell Reynolds number shows.
fn has_layers(case: &Resolved) -> bool {
    case.patches().any(|patch| matches!(patch.edge, Edge::Inlet(_, Profile::Table(_))))
        || case.drives().any(|(_, formula, _)| !formula.is_uniform())
}

/// The least width of a body, a gap, an opening, a passage or a layer of shear. `spread` is that of the velocities.
fn smallest_feature(flow: Flow, scales: Scales, spread: f64) -> f64 {
    let case = flow.setup.case();
    let bodies = case.obstacles.iter().map(|obstacle| {
        let ([min, max], [low, high], width) =
            (obstacle.outline.frame(), case.corners(), obstacle.outline.width());
        let gaps = case.axes().flat_map(|a| [min[a] - low[a], high[a] - max[a]]).filter(|&gap| gap > 0.0);
        gaps.fold(width, f64::min).max(NARROWEST_GAP * width)
    });
    let openings = case
        .patches()
        .filter(|patch| patch.opening().is_some())
        .map(|patch| patch.area().powf(1.0 / (case.dimensions() - 1) as f64));
    let layer = has_layers(case).then(|| {
        let rates = flow
            .fluid_points()
            .map(|point| point.strain_rate.as_flattened().iter().map(|rate| 2.0 * rate * rate).sum::<f64>());
        LAYER * spread / rates.fold(0.0, f64::max).sqrt()
    });
    bodies.chain(openings).chain(layer).filter(|&width| width > 0.0).fold(scales.width, f64::min)
}

/// The search for a verdict on coarser grids.
struct Inquiry<'a> {
    case: &'a Resolved,
    scales: Scales,
    /// See [`smallest_feature`].
    feature: f64,
    /// In updates of a node, and in bytes.
    budget: f64,
    memory: f64,
}

impl Inquiry<'_> {
    /// The case on other cells, with a scheme for those.
    fn on(&self, cells: [usize; 3]) -> Resolved {
        let mut coarse = self.case.with_scheme(GAMMA, SPEED * GAMMA * self.case.velocity / self.scales.speed);
        (coarse.cells, coarse.run.tolerance, coarse.run.max_steps) = (cells, STEADY_TOLERANCE, NEARBY_STEPS);
        coarse.mach *= (MOST_LAMBDA / coarse.lambda()).min(1.0);
        coarse
    }

    /// From 0 to 1, how much the modes of the smallest feature matter.
    fn liveliness(&self) -> f64 {
        if has_layers(self.case) {
            1.0
        } else {
            (self.scales.speed * self.feature / self.case.viscosity / LIVELY_REYNOLDS).min(1.0)
        }
    }

    fn shortest_side(&self, cells: [usize; 3]) -> f64 {
        self.case.axes().map(|a| self.case.size[a] / cells[a] as f64).fold(f64::INFINITY, f64::min)
    }

    /// Their cells, from the coarsest up to the case's own at the most.
    fn affordable_grids(&self) -> Vec<[usize; 3]> {
        let case = self.case;
        let wanted = (CELL_REYNOLDS * case.viscosity / self.scales.speed).min(
            (self.feature / self.liveliness().max(COARSEST_SHARE)).min(self.scales.width) / CELLS_ACROSS,
        );
        let (mut spacing, mut grids, mut cost) =
            (REFINEMENT * wanted.max(self.shortest_side(case.cells)), Vec::new(), 0.0);
        while grids.last() != Some(&case.cells) {
            grids.push(
                AXES.map(|a| {
                    ((case.size[a] / spacing).round() as usize).max(FEWEST_CELLS).min(case.cells[a])
                }),
            );
            spacing /= REFINEMENT;
        }
        grids.dedup();
        grids.retain(|&cells| {
            let steps = EXPECTED[0] + EXPECTED[1] * self.scales.interval / self.on(cells).clock().step;
            cost += steps * cells.map(|count| count as f64).iter().product::<f64>();
            cost <= self.budget
        });
        grids
    }

    /// The leading mode on a grid, unless it decays quickly.
    fn leading_mode(
        &self,
        cells: [usize; 3],
        flow: &Arc<Snapshot>,
        compute: &Compute,
        effort: &mut Effort,
    ) -> Result<Option<Mode>> {
        let setup = Setup::planned(self.on(cells), 1)?;
        check_memory(&setup, self.memory)?;
        let mut run = steady(setup, compute, Some(flow.clone()), effort)?;
        if run.flow().distance_from(flow) > SAME_FLOW {
            return Err(Error::new("the steady flow is another one"));
        }
        let wanted = Wanted {
            count: 1,
            tolerances: TOLERANCES,
            floor: -QUICK_DECAY * self.scales.speed / self.feature,
            lattice_growth: LATTICE_GROWTH,
            memory: self.memory,
            restarts: 0,
        };
        Ok(run
            .leading_modes(self.scales, wanted, effort)?
            .pop()
            .map(|mode| Mode { velocity: Vec::new(), ..mode }))
    }

    /// Whether the sign of a mode's growth rate can be believed, given that rate on the grid before.
    fn is_clear(&self, mode: &Mode, cells: [usize; 3], earlier: f64) -> bool {
        let (cell, Scales { speed, .. }, viscosity) =
            (self.shortest_side(cells), self.scales, self.case.viscosity);
        let usual = GRID_ERROR * (self.liveliness() * cell / self.feature).powi(2) * speed / self.feature;
        let error =
            usual.max(MARGIN[0] * (earlier - mode.growth_rate).abs()) + MARGIN[1] * TAU * mode.frequency;
        // A grid that is too coarse damps the mode that would grow.
        let is_fine = speed * cell / viscosity <= REFINEMENT.sqrt() * CELL_REYNOLDS;
        mode.growth_rate > error || (mode.growth_rate < -error && is_fine)
    }

    fn decide(
        &self,
        grids: &[[usize; 3]],
        flow: &Arc<Snapshot>,
        compute: &Compute,
        is_stopped: &dyn Fn() -> bool,
    ) -> Lasting {
        let mut goes_on = |updates: f64, _: &str| updates <= self.budget && !is_stopped();
        let (mut effort, mut earlier) = (Effort::new(&mut goes_on), None::<Mode>);
        for &cells in grids {
            let verdict = |lasts: bool, what: &str, mode| Lasting {
                lasts: Some(lasts),
                reason: format!("{what} on {} cells", counts_in_words(self.case.shown(&cells))),
                mode,
            };
            match self.leading_mode(cells, flow, compute, &mut effort) {
                Ok(None) => return verdict(true, "every mode decays quickly", None),
                Ok(Some(mode))
                    if earlier
                        .as_ref()
                        .is_some_and(|earlier| self.is_clear(&mode, cells, earlier.growth_rate)) =>
                {
                    let decays = mode.growth_rate < 0.0;
                    return verdict(
                        decays,
                        if decays { "the leading mode decays" } else { "the leading mode grows" },
                        (!decays).then_some(mode),
                    );
                }
                Ok(mode) => earlier = mode,
                Err(_) if is_stopped() => return Lasting::unknown("the check was cut short"),
                Err(error) if error.kind() == ErrorKind::Stopped => break,
                // A finer grid may do what this one cannot.
                Err(_) => {}
            }
        }
        Lasting::unknown("coarse grids do not decide it; `prc-lbm modes` may")
    }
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
        let [least, most] = bounds(self.flow().fluid_velocities());
        let (spread, solid_share) =
            (norm(moved(most, -1.0, least)), 1.0 - domain.fluid_nodes() as f64 / domain.nodes() as f64);
        // Serrin (Arch. Ration. Mech. Anal. 3, 1959, 1): below this speed, friction takes more energy from a disturbance than the flow
        // gives. Any observer may measure it, so it is taken from the middle of the velocities.
        if 0.5 * spread <= case.viscosity * least_curvature(case, solid_share).sqrt() {
            return Lasting {
                lasts: Some(true),
                reason: "the flow is too slow to feed any disturbance".into(),
                mode: None,
            };
        }
        let (scales, own) = (Scales::of(self.flow()), self.setup.memory().solver);
        let inquiry = Inquiry {
            case,
            scales,
            feature: smallest_feature(self.flow(), scales, spread),
            budget: (BUDGET[0] * self.sweeps() * domain.nodes() as f64)
                .max(BUDGET[1] / domain.lattice().directions().len() as f64),
            memory: own.max(MEMORY).min(available_memory() - own),
        };
        let grids = inquiry.affordable_grids();
        let Some(&finest) = grids.last() else {
            return Lasting::unknown("its modes would take longer than the run; `prc-lbm modes` finds them");
        };
        // From here on each rank works alone, and finds the same.
        inquiry.decide(
            &grids,
            &Arc::new(self.flow().coarse_snapshot(finest)),
            &self.compute.alone(),
            is_stopped,
        )
    }
}

//! Nonlinear multigrid (the full approximation scheme, FAS) for the fixed point of the time step G.
//!
//! Each level solves G(f) − f + source = 0. The finest has no source, so the coarse levels, which are
//! more viscous and keep the cell's aspect ratio even where that distorts the box, cannot change the
//! answer.

use std::io;

use super::field::Field;
use super::state::{Reader, Writer, require};
use super::transfer::Transfer;
use crate::domain::{Condition, Domain, Face};
use crate::error::Error;
use crate::grid::{Grid, Hardware, Smoothing};
use crate::lattice::Lattice;
use crate::scheme::{Corrections, Rates, Scheme};

/// A level diverged.
pub(super) struct Unstable;

/// Each level visits the next twice: a W cycle.
const VISITS: usize = 2;
const COARSEST_STEPS: u64 = 48;
/// Coarse levels keep two-rate relaxation below this Reynolds number on a cell's short side.
const TWO_RATE_CELL_REYNOLDS: f64 = 5.0;
/// Coarsening ends where more than this share of the fluid would have no coarse node in sight …
const MOST_UNSEEN_FLUID: f64 = 0.05;
/// … or where less than this share of the obstacles would still cut a link.
const LEAST_FELT_OBSTACLES: f64 = 0.5;
/// An axis is thin if each other one has this many times its cells.
const THIN: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Tuning {
    damping: f64,
    /// The steps before and after each coarse correction.
    smoothing: u64,
    min_cells: usize,
    /// Coarse levels gain viscosity where their cell Reynolds number would exceed this …
    cell_reynolds: f64,
    /// … but keep at most this share of the finer level's lattice viscosity.
    most_viscosity: f64,
    /// Coarse levels drop the density gradient and the free rates, which cost time and gain nothing.
    lean: bool,
}

impl Tuning {
    pub fn fast(scheme: &Scheme) -> Self {
        // Near ω = 2 the smoother is what limits the convergence, so corrections can be rarer.
        let smoothing = if scheme.lambda() < 0.05 { 16 } else { 8 };
        Self { damping: 0.85, smoothing, min_cells: 3, cell_reynolds: 10.0, most_viscosity: 0.65, lean: true }
    }

    pub const CAUTIOUS: Self = Self {
        damping: 0.7,
        smoothing: 24,
        min_cells: 6,
        cell_reynolds: 1.0,
        most_viscosity: 1.0,
        lean: false,
    };
}

/// The arrays of one level beside its grid.
struct Work {
    source: Field,
    scratch: Field,
}

struct Coarse {
    grid: Grid,
    work: Work,
    /// The state that came down, against which the correction is measured.
    start: Field,
    /// Its mean of ρ − 1 in each region, if the boundaries leak.
    excess: Vec<f64>,
    transfer: Transfer,
    /// This level's time step over the finer one's.
    scale: f64,
}

pub(super) struct Multigrid {
    fine: Work,
    coarse: Vec<Coarse>,
    tuning: Tuning,
}

impl Work {
    fn new(grid: &Grid) -> Result<Self, Error> {
        Ok(Self { source: Field::new(grid)?, scratch: Field::new(grid)? })
    }
}

impl Multigrid {
    /// `speed` is the flow's typical speed.
    pub fn new(fine: &Grid, speed: f64, tuning: Tuning) -> Result<Self, Error> {
        let mut coarse: Vec<Coarse> = Vec::new();
        while let Some(level) = coarsen(coarse.last().map_or(fine, |level| &level.grid), speed, &tuning)? {
            coarse.push(level);
        }
        let source = if fine.domain.leaks() { Field::new(fine)? } else { Field::zero_source(fine)? };
        Ok(Self { fine: Work { source, scratch: Field::new(fine)? }, coarse, tuning })
    }

    pub fn levels(&self) -> usize {
        self.coarse.len() + 1
    }

    /// The node updates on all coarse levels so far.
    pub fn coarse_updates(&self) -> f64 {
        self.coarse.iter().map(|level| level.grid.step as f64 * level.grid.domain.nodes() as f64).sum()
    }

    /// Each cycle fills the coarse levels anew, so only the count of their work lasts.
    pub fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.list(&self.coarse.iter().map(|level| level.grid.step).collect::<Vec<_>>())
    }

    pub fn read(&mut self, input: &mut Reader) -> io::Result<()> {
        require(input.count()? == self.coarse.len() as u64)?;
        self.coarse.iter_mut().try_for_each(|level| input.count().map(|steps| level.grid.step = steps))
    }

    /// Improves a first guess by solving the flow roughly on each coarser grid in turn.
    pub fn start(&mut self, fine: &mut Grid) -> Result<(), Unstable> {
        start(fine, &mut self.fine, &mut self.coarse, &self.tuning)
    }

    pub fn cycle(&mut self, fine: &mut Grid) -> Result<(), Unstable> {
        if fine.domain.leaks() {
            // Marching puts back what the boundaries leak in each step; here a source does.
            let (excess, weights) = (fine.region_excess(), fine.scheme.weights_3d());
            fine.advance(1, None).map_err(|_| Unstable)?;
            let leaks = fine.restore_mass(|region| excess[region]).to_vec();
            self.fine.source.update(fine, |j, q, source, _| {
                for run in fine.domain.runs_in(j) {
                    source[run.columns.clone()].fill(weights[q] * leaks[run.region]);
                }
            });
        }
        cycle(fine, &mut self.fine, &mut self.coarse, &self.tuning)
    }
}

fn coarsen(fine: &Grid, speed: f64, tuning: &Tuning) -> Result<Option<Coarse>, Error> {
    let (cells, domain, axes) = (fine.domain.cells_3d(), &fine.domain, fine.domain.lattice().axes());
    let halved = cells.map(|n| n.div_ceil(2));
    let bound_axes = axes.filter(|&a| !is_free(domain, a));
    let ratios = bound_axes.clone().map(|a| cells[a] as f64 / halved[a] as f64);
    let scale = ratios.fold(1.0, f64::max);
    let viscosity = fine.scheme.viscosity();
    let resolved = speed * fine.scheme.longest_side() / tuning.cell_reynolds;
    let viscosity = resolved.min(viscosity * tuning.most_viscosity).max(viscosity / scale);
    // Other rates would choke a passage of a cell or two, whose pressure is then overcorrected.
    let is_two_rate = fine.scheme.rates() == Rates::TwoRate
        && speed * fine.scheme.shortest_side() < TWO_RATE_CELL_REYNOLDS * viscosity;
    let min_cells = tuning.min_cells - usize::from(is_two_rate);
    if bound_axes.clone().any(|a| halved[a] < min_cells) {
        return Ok(None);
    }
    let coarse_domain = domain.coarsened(halved);
    let transfer = Transfer::new(domain, &coarse_domain);
    let unseen = transfer.orphans() as f64 / domain.fluid_nodes() as f64;
    if unseen > MOST_UNSEEN_FLUID || !keeps_the_passages(domain, &coarse_domain) {
        return Ok(None);
    }
    let mut scheme =
        fine.scheme.to_builder().viscosity(viscosity).force_3d(fine.scheme.force_3d().map(|f| scale * f));
    if tuning.lean {
        scheme = scheme.rates(if is_two_rate { Rates::TwoRate } else { Rates::Paper });
        if fine.scheme.corrections() == Corrections::Full {
            scheme = scheme.corrections(Corrections::NoDensityGradient);
        }
    }
    let grid = Grid::new(
        scheme.build()?,
        coarse_domain,
        Hardware { adaptive: true, ..fine.scheduler.hardware.clone() },
    )?;
    Ok(Some(Coarse {
        work: Work::new(&grid)?,
        start: Field::new(&grid)?,
        excess: Vec::new(),
        grid,
        transfer,
        scale,
    }))
}

/// Whether the flow hardly changes along an axis, which may then shrink to a single cell. That is a channel's
/// periodic direction, or the thin one of a plane flow in three dimensions.
fn is_free(domain: &Domain, axis: usize) -> bool {
    let (cells, mut others) = (domain.cells_3d(), domain.lattice().axes().filter(|&a| a != axis));
    let is_channel = domain.is_periodic(axis)
        && domain.obstacle_count() == 0
        && others.clone().any(|a| !domain.is_periodic(a));
    let has_no_friction = |face| matches!(domain.condition(face), Condition::Periodic | Condition::Slip);
    let is_thin = domain.lattice() == Lattice::D3Q27
        && Face::ends(axis).into_iter().all(has_no_friction)
        && others.all(|a| cells[a] >= THIN * cells[axis]);
    is_channel || is_thin
}

/// Whether the flow can take the same ways on a coarse grid, and is still held back there.
fn keeps_the_passages(fine: &Domain, coarse: &Domain) -> bool {
    let felt = |domain: &Domain| (0..domain.obstacle_count()).filter(|&k| domain.feels(k)).count() as f64;
    let Some(main) = fine.regions().iter().max_by_key(|region| region.nodes) else { return false };
    let is_port = |side: Face| matches!(fine.condition(side), Condition::Inlet(_) | Condition::Outlet(_));
    let ports = || Face::ALL.into_iter().filter(|&side| is_port(side) && main.touches[side as usize]);
    felt(coarse) >= LEAST_FELT_OBSTACLES * felt(fine)
        && coarse.regions().iter().any(|region| {
            region.loops.len() >= main.loops.len() && ports().all(|side| region.touches[side as usize])
        })
}

fn clear_solids(grid: &Grid, j: usize, line: &mut [f64]) {
    grid.domain.spans(j).iter().for_each(|span| line[span.columns.clone()].fill(0.0));
}

fn smooth(grid: &mut Grid, work: &Work, steps: u64, tuning: &Tuning) -> Result<(), Unstable> {
    grid.advance(steps, Some(Smoothing { damping: tuning.damping, source: &work.source.values }))
        .map_err(|_| Unstable)
}

fn start(grid: &mut Grid, work: &mut Work, coarser: &mut [Coarse], tuning: &Tuning) -> Result<(), Unstable> {
    let Some((next, rest)) = coarser.split_first_mut() else { return Ok(()) };
    work.scratch.copy_from(grid);
    next.receive(&work.scratch);
    start(&mut next.grid, &mut next.work, rest, tuning)?;
    for _ in 0..VISITS {
        cycle(&mut next.grid, &mut next.work, rest, tuning)?;
    }
    next.correct(grid);
    Ok(())
}

fn cycle(grid: &mut Grid, work: &mut Work, coarser: &mut [Coarse], tuning: &Tuning) -> Result<(), Unstable> {
    let Some((next, rest)) = coarser.split_first_mut() else {
        return smooth(grid, work, COARSEST_STEPS, tuning);
    };
    // The change in the last smoothing step is the damped residual, at no extra cost.
    smooth(grid, work, tuning.smoothing - 1, tuning)?;
    work.scratch.copy_from(grid);
    next.receive(&work.scratch);
    smooth(grid, work, 1, tuning)?;
    work.scratch.subtract_from(grid);
    next.set_source(&work.scratch, tuning)?;
    for _ in 0..VISITS {
        cycle(&mut next.grid, &mut next.work, rest, tuning)?;
    }
    next.correct(grid);
    smooth(grid, work, tuning.smoothing, tuning)
}

impl Coarse {
    fn receive(&mut self, state: &Field) {
        self.transfer.restrict_state(state, &mut self.grid);
        self.start.copy_from(&self.grid);
        if self.grid.domain.leaks() {
            self.excess = self.grid.region_excess();
        }
    }

    /// Chooses the source so that this level's residual equals the finer one's.
    fn set_source(&mut self, damped_residual: &Field, tuning: &Tuning) -> Result<(), Unstable> {
        self.grid.advance(1, None).map_err(|_| Unstable)?;
        let Self { grid, work, start, transfer, scale, .. } = self;
        work.source.update(grid, |j, q, source, stepped| {
            transfer.restrict_residual(damped_residual, (j, q), *scale / tuning.damping, source);
            source.iter_mut().zip(stepped.iter().zip(start.line(j, q))).for_each(|(b, (g, f))| *b -= g - f);
            clear_solids(grid, j, source);
        });
        start.copy_to(grid);
        Ok(())
    }

    /// Hands this level's change to the finer grid.
    fn correct(&mut self, finer: &mut Grid) {
        if self.grid.domain.leaks() {
            self.grid.restore_mass(|region| self.excess[region]);
        }
        self.start.subtract_from(&self.grid);
        self.transfer.prolong(&self.start, &self.grid.domain, finer);
    }
}

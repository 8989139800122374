//! Nonlinear multigrid (the full approximation scheme, FAS) for the fixed point of the time step G.
//!
//! Each level solves G(f) − f + source = 0. The finest has no source, so the coarse levels, which are
//! more viscous and leave out some corrections, cannot change the answer.

use std::io;

use super::coarsen::{Coarser, coarsen};
use super::conserved::{self, Basis, Carriers, HALO};
use super::darcy::Darcy;
use super::estimate::{drive, viscous_time};
use super::state::{Reader, Writer, require};
use super::transfer::Kind;
use super::tuning::Tuning;
use crate::domain::Domain;
use crate::error::Error;
use crate::grid::{Field, Grid, Smoothing, Source};

/// A level diverged.
pub(super) struct Unstable;

/// The fewest and the most steps of a visit to a coarsest grid that is short.
const SHORT_GRID_STEPS: [u64; 2] = [48, 1024];
/// A level is visited twice, which makes a W cycle, if it has less than this share of the finer one's nodes.
const CHEAP_LEVEL: f64 = 1.0 / 3.0;
/// The steps in which a pressure moves the fluid where there are several levels. On a lone one they are the smoother's.
const RESPONSE_STEPS: u64 = 30;
/// The cycles on each coarse grid that make the first guess.
const STARTING_CYCLES: usize = 2;

/// Why multigrid cannot run, given the rows of the thinnest of the ranks' blocks.
pub(super) fn objection(domain: &Domain, thinnest: Option<usize>) -> Option<&'static str> {
    if !domain.has_friction() {
        Some("without a wall, inlet or obstacle it would not keep the flow's momentum")
    } else {
        thinnest.is_some_and(|rows| rows < HALO).then_some("it needs three layers of cells on each rank")
    }
}

/// A coarse grid with its arrays.
struct Level {
    coarse: Coarser,
    /// How often each visit of the finer level comes here.
    visits: usize,
    /// For the finer grid, if this one misses some of its passages.
    darcy: Option<Darcy>,
    /// What is added to each population in each step.
    source: Field,
    /// The slow moments that came down, against which the correction is measured.
    start: Field,
    scratch: Field,
}

/// What a cycle needs of any level.
struct Stage<'a> {
    grid: &'a mut Grid,
    scratch: &'a mut Field,
    source: Option<&'a Field>,
    /// What the finest grid's boundaries leak from each closed region in a step, which marching puts back.
    leaks: Option<&'a mut [f64]>,
    /// For the finest grid.
    residual: Option<&'a mut Residual>,
    shared: &'a Shared,
}

/// What one step of the last cycle changed on the finest grid, in lattice speeds.
#[derive(Clone, Copy, Default)]
pub(super) struct Residual {
    /// The largest change of momentum, or of density times cs.
    pub largest: f64,
    /// That of the mean flow, where it has a [`drive`].
    pub imbalance: f64,
}

pub(super) struct Multigrid {
    levels: Vec<Level>,
    leaks: Vec<f64>,
    residual: Residual,
    shared: Shared,
}

/// What all levels have in common.
struct Shared {
    tuning: Tuning,
    basis: Basis,
    /// For the coarsest level.
    darcy: Option<Darcy>,
    coarsest_steps: u64,
}

impl Multigrid {
    /// `speed` is the highest that the coarse levels will hold.
    pub fn new(fine: &Grid, speed: f64, tuning: Tuning) -> Result<Self, Error> {
        let basis = &Basis::new(&fine.scheme);
        let (mut levels, mach) = (Vec::<Level>::new(), speed / fine.scheme.sound_speed_squared().sqrt());
        loop {
            let finer = levels.last().map_or(fine, |level| &level.coarse.grid);
            let level = coarsen(finer, basis, mach, &tuning)
                .and_then(|coarse| coarse.map(|coarse| Level::new(finer, coarse, basis)).transpose());
            let Some(level) = fine.cut().on_all(level)? else { break };
            levels.push(level);
        }
        let leaks = vec![0.0; if fine.domain.leaks() { fine.domain.regions().len() } else { 0 }];
        let coarsest = levels.last().map_or(fine, |level| &level.coarse.grid);
        let visits: usize = levels.iter().map(|level| level.visits).product();
        // A cycle gives the coarsest grid the time in which its slowest mode decays, as far as that is cheap.
        let response = if levels.is_empty() { tuning.smoothing } else { RESPONSE_STEPS };
        let (darcy, wanted) =
            (Darcy::new(coarsest, response), (viscous_time(coarsest) / visits as f64) as u64);
        let cheap =
            tuning.smoothing * (fine.domain.fluid_nodes() / (visits * coarsest.domain.fluid_nodes())) as u64;
        let [least, most] = if darcy.is_some() { [2 * tuning.smoothing, cheap] } else { SHORT_GRID_STEPS };
        let shared =
            Shared { tuning, basis: basis.clone(), darcy, coarsest_steps: wanted.min(most).max(least) };
        Ok(Self { levels, leaks, residual: Residual::default(), shared })
    }

    pub fn levels(&self) -> usize {
        self.levels.len() + 1
    }

    pub fn residual(&self) -> Residual {
        self.residual
    }

    /// The updates of fluid nodes on all coarse levels so far.
    pub fn coarse_updates(&self) -> f64 {
        self.levels
            .iter()
            .map(|level| level.coarse.grid.step as f64 * level.coarse.grid.domain.fluid_nodes() as f64)
            .sum()
    }

    /// Each cycle fills the coarse levels anew, so only the count of their work lasts.
    pub fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.list(&self.levels.iter().map(|level| level.coarse.grid.step).collect::<Vec<_>>())?;
        out.put(&self.leaks)
    }

    pub fn read(&mut self, input: &mut Reader) -> io::Result<()> {
        require(input.count()? == self.levels.len() as u64)?;
        self.levels
            .iter_mut()
            .try_for_each(|level| input.count().map(|steps| level.coarse.grid.step = steps))?;
        input.fill(&mut self.leaks)
    }

    fn finest<'a>(&'a mut self, grid: &'a mut Grid, scratch: &'a mut Field) -> (Stage<'a>, &'a mut [Level]) {
        let leaks = Some(&mut self.leaks[..]).filter(|leaks| !leaks.is_empty());
        (
            Stage {
                grid,
                scratch,
                source: None,
                leaks,
                residual: Some(&mut self.residual),
                shared: &self.shared,
            },
            &mut self.levels,
        )
    }

    /// Improves a first guess by solving the flow roughly on each coarser grid in turn.
    pub fn start(&mut self, fine: &mut Grid, scratch: &mut Field) -> Result<(), Unstable> {
        let (mut stage, levels) = self.finest(fine, scratch);
        stage.start(levels)
    }

    pub fn cycle(&mut self, fine: &mut Grid, scratch: &mut Field) -> Result<(), Unstable> {
        let (mut stage, levels) = self.finest(fine, scratch);
        stage.cycle(levels)
    }
}

impl Stage<'_> {
    fn advance(&mut self, steps: u64, averages: bool) -> Result<(), Unstable> {
        let source = self.source.map(Source::Populations).or(self.leaks.as_deref().map(Source::Leaks));
        self.grid.advance(steps, Some(Smoothing { source, averages })).map_err(|_| Unstable)
    }

    fn smooth(&mut self, steps: u64) -> Result<(), Unstable> {
        let averaging = self.shared.tuning.averaging;
        (0..steps)
            .step_by(averaging as usize)
            .try_for_each(|done| self.advance(averaging.min(steps - done), true))
    }

    fn start(&mut self, coarser: &mut [Level]) -> Result<(), Unstable> {
        let Some((next, rest)) = coarser
            .split_first_mut()
            .filter(|(next, _)| next.coarse.keeps_the_passages && next.coarse.holds_the_flow_back)
        else {
            return Ok(());
        };
        self.hand_down_state(next);
        let mut stage = Stage { source: None, ..next.stage(self.shared) };
        stage.start(rest)?;
        (0..STARTING_CYCLES).try_for_each(|_| stage.cycle(rest))?;
        self.take_correction(next);
        Ok(())
    }

    fn cycle(&mut self, coarser: &mut [Level]) -> Result<(), Unstable> {
        let Some((next, rest)) = coarser.split_first_mut() else {
            return match &self.shared.darcy {
                Some(darcy) => self.correct_pressure(darcy, self.shared.coarsest_steps / 2),
                None => self.smooth(self.shared.coarsest_steps),
            };
        };
        let steps = self.shared.tuning.smoothing;
        self.smooth(steps - 1)?;
        self.hand_down_state(next);
        self.find_residual()?;
        let Coarser { grid, transfer, .. } = &next.coarse;
        transfer.restrict(Kind::Residual, (self.scratch, self.grid), (&mut next.scratch, grid));
        conserved::remove_closed_means(&mut next.scratch, grid);
        if !next.coarse.holds_the_flow_back {
            self.shared.basis.remove_mean_flow(&mut next.scratch, grid);
        }
        next.set_source(&self.shared.basis)?;
        (0..next.visits).try_for_each(|_| next.stage(self.shared).cycle(rest))?;
        self.take_correction(next);
        match &next.darcy {
            Some(darcy) => self.correct_pressure(darcy, steps),
            None => self.smooth(steps),
        }
    }

    /// With so many steps before and after.
    fn correct_pressure(&mut self, darcy: &Darcy, steps: u64) -> Result<(), Unstable> {
        let basis = &self.shared.basis;
        self.smooth(steps - 1)?;
        basis.read(self.grid, self.scratch);
        self.find_residual()?;
        darcy.correct(self.grid, self.scratch);
        conserved::remove_closed_means(self.scratch, self.grid);
        basis.add(self.scratch, self.grid);
        self.smooth(steps)
    }

    /// Leaves the state in `scratch` too.
    fn hand_down_state(&mut self, next: &mut Level) {
        let Coarser { grid, transfer, .. } = &mut next.coarse;
        self.shared.basis.read(self.grid, self.scratch);
        transfer.restrict(Kind::State, (self.scratch, self.grid), (&mut next.start, grid));
        self.shared.basis.set(&next.start, grid);
    }

    /// Takes a step, and turns the state in `scratch` into the change that it makes.
    fn find_residual(&mut self) -> Result<(), Unstable> {
        self.advance(1, false)?;
        self.shared.basis.read_change(self.grid, self.scratch);
        let gains = conserved::remove_closed_means(self.scratch, self.grid);
        if let Some(residual) = &mut self.residual {
            residual.largest = conserved::largest_speed(self.scratch, self.grid);
            if drive(self.grid).is_some() {
                residual.imbalance = conserved::largest_mean_flow(self.scratch, self.grid);
            }
        }
        self.leaks
            .iter_mut()
            .flat_map(|leaks| leaks.iter_mut())
            .zip(gains)
            .for_each(|(leak, gain)| *leak -= gain);
        Ok(())
    }

    fn take_correction(&mut self, next: &mut Level) {
        let Coarser { grid, transfer, .. } = &next.coarse;
        self.shared.basis.read_change(grid, &mut next.start);
        if grid.domain.leaks() {
            conserved::remove_closed_means(&mut next.start, grid);
        }
        if !next.coarse.holds_the_flow_back {
            self.shared.basis.remove_mean_flow(&mut next.start, grid);
        }
        transfer.prolong((&mut next.start, grid), (self.scratch, self.grid));
        self.shared.basis.add(self.scratch, self.grid);
    }
}

impl Level {
    fn new(finer: &Grid, coarse: Coarser, basis: &Basis) -> Result<Self, Error> {
        let grid = &coarse.grid;
        Ok(Self {
            visits: if (grid.domain.nodes() as f64) < CHEAP_LEVEL * finer.domain.nodes() as f64 {
                2
            } else {
                1
            },
            darcy: (!coarse.keeps_the_passages || coarse.unseen > 0.0)
                .then(|| Darcy::new(finer, RESPONSE_STEPS))
                .flatten(),
            source: Field::new(grid, grid.domain.lattice().q(), grid.halo())?,
            start: basis.field(grid)?,
            scratch: basis.field(grid)?,
            coarse,
        })
    }

    fn stage<'a>(&'a mut self, shared: &'a Shared) -> Stage<'a> {
        Stage {
            grid: &mut self.coarse.grid,
            scratch: &mut self.scratch,
            source: Some(&self.source),
            leaks: None,
            residual: None,
            shared,
        }
    }

    /// Chooses the source so that a step from `start` changes it by the residual in `scratch`, and takes that step.
    fn set_source(&mut self, basis: &Basis) -> Result<(), Unstable> {
        let Self { coarse: Coarser { grid, .. }, source, start, scratch, .. } = self;
        grid.advance(1, None).map_err(|_| Unstable)?;
        let fluid = |j: usize| grid.domain.runs_in(j).iter().map(|run| run.columns.clone());
        scratch.update(grid, |j, mut row| {
            for (wanted, start) in row.lines().zip(start.row(j).lines()) {
                fluid(j).for_each(|run| {
                    wanted[run.clone()].iter_mut().zip(&start[run]).for_each(|(to, from)| *to += from)
                });
            }
        });
        let carriers = Carriers::new(basis, grid);
        source.update(grid, |j, mut row| {
            let wanted = scratch.row(j);
            for (q, (source, stepped)) in row.lines().zip(grid.lines(j).iter()).enumerate() {
                for run in fluid(j) {
                    source[run.clone()].copy_from_slice(&stepped[run.clone()]);
                    carriers.apply((wanted, &run), q, &mut source[run.clone()], |stepped| -stepped);
                }
            }
        });
        source.exchange(grid);
        basis.set(scratch, grid);
        Ok(())
    }
}

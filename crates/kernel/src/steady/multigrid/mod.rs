//! Nonlinear multigrid: the hierarchy of coarse levels, on which `cycle` works.

mod coarsen;
mod cycle;
mod darcy;
mod network;
mod passages;
mod tuning;

use std::io;

use super::stopping::viscous_time;
use crate::domain::Domain;
use crate::error::{Divergence, Error};
use crate::level::{Basis, HALO, Level, MomentField, Reader, Writer, require};
use coarsen::{Coarser, coarsen};
pub(super) use coarsen::{are_pores, halved};
pub(super) use cycle::Residual;
use cycle::{Coarse, Settings, Stage};
use darcy::Darcy;
pub(super) use passages::CutLinks;
pub(super) use tuning::{Tuning, early_cycles, mixed_moments, useful_depth};

/// The fewest and the most steps of a visit to a coarsest grid that is short.
const SHORT_GRID_STEPS: [u64; 2] = [48, 1024];
/// A level is visited twice, which makes a W cycle, if it has less than this share of the finer one's nodes.
const CHEAP_LEVEL: f64 = 1.0 / 3.0;
/// The steps in which a pressure moves the fluid where there are several levels. On a lone one they are the smoother's.
const RESPONSE_STEPS: u64 = 30;

/// Why multigrid cannot run, given the rows of the thinnest of the ranks' blocks.
pub(super) fn objection(domain: &Domain, thinnest: Option<usize>) -> Option<&'static str> {
    if !domain.has_friction() {
        Some("without a wall, inlet or obstacle it would not keep the flow's momentum")
    } else {
        thinnest.is_some_and(|rows| rows < HALO).then_some("it needs three layers of cells on each rank")
    }
}

pub(super) struct Multigrid {
    /// From the finest of them to the coarsest.
    levels: Vec<Coarse>,
    leaks: Vec<f64>,
    residual: Residual,
    settings: Settings,
}

impl Multigrid {
    /// `speed` is the highest that the coarse levels will hold.
    pub fn new(fine: &Level, speed: f64, tuning: Tuning) -> Result<Self, Error> {
        let basis = &Basis::new(fine.scheme());
        let (mut levels, mach) = (Vec::<Coarse>::new(), speed / fine.scheme().sound_speed_squared().sqrt());
        loop {
            let finer = levels.last().map_or(fine, |coarse| &coarse.level);
            let level = coarsen(finer, basis, mach, &tuning)
                .and_then(|coarse| coarse.map(|coarse| equipped(finer, coarse, basis)).transpose());
            let Some(level) = fine.ranks().on_all(level)? else { break };
            levels.push(level);
        }
        let leaks = vec![0.0; if fine.domain().leaks() { fine.domain().regions().len() } else { 0 }];
        let coarsest = levels.last().map_or(fine, |coarse| &coarse.level);
        let visits: usize = levels.iter().map(|level| level.visits).product();
        // A cycle gives the coarsest grid the time in which its slowest mode decays, as far as that is cheap.
        let response = if levels.is_empty() { tuning.smoothing } else { RESPONSE_STEPS };
        let (darcy, wanted) =
            (Darcy::new(coarsest, response), (viscous_time(coarsest) / visits as f64) as u64);
        let cheap = tuning.smoothing
            * (fine.domain().fluid_nodes() / (visits * coarsest.domain().fluid_nodes())) as u64;
        let [least, most] = if darcy.is_some() { [2 * tuning.smoothing, cheap] } else { SHORT_GRID_STEPS };
        let settings =
            Settings { tuning, basis: basis.clone(), darcy, coarsest_steps: wanted.min(most).max(least) };
        Ok(Self { levels, leaks, residual: Residual::default(), settings })
    }

    pub fn has_coarse_levels(&self) -> bool {
        !self.levels.is_empty()
    }

    pub fn residual(&self) -> Residual {
        self.residual
    }

    /// The updates of fluid nodes on all coarse levels so far.
    pub fn coarse_updates(&self) -> f64 {
        self.levels
            .iter()
            .map(|coarse| coarse.level.steps() as f64 * coarse.level.domain().fluid_nodes() as f64)
            .sum()
    }

    /// Each cycle fills the coarse levels anew, so only the count of their work lasts.
    pub fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.list(&self.levels.iter().map(|coarse| coarse.level.steps()).collect::<Vec<_>>())?;
        out.put(&self.leaks)
    }

    pub fn read(&mut self, input: &mut Reader) -> io::Result<()> {
        require(input.count()? == self.levels.len() as u64)?;
        self.levels
            .iter_mut()
            .try_for_each(|coarse| input.count().map(|steps| coarse.level.set_steps(steps)))?;
        input.fill(&mut self.leaks)
    }

    fn finest<'a>(
        &'a mut self,
        level: &'a mut Level,
        scratch: &'a mut MomentField,
    ) -> (Stage<'a>, &'a mut [Coarse]) {
        let (leaks, residual) =
            (Some(&mut self.leaks[..]).filter(|leaks| !leaks.is_empty()), Some(&mut self.residual));
        (Stage { level, scratch, source: None, leaks, residual, settings: &self.settings }, &mut self.levels)
    }

    /// Improves a first guess by solving the flow roughly on each coarser grid in turn.
    pub fn start(&mut self, fine: &mut Level, scratch: &mut MomentField) -> Result<(), Divergence> {
        let (mut stage, levels) = self.finest(fine, scratch);
        stage.full_multigrid(levels)
    }

    pub fn cycle(&mut self, fine: &mut Level, scratch: &mut MomentField) -> Result<(), Divergence> {
        let (mut stage, levels) = self.finest(fine, scratch);
        stage.cycle(levels)
    }
}

/// Gives a coarser level its arrays.
fn equipped(finer: &Level, coarser: Coarser, basis: &Basis) -> Result<Coarse, Error> {
    let Coarser { level, transfer, keeps_the_passages, holds_the_flow_back } = coarser;
    let is_cheap = (level.domain().nodes() as f64) < CHEAP_LEVEL * finer.domain().nodes() as f64;
    Ok(Coarse {
        visits: if is_cheap { 2 } else { 1 },
        darcy: (!keeps_the_passages).then(|| Darcy::new(finer, RESPONSE_STEPS)).flatten(),
        source: level.new_source()?,
        restricted: level.new_field(basis)?,
        scratch: level.new_field(basis)?,
        level,
        transfer,
        keeps_the_passages,
        holds_the_flow_back,
    })
}

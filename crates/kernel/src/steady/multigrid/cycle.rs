//! The cycle of the full approximation scheme (Brandt 1977), for the fixed point of the time step G.
//!
//! Each level solves G(f) − f + source = 0, and time steps are its smoother. The finest has no source, so the coarse
//! levels, which are more viscous and leave out some corrections, cannot change the answer.

use super::darcy::Darcy;
use super::tuning::Tuning;
use crate::error::Divergence;
use crate::level::{Basis, Level, MomentField, Restricted, Source, SourceField, Transfer};
use crate::steady::stopping::drive;

/// The cycles on each coarse level that make the first guess.
const STARTING_CYCLES: usize = 2;
/// The highest Ma/γ of the potential flow from which the first guess starts.
const STARTING_SPEED: f64 = 0.45;

type Outcome = Result<(), Divergence>;

/// What all levels have in common.
pub(super) struct Settings {
    pub tuning: Tuning,
    pub basis: Basis,
    /// The correction of the pressure on the coarsest level, if that is too long for its steps alone.
    pub darcy: Option<Darcy>,
    pub coarsest_steps: u64,
}

/// A coarse level with its arrays.
pub(super) struct Coarse {
    pub level: Level,
    /// Between the finer level and this one.
    pub transfer: Transfer,
    /// How often each cycle of the finer level comes here: once in a V cycle, and twice in a W cycle.
    pub visits: usize,
    pub keeps_the_passages: bool,
    /// Whether its friction is near enough to the real one to correct the mean flow.
    pub holds_the_flow_back: bool,
    /// The correction of the finer level's pressure, if this one has lost its passages.
    pub darcy: Option<Darcy>,
    pub source: SourceField,
    /// The restricted state, against which the correction is measured.
    pub restricted: MomentField,
    pub scratch: MomentField,
}

/// What one step of the last cycle changed on the finest level, in lattice speeds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Residual {
    /// The largest change of momentum, or of density times cs.
    pub largest: f64,
    /// The change of the mean flow, where that has a [`drive`].
    pub imbalance: f64,
}

/// A level as a cycle sees it.
pub(super) struct Stage<'a> {
    pub level: &'a mut Level,
    pub scratch: &'a mut MomentField,
    pub source: Option<&'a SourceField>,
    /// What the finest level's boundaries leak from each closed region in a step, which marching would put back.
    pub leaks: Option<&'a mut [f64]>,
    /// Where the finest level records its residual.
    pub residual: Option<&'a mut Residual>,
    pub settings: &'a Settings,
}

impl Stage<'_> {
    /// One cycle on this level and the `coarser` ones.
    pub fn cycle(&mut self, coarser: &mut [Coarse]) -> Outcome {
        let Some((coarse, rest)) = coarser.split_first_mut() else { return self.solve_coarsest() };
        let steps = self.settings.tuning.smoothing;
        // The step that gives the residual is the last one of the pre-smoothing.
        self.smooth(steps - 1)?;
        self.restrict_state(coarse);
        self.compute_residual()?;
        self.restrict_residual(coarse)?;
        (0..coarse.visits).try_for_each(|_| coarse.stage(self.settings).cycle(rest))?;
        self.prolongate_correction(coarse);
        match &coarse.darcy {
            Some(darcy) => self.correct_pressure(darcy, steps),
            None => self.smooth(steps),
        }
    }

    /// The first guess of full multigrid: each coarse level roughly solves the flow itself, without a source.
    pub fn full_multigrid(&mut self, coarser: &mut [Coarse]) -> Outcome {
        let has_the_flow = |coarse: &Coarse| coarse.keeps_the_passages && coarse.holds_the_flow_back;
        if let Some((coarse, rest)) = coarser.split_first_mut().filter(|(coarse, _)| has_the_flow(coarse)) {
            self.restrict_state(coarse);
            let mut stage = Stage { source: None, ..coarse.stage(self.settings) };
            stage.full_multigrid(rest)?;
            (0..STARTING_CYCLES).try_for_each(|_| stage.cycle(rest))?;
            self.prolongate_correction(coarse);
        } else {
            let darcy = coarser.first().map_or(&self.settings.darcy, |coarse| &coarse.darcy);
            self.start_without_sound(darcy.as_ref());
        }
        Ok(())
    }

    /// The sound of a sudden start would be faster than the flow: twice where an outlet reflects it, and many times where
    /// friction takes up a large pressure.
    fn start_without_sound(&mut self, darcy: Option<&Darcy>) {
        if darcy.is_some_and(|darcy| darcy.spread_the_outlets(self.level, self.scratch)) {
            self.level.set(&self.settings.basis, self.scratch);
        }
        // On the finest level the potential flow would take longer than the whole solve.
        if self.level.domain().is_coarse() && self.level.domain().has_inlet() {
            let unit = self.level.scheme().gamma() * self.level.scheme().sound_speed_squared().sqrt();
            // Without the memory for it, the start is a sudden one.
            let _ = self.level.start_quietly(STARTING_SPEED * unit);
        }
    }

    fn solve_coarsest(&mut self) -> Outcome {
        match &self.settings.darcy {
            Some(darcy) => self.correct_pressure(darcy, self.settings.coarsest_steps / 2),
            None => self.smooth(self.settings.coarsest_steps),
        }
    }

    fn relax(&mut self, steps: u64, averages: bool) -> Outcome {
        let source = self.source.map(Source::Field).or(self.leaks.as_deref().map(Source::Leaks));
        self.level.relax(steps, source, averages)
    }

    fn smooth(&mut self, steps: u64) -> Outcome {
        let averaging = self.settings.tuning.averaging_on(self.level);
        (0..steps)
            .step_by(averaging as usize)
            .try_for_each(|done| self.relax(averaging.min(steps - done), true))
    }

    /// Leaves the state in `scratch` too.
    fn restrict_state(&mut self, coarse: &mut Coarse) {
        self.level.read(&self.settings.basis, self.scratch);
        coarse.transfer.restrict(
            Restricted::State,
            (self.scratch, self.level),
            (&mut coarse.restricted, &coarse.level),
        );
        coarse.level.set(&self.settings.basis, &coarse.restricted);
    }

    /// Takes a step, and turns the state in `scratch` into the change that it makes.
    fn compute_residual(&mut self) -> Outcome {
        self.relax(1, false)?;
        self.level.read_change(&self.settings.basis, self.scratch);
        // No steady state can take up a gain of mass in a closed region, so the next steps return it.
        let gains = self.level.remove_closed_means(self.scratch);
        self.leaks
            .iter_mut()
            .flat_map(|leaks| leaks.iter_mut())
            .zip(gains)
            .for_each(|(leak, gain)| *leak -= gain);
        if let Some(residual) = &mut self.residual {
            residual.largest = self.level.largest_speed(self.scratch);
            residual.imbalance =
                drive(self.level).map_or(0.0, |_| self.level.largest_mean_flow(self.scratch));
        }
        Ok(())
    }

    /// Gives the coarse level the source with which it has this level's residual.
    fn restrict_residual(&mut self, coarse: &mut Coarse) -> Outcome {
        let Coarse { level, transfer, restricted, scratch, source, .. } = coarse;
        transfer.restrict(Restricted::Residual, (self.scratch, self.level), (scratch, level));
        level.remove_closed_means(scratch);
        if !coarse.holds_the_flow_back {
            level.remove_mean_flow(scratch);
        }
        level.fit_source(&self.settings.basis, restricted, scratch, source)
    }

    /// Adds what the coarse level has changed since its state was restricted.
    fn prolongate_correction(&mut self, coarse: &mut Coarse) {
        let Coarse { level, transfer, restricted: correction, .. } = coarse;
        level.read_change(&self.settings.basis, correction);
        if level.domain().leaks() {
            level.remove_closed_means(correction);
        }
        if !coarse.holds_the_flow_back {
            level.remove_mean_flow(correction);
        }
        transfer.prolongate((correction, level), (self.scratch, self.level));
        self.level.add(&self.settings.basis, self.scratch);
    }

    /// A two-level cycle whose coarse level is a network of pores. It smooths for so many steps before and after.
    fn correct_pressure(&mut self, darcy: &Darcy, steps: u64) -> Outcome {
        self.smooth(steps - 1)?;
        self.level.read(&self.settings.basis, self.scratch);
        self.compute_residual()?;
        darcy.correct(self.level, self.scratch);
        self.level.remove_closed_means(self.scratch);
        self.level.add(&self.settings.basis, self.scratch);
        self.smooth(steps)
    }
}

impl Coarse {
    fn stage<'a>(&'a mut self, settings: &'a Settings) -> Stage<'a> {
        let Self { level, scratch, source, .. } = self;
        Stage { level, scratch, source: Some(source), leaks: None, residual: None, settings }
    }
}

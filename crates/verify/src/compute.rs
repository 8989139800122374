//! The choice of how to compute a case.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use prc_lbm_kernel::{Kernel, Ranks, Simulation};

use crate::dice::Dice;
use crate::error::{Error, Result};
use crate::setup::Setup;

/// The noise of a disturbed start, over the reference velocity.
const NOISE: f64 = 1e-3;

/// The kernel, threads and ranks to compute with. By default, the fastest way for one process.
#[derive(Clone, Default)]
#[must_use]
pub struct Compute {
    pub(crate) kernel: Kernel,
    threads: Option<usize>,
    ranks: Option<Arc<dyn Ranks>>,
    stop: Arc<AtomicBool>,
}

impl Compute {
    /// The kernel.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// A fixed number of threads.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// The processes that share the grid.
    pub fn ranks(self, ranks: Arc<dyn Ranks>) -> Self {
        Self { ranks: Some(ranks), ..self }
    }

    /// Once this flag is set, a study's runs end early and without a result.
    #[doc(hidden)]
    pub fn until(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop, ..self }
    }

    pub(crate) fn go_on(&self) -> Result<()> {
        if self.stop.load(Ordering::Relaxed) { Err(Error::new("told to stop")) } else { Ok(()) }
    }

    /// The case's simulation at its start.
    pub(crate) fn start(&self, setup: &Setup) -> Result<Simulation> {
        self.start_disturbed(setup, None)
    }

    /// The same with faint noise on the velocity, drawn from a seed.
    pub(crate) fn start_disturbed(&self, setup: &Setup, seed: Option<u64>) -> Result<Simulation> {
        self.go_on()?;
        let mut builder = Simulation::builder(*setup.scheme(), setup.domain().clone()).kernel(self.kernel);
        if let Some(threads) = self.threads {
            builder = builder.threads(threads);
        }
        if let Some(ranks) = &self.ranks {
            builder = builder.ranks(ranks.clone());
        }
        let mut simulation = builder.build()?;
        let mut dice = seed.map(Dice::new);
        let mut noise =
            || dice.as_mut().map_or(0.0, |dice| dice.between(-NOISE, NOISE) * setup.lattice_velocity());
        if seed.is_some() || !setup.case().initial.is_rest() {
            let started = simulation.set_flow(|node| {
                let (density, velocity) = setup.initial_flow(setup.position(node));
                let mut velocity = velocity.map(|u| u / setup.units().velocity);
                setup.case().axes().for_each(|a| velocity[a] += noise());
                (density, velocity)
            });
            started.map_err(|error| {
                setup.case().error("initial", &format!("{error}; lower `initial.amplitude`"))
            })?;
        }
        Ok(simulation)
    }
}

//! The choice of how to compute a case.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use prc_lbm_kernel::{Kernel, Ranks, Simulation, Start};

use crate::error::{Error, ErrorKind, Result};
use crate::random::Random;
use crate::solve::setup::Setup;
use crate::solve::snapshot::Snapshot;

/// The noise of a disturbed start, over the reference velocity.
const NOISE: f64 = 1e-3;
/// A first guess changes the density by at most this. A far more viscous flow has pressures that the lattice could not hold.
const MOST_GUESSED_DENSITY: f64 = 0.1;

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
    pub fn until(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop, ..self }
    }

    pub(crate) fn go_on(&self) -> Result<()> {
        if self.stop.load(Ordering::Relaxed) {
            Err(Error::new("told to stop").of_kind(ErrorKind::Stopped))
        } else {
            Ok(())
        }
    }

    /// The case's simulation at its start.
    pub(crate) fn start(&self, setup: &Setup) -> Result<Simulation> {
        self.start_disturbed(setup, None)
    }

    /// The same with an earlier flow in the place of the case's own start, if there is one.
    pub(crate) fn start_from(&self, setup: &Setup, guess: Option<&Snapshot>) -> Result<(Simulation, Start)> {
        let mut simulation = self.start(setup)?;
        guess.map(|guess| take_over(&mut simulation, setup, guess)).transpose()?;
        Ok((simulation, if guess.is_some() { Start::PresentFlow } else { Start::CoarseGrids }))
    }

    /// The case's own start with faint noise on the velocity, drawn from a seed.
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
        let mut random = seed.map(Random::new);
        let mut noise =
            || random.as_mut().map_or(0.0, |random| random.between(-NOISE, NOISE) * setup.lattice_velocity());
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

/// Puts an earlier flow on a lattice. For a steady run it is scaled to the case's speed and moved to its level of pressure.
pub(super) fn take_over(simulation: &mut Simulation, setup: &Setup, guess: &Snapshot) -> Result<()> {
    let case = setup.case();
    guess.check(case.dimensions())?;
    let (is_steady, background, mass) =
        (setup.steps().is_none(), setup.background(), simulation.initial_excess_density());
    let scale = guess
        .reference_velocity
        .filter(|_| is_steady && case.scales.velocity)
        .map_or(1.0, |old| case.velocity / old);
    let level = if is_steady { guess.reference_pressure } else { background.level };
    let started = simulation.change_flow(|node| {
        let (velocity, pressure) = guess.at(node, case.spacing());
        let excess =
            pressure.map_or(0.0, |pressure| pressure - level - background.hydrostatic(setup.position(node)));
        let excess = scale * scale * excess / setup.pressure_per_excess_density();
        let excess =
            if is_steady { excess.clamp(-MOST_GUESSED_DENSITY, MOST_GUESSED_DENSITY) } else { excess };
        Some((excess, velocity.map(|u| scale * u / setup.units().velocity)))
    });
    started.map_err(|error| {
        Error::new(format!(
            "the earlier flow has pressures that this lattice cannot hold ({error}); lower `scheme.mach`"
        ))
    })?;
    if is_steady {
        simulation.set_mass(mass);
    }
    Ok(simulation.settle()?)
}

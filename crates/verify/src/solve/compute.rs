//! The choice of how to compute a case.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use prc_lbm_kernel::{Kernel, Ranks, Simulation, Start};

use crate::error::{Error, ErrorKind, Result};
use crate::random::Random;
use crate::solve::case::Formula;
use crate::solve::setup::Setup;
use crate::solve::snapshot::Snapshot;
use crate::solve::velocities::Velocities;
use crate::vector::moved;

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

    /// The same for a small grid that this process holds alone.
    pub(crate) fn alone(&self) -> Self {
        Self {
            ranks: None,
            threads: if self.ranks.is_some() {
                Some(1)
            } else {
                self.threads.filter(|&threads| threads == 1)
            },
            ..self.clone()
        }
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
        let Some(guess) = guess else {
            return Ok((
                self.start(setup)?,
                if setup.case().initial.from.is_some() { Start::PresentFlow } else { Start::CoarseGrids },
            ));
        };
        let mut simulation = self.lattice(setup)?;
        take_over(&mut simulation, setup, guess)?;
        remove_sound(&mut simulation, setup, true)?;
        Ok((simulation, Start::PresentFlow))
    }

    /// The case's lattice, at rest.
    pub(crate) fn lattice(&self, setup: &Setup) -> Result<Simulation> {
        self.go_on()?;
        let mut builder = Simulation::builder(*setup.scheme(), setup.domain().clone()).kernel(self.kernel);
        if let Some(threads) = self.threads {
            builder = builder.threads(threads);
        }
        if let Some(ranks) = &self.ranks {
            builder = builder.ranks(ranks.clone());
        }
        Ok(builder.build()?)
    }

    /// The case's own start with faint noise on the velocity, drawn from a seed.
    pub(crate) fn start_disturbed(&self, setup: &Setup, seed: Option<u64>) -> Result<Simulation> {
        let (case, mut simulation) = (setup.case(), self.lattice(setup)?);
        let earlier = case.initial.from.as_ref().map(|file| Velocities::of_any_grid(file, setup)).transpose();
        let earlier = earlier.map_err(|error| case.error("initial.from", &error.to_string()))?;
        let mut random = seed.map(Random::new);
        let mut noise =
            || random.as_mut().map_or(0.0, |random| random.between(-NOISE, NOISE) * setup.lattice_velocity());
        if seed.is_some() || !case.initial.is_rest() || case.initial.disturbance.is_some() {
            let flow = setup.initial_flow();
            let started = simulation.set_flow(|node| {
                let (excess, velocity) = flow(node);
                let earlier = earlier.as_ref().map_or([0.0; 3], |earlier| earlier.at(setup.position(node)));
                let mut velocity = moved(velocity, 1.0, earlier).map(|u| u / setup.units().velocity);
                case.axes().for_each(|a| velocity[a] += noise());
                (1.0 + excess, velocity)
            });
            let remedy = if case.initial.has_pattern() {
                "`initial.amplitude`"
            } else {
                "`scheme.mach` or the range of `initial.pressure`"
            };
            started.map_err(|error| case.error("initial", &format!("{error}; lower {remedy}")))?;
        }
        // A flow that is not uniform has stresses from the start. The patterns are measured from equilibrium.
        if earlier.is_some() || !case.initial.velocity.is_uniform() {
            simulation.settle()?;
        }
        remove_sound(&mut simulation, setup, case.initial.pressure.as_ref().is_none_or(Formula::is_uniform))?;
        Ok(simulation)
    }
}

/// Whether a start may not fit its boundaries, or lack its pressure. That of a manufactured solution has all it needs, and so
/// has a uniform one in a straight channel.
fn is_sudden(setup: &Setup) -> bool {
    let (case, initial) = (setup.case(), &setup.case().initial);
    let is_own = initial.from.is_none() && !initial.has_pattern();
    let is_plain = case.is_straight()
        && case.fluid.force.is_uniform()
        && initial.velocity.is_uniform()
        && case.is_along_periods(&initial.velocity);
    let is_balanced = case.axes().all(|a| {
        case.is_periodic(a)
            || (case.lattice_force()[a] == 0.0 && case.fluid.force.components()[a].constant().is_some())
    });
    !(is_own
        && ((is_plain && is_balanced) || (case.manufactured().is_some() && !initial.velocity.is_stated())))
}

/// Frees a start of its sound, and absorbs what arises later, if the case asks for that.
fn remove_sound(simulation: &mut Simulation, setup: &Setup, finds_pressure: bool) -> Result<()> {
    if setup.case().absorbs_sound() && is_sudden(setup) {
        simulation.project(finds_pressure)?;
    }
    absorb_sound(simulation, setup)
}

/// The second of those alone.
pub(super) fn absorb_sound(simulation: &mut Simulation, setup: &Setup) -> Result<()> {
    if setup.case().absorbs_sound() { Ok(simulation.absorb_sound(is_sudden(setup))?) } else { Ok(()) }
}

/// Puts an earlier flow on a lattice. For a steady run it is scaled to the case's speed and moved to its level of pressure.
pub(super) fn take_over(simulation: &mut Simulation, setup: &Setup, guess: &Snapshot) -> Result<()> {
    let case = setup.case();
    guess.check(case.dimensions())?;
    let (is_steady, background, mass) = (
        setup.steps().is_none(),
        case.background_at(setup.time_at(simulation.steps())),
        simulation.initial_excess_density(),
    );
    let scale = guess
        .reference_velocity
        .filter(|_| is_steady && case.scales.velocity)
        .map_or(1.0, |old| case.velocity / old);
    let level = if is_steady { guess.reference_pressure } else { background.level };
    let started = simulation.change_flow(|node| {
        let (velocity, pressure) = guess.at(node, case);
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

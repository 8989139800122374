//! What a search aims at, and what round-off allows.

use std::io;

use crate::lattice::{Vector, norm};
use crate::level::{Reader, Writer};
use crate::precision::Precision;

/// The reference speed stays the velocity scale while the fastest flow is within these multiples of it.
const FAIR_REFERENCE: [f64; 2] = [0.5, 4.0];
/// Round-off follows the density instead of the velocity once cs times it is this many times larger.
const DOMINANT_DENSITY: f64 = 10.0;
/// No value is vouched for to better than this many roundings.
const LEAST_ROUNDINGS: f64 = 100.0;
/// The slowest mode gathers this many roundings in a step.
const SLOW_ROUNDINGS: f64 = 0.1;
/// A uniform force is off by this many roundings of the highest speed.
const FORCE_ROUNDINGS: f64 = 0.3;
/// A flow is parallel if less than this share of its kinetic energy lies across its main direction.
const PARALLEL: f64 = 1e-4;
/// A step that changes no more than this many times [`LEAST_ROUNDINGS`] is all round-off.
const STEP_NOISE: f64 = 3.0;
/// Changes up to this many times those that round-off makes are noise.
const NOISE: f64 = 10.0;
/// Up to this many times those, noise may be why changes stop falling.
const NEAR_NOISE: f64 = 30.0;

/// The largest values of a flow, in lattice speeds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    pub velocity: f64,
    /// cs times ρ − 1.
    pub density: f64,
    /// The mean velocity, which is not kept in a saved state. Solid nodes may count in it.
    pub mean: Vector,
    /// The share of the kinetic energy that lies across the main direction, roughly. Only mixing measures it, and it is not kept either.
    pub cross_flow: f64,
}

/// Changes and errors are over `speed` throughout.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub speed: f64,
    /// The speed that the coarse levels must bear.
    pub coarse_speed: f64,
    pub tolerance: f64,
    pub max_steps: u64,
    pub viscous_time: f64,
    pub precision: Precision,
    /// The nodes over which coarse grids average the round-off; none without those.
    pub averaged: Option<f64>,
    /// The speed that a uniform force adds in a step.
    pub push: f64,
    /// Whether convergence ends the search.
    pub stops: bool,
    /// Whether the flow that is found replaces a reference speed that is far from it.
    pub follows_flow: bool,
    /// Whether the tolerance is for the mean flow, relative to itself.
    pub watches_mean: bool,
    /// The flow at the last check.
    pub found: Option<Extent>,
}

impl Goal {
    /// The speed that the tolerance refers to, over the reference speed.
    pub fn velocity_scale(&self) -> f64 {
        let found = self.found.filter(|found| self.follows_flow && found.velocity > 0.0);
        found.map_or(1.0, |found| {
            let fastest = found.velocity / self.speed;
            1f64.min(fastest / FAIR_REFERENCE[0]).max(fastest / FAIR_REFERENCE[1])
        })
    }

    /// What the largest error of a field counts as. It bounds that of the mean.
    pub fn weigh(&self, error: f64) -> f64 {
        let mean =
            self.found.filter(|_| self.watches_mean).map(|found| norm(found.mean).max(f64::MIN_POSITIVE));
        mean.map_or(error, |mean| error * self.velocity_scale() * self.speed / mean)
    }

    /// The smallest error that can be vouched for: round-off adds up over the slowest mode's life.
    pub fn round_off(&self) -> f64 {
        // In a parallel flow each node comes to a halt once its change is below a rounding. Only in another do the nodes keep
        // each other astir, so that their round-off cancels.
        let is_stirred = self.found.is_some_and(|found| found.cross_flow > PARALLEL);
        let averaged = self.averaged.filter(|_| is_stirred).unwrap_or(1.0);
        // Adding a uniform force to a momentum rounds alike at all nodes, in each of the steps that it takes to build that up.
        let pushes = self
            .found
            .filter(|_| self.push > 0.0)
            .map_or(0.0, |found| (found.velocity / self.push).min(self.viscous_time));
        self.size_of((SLOW_ROUNDINGS * self.viscous_time / averaged.sqrt()).max(FORCE_ROUNDINGS * pushes))
    }

    /// The change that round-off makes from check to check. Coarse grids take the slowest mode to its end at once, whereas time
    /// steps only walk at random.
    fn noise(&self) -> f64 {
        if self.averaged.is_some() { self.round_off() } else { self.size_of(self.viscous_time.sqrt()) }
    }

    /// So many roundings of the velocity, or the least that any value has.
    fn size_of(&self, roundings: f64) -> f64 {
        let density = self.found.map_or(0.0, |found| found.density / self.speed / DOMINANT_DENSITY);
        let flow = roundings.max(LEAST_ROUNDINGS) * self.velocity_scale();
        self.precision.epsilon() * flow.max(LEAST_ROUNDINGS * density)
    }

    /// The error at which a search can end.
    pub fn target(&self) -> f64 {
        (self.tolerance * self.velocity_scale()).max(self.round_off())
    }

    pub fn write_found(&self, out: &mut Writer) -> io::Result<()> {
        out.list(&self.found.map_or(Vec::new(), |found| vec![found.velocity, found.density]))
    }

    pub fn read_found(&mut self, input: &mut Reader) -> io::Result<()> {
        self.found = input.list()?.first_chunk().map(|&[velocity, density]| Extent {
            velocity,
            density,
            ..Extent::default()
        });
        Ok(())
    }

    pub fn is_rounding(&self, change: f64) -> bool {
        change <= self.size_of(0.0) * STEP_NOISE
    }

    pub fn is_noise(&self, change: f64) -> bool {
        change <= NOISE * self.noise()
    }

    /// Whether an error that is known is too large for round-off to explain.
    pub fn is_beyond_round_off(&self, error: f64) -> bool {
        error.is_finite() && error > NEAR_NOISE * self.round_off()
    }

    pub fn is_near_noise(&self, change: f64) -> bool {
        change <= NEAR_NOISE * self.noise()
    }
}

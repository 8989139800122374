//! What a search aims at, and what round-off allows.

use crate::precision::Precision;
use std::io;

use crate::lattice::{Vector, norm};
use crate::level::{Reader, Writer};

/// The reference speed stays the velocity scale while the fastest flow is within these multiples of it.
const FAIR_REFERENCE: [f64; 2] = [0.5, 4.0];
/// Round-off follows the density instead of the velocity once cs times it is this many times larger.
const DOMINANT_DENSITY: f64 = 10.0;
/// No value is vouched for to better than this many roundings.
const LEAST_ROUNDINGS: f64 = 100.0;
/// The slowest mode gathers this many roundings in a step.
const SLOW_ROUNDINGS: f64 = 0.1;
/// A uniform force is off by this many roundings of the highest speed.
const FORCE_ROUNDINGS: f64 = 0.15;
/// Changes up to this many times the round-off floor are noise.
const NOISE: f64 = 10.0;
/// Up to this many times that floor, noise may be why changes stop falling.
const NEAR_NOISE: f64 = 30.0;

/// The largest values of a flow, in lattice speeds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    pub velocity: f64,
    /// cs times ρ − 1.
    pub density: f64,
    /// The mean velocity, which is not kept in a saved state. Solid nodes may count in it.
    pub mean: Vector,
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
    /// The nodes whose round-off the solver averages out.
    pub averaged: f64,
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

    /// The smallest error that can be vouched for: round-off adds up over the slowest mode's life, as far as it does
    /// not cancel between nodes.
    pub fn round_off(&self) -> f64 {
        let density = self.found.map_or(0.0, |found| found.density / self.speed / DOMINANT_DENSITY);
        // Adding a uniform force to a momentum rounds alike at all nodes, in each of the steps that it takes to build that up.
        let pushes = self
            .found
            .filter(|_| self.push > 0.0)
            .map_or(0.0, |found| (found.velocity / self.push).min(self.viscous_time));
        let slow = (SLOW_ROUNDINGS * self.viscous_time / self.averaged.sqrt()).max(FORCE_ROUNDINGS * pushes);
        let flow = slow.max(LEAST_ROUNDINGS) * self.velocity_scale();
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
            mean: [0.0; 3],
        });
        Ok(())
    }

    pub fn is_noise(&self, change: f64) -> bool {
        change <= NOISE * self.round_off()
    }

    pub fn is_near_noise(&self, change: f64) -> bool {
        change <= NEAR_NOISE * self.round_off()
    }
}

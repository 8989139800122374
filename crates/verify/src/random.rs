//! Seeded random numbers.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::words::to_digits;

/// It takes only whole words from its generator, so that a seed means the same numbers in every release.
pub(crate) struct Random(SplitMix64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(SplitMix64::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.next_u64() as f64 / 2f64.powi(64)
    }

    pub fn magnitude(&mut self, [low, high]: [f64; 2]) -> f64 {
        to_digits(self.between(low.ln(), high.ln()).exp(), 4)
    }

    pub fn pick(&mut self, count: usize) -> usize {
        (self.between(0.0, count as f64) as usize).min(count - 1)
    }
}

//! The flow at evenly picked nodes, by which marching sees how fast it still changes.

use std::io;

use super::stopping::Extent;
use crate::domain::Domain;
use crate::level::{Level, Reader};

/// Larger grids are sampled at every third, fifth, … node.
const MAX_SAMPLES: usize = 1 << 17;
/// The most samples that are alive together, during a check.
const SAMPLES_AT_ONCE: usize = 6;

#[derive(Clone)]
pub(super) struct Sample {
    /// Node by node, the density times cs and then the velocity.
    pub values: Vec<f64>,
    per_node: usize,
}

/// The distance between the sampled nodes, and their number along each axis.
fn sampling(domain: &Domain) -> (usize, [usize; 3]) {
    let counts = |stride: usize| domain.cells().map(|n| n.div_ceil(stride));
    let fits = |stride: &usize| counts(*stride).iter().product::<usize>() <= MAX_SAMPLES;
    let stride = (1..).step_by(2).find(fits).unwrap_or(1);
    (stride, counts(stride))
}

/// The memory of a march beside its lattice.
pub(super) fn most_bytes(domain: &Domain) -> f64 {
    let values = (1 + domain.lattice().dimensions()) * sampling(domain).1.iter().product::<usize>();
    (SAMPLES_AT_ONCE * size_of::<f64>() * values) as f64
}

impl Sample {
    pub fn of(level: &Level) -> Self {
        let (stride, counts) = sampling(level.domain());
        Self { values: level.sample(stride, counts), per_node: 1 + level.domain().lattice().dimensions() }
    }

    /// A sample of the same grid from a saved state.
    pub fn read(level: &Level, input: &mut Reader) -> io::Result<Self> {
        let mut sample = Self::of(level);
        input.fill(&mut sample.values).map(|()| sample)
    }

    fn nodes(&self) -> impl Iterator<Item = (f64, &[f64])> {
        self.values.chunks_exact(self.per_node).map(|node| (node[0], &node[1..]))
    }

    pub fn extent(&self) -> Extent {
        let count = self.nodes().count() as f64;
        self.nodes().fold(Extent::default(), |most, (density, velocity)| Extent {
            mean: std::array::from_fn(|a| most.mean[a] + velocity.get(a).map_or(0.0, |u| u / count)),
            density: most.density.max(density.abs()),
            velocity: velocity.iter().fold(most.velocity, |most, u| most.max(u.abs())),
            ..most
        })
    }

    /// Infinite if any value is NaN.
    pub fn largest_change(&self, other: &Self) -> f64 {
        let changes = self.values.iter().zip(&other.values).map(|(a, b)| (a - b).abs());
        changes.fold(0.0, |largest, change| if change.is_nan() { f64::INFINITY } else { largest.max(change) })
    }

    /// ‖Δu‖₂/‖u‖₂.
    pub fn relative_change(&self, earlier: &Self) -> f64 {
        let (mut moved, mut size) = (0.0, 0.0);
        for ((_, now), (_, then)) in self.nodes().zip(earlier.nodes()) {
            moved += now.iter().zip(then).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
            size += now.iter().map(|u| u * u).sum::<f64>();
        }
        (moved / f64::max(size, f64::MIN_POSITIVE)).sqrt()
    }

    /// The momentum in place of the velocity, and no density.
    pub fn momentum(&self, cs: f64) -> Self {
        let mut sample = self.clone();
        for node in sample.values.chunks_exact_mut(self.per_node) {
            let density = 1.0 + std::mem::take(&mut node[0]) / cs;
            node.iter_mut().for_each(|u| *u *= density);
        }
        sample
    }
}

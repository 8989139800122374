//! The speed and the pressure that a flow has really reached.

use super::Flow;
use crate::solve::parameters::Expectation;
use crate::vector::dot;
use crate::words::to_digits;

/// The share of the moving fluid that a flow's pressure must cover. The rest may lie in singular corners.
const BULK: f64 = 0.9;
/// Changes of density are sorted into this many classes per doubling.
const CLASSES_PER_DOUBLING: f64 = 16.0;
/// The classes span this many doublings, up to 1.
const DOUBLINGS: f64 = 64.0;

impl Flow<'_> {
    /// The highest speed, and the pressure on the lattice below which most of the moving fluid stays.
    pub(crate) fn sizes(&self) -> Expectation {
        let top = (CLASSES_PER_DOUBLING * DOUBLINGS) as usize;
        let (mut motion, mut fastest) = (vec![0.0; top + 1], 0.0f64);
        for node in self.fluid_nodes() {
            let class = CLASSES_PER_DOUBLING * (DOUBLINGS + node.excess_density.abs().log2());
            let speed = dot(node.velocity, node.velocity).sqrt();
            motion[(class as usize).min(top)] += speed;
            fastest = fastest.max(speed);
        }
        let mut left = BULK * motion.iter().sum::<f64>();
        let class = motion.iter().position(|speeds| {
            left -= speeds;
            left <= 0.0
        });
        let density = ((class.unwrap_or(top) as f64 + 0.5) / CLASSES_PER_DOUBLING - DOUBLINGS).exp2();
        let reference = self.setup.case().velocity;
        Expectation {
            speed: to_digits(fastest / self.setup.lattice_velocity(), 2) * reference,
            pressure: density * self.setup.pressure_per_excess_density(),
            is_measured: true,
            ..self.setup.expected()
        }
    }
}

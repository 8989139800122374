//! What the loads on obstacles refer to, and what they are called.

use super::{Edge, Resolved};
use crate::vector::{AXIS_NAMES, Vector, along, moved, norm, unit};

/// Drives cancel if less than this share of them is left.
const CANCELLED: f64 = 1e-9;

impl Resolved {
    /// What the coefficients refer to.
    pub(crate) fn dynamic_force(&self) -> f64 {
        0.5 * self.fluid.density * self.velocity.powi(2) * self.area
    }

    /// The axes that a torque can turn about.
    pub(crate) fn torque_axes(&self) -> std::ops::Range<usize> {
        if self.dimensions() == 2 { 2..3 } else { 0..3 }
    }

    /// As in `torque_x`. A plane flow has just one.
    pub(crate) fn torque_name(&self, axis: usize) -> String {
        if self.dimensions() == 2 { "torque".into() } else { format!("torque_{}", AXIS_NAMES[axis]) }
    }

    /// The way that the fluid is driven: by the inlets, or else by pressures, force and sliding walls together.
    /// Where those cancel, it is that of the fastest side, or else of the force, or else x.
    pub(crate) fn flow_direction(&self) -> Vector {
        let sum = |parts: Vec<Vector>| {
            let total = parts.iter().fold([0.0; 3], |sum, &part| moved(sum, 1.0, part));
            (norm(total) > CANCELLED * parts.into_iter().map(norm).sum::<f64>()).then_some(total)
        };
        let inlets = self.inlets().map(|inlet| {
            inlet.velocity().map(|u| u * inlet.velocity()[inlet.side.axis()].abs() * inlet.area())
        });
        // Each drive counts by the mean speed that it would give a plane channel.
        let mobility = self.least_size().powi(2) / (12.0 * self.fluid.density * self.viscosity);
        let pairs = self.outlets().flat_map(|from| {
            self.outlets().filter(move |to| to.index > from.index).map(move |to| (from, to))
        });
        let pressures = pairs.map(|(from, to)| {
            let way = moved(to.side.outward().map(|c| c as f64), -1.0, from.side.outward().map(|c| c as f64));
            let path = moved(to.middle(), -1.0, from.middle());
            let (way, distance) = (if from.side == to.side { path } else { way }, norm(path));
            unit(way).map(|c| c * mobility * self.head(from, to) / distance)
        });
        let force = moved(self.force(), -1.0, self.conservative_force()).map(|force| mobility * force);
        let walls = self
            .patches()
            .filter(|patch| matches!(patch.edge, Edge::Wall(_)))
            .map(|wall| wall.velocity().map(|u| 0.5 * u));
        let fastest =
            self.patches().map(|patch| patch.velocity()).max_by(|&a, &b| norm(a).total_cmp(&norm(b)));
        let ways = [
            sum(inlets.collect()),
            sum(pressures.chain([force]).chain(walls).collect()),
            fastest,
            Some(self.force()),
        ];
        unit(ways.into_iter().flatten().find(|&way| norm(way) > 0.0).unwrap_or(along(0)))
    }
}

//! A flow as plain arrays, from which another run can start.

use crate::error::{Error, Result};
use crate::solve::case::Case;
use crate::vector::{AXES, Vector, indices};

/// The flow at the nodes of a grid, in the case's units. In each array x runs fastest, and z slowest.
#[derive(Debug, Clone, PartialEq)]
pub struct Snapshot {
    /// The domain's size along each of its two or three axes.
    pub size: Vec<f64>,
    /// Its lowest corner.
    pub origin: Vec<f64>,
    /// The cells along each.
    pub cells: Vec<usize>,
    /// An array for each component.
    pub velocity: Vec<Vec<f64>>,
    /// Zero inside an obstacle.
    pub pressure: Vec<f64>,
    /// A start does not read it, since it follows from the pressure.
    pub density: Vec<f64>,
    /// Whether each node lies inside an obstacle.
    pub solid: Vec<bool>,
    /// The case's reference velocity, unless that was only an estimate.
    pub reference_velocity: Option<f64>,
    /// The case's level of pressure.
    pub reference_pressure: f64,
}

impl Snapshot {
    pub(crate) fn check(&self, dimensions: usize) -> Result<()> {
        let nodes = self.cells.iter().fold(1, |nodes: usize, &cells| nodes.saturating_mul(cells));
        let is_whole = |array: &Vec<f64>| array.len() == nodes && array.iter().all(|value| value.is_finite());
        if [self.size.len(), self.origin.len(), self.cells.len(), self.velocity.len()] != [dimensions; 4] {
            Err(Error::new(format!(
                "the flow to start from has {} dimensions, but the case {dimensions}",
                self.cells.len()
            )))
        } else if nodes == 0
            || self.solid.len() != nodes
            || !self.velocity.iter().chain([&self.pressure]).all(is_whole)
        {
            Err(Error::new(
                "the flow to start from must have a finite velocity and pressure at each of its nodes",
            ))
        } else {
            Ok(())
        }
    }

    /// The velocity and the pressure at a node of a case. They are linear between its own nodes, and
    /// constant beyond them. There is no pressure deep inside an obstacle.
    pub(crate) fn at(&self, node: [usize; 3], case: &Case) -> (Vector, Option<f64>) {
        let cells = AXES.map(|a| self.cells.get(a).copied().unwrap_or(1));
        let neighbours = AXES.map(|a| {
            let own = self.size.get(a).map_or(f64::INFINITY, |size| size / cells[a] as f64);
            let shift = (case.origin[a] - self.origin.get(a).unwrap_or(&0.0)) / own;
            let place = ((node[a] as f64 + 0.5) * (case.spacing()[a] / own) + shift - 0.5)
                .clamp(0.0, (cells[a] - 1) as f64);
            [(place as usize, 1.0 - place.fract()), (place.ceil() as usize, place.fract())].into_iter()
        });
        let (mut velocity, mut pressure, mut fluid) = ([0.0; 3], 0.0, 0.0);
        for [x, y, z] in indices(neighbours) {
            let (index, weight) = (x.0 + cells[0] * (y.0 + cells[1] * z.0), x.1 * y.1 * z.1);
            if !self.solid[index] {
                velocity
                    .iter_mut()
                    .zip(&self.velocity)
                    .for_each(|(sum, array)| *sum += weight * array[index]);
                (pressure, fluid) = (pressure + weight * self.pressure[index], fluid + weight);
            }
        }
        (velocity, (fluid > 0.0).then(|| pressure / fluid))
    }
}

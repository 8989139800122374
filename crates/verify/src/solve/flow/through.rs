//! The flow through a porous medium as a whole.

use super::Flow;
use crate::solve::case::Resolved;
use crate::vector::{Vector, dot, moved, norm, unit};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Seepage {
    /// Averaged over fluid and solid alike.
    pub mean_velocity: Vector,
    /// The dynamic viscosity times that, over the size of the driving force. Its component along the force is
    /// Darcy's permeability.
    pub conductivity: Vector,
    pub permeability: f64,
    /// The mean speed over the mean velocity along the force (Duda, Koza and Matyka 2011).
    pub tortuosity: f64,
}

impl Seepage {
    /// What the mean velocity alone says, which leaves the tortuosity NaN.
    pub fn new(case: &Resolved, mean_velocity: Vector) -> Self {
        let drive = case.driving_force();
        let conductivity = mean_velocity.map(|u| case.fluid.density * case.viscosity * u / norm(drive));
        Self {
            mean_velocity,
            conductivity,
            permeability: dot(conductivity, unit(drive)),
            tortuosity: f64::NAN,
        }
    }
}

impl Flow<'_> {
    /// All but the mean velocity are NaN or infinite unless a force or two outlets drive the flow.
    pub(crate) fn seepage(&self) -> Seepage {
        let (case, drive) = (self.setup.case(), self.setup.case().driving_force());
        let add = |(sum, speeds): (Vector, f64), u: Vector| (moved(sum, 1.0, u), speeds + dot(u, u).sqrt());
        let (sum, speeds) = self.fluid_nodes().map(|node| node.velocity).fold(([0.0; 3], 0.0), add);
        let mean_velocity = sum.map(|u| u * self.setup.units().velocity / self.setup.domain().nodes() as f64);
        Seepage { tortuosity: speeds / dot(sum, unit(drive)), ..Seepage::new(case, mean_velocity) }
    }
}

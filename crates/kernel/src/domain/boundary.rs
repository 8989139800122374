//! What lies beyond each side of the grid.

use std::fmt;
use std::sync::Arc;

use crate::lattice::{Vector, padded};

/// The condition on one side, which lies half a cell beyond the outermost nodes.
#[derive(Clone)]
pub struct Boundary(pub(crate) Condition);

#[derive(Clone)]
pub(crate) enum Condition {
    Periodic,
    Wall(Vector),
    Slip,
    Inlet(Arc<dyn Fn([f64; 2]) -> Vector + Send + Sync>),
    Outlet { pressure: f64, mirrors: bool },
}

impl Boundary {
    /// The flow continues on the opposite side, which must be periodic too.
    pub fn periodic() -> Self {
        Self(Condition::Periodic)
    }

    /// A no-slip wall at rest.
    pub fn wall() -> Self {
        Self::moving_wall([0.0; 3])
    }

    /// A no-slip wall that slides in its own plane. The velocity has two or three components.
    pub fn moving_wall<const N: usize>(velocity: [f64; N]) -> Self {
        Self(Condition::Wall(padded(velocity, 0.0)))
    }

    /// A wall without friction, or a plane of symmetry.
    pub fn slip() -> Self {
        Self(Condition::Slip)
    }

    /// A given velocity at density 1, as a function of the position on the side. That runs from 0 to 1
    /// along each of the side's [tangents](super::Side::tangents). The inlet brings its integral over the part of the
    /// side that no obstacle covers.
    pub fn inlet_3d(velocity: impl Fn([f64; 2]) -> [f64; 3] + Send + Sync + 'static) -> Self {
        Self(Condition::Inlet(Arc::new(velocity)))
    }

    /// The same for a plane flow, whose sides have one coordinate.
    pub fn inlet(velocity: impl Fn(f64) -> [f64; 2] + Send + Sync + 'static) -> Self {
        Self::inlet_3d(move |[along, _]| padded(velocity(along), 0.0))
    }

    /// A given pressure γ cs² (ρ − 1), with no change across the side of the flow along it. That is the pressure
    /// at the side's middle, and a force along the side adds its hydrostatic part.
    pub fn outlet(pressure: f64) -> Self {
        Self(Condition::Outlet { pressure, mirrors: false })
    }

    /// The same pressure on a side that the flow crosses at right angles, as if the geometry went on as its own
    /// mirror image.
    pub fn mirror_outlet(pressure: f64) -> Self {
        Self(Condition::Outlet { pressure, mirrors: true })
    }
}

impl fmt::Debug for Boundary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Condition::Periodic => write!(f, "Periodic"),
            Condition::Wall(velocity) => write!(f, "Wall({velocity:?})"),
            Condition::Slip => write!(f, "Slip"),
            Condition::Inlet(_) => write!(f, "Inlet(..)"),
            Condition::Outlet { pressure, mirrors: false } => write!(f, "Outlet({pressure})"),
            Condition::Outlet { pressure, mirrors: true } => write!(f, "MirrorOutlet({pressure})"),
        }
    }
}

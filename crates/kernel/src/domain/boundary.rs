//! What lies beyond each side of the grid.

use super::{Side, Varying};

use crate::lattice::{Vector, padded};

/// The condition on one side, which lies half a cell beyond the outermost nodes.
#[derive(Debug, Clone)]
pub struct Boundary(pub(crate) Condition);

#[derive(Debug, Clone)]
pub(crate) enum Condition {
    Periodic,
    Wall(Varying<[f64; 2], Vector>),
    Slip,
    Inlet(Varying<[f64; 2], Vector>),
    Outlet { pressure: Varying<[f64; 2], f64>, mirrors: bool },
}

impl Condition {
    pub fn is_outlet(&self) -> bool {
        matches!(self, Self::Outlet { .. })
    }

    /// Whether fluid may pass it.
    pub fn is_open(&self) -> bool {
        matches!(self, Self::Inlet(_) | Self::Outlet { .. })
    }

    pub fn is_no_slip(&self) -> bool {
        matches!(self, Self::Wall(_) | Self::Inlet(_))
    }

    /// Whether its values change in time.
    pub fn changes(&self) -> bool {
        match self {
            Self::Wall(velocity) | Self::Inlet(velocity) => velocity.changes,
            Self::Outlet { pressure, .. } => pressure.changes,
            Self::Periodic | Self::Slip => false,
        }
    }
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
        Self::varying_wall(Varying::uniform(padded(velocity, 0.0)))
    }

    /// The same with a velocity that varies. Its places are those of an [inlet](Self::inlet_3d).
    pub fn varying_wall(velocity: Varying<[f64; 2], [f64; 3]>) -> Self {
        Self(Condition::Wall(velocity))
    }

    /// A wall without friction, or a plane of symmetry.
    pub fn slip() -> Self {
        Self(Condition::Slip)
    }

    /// A given velocity at density 1, as a function of the position on the side. That runs from 0 to 1
    /// along each of the side's [tangents](super::Side::tangents). The inlet brings its integral over the part of the
    /// side that no obstacle covers.
    pub fn inlet_3d(velocity: impl Fn([f64; 2]) -> [f64; 3] + Send + Sync + 'static) -> Self {
        Self::varying_inlet(Varying::new(false, move |place, _| velocity(place)))
    }

    /// The same with a velocity that may change in time.
    pub fn varying_inlet(velocity: Varying<[f64; 2], [f64; 3]>) -> Self {
        Self(Condition::Inlet(velocity))
    }

    /// The same for a plane flow, whose sides have one coordinate.
    pub fn inlet(velocity: impl Fn(f64) -> [f64; 2] + Send + Sync + 'static) -> Self {
        Self::inlet_3d(move |[along, _]| padded(velocity(along), 0.0))
    }

    /// A given pressure γ cs² (ρ − 1), with no change across the side of the flow along it. That is the pressure
    /// at the side's middle, and a force along the side adds its hydrostatic part.
    pub fn outlet(pressure: f64) -> Self {
        Self::varying_outlet(Varying::uniform(pressure), false)
    }

    /// The same pressure on a side that the flow crosses at right angles, as if the geometry went on as its own
    /// mirror image.
    pub fn mirror_outlet(pressure: f64) -> Self {
        Self::varying_outlet(Varying::uniform(pressure), true)
    }

    /// Either kind of outlet with a pressure that varies. The hydrostatic part of the scheme's force still comes on top.
    pub fn varying_outlet(pressure: Varying<[f64; 2], f64>, mirrors: bool) -> Self {
        Self(Condition::Outlet { pressure, mirrors })
    }
}

/// An opening, or all of a side that is no opening.
#[derive(Debug, Clone)]
pub(super) struct Patch {
    pub side: Side,
    /// Its lowest and its highest place, from 0 to 1 along the side's tangents.
    pub bounds: [[f64; 2]; 2],
    pub boundary: Boundary,
}

//! What lies beyond each side of the grid.

use std::fmt;
use std::sync::Arc;

/// A side of the grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// x = 0.
    Left,
    /// The largest x.
    Right,
    /// y = 0.
    Bottom,
    /// The largest y.
    Top,
}

impl Side {
    /// Left, right, bottom and top. `side as usize` indexes this array.
    pub const ALL: [Self; 4] = [Self::Left, Self::Right, Self::Bottom, Self::Top];

    /// The axis normal to the side: 0 for x, 1 for y.
    pub fn axis(self) -> usize {
        self as usize / 2
    }

    /// The side across the grid.
    pub fn opposite(self) -> Self {
        Self::ALL[self as usize ^ 1]
    }

    /// The side that lies along an axis in the direction of a step.
    pub(crate) fn towards(axis: usize, step: isize) -> Self {
        Self::ALL[2 * axis + usize::from(step > 0)]
    }

    pub(crate) fn is_high(self) -> bool {
        matches!(self, Self::Right | Self::Top)
    }

    /// The step from a node to its neighbour towards this side.
    pub(crate) fn outward(self) -> [isize; 2] {
        [[-1, 0], [1, 0], [0, -1], [0, 1]][self as usize]
    }

    /// The side's name in lower case.
    pub fn name(self) -> &'static str {
        ["left", "right", "bottom", "top"][self as usize]
    }
}

/// The condition on one side, which lies half a cell beyond the outermost nodes.
#[derive(Clone)]
pub struct Boundary(pub(crate) Condition);

#[derive(Clone)]
pub(crate) enum Condition {
    Periodic,
    Wall([f64; 2]),
    Slip,
    Inlet(Arc<dyn Fn(f64) -> [f64; 2] + Send + Sync>),
    Outlet(f64),
}

impl Boundary {
    /// The flow continues on the opposite side, which must be periodic too.
    pub fn periodic() -> Self {
        Self(Condition::Periodic)
    }

    /// A no-slip wall at rest.
    pub fn wall() -> Self {
        Self::moving_wall([0.0; 2])
    }

    /// A no-slip wall that slides in its own plane.
    pub fn moving_wall(velocity: [f64; 2]) -> Self {
        Self(Condition::Wall(velocity))
    }

    /// A wall without friction, or a plane of symmetry.
    pub fn slip() -> Self {
        Self(Condition::Slip)
    }

    /// A given velocity at density 1, as a function of the position along the side from 0 to 1.
    pub fn inlet(velocity: impl Fn(f64) -> [f64; 2] + Send + Sync + 'static) -> Self {
        Self(Condition::Inlet(Arc::new(velocity)))
    }

    /// A given pressure γ cs² (ρ − 1), with no change of the flow across the side.
    pub fn outlet(pressure: f64) -> Self {
        Self(Condition::Outlet(pressure))
    }
}

impl fmt::Debug for Boundary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Condition::Periodic => write!(f, "Periodic"),
            Condition::Wall(velocity) => write!(f, "Wall({velocity:?})"),
            Condition::Slip => write!(f, "Slip"),
            Condition::Inlet(_) => write!(f, "Inlet(..)"),
            Condition::Outlet(pressure) => write!(f, "Outlet({pressure})"),
        }
    }
}

//! The six sides of a grid.

use crate::lattice::{AXES, Lattice, Step};

/// A side of a grid. A two-dimensional one has the first four.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    /// x = 0.
    Left,
    /// The largest x.
    Right,
    /// y = 0.
    Bottom,
    /// The largest y.
    Top,
    /// z = 0.
    Back,
    /// The largest z.
    Front,
}

impl Side {
    /// `side as usize` indexes this array.
    pub const ALL: [Self; 6] = [Self::Left, Self::Right, Self::Bottom, Self::Top, Self::Back, Self::Front];

    /// The axis normal to the side: 0 for x, 1 for y and 2 for z.
    pub fn axis(self) -> usize {
        self as usize / 2
    }

    /// The two axes in its plane, in order.
    pub fn tangents(self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis()]
    }

    /// The side across the grid.
    pub fn opposite(self) -> Self {
        Self::ALL[self as usize ^ 1]
    }

    /// The side's name in lower case.
    pub fn name(self) -> &'static str {
        ["left", "right", "bottom", "top", "back", "front"][self as usize]
    }

    /// The low and the high side of an axis.
    pub fn ends(axis: usize) -> [Self; 2] {
        [Self::ALL[2 * axis], Self::ALL[2 * axis + 1]]
    }

    /// Whether it lies at the far end of its axis.
    pub fn is_high(self) -> bool {
        self as usize % 2 == 1
    }

    /// The step from a node to its neighbour towards this side.
    pub fn outward(self) -> Step {
        AXES.map(|a| {
            if a != self.axis() {
                0
            } else if self.is_high() {
                1
            } else {
                -1
            }
        })
    }

    /// The side that lies along an axis in the direction of a step.
    pub(crate) fn towards(axis: usize, step: isize) -> Self {
        Self::ends(axis)[usize::from(step > 0)]
    }
}

impl Lattice {
    /// The sides of a grid with this lattice.
    pub fn sides(self) -> impl Iterator<Item = Side> + Clone {
        Side::ALL.into_iter().take(2 * self.dimensions())
    }
}

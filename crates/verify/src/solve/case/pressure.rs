//! The part of the pressure that moves no fluid. The lattice holds only the rest, because there
//! every pressure costs density.

use prc_lbm_kernel::{Domain, Side};

use super::{Duration, Edge, Hydrostatic, Resolved};
use crate::vector::{AXES, Vector, indices};

/// A pressure that is linear in the position.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Background {
    /// The value at `origin`.
    pub level: f64,
    pub gradient: Vector,
    origin: Vector,
}

impl Background {
    /// The part that grows with depth.
    pub fn hydrostatic(&self, point: Vector) -> f64 {
        (0..3).map(|a| self.gradient[a] * (point[a] - self.origin[a])).sum()
    }

    pub fn at(&self, point: Vector) -> f64 {
        self.level + self.hydrostatic(point)
    }
}

impl Resolved {
    /// Each outlet with its pressure.
    pub(crate) fn outlets(&self) -> impl Iterator<Item = (Side, f64)> + Clone + '_ {
        self.sides().filter_map(|side| Some((side, self.side(side).pressure()?)))
    }

    /// The components of the force that a pressure can balance. An outlet's pressure has that part on top.
    pub(crate) fn conservative_force(&self) -> Vector {
        AXES.map(|a| if self.is_periodic(a) { 0.0 } else { self.fluid.force[a] })
    }

    pub(crate) fn background(&self) -> Background {
        let count = self.outlets().count() as f64;
        let mean = |value: &dyn Fn(Side, f64) -> f64| {
            (count > 0.0).then(|| self.outlets().map(|(side, p)| value(side, p) / count).sum::<f64>())
        };
        Background {
            level: self.reference.pressure.or_else(|| mean(&|_, pressure| pressure)).unwrap_or(0.0),
            gradient: if self.subtracts_hydrostatic() { self.conservative_force() } else { [0.0; 3] },
            origin: AXES.map(|a| mean(&|side, _| self.middle_of(side)[a]).unwrap_or(0.5 * self.size[a])),
        }
    }

    pub(crate) fn subtracts_hydrostatic(&self) -> bool {
        self.scheme.hydrostatic.map_or(self.open.mach && self.duration == Duration::Steady, |kind| {
            kind == Hydrostatic::Subtracted
        })
    }

    pub(crate) fn middle_of(&self, side: Side) -> Vector {
        self.point_on(side, side.tangents().map(|a| 0.5 * self.size[a]))
    }

    /// The part of the force that no pressure balances, with the fall of the head between opposite outlets over their distance.
    pub(crate) fn driving_force(&self) -> Vector {
        let along = |a: usize| match (Side::ends(a), self.ends(a).map(Edge::pressure)) {
            ([low, high], [Some(first), Some(second)]) => {
                self.head((low, first), (high, second)) / self.size[a]
            }
            _ => self.fluid.force[a] - self.conservative_force()[a],
        };
        AXES.map(along)
    }

    /// The force that the lattice applies.
    pub(crate) fn lattice_force(&self) -> Vector {
        let gradient = self.background().gradient;
        AXES.map(|a| self.fluid.force[a] - gradient[a])
    }

    /// Each outlet with its pressure over the background.
    pub(crate) fn outlet_excesses(&self) -> impl Iterator<Item = (Side, f64)> + Clone + '_ {
        let background = self.background();
        let excess = move |side: Side, pressure: f64| {
            pressure - background.level - background.hydrostatic(self.middle_of(side))
        };
        self.outlets().map(move |(side, pressure)| (side, excess(side, pressure)))
    }

    /// Where outlets ask for a flow that was probably not meant.
    pub(crate) fn doubts(&self, grid: &Domain) -> Vec<String> {
        let mut doubts = Vec::new();
        for outlet in self.outlets() {
            let name = outlet.0.name();
            let is_open_corner = |other: &(Side, f64)| {
                let mut corner = self.nodes_on(outlet.0);
                corner[other.0.axis()] = self.nodes_on(other.0)[other.0.axis()].clone();
                outlet.0.axis() < other.0.axis()
                    && self.head(outlet, *other) != 0.0
                    && indices(corner).any(|node| grid.is_fluid(node))
            };
            doubts.extend(self.outlets().filter(is_open_corner).map(|other| {
                format!(
                    "the pressure jumps where the {name} and {} outlets meet, so the flow is singular there; put an obstacle in that corner",
                    other.0.name()
                )
            }));
        }
        doubts
    }

    /// How much harder the fluid is pushed at one side than at another, by outlets and force together.
    pub(crate) fn head(&self, from: (Side, f64), to: (Side, f64)) -> f64 {
        let [start, end] = [from.0, to.0].map(|side| self.middle_of(side));
        let work: f64 = self.axes().map(|a| self.conservative_force()[a] * (end[a] - start[a])).sum();
        let head = from.1 - to.1 + work;
        // Outlets at hydrostatic pressures balance only to round-off.
        if head.abs() > 4.0 * f64::EPSILON * (from.1.abs() + to.1.abs() + work.abs()) { head } else { 0.0 }
    }
}

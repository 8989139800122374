//! The part of the pressure that moves no fluid. The lattice holds only the rest, because there
//! every pressure costs density.

use prc_lbm_kernel::{Domain, Side};

use super::geometry::point_on;
use super::{Case, Duration, Edge};

/// A run of fixed length starts from zero pressure while the pulse that its outlets then send in is
/// weaker than this share of the reference velocity.
const WEAK_PULSE: f64 = 0.005;

/// A pressure that is linear in the position.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Background {
    /// The value at `origin`.
    pub level: f64,
    pub gradient: [f64; 2],
    origin: [f64; 2],
}

impl Background {
    /// The part that grows with depth.
    pub fn hydrostatic(&self, point: [f64; 2]) -> f64 {
        (0..2).map(|a| self.gradient[a] * (point[a] - self.origin[a])).sum()
    }

    pub fn at(&self, point: [f64; 2]) -> f64 {
        self.level + self.hydrostatic(point)
    }
}

impl Case {
    /// Each outlet with its pressure.
    pub(crate) fn outlets(&self) -> impl Iterator<Item = (Side, f64)> + Clone + '_ {
        Side::ALL.into_iter().filter_map(|side| match self.sides[side as usize] {
            Edge::Outlet(pressure) => Some((side, pressure)),
            _ => None,
        })
    }

    /// The components of the force that a pressure can balance without breaking a boundary condition.
    pub(crate) fn conservative_force(&self) -> [f64; 2] {
        let is_balanced = |a: usize| !self.is_periodic(a) && self.outlets().all(|(side, _)| side.axis() == a);
        [0, 1].map(|a| if is_balanced(a) { self.force[a] } else { 0.0 })
    }

    pub(crate) fn background(&self) -> Background {
        let count = self.outlets().count() as f64;
        let mean = |value: &dyn Fn(Side, f64) -> f64| {
            (count > 0.0).then(|| self.outlets().map(|(side, p)| value(side, p) / count).sum::<f64>())
        };
        let outlets = mean(&|_, pressure| pressure).unwrap_or(0.0);
        let pulse =
            outlets.abs() * self.mach / (self.gamma.unwrap_or(1.0) * self.density * self.velocity.powi(2));
        let starts_from_zero = self.duration != Duration::Steady && pulse < WEAK_PULSE;
        Background {
            level: self.pressure.unwrap_or(if starts_from_zero { 0.0 } else { outlets }),
            gradient: if self.subtracts_hydrostatic() { self.conservative_force() } else { [0.0; 2] },
            origin: [0, 1].map(|a| mean(&|side, _| self.middle_of(side)[a]).unwrap_or(0.5 * self.size[a])),
        }
    }

    pub(crate) fn subtracts_hydrostatic(&self) -> bool {
        self.hydrostatic_subtracted.unwrap_or(self.open.mach && self.duration == Duration::Steady)
    }

    pub(crate) fn middle_of(&self, side: Side) -> [f64; 2] {
        point_on(self, side, 0.5 * self.size[1 - side.axis()])
    }

    /// The force that the lattice applies.
    pub(crate) fn lattice_force(&self) -> [f64; 2] {
        let gradient = self.background().gradient;
        [0, 1].map(|a| self.force[a] - gradient[a])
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
            let (name, along) = (outlet.0.name(), 1 - outlet.0.axis());
            if self.force[along] != 0.0 && !self.is_periodic(along) {
                doubts.push(format!(
                    "the force runs along the {name} outlet, whose pressure is uniform, so it drives fluid in and out there; \
                     if it is gravity on a filled channel, leave it out, since it moves nothing"
                ));
            }
            let is_open_corner = |other: &(Side, f64)| {
                let corner =
                    [outlet.0, other.0].map(|side| (side as usize % 2) * (self.cells[side.axis()] - 1));
                outlet.0.axis() < other.0.axis()
                    && other.1 != outlet.1
                    && grid.obstacle_at(corner[0], corner[1]).is_none()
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
        let work: f64 = (0..2).map(|a| self.force[a] * (end[a] - start[a])).sum();
        let head = from.1 - to.1 + work;
        // Outlets at hydrostatic pressures balance only to round-off.
        if head.abs() > 4.0 * f64::EPSILON * (from.1.abs() + to.1.abs() + work.abs()) { head } else { 0.0 }
    }
}

//! The part of the pressure that moves no fluid. The lattice holds only the rest, because there
//! every pressure costs density.

use prc_lbm_kernel::{Domain, Side};

use super::{Formula, Hydrostatic, Patch, Resolved, Survey};
use crate::vector::{AXES, Vector, dot, indices, moved, norm};

/// The mean of a force counts as none below this share of its peak.
const NO_MEAN: f64 = 1e-3;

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
    /// The part of the force that is the same everywhere and at all times: each component that is a number, and the mean of a
    /// steady one that drives the fluid round a periodic axis.
    pub(crate) fn force(&self) -> Vector {
        let force = &self.fluid.force;
        force.constant().unwrap_or_else(|| {
            let Survey { mean, peak, .. } = self.overall(force);
            let drives =
                |a: usize| self.is_periodic(a) && !force.changes() && mean[a].abs() > NO_MEAN * norm(peak);
            AXES.map(|a| force.components()[a].constant().unwrap_or(if drives(a) { mean[a] } else { 0.0 }))
        })
    }

    /// Whether an outlet's pressure is that at its middle, with the hydrostatic part on top. Otherwise it holds at each point.
    pub(crate) fn has_hydrostatic_part(&self, outlet: Patch) -> bool {
        outlet.edge.formula().is_some_and(|(_, pressure)| {
            pressure.is_uniform() && (pressure.is_stated() || !self.exact.manufactured)
        })
    }

    /// The components of the force that a pressure can balance. An outlet's pressure has that part on top.
    pub(crate) fn conservative_force(&self) -> Vector {
        AXES.map(|a| if self.is_periodic(a) { 0.0 } else { self.force()[a] })
    }

    /// That at the start.
    pub(crate) fn background(&self) -> Background {
        self.background_at(0.0)
    }

    /// Its level follows the outlets, since what they share moves no fluid at any time.
    pub(crate) fn background_at(&self, time: f64) -> Background {
        let count = self.outlets().count() as f64;
        let mean = |value: &dyn Fn(Patch) -> f64| {
            (count > 0.0).then(|| self.outlets().map(|outlet| value(outlet) / count).sum::<f64>())
        };
        let start = || self.initial.pressure.as_ref().map(|pressure| self.overall(pressure).mean[0]);
        Background {
            level: self
                .reference
                .pressure
                .or_else(|| mean(&|outlet| outlet.pressure_at(time)))
                .or_else(start)
                .unwrap_or(0.0),
            gradient: if self.subtracts_hydrostatic() { self.conservative_force() } else { [0.0; 3] },
            origin: AXES
                .map(|a| mean(&|outlet| outlet.middle()[a]).unwrap_or(self.origin[a] + 0.5 * self.size[a])),
        }
    }

    pub(crate) fn subtracts_hydrostatic(&self) -> bool {
        self.scheme.hydrostatic.map_or(self.open.mach, |kind| kind == Hydrostatic::Subtracted)
    }

    /// The part of the force that no pressure balances, with the fall of the head between opposite outlets over their distance.
    pub(crate) fn driving_force(&self) -> Vector {
        let along = |a: usize| match Side::ends(a).map(|side| self.patch(side as usize)) {
            [low, high] if low.edge.is_outlet() && high.edge.is_outlet() => {
                self.head(low, high) / self.size[a]
            }
            _ => self.force()[a] - self.conservative_force()[a],
        };
        AXES.map(along)
    }

    /// The force that the lattice applies.
    pub(crate) fn lattice_force(&self) -> Vector {
        let gradient = self.background().gradient;
        AXES.map(|a| self.force()[a] - gradient[a])
    }

    /// Each outlet's mean pressure over the background.
    pub(crate) fn outlet_excesses(&self) -> impl Iterator<Item = f64> + Clone + '_ {
        let background = self.background();
        self.outlets().map(move |outlet| {
            outlet.pressure_at(0.0) - background.level - background.hydrostatic(outlet.middle())
        })
    }

    /// Where outlets ask for a flow that was probably not meant.
    pub(crate) fn doubts(&self, grid: &Domain) -> Vec<String> {
        let mut doubts = Vec::new();
        let whole_sides = || {
            self.outlets().filter(|outlet| outlet.opening().is_none() && self.has_hydrostatic_part(*outlet))
        };
        for outlet in whole_sides() {
            let is_open_corner = |other: &Patch| {
                let mut corner = self.nodes_on(outlet.side);
                corner[other.side.axis()] = self.nodes_on(other.side)[other.side.axis()].clone();
                outlet.side.axis() < other.side.axis()
                    && self.head(outlet, *other) != 0.0
                    && indices(corner).any(|node| grid.is_fluid(node))
            };
            doubts.extend(whole_sides().filter(is_open_corner).map(|other| {
format!(
"the pressure jumps where the {} and {} outlets meet, so the flow is singular there; put an obstacle in that corner",
outlet.name(), other.name()
)
}));
        }
        doubts
    }

    /// How much harder the fluid is pushed at one outlet than at another, by their mean pressures and the force together.
    pub(crate) fn head(&self, from: Patch, to: Patch) -> f64 {
        self.head_between([from, to], [from.pressure(), to.pressure()])
    }

    /// The same at each time.
    pub(crate) fn head_survey(&self, from: Patch, to: Patch) -> Survey {
        let formulas = [from, to]
            .map(|outlet| outlet.edge.formula().map(|(_, pressure)| pressure.clone()).unwrap_or_default());
        let pressures =
            |time: f64| [formulas[0].at(from.middle(), time)[0], formulas[1].at(to.middle(), time)[0]];
        if formulas.iter().any(Formula::changes) {
            return Survey::of([[0.0; 3]; 2], self.horizon(), |_, time| {
                Some([self.head_between([from, to], pressures(time)), 0.0, 0.0])
            });
        }
        let head = [self.head(from, to), 0.0, 0.0];
        Survey { mean: head, peak: head, impulse: head[0].abs() * self.horizon(), ..Survey::default() }
    }

    fn head_between(&self, [from, to]: [Patch; 2], pressures: [f64; 2]) -> f64 {
        let work = dot(self.conservative_force(), moved(to.middle(), -1.0, from.middle()));
        let head = pressures[0] - pressures[1] + work;
        // Outlets at hydrostatic pressures balance only to round-off.
        if head.abs() > 4.0 * f64::EPSILON * (pressures[0].abs() + pressures[1].abs() + work.abs()) {
            head
        } else {
            0.0
        }
    }
}

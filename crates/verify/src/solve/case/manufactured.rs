//! The method of manufactured solutions: from a velocity and a pressure, all that makes them a case's exact flow.

use prc_lbm_kernel::Side;

use super::survey::samples;
use super::{Case, Edge, Formula, Inflow, Patch, Profile};
use crate::error::Result;
use crate::formats::expression::{Expression, Program, TIME};
use crate::vector::{AXES, Vector, norm};
use crate::words::brief;

/// What a solution must have as zero may be this share of its size, as the digits of its constants leave it.
const NEGLIGIBLE: f64 = 1e-6;
/// It is tried at these shares of the run's time.
const TIMES: [f64; 3] = [0.0, 0.383, 1.0];

impl Case {
    /// The exact velocity, if the rest is derived from it.
    pub(crate) fn manufactured(&self) -> Option<&Formula> {
        self.exact.velocity.as_ref().filter(|_| self.exact.manufactured)
    }

    fn exact_pressure(&self) -> Expression {
        self.exact.pressure.as_ref().map_or(0.0.into(), |pressure| pressure.components()[0].clone())
    }

    /// The largest of some values in the fluid within a box, and its point.
    fn largest<const N: usize>(&self, values: [Expression; N], bounds: [Vector; 2]) -> (f64, Vector) {
        let (program, is_solid) = (Program::new(&values), self.solids());
        let size = |point: Vector| {
            let all = TIMES[..if self.horizon() > 0.0 { TIMES.len() } else { 1 }]
                .iter()
                .flat_map(|share| program.at(point, share * self.horizon()));
            (all.filter(|value| value.is_finite()).fold(0.0, |most, value| value.abs().max(most)), point)
        };
        let points = samples(bounds).into_iter().map(|(point, _)| point).filter(|&point| !is_solid(point));
        points.map(size).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    }

    /// Refuses a solution that no force could make exact, and gives the walls, the inlets and the start their values.
    pub(super) fn manufacture_velocities(&mut self) -> Result<()> {
        let Some(exact) = self.manufactured().cloned() else { return Ok(()) };
        let (u, speed) = (exact.components(), norm(self.overall(&exact).peak));
        if self.fluid.force.is_stated() {
            return Err(
                self.error("fluid.force", "a manufactured solution derives its own force; delete this")
            );
        }
        let slopes: [Expression; 9] = std::array::from_fn(|k| u[k / 3].derivative(k % 3));
        let (divergence, point) =
            self.largest([AXES.into_iter().map(|a| slopes[4 * a].clone()).sum()], self.corners());
        let steepest = self.largest(slopes, self.corners()).0;
        if divergence > NEGLIGIBLE * steepest {
            let (size, point) = (brief(divergence), self.point_in_words(point));
            let remedy = "take it from a stream function ψ as [∂ψ/∂y, −∂ψ/∂x], or in 3D as a curl";
            return Err(self.error("exact.velocity", &format!("`exact.velocity` has a divergence of {size} at {point}, and no incompressible flow has any; {remedy}")));
        }
        let edges = self
            .patches()
            .map(|patch| Ok((patch.index, self.manufactured_edge(patch, u, [speed, steepest])?)));
        for (index, edge) in edges.collect::<Result<Vec<_>>>()? {
            self.edges_mut().skip(index).take(1).for_each(|own| *own = edge.clone());
        }
        if !self.initial.velocity.is_stated() && !self.initial.has_pattern() && self.initial.from.is_none() {
            self.initial.velocity = Formula::derived(u.clone());
            let stated = self.initial.pressure.take().filter(Formula::is_stated);
            self.initial.pressure = stated.or(Some(Formula::derived_single(self.exact_pressure())));
        }
        Ok(())
    }

    /// `sizes` are the highest speed and the steepest slope.
    fn manufactured_edge(
        &self,
        patch: Patch,
        u: &[Expression; 3],
        [speed, steepest]: [f64; 2],
    ) -> Result<Edge> {
        let n = patch.side.axis();
        let is_tight = self.largest([u[n].clone()], patch.corners).0 <= NEGLIGIBLE * speed;
        let along = AXES.map(|a| if a == n { 0.0.into() } else { u[a].clone() });
        let is_zero =
            |values: [Expression; 3], size: f64| self.largest(values, patch.corners).0 <= NEGLIGIBLE * size;
        let is_level = || is_zero(along.each_ref().map(|u| u.derivative(n)), steepest);
        let needs = match patch.edge {
            Edge::Wall(velocity) | Edge::Inlet(Inflow::Velocity(velocity), _) if !velocity.is_stated() => {
                return Ok(match is_tight && !patch.edge.is_inlet() {
                    true => Edge::Wall(if is_zero(along.clone(), speed) {
                        Formula::default()
                    } else {
                        Formula::derived(along)
                    }),
                    false => Edge::Inlet(Inflow::Velocity(Formula::derived(u.clone())), Profile::Uniform),
                });
            }
            Edge::Slip if !(is_tight && is_level()) => "no flow through it and no shear on it",
            Edge::Outlet { mirrors: false, .. } if !is_level() => {
                "no change across it of the velocity along it"
            }
            Edge::Outlet { mirrors: true, .. } if !is_zero(along.clone(), speed) => "no velocity along it",
            Edge::Periodic if !self.is_repeated(patch.side, speed) => {
                "the same velocity and pressure on it as on the opposite side"
            }
            edge => return Ok(edge.clone()),
        };
        let (key, remedy) = (patch.key(), "leave the side out, and it gets the exact velocity");
        Err(self.error(
            &key,
            &format!("the manufactured solution does not fit `{key}`, which needs {needs}; {remedy}"),
        ))
    }

    fn is_repeated(&self, side: Side, speed: f64) -> bool {
        let velocity = self.manufactured().cloned().unwrap_or_default();
        let pressure = Formula::derived_single(self.exact_pressure());
        let scale = self.overall(&pressure).spread.max(self.fluid.density * speed * speed);
        let pairs = || {
            samples(self.patch(side as usize).corners)
                .into_iter()
                .zip(samples(self.patch(side.opposite() as usize).corners))
        };
        [(velocity, speed), (pressure, scale)].iter().all(|(formula, size)| {
            let gap = |(ours, theirs): (Vector, Vector), time: f64| {
                norm(AXES.map(|a| formula.at(ours, time)[a] - formula.at(theirs, time)[a]))
            };
            !pairs().any(|(ours, theirs)| {
                TIMES.iter().any(|share| gap((ours.0, theirs.0), share * self.horizon()) > NEGLIGIBLE * size)
            })
        })
    }

    /// Derives what depends on the viscosity: the force ρ(∂u/∂t + u·∇u − ν∇²u) + ∇p, and an outlet's p − μ ∂u_n/∂n.
    pub(super) fn manufacture_forces(&mut self, viscosity: f64) {
        let Some(exact) = self.manufactured().cloned() else { return };
        let (u, pressure, density) = (exact.components(), self.exact_pressure(), self.fluid.density);
        self.fluid.force = Formula::derived(AXES.map(|a| {
            let transport = self.axes().map(|b| {
                let slope = u[a].derivative(b);
                u[b].clone() * slope.clone() - slope.derivative(b) * viscosity
            });
            (transport.sum::<Expression>() + u[a].derivative(TIME)) * density + pressure.derivative(a)
        }));
        let sides =
            Vec::from_iter(Side::ALL.into_iter().chain(self.openings.iter().map(|opening| opening.side)));
        for (edge, n) in self.edges_mut().zip(sides.into_iter().map(Side::axis)) {
            if let Edge::Outlet { pressure: given, .. } = edge
                && !given.is_stated()
            {
                *given =
                    Formula::derived_single(pressure.clone() - u[n].derivative(n) * (density * viscosity));
            }
        }
    }
}

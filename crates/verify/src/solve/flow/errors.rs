//! A flow against an exact solution.

use super::Flow;
use crate::formats::expression::{Expression, Program};
use crate::solve::case::{Formula, Resolved};
use crate::vector::{AXES, Vector, dot, moved, norm};

/// A stress below this share of μU/L is none, and nothing can be relative to it.
const NO_STRESS: f64 = 1e-6;

/// The errors of a flow against its exact solution, over the fluid nodes. Each is over the scale that the reference values give it.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Errors {
    /// The mean error of the velocity, over U.
    pub l1: f64,
    /// Its root mean square.
    pub l2: f64,
    /// The largest.
    pub linf: f64,
    /// The root mean square for the pressure, whose level does not count, over ρU².
    pub pressure_l2: Option<f64>,
    /// That for the shear stress at the points of the walls, over that of the stress itself; none if there is no stress.
    pub wall_stress_l2: Option<f64>,
    /// Those of the strain rate, over U/L.
    #[serde(skip)]
    pub(crate) strain: Norms,
}

/// The sizes of some errors, as far as they have been added.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Norms {
    /// The weighted sums of the powers 0, 1 and 2.
    sums: [f64; 3],
    largest: f64,
}

impl Norms {
    pub fn add(&mut self, error: f64, weight: f64) {
        (0..).zip(&mut self.sums).for_each(|(power, sum)| *sum += weight * error.abs().powi(power));
        self.largest = self.largest.max(error.abs());
    }

    /// L1, L2 and L∞. There are none without errors, or if one is NaN.
    pub fn values(&self) -> Option<[f64; 3]> {
        let [weights, sum, squares] = self.sums;
        (sum / weights).is_finite().then(|| [sum / weights, (squares / weights).sqrt(), self.largest])
    }
}

/// An exact velocity, with its pressure if that is known.
#[derive(Debug, Clone)]
pub(crate) struct Solution {
    pub velocity: Formula,
    pub pressure: Option<Formula>,
}

impl Solution {
    /// The one that a case states.
    pub fn of(case: &Resolved) -> Option<Self> {
        let pressure = case.exact.pressure.clone().or(case.exact.manufactured.then(|| 0.0.into()));
        Some(Self { velocity: case.exact.velocity.clone()?, pressure })
    }

    fn strain_rate(&self, time: f64) -> impl Fn(Vector) -> [Vector; 3] {
        let slopes: [Expression; 9] =
            std::array::from_fn(|k| self.velocity.components()[k / 3].derivative(k % 3));
        let program = Program::new(&slopes);
        move |point| {
            let slopes = program.at(point, time);
            AXES.map(|a| AXES.map(|b| 0.5 * (slopes[3 * a + b] + slopes[3 * b + a])))
        }
    }
}

impl Flow<'_> {
    /// Its errors, if the case states an exact solution.
    pub fn errors(&self) -> Option<Errors> {
        self.errors_against(&Solution::of(self.setup.case())?)
    }

    pub(crate) fn errors_against(&self, exact: &Solution) -> Option<Errors> {
        let (case, time) = (self.setup.case(), self.time());
        let (strain_rate, mut velocity, mut strain) =
            (exact.strain_rate(time), Norms::default(), Norms::default());
        // Welford's running mean and sum of squares lose no digits to the level of the pressure.
        let (mut count, mut level, mut squares) = (0.0, 0.0, 0.0);
        for point in self.fluid_points() {
            velocity.add(
                norm(moved(point.velocity, -1.0, exact.velocity.at(point.position, time))) / case.velocity,
                1.0,
            );
            let truth = strain_rate(point.position);
            strain.add(
                norm(AXES.map(|a| norm(moved(point.strain_rate[a], -1.0, truth[a])))) * case.length
                    / case.velocity,
                1.0,
            );
            let error = point.pressure
                - exact.pressure.as_ref().map_or(f64::NAN, |pressure| pressure.at(point.position, time)[0]);
            count += 1.0;
            squares += (error - level).powi(2) * (count - 1.0) / count;
            level += (error - level) / count;
        }
        let (mut stress, walls) = ([0.0; 2], self.walls());
        let least = walls.len() as f64
            * (NO_STRESS * case.fluid.density * case.viscosity * case.velocity / case.length).powi(2);
        for wall in walls {
            let pull = strain_rate(wall.position)
                .map(|row| 2.0 * case.fluid.density * case.viscosity * dot(row, wall.normal));
            let truth = moved(pull, -dot(pull, wall.normal), wall.normal);
            stress =
                [stress[0] + norm(moved(wall.shear, -1.0, truth)).powi(2), stress[1] + dot(truth, truth)];
        }
        let ([l1, l2, linf], finite) = (velocity.values()?, |value: f64| value.is_finite().then_some(value));
        let pressure_l2 = finite((squares / count).sqrt() / (case.fluid.density * case.velocity.powi(2)));
        Some(Errors {
            l1,
            l2,
            linf,
            pressure_l2,
            wall_stress_l2: finite((stress[0] / stress[1]).sqrt()).filter(|_| stress[1] > least),
            strain,
        })
    }
}

//! A simulation's flow in the case's units, and what is read off it.
//!
//! Everything works row by row, so that no process needs to hold a large grid twice.

mod interpolate;
mod sizes;
mod streamlines;
mod walls;

use prc_lbm_kernel::{Side, Simulation};

use crate::case::{Edge, Setup, norm};
use interpolate::{cubic_weights, curve_at};
pub(crate) use interpolate::{curve_at as interpolate, curve_extreme};
pub use walls::WallPoint;

/// The flow at a point, in the case's units.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Point {
    /// x and y.
    pub position: [f64; 2],
    /// The density; the reference one inside an obstacle.
    pub density: f64,
    /// The velocity; zero inside an obstacle.
    pub velocity: [f64; 2],
    /// The pressure, at the level of the case's outlets; zero inside an obstacle.
    pub pressure: f64,
    /// ∂u/∂x, ∂v/∂y and ½(∂u/∂y + ∂v/∂x).
    pub strain_rate: [f64; 3],
    /// Whether the point lies inside an obstacle.
    pub solid: bool,
}

/// The load on an obstacle, per unit depth.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Load {
    /// The obstacle's name.
    pub name: String,
    /// The force along x and y.
    pub force: [f64; 2],
    /// The force along the oncoming flow, over ½ρU²L of the reference values.
    pub drag_coefficient: f64,
    /// The same for the force 90° anticlockwise from it.
    pub lift_coefficient: f64,
}

/// A view of a simulation's present state.
#[derive(Clone, Copy)]
pub struct Flow<'a> {
    pub(crate) setup: &'a Setup,
    pub(crate) simulation: &'a Simulation,
}

impl<'a> Flow<'a> {
    /// The flow of a simulation that was started from this set-up.
    pub(crate) fn new(setup: &'a Setup, simulation: &'a Simulation) -> Self {
        Self { setup, simulation }
    }

    /// The set-up.
    pub fn setup(&self) -> &'a Setup {
        self.setup
    }

    /// The nodes of row `j`, from left to right.
    pub fn row(&self, j: usize) -> Vec<Point> {
        let (units, pressure) = (self.setup.units(), self.setup.pressure_per_excess_density());
        let (nodes, background) = (self.simulation.row(j).into_iter().enumerate(), self.setup.background());
        let point = |(i, node): (usize, prc_lbm_kernel::Node)| Point {
            position: self.setup.position([i, j]),
            density: node.density() * units.density,
            velocity: node.velocity.map(|u| u * units.velocity),
            pressure: if node.solid {
                0.0
            } else {
                node.excess_density * pressure + background.at(self.setup.position([i, j]))
            },
            strain_rate: node.strain_rate.map(|rate| rate / units.time),
            solid: node.solid,
        };
        nodes.map(point).collect()
    }

    /// The rows from the bottom up.
    pub fn rows(self) -> impl Iterator<Item = Vec<Point>> + 'a {
        (0..self.setup.case().cells[1]).map(move |j| self.row(j))
    }

    pub(crate) fn fluid_points(self) -> impl Iterator<Item = Point> + 'a {
        self.rows().flatten().filter(|point| !point.solid)
    }

    /// u along the vertical centreline and v along the horizontal one, at the nodes, as pairs of the
    /// coordinate over the domain's size and the velocity over the reference one.
    pub fn centrelines(&self) -> [Vec<[f64; 2]>; 2] {
        let case = self.setup.case();
        let [across_x, across_y] = case.cells.map(|n| cubic_weights(n, (n - 1) as f64 / 2.0));
        let (mut u, mut v) = (Vec::new(), vec![0.0; case.cells[0]]);
        for (j, row) in self.rows().enumerate() {
            u.push(across_x.iter().map(|&(i, weight)| weight * row[i].velocity[0]).sum());
            for &(_, weight) in across_y.iter().filter(|entry| entry.0 == j) {
                v.iter_mut().zip(&row).for_each(|(v, point)| *v += weight * point.velocity[1]);
            }
        }
        [(u, 1), (v, 0)].map(|(values, along): (Vec<f64>, usize)| {
            let scaled = |(k, value): (usize, &f64)| {
                let mut share = [0.5; 2];
                share[along] = (k as f64 + 0.5) / values.len() as f64;
                let is_solid = self
                    .setup
                    .domain()
                    .obstacle_containing([0, 1].map(|a| share[a] * case.size[a]))
                    .is_some();
                [share[along], if is_solid { 0.0 } else { value / case.velocity }]
            };
            values.iter().enumerate().map(scaled).collect()
        })
    }

    /// A centreline's value at a coordinate from 0 to 1. On a wall it is the wall's own.
    pub(crate) fn centreline_at(&self, lines: &[Vec<[f64; 2]>; 2], component: usize, coordinate: f64) -> f64 {
        let (case, low) = (self.setup.case(), Side::ALL[2 * (1 - component)]);
        match &case.sides[if coordinate < 0.5 { low } else { low.opposite() } as usize] {
            Edge::Wall(velocity) if coordinate == 0.0 || coordinate == 1.0 => {
                velocity[component] / case.velocity
            }
            _ => curve_at(&lines[component], coordinate),
        }
    }

    /// The spread of the density over the reference one, and the highest speed over the reference one.
    pub(crate) fn extremes(&self) -> [f64; 2] {
        let (mut low, mut high, mut fastest) = (f64::INFINITY, f64::NEG_INFINITY, 0.0f64);
        for point in self.fluid_points() {
            let square = point.velocity[0].powi(2) + point.velocity[1].powi(2);
            if !(square + point.density).is_finite() {
                // Every row is still read, because reading is collective.
                (high, fastest) = (f64::INFINITY, f64::INFINITY);
            }
            (low, high, fastest) = (low.min(point.density), high.max(point.density), fastest.max(square));
        }
        [(high - low) / self.setup.case().density, fastest.sqrt() / self.setup.case().velocity]
    }

    /// The loads on the obstacles during the last step. The outlets' level of pressure does not count.
    pub fn loads(&self) -> Vec<Load> {
        let (case, units) = (self.setup.case(), self.setup.units());
        let [x, y] = case.flow_direction();
        let dynamic = 0.5 * case.density * case.velocity.powi(2) * case.length;
        let (background, mut forces) = (self.setup.background(), self.simulation.obstacle_forces());
        if background.gradient != [0.0; 2] {
            let buoyancy =
                self.simulation.pressure_forces(|point| background.hydrostatic(point) / units.pressure);
            forces
                .as_flattened_mut()
                .iter_mut()
                .zip(buoyancy.as_flattened())
                .for_each(|(force, more)| *force += more);
        }
        let load = |(obstacle, force): (&crate::case::Obstacle, [f64; 2])| {
            let force = force.map(|component| component * units.pressure * units.length);
            let [drag, lift] =
                [force[0] * x + force[1] * y, force[1] * x - force[0] * y].map(|f| f / dynamic);
            Load { name: obstacle.name.clone(), force, drag_coefficient: drag, lift_coefficient: lift }
        };
        case.obstacles.iter().zip(forces).map(load).collect()
    }

    /// Each probe's name and points.
    pub fn probes(&self) -> Vec<(String, Vec<Point>)> {
        let probes = &self.setup.case().probes;
        let along = |&crate::case::Probe { ends: [from, to], points, .. }: &_| {
            let shares = (0..points).map(move |k| k as f64 / (points - 1).max(1) as f64);
            shares.map(move |share| [0, 1].map(|a| from[a] + share * (to[a] - from[a])))
        };
        let mut points = self.at(&probes.iter().flat_map(along).collect::<Vec<_>>()).into_iter();
        probes
            .iter()
            .map(|probe| (probe.name.clone(), points.by_ref().take(probe.points).collect()))
            .collect()
    }
}

impl crate::case::Case {
    /// The direction of the first inlet, or else of the fastest wall, or else of the force, or else x.
    pub(crate) fn flow_direction(&self) -> [f64; 2] {
        let inlet = self.sides.iter().find(|side| matches!(side, Edge::Inlet(..))).map(Edge::peak_velocity);
        let wall = self.sides.iter().map(Edge::peak_velocity).max_by(|&a, &b| norm(a).total_cmp(&norm(b)));
        let direction = [inlet, wall, Some(self.force)]
            .into_iter()
            .flatten()
            .find(|&v| norm(v) > 0.0)
            .unwrap_or([1.0, 0.0]);
        direction.map(|component| component / norm(direction))
    }
}

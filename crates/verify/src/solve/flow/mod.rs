//! A simulation's flow in the case's units, and what is read off it.
//!
//! Everything works row by row, so that no process needs to hold a large grid twice.

mod audit;
mod errors;
mod fit;
mod interpolate;
mod picture;
mod planes;
mod resolution;
mod sides;
mod sizes;
mod snapshots;
mod through;
mod walls;

use crate::solve::case::Background;
use prc_lbm_kernel::{Node, Simulation};

use crate::curves::cubic_weights;
use crate::solve::case::{Obstacle, Probe};
use crate::solve::point::Point;
use crate::solve::setup::Setup;

use crate::vector::{Vector, dot, moved, perpendicular};
pub use audit::Audit;
pub use errors::Errors;
pub(crate) use errors::{Norms, Solution};
pub(crate) use picture::Picture;
pub(crate) use planes::mapped;
pub use resolution::Resolution;
pub use sides::SideFlow;
pub(crate) use through::Seepage;
pub use walls::WallPoint;

/// The load on an obstacle; per unit depth in two dimensions.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// The obstacle's name.
    pub name: String,
    /// The force along x, y and z.
    pub force: [f64; 3],
    /// The torque about the obstacle's pivot, anticlockwise about x, y and z.
    pub torque: [f64; 3],
    /// The force along the oncoming flow, over ½ρU²A of the reference values.
    pub drag_coefficient: f64,
    /// The same for the force 90° anticlockwise from it about z; along x if the flow is along z.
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

    pub(crate) fn background(&self) -> Background {
        self.setup.case().background_at(self.time())
    }

    /// The flow's time.
    pub(crate) fn time(&self) -> f64 {
        self.setup.time_at(self.simulation.steps())
    }

    /// The nodes of a [row](prc_lbm_kernel::Domain::rows), from left to right.
    pub fn row(&self, row: usize) -> Vec<Point> {
        self.read_row(row, true)
    }

    /// The same without the strain rate, which takes most of the time.
    pub fn plain_row(&self, row: usize) -> Vec<Point> {
        self.read_row(row, false)
    }

    fn read_row(&self, row: usize, with_strain: bool) -> Vec<Point> {
        let nodes = self.simulation.read_row(row, with_strain);
        nodes.into_iter().enumerate().map(self.points_of(row)).collect()
    }

    /// Shows the fluid nodes of a row, each with its column. In a mostly solid domain that is far quicker.
    pub fn visit_fluid(&self, row: usize, with_strain: bool, mut visit: impl FnMut(usize, Point)) {
        let point = self.points_of(row);
        self.simulation.visit_fluid(row, with_strain, |i, node| visit(i, point((i, node))));
    }

    /// What any solid node holds, but for its position.
    pub fn solid_point(&self) -> Point {
        self.points_of(0)((0, Node::SOLID))
    }

    /// What turns the node at a column of a row into the case's units.
    fn points_of(&self, row: usize) -> impl Fn((usize, Node)) -> Point {
        let (units, pressure) = (self.setup.units(), self.setup.pressure_per_excess_density());
        let (case, start) = (self.setup.case(), self.setup.position(self.setup.domain().node(row, 0)));
        let (dx, background) = (case.spacing()[0], self.background());
        move |(i, mut node)| {
            node.strain_rate.as_flattened_mut().iter_mut().for_each(|rate| *rate /= units.time);
            let (position, [u, v, w]) =
                ([case.origin[0] + (i as f64 + 0.5) * dx, start[1], start[2]], node.velocity);
            Point {
                position,
                density: node.density() * units.density,
                velocity: [u * units.velocity, v * units.velocity, w * units.velocity],
                pressure: if node.solid {
                    0.0
                } else {
                    node.excess_density * pressure + background.at(position)
                },
                strain_rate: node.strain_rate,
                solid: node.solid,
            }
        }
    }

    /// All rows, with y running faster than z.
    pub fn rows(self) -> impl Iterator<Item = Vec<Point>> + 'a {
        (0..self.setup.domain().rows()).map(move |row| self.row(row))
    }

    /// In lattice units, and without their strain rates.
    fn fluid_nodes(self) -> impl Iterator<Item = Node> + 'a {
        (0..self.setup.domain().rows()).flat_map(move |row| {
            let mut nodes = Vec::new();
            self.simulation.visit_fluid(row, false, |_, node| nodes.push(node));
            nodes
        })
    }

    pub(crate) fn fluid_velocities(self) -> impl Iterator<Item = Vector> + 'a {
        self.fluid_nodes().map(move |node| node.velocity.map(|u| u * self.setup.units().velocity))
    }

    pub(crate) fn fluid_points(self) -> impl Iterator<Item = Point> + 'a {
        self.rows().flatten().filter(|point| !point.solid)
    }

    /// u along the vertical centreline and v along the horizontal one, at the nodes, as pairs of the
    /// coordinate over the domain's size and the velocity over the reference one.
    pub fn centrelines(&self) -> [Vec<[f64; 2]>; 2] {
        let (case, domain) = (self.setup.case(), self.setup.domain());
        let [across_x, across_y, across_z] = case.cells.map(|n| cubic_weights(n, (n - 1) as f64 / 2.0));
        let (mut u, mut v) = (vec![0.0; case.cells[1]], vec![0.0; case.cells[0]]);
        for (j, (k, depth)) in
            across_z.into_iter().flat_map(|layer| (0..case.cells[1]).map(move |j| (j, layer)))
        {
            let row = self.plain_row(domain.row_of([0, j, k]));
            u[j] += depth * across_x.iter().map(|&(i, weight)| weight * row[i].velocity[0]).sum::<f64>();
            for &(_, weight) in across_y.iter().filter(|entry| entry.0 == j) {
                v.iter_mut().zip(&row).for_each(|(v, point)| *v += depth * weight * point.velocity[1]);
            }
        }
        [(u, 1), (v, 0)].map(|(values, along): (Vec<f64>, usize)| {
            let scaled = |(k, value): (usize, &f64)| {
                let mut share = [0.5; 3];
                share[along] = (k as f64 + 0.5) / values.len() as f64;
                let is_solid = domain.obstacle_containing(case.point_by_shares(share)).is_some();
                [share[along], if is_solid { 0.0 } else { value / case.velocity }]
            };
            values.iter().enumerate().map(scaled).collect()
        })
    }

    /// The spread of the density over the reference one, and the highest speed over the reference one.
    pub(crate) fn extremes(&self) -> [f64; 2] {
        let (mut low, mut high, mut fastest) = (f64::INFINITY, f64::NEG_INFINITY, 0.0f64);
        for node in self.fluid_nodes() {
            let (square, density) = (dot(node.velocity, node.velocity), node.excess_density);
            if !(square + density).is_finite() {
                // Every row is still read, because reading is collective.
                (high, fastest) = (f64::INFINITY, f64::INFINITY);
            }
            (low, high, fastest) = (low.min(density), high.max(density), fastest.max(square));
        }
        [high - low, fastest.sqrt() / self.setup.lattice_velocity()]
    }

    /// The loads on the obstacles during the last step. The outlets' level of pressure does not count.
    pub fn loads(&self) -> Vec<Load> {
        let (case, unit) = (self.setup.case(), self.setup.force_unit());
        let (direction, dynamic) = (case.flow_direction(), case.dynamic_force());
        let (background, mut loads) = (self.background(), self.simulation.obstacle_loads());
        if background.gradient != [0.0; 3] {
            let pressure = |point| background.hydrostatic(point) / self.setup.units().pressure;
            let buoyancy = self.setup.buoyancy.get_or_init(|| self.simulation.pressure_loads(pressure));
            loads
                .iter_mut()
                .flatten()
                .zip(buoyancy.as_flattened())
                .for_each(|(part, &more)| *part = moved(*part, 1.0, more));
        }
        let load = |(obstacle, [force, torque]): (&Obstacle, [Vector; 2])| {
            let torque = torque.map(|component| component * unit * self.setup.units().length);
            let force = force.map(|component| component * unit);
            let [drag, lift] = [direction, perpendicular(direction)].map(|way| dot(force, way) / dynamic);
            Load {
                name: obstacle.name.clone(),
                force,
                torque,
                drag_coefficient: drag,
                lift_coefficient: lift,
            }
        };
        case.obstacles.iter().zip(loads).map(load).collect()
    }

    /// Each probe's name and points.
    pub fn probes(&self) -> Vec<(String, Vec<Point>)> {
        let probes = &self.setup.case().probes;
        let along = |&Probe { ends: [from, to], points, .. }: &_| {
            (0..points)
                .map(move |k| moved(from, k as f64 / (points - 1).max(1) as f64, moved(to, -1.0, from)))
        };
        let mut points = self.at(&Vec::from_iter(probes.iter().flat_map(along))).into_iter();
        probes
            .iter()
            .map(|probe| (probe.name.clone(), points.by_ref().take(probe.points).collect()))
            .collect()
    }
}

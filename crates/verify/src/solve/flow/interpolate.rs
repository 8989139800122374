//! Values between nodes.

use std::collections::BTreeMap;

use prc_lbm_kernel::Side;

use super::Flow;
use super::fit::{Fit, Node, Sample};
use crate::curves::cubic_weights;
use crate::solve::point::Point;
use crate::solve::setup::{LAYERS_KEPT, Site};
use crate::vector::{AXES, Vector, cross, dot, indices, moved, unit};

/// A node that is closer than so many cells to an obstacle counts for less in it, since the wall's own error is largest there.
const WALL_LAYER: f64 = 0.7;
/// For the head, a node counts by this power of its depth in the fluid. The wall's rule leaves a pressure of its own in
/// the first layer, which changes from node to node.
const DEPTH_POWER: i32 = 7;
/// A point on a surface is looked at from this many cells away.
const STAND_OFF: f64 = 1e-3;
/// A probe lies on a surface if it is within this many cells of it.
const ON_THE_SURFACE: f64 = 0.01;
/// A point's own node is sought this many cells away.
const ANCHOR_REACH: isize = 2;

type Step = [isize; 3];

/// The nodes that give the values at a point.
#[derive(Default)]
struct Weights {
    /// None inside an obstacle.
    flow: Vec<(Node, f64)>,
    /// Those that give the pressure on an obstacle's surface, which has this normal.
    head: Vec<(Node, f64)>,
    normal: Vector,
    /// What the head's slope adds to that pressure.
    rise: f64,
}

impl Flow<'_> {
    /// The flow at any points: cubic along each axis in the open, and a local polynomial fit to the fluid
    /// nodes near an obstacle, which also reaches its surface.
    pub fn at(&self, positions: &[[f64; 3]]) -> Vec<Point> {
        self.seen_from(&Vec::from_iter(positions.iter().map(|&position| Site { position, normal: [0.0; 3] })))
    }

    pub(super) fn seen_from(&self, sites: &[Site]) -> Vec<Point> {
        let (background, domain, last) =
            (self.background(), self.setup.domain(), self.setup.case().dimensions() - 1);
        let mut rows: BTreeMap<usize, Vec<Point>> = BTreeMap::new();
        let mut point_at = |site @ Site { position, .. }: Site| {
            let Weights { flow, head, normal, rise } = self.weights_at(site);
            let layers = || flow.iter().chain(&head).map(|(node, _)| node[last]);
            let lowest = layers().max().unwrap_or(0).saturating_sub(LAYERS_KEPT - 1);
            let lowest = lowest.min(layers().min().unwrap_or(0));
            while rows.first_key_value().is_some_and(|(&row, _)| domain.node(row, 0)[last] < lowest) {
                rows.pop_first();
            }
            let mut read = |node: Node| {
                rows.entry(domain.row_of(node)).or_insert_with_key(|&row| self.row(row))[node[0]]
            };
            let excess = |node: &Point| node.pressure - background.at(node.position);
            let mut sum = Point { position, solid: flow.is_empty(), ..Point::default() };
            for (node, weight) in flow.iter().map(|&(node, weight)| (read(node), weight)) {
                sum.pressure += weight * excess(&node);
                sum.velocity = moved(sum.velocity, weight, node.velocity);
                sum.strain_rate = AXES.map(|a| moved(sum.strain_rate[a], weight, node.strain_rate[a]));
            }
            if !head.is_empty() {
                let nodes = head.iter().map(|&(node, weight)| (read(node), weight));
                sum.pressure = nodes
                    .map(|(node, weight)| weight * (excess(&node) + self.head_over_pressure(&node, normal)))
                    .sum::<f64>()
                    - rise;
            }
            let excess = sum.pressure / self.setup.pressure_per_excess_density();
            let pressure = if sum.solid { 0.0 } else { sum.pressure + background.at(position) };
            Point { density: (1.0 + excess) * self.setup.case().fluid.density, pressure, ..sum }
        };
        // Layer by layer, each row is read once.
        let mut order: Vec<usize> = (0..sites.len()).collect();
        order.sort_by(|&a, &b| sites[a].position[last].total_cmp(&sites[b].position[last]));
        let mut points = vec![Point::default(); sites.len()];
        order.into_iter().for_each(|k| points[k] = point_at(sites[k]));
        points
    }

    /// The total head along a wall's normal, p + ½ρu_n² − μ ∂u_n/∂n, less the pressure. On the wall the two agree, but the
    /// head's slope there is known, so it is the one to extrapolate.
    fn head_over_pressure(&self, node: &Point, normal: Vector) -> f64 {
        let divergence: f64 = AXES.iter().map(|&a| node.strain_rate[a][a]).sum();
        // By continuity the strain along the wall gives this too, and the wall's own error touches that less.
        let strain = dot(normal, node.strain_rate.map(|row| dot(row, normal))) - divergence;
        node.density * (0.5 * dot(node.velocity, normal).powi(2) - self.setup.case().viscosity * strain)
    }

    /// The head's slope along a wall's normal. It balances the force, and keeps the fluid on a turning wall on its circle.
    fn head_slope(&self, Site { position, normal }: Site) -> f64 {
        let (case, domain) = (self.setup.case(), self.setup.domain());
        let inside = AXES.map(|a| position[a] - ON_THE_SURFACE * normal[a] * case.spacing()[a]);
        let obstacle = domain.obstacle_containing(inside).map(|index| &case.obstacles[index]);
        let acceleration = obstacle.filter(|obstacle| obstacle.turns()).map_or([0.0; 3], |obstacle| {
            let lever = AXES.map(|a| {
                let apart = position[a] - obstacle.pivot()[a];
                apart - if case.is_periodic(a) { (apart / case.size[a]).round() * case.size[a] } else { 0.0 }
            });
            let spin = obstacle.angular_velocity.at(position, self.time());
            cross(spin, cross(spin, lever))
        });
        let force = moved(case.fluid.force.at(position, self.time()), -1.0, self.background().gradient);
        dot(moved(force, -case.fluid.density, acceleration), normal)
    }

    /// The unit normal of the surface on which a point lies, if it lies on one. A plate shows the face that looks to lower
    /// coordinates.
    fn normal_at(&self, point: Vector) -> Option<Vector> {
        let (case, domain, h) = (self.setup.case(), self.setup.domain(), self.setup.case().spacing());
        let towards = |side: Side| side.outward().map(|c| c as f64);
        let beside =
            |point: Vector, side: Side, cells: f64| moved(point, cells * h[side.axis()], towards(side));
        let view = |eye: Vector| {
            let shares = case.sides().map(|side| (side, domain.clear_share(eye, beside(eye, side, 1.0))));
            let walls = Vec::from_iter(shares.filter(|&(_, share)| share < 1.0));
            let nearest = walls.iter().map(|wall| wall.1).fold(f64::INFINITY, f64::min);
            // From a point before a plane, the distances to it along the axes are in inverse ratio to its normal.
            let add = |sum, &(side, share): &(Side, f64)| {
                moved(sum, -1.0 / (share * h[side.axis()]), towards(side))
            };
            (0.5 * STAND_OFF..ON_THE_SURFACE)
                .contains(&nearest)
                .then(|| unit(walls.iter().fold([0.0; 3], add)))
        };
        let eyes = case.sides().map(|side| beside(point, side, STAND_OFF));
        eyes.filter(|&eye| domain.obstacle_containing(eye).is_none()).find_map(view)
    }

    /// The steps of up to `reach` along each of the case's axes.
    fn steps_within(&self, reach: isize) -> impl Iterator<Item = Step> + use<> {
        indices(AXES.map(|a| if a < self.setup.case().dimensions() { -reach..=reach } else { 0..=0 }))
    }

    /// The nearest fluid node that is on the same side of every wall as a point, and the steps to
    /// it from the nearest node of all. There is none inside an obstacle.
    fn anchor(&self, site: Site, nearest: Node) -> Option<(Node, Step)> {
        let (h, domain, start) =
            (self.setup.case().spacing(), self.setup.domain(), self.setup.position(nearest));
        let around = domain.lattice().directions().iter().map(|step| step.map(|c| c as f64));
        let mut eyes = [site.normal]
            .into_iter()
            .chain(around)
            .map(|way| AXES.map(|a| site.position[a] + STAND_OFF * way[a] * h[a]));
        let eye = eyes.find(|&eye| domain.obstacle_containing(eye).is_none())?;
        let place = |step: Step| AXES.map(|a| start[a] + step[a] as f64 * h[a]);
        let distance = |step: Step| {
            self.setup.case().axes().map(|a| ((place(step)[a] - eye[a]) / h[a]).powi(2)).sum::<f64>()
        };
        let mut steps = Vec::from_iter(self.steps_within(ANCHOR_REACH).map(|step| (distance(step), step)));
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        steps.into_iter().find_map(|(_, step)| {
            let node = domain.neighbour(nearest, step).filter(|&node| domain.is_fluid(node))?;
            domain.is_in_sight(eye, place(step)).then_some((node, step))
        })
    }

    fn weights_at(&self, site: Site) -> Weights {
        let (case, domain, h) = (self.setup.case(), self.setup.domain(), self.setup.case().spacing());
        let at = AXES.map(|a| {
            if a < case.dimensions() { (site.position[a] - case.origin[a]) / h[a] - 0.5 } else { 0.0 }
        });
        let nearest = AXES.map(|a| (at[a].round().max(0.0) as usize).min(case.cells[a] - 1));
        let along = AXES.map(|a| cubic_weights(case.cells[a], at[a]));
        let weighted = |[x, y, z]: [&(usize, f64); 3]| ([x.0, y.0, z.0], x.1 * y.1 * z.1);
        let cubic = Vec::from_iter(indices(along.each_ref().map(|weights| weights.iter())).map(weighted));
        let [low, high] = [-1.0, 1.0].map(|sign| moved(site.position, sign * Fit::FLOW.radius.ceil(), h));
        if !domain.may_be_obstructed(low, high) && domain.is_fluid(nearest) {
            return Weights { flow: cubic, ..Weights::default() };
        }
        let normal =
            Some(site.normal).filter(|&normal| normal != [0.0; 3]).or_else(|| self.normal_at(site.position));
        let site = Site { normal: normal.unwrap_or_default(), ..site };
        let Some((anchor, offset)) = self.anchor(site, nearest) else { return Weights::default() };
        let is_reached = |step: Step| domain.leads_to(anchor, AXES.map(|a| step[a] - offset[a]));
        if cubic.iter().all(|(node, _)| is_reached(AXES.map(|a| node[a] as isize - nearest[a] as isize))) {
            return Weights { flow: cubic, ..Weights::default() };
        }
        let samples = |fit: Fit, importance: &dyn Fn(Vector) -> f64| {
            let sample = |step: Step| {
                let offset = AXES.map(|a| nearest[a] as f64 + step[a] as f64 - at[a]);
                let importance =
                    Some(fit.closeness(offset) * importance(offset)).filter(|&weight| weight > 0.0)?;
                let node = domain.neighbour(nearest, step).filter(|_| is_reached(step))?;
                Some(Sample { node, offset, importance: importance * self.clearance(node).powi(2) })
            };
            Vec::from_iter(self.steps_within(fit.radius.ceil() as isize).filter_map(sample))
        };
        let flow = Fit::FLOW.weights(case.dimensions(), &samples(Fit::FLOW, &|_| 1.0), [0.0; 3]);
        // The head's slope is not known where a manufactured solution flows through the surface.
        let Some(normal) = normal.filter(|_| case.manufactured().is_none()) else {
            return Weights { flow, ..Weights::default() };
        };
        // A step of one cell along each axis leads so far from the wall.
        let depths = AXES.map(|a| normal[a] * h[a]);
        let inwards = unit(depths);
        let deep = samples(Fit::HEAD, &|offset| dot(offset, inwards).max(0.0).powi(DEPTH_POWER));
        let head = Fit::HEAD.weights(case.dimensions(), &deep, unit(AXES.map(|a| normal[a] / h[a])));
        let depth: f64 =
            deep.iter().zip(&head).map(|(sample, node)| node.1 * dot(sample.offset, depths)).sum();
        Weights { flow, head, normal, rise: depth * self.head_slope(site) }
    }

    /// A node's distance from the obstacles along the axes, as a share of the [`WALL_LAYER`], up to 1.
    fn clearance(&self, node: Node) -> f64 {
        let (domain, h, start) =
            (self.setup.domain(), self.setup.case().spacing(), self.setup.position(node));
        let blocked = self.setup.case().sides().filter(|&side| !domain.is_open_towards(node, side));
        let end = |side: Side| AXES.map(|a| start[a] + WALL_LAYER * h[a] * side.outward()[a] as f64);
        blocked.map(|side| domain.clear_share(start, end(side))).fold(1.0, f64::min)
    }
}

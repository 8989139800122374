//! Values between nodes.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};
use prc_lbm_kernel::Face;

use super::Flow;
use crate::curves::cubic_weights;
use crate::point::Point3d;
use crate::setup::{LAYERS_KEPT, Site};
use crate::vector::{AXES, Vector, dot, indices, moved};

/// The farthest node, in cells, that a fit near an obstacle uses.
const FIT_RADIUS: f64 = 3.5;
/// A node that is closer than so many cells to an obstacle counts for less in it, since the wall's own error is largest there.
const WALL_LAYER: f64 = 0.7;
/// A point on a surface is looked at from this many cells away.
const STAND_OFF: f64 = 1e-3;
/// The fit's terms of each degree are held back by these. Its constant is free, so that a gap too narrow for a
/// quadratic gets its mean. The few nodes hardly fix a cubic, which would otherwise magnify their errors.
const RIDGES: [f64; 4] = [0.0, 1e-8, 1e-6, 1.0];
/// A point's own node is sought this many cells away.
const ANCHOR_REACH: isize = 2;

type Node = [usize; 3];
type Step = [isize; 3];

impl Flow<'_> {
    /// The flow at any points: cubic along each axis in the open, and a local polynomial fit to the fluid
    /// nodes near an obstacle, which also reaches its surface.
    pub fn at_3d(&self, positions: &[[f64; 3]]) -> Vec<Point3d> {
        self.seen_from(&Vec::from_iter(positions.iter().map(|&position| Site { position, normal: [0.0; 3] })))
    }

    pub(super) fn seen_from(&self, sites: &[Site]) -> Vec<Point3d> {
        let (background, domain, last) =
            (self.setup.background(), self.setup.domain(), self.setup.case().dimensions() - 1);
        let mut rows: BTreeMap<usize, Vec<Point3d>> = BTreeMap::new();
        let mut point_at = |site @ Site { position, .. }: Site| {
            let weights = self.weights_at(site);
            let lowest =
                weights.iter().map(|(node, _)| node[last]).max().unwrap_or(0).saturating_sub(LAYERS_KEPT - 1);
            let lowest = lowest.min(weights.iter().map(|(node, _)| node[last]).min().unwrap_or(0));
            while rows.first_key_value().is_some_and(|(&row, _)| domain.node(row, 0)[last] < lowest) {
                rows.pop_first();
            }
            let mut sum = Point3d { position, solid: weights.is_empty(), ..Point3d::default() };
            for (node, weight) in weights {
                let node =
                    &rows.entry(domain.row_of(node)).or_insert_with_key(|&row| self.row_3d(row))[node[0]];
                sum.pressure += weight * (node.pressure - background.at(node.position));
                sum.velocity = moved(sum.velocity, weight, node.velocity);
                sum.strain_rate = AXES.map(|a| moved(sum.strain_rate[a], weight, node.strain_rate[a]));
            }
            let excess = sum.pressure / self.setup.pressure_per_excess_density();
            let pressure = if sum.solid { 0.0 } else { sum.pressure + background.at(position) };
            Point3d { density: (1.0 + excess) * self.setup.case().density, pressure, ..sum }
        };
        // Layer by layer, each row is read once.
        let mut order: Vec<usize> = (0..sites.len()).collect();
        order.sort_by(|&a, &b| sites[a].position[last].total_cmp(&sites[b].position[last]));
        let mut points = vec![Point3d::default(); sites.len()];
        order.into_iter().for_each(|k| points[k] = point_at(sites[k]));
        points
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
        let eye = eyes.find(|&eye| domain.obstacle_containing_3d(eye).is_none())?;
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

    /// None inside an obstacle.
    fn weights_at(&self, site: Site) -> Vec<(Node, f64)> {
        let (case, domain, h) = (self.setup.case(), self.setup.domain(), self.setup.case().spacing());
        let at = AXES.map(|a| if a < case.dimensions() { site.position[a] / h[a] - 0.5 } else { 0.0 });
        let nearest = AXES.map(|a| (at[a].round().max(0.0) as usize).min(case.cells[a] - 1));
        let along = AXES.map(|a| cubic_weights(case.cells[a], at[a]));
        let weighted = |[x, y, z]: [&(usize, f64); 3]| ([x.0, y.0, z.0], x.1 * y.1 * z.1);
        let cubic = Vec::from_iter(indices(along.each_ref().map(|weights| weights.iter())).map(weighted));
        let [low, high] = [-1.0, 1.0].map(|sign| moved(site.position, sign * FIT_RADIUS.ceil(), h));
        if !domain.may_be_obstructed(low, high) && domain.is_fluid(nearest) {
            return cubic;
        }
        let Some((anchor, offset)) = self.anchor(site, nearest) else { return Vec::new() };
        let is_reached = |step: Step| domain.leads_to(anchor, AXES.map(|a| step[a] - offset[a]));
        if cubic.iter().all(|(node, _)| is_reached(AXES.map(|a| node[a] as isize - nearest[a] as isize))) {
            return cubic;
        }
        let sample = |step: Step| {
            let offset = AXES.map(|a| nearest[a] as f64 + step[a] as f64 - at[a]);
            let closeness =
                Some(1.0 - dot(offset, offset) / (FIT_RADIUS * FIT_RADIUS)).filter(|&c| c > 0.0)?;
            let node = domain.neighbour(nearest, step).filter(|_| is_reached(step))?;
            Some((node, (closeness * self.clearance(node)).powi(2), offset))
        };
        polynomial_fit(
            case.dimensions(),
            &Vec::from_iter(self.steps_within(FIT_RADIUS.ceil() as isize).filter_map(sample)),
        )
    }

    /// A node's distance from the obstacles along the axes, as a share of the [`WALL_LAYER`], up to 1.
    fn clearance(&self, node: Node) -> f64 {
        let (domain, h, start) =
            (self.setup.domain(), self.setup.case().spacing(), self.setup.position(node));
        let blocked = self.setup.case().faces().filter(|&face| !domain.is_open_towards(node, face));
        let end = |face: Face| AXES.map(|a| start[a] + WALL_LAYER * h[a] * face.outward()[a] as f64);
        blocked.map(|face| domain.clear_share(start, end(face))).fold(1.0, f64::min)
    }
}

/// The weights that give a least-squares cubic's value at the origin, from nodes with their
/// importance and their place.
fn polynomial_fit(dimensions: usize, samples: &[(Node, f64, Vector)]) -> Vec<(Node, f64)> {
    let degree = |powers: &[usize; 3]| powers.iter().sum::<usize>();
    let all = indices(AXES.map(|a| 0..if a < dimensions { RIDGES.len() } else { 1 }));
    let terms = Vec::from_iter(all.filter(|powers| degree(powers) < RIDGES.len()));
    let basis = |x: Vector| {
        Vec::from_iter(
            terms.iter().map(|powers| AXES.map(|a| x[a].powi(powers[a] as i32)).iter().product::<f64>()),
        )
    };
    let (bases, count) = (Vec::from_iter(samples.iter().map(|sample| basis(sample.2))), terms.len());
    let normal = DMatrix::from_fn(count, count, |a, b| {
        let ridge = if a == b { RIDGES[degree(&terms[a])] } else { 0.0 };
        samples.iter().zip(&bases).fold(ridge, |sum, (sample, basis)| sum + basis[a] * basis[b] * sample.1)
    });
    let Some(constant) = normal.lu().solve(&DVector::from_fn(count, |k, _| f64::from(k == 0))) else {
        return Vec::new();
    };
    let value = |basis: &[f64]| basis.iter().zip(constant.as_slice()).map(|(a, b)| a * b).sum::<f64>();
    samples.iter().zip(&bases).map(|(sample, basis)| (sample.0, sample.1 * value(basis))).collect()
}

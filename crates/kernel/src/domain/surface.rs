//! The obstacles' own surfaces, which the grid only approximates. A known pressure is integrated over them.

use super::bodies::Body;
use super::{Domain, Side};
use crate::lattice::{AXES, Vector};

/// The rays along each axis that all bodies share, beyond one for each cell.
const RAYS: usize = 4096;
/// The fewest rays for one body.
const LEAST_RAYS: usize = 256;
/// A point this share of a cell from a surface is on one side of it.
const CLEARANCE: f64 = 1e-6;

impl Domain {
    /// Where fluid touches the obstacles, as the obstacle, a point in their coordinates, and the area there in cells,
    /// which points into the solid.
    pub(crate) fn wet_patches(&self, mut visit: impl FnMut(usize, Vector, Vector)) {
        let bodies = self.bodies.all();
        let rays = (RAYS / bodies.len().max(1)).max(LEAST_RAYS) as f64;
        let across = rays.powf(1.0 / (self.lattice().dimensions() - 1) as f64);
        for (body, side) in
            bodies.iter().flat_map(|body| self.lattice().sides().map(move |side| (body, side)))
        {
            let ([first, second], mut from) = (side.tangents(), [0.0; 3]);
            let ((positions, width), (others, height)) =
                (self.strips(body, first, across), self.strips(body, second, across));
            let area = side.outward().map(|c| c as f64 * width * height);
            for (&s, &t) in positions.iter().flat_map(|s| others.iter().map(move |t| (s, t))) {
                (from[first], from[second]) = (s, t);
                self.wet_points(body, from, side)
                    .into_iter()
                    .for_each(|point| visit(body.obstacle, point, area));
            }
        }
    }

    pub(crate) fn cell(&self, axis: usize) -> f64 {
        self.plan.size[axis] / self.cells()[axis] as f64
    }

    /// How far a body reaches along an axis within the domain.
    fn within(&self, body: &Body, axis: usize) -> [f64; 2] {
        body.extent(axis)
            .map(|x| x.clamp(self.plan.origin[axis], self.plan.origin[axis] + self.plan.size[axis]))
    }

    /// The middles of at least `count` equal strips across a body, and their width in cells.
    fn strips(&self, body: &Body, axis: usize, count: f64) -> (Vec<f64>, f64) {
        if !self.lattice().axes().contains(&axis) {
            return (vec![self.coordinate(axis, 0.0)], 1.0);
        }
        let [low, high] = self.within(body, axis);
        // As many in each cell make a staircase exact.
        let cells = ((high - low) / self.cell(axis) - CLEARANCE).ceil().max(1.0);
        let count = cells * (count / cells).ceil();
        let width = (high - low) / count;
        ((0..count as usize).map(|k| low + (k as f64 + 0.5) * width).collect(), width / self.cell(axis))
    }

    /// Where a ray towards a side passes from the fluid into a body.
    fn wet_points(&self, body: &Body, mut point: Vector, towards: Side) -> Vec<Vector> {
        let a = towards.axis();
        let step = towards.outward()[a] as f64 * self.cell(a);
        let [low, high] = self.within(body, a);
        let (start, end) = if towards.is_high() { (low, high) } else { (high, low) };
        let moved = |mut point: Vector, cells: f64| {
            point[a] += cells * step;
            point
        };
        let (mut last, mut found) = (point, Vec::new());
        (point[a], last[a]) = (start - 0.5 * step, end + 0.5 * step);
        while (last[a] - point[a]) / step > 0.0 {
            if body.contains(point) {
                point = moved(point, 0.5);
                continue;
            }
            let Some(share) = body.first_hit(point, last) else { break };
            point[a] += share * (last[a] - point[a]);
            let [before, behind] = [-CLEARANCE, CLEARANCE].map(|cells| moved(point, cells));
            let is_own = self.bodies.containing(behind).is_none_or(|obstacle| obstacle == body.obstacle);
            if is_own
                && (0.0..self.plan.size[a]).contains(&(before[a] - self.plan.origin[a]))
                && self.is_wet(before)
            {
                found.push(point);
            }
            point = behind;
        }
        found
    }

    /// Whether a point lies neither in a body nor in a pocket that is left out.
    fn is_wet(&self, point: Vector) -> bool {
        let around = (0..8).map(|corner: usize| {
            AXES.map(|a| {
                (((point[a] - self.plan.origin[a]) / self.cell(a) - 0.5 + (corner >> a & 1) as f64) as usize)
                    .min(self.cells()[a] - 1)
            })
        });
        let is_covered = |point: Vector| self.bodies.containing(point).is_some();
        !is_covered(point)
            && (around.clone().any(|node| self.is_fluid(node))
                || around.clone().all(|node| is_covered(self.position(node))))
    }
}

//! What the obstacles do to a grid: the nodes that they cover and the links that they cut.
//!
//! A link along an axis is cut if it meets a body, so a wall between two fluid nodes holds:
//!
//! ```text
//!   o---o---o     A diagonal link is open if two open links along the axes lead to its other end.
//!   | X | X |     So none slips through a wall, or between two pixels that touch at a corner,
//!   o---o-#-o     and none is lost to a corner that it only grazes. The end of a wall that
//!   | X | # |     has no solid node does cut the diagonals that meet it.
//!   o---o # o
//! ```

use std::ops::Range;

use super::bodies::{Body, Hit};
use super::shape::Point;
use super::{Domain, Side};

/// A link to a side ends just short of it, so that a body beyond the side does not cut it.
const TO_THE_SIDE: f64 = 0.5 - 1e-6;

/// A run of solid nodes in one row.
#[derive(Debug, Clone)]
pub(crate) struct Span {
    pub columns: Range<usize>,
    pub obstacle: usize,
}

/// The cut links along an axis that do not end in a solid node, as their columns and the sides
/// that they point to. One between two nodes belongs to the node on its left or below it.
type Barriers = Vec<(usize, usize)>;

/// Its rows are left out if there are no obstacles.
#[derive(Debug, Clone, Default)]
pub(super) struct Raster {
    pub spans: Vec<Vec<Span>>,
    pub barriers: Vec<Barriers>,
    /// Whether each obstacle covers a node or cuts a link.
    pub is_felt: Vec<bool>,
}

impl Domain {
    pub(super) fn find_spans(&self, j: usize, is_felt: &mut [bool]) -> Vec<Span> {
        let y = self.coordinate(1, j as f64);
        let mut covered: Vec<(usize, usize)> = Vec::new();
        for body in self.bodies.between(y, y) {
            let inside =
                self.columns_near(body).filter(|&i| body.contains([self.coordinate(0, i as f64), y]));
            covered.extend(inside.map(|i| (i, body.obstacle)));
        }
        covered.iter().for_each(|&(_, obstacle)| is_felt[obstacle] = true);
        covered.sort_unstable();
        covered.dedup_by_key(|&mut (i, _)| i);
        let spans = covered.chunk_by(|a, b| (a.0 + 1, a.1) == *b);
        spans
            .map(|nodes| Span { columns: nodes[0].0..nodes[0].0 + nodes.len(), obstacle: nodes[0].1 })
            .collect()
    }

    pub(super) fn find_barriers(&self, j: usize, is_felt: &mut [bool]) -> Barriers {
        let mut barriers = Barriers::new();
        for body in
            self.bodies.between(self.coordinate(1, j as f64 - 0.5), self.coordinate(1, j as f64 + 1.0))
        {
            let fluid = self.columns_near(body).filter(|&i| self.is_fluid([i, j]));
            for (i, side) in fluid.flat_map(|i| Side::ALL.map(|side| (i, side))) {
                let length = match self.neighbour([i, j], side.outward()) {
                    None => TO_THE_SIDE,
                    Some(next) if side.is_high() && self.is_fluid(next) => 1.0,
                    Some(_) => continue,
                };
                let [from, to] = [0.0, length].map(|share| self.along([i, j], side.outward(), share));
                if body.first_hit(from, to).is_some() {
                    barriers.push((i, side as usize));
                    is_felt[body.obstacle] = true;
                }
            }
        }
        barriers.sort_unstable();
        barriers.dedup();
        barriers
    }

    /// The columns within a link of a body.
    fn columns_near(&self, body: &Body) -> Range<usize> {
        let nx = self.cells()[0];
        let [first, last] = body.extent(0).map(|x| x / self.plan.size[0] * nx as f64);
        ((first - 2.0) as usize).min(nx)..((last + 2.0) as usize).min(nx)
    }

    /// The point at a share of the way along a link.
    pub(crate) fn along(&self, node: [usize; 2], step: [isize; 2], share: f64) -> Point {
        [0, 1].map(|a| self.coordinate(a, node[a] as f64 + share * step[a] as f64))
    }

    pub(crate) fn spans(&self, j: usize) -> &[Span] {
        self.raster.spans.get(j).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn barriers(&self, j: usize) -> &[(usize, usize)] {
        self.raster.barriers.get(j).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn is_fluid(&self, [i, j]: [usize; 2]) -> bool {
        self.obstacle_at(i, j).is_none()
    }

    /// Whether nothing solid lies between a fluid node and its neighbour towards a side, or that
    /// side itself.
    #[doc(hidden)]
    pub fn is_open_towards(&self, node: [usize; 2], side: Side) -> bool {
        let has_barrier =
            |[i, j]: [usize; 2], side: Side| self.barriers(j).binary_search(&(i, side as usize)).is_ok();
        match self.neighbour(node, side.outward()) {
            Some(next) if !self.is_fluid(next) => false,
            Some(next) if !side.is_high() => !has_barrier(next, side.opposite()),
            _ => !has_barrier(node, side),
        }
    }

    /// Whether open links along the axes lead from a fluid node to the one at `step` without a detour.
    #[doc(hidden)]
    pub fn leads_to(&self, node: [usize; 2], step: [isize; 2]) -> bool {
        let starts_along = |a: usize| {
            let side = Side::towards(a, step[a]);
            let rest = [0, 1].map(|k| step[k] - side.outward()[k]);
            self.is_open_towards(node, side)
                && self.neighbour(node, side.outward()).is_some_and(|next| self.leads_to(next, rest))
        };
        step == [0; 2] || (0..2).any(|a| step[a] != 0 && starts_along(a))
    }

    /// Where the link from a fluid node along `step` is cut; none if it reaches its neighbour or a side.
    pub(crate) fn cut(&self, node: [usize; 2], step: [isize; 2]) -> Option<Hit> {
        let mut crossed = self.sides_crossed(node, step).into_iter().flatten().peekable();
        let is_inner = crossed.peek().is_none();
        if if is_inner {
            self.leads_to(node, step) && !self.clips_a_tip(node, step)
        } else {
            crossed.all(|side| self.is_open_towards(node, side))
        } {
            return None;
        }
        let [from, to] = [0.0, 1.0].map(|share| self.along(node, step, share));
        let direct = self.bodies.first_hit(from, to).filter(|hit| is_inner || hit.share <= 0.5);
        // A diagonal through a gap that the grid cannot resolve ends half-way, on what narrows it.
        let beside = || {
            let corners = [[to[0], from[1]], [from[0], to[1]]];
            let legs = corners.into_iter().flat_map(|corner| [[from, corner], [corner, to]]);
            let hit = legs.filter_map(|[a, b]| self.bodies.first_hit(a, b)).next();
            Hit { share: 0.5, velocity: [0.0; 2], obstacle: hit.map_or(0, |hit| hit.obstacle) }
        };
        Some(direct.unwrap_or_else(beside))
    }

    /// Whether a diagonal, which open links lead round, itself meets the end of a thin wall.
    fn clips_a_tip(&self, node: [usize; 2], step: [isize; 2]) -> bool {
        let Some(end) = self.neighbour(node, step).filter(|_| step[0] != 0 && step[1] != 0) else {
            return false;
        };
        if step[1] < 0 {
            // Both ends must get the same answer, whatever the round-off.
            return self.clips_a_tip(end, step.map(|c| -c));
        }
        let is_barred = |a: usize| {
            let mut corner = node;
            corner[a] = end[a];
            self.is_fluid(corner)
                && !(self.is_open_towards(node, Side::towards(a, step[a]))
                    && self.is_open_towards(corner, Side::towards(1 - a, step[1 - a])))
        };
        (0..2).any(is_barred) && !self.is_in_sight(self.along(node, step, 0.0), self.along(node, step, 1.0))
    }

    /// Per axis, the side through which a link leaves the grid.
    pub(crate) fn sides_crossed(&self, node: [usize; 2], step: [isize; 2]) -> [Option<Side>; 2] {
        [0, 1].map(|a| self.shifted(a, node[a], step[a]).is_none().then(|| Side::towards(a, step[a])))
    }

    /// The fluid nodes of row `j` that may touch a side or an obstacle.
    pub(crate) fn boundary_columns(&self, j: usize) -> Vec<usize> {
        let nx = self.cells()[0];
        let mut columns = vec![0, nx - 1];
        for step in -1..=1 {
            let Some(near) = self.shifted(1, j, step) else {
                columns.extend(0..nx);
                continue;
            };
            let solid = self.spans(near).iter().map(|span| span.columns.clone());
            let blocked = solid.chain(self.barriers(near).iter().map(|&(i, _)| i..i + 1));
            columns.extend(blocked.flat_map(|range| range.start.saturating_sub(1)..(range.end + 1).min(nx)));
        }
        columns.sort_unstable();
        columns.dedup();
        columns.retain(|&i| self.is_fluid([i, j]));
        columns
    }

    /// Whether a straight line between two points, the first in the fluid, meets no obstacle.
    #[doc(hidden)]
    pub fn is_in_sight(&self, from: [f64; 2], to: [f64; 2]) -> bool {
        self.bodies.near(from, to).all(|body| body.first_hit(from, to).is_none())
    }

    /// Whether an obstacle covers a node or cuts a link.
    #[doc(hidden)]
    pub fn feels(&self, obstacle: usize) -> bool {
        self.raster.is_felt[obstacle]
    }
}

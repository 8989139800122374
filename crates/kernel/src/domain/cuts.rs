//! Which links the obstacles cut, and where.
//!
//! A link along an axis is cut if it meets a body, so a wall between two fluid nodes holds:
//!
//! ```text
//!   o---o---o     A diagonal link is open if open links along the axes lead to its other end.
//!   | X | X |     So none slips through a wall, or between two pixels that touch at a corner,
//!   o---o-#-o     and none is lost to a corner that it only grazes. The end of a wall that
//!   | X | # |     has no solid node does cut the diagonals that meet it.
//!   o---o # o
//! ```

use super::bodies::Hit;
use super::{Domain, Face};
use crate::lattice::{AXES, Index, Step, Vector};

/// The links along the axes that make the edges of the box round a link, each as the step to its
/// start and the side that it points to.
fn edges(step: Step) -> impl Iterator<Item = (Step, Face)> {
    let moves = move |a: &usize| step[*a] != 0;
    let corners = (0..8).filter(move |taken| AXES.iter().all(|a| taken >> a & 1 == 0 || moves(a)));
    corners.flat_map(move |taken: isize| {
        let (start, left) = (AXES.map(|a| (taken >> a & 1) * step[a]), AXES.into_iter().filter(moves));
        left.filter(move |&a| start[a] == 0).map(move |a| (start, Face::towards(a, step[a])))
    })
}

impl Domain {
    /// Whether open links along the axes lead from a fluid node to the one at `step` without a detour.
    #[doc(hidden)]
    pub fn leads_to(&self, node: Index, step: Step) -> bool {
        let starts_along = |a: usize| {
            let face = Face::towards(a, step[a]);
            let rest = AXES.map(|k| step[k] - face.outward()[k]);
            self.is_open_towards(node, face)
                && self.neighbour(node, face.outward()).is_some_and(|next| self.leads_to(next, rest))
        };
        // Otherwise every path to a node that cannot be reached would be tried.
        let can_arrive = || self.neighbour(node, step).is_some_and(|end| self.is_fluid(end));
        step == [0; 3] || (can_arrive() && AXES.into_iter().any(|a| step[a] != 0 && starts_along(a)))
    }

    /// Where the link from a fluid node along `step` is cut; none if it reaches its neighbour or a side.
    pub(crate) fn cut(&self, node: Index, step: Step) -> Option<Hit> {
        if self.obstacle_count() == 0 {
            return None;
        }
        let mut crossed = self.sides_crossed(node, step).into_iter().flatten().peekable();
        let is_inner = crossed.peek().is_none();
        let is_open = match is_inner {
            true => self.leads_to(node, step) && !self.clips_a_tip(node, step),
            false => crossed.all(|face| self.is_open_towards(node, face)),
        };
        if is_open {
            return None;
        }
        let [from, to] = [0.0, 1.0].map(|share| self.along(node, step, share));
        let direct = self.bodies.first_hit(from, to).filter(|hit| is_inner || hit.share <= 0.5);
        // A diagonal through a gap that the grid cannot resolve ends half-way, on what narrows it.
        let beside = || {
            let hit = edges(step).find_map(|(start, face)| {
                let ends =
                    [start, AXES.map(|a| start[a] + face.outward()[a])].map(|end| self.along(node, end, 1.0));
                self.bodies.first_hit(ends[0], ends[1])
            });
            Hit { share: 0.5, point: None, obstacle: hit.map_or(0, |hit| hit.obstacle) }
        };
        Some(direct.unwrap_or_else(beside))
    }

    /// The links of a row that obstacles cut, each with its node and its direction.
    pub(crate) fn cut_links(&self, row: usize) -> impl Iterator<Item = (Index, usize, Hit)> {
        let nodes = self.obstacle_columns(row).into_iter().map(move |column| self.node(row, column));
        nodes.flat_map(move |node| {
            let links = self.lattice().directions().iter().enumerate().skip(1);
            links.filter_map(move |(q, &step)| Some((node, q, self.cut(node, step)?)))
        })
    }

    /// Whether a diagonal, which open links lead round, itself meets the end of a thin wall.
    fn clips_a_tip(&self, node: Index, step: Step) -> bool {
        let mut moves = step.into_iter().rev().filter(|&c| c != 0);
        let (Some(last), Some(_), false) = (moves.next(), moves.next(), self.raster.barriers.is_empty())
        else {
            return false;
        };
        if last < 0 {
            // Both ends must get the same answer, whatever the round-off.
            return self.neighbour(node, step).is_some_and(|end| self.clips_a_tip(end, step.map(|c| -c)));
        }
        let fluid_at = |node: Index, step: Step| self.neighbour(node, step).filter(|&end| self.is_fluid(end));
        let is_barred = |(start, face): (Step, Face)| {
            fluid_at(node, start).is_some_and(|start| {
                fluid_at(start, face.outward()).is_some() && !self.is_open_towards(start, face)
            })
        };
        edges(step).any(is_barred) && !self.is_in_sight(self.position(node), self.along(node, step, 1.0))
    }

    /// Per axis, the side through which a link leaves the grid.
    pub(crate) fn sides_crossed(&self, node: Index, step: Step) -> [Option<Face>; 3] {
        AXES.map(|a| self.shifted(a, node[a], step[a]).is_none().then(|| Face::towards(a, step[a])))
    }

    /// Whether a straight line between two points, the first in the fluid, meets no obstacle.
    #[doc(hidden)]
    pub fn is_in_sight(&self, from: Vector, to: Vector) -> bool {
        self.bodies.near(from, to).all(|body| body.first_hit(from, to).is_none())
    }

    /// The share of the way along such a line at which it first meets one; 1 if it does not.
    #[doc(hidden)]
    pub fn clear_share(&self, from: Vector, to: Vector) -> f64 {
        self.bodies.near(from, to).filter_map(|body| body.first_hit(from, to)).fold(1.0, f64::min)
    }

    /// Whether some obstacle may reach into the box round two points.
    #[doc(hidden)]
    pub fn may_be_obstructed(&self, a: Vector, b: Vector) -> bool {
        self.bodies.near(a, b).next().is_some()
    }
}

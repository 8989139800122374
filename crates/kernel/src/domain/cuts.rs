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
//!
//! A side is a mirror to the obstacles. A link that leaves the grid is followed on into their mirror image, so the two
//! links that cross at a point of a side are both open or both cut, and half of a model is cut like the whole.

use super::bodies::Hit;
use super::{Domain, Side};
use crate::lattice::{AXES, Index, MAX_Q, STEPS, Step, Vector};

/// A link to a side ends just short of it, so that a body beyond the side does not cut it, even if
/// its coordinates are rounded.
pub(super) const TO_THE_SIDE: f64 = 0.5 - 1e-3;

/// For each direction, a bit for each that lacks one of its components.
const ON_THE_WAY: [u32; MAX_Q] = {
    let (mut sets, mut pair) = ([0; MAX_Q], 0);
    while pair < MAX_Q * MAX_Q {
        let (to, via) = (STEPS[pair / MAX_Q], STEPS[pair % MAX_Q]);
        let gap = (to[0] - via[0]).abs() + (to[1] - via[1]).abs() + (to[2] - via[2]).abs();
        if gap == 1 && pair % MAX_Q < pair / MAX_Q {
            sets[pair / MAX_Q] |= 1 << (pair % MAX_Q);
        }
        pair += 1;
    }
    sets
};

/// The links along the axes that make the edges of the box round a link, each as the step to its
/// start and the side that it points to.
fn edges(step: Step) -> impl Iterator<Item = (Step, Side)> {
    let moves = move |a: &usize| step[*a] != 0;
    let corners = (0..8).filter(move |taken| AXES.iter().all(|a| taken >> a & 1 == 0 || moves(a)));
    corners.flat_map(move |taken: isize| {
        let (start, left) = (AXES.map(|a| (taken >> a & 1) * step[a]), AXES.into_iter().filter(moves));
        left.filter(move |&a| start[a] == 0).map(move |a| (start, Side::towards(a, step[a])))
    })
}

impl Domain {
    /// Whether open links along the axes lead from a fluid node to the one at `step` without a detour.
    pub fn leads_to(&self, node: Index, step: Step) -> bool {
        let starts_along = |a: usize| {
            let side = Side::towards(a, step[a]);
            let rest = AXES.map(|k| step[k] - side.outward()[k]);
            self.is_open_towards(node, side) && self.leads_to(self.image(node, side.outward()), rest)
        };
        // Otherwise every path to a node that cannot be reached would be tried.
        let can_arrive = || self.is_fluid(self.image(node, step));
        step == [0; 3] || (can_arrive() && AXES.into_iter().any(|a| step[a] != 0 && starts_along(a)))
    }

    /// The node at `step` from `node`, or the one whose mirror image lies there beyond a side.
    pub(crate) fn image(&self, node: Index, step: Step) -> Index {
        AXES.map(|a| self.shifted(a, node[a], step[a]).unwrap_or(node[a]))
    }

    /// A step without the components that would leave the grid.
    pub(crate) fn inner_part(&self, node: Index, step: Step) -> Step {
        AXES.map(|a| self.shifted(a, node[a], step[a]).map_or(0, |_| step[a]))
    }

    /// Where the link from a fluid node along `step` is cut; none if it reaches its neighbour or that one's image.
    pub(crate) fn cut(&self, node: Index, step: Step) -> Option<Hit> {
        if self.obstacle_count() == 0 || (self.leads_to(node, step) && !self.clips_a_tip(node, step)) {
            return None;
        }
        // A diagonal through a gap that the grid cannot resolve ends half-way, on what narrows it.
        let beside = || {
            let hit = edges(step).find_map(|(start, side)| {
                let ends = [start, AXES.map(|a| start[a] + side.outward()[a])];
                let [from, to] = ends.map(|end| self.along_within(node, end, 1.0, TO_THE_SIDE));
                self.bodies.first_hit(from, to)
            });
            Hit::assumed(hit.map_or(0, |hit| hit.obstacle))
        };
        Some(self.first_hit_along(node, step).unwrap_or_else(beside))
    }

    /// The point at a share of the way along a link, but at the share `outwards` towards the sides that it crosses.
    fn along_within(&self, node: Index, step: Step, share: f64, outwards: f64) -> Vector {
        let crossed = self.sides_crossed(node, step);
        let share = |a: usize| if crossed[a].is_some() { outwards } else { share };
        AXES.map(|a| self.coordinate(a, node[a] as f64 + share(a) * step[a] as f64))
    }

    /// Where a link itself first meets an obstacle or its mirror image.
    fn first_hit_along(&self, node: Index, step: Step) -> Option<Hit> {
        let direct = self.bodies.first_hit(self.position(node), self.along(node, step, 1.0));
        if self.neighbour(node, step).is_some() {
            return direct;
        }
        let reflected = || {
            let turn = self.along_within(node, step, 0.5, TO_THE_SIDE);
            if let Some(obstacle) = self.bodies.containing(turn) {
                return Some(Hit::assumed(obstacle));
            }
            let hit = self.bodies.first_hit(turn, self.along_within(node, step, 1.0, 0.0))?;
            Some(Hit { share: 0.5 + 0.5 * hit.share, ..hit })
        };
        direct.filter(|hit| hit.share <= TO_THE_SIDE).or_else(reflected)
    }

    /// The links of a row that obstacles cut, each with its node and its direction.
    pub(crate) fn cut_links(&self, row: usize) -> impl Iterator<Item = (Index, usize, Hit)> {
        let nodes = self.obstacle_columns(row).into_iter().map(move |column| self.node(row, column));
        nodes.flat_map(move |node| {
            let links = self.lattice().directions().iter().enumerate().skip(1);
            links.filter_map(move |(q, &step)| Some((node, q, self.cut(node, step)?)))
        })
    }

    /// A bit for each direction along which the link from a fluid node is [cut](Self::cut), where the solid nodes alone decide
    /// that. They do not at the edge of the grid, or if there are walls between fluid nodes.
    pub(crate) fn cuts_by_solids(&self, node: Index) -> Option<u32> {
        let is_inside = |a: usize| node[a] > 0 && node[a] + 1 < self.cells()[a];
        if !self.raster.barriers.is_empty() || !self.lattice().axes().all(is_inside) {
            return None;
        }
        let mut open = 1;
        // Each direction comes after those on the way to it.
        for q in 1..self.lattice().q() {
            let is_reached = open & ON_THE_WAY[q] != 0
                && self.is_fluid(AXES.map(|a| node[a].wrapping_add_signed(STEPS[q][a])));
            open |= u32::from(is_reached) << q;
        }
        Some(!open & ((1 << self.lattice().q()) - 1))
    }

    /// Whether every cut link bounces straight back from the first obstacle, as in a scanned sample.
    pub(crate) fn is_one_staircase(&self) -> bool {
        matches!((&self.plan.shapes[..], &self.plan.mounts[..]), ([shape], [mount]) if shape.is_staircase() && mount.velocity.is_none())
            && self.force_fields() <= 1
    }

    /// Whether a diagonal, which open links lead round, itself meets the end of a thin wall.
    fn clips_a_tip(&self, node: Index, step: Step) -> bool {
        if self.raster.barriers.is_empty() || step.iter().filter(|&&c| c != 0).count() < 2 {
            return false;
        }
        let inner = self.inner_part(node, step);
        if inner.into_iter().rfind(|&c| c != 0).is_some_and(|last| last < 0) {
            // Both ends must get the same answer, whatever the round-off.
            return self.clips_a_tip(self.image(node, step), AXES.map(|a| step[a] - 2 * inner[a]));
        }
        let is_barred = |(start, side): (Step, Side)| {
            let start = self.image(node, start);
            self.is_fluid(start)
                && self.is_fluid(self.image(start, side.outward()))
                && !self.is_open_towards(start, side)
        };
        edges(step).any(is_barred) && self.first_hit_along(node, step).is_some()
    }

    /// Per axis, the side through which a link leaves the grid.
    pub(crate) fn sides_crossed(&self, node: Index, step: Step) -> [Option<Side>; 3] {
        AXES.map(|a| self.shifted(a, node[a], step[a]).is_none().then(|| Side::towards(a, step[a])))
    }

    /// Whether a straight line between two points, the first in the fluid, meets no obstacle.
    pub fn is_in_sight(&self, from: Vector, to: Vector) -> bool {
        self.bodies.near(from, to).all(|body| body.first_hit(from, to).is_none())
    }

    /// The share of the way along such a line at which it first meets one; 1 if it does not.
    pub fn clear_share(&self, from: Vector, to: Vector) -> f64 {
        self.bodies.near(from, to).filter_map(|body| body.first_hit(from, to)).fold(1.0, f64::min)
    }

    /// Whether some obstacle may reach into the box round two points.
    pub fn may_be_obstructed(&self, a: Vector, b: Vector) -> bool {
        self.bodies.near(a, b).next().is_some()
    }
}

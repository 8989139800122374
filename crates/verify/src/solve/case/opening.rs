//! The part of a side that is open to the fluid, as seen along the side's two tangents.

use prc_lbm_kernel::{Domain, Side};

use super::{Edge, Resolved};
use crate::vector::{AXES, Vector, indices};

/// An opening is looked at from this many cells inside the domain, since a pipe from a file may end just short of it.
const INSIDE: f64 = 1e-3;

/// Places on it are positions along the side's tangents, which are numbered 0 and 1.
pub(crate) struct Opening {
    pub(super) case: Resolved,
    pub(super) grid: Domain,
    pub(super) side: Side,
}

impl Opening {
    pub fn new(case: Resolved, grid: Domain, side: Side) -> Self {
        Self { case, grid, side }
    }

    /// One in two dimensions, and two in three.
    pub(super) fn tangents(&self) -> std::ops::Range<usize> {
        0..self.case.dimensions() - 1
    }

    pub(super) fn length(&self, tangent: usize) -> f64 {
        self.case.size[self.side.tangents()[tangent]]
    }

    /// The sides at the low and the high end of a tangent.
    pub(super) fn ends(&self, tangent: usize) -> [&Edge; 2] {
        self.case.ends(self.side.tangents()[tangent])
    }

    fn point(&self, place: [f64; 2]) -> Vector {
        let (point, margin) = (self.case.point_on(self.side, place), self.case.spacing().map(|h| INSIDE * h));
        AXES.map(|a| point[a].clamp(margin[a], self.case.size[a] - margin[a]))
    }

    pub(super) fn is_open(&self, place: [f64; 2]) -> bool {
        self.grid.obstacle_containing(self.point(place)).is_none()
    }

    /// Where the way from an open place to a position along a tangent first meets an obstacle.
    pub(super) fn obstacle_towards(&self, mut place: [f64; 2], tangent: usize, position: f64) -> Option<f64> {
        let (from, a) = (self.point(place), self.side.tangents()[tangent]);
        place[tangent] = position;
        let to = self.point(place);
        let share = if from == to { 1.0 } else { self.grid.clear_share(from, to) };
        (share < 1.0).then(|| from[a] + share * (to[a] - from[a]))
    }

    /// The distances from an open place to the walls before and after it along a tangent; none if there are no walls.
    /// The way goes on round a periodic side, and into the mirror image beyond a slip side.
    pub(super) fn chord(&self, place: [f64; 2], tangent: usize) -> Option<[f64; 2]> {
        let limits = [0.0, self.length(tangent)];
        let wall = |from: f64, end: usize| {
            let mut start = place;
            start[tangent] = from;
            if !self.is_open(start) {
                return Some(0.0);
            }
            let side =
                (!matches!(self.ends(tangent)[end], Edge::Periodic | Edge::Slip)).then_some(limits[end]);
            self.obstacle_towards(start, tangent, limits[end])
                .or(side)
                .map(|position| (position - from).abs())
        };
        let beyond = |end: usize| match self.ends(tangent)[end] {
            Edge::Periodic => wall(limits[1 - end], end),
            _ => wall(limits[end], 1 - end),
        };
        let distance = |end: usize| {
            wall(place[tangent], end).or_else(|| Some((limits[end] - place[tangent]).abs() + beyond(end)?))
        };
        Some([distance(0)?, distance(1)?])
    }

    /// The places of the nodes that lie open to the side.
    pub(super) fn ports(&self) -> impl Iterator<Item = [f64; 2]> {
        let ports = indices(self.case.nodes_on(self.side)).filter(|&node| self.grid.is_port(node, self.side));
        ports.map(|node| self.side.tangents().map(|a| (node[a] as f64 + 0.5) * self.case.spacing()[a]))
    }

    /// Per unit depth in two dimensions.
    pub fn area(&self) -> f64 {
        let ports = indices(self.case.nodes_on(self.side)).filter(|&node| self.grid.is_port(node, self.side));
        let cells: f64 = ports.map(|node| self.grid.over_port(node, self.side, &|_| 1.0)).sum();
        cells * self.side.tangents().map(|a| self.case.spacing()[a]).iter().product::<f64>()
    }

    /// A pipe's diameter, or a duct's shorter side; none without walls.
    pub fn width(&self) -> Option<f64> {
        let narrowest = |place: [f64; 2]| {
            let through_the_middle = |tangent: usize| {
                let mut middle = place;
                if let Some([before, after]) =
                    self.tangents().contains(&(1 - tangent)).then(|| self.chord(place, 1 - tangent)).flatten()
                {
                    middle[1 - tangent] += 0.5 * (after - before);
                }
                self.chord(middle, tangent).map(|[before, after]| before + after)
            };
            self.tangents().filter_map(through_the_middle).reduce(f64::min)
        };
        self.ports().filter_map(narrowest).reduce(f64::max)
    }
}

//! The part of a side or an opening that is open to the fluid, as seen along the side's two tangents.

use prc_lbm_kernel::{Domain, Side};

use super::{Case, Edge, Patch};
use crate::vector::{Vector, indices};

/// Places on it are positions along the side's tangents, which are numbered 0 and 1.
pub(crate) struct Aperture {
    pub(super) case: Case,
    pub(super) grid: Domain,
    pub(super) side: Side,
    patch: usize,
}

impl Aperture {
    pub fn new(case: &Case, grid: &Domain, patch: Patch) -> Self {
        Self { case: case.clone(), grid: grid.clone(), side: patch.side, patch: patch.index }
    }

    pub(super) fn patch(&self) -> Patch<'_> {
        self.case.patch(self.patch)
    }

    /// One in two dimensions, and two in three.
    pub(super) fn tangents(&self) -> std::ops::Range<usize> {
        0..self.case.dimensions() - 1
    }

    /// The lowest and the highest position along a tangent.
    pub(super) fn limits(&self, tangent: usize) -> [f64; 2] {
        self.patch().corners.map(|corner| corner[self.side.tangents()[tangent]])
    }

    /// The side at the low (0) or the high (1) end of a tangent; none if an opening ends before it.
    pub(super) fn end(&self, tangent: usize, end: usize) -> Option<&Edge> {
        let a = self.side.tangents()[tangent];
        let reaches = |end: usize| self.limits(tangent)[end] == self.case.corners()[end][a];
        (reaches(end) && (reaches(1 - end) || !self.case.is_periodic(a))).then_some(self.case.ends(a)[end])
    }

    fn point(&self, place: [f64; 2]) -> Vector {
        self.case.just_inside(self.case.point_on(self.side, place))
    }

    pub(super) fn is_open(&self, place: [f64; 2]) -> bool {
        self.patch().holds(self.case.point_on(self.side, place))
            && self.grid.obstacle_containing(self.point(place)).is_none()
    }

    /// Where the way from an open place to a position along a tangent first meets an obstacle or another patch.
    pub(super) fn obstacle_towards(&self, mut place: [f64; 2], tangent: usize, position: f64) -> Option<f64> {
        let (from, a) = (self.point(place), self.side.tangents()[tangent]);
        place[tangent] = position;
        let to = self.point(place);
        let share = if from == to { 1.0 } else { self.grid.clear_share(from, to) };
        let patch = self.patch();
        let is_in_line = |[min, max]: &[Vector; 2]| {
            self.case.across(self.side.axis()).all(|b| b == a || (min[b]..=max[b]).contains(&from[b]))
        };
        let edges = patch
            .holes()
            .filter(is_in_line)
            .flatten()
            .map(|corner| (corner[a] - from[a]) / (to[a] - from[a]));
        let share = edges.filter(|share| *share >= 0.0).fold(share, f64::min);
        (share < 1.0).then(|| from[a] + share * (to[a] - from[a]))
    }

    /// The distances from an open place to the walls before and after it along a tangent; none if there are no walls.
    /// The way goes on round a periodic side, and into the mirror image beyond a slip side.
    pub(super) fn chord(&self, place: [f64; 2], tangent: usize) -> Option<[f64; 2]> {
        let limits = self.limits(tangent);
        let wall = |from: f64, end: usize| {
            let mut start = place;
            start[tangent] = from;
            if !self.is_open(start) {
                return Some(0.0);
            }
            let side =
                (!matches!(self.end(tangent, end), Some(Edge::Periodic | Edge::Slip))).then_some(limits[end]);
            self.obstacle_towards(start, tangent, limits[end])
                .or(side)
                .map(|position| (position - from).abs())
        };
        let beyond = |end: usize| match self.end(tangent, end) {
            Some(Edge::Periodic) => wall(limits[1 - end], end),
            _ => wall(limits[end], 1 - end),
        };
        let distance = |end: usize| {
            wall(place[tangent], end).or_else(|| Some((limits[end] - place[tangent]).abs() + beyond(end)?))
        };
        Some([distance(0)?, distance(1)?])
    }

    /// The speed of a slot's fluid at a point, if the side at one end of a tangent slides at a speed of 1 and nothing else drives it.
    pub(super) fn couette(&self, point: Vector, [tangent, end]: [usize; 2]) -> f64 {
        let place = self.side.tangents().map(|a| point[a]);
        let is_in_sight =
            |end: usize| self.obstacle_towards(place, tangent, self.limits(tangent)[end]).is_none();
        match self.chord(place, tangent).filter(|_| self.is_open(place) && is_in_sight(end)) {
            None => 0.0,
            Some(_) if is_in_sight(1 - end) && matches!(self.end(tangent, 1 - end), Some(Edge::Slip)) => 1.0,
            Some(distances) => distances[1 - end] / (distances[0] + distances[1]),
        }
    }

    /// The nodes that lie open to it.
    pub(super) fn nodes(&self) -> impl Iterator<Item = [usize; 3]> {
        indices(self.case.nodes_on(self.side)).filter(|&node| {
            self.grid.patch_at(node, self.side) == self.patch && self.grid.is_port(node, self.side)
        })
    }

    /// Their places.
    pub(super) fn ports(&self) -> impl Iterator<Item = [f64; 2]> {
        self.nodes().map(|node| self.side.tangents().map(|a| self.case.position(node)[a]))
    }

    /// The integral of a value over the part that one of its nodes serves; per unit depth in two dimensions.
    pub(super) fn over_port(&self, node: [usize; 3], value: &dyn Fn(Vector) -> f64) -> f64 {
        let face: f64 = self.side.tangents().map(|a| self.case.spacing()[a]).iter().product();
        face * self.grid.over_port(node, self.side, &|shares| value(self.case.point_along(self.side, shares)))
    }

    /// The same over all of it.
    pub fn integral(&self, value: &dyn Fn(Vector) -> f64) -> f64 {
        self.nodes().map(|node| self.over_port(node, value)).sum()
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

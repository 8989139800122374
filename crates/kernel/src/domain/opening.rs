//! The part of a side that no obstacle covers, and integrals over it.

use super::cuts::TO_THE_SIDE;
use super::{Domain, Side};
use crate::lattice::{Index, Step, Vector};

/// An integral is refined until a halving changes it by less than this share of the integrand's size.
const TOLERANCE: f64 = 1e-6;
/// The most halvings of an integral.
const MOST_HALVINGS: u32 = 20;
/// A cell's face is integrated up to this share from its edges, on which a wall may lie.
const MARGIN: f64 = 1e-9;

/// Simpson's rule, with its interval halved wherever the function is not smooth.
fn integral(function: &dyn Fn(f64) -> f64, [from, to]: [f64; 2]) -> f64 {
    fn refined(
        function: &dyn Fn(f64) -> f64,
        [from, to]: [f64; 2],
        [a, c, e]: [f64; 3],
        halvings: u32,
    ) -> f64 {
        let (width, middle) = (to - from, 0.5 * (from + to));
        let [b, d] = [from + 0.25 * width, to - 0.25 * width].map(function);
        let (whole, halves) = ((a + 4.0 * c + e) / 6.0, (a + 4.0 * b + 2.0 * c + 4.0 * d + e) / 12.0);
        let size = [a, b, c, d, e].map(f64::abs).into_iter().fold(0.0, f64::max);
        if halvings < MOST_HALVINGS && width * (halves - whole).abs() > TOLERANCE * size {
            refined(function, [from, middle], [a, b, c], halvings + 1)
                + refined(function, [middle, to], [c, d, e], halvings + 1)
        } else {
            width * halves
        }
    }
    refined(function, [from, to], [from, 0.5 * (from + to), to].map(function), 0)
}

impl Domain {
    /// Whether a node next to a side is fluid that lies open to it.
    pub fn is_port(&self, node: Index, side: Side) -> bool {
        self.is_fluid(node) && self.is_open_towards(node, side)
    }

    /// Whether it is one of a patch.
    pub(super) fn is_port_of(&self, node: Index, side: Side, patch: usize) -> bool {
        self.is_port(node, side) && self.patch_at(node, side) == patch
    }

    /// The integral of a profile over the part of its side or opening that a [port](Self::is_port) serves, with a cell's
    /// face as the unit of area. That is the open part of its own face, and a share of each neighbouring face that has
    /// no port of the same. The profile's positions run from 0 to 1.
    pub fn over_port(&self, node: Index, side: Side, profile: &dyn Fn([f64; 2]) -> f64) -> f64 {
        let patch = self.patch_at(node, side);
        let profile = &|place| if self.patch_holding(side, place) == patch { profile(place) } else { 0.0 };
        let beside = |node: Index, axes: usize| {
            let steps =
                self.lattice().directions_along(axes).filter(move |step: &Step| step[side.axis()] == 0);
            steps.filter_map(move |step| self.neighbour(node, step))
        };
        let ports = |node: Index, axes: usize| {
            beside(node, axes).filter(|&n| self.is_port_of(n, side, patch)).count()
        };
        // A pocket that is left out has no obstacle in it, and takes its part of the opening with it.
        let is_orphan = |&other: &Index| {
            !self.is_port_of(other, side, patch)
                && (self.is_fluid(other) || self.bodies.containing(self.position(other)).is_some())
        };
        let adopted = |axes: usize| {
            let orphans =
                beside(node, axes).filter(is_orphan).filter(move |&other| axes == 1 || ports(other, 1) == 0);
            orphans.map(move |other| self.over_face(other, side, profile) / ports(other, axes) as f64)
        };
        self.over_face(node, side, profile) + adopted(1).chain(adopted(2)).sum::<f64>()
    }

    /// The same over the open part of one cell's face.
    fn over_face(&self, node: Index, side: Side, profile: &dyn Fn([f64; 2]) -> f64) -> f64 {
        let (tangents, span) = (side.tangents(), [MARGIN - 0.5, 0.5 - MARGIN]);
        let point = |offsets: [f64; 2]| {
            let mut point = self.along(node, side.outward(), TO_THE_SIDE);
            (0..2).for_each(|k| {
                point[tangents[k]] = self.coordinate(tangents[k], node[tangents[k]] as f64 + offsets[k])
            });
            point
        };
        let place = |offsets: [f64; 2]| {
            [0, 1].map(|k| (node[tangents[k]] as f64 + 0.5 + offsets[k]) / self.cells()[tangents[k]] as f64)
        };
        let line = |t: f64| -> f64 {
            let stretches = self.open_stretches(&|s| point([s, t]), span);
            stretches.into_iter().map(|stretch| integral(&|s| profile(place([s, t])), stretch)).sum()
        };
        let width = span[1] - span[0];
        let is_flat = !self.lattice().axes().contains(&tangents[1]);
        (if is_flat { line(0.0) } else { integral(&line, span) / width }) / width
    }

    /// The parts of a straight line that are open and can be seen from its ends or its middle.
    fn open_stretches(&self, point: &dyn Fn(f64) -> Vector, [from, to]: [f64; 2]) -> Vec<[f64; 2]> {
        let reach = |from: f64, to: f64| {
            let is_open = self.bodies.containing(point(from)).is_none();
            is_open.then(|| from + self.clear_share(point(from), point(to)) * (to - from))
        };
        let (middle, mut stretches) = (0.5 * (from + to), Vec::new());
        if reach(from, to) == Some(to) {
            return vec![[from, to]];
        }
        for [low, high] in [[from, middle], [middle, to]] {
            let end = reach(low, high);
            stretches.extend(end.map(|end| [low, end]));
            stretches.extend(reach(high, low).map(|start| [start.max(end.unwrap_or(low)), high]));
        }
        stretches
    }
}

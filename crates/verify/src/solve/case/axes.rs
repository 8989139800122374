//! A case's axes and sides, in two dimensions or three. A flat z axis has one cell of unit depth, and is periodic.

use std::f64::consts::TAU;
use std::ops::Range;

use prc_lbm_kernel::{Side, sound_speed};

use super::{Case, Edge, Formula};
use crate::vector::{AXES, AXIS_NAMES, Vector};
use crate::words::counts_in_words;
use crate::words::to_digits;

impl Case {
    pub(crate) fn axes(&self) -> Range<usize> {
        self.lattice.axes()
    }

    /// The axes other than one.
    pub(crate) fn across(&self, axis: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        self.axes().filter(move |&a| a != axis)
    }

    /// The components that the user sees.
    pub(crate) fn shown<'a, T>(&self, components: &'a [T; 3]) -> &'a [T] {
        &components[self.axes()]
    }

    /// As in `64 × 32`.
    pub fn cells_in_words(&self) -> String {
        counts_in_words(self.shown(&self.cells))
    }

    pub(crate) fn sides(&self) -> impl Iterator<Item = Side> + Clone + use<> {
        self.lattice.sides()
    }

    pub(crate) fn side(&self, side: Side) -> &Edge {
        &self.sides[side as usize]
    }

    /// The low and the high side of an axis.
    pub(crate) fn ends(&self, axis: usize) -> [&Edge; 2] {
        Side::ends(axis).map(|side| self.side(side))
    }

    pub(crate) fn is_periodic(&self, axis: usize) -> bool {
        matches!(self.ends(axis)[0], Edge::Periodic)
    }

    /// Whether neither side of an axis holds the flow back.
    pub(crate) fn is_frictionless(&self, axis: usize) -> bool {
        self.patches()
            .all(|patch| patch.side.axis() != axis || matches!(patch.edge, Edge::Periodic | Edge::Slip))
    }

    /// Whether a vector has parts only along the periodic axes.
    pub(crate) fn is_along_periods(&self, vector: &Formula) -> bool {
        self.axes().all(|a| vector.components()[a].constant() == Some(0.0) || self.is_periodic(a))
    }

    /// Whether it is a periodic box or channel whose walls slide evenly along it, so that no pressure is needed to turn its flow.
    pub(crate) fn is_straight(&self) -> bool {
        !self.has_obstacles()
            && self.patches().all(|patch| match patch.edge {
                Edge::Wall(velocity) => velocity.is_uniform() && self.is_along_periods(velocity),
                edge => !edge.is_open(),
            })
    }

    pub(crate) fn spacing(&self) -> Vector {
        AXES.map(|a| self.size[a] / self.cells[a] as f64)
    }

    /// The smallest of the domain's sizes. In three dimensions, one without friction bounds nothing.
    pub(crate) fn least_size(&self) -> f64 {
        let bounds = |a: &usize| self.dimensions() == 2 || !self.is_frictionless(*a);
        let least = |axes: &mut dyn Iterator<Item = usize>| axes.map(|a| self.size[a]).reduce(f64::min);
        least(&mut self.axes().filter(bounds)).or_else(|| least(&mut self.axes())).unwrap_or(self.size[0])
    }

    pub(crate) fn longest_size(&self) -> f64 {
        self.shown(&self.size).iter().copied().fold(0.0, f64::max)
    }

    /// 1, r and s: the cell's sides over that along x. A flat axis has 1.
    pub(crate) fn aspect_ratios(&self) -> Vector {
        let ratio = |a: usize| self.spacing()[a] / self.spacing()[0];
        // Square cells stay square despite round-off in the sizes.
        AXES.map(|a| if a < self.dimensions() && (ratio(a) - 1.0).abs() >= 1e-14 { ratio(a) } else { 1.0 })
    }

    pub(crate) fn sound_speed(&self) -> f64 {
        sound_speed(self.aspect_ratios().into_iter().fold(1.0, f64::min))
    }

    /// The lowest and the highest corner. Those of a plane case lie at z = 0.
    pub(crate) fn corners(&self) -> [Vector; 2] {
        self.space().corners()
    }

    /// The point that lies so many cells from the lowest corner.
    pub(crate) fn point_at(&self, cells: Vector) -> Vector {
        let h = self.spacing();
        AXES.map(|a| if a < self.dimensions() { self.origin[a] + cells[a] * h[a] } else { 0.0 })
    }

    /// The point at a share of the domain along each axis.
    pub(crate) fn point_by_shares(&self, shares: Vector) -> Vector {
        AXES.map(|a| if a < self.dimensions() { self.origin[a] + shares[a] * self.size[a] } else { 0.0 })
    }

    pub(crate) fn position(&self, node: [usize; 3]) -> Vector {
        self.point_at(node.map(|index| index as f64 + 0.5))
    }

    /// The x of the nodes of a row.
    pub(crate) fn row_positions(&self) -> Vec<f64> {
        (0..self.cells[0]).map(|i| self.position([i, 0, 0])[0]).collect()
    }

    /// A point for a message.
    pub(crate) fn point_in_words(&self, point: Vector) -> String {
        Vec::from_iter(self.axes().map(|a| format!("{} = {}", AXIS_NAMES[a], to_digits(point[a], 4))))
            .join(", ")
    }

    /// The point of a side at positions along its two tangents.
    pub(crate) fn point_on(&self, side: Side, place: [f64; 2]) -> Vector {
        let mut point = self.space().side_corners(side)[0];
        side.tangents().into_iter().zip(place).for_each(|(a, position)| point[a] = position);
        point
    }

    /// The same at shares of their lengths, as the kernel gives them.
    pub(crate) fn point_along(&self, side: Side, shares: [f64; 2]) -> Vector {
        let mut all = [f64::from(side.is_high()); 3];
        side.tangents().into_iter().zip(shares).for_each(|(a, share)| all[a] = share);
        self.point_by_shares(all)
    }

    /// The indices of the nodes next to a side.
    pub(crate) fn nodes_on(&self, side: Side) -> [Range<usize>; 3] {
        let layer = if side.is_high() { self.cells[side.axis()] - 1 } else { 0 };
        AXES.map(|a| if a == side.axis() { layer..layer + 1 } else { 0..self.cells[a] })
    }
}

impl Case {
    pub(crate) fn wave_vector(&self) -> Vector {
        AXES.map(|a| TAU * self.initial.waves[a] / self.size[a])
    }
}

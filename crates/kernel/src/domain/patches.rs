//! A *patch* is a part of a side that has one condition: an opening, or all of the side that is no opening.
//!
//! The first six patches are the sides, in the order of [`Side::ALL`], and the openings follow. A cell's face belongs to the
//! patch that holds its middle.

use super::boundary::Patch;
use super::{Boundary, Condition, Domain, DomainBuilder, Side};
use crate::lattice::{AXES, Index, Step};

/// A face's middle that is closer than so many cells to an opening's edge lies on it.
const ON_THE_BORDER: f64 = 1e-9;

/// Where a link leaves the grid.
#[derive(Clone, Copy)]
pub(crate) struct Crossing<'a> {
    pub side: Side,
    pub patch: usize,
    pub condition: &'a Condition,
}

impl DomainBuilder {
    /// Gives a part of a side a condition of its own. Its lowest and highest corner run from 0 to 1 along each of the
    /// side's [tangents](Side::tangents). Where a function takes or returns something for each side, the openings follow
    /// those six in their order.
    pub fn opening(mut self, side: Side, corners: [[f64; 2]; 2], boundary: Boundary) -> Self {
        self.patches.push(Patch { side, bounds: corners, boundary });
        self
    }
}

impl Domain {
    pub(crate) fn patch_count(&self) -> usize {
        self.plan.patches.len()
    }

    /// That of each patch, with its side.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = (Side, &Condition)> {
        self.plan.patches.iter().map(|patch| (patch.side, &patch.boundary.0))
    }

    /// That of a side, away from its openings.
    pub(crate) fn condition(&self, side: Side) -> &Condition {
        &self.plan.patches[side as usize].boundary.0
    }

    pub(crate) fn condition_at(&self, node: Index, side: Side) -> &Condition {
        &self.plan.patches[self.patch_at(node, side)].boundary.0
    }

    fn openings(&self, side: Side) -> impl Iterator<Item = (usize, &Patch)> {
        self.plan
            .patches
            .iter()
            .enumerate()
            .skip(Side::ALL.len())
            .filter(move |(_, patch)| patch.side == side)
    }

    pub(crate) fn has_openings(&self, side: Side) -> bool {
        self.openings(side).next().is_some()
    }

    /// Where a link from a node crosses a side, from 0 to 1 along each tangent. Both links at a periodic seam get 0.
    pub(crate) fn place_on(&self, side: Side, node: Index, step: Step) -> [f64; 2] {
        side.tangents().map(|a| {
            let place = (node[a] as f64 + 0.5 + 0.5 * step[a] as f64) / self.cells()[a] as f64;
            if self.is_periodic(a) { place.fract() } else { place }
        })
    }

    /// The patch of a side that holds a place.
    pub(super) fn patch_holding(&self, side: Side, place: [f64; 2]) -> usize {
        let holds = |&(_, Patch { bounds: [min, max], .. }): &(usize, &Patch)| {
            (0..2).all(|k| (min[k]..=max[k]).contains(&place[k]))
        };
        self.openings(side).find(holds).map_or(side as usize, |(index, _)| index)
    }

    /// The index of the opening that a node faces on a side, or else that side's. On a grid that is too coarse for it, an
    /// opening keeps the face round its own middle.
    pub fn patch_at(&self, node: [usize; 3], side: Side) -> usize {
        let holds = |&(_, Patch { bounds: [min, max], .. }): &(usize, &Patch)| {
            side.tangents().into_iter().enumerate().all(|(k, a)| {
                // A middle on the border belongs to the higher patch, whatever the round-off.
                let [low, high] =
                    [min[k], max[k]].map(|place| place * self.cells()[a] as f64 - ON_THE_BORDER);
                (low..high).contains(&(node[a] as f64 + 0.5)) || node[a] == (0.5 * (low + high)) as usize
            })
        };
        self.openings(side).find(holds).map_or(side as usize, |(index, _)| index)
    }

    /// The patches through which a link leaves the grid. A diagonal passes between faces, and then a wall comes before an
    /// inlet, that before an outlet, and that before a slip side, as where sides meet.
    pub(crate) fn crossings(&self, node: Index, step: Step) -> impl Iterator<Item = Crossing<'_>> + Clone {
        self.sides_crossed(node, step).into_iter().flatten().map(move |side| {
            let patch =
                if self.has_openings(side) { self.patch_crossed(node, step, side) } else { side as usize };
            Crossing { side, patch, condition: &self.plan.patches[patch].boundary.0 }
        })
    }

    fn patch_crossed(&self, node: Index, step: Step, side: Side) -> usize {
        let own = self.patch_at(node, side);
        let faces = (1..8).map(|taken: isize| self.image(node, AXES.map(|a| (taken >> a & 1) * step[a])));
        let others = faces.filter(|&face| self.is_port(face, side)).map(|face| self.patch_at(face, side));
        let rank = |&patch: &usize| match self.plan.patches[patch].boundary.0 {
            // The two links that cross at a point must agree on a wall's velocity, or they would not keep the mass.
            Condition::Wall(_) => (3, false, patch),
            Condition::Inlet(_) => (2, patch == own, patch),
            Condition::Outlet { .. } => (1, patch == own, patch),
            Condition::Slip | Condition::Periodic => (0, false, patch),
        };
        others.chain([own]).max_by_key(rank).unwrap_or(own)
    }
}

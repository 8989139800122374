//! Walls and inlets: half-way bounce-back at a given velocity.
//!
//! Two links cross at each point of a side, and a velocity along the side gives one the mass that it takes from the
//! other. So that velocity counts only where both links are there, and the side's mass comes from its normal one alone.

use super::{Arrival, Rule};
use crate::domain::{Condition, Side};
use crate::lattice::{AXES, Index, STEPS, Step, Vector};

impl Arrival<'_> {
    pub(super) fn prescribed_velocity(&self, is_cut: bool) -> Rule {
        let mut constant =
            self.push(self.velocity_on_side(is_cut)) + if is_cut { 0.0 } else { self.developed_part() };
        let normal = self.crossed().find(|side| side.outward() == self.back());
        if let Some((side, Condition::Inlet(profile))) =
            normal.map(|side| (side, self.domain.condition(side)))
            && !is_cut
        {
            // The link along the normal makes the node's mass up to the integral of the profile.
            let (a, all) = (side.axis(), 0..self.domain.lattice().q());
            let mean = self.domain.over_port(self.node, side, &|place| profile(place)[a]);
            let links = all.filter(|&q| STEPS[q][a] == STEPS[self.q][a]).map(|q| Self { q, ..*self });
            constant += STEPS[self.q][a] as f64 * mean / self.scheme.spacing()[a]
                - links.map(|link| link.sampled_inflow(side)).sum::<f64>();
        }
        if self.domain.plan.frees_corners {
            let all = (1..self.domain.lattice().q()).map(|q| Self { q, ..*self });
            let trapped = all.filter_map(|link| link.trapped_push());
            constant += trapped.filter(|&(side, _)| Some(side) == normal).map(|(_, push)| push).sum::<f64>()
                - self.trapped_push().map_or(0.0, |(_, push)| push);
        }
        self.bounce_back(constant)
    }

    /// Where a lid meets another wall, a diagonal population goes from one straight into the other and never leaves its
    /// node. This is that lid, and the mass that it feeds the population in each step.
    fn trapped_push(&self) -> Option<(Side, f64)> {
        let (domain, step) = (self.domain, STEPS[self.q]);
        let mut sides = self.crossed().filter(|&side| domain.is_no_slip(side));
        let (Some(lid), None) = (sides.next(), sides.next()) else { return None };
        let is_cut = |step: Step| domain.cut(self.node, step).is_some();
        if !matches!(domain.condition(lid), Condition::Wall(_))
            || is_cut(self.back())
            || is_cut(lid.outward())
        {
            return None;
        }
        let is_blocked = |side: Side| {
            let is_a_side = domain.neighbour(self.node, side.outward()).is_none();
            is_cut(side.outward()) || (is_a_side && domain.is_no_slip(side))
        };
        let velocity = self.velocity_on_side(false);
        let free = AXES
            .map(|a| if step[a] != 0 && is_blocked(Side::towards(a, step[a])) { 0.0 } else { velocity[a] });
        Some((lid, self.push(velocity) - self.push(free)))
    }

    /// What a diagonal link of a developed flow carries because ρu² varies along the inlet. Without it, a fast flow would
    /// enter at a slant. The partner's link gets the opposite.
    fn developed_part(&self) -> f64 {
        let (domain, partner) = (self.domain, self.domain.image(self.node, self.back()));
        let mut sides = self.crossed().filter(|&side| !matches!(domain.condition(side), Condition::Slip));
        let (Some(side), None) = (sides.next(), sides.next()) else { return 0.0 };
        let (a, Condition::Inlet(profile)) = (side.axis(), domain.condition(side)) else { return 0.0 };
        if partner == self.node || !(domain.is_port(self.node, side) && domain.is_port(partner, side)) {
            return 0.0;
        }
        let flux = |node: Index| {
            let centre = side.tangents().map(|t| (node[t] as f64 + 0.5) / domain.cells()[t] as f64);
            (profile(centre)[a] / self.scheme.spacing()[a]).powi(2)
        };
        let lambda = 1.0 / self.scheme.free_rates().third[a] - 0.5;
        2.0 * lambda * self.quadratic_part(a) * (flux(partner) - flux(self.node))
    }

    /// The mass that the link gets from the normal velocity of one of the sides that it crosses.
    pub fn sampled_inflow(&self, side: Side) -> f64 {
        let velocity = self.velocity_on_side(self.domain.cut(self.node, self.back()).is_some());
        let mut reversed = velocity;
        reversed[side.axis()] *= -1.0;
        0.5 * (self.push(velocity) - self.push(reversed))
    }

    /// At an edge or a corner, each side but an outlet sets its own normal component. Inlets, or else walls, agree on
    /// the others.
    fn velocity_on_side(&self, is_cut: bool) -> Vector {
        let (domain, partner) = (self.domain, self.domain.image(self.node, self.back()));
        let (mut normals, mut walls, mut inlets) = ([None; 3], None, Vec::new());
        let mut is_paired = !is_cut;
        for side in self.crossed() {
            normals[side.axis()] = match domain.condition(side) {
                Condition::Inlet(profile) => {
                    let (velocity, is_port) = (profile(self.place_on(side)), domain.is_port(self.node, side));
                    inlets.push(velocity);
                    is_paired &= is_port && domain.is_port(partner, side);
                    Some(if is_port { velocity[side.axis()] } else { 0.0 })
                }
                &Condition::Wall(velocity) => {
                    walls = Some(shared_motion(walls.unwrap_or(velocity), velocity));
                    Some(0.0)
                }
                Condition::Slip | Condition::Periodic => Some(0.0),
                Condition::Outlet { .. } => None,
            };
        }
        let along = |a: usize| match inlets.len() {
            _ if !is_paired => 0.0,
            0 => walls.map_or(0.0, |velocity| velocity[a]),
            count => inlets.iter().map(|velocity| velocity[a]).sum::<f64>() / count as f64,
        };
        AXES.map(|a| normals[a].unwrap_or_else(|| along(a)))
    }

    /// Where the link crosses a side, from 0 to 1 along each tangent. Both links at a periodic seam get 0.
    fn place_on(&self, side: Side) -> [f64; 2] {
        side.tangents().map(|a| {
            let cells = self.domain.cells()[a] as f64;
            let place = (self.node[a] as f64 + 0.5 + 0.5 * self.back()[a] as f64) / cells;
            if self.domain.is_periodic(a) { place.fract() } else { place }
        })
    }
}

/// What two walls that meet have in common. A corner that moved with only one of them would make a flow first order.
fn shared_motion(a: Vector, b: Vector) -> Vector {
    AXES.map(|k| if a[k] * b[k] > 0.0 { a[k].abs().min(b[k].abs()).copysign(a[k]) } else { 0.0 })
}

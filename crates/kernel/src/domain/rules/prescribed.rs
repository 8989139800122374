//! Walls and inlets: half-way bounce-back at a given velocity.
//!
//! Two links cross at each point of a side, and a velocity along the side gives one the mass that it takes from the
//! other. So that velocity counts only where both links are there, and the side's mass comes from its normal one alone.

use super::{Arrival, Rule};
use crate::domain::Crossing;
use crate::domain::{Condition, Side};
use crate::lattice::{AXES, Index, STEPS, Step, Vector};

impl Arrival<'_> {
    pub(super) fn prescribed_velocity(&self, is_cut: bool) -> Rule {
        let mut constant =
            self.push(self.velocity_on_side(is_cut)) + if is_cut { 0.0 } else { self.developed_part() };
        let normal = self.crossings().find(|crossing| crossing.side.outward() == self.back());
        if let Some(Crossing { side, condition: Condition::Inlet(profile), .. }) = normal.filter(|_| !is_cut)
        {
            // The link along the normal makes the node's mass up to the integral of the profile.
            let (a, all) = (side.axis(), 0..self.domain.lattice().q());
            let mean = self.domain.over_port(self.node, side, &|place| profile.at(place, self.time)[a]);
            let links = all.filter(|&q| STEPS[q][a] == STEPS[self.q][a]).map(|q| Self { q, ..*self });
            constant += STEPS[self.q][a] as f64 * mean / self.scheme.spacing()[a]
                - links.map(|link| link.sampled_inflow(side)).sum::<f64>();
        }
        if self.domain.plan.frees_corners {
            let all = (1..self.domain.lattice().q()).map(|q| Self { q, ..*self });
            let trapped = all.filter_map(|link| link.trapped_push());
            constant += trapped
                .filter(|&(side, _)| normal.is_some_and(|normal| normal.side == side))
                .map(|(_, push)| push)
                .sum::<f64>()
                - self.trapped_push().map_or(0.0, |(_, push)| push);
        }
        self.bounce_back(constant)
    }

    /// Where a lid meets another wall, a diagonal population goes from one straight into the other and never leaves its
    /// node. This is that lid, and the mass that it feeds the population in each step.
    fn trapped_push(&self) -> Option<(Side, f64)> {
        let (domain, step) = (self.domain, STEPS[self.q]);
        let mut sides = self.crossings().filter(|crossing| crossing.condition.is_no_slip());
        let (Some(Crossing { side: lid, condition: Condition::Wall(_), .. }), None) =
            (sides.next(), sides.next())
        else {
            return None;
        };
        let is_cut = |step: Step| domain.cut(self.node, step).is_some();
        if is_cut(self.back()) || is_cut(lid.outward()) {
            return None;
        }
        let is_blocked = |side: Side| {
            let is_a_side = domain.neighbour(self.node, side.outward()).is_none();
            is_cut(side.outward()) || (is_a_side && domain.condition_at(self.node, side).is_no_slip())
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
        let mut sides = self.crossings().filter(|crossing| !matches!(crossing.condition, Condition::Slip));
        let (Some(Crossing { side, patch, condition: Condition::Inlet(profile) }), None) =
            (sides.next(), sides.next())
        else {
            return 0.0;
        };
        let a = side.axis();
        if partner == self.node
            || ![self.node, partner].iter().all(|&node| domain.is_port_of(node, side, patch))
        {
            return 0.0;
        }
        let flux = |node: Index| {
            (profile.at(domain.place_on(side, node, [0; 3]), self.time)[a] / self.scheme.spacing()[a]).powi(2)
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
        for Crossing { side, patch, condition } in self.crossings() {
            let place = domain.place_on(side, self.node, self.back());
            normals[side.axis()] = match condition {
                Condition::Inlet(profile) => {
                    let (velocity, is_port) =
                        (profile.at(place, self.time), domain.is_port_of(self.node, side, patch));
                    inlets.push(velocity);
                    is_paired &= is_port && domain.is_port_of(partner, side, patch);
                    Some(if is_port { velocity[side.axis()] } else { 0.0 })
                }
                Condition::Wall(velocity) => {
                    let velocity = velocity.at(place, self.time);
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
}

/// What two walls that meet have in common. A corner that moved with only one of them would make a flow first order.
fn shared_motion(a: Vector, b: Vector) -> Vector {
    AXES.map(|k| if a[k] * b[k] > 0.0 { a[k].abs().min(b[k].abs()).copysign(a[k]) } else { 0.0 })
}

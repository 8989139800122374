//! Walls that cut a link anywhere.
//!
//! Along the line of a link, let J be the mass that passes between two nodes towards the wall, and E what the fluid's
//! momentum would carry at equilibrium. J − E hardly changes along the line. So the parabola through three values of J,
//! less that difference at the node, gives E at the wall, where it must be the wall's own:
//!
//! ```text
//!   ───────○───────○────┃──      ○  a fluid node
//!     J(−3/2)  J(−1/2)  ┃ J(1/2)
//!         −1       0    δ
//! ```
//!
//! In a steady flow this is the rule MR1 of Ginzburg, Verhaeghe and d'Humières (2008), which is exact for a parabolic
//! profile at any relaxation rates. J(−3/2) is taken a step late, so that the rule reaches only one node back.

use super::{Arrival, Rule, Term};
use crate::domain::bodies::Hit;
use crate::domain::{Condition, Side};
use crate::lattice::difference;
use crate::lattice::{AXES, OPPOSITE, STEPS, Step, Vector, dot};

/// A step removes this share of the error that MR1 would. With all of it, waves grow along the walls of long cells.
const RELAXATION: f64 = 0.6;
/// A wall on its node gives the parabola nothing to hold, so closer than this share of a link the linear rule joins in.
const NEAR_THE_NODE: f64 = 0.1;
/// The linear rule's most weight there. Alone, it would let a pressure drive the flow through the body.
const LINEAR_AT_THE_NODE: f64 = 0.1;
/// Across the long side of a cell, waves would grow at such a wall if λ is small. So between these two λ that share
/// rises to all of it.
const CALM_LAMBDA: [f64; 2] = [0.16, 0.1];
/// A cell's side is long if it is more than this many times the shortest.
const LONG_SIDE: f64 = 1.1;
/// Across other sides they grow only beside an outlet, and at a smaller λ.
const CALM_LAMBDA_ELSEWHERE: [f64; 2] = [0.03, 0.015];
/// A fluid with hardly any viscosity would start to circle round a body. So between these two λ the linear rule, which has
/// a friction of its own, takes over.
const THIN_LAMBDA: [f64; 2] = [0.012, 0.004];
/// Before that, the quadratic rule alone would take up to 2% from the drag of a cylinder of 30 cells at Re 100, by how the grid
/// cuts it. So between these two λ the linear rule's share rises to the next value.
const ERRATIC_LAMBDA: [f64; 2] = [0.04, 0.02];
/// That share.
const LINEAR_WHERE_ERRATIC: f64 = 0.5;
/// On stretched cells the circling would start at a larger λ. So between these two the linear rule's share rises to the next value.
const THIN_LAMBDA_ON_STRETCHED_CELLS: [f64; 2] = [0.1, 0.06];
/// That share. Three fifths of it kept the fluid at rest round 200 drawn circles.
const LINEAR_ON_STRETCHED_CELLS: f64 = 0.25;
/// A plane wall at right angles to an axis needs it only later, and stays exact for faster flows.
const THIN_LAMBDA_ON_A_PLANE: [f64; 2] = [0.007, 0.002];
/// Within this share of a link from its middle, J − E fades out. The rule then ends in plain bounce-back, so that a
/// face between two cells is the same wall as a side or a mask, and moving it changes nothing abruptly.
const NEAR_THE_MIDDLE: f64 = 0.02;
/// A wall runs straight through a side if a link meets it within this share of where its projection on the side does.
const STRAIGHT: f64 = 0.05;
/// That counts for the nodes within so many cells of the side.
const NEAR_A_SIDE: isize = 2;
/// A wall is plane if its links meet it within this share of each other.
const FLAT: f64 = 1e-6;
/// The leakiness of a link into a turning surface, as that of one whose wall is this far from half-way.
const TURNING_LEAKINESS: f64 = 0.25;
/// The change of velocity, over the speed of sound, by which the equilibrium is differentiated.
const NUDGE: f64 = 1e-6;

impl Arrival<'_> {
    pub(super) fn curved_wall(&self, hit: &Hit) -> Rule {
        let (share, velocity) =
            (hit.distance(), self.domain.surface_velocity(hit.obstacle, hit.point, self.time));
        let (push, behind) = (self.push(velocity), (share != 0.5).then(|| self.node_behind()).flatten());
        let mut rule = self.linear(share, behind, push);
        if self.domain.is_coarse {
            return rule;
        }
        if let Some(step) = behind.filter(|_| self.runs_straight_through_open_sides(share)) {
            let linear = self.linear_at_the_node() * (1.0 - share / NEAR_THE_NODE).max(0.0);
            rule = rule.blended(
                self.quadratic(share, step, velocity),
                (1.0 - linear) * (1.0 - self.linear_in_a_thin_fluid(share)),
            );
        }
        let off_centre = if rule.as_copy().is_some() { 0.0 } else { (share - 0.5).abs() };
        let rests = push == 0.0 && !self.domain.surface_changes(hit.obstacle);
        let leakiness = off_centre.max(if rests { 0.0 } else { TURNING_LEAKINESS });
        // Links that cross each other cancel a flow along the wall only if both take it at their middle.
        let middle = hit.point.map(|_| difference(self.domain.along(self.node, self.back(), 0.5), hit.shift));
        let swept = -self.push(self.domain.surface_velocity(hit.obstacle, middle, self.time));
        Rule { leakiness: self.weight() * leakiness, swept, ..rule }
    }

    /// How far λ is on the way between two values, from 0 to 1.
    fn way_between(&self, [from, to]: [f64; 2]) -> f64 {
        ((self.scheme.lambda() - from) / (to - from)).clamp(0.0, 1.0)
    }

    fn is_long(&self, axis: usize) -> bool {
        self.scheme.spacing()[axis] > LONG_SIDE * self.scheme.shortest_side()
    }

    /// The linear rule's share if the wall touched the node.
    fn linear_at_the_node(&self) -> f64 {
        let back = self.back();
        let mut long = self.domain.lattice().axes().filter(|&a| back[a] != 0 && self.is_long(a));
        let is_across = long.any(|a| !self.domain.is_open_towards(self.node, Side::towards(a, back[a])));
        LINEAR_AT_THE_NODE.max(self.way_between(if is_across { CALM_LAMBDA } else { CALM_LAMBDA_ELSEWHERE }))
    }

    /// Whether the node behind lies beyond an inlet or an outlet.
    fn is_open_behind(&self) -> bool {
        self.domain
            .crossings(self.node, STEPS[self.q])
            .any(|crossing| !matches!(crossing.condition, Condition::Slip))
    }

    /// Whether the wall is at right angles to each inlet and outlet that is near. The flow there goes on as a copy, on which
    /// the quadratic rule of any other wall would feed and grow.
    fn runs_straight_through_open_sides(&self, share: f64) -> bool {
        let Self { domain, node, .. } = *self;
        let is_near = |side: &Side| {
            domain.condition_at(node, *side).is_open()
                && domain.neighbour(node, side.outward().map(|c| c * NEAR_A_SIDE)).is_none()
        };
        let mut near = domain.lattice().sides().filter(is_near);
        near.all(|side| self.is_straight_towards(side.opposite(), share, STRAIGHT))
    }

    /// Whether the wall stays at its share of the link, within a tolerance, if the link is turned to point towards a side
    /// or to run along it.
    fn is_straight_towards(&self, side: Side, share: f64, tolerance: f64) -> bool {
        [0, side.outward()[side.axis()]].into_iter().all(|along| {
            let step = AXES.map(|a| if a == side.axis() { along } else { self.back()[a] });
            self.domain.cut(self.node, step).is_some_and(|hit| (hit.distance() - share).abs() < tolerance)
        })
    }

    /// The share that the linear rule takes to keep a thin fluid at rest.
    fn linear_in_a_thin_fluid(&self, share: f64) -> f64 {
        let lattice = self.domain.lattice();
        let is_stretched = lattice.axes().any(|a| self.is_long(a));
        let least = if is_stretched { LINEAR_ON_STRETCHED_CELLS } else { 0.0 };
        let on_a_curve = self
            .way_between(THIN_LAMBDA)
            .max(LINEAR_WHERE_ERRATIC * self.way_between(ERRATIC_LAMBDA))
            .max(least * self.way_between(THIN_LAMBDA_ON_STRETCHED_CELLS));
        let is_flat_along =
            |&a: &usize| Side::ends(a).into_iter().any(|side| self.is_straight_towards(side, share, FLAT));
        let is_plane = || lattice.axes().filter(is_flat_along).count() + 1 == lattice.dimensions();
        if on_a_curve > 0.0 && is_plane() { self.way_between(THIN_LAMBDA_ON_A_PLANE) } else { on_a_curve }
    }

    /// The arriving population is the last one, corrected by the error of E at the wall.
    fn quadratic(&self, share: f64, behind: Step, velocity: Vector) -> Rule {
        let (arriving, leaving, here) = (self.q, OPPOSITE[self.q], [0; 3]);
        let gain = RELAXATION * 2.0 / (1.0 + share).powi(2);
        let offset = gain * ((share - 0.5).abs() / NEAR_THE_MIDDLE).min(1.0);
        // The weights of J(1/2), J(−1/2) and J(−3/2). J(0) is the mean of the first two, less an eighth of the curvature.
        let ahead = gain * (share + 0.5) * (share + 1.5) / 2.0 - 0.375 * offset;
        let back = -gain * (share - 0.5) * (share + 1.5) - 0.75 * offset;
        let far = gain * (share - 0.5) * (share + 0.5) / 2.0 + 0.125 * offset;
        // The mean takes J(−1/2) from this node, as MR1 does. So does all of it where the node behind is only a copy.
        let own = if self.is_open_behind() { back } else { -0.5 * offset };
        let seen = |q: usize| self.reflected(q, STEPS[arriving]);
        let terms = vec![
            Term::uncollided(here, arriving, 1.0 - ahead),
            Term::collided(here, leaving, ahead),
            Term::uncollided(here, leaving, own),
            Term::collided(behind, seen(leaving), back - own),
            Term::collided(here, arriving, -back),
            Term::uncollided(behind, seen(leaving), far),
            Term::collided(behind, seen(arriving), -far),
        ];
        // E at the node is linear in its momentum, to second order in the difference from the wall's.
        let (slopes, push) = (self.push_slopes(velocity), self.push(velocity));
        let momentum = AXES.map(|a| -offset * slopes[a] * self.scheme.spacing()[a]);
        Rule {
            terms,
            momentum,
            constant: gain * push - offset * (push - dot(slopes, velocity)),
            ..Rule::default()
        }
    }

    /// The gradient of [`push`](Self::push).
    fn push_slopes(&self, velocity: Vector) -> Vector {
        let nudge = NUDGE * self.scheme.gamma() * self.scheme.sound_speed_squared().sqrt();
        let nudged = |a: usize, by: f64| self.push(AXES.map(|k| velocity[k] + if k == a { by } else { 0.0 }));
        AXES.map(|a| (nudged(a, nudge) - nudged(a, -nudge)) / (2.0 * nudge))
    }

    /// Linear interpolation after Bouzidi, Firdaouss and Lallemand (2001), with a force term that
    /// keeps hydrostatic balance exact.
    fn linear(&self, share: f64, behind: Option<Step>, push: f64) -> Rule {
        let (outgoing, twice) = (OPPOSITE[self.q], 2.0 * share);
        let second = match behind {
            _ if twice > 1.0 => Term::collided([0; 3], self.q, 1.0 - 1.0 / twice),
            Some(step) => Term::collided(step, self.reflected(outgoing, STEPS[self.q]), 1.0 - twice),
            None => return self.bounce_back(push),
        };
        let force = second.weight * self.linear_part(self.force) / self.scheme.gamma();
        Rule {
            terms: vec![Term::collided([0; 3], outgoing, 1.0 - second.weight), second],
            constant: push / twice.max(1.0) - force,
            ..Rule::default()
        }
    }

    /// The step to the next node away from the wall, if the link to it is open. Beyond a slip side that node is the
    /// mirror image of the last one, and beyond an inlet or an outlet its copy.
    fn node_behind(&self) -> Option<Step> {
        let step = STEPS[self.q];
        let is_walled = self
            .domain
            .crossings(self.node, step)
            .any(|crossing| matches!(crossing.condition, Condition::Wall(_)));
        (!is_walled && self.domain.cut(self.node, step).is_none()).then(|| self.inner_part(step))
    }
}

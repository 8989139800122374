//! Outlets.
//!
//! Beyond each last node lies a *ghost*: its copy, at another density. So a developed flow passes unchanged, however
//! fast it is. The populations that arrived last tell what that density was, and each step corrects it by the error of
//!
//! ```text
//!   p − μ ∂u_n/∂n = the outlet's pressure
//! ```
//!
//! at the side. With the copy's ∂u_t/∂n = 0, that is the "do-nothing" condition of finite elements. The pressure is
//! extrapolated from the normal stress along the side, which is even across a developed flow. The density is not,
//! since it also makes up for the lattice's errors.
//!
//! A *mirror* takes the flow's mirror image instead. So does any outlet at which a wall slopes or steps.

use super::{Arrival, FlowTerm, Rule, Term};
use crate::domain::Varying;
use crate::domain::{Condition, Domain, Side};
use crate::lattice::{AXES, Index, STEPS, Step, mirrored};
use crate::scheme::Scheme;

/// A step corrects a ghost's density by the error at the side times this and ω. With half as much again, waves grow
/// between the walls of long cells.
const GAIN: f64 = 0.5;
/// The same on multigrid's coarse levels. They read a residual at the side as an error of pressure, and with the finest
/// level's gain they overshoot where a fast flow enters.
const COARSE_GAIN: f64 = 0.8;
/// The terms that damp the last cell count λ as at least this. With less, a jet can grow out of a fluid at rest.
const LEAST_LAMBDA: f64 = 0.15;
/// The weight of the friction at the last cell, over that of the true friction. A quarter would be exact on long cells,
/// but multigrid takes fewer sweeps with more.
const FRICTION: f64 = 0.5;
/// Unless the cell is short, that weight is at least this times λ, which multigrid needs on square cells.
const LEAST_FRICTION_PER_LAMBDA: f64 = 3.0;
/// The friction counts λ up to this. Beyond it, a ripple along the side would grow.
const MOST_LAMBDA: f64 = 2.0 / 3.0;
/// That friction counts λ at most so many times over. With more, a fluid of small λ would start to circle behind a step.
const MOST_EXAGGERATION: f64 = 5.0;
/// Where two outlets meet, that friction counts so many times. Nothing else damps a flow that enters by the one and leaves by
/// the other. A coarse level would diverge with it.
const CORNER_FRICTION: f64 = 4.0;
/// A step goes this share of the way to a mirror's value. That changes no steady flow, but damps waves that flip with
/// each step, which anti-bounce-back would send back whole.
const MIRROR_RELAXATION: f64 = 0.5;
/// A wall slopes if it moves by more than so many cells from the last node to the one before. Up to this, ghosts are as
/// accurate as a mirror.
const MOST_SLOPE: f64 = 0.1;

/// By how much the density of a node's ghost exceeds the node's own: the value of `rule`, less the copies that arrive
/// on the `counted` links over their `weight`. Each link that is `served` then gains its own weight times that.
pub(crate) struct GhostDensity {
    pub rule: Rule,
    pub served: Vec<usize>,
    /// Those that pass no other outlet.
    pub counted: Vec<usize>,
    pub weight: f64,
}

impl GhostDensity {
    /// None unless a link of the node passes an outlet at `side`.
    pub fn new(scheme: &Scheme, domain: &Domain, (node, side): (Index, Side), time: f64) -> Option<Self> {
        let Condition::Outlet { pressure, mirrors: false } = domain.condition_at(node, side) else {
            return None;
        };
        let last = LastNode { scheme, domain, node, side };
        let links = Vec::from_iter(last.free_links().filter(|link| !link.crosses_a_mirror()));
        if links.is_empty() {
            return None;
        }
        let own = || links.iter().filter(|link| link.outlets().count() == 1);
        let (counted, weight) =
            (Vec::from_iter(own().map(|link| link.q)), own().map(Arrival::weight).sum::<f64>());
        let terms = counted.iter().map(|&q| Term::uncollided([0; 3], q, 1.0 / weight)).collect();
        let mut rule = Rule { terms, ..Rule::default() };
        let gain = scheme.omega() * if domain.is_coarse { COARSE_GAIN } else { GAIN };
        let friction = if counted.len() < links.len() && !domain.is_coarse { CORNER_FRICTION } else { 1.0 };
        rule.add(last.density_at_the_side(friction), -gain);
        rule.add(last.acceleration(), 1.0);
        rule.constant += gain * last.stated_density(pressure, [0; 3], time);
        Some(Self { rule, served: links.iter().map(|link| link.q).collect(), counted, weight })
    }
}

impl Domain {
    /// Turns each outlet into a mirror unless all its fluid goes straight on, since only then is the last node's copy
    /// the flow beyond it. The whole patch changes, because a jet forms where a mirror borders on ghosts.
    pub(in crate::domain) fn with_mirrors_at_slopes(mut self) -> Self {
        for patch in 0..self.patch_count() {
            let side = self.plan.patches[patch].side;
            let bends = |node: Index| {
                self.is_fluid(node)
                    && self.patch_at(node, side) == patch
                    && !self.goes_straight_on(node, side)
            };
            if matches!(self.plan.patches[patch].boundary.0, Condition::Outlet { mirrors: false, .. })
                && self.nodes_beside(side).any(bends)
                && let Condition::Outlet { mirrors, .. } = &mut self.plan.patches[patch].boundary.0
            {
                *mirrors = true;
            }
        }
        self
    }

    /// Whether the last three cells before a side are open at a node, the walls beside it keep their distance, and it
    /// borders on no other patch of that side.
    fn goes_straight_on(&self, node: Index, side: Side) -> bool {
        let is_open = |node| Side::ends(side.axis()).into_iter().all(|end| self.is_open_towards(node, end));
        let Some(inner) = self.neighbour(node, side.opposite().outward()) else { return false };
        let slopes = |towards: Side| {
            let [last, before] =
                [node, inner].map(|node| self.cut(node, towards.outward()).map_or(1.0, |hit| hit.distance()));
            (last - before).abs() > MOST_SLOPE
        };
        let patch = self.patch_at(node, side);
        let borders = |step: &Step| {
            let other = self.image(node, AXES.map(|a| if a == side.axis() { 0 } else { step[a] }));
            self.patch_at(other, side) != patch && self.is_port(other, side)
        };
        is_open(node)
            && is_open(inner)
            && !self.lattice().directions().iter().any(borders)
            && !self.lattice().sides().filter(|other| other.axis() != side.axis()).any(slopes)
    }

    fn nodes_beside(&self, side: Side) -> impl Iterator<Item = Index> {
        let ([a, b], cells) = (side.tangents(), self.cells());
        let last = if side.is_high() { cells[side.axis()] - 1 } else { 0 };
        (0..cells[a] * cells[b]).map(move |k| {
            let mut node = [last; 3];
            (node[a], node[b]) = (k % cells[a], k / cells[a]);
            node
        })
    }
}

/// A fluid node beside an outlet.
#[derive(Clone, Copy)]
struct LastNode<'a> {
    scheme: &'a Scheme,
    domain: &'a Domain,
    node: Index,
    side: Side,
}

impl<'a> LastNode<'a> {
    /// Its links through the outlet that no wall or inlet takes.
    fn free_links(self) -> impl Iterator<Item = Arrival<'a>> {
        let Self { scheme, domain, node, side } = self;

        let links = (1..domain.lattice().q()).map(move |q| Arrival::new(scheme, domain, node, q));
        links.filter(move |link| link.crossed().any(|crossed| crossed == side)).filter(move |link| {
            link.crossings().all(|crossing| !crossing.condition.is_no_slip())
                && domain.cut(node, link.back()).is_none()
        })
    }

    fn inwards(&self) -> Step {
        self.side.outward().map(|c| -c)
    }

    fn outwards(&self) -> f64 {
        self.side.outward()[self.side.axis()] as f64
    }

    fn tangents(&self) -> f64 {
        (self.domain.lattice().dimensions() - 1) as f64
    }

    /// By how much the populations that enter change in this step, over their weights, as the flow speeds up. It is what the one along
    /// the normal does at the next node. Without it, an outlet would add the inertia of a cell to the flow.
    fn acceleration(&self) -> Rule {
        let Self { scheme, domain, node, side } = *self;
        let has_inner =
            domain.is_open_towards(node, side.opposite()) && domain.neighbour(node, self.inwards()).is_some();
        let entering = STEPS
            .iter()
            .position(|&step| step == self.inwards())
            .filter(|_| domain.plan.follows_time && has_inner);
        let terms = |q: usize| {
            let weight = 1.0 / scheme.weights()[q];
            vec![Term::collided([0; 3], q, weight), Term::uncollided(self.inwards(), q, -weight)]
        };
        Rule { terms: entering.map(terms).unwrap_or_default(), ..Rule::default() }
    }

    /// The excess density that stands for p − μ ∂u_n/∂n at the side.
    ///
    /// The extrapolation cannot see a ripple that runs upstream, so two terms that vanish with the cell's length damp it.
    /// One is |u_n| ρ h ∂u_n/∂n, which also calms a flow that enters. The other is [friction](Self::friction), times a factor.
    fn density_at_the_side(&self, friction: f64) -> Rule {
        let (scheme, normal) = (self.scheme, self.side.axis());
        // The stress along the side holds 2μ ∂u_n/∂n already, shared among the tangents.
        let viscous = scheme.lambda().max(LEAST_LAMBDA) * (1.0 + 2.0 / self.tangents());
        let drag = 0.5 * scheme.spacing()[normal].powi(2) / (scheme.gamma() * scheme.sound_speed_squared());
        let [momentum, signed_flux] = [viscous, drag].map(|weight| self.outwards() * weight);
        let inner =
            FlowTerm { pressure: -0.5, momentum, signed_flux, ..FlowTerm::at(self.inwards(), normal) };
        let own = FlowTerm { step: [0; 3], pressure: 1.5, ..inner.times(-1.0) };
        let mut rule = Rule { flow: vec![own, inner], ..Rule::default() };
        for axis in self.domain.lattice().axes().filter(|&axis| axis != normal) {
            rule.add(self.friction(axis), friction);
        }
        rule
    }

    /// What the friction along a tangent gains over the last cell. On long cells it alone sets the profile.
    fn friction(&self, axis: usize) -> Rule {
        let (h, lambda) = (self.scheme.spacing(), self.scheme.lambda().min(MOST_LAMBDA));
        let stretch = (h[self.side.axis()] / h[axis]).powi(2);
        let counted = lambda.max(LEAST_LAMBDA).min(MOST_EXAGGERATION * lambda);
        let least = LEAST_FRICTION_PER_LAMBDA * counted / self.tangents() * stretch.min(1.0);
        let [own, inner] = [[0; 3], self.inwards()].map(|step| self.reaches(step, axis));
        // A wall that nearly touches a node would give it a weight without bound.
        let nearest = own.iter().chain(&inner).fold(0.5, |nearest, (reach, _)| reach.min(nearest));
        let weight = 2.0 * nearest * self.outwards() * (FRICTION * lambda * stretch).max(least);
        let mut rule = Rule::default();
        rule.add(self.curvature([0; 3], own), weight);
        rule.add(self.curvature(self.inwards(), inner), -weight);
        rule
    }

    /// From the node at a step, both ways along an axis: the cells to the next point at which u_n is known, and the step to
    /// that node unless it is a wall. Beyond an open or a slip side lies the node's own image.
    fn reaches(&self, step: Step, axis: usize) -> [(f64, Option<Step>); 2] {
        let (domain, node) = (self.domain, self.domain.image(self.node, step));
        Side::ends(axis).map(|side| {
            match (domain.cut(node, side.outward()), domain.neighbour(node, side.outward())) {
                (Some(hit), _) => (hit.distance().max(f64::EPSILON), None),
                (None, None) if domain.condition_at(node, side).is_no_slip() => (0.5, None),
                (None, None) => (1.0, Some(step)),
                (None, Some(_)) => (1.0, Some(AXES.map(|a| step[a] + side.outward()[a]))),
            }
        })
    }

    /// The second difference of ρu_n over those points, with the walls at rest.
    fn curvature(&self, step: Step, reaches: [(f64, Option<Step>); 2]) -> Rule {
        let term = |step, momentum| FlowTerm { momentum, ..FlowTerm::at(step, self.side.axis()) };
        let terms = reaches.into_iter().flat_map(|(reach, next)| {
            let weight = 2.0 / (reach * (reaches[0].0 + reaches[1].0));
            [Some(term(step, -weight)), next.map(|next| term(next, weight))]
        });
        Rule { flow: terms.flatten().collect(), ..Rule::default() }
    }

    /// The excess density half-way along a step, with the hydrostatic part from the side's middle on top of `pressure`.
    fn stated_density(&self, pressure: &Varying<[f64; 2], f64>, step: Step, time: f64) -> f64 {
        let pressure = pressure.at(self.domain.place_on(self.side, self.node, step), time);
        let (force, h, cells) = (self.scheme.force(), self.scheme.spacing(), self.domain.cells());
        let depth = |a: usize| h[a] * (self.node[a] as f64 + 0.5 * (1 + step[a] - cells[a] as isize) as f64);
        let tangents = self.side.tangents().into_iter().filter(|&a| !self.domain.is_periodic(a));
        (pressure + tangents.map(|a| force[a] * depth(a)).sum::<f64>())
            / (self.scheme.gamma() * self.scheme.sound_speed_squared())
    }
}

impl Arrival<'_> {
    pub(super) fn crosses_a_mirror(&self) -> bool {
        self.crossings().any(|crossing| matches!(crossing.condition, Condition::Outlet { mirrors: true, .. }))
    }

    /// Anti-bounce-back from the flow's mirror image, in which the velocity along the side has the other sign.
    pub(super) fn mirror_outlet(&self) -> Rule {
        let (Self { scheme, domain, node, .. }, back) = (*self, self.back());
        let leaving = self.outlets().fold(self.q, |q, (side, _)| mirrored(q, side.axis()));
        let terms = vec![Term::collided(self.inner_part(back), self.reflected(leaving, back), -1.0)];
        let mut rule = Rule { terms, ..Rule::default() };
        for (side, pressure) in self.outlets() {
            let last = LastNode { scheme, domain, node, side };
            rule.constant += 2.0 * self.weight() * last.stated_density(pressure, back, self.time)
                / self.outlets().count() as f64;
            rule.flow.extend(self.convective_flux(last));
        }
        let mut unchanged = Rule { terms: vec![Term::uncollided([0; 3], self.q, 1.0)], ..Rule::default() };
        self.outlets().for_each(|(side, _)| {
            unchanged.add(LastNode { scheme, domain, node, side }.acceleration(), self.weight())
        });
        unchanged.blended(rule, MIRROR_RELAXATION)
    }

    /// The mirror image has the same ρu_n², which anti-bounce-back would reverse. The link along the normal also
    /// takes out what the diagonals bring from their neighbours, which would bend a fast flow.
    fn convective_flux(&self, last: LastNode) -> Vec<FlowTerm> {
        let side = last.side;
        let term = |link: &Arrival, step: Step, factor: f64| FlowTerm {
            flux: factor * link.quadratic_part(side.axis()),
            ..FlowTerm::at(step, side.axis())
        };
        let mut terms = vec![term(self, self.inner_part(self.back()), 2.0)];
        for link in last.free_links().filter(|_| side.outward() == self.back()) {
            terms.extend([term(&link, link.inner_part(link.back()), -1.0), term(&link, [0; 3], 1.0)]);
        }
        terms
    }

    /// The outlets that the link crosses, each with its pressure.
    fn outlets(&self) -> impl Iterator<Item = (Side, &Varying<[f64; 2], f64>)> {
        self.crossings().filter_map(|crossing| match crossing.condition {
            Condition::Outlet { pressure, .. } => Some((crossing.side, pressure)),
            _ => None,
        })
    }
}

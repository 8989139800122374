//! The boundary conditions, each as a rule that gives a population which streaming cannot supply from the
//! populations of its own node and its neighbours. `docs/method.md` states them.

mod curved;
mod equilibrium;
mod outlet;
mod prescribed;

pub(crate) use outlet::GhostDensity;

use super::Crossing;
use super::bodies::Hit;
use super::{Condition, Domain, Side};
use crate::lattice::{AXES, Index, OPPOSITE, STEPS, Step, Vector, mirrored};
use crate::scheme::Scheme;

/// A weighted population, at most one step from the node that it serves.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    pub step: Step,
    pub q: usize,
    pub weight: f64,
    /// It is taken after the collision, and not before.
    pub is_collided: bool,
}

/// A weighted sum of what a node's flow is like along a side's normal n, in index units.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct FlowTerm {
    pub step: Step,
    pub normal: usize,
    /// The weight of the mean normal stress along the other axes, as an excess density.
    pub pressure: f64,
    /// The weight of ρu_n.
    pub momentum: f64,
    /// The weight of ρu_n².
    pub flux: f64,
    /// The weight of ρu_n |u_n|.
    pub signed_flux: f64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Rule {
    pub terms: Vec<Term>,
    /// The weights of its own node's momentum, in index units.
    pub momentum: Vector,
    pub flow: Vec<FlowTerm>,
    pub constant: f64,
    /// Where an obstacle cuts the link, and takes up its momentum.
    pub hit: Option<Hit>,
    /// Zero if the link keeps the mass. Otherwise its share in returning what such links leak.
    pub leakiness: f64,
    /// The mass that the surface's own motion sweeps out through the link in a step.
    pub swept: f64,
}

impl Term {
    pub fn collided(step: Step, q: usize, weight: f64) -> Self {
        Self { step, q, weight, is_collided: true }
    }

    fn uncollided(step: Step, q: usize, weight: f64) -> Self {
        Self { step, q, weight, is_collided: false }
    }
}

impl FlowTerm {
    fn at(step: Step, normal: usize) -> Self {
        Self { step, normal, ..Self::default() }
    }

    fn times(self, factor: f64) -> Self {
        Self::at(self.step, self.normal).plus(self, factor)
    }

    fn plus(self, other: Self, factor: f64) -> Self {
        Self {
            pressure: self.pressure + factor * other.pressure,
            momentum: self.momentum + factor * other.momentum,
            flux: self.flux + factor * other.flux,
            signed_flux: self.signed_flux + factor * other.signed_flux,
            ..self
        }
    }
}

impl Rule {
    fn copying(step: Step, q: usize) -> Self {
        Self { terms: vec![Term::collided(step, q, 1.0)], ..Self::default() }
    }

    /// Adds a multiple of another rule.
    fn add(&mut self, other: Self, factor: f64) {
        for term in other.terms {
            let key = |term: &Term| (term.step, term.q, term.is_collided);
            match self.terms.iter_mut().find(|known| key(known) == key(&term)) {
                Some(known) => known.weight += factor * term.weight,
                None => self.terms.push(Term { weight: factor * term.weight, ..term }),
            }
        }
        for term in other.flow {
            match self.flow.iter_mut().find(|known| (known.step, known.normal) == (term.step, term.normal)) {
                Some(known) => *known = known.plus(term, factor),
                None => self.flow.push(term.times(factor)),
            }
        }
        self.momentum = AXES.map(|a| self.momentum[a] + factor * other.momentum[a]);
        self.constant += factor * other.constant;
    }

    /// The weighted mean of two rules, in which the other has a share.
    fn blended(self, other: Self, share: f64) -> Self {
        let mut mean = Self::default();
        mean.add(self, 1.0 - share);
        mean.add(other, share);
        mean
    }

    /// The step to the one population that it copies, and that population, if it does no more than add its constant.
    pub fn as_copy(&self) -> Option<(Step, usize)> {
        match (&self.terms[..], self.momentum == [0.0; 3] && self.flow.is_empty()) {
            (&[Term { step, q, weight: 1.0, is_collided: true }], true) => Some((step, q)),
            _ => None,
        }
    }
}

/// Population `q` arriving at a fluid node.
#[derive(Clone, Copy)]
pub(crate) struct Arrival<'a> {
    pub scheme: &'a Scheme,
    pub domain: &'a Domain,
    pub node: Index,
    pub q: usize,
    /// In steps.
    pub time: f64,
    /// The body force on the node.
    pub force: Vector,
}

impl<'a> Arrival<'a> {
    /// At the start, and under the scheme's uniform force.
    pub fn new(scheme: &'a Scheme, domain: &'a Domain, node: Index, q: usize) -> Self {
        Self { scheme, domain, node, q, time: 0.0, force: scheme.force() }
    }

    /// Whether its rule's constant changes in time.
    pub fn changes(&self, rule: &Rule) -> bool {
        self.crossings().any(|crossing| crossing.condition.changes())
            || rule.hit.is_some_and(|hit| {
                self.domain.surface_changes(hit.obstacle) || self.domain.force_fields() > 1
            })
    }

    /// The patches that it comes through.
    pub fn crossings(&self) -> impl Iterator<Item = Crossing<'a>> + Clone + use<'a> {
        self.domain.crossings(self.node, self.back())
    }

    /// The rule for this population; none if it simply streams.
    pub fn rule(&self) -> Option<Rule> {
        let crosses = |is: fn(&Condition) -> bool| self.crossings().any(|crossing| is(crossing.condition));
        let (inlet, wall) =
            (crosses(|c| matches!(c, Condition::Inlet(_))), crosses(|c| matches!(c, Condition::Wall(_))));
        let hit = self.domain.cut(self.node, self.back());
        let rule = match hit {
            // An inlet's links carry a given mass, and a wall ends a link half-way at the latest.
            Some(hit) if !inlet && (!wall || hit.distance() < 0.5) => self.curved_wall(&hit),
            _ if inlet || wall => self.prescribed_velocity(hit.is_some()),
            _ if self.crosses_a_mirror() => self.mirror_outlet(),
            // An outlet's copy is completed by its `GhostDensity`.
            _ if self.crossed().next().is_some() || self.domain.leaves_its_layer(self.node, self.back()) => {
                Rule::copying(self.inner_part(self.back()), self.reflected(self.q, self.back()))
            }
            _ => return None,
        };
        Some(Rule { hit, ..rule })
    }

    /// The step to where the population comes from.
    fn back(&self) -> Step {
        STEPS[OPPOSITE[self.q]]
    }

    /// The sides that it comes through.
    pub fn crossed(&self) -> impl Iterator<Item = Side> + Clone + use<> {
        self.domain.sides_crossed(self.node, self.back()).into_iter().flatten()
    }

    fn inner_part(&self, step: Step) -> Step {
        self.domain.inner_part(self.node, step)
    }

    /// The population that `q` is the mirror image of, beyond the slip sides that a step crosses.
    fn reflected(&self, q: usize, step: Step) -> usize {
        let mirrors = self
            .domain
            .crossings(self.node, step)
            .filter(|crossing| matches!(crossing.condition, Condition::Slip));
        mirrors.fold(q, |q, mirror| mirrored(q, mirror.side.axis()))
    }

    /// Half-way bounce-back, plus a constant.
    fn bounce_back(&self, constant: f64) -> Rule {
        Rule { constant, ..Rule::copying([0; 3], OPPOSITE[self.q]) }
    }
}

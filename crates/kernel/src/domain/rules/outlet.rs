//! Outlets: anti-bounce-back, which sets the flux of normal momentum through the side.
//!
//! Two links cross at each point of the side, one from this node and one from its *partner*. The sum of their four
//! populations is that flux. The difference of the two that arrive is the flow along the side, which is that of the
//! last nodes, or zero at a mirror.

use super::{Arrival, Convection, PRODUCTS, Rule, Term};
use crate::domain::{Condition, Face};
use crate::lattice::{OPPOSITE, STEPS, mirrored};

/// A step goes this share of the way to the rule's value. That changes no steady flow, but damps waves that flip with
/// each step, which anti-bounce-back would send back whole.
const RELAXATION: f64 = 0.5;

impl Arrival<'_> {
    pub(super) fn outlet(&self) -> Rule {
        let (step, partners) = (self.inner_part(self.back()), self.leaving_the_partner());
        let seen = |q: usize| self.reflected(q, self.back());
        let terms = match partners == OPPOSITE[self.q] || self.outlets().any(|(_, _, mirrors)| mirrors) {
            true => vec![Term::collided(step, seen(partners), -1.0)],
            false => vec![
                Term::collided([0; 3], OPPOSITE[self.q], -0.5),
                Term::collided([0; 3], OPPOSITE[partners], -0.5),
                Term::collided(step, seen(partners), -0.5),
                Term::collided(step, seen(self.q), 0.5),
            ],
        };
        let pressures = self.outlets().map(|(face, pressure, _)| pressure + self.hydrostatic_pressure(face));
        let pressure = pressures.sum::<f64>() / self.outlets().count() as f64;
        let density = pressure / (self.scheme.gamma() * self.scheme.sound_speed_squared());
        let convection = match self.crossed().find(|face| face.outward() == self.back()) {
            Some(face) => {
                [self.convection().into(), self.rebalancing(face), self.continuation(face)].concat()
            }
            None => self.convection().into(),
        };
        let rule = Rule { terms, convection, constant: 2.0 * self.weight() * density, ..Rule::default() };
        let unchanged = Rule { terms: vec![Term::uncollided([0; 3], self.q, 1.0)], ..Rule::default() };
        unchanged.blended(rule, RELAXATION)
    }

    /// The outlets that the link crosses, each with its pressure and whether it is a mirror.
    fn outlets(&self) -> impl Iterator<Item = (Face, f64, bool)> {
        self.crossed().filter_map(|face| match *self.domain.condition(face) {
            Condition::Outlet { pressure, mirrors } => Some((face, pressure, mirrors)),
            _ => None,
        })
    }

    fn leaving_the_partner(&self) -> usize {
        self.outlets().fold(self.q, |q, (face, ..)| mirrored(q, face.axis()))
    }

    /// The link's share of the convective flux, half from its own node and half from its partner.
    fn convection(&self) -> [Convection; 2] {
        let normal = self.outlets().next().map_or(0, |(face, ..)| face.axis());
        let half = |step, pair: [usize; 2]| {
            let ([first, second], mut weights) =
                (pair.map(|q| Self { q, ..*self }.quadratic_part()), [0.0; 9]);
            (0..PRODUCTS.len()).for_each(|k| weights[k] = 0.5 * (first[k] + second[k]));
            Convection { step, weights, normal }
        };
        let pair = [self.q, self.leaving_the_partner()];
        [half([0; 3], pair), half(self.inner_part(self.back()), pair.map(|q| self.reflected(q, self.back())))]
    }

    /// In a developed flow, a node's links together carry its own convective flux, and not a mean with its partners'.
    /// The link along the normal makes up the difference, which would otherwise bend a fast flow.
    fn rebalancing(&self, face: Face) -> Vec<Convection> {
        let through_the_side =
            |q: &usize| *q != self.q && STEPS[*q][face.axis()] == STEPS[self.q][face.axis()];
        let links = (0..self.domain.lattice().q()).filter(through_the_side).map(|q| Self { q, ..*self });
        let is_free = |link: &Self| {
            let is_open =
                |face| matches!(self.domain.condition(face), Condition::Outlet { .. } | Condition::Slip);
            link.crossed().all(is_open) && self.domain.cut(self.node, link.back()).is_none()
        };
        // The third order spreads ρu² along the side. The collision takes that for a strain, and answers with a stress.
        let (a, cs2) = (face.axis(), self.scheme.sound_speed_squared());
        let magic = self.scheme.lambda() * (1.0 / self.scheme.rates_by_order().third[a] - 0.5);
        let share = 1.0 - 8.0 * magic * cs2 / (self.scheme.spacing()[a].powi(2) - cs2);
        let scaled = |term: Convection, by: f64| Convection {
            weights: term.weights.map(|weight| by * weight),
            ..term
        };
        let difference = |[own, partner]: [Convection; 2]| [scaled(own, share), scaled(partner, -share)];
        links.filter(is_free).flat_map(|link| difference(link.convection())).collect()
    }

    /// What ρu² gains from the last node to the side. By continuity, that is u times what flows into the node's cell along
    /// the side. It damps the ripple that a fast flow would send upstream, and with |u| it does so for an inflow too.
    fn continuation(&self, face: Face) -> Vec<Convection> {
        let (domain, mut terms) = (self.domain, Vec::new());
        let is_open = |beside: &Face| {
            let is_closed =
                !matches!(domain.condition(*beside), Condition::Outlet { .. } | Condition::Inlet(_));
            domain.is_open_towards(self.node, *beside)
                && !(is_closed && domain.neighbour(self.node, beside.outward()).is_none())
        };
        for beside in domain.lattice().faces().filter(|beside| beside.axis() != face.axis()).filter(is_open) {
            let (b, mut weights) = (beside.axis(), [0.0; 9]);
            weights[PRODUCTS.len() + b] = -0.5 * beside.outward()[b] as f64 / self.scheme.gamma();
            let ends = [[0; 3], self.inner_part(beside.outward())];
            terms.extend(ends.map(|step| Convection { step, weights, normal: face.axis() }));
        }
        terms
    }

    /// How far the force raises the pressure from the middle of a side to where the link crosses it.
    fn hydrostatic_pressure(&self, face: Face) -> f64 {
        let (force, h, cells) = (self.scheme.force_3d(), self.scheme.spacing(), self.domain.cells_3d());
        let depth =
            |a: usize| h[a] * (self.node[a] as f64 + 0.5 * (1 + self.back()[a] - cells[a] as isize) as f64);
        face.tangents()
            .into_iter()
            .filter(|&a| !self.domain.is_periodic(a))
            .map(|a| force[a] * depth(a))
            .sum()
    }
}

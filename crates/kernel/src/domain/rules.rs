//! The boundary conditions, each as a rule that gives a population which streaming cannot supply
//! as a linear combination of populations after collision.

use super::bodies::Hit;
use super::{Condition, Domain, Side};
use crate::lattice::{DIRECTIONS, OPPOSITE, Q, mirrored};
use crate::scheme::Scheme;

/// A weighted post-collision population, at most one row from the node that it serves.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Term {
    pub column: usize,
    pub row_step: isize,
    pub q: usize,
    pub weight: f64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Rule {
    pub terms: Vec<Term>,
    pub constant: f64,
    /// The obstacle that takes up the momentum.
    pub obstacle: Option<usize>,
}

/// Population `q` arriving at a fluid node.
pub(crate) struct Arrival<'a> {
    pub scheme: &'a Scheme,
    pub domain: &'a Domain,
    pub node: [usize; 2],
    pub q: usize,
}

impl Arrival<'_> {
    /// The rule for this population; none if it simply streams.
    pub fn rule(&self) -> Option<Rule> {
        let back = DIRECTIONS[OPPOSITE[self.q]];
        if let Some(hit) = self.domain.cut(self.node, back) {
            return Some(Rule { obstacle: Some(hit.obstacle), ..self.interpolated_bounce_back(&hit) });
        }
        let crossed = self.domain.sides_crossed(self.node, back);
        // Through a corner, the side that prescribes most decides.
        let rank = |side: &Side| match self.domain.condition(*side) {
            Condition::Inlet(_) => 3,
            Condition::Wall(_) => 2,
            Condition::Outlet(_) => 1,
            Condition::Slip | Condition::Periodic => 0,
        };
        let Some(side) = crossed.into_iter().flatten().max_by_key(rank) else {
            return self.across_the_seam(back);
        };
        let is_wall =
            |side: Option<Side>| side.is_some_and(|s| matches!(self.domain.condition(s), Condition::Wall(_)));
        Some(match self.domain.condition(side) {
            Condition::Wall(_) if crossed.into_iter().all(is_wall) => self.bounce_back([0.0; 2]),
            Condition::Wall(velocity) => self.bounce_back(*velocity),
            Condition::Inlet(profile) => {
                let along = 1 - side.axis();
                let crossing = self.node[along] as f64 + 0.5 + 0.5 * back[along] as f64;
                self.bounce_back(profile(crossing / self.domain.cells()[along] as f64))
            }
            Condition::Outlet(pressure) => self.ghost(back, crossed, Some(*pressure)),
            Condition::Slip | Condition::Periodic => self.ghost(back, crossed, None),
        })
    }

    fn term(&self, step: [isize; 2], q: usize, weight: f64) -> Term {
        let column = self.domain.shifted(0, self.node[0], step[0]).unwrap_or(self.node[0]);
        Term { column, row_step: step[1], q, weight }
    }

    /// Rows do not wrap round by themselves.
    fn across_the_seam(&self, back: [isize; 2]) -> Option<Rule> {
        let wraps = !(0..self.domain.cells()[0] as isize).contains(&(self.node[0] as isize + back[0]));
        wraps.then(|| Rule { terms: vec![self.term(back, self.q, 1.0)], ..Rule::default() })
    }

    /// Half-way bounce-back, plus twice the odd part of the equilibrium at density 1.
    fn bounce_back(&self, velocity: [f64; 2]) -> Rule {
        let terms = vec![self.term([0, 0], OPPOSITE[self.q], 1.0)];
        let [u, v] = [velocity[0], velocity[1] / self.scheme.aspect_ratio()];
        let [m21, m12] = [u * u * v, u * v * v].map(|cubic| cubic / self.scheme.gamma().powi(2));
        let cubic = match DIRECTIONS[self.q].map(|c| c as f64) {
            [x, y] if x * y != 0.0 => (x * m12 + y * m21) / 4.0,
            [x, y] => -(x * m12 + y * m21) / 2.0,
        };
        Rule { terms, constant: 2.0 * (self.odd_part(velocity) + cubic), obstacle: None }
    }

    /// The share of a momentum that this population carries at equilibrium.
    fn odd_part(&self, momentum: [f64; 2]) -> f64 {
        let (c, h) = (DIRECTIONS[self.q], self.scheme.spacing());
        let along: f64 = (0..2).map(|a| c[a] as f64 * h[a] * momentum[a]).sum();
        self.scheme.weights()[self.q] * along / self.scheme.sound_speed_squared()
    }

    /// Linear interpolation after Bouzidi, Firdaouss and Lallemand (2001), with a force term that
    /// keeps hydrostatic balance exact.
    fn interpolated_bounce_back(&self, hit: &Hit) -> Rule {
        let (outgoing, ahead, twice) = (OPPOSITE[self.q], DIRECTIONS[self.q], 2.0 * hit.share);
        let half_way = self.bounce_back(hit.velocity);
        let second = if twice > 1.0 {
            self.term([0, 0], self.q, 1.0 - 1.0 / twice)
        } else if twice < 1.0
            && self.domain.neighbour(self.node, ahead).is_some()
            && self.domain.cut(self.node, ahead).is_none()
        {
            self.term(ahead, outgoing, 1.0 - twice)
        } else {
            return half_way;
        };
        let force = second.weight * self.odd_part(self.scheme.force()) / self.scheme.gamma();
        Rule {
            terms: vec![self.term([0, 0], outgoing, 1.0 - second.weight), second],
            constant: half_way.constant / twice.max(1.0) - force,
            obstacle: None,
        }
    }

    /// Streams from a node beyond the side that copies the one inside: mirrored at a slip side, and
    /// at an outlet with the density that gives the side itself its pressure.
    fn ghost(&self, mut back: [isize; 2], crossed: [Option<Side>; 2], pressure: Option<f64>) -> Rule {
        let mut q = self.q;
        for side in crossed.into_iter().flatten() {
            back[side.axis()] = 0;
            if matches!(self.domain.condition(side), Condition::Slip) {
                q = mirrored(q, side.axis());
            }
        }
        if let Some(hit) = self.domain.cut(self.node, back) {
            return Rule { obstacle: Some(hit.obstacle), ..self.bounce_back([0.0; 2]) };
        }
        let mut rule = Rule { terms: vec![self.term(back, q, 1.0)], ..Rule::default() };
        if let Some(pressure) = pressure {
            let share = 2.0 * self.scheme.weights()[q];
            rule.terms.extend((0..Q).map(|p| self.term(back, p, -share)));
            rule.constant = share * pressure / (self.scheme.gamma() * self.scheme.sound_speed_squared());
        }
        rule
    }
}

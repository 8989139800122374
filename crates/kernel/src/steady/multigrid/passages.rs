//! The shape of the space that the fluid fills: how it hangs together, and how wide it is.

use crate::domain::rules::Arrival;
use crate::domain::{Condition, Domain, Side};
use crate::lattice::{AXES, Index, OPPOSITE, Vector};
use crate::level::is_bounce_back;
use crate::scheme::Scheme;

/// The links are counted in about this many rows.
const SAMPLED_ROWS: usize = 200;

/// The links that obstacles cut.
#[derive(Default)]
pub(crate) struct CutLinks {
    pub all: f64,
    /// Those that plain bounce-back serves.
    pub bounce_backs: f64,
    /// Those that run along each axis.
    along: Vector,
}

impl CutLinks {
    pub fn count(scheme: &Scheme, domain: &Domain) -> Self {
        // In three dimensions the stride must not fall in step with the planes.
        let is_unlike = |stride: &usize| {
            (2..=*stride).all(|k| !stride.is_multiple_of(k) || !domain.height().is_multiple_of(k))
        };
        let stride = ((domain.rows() / SAMPLED_ROWS) | 1..).step_by(2).find(is_unlike).unwrap_or(1);
        let rows = if domain.obstacle_count() > 0 { domain.rows() } else { 0 };
        let (mut links, weight) = (Self::default(), stride as f64);
        for (node, outgoing, _) in (stride / 2..rows).step_by(stride).flat_map(|row| domain.cut_links(row)) {
            let arrival @ Arrival { q, .. } = Arrival::new(scheme, domain, node, OPPOSITE[outgoing]);
            links.all += weight;
            if arrival.rule().is_some_and(|rule| is_bounce_back(domain, node, q, &rule)) {
                links.bounce_backs += weight;
            }
            let mut axes = AXES.into_iter().filter(|&a| domain.lattice().directions()[q][a] != 0);
            if let (Some(axis), None) = (axes.next(), axes.next()) {
                links.along[axis] += weight;
            }
        }
        links
    }

    /// The mean width of the passages between the obstacles, in cells that are `growth` times the domain's.
    pub fn mean_width(&self, domain: &Domain, growth: Vector) -> f64 {
        // A slit of width h has 2q/3 cut links for h nodes. Only cells that grow across it make it narrower.
        let width = 2.0 / 3.0 * domain.lattice().q() as f64 * domain.fluid_nodes() as f64 / self.all;
        let grown: f64 = AXES.into_iter().map(|a| self.along[a] * growth[a]).sum();
        if grown > 0.0 { width * self.along.iter().sum::<f64>() / grown } else { width }
    }
}

/// Its lists have an entry for each fluid node, in the order of the grid.
pub(super) struct Passages<'a> {
    domain: &'a Domain,
    /// The index of each row's first fluid node.
    firsts: Vec<usize>,
    /// A bit for each face towards which a node is open.
    openings: Vec<u8>,
}

impl<'a> Passages<'a> {
    pub fn new(domain: &'a Domain) -> Self {
        let (mut firsts, mut openings) = (Vec::new(), Vec::with_capacity(domain.fluid_nodes()));
        for j in 0..domain.rows() {
            firsts.push(openings.len());
            let mut near = domain.obstacle_columns(j).into_iter().peekable();
            openings.extend(domain.runs_in(j).iter().flat_map(|run| run.columns.clone()).map(|i| {
                let is_open = |side: &Side| domain.is_open_towards(domain.node(j, i), *side);
                let bits =
                    |_| domain.lattice().sides().filter(is_open).fold(0, |bits, side| bits | 1 << side as u8);
                near.next_if_eq(&i).map_or(u8::MAX, bits)
            }));
        }
        Self { domain, firsts, openings }
    }

    /// The fluid nodes with their indices.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = (usize, Index)> {
        self.domain.runs().iter().flat_map(|run| {
            let first @ [_, j, k] = self.domain.node(run.row, run.columns.start);
            let index = self.index(first);
            run.columns.clone().map(move |i| (index + i - first[0], [i, j, k]))
        })
    }

    pub fn index(&self, node: Index) -> usize {
        self.firsts[self.domain.row_of(node)] + self.domain.fluid_before(node)
    }

    pub fn is_open(&self, index: usize, side: Side) -> bool {
        self.openings[index] >> side as u8 & 1 == 1
    }

    /// The share of the nodes that lie alone between two walls. In 3D, the rim of a wider pipe does not count.
    pub fn pinched(&self) -> f64 {
        let (domain, lattice, is_planar) = (self.domain, self.domain.lattice(), self.domain.last_axis() == 1);
        let next = |node: Index, side: Side| domain.neighbour(node, side.outward());
        let is_walled = |node: Index, side: Side| {
            !self.is_open(self.index(node), side)
                || (next(node, side).is_none()
                    && matches!(domain.condition_at(node, side), Condition::Wall(_)))
        };
        let is_alone =
            |node: Index| lattice.axes().any(|a| Side::ends(a).iter().all(|&side| is_walled(node, side)));
        let is_pinched = |&(index, node): &(usize, Index)| {
            let open = lattice.sides().filter(|&side| self.is_open(index, side));
            is_alone(node) && (is_planar || open.filter_map(|side| next(node, side)).all(is_alone))
        };
        self.nodes().filter(is_pinched).count() as f64 / self.openings.len() as f64
    }

    /// Each node's 1/w, where −∇²w = 1 with w = 0 on walls. A node that is p and q from the walls along an axis
    /// gets 2/pq for it, which is exact in a slit and in an elliptic pipe.
    pub fn frictions(&self, scheme: &Scheme) -> Vec<f32> {
        let (domain, sides) = (self.domain, scheme.spacing());
        let longest =
            domain.lattice().axes().map(|a| domain.cells()[a] as f64 * sides[a]).fold(0.0, f64::max);
        let mut frictions = vec![longest.powi(-2) as f32; self.openings.len()];
        for a in domain.lattice().axes() {
            let [low, high] = Side::ends(a);
            let mut below = self.distances(low, None);
            let above = self.distances(high, Some(&below));
            if matches!(domain.condition(low), Condition::Slip) {
                below = self.distances(low, Some(&above));
            }
            for (friction, (p, q)) in frictions.iter_mut().zip(below.into_iter().zip(above)) {
                *friction += 2.0 / (p * q * (sides[a] * sides[a]) as f32);
            }
        }
        frictions
    }

    /// The cells from each node to the nearest wall towards a face. A slip side mirrors the `opposite` distances.
    fn distances(&self, side: Side, opposite: Option<&[f32]>) -> Vec<f32> {
        let mut distances = vec![f32::INFINITY; self.openings.len()];
        let mut measure = |(index, node): (usize, Index)| {
            distances[index] =
                match (self.domain.neighbour(node, side.outward()), self.domain.condition_at(node, side)) {
                    _ if !self.is_open(index, side) => 0.5,
                    (Some(next), _) => distances[self.index(next)] + 1.0,
                    (None, Condition::Wall(_)) => 0.5,
                    (None, Condition::Slip) => {
                        opposite.map_or(f32::INFINITY, |opposite| opposite[index] + 1.0)
                    }
                    (None, _) => f32::INFINITY,
                }
        };
        // A second round carries them over a periodic side.
        for _ in 0..1 + usize::from(self.domain.is_periodic(side.axis())) {
            if side.is_high() {
                self.nodes().rev().for_each(&mut measure)
            } else {
                self.nodes().for_each(&mut measure)
            }
        }
        distances
    }

    /// Numbers the connected pieces of fluid within each box of so many cells along its `sides`. Returns each node's
    /// piece, and their count.
    pub fn pieces(&self, sides: Index) -> (Vec<u32>, usize) {
        let (mut pieces, mut count, mut pending) = (vec![u32::MAX; self.openings.len()], 0, Vec::new());
        for (index, seed) in self.nodes() {
            if pieces[index] != u32::MAX {
                continue;
            }
            pieces[index] = count;
            pending.push((index, seed));
            while let Some((index, node)) = pending.pop() {
                let open = self.domain.lattice().sides().filter(|&side| self.is_open(index, side));
                let beside = open.filter_map(|side| self.domain.neighbour(node, side.outward()));
                for next in
                    beside.filter(|next| AXES.iter().all(|&a| next[a] / sides[a] == seed[a] / sides[a]))
                {
                    let index = self.index(next);
                    if std::mem::replace(&mut pieces[index], count) == u32::MAX {
                        pending.push((index, next));
                    }
                }
            }
            count += 1;
        }
        (pieces, count as usize)
    }
}

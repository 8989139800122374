//! The shape of the space that the fluid fills: how it hangs together, and how wide it is.

use crate::domain::{Condition, Domain, Face};
use crate::lattice::{AXES, Index};
use crate::scheme::Scheme;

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
                let is_open = |face: &Face| domain.is_open_towards(domain.node(j, i), *face);
                let bits =
                    |_| domain.lattice().faces().filter(is_open).fold(0, |bits, face| bits | 1 << face as u8);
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
        let row = self.domain.row_of(node);
        let before = self.domain.runs_in(row).iter().take_while(|run| run.columns.start <= node[0]);
        self.firsts[row] + before.map(|run| run.columns.end.min(node[0]) - run.columns.start).sum::<usize>()
    }

    pub fn is_open(&self, index: usize, face: Face) -> bool {
        self.openings[index] >> face as u8 & 1 == 1
    }

    /// Each node's 1/w, where −∇²w = 1 with w = 0 on walls. A node that is p and q from the walls along an axis
    /// gets 2/pq for it, which is exact in a slit and in an elliptic pipe.
    pub fn frictions(&self, scheme: &Scheme) -> Vec<f32> {
        let (domain, sides) = (self.domain, scheme.spacing());
        let longest =
            domain.lattice().axes().map(|a| domain.cells_3d()[a] as f64 * sides[a]).fold(0.0, f64::max);
        let mut frictions = vec![longest.powi(-2) as f32; self.openings.len()];
        for a in domain.lattice().axes() {
            let [low, high] = Face::ends(a);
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
    fn distances(&self, face: Face, opposite: Option<&[f32]>) -> Vec<f32> {
        let (mut distances, condition) =
            (vec![f32::INFINITY; self.openings.len()], self.domain.condition(face));
        let mut measure = |(index, node): (usize, Index)| {
            distances[index] = match (self.domain.neighbour(node, face.outward()), condition) {
                _ if !self.is_open(index, face) => 0.5,
                (Some(next), _) => distances[self.index(next)] + 1.0,
                (None, Condition::Wall(_)) => 0.5,
                (None, Condition::Slip) => opposite.map_or(f32::INFINITY, |opposite| opposite[index] + 1.0),
                (None, _) => f32::INFINITY,
            }
        };
        // A second round carries them over a periodic side.
        for _ in 0..1 + usize::from(self.domain.is_periodic(face.axis())) {
            if face.is_high() {
                self.nodes().rev().for_each(&mut measure)
            } else {
                self.nodes().for_each(&mut measure)
            }
        }
        distances
    }

    /// The steps in which friction brings the flow in a typical passage to its steady speed.
    pub fn settling_steps(&self, scheme: &Scheme) -> f64 {
        let sum: f64 = self.frictions(scheme).into_iter().map(|friction| 1.0 / f64::from(friction)).sum();
        sum / self.openings.len() as f64 * scheme.gamma() / scheme.viscosity()
    }

    /// Numbers the connected pieces of fluid within each cube of so many cells a side. Returns each node's
    /// piece, and their count.
    pub fn pieces(&self, side: usize) -> (Vec<u32>, usize) {
        let (mut pieces, mut count, mut pending) = (vec![u32::MAX; self.openings.len()], 0, Vec::new());
        for (index, seed) in self.nodes() {
            if pieces[index] != u32::MAX {
                continue;
            }
            pieces[index] = count;
            pending.push((index, seed));
            while let Some((index, node)) = pending.pop() {
                let open = self.domain.lattice().faces().filter(|&face| self.is_open(index, face));
                let beside = open.filter_map(|face| self.domain.neighbour(node, face.outward()));
                for next in beside.filter(|next| AXES.iter().all(|&a| next[a] / side == seed[a] / side)) {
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

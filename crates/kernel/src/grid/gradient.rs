//! The density gradient's stencil near obstacles, which must not read through a wall.
//!
//! The vector loop takes each density from shared rows, in which a solid node has that of the nearest
//! fluid. Beside a thin wall no shared value suits both faces, so those nodes collide on their own.

use crate::collision::{Collider, density_gradient, place_in_block};
use crate::domain::Domain;
use crate::lattice::{AXES, Index, MAX_Q, OPPOSITE, Step};
use crate::simd::{RowLines, STENCIL_ROWS};

/// One of the stencil's rows, and a column.
type Place = (u32, u32);
/// The offsets of the stencil's rows among the densities.
type Starts = [usize; STENCIL_ROWS];

fn offset(starts: &Starts, (row, column): Place) -> usize {
    starts[row as usize] + column as usize
}

/// A fluid node that the shared rows would show the density behind a wall.
struct Screened {
    column: usize,
    /// Where each density of its stencil comes from.
    sources: [Place; MAX_Q],
    collided: [f64; MAX_Q],
}

/// The exceptions in one row.
pub(super) struct Exceptions {
    /// Each solid node whose density the stencil reads, with the number of fluid nodes whose mean it gets.
    extrapolated: Vec<(Place, u32)>,
    /// Those fluid nodes, in the same order.
    means: Vec<Place>,
    screened: Vec<Screened>,
}

impl Exceptions {
    pub fn new(domain: &Domain, row: usize) -> Self {
        let (mut extrapolated, mut screened, lattice) = (Vec::new(), Vec::new(), domain.lattice());
        for node in domain.obstacle_columns(row).into_iter().map(|column| domain.node(row, column)) {
            let row_of = |step: Step| place_in_block(lattice, [0, step[1], step[2]]) as u32 / 3;
            let place = |step: Step| Some((row_of(step), domain.neighbour(node, step)?[0] as u32));
            let mut read = Vec::new();
            for &step in lattice.directions() {
                let Some((near, solid)) = domain.neighbour(node, step).zip(place(step)) else { continue };
                if domain.is_fluid(near) {
                    read.push(step);
                } else {
                    let steps = nearest_fluid(domain, node, step);
                    extrapolated.push((solid, Vec::from_iter(steps.iter().filter_map(|&s| place(s)))));
                    read.extend(steps);
                }
            }
            read.sort_unstable();
            read.dedup();
            if !read.into_iter().all(|step| is_round_a_corner(domain, node, step)) {
                let mut sources = [(row_of([0; 3]), node[0] as u32); MAX_Q];
                for &wanted in lattice.directions() {
                    // Behind a side, the nearest node stands in.
                    let step = AXES.map(|a| domain.shifted(a, node[a], wanted[a]).map_or(0, |_| wanted[a]));
                    if let Some(source) = place(step).filter(|_| domain.leads_to(node, step)) {
                        sources[place_in_block(lattice, wanted)] = source;
                    }
                }
                screened.push(Screened { column: node[0], sources, collided: [0.0; MAX_Q] });
            }
        }
        extrapolated.sort_unstable_by_key(|node| node.0);
        extrapolated.dedup_by_key(|node| node.0);
        screened.shrink_to_fit();
        Self {
            means: Vec::from_iter(extrapolated.iter().map(|node| &node.1[..])).concat(),
            extrapolated: extrapolated.iter().map(|(solid, fluid)| (*solid, fluid.len() as u32)).collect(),
            screened,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.extrapolated.is_empty() && self.screened.is_empty()
    }

    /// Gives the solid nodes around the row the density of the nearest fluid.
    #[inline]
    pub fn extrapolate_into_solids(&self, density: &mut [f64], starts: &Starts) {
        let mut fluid = self.means.iter();
        for &(solid, count) in &self.extrapolated {
            let sum: f64 =
                fluid.by_ref().take(count as usize).map(|&place| density[offset(starts, place)]).sum();
            density[offset(starts, solid)] = sum / f64::from(count);
        }
    }

    /// Collides the screened nodes aside, before the row's collision overwrites their populations.
    #[inline]
    pub fn collide_screened<const D: usize, const Q: usize>(
        &mut self,
        collider: Collider<D, Q>,
        (data, lines): (&[f64], RowLines),
        (density, starts): (&[f64], &Starts),
    ) {
        for node in &mut self.screened {
            let block: [f64; Q] = std::array::from_fn(|k| density[offset(starts, node.sources[k])]);
            let f = std::array::from_fn(|q| data[lines.start(q) + node.column]);
            node.collided[..Q].copy_from_slice(&collider.collide(&f, density_gradient(&block)));
        }
    }

    /// Puts them in the place of what the row's collision made of those nodes.
    #[inline]
    pub fn store_screened(&self, data: &mut [f64], lines: RowLines) {
        for node in &self.screened {
            (0..lines.starts.all().len())
                .for_each(|q| data[lines.start(OPPOSITE[q]) + node.column] = node.collided[q]);
        }
    }
}

/// The steps from `node` to the fluid nearest to its solid neighbour at `solid`, within the stencil's rows.
fn nearest_fluid(domain: &Domain, node: Index, solid: Step) -> Vec<Step> {
    let is_read = |step: &Step| {
        step[1].abs().max(step[2].abs()) <= 1
            && domain.neighbour(node, *step).is_some_and(|near| domain.is_fluid(near))
    };
    let across = |axes: usize| {
        Vec::from_iter(
            domain.lattice().directions_along(axes).map(|c| AXES.map(|a| solid[a] + c[a])).filter(is_read),
        )
    };
    (1..=3).map(across).find(|steps| !steps.is_empty()).unwrap_or_default()
}

/// Whether open links lead to the node at `step`, if need be over a bump one node high.
fn is_round_a_corner(domain: &Domain, node: Index, step: Step) -> bool {
    let by_way_of = |first: Step| {
        domain.leads_to(node, first)
            && domain
                .neighbour(node, first)
                .is_some_and(|next| domain.leads_to(next, AXES.map(|a| step[a] - first[a])))
    };
    domain.leads_to(node, step) || domain.lattice().directions_along(1).any(by_way_of)
}

//! The density gradient's stencil near obstacles, which must not read through a wall.
//!
//! Where a node cannot reach a point of its stencil, the nearest points that it can reach stand in. The vector loop takes
//! each density from shared rows, so a solid node gets that stand-in's. A node that needs another collides on its own.

use std::collections::BTreeMap;

use crate::collision::{Collider, density_gradient, place_in_block};
use crate::domain::Domain;
use crate::lattice::{AXES, Index, MAX_Q, OPPOSITE, Step, unrolled};
use crate::precision::Float;
use crate::simd::{RowLines, STENCIL_ROWS, VectorRow};

/// One of the stencil's rows, and a column.
type NodePlace = (u32, u32);
/// The offsets of the stencil's rows among the densities.
type Starts = [usize; STENCIL_ROWS];

fn offset(starts: &Starts, (row, column): NodePlace) -> usize {
    starts[row as usize] + column as usize
}

/// A fluid node that the shared rows would show the density behind a wall.
struct ThinWallNode {
    /// Its stored column.
    column: usize,
    /// The terms of its stencil's densities: each one's place in the block, its source, and how many share that place.
    sources: Box<[(u8, NodePlace, u8)]>,
    collided: [f64; MAX_Q],
}

/// The exceptions in one row.
pub(super) struct Exceptions {
    /// Each solid node whose density the stencil reads, with the number of fluid nodes whose mean it gets.
    extrapolated: Vec<(NodePlace, u32)>,
    /// Those fluid nodes, in the same order.
    means: Vec<NodePlace>,
    at_thin_walls: Vec<ThinWallNode>,
}

impl Exceptions {
    pub fn new(domain: &Domain, row: usize) -> Self {
        let (mut solids, mut at_thin_walls, lattice) = (BTreeMap::new(), Vec::new(), domain.lattice());
        for node in domain.obstacle_columns(row).into_iter().map(|column| domain.node(row, column)) {
            let place = |step: Step| {
                (
                    place_in_block(lattice, [0, step[1], step[2]]) as u32 / 3,
                    domain.image(node, step)[0] as u32,
                )
            };
            // Behind a side, the nearest node stands in.
            let inside = |step: Step| domain.inner_part(node, step);
            let stencil = Vec::from_iter(lattice.directions().iter().map(|&wanted| {
                (
                    wanted,
                    inside(wanted),
                    Vec::from_iter(stand_ins(domain, node, inside(wanted)).into_iter().map(place)),
                )
            }));
            let is_shared = stencil.iter().all(|(_, step, sources)| {
                if domain.is_fluid(domain.image(node, *step)) {
                    return sources[..] == [place(*step)];
                }
                solids.entry(place(*step)).or_insert_with(|| sources.clone()) == sources
            });
            if !is_shared {
                let terms = stencil.iter().flat_map(|(wanted, _, sources)| {
                    let count = sources.len() as u8;
                    sources.iter().map(move |&source| (place_in_block(lattice, *wanted) as u8, source, count))
                });
                at_thin_walls.push(ThinWallNode {
                    column: domain.stored_column(node),
                    sources: terms.collect(),
                    collided: [0.0; MAX_Q],
                });
            }
        }
        at_thin_walls.shrink_to_fit();
        Self {
            means: Vec::from_iter(solids.values().map(|sources| &sources[..])).concat(),
            extrapolated: solids.iter().map(|(solid, fluid)| (*solid, fluid.len() as u32)).collect(),
            at_thin_walls,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.extrapolated.is_empty() && self.at_thin_walls.is_empty()
    }

    /// Gives the solid nodes around the row the density of the nearest fluid.
    #[inline]
    pub fn extrapolate_into_solids<T: Float>(&self, density: &mut [T], starts: &Starts) {
        let mut fluid = self.means.iter();
        for &(solid, count) in &self.extrapolated {
            let sum: f64 =
                fluid.by_ref().take(count as usize).map(|&place| density[offset(starts, place)].wide()).sum();
            density[offset(starts, solid)] = T::rounded(sum / f64::from(count));
        }
    }

    /// Collides the nodes at thin walls aside, before the row's collision overwrites their populations.
    #[inline]
    pub fn collide_screened<T: Float, const D: usize, const Q: usize>(
        &mut self,
        collider: Collider<D, Q>,
        (data, lines): (&[T], RowLines),
        (density, starts): (&[T], &Starts),
        force: VectorRow<T>,
    ) {
        for node in &mut self.at_thin_walls {
            let mut block = [0.0; Q];
            for &(k, source, count) in &node.sources {
                block[usize::from(k)] += density[offset(starts, source)].wide() / f64::from(count);
            }
            let f = std::array::from_fn(|q| data[lines.start(q) + node.column].wide());
            node.collided[..Q].copy_from_slice(&collider.collide(
                &f,
                density_gradient(&block),
                force.at(node.column),
            ));
        }
    }

    /// Puts them in the place of what the row's collision made of those nodes.
    #[inline]
    pub fn store_screened<T: Float>(&self, data: &mut [T], lines: RowLines) {
        for node in &self.at_thin_walls {
            (0..lines.starts.all().len())
                .for_each(|q| data[lines.start(OPPOSITE[q]) + node.column] = T::rounded(node.collided[q]));
        }
    }
}

/// Fills D lines with the gradient at the stored columns of a sparse row, and the next with its own densities.
#[inline(never)]
pub(super) fn form<T: Float, const D: usize, const Q: usize>(
    (domain, row): (&Domain, usize),
    (density, starts): (&[T], &Starts),
    (out, pitch): (&mut [T], usize),
) {
    for [columns, stored] in domain.placed_runs(row) {
        let rows = starts.map(|start| &density[start + columns.start - 1..][..columns.len() + 2]);
        for (i, column) in stored.enumerate() {
            let mut block = [0.0; Q];
            unrolled!(P < Q => { block[P] = rows[P / 3][i + P % 3].wide(); });
            let gradient: [f64; D] = density_gradient(&block);
            (0..D).for_each(|a| out[a * pitch + column] = T::rounded(gradient[a]));
            out[D * pitch + column] = T::rounded(block[Q / 2]);
        }
    }
}

/// The steps to the nodes whose mean stands in for the one at `step`: itself, or else the nearest on the way to it.
fn stand_ins(domain: &Domain, node: Index, step: Step) -> Vec<Step> {
    let is_on_the_way = |near: &&Step| AXES.iter().all(|&a| near[a] == 0 || near[a] == step[a]);
    let along = |axes: usize| {
        let steps = domain.lattice().directions().iter().filter(is_on_the_way).copied();
        let steps = steps.filter(|near| near.iter().filter(|&&c| c != 0).count() == axes);
        Vec::from_iter(steps.filter(|&near| domain.leads_to(node, near)))
    };
    (0..=3).rev().map(along).find(|steps| !steps.is_empty()).unwrap_or_default()
}

//! The density gradient's stencil near obstacles, which must not read through a wall.
//!
//! The vector loop takes each density from three shared rows, in which the nearest fluid stands in for
//! a solid node. Beside a thin wall no shared value suits both faces, so those nodes collide on their own.

use crate::coefficients::Coefficients;
use crate::collision::{Collider, density_gradient};
use crate::domain::Domain;
use crate::lattice::{DIRECTIONS, OPPOSITE, Q};

/// A row of the stencil, from 0 below to 2 above, and a column.
type Place = (usize, usize);

/// A solid node whose density the stencil reads, with the fluid nodes that stand in for it.
struct StandIn {
    solid: Place,
    fluid: Vec<Place>,
}

/// A fluid node that the shared rows would show the density behind a wall.
struct Screened {
    column: usize,
    /// Where each density of its stencil comes from.
    sources: [[Place; 3]; 3],
    collided: [f64; Q],
}

/// The exceptions in one row.
#[derive(Default)]
pub(super) struct Stencil {
    stand_ins: Vec<StandIn>,
    screened: Vec<Screened>,
}

impl Stencil {
    pub fn new(domain: &Domain, j: usize) -> Self {
        let mut stencil = Self::default();
        if domain.obstacle_count() == 0 {
            return stencil;
        }
        for column in domain.boundary_columns(j) {
            let node = [column, j];
            let place = |step: [isize; 2]| Some(((step[1] + 1) as usize, domain.neighbour(node, step)?[0]));
            let mut read = Vec::new();
            for step in DIRECTIONS {
                let Some((near, solid)) = domain.neighbour(node, step).zip(place(step)) else { continue };
                if domain.is_fluid(near) {
                    read.push(step);
                } else {
                    let steps = nearest_fluid(domain, node, step);
                    stencil
                        .stand_ins
                        .push(StandIn { solid, fluid: steps.iter().filter_map(|&s| place(s)).collect() });
                    read.extend(steps);
                }
            }
            if !read.into_iter().all(|step| is_round_a_corner(domain, node, step)) {
                let source = |step: [isize; 2]| {
                    // Behind a side, the nearest node stands in.
                    let step = [0, 1].map(|a| domain.shifted(a, node[a], step[a]).map_or(0, |_| step[a]));
                    place(step).filter(|_| domain.leads_to(node, step)).unwrap_or((1, column))
                };
                let sources = [-1, 0, 1].map(|y| [-1, 0, 1].map(|x| source([x, y])));
                stencil.screened.push(Screened { column, sources, collided: [0.0; Q] });
            }
        }
        stencil.stand_ins.sort_unstable_by_key(|stand_in| stand_in.solid);
        stencil.stand_ins.dedup_by_key(|stand_in| stand_in.solid);
        stencil
    }

    /// Gives the solid nodes around the row the density of the nearest fluid, and says whether there
    /// were any. `starts` are the offsets of the stencil's three rows in `density`.
    #[inline]
    pub fn fill_solid_densities(&self, density: &mut [f64], starts: [usize; 3]) -> bool {
        for StandIn { solid, fluid } in &self.stand_ins {
            let sum: f64 = fluid.iter().map(|&(row, column)| density[starts[row] + column]).sum();
            density[starts[solid.0] + solid.1] = sum / fluid.len() as f64;
        }
        !self.stand_ins.is_empty()
    }

    /// Collides the screened nodes aside, before the row's collision overwrites their populations.
    #[inline]
    pub fn collide_screened(
        &mut self,
        k: &Coefficients,
        (data, lines): (&[f64], &[usize; Q]),
        (density, starts): (&[f64], [usize; 3]),
    ) {
        for node in &mut self.screened {
            let block = node.sources.map(|row| row.map(|(row, column)| density[starts[row] + column]));
            let f = lines.map(|line| data[line + node.column]);
            node.collided = Collider::new(k).collide(&f, density_gradient(&block));
        }
    }

    /// Puts them in the place of what the row's collision made of those nodes.
    #[inline]
    pub fn store_screened(&self, data: &mut [f64], lines: &[usize; Q]) {
        for node in &self.screened {
            (0..Q).for_each(|q| data[lines[OPPOSITE[q]] + node.column] = node.collided[q]);
        }
    }
}

/// The steps from `node` to the fluid nearest to its solid neighbour at `solid`, within the three rows.
fn nearest_fluid(domain: &Domain, node: [usize; 2], solid: [isize; 2]) -> Vec<[isize; 2]> {
    let fluid_along = |directions: &[[isize; 2]]| -> Vec<[isize; 2]> {
        let steps = directions.iter().map(|c| [solid[0] + c[0], solid[1] + c[1]]);
        let is_fluid = |step| domain.neighbour(node, step).is_some_and(|near| domain.is_fluid(near));
        steps.filter(|&step| step[1].abs() <= 1 && is_fluid(step)).collect()
    };
    let nearest = fluid_along(&DIRECTIONS[1..5]);
    if nearest.is_empty() { fluid_along(&DIRECTIONS[5..]) } else { nearest }
}

/// Whether open links lead to the node at `step`, if need be over a bump one node high.
fn is_round_a_corner(domain: &Domain, node: [usize; 2], step: [isize; 2]) -> bool {
    let by_way_of = |first: &[isize; 2]| {
        domain.leads_to(node, *first)
            && domain
                .neighbour(node, *first)
                .is_some_and(|next| domain.leads_to(next, [0, 1].map(|a| step[a] - first[a])))
    };
    DIRECTIONS[..5].iter().any(by_way_of)
}

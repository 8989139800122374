//! Finds the nodes that the obstacles cover and the links along the axes that they cut, and answers questions about them.

use std::ops::Range;

use super::Domain;
use super::bodies::Body;
use super::cuts::TO_THE_SIDE;
use super::raster::{Barriers, Span};
use super::side::Side;
use crate::lattice::{AXES, Index, Step, Vector};

impl Domain {
    pub(super) fn find_spans(&self, row: usize, is_felt: &mut [bool]) -> Vec<Span> {
        let start @ [_, y, z] = self.position(self.node(row, 0));
        let mut covered: Vec<(usize, usize)> = Vec::new();
        for body in self.bodies.along_x(start, start) {
            let inside =
                self.columns_near(body).filter(|&i| body.contains([self.coordinate(0, i as f64), y, z]));
            covered.extend(inside.map(|i| (i, body.obstacle)));
        }
        covered.iter().for_each(|&(_, obstacle)| is_felt[obstacle] = true);
        covered.sort_unstable();
        covered.dedup_by_key(|&mut (i, _)| i);
        let spans = covered.chunk_by(|a, b| (a.0 + 1, a.1) == *b);
        spans
            .map(|nodes| Span { columns: nodes[0].0..nodes[0].0 + nodes.len(), obstacle: nodes[0].1 })
            .collect()
    }

    pub(super) fn find_barriers(&self, row: usize, is_felt: &mut [bool]) -> Barriers {
        let (mut barriers, start @ [_, j, k]) = (Barriers::new(), self.node(row, 0));
        for body in self.bodies.along_x(self.along(start, [1; 3], -0.5), self.along(start, [1; 3], 1.0)) {
            let fluid = self.columns_near(body).map(|i| [i, j, k]).filter(|&node| self.is_fluid(node));
            for (node, side) in fluid.flat_map(|node| self.lattice().sides().map(move |side| (node, side))) {
                let next = self.neighbour(node, side.outward());
                let ends_in_solid = next.is_some_and(|next| !self.is_fluid(next));
                let is_asked = match next {
                    Some(_) if ends_in_solid => !is_felt[body.obstacle],
                    Some(_) => side.is_high(),
                    None => true,
                };
                let end = self.along(node, side.outward(), if next.is_some() { 1.0 } else { TO_THE_SIDE });
                if is_asked && body.first_hit(self.position(node), end).is_some() {
                    barriers.extend((!ends_in_solid).then_some((node[0], side)));
                    is_felt[body.obstacle] = true;
                }
            }
        }
        barriers.sort_unstable();
        barriers.dedup();
        barriers
    }

    /// The columns within a link of a body.
    fn columns_near(&self, body: &Body) -> Range<usize> {
        let nx = self.width();
        let [first, last] = body.extent(0).map(|x| (x - self.plan.origin[0]) / self.plan.size[0] * nx as f64);
        ((first - 2.0) as usize).min(nx)..((last + 2.0) as usize).min(nx)
    }

    /// The point at a share of the way along a link.
    pub(crate) fn along(&self, node: Index, step: Step, share: f64) -> Vector {
        AXES.map(|a| self.coordinate(a, node[a] as f64 + share * step[a] as f64))
    }

    /// In the obstacles' coordinates.
    pub(crate) fn position(&self, node: Index) -> Vector {
        self.along(node, [0; 3], 0.0)
    }

    pub(crate) fn spans(&self, row: usize) -> &[Span] {
        self.raster.spans.get(row).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn barriers(&self, row: usize) -> &[(usize, Side)] {
        self.raster.barriers.get(row).map_or(&[], Vec::as_slice)
    }

    /// Whether no obstacle covers a node.
    #[inline]
    pub fn is_fluid(&self, node: Index) -> bool {
        let index = self.row_of(node) * self.width() + node[0];
        match self.raster.solid_bits.get(index / 64) {
            Some(bits) => bits >> (index % 64) & 1 == 0,
            None => self.obstacle_at(node).is_none(),
        }
    }

    /// Whether nothing solid lies between a fluid node and its neighbour towards a side, or that
    /// side itself.
    pub fn is_open_towards(&self, node: Index, side: Side) -> bool {
        let has_barrier = |node: Index, side: Side| {
            self.barriers(self.row_of(node)).binary_search(&(node[0], side)).is_ok()
        };
        match self.neighbour(node, side.outward()) {
            Some(next) if !self.is_fluid(next) => false,
            Some(next) if !side.is_high() => !has_barrier(next, side.opposite()),
            _ => !has_barrier(node, side),
        }
    }

    /// The fluid nodes of a row that may touch an obstacle.
    pub(crate) fn obstacle_columns(&self, row: usize) -> Vec<usize> {
        // From the column before the first to that after the last; empty until something is marked.
        let (mut is_near, nx) = (Vec::new(), self.width());
        for near in self.rows_around(row).flatten() {
            let solid = self.spans(near).iter().map(|span| span.columns.clone());
            for blocked in solid.chain(self.barriers(near).iter().map(|&(i, _)| i..i + 1)) {
                is_near.resize(nx + 2, false);
                is_near[blocked.start..blocked.end + 2].fill(true);
            }
        }
        if is_near.is_empty() {
            return Vec::new();
        }
        if self.is_periodic(0) {
            (is_near[1], is_near[nx]) = (is_near[1] || is_near[nx + 1], is_near[nx] || is_near[0]);
        }
        self.runs_in(row).iter().flat_map(|run| run.columns.clone()).filter(|&i| is_near[i + 1]).collect()
    }

    /// Those that may touch an obstacle, a side, or the seam of a periodic axis within their layer.
    pub(crate) fn boundary_columns(&self, row: usize) -> Vec<usize> {
        let (nx, j) = (self.width(), self.node(row, 0)[1]);
        let is_on_a_seam = self.layers_wrap() && (j == 0 || j + 1 == self.height());
        if is_on_a_seam || self.rows_around(row).any(|near| near.is_none()) {
            return self.fluid_among(row, (0..nx).collect());
        }
        self.fluid_among(row, [self.obstacle_columns(row), vec![0, nx - 1]].concat())
    }

    /// Those that may touch a side.
    pub(crate) fn side_columns(&self, row: usize) -> Vec<usize> {
        let is_on_a_side = self.rows_around(row).any(|near| near.is_none());
        self.fluid_among(
            row,
            if is_on_a_side { (0..self.width()).collect() } else { vec![0, self.width() - 1] },
        )
    }

    fn fluid_among(&self, row: usize, mut columns: Vec<usize>) -> Vec<usize> {
        let [_, j, k] = self.node(row, 0);
        columns.sort_unstable();
        columns.dedup();
        columns.retain(|&i| self.is_fluid([i, j, k]));
        columns
    }

    /// Whether an obstacle covers a node or cuts a link.
    pub fn feels(&self, obstacle: usize) -> bool {
        self.raster.is_felt[obstacle]
    }
}

//! Which coarse nodes each fine node can see, so that no transfer reaches through a wall.

use crate::domain::Domain;
use crate::lattice::{AXES, Index, Step};

/// One of the coarse nodes round a fine one. It may lie one beyond a side.
#[derive(Clone, Copy)]
pub(super) struct Parent {
    pub node: Step,
    /// Its weight in multilinear interpolation.
    pub weight: f64,
    pub is_visible: bool,
}

/// A fine fluid node of which an obstacle hides some parent.
pub(super) struct WallNode {
    pub column: u32,
    /// A bit for each of its [`parents`].
    pub visible: u8,
}

impl WallNode {
    pub fn parents(
        &self,
        coarse: &Domain,
        interpolation: [(usize, f64); 3],
    ) -> impl Iterator<Item = Parent> + Clone + use<> {
        let visible = self.visible;
        parents(coarse, interpolation)
            .enumerate()
            .map(move |(k, parent)| Parent { is_visible: visible >> k & 1 == 1, ..parent })
    }
}

impl Parent {
    /// The coarse node that it is, or that it is the image of.
    pub fn inside(&self, coarse: &Domain) -> Index {
        let nearest = |a: usize| self.node[a].clamp(0, coarse.cells()[a] as isize - 1) as usize;
        AXES.map(|a| coarse.shifted(a, 0, self.node[a]).unwrap_or_else(|| nearest(a)))
    }
}

/// The coarse node before a fine one along an axis, counted from the ghost node, and the weight of the next.
pub(super) fn between(fine: &Domain, coarse: &Domain, axis: usize, index: usize) -> (usize, f64) {
    let position = (index as f64 + 0.5) / (fine.cells()[axis] as f64 / coarse.cells()[axis] as f64) + 0.5;
    (position as usize, position.fract())
}

/// The corners of the coarse cell that a fine node lies in, given what [`between`] says for each axis. Those
/// without weight are left out.
pub(super) fn parents(
    coarse: &Domain,
    interpolation: [(usize, f64); 3],
) -> impl Iterator<Item = Parent> + Clone + use<> {
    (0..1 << coarse.lattice().dimensions())
        .map(move |corner: isize| {
            let share =
                |a: usize| if corner >> a & 1 == 1 { interpolation[a].1 } else { 1.0 - interpolation[a].1 };
            let node = AXES.map(|a| interpolation[a].0 as isize - 1 + (corner >> a & 1));
            Parent { node, weight: AXES.map(share).iter().product(), is_visible: true }
        })
        .filter(|parent| parent.weight > 0.0)
}

/// Those of one of the fine grid's rows.
pub(super) fn wall_nodes(fine: &Domain, coarse: &Domain, row: usize) -> Vec<WallNode> {
    let beside_walls = |column: usize| {
        let node = fine.node(row, column);
        let (here, all) =
            (fine.position(node), parents(coarse, AXES.map(|a| between(fine, coarse, a, node[a]))));
        let there = |parent: &Parent| {
            let inside = parent.inside(coarse);
            AXES.map(|a| {
                coarse.coordinate(
                    a,
                    if coarse.is_periodic(a) { parent.node[a] as f64 } else { inside[a] as f64 },
                )
            })
        };
        let [low, high] = [-1.0, 1.0].map(|reach| fine.along(node, [2; 3], reach));
        let is_open = !fine.may_be_obstructed(low, high);
        let is_visible = |parent: Parent| {
            coarse.is_fluid(parent.inside(coarse)) && (is_open || coarse.is_in_sight(here, there(&parent)))
        };
        let visible =
            all.clone().enumerate().fold(0, |bits, (k, parent)| bits | u8::from(is_visible(parent)) << k);
        ((visible.count_ones() as usize) < all.count()).then_some(WallNode { column: column as u32, visible })
    };
    let runs = if fine.obstacle_count() > 0 { fine.runs_in(row) } else { &[] };
    runs.iter().flat_map(|run| run.columns.clone()).filter_map(beside_walls).collect()
}

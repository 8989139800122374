//! Which coarse nodes each fine node can see, so that no transfer reaches through a wall.

use crate::domain::Domain;

/// One of the four coarse nodes round a fine one. It may lie one beyond a side.
#[derive(Clone, Copy)]
pub(super) struct Parent {
    pub node: [isize; 2],
    /// Its weight in bilinear interpolation.
    pub weight: f64,
    pub is_visible: bool,
}

/// A fine fluid node of which an obstacle hides some parent.
pub(super) struct Sheltered {
    pub column: usize,
    pub parents: [Parent; 4],
}

impl Parent {
    /// The coarse node that it is, or that it is the image of.
    pub fn inside(&self, coarse: &Domain) -> [usize; 2] {
        let nearest = |a: usize| self.node[a].clamp(0, coarse.cells()[a] as isize - 1) as usize;
        [0, 1].map(|a| coarse.shifted(a, 0, self.node[a]).unwrap_or_else(|| nearest(a)))
    }
}

/// The coarse node before a fine one along an axis, counted from the ghost node, and the weight of the next.
pub(super) fn between(fine: &Domain, coarse: &Domain, axis: usize, index: usize) -> (usize, f64) {
    let position = (index as f64 + 0.5) / (fine.cells()[axis] as f64 / coarse.cells()[axis] as f64) + 0.5;
    (position as usize, position.fract())
}

/// Those of the fine grid's row `j`.
pub(super) fn sheltered_nodes(fine: &Domain, coarse: &Domain, j: usize) -> Vec<Sheltered> {
    let sheltered = |column: usize| {
        let (node, here) = ([column, j], fine.along([column, j], [0; 2], 0.0));
        let betweens = [0, 1].map(|a| between(fine, coarse, a, node[a]));
        let parents = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|corner: [isize; 2]| {
            let share = |a: usize| if corner[a] == 1 { betweens[a].1 } else { 1.0 - betweens[a].1 };
            let node = [0, 1].map(|a| betweens[a].0 as isize - 1 + corner[a]);
            let parent = Parent { node, weight: share(0) * share(1), is_visible: true };
            let inside = parent.inside(coarse);
            let index = |a: usize| if coarse.is_periodic(a) { node[a] as f64 } else { inside[a] as f64 };
            let there = [0, 1].map(|a| coarse.coordinate(a, index(a)));
            Parent { is_visible: coarse.is_fluid(inside) && coarse.is_in_sight(here, there), ..parent }
        });
        parents.iter().any(|parent| !parent.is_visible).then_some(Sheltered { column, parents })
    };
    let runs = if fine.obstacle_count() > 0 { fine.runs_in(j) } else { &[] };
    runs.iter().flat_map(|run| run.columns.clone()).filter_map(sheltered).collect()
}

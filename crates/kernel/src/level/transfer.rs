//! Moves density and momentum between a grid and the next coarser one, whose cells need not nest in it.
//!
//! Whole lines are averaged and interpolated as if there were no obstacles, and the few nodes
//! beside an obstacle are put right afterwards.

use super::moments::{Basis, DENSITY, MOST_LINES, Moment, MomentField};
use super::sight::{Parent, WallNode, between, parents, wall_nodes};
use super::{HALO, Level};
use crate::domain::{Condition, Domain, Side};
use crate::grid::{Block, Field};
use crate::lattice::{AXES, Index};

/// A share of a cell below this is round-off.
const NO_SHARE: f64 = 1e-9;

/// Three fine cells with the shares of a coarse cell that they cover.
type Cover = [(usize, f64); 3];

/// A fine node's part in the mean over a coarse cell.
struct Part {
    coarse_column: usize,
    /// Its row and its stored column.
    fine: (usize, usize),
    share: f64,
}

/// How obstacles change the means over one coarse row.
#[derive(Default)]
struct Exceptions {
    /// Fine nodes that lie in a cell but cannot see its node.
    hidden: Vec<Part>,
    /// The same nodes, in a neighbouring cell whose node they do see.
    adopted: Vec<Part>,
    /// Cells that are partly solid or hidden, with one over the share that is neither.
    partial: Vec<(usize, f64)>,
}

/// What is restricted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Restricted {
    /// Each coarse node gets the mean of the fluid that it sees in its cell.
    State,
    /// It gets the mean over its whole cell, times the ratio of the time steps. A hidden node's mass goes to a
    /// node that it sees, and its momentum to the wall.
    Residual,
}

/// How a coarse grid's units differ from the finer one's.
#[derive(Clone, Copy)]
pub(crate) struct Scales {
    /// Its time step over the finer one's.
    pub step: f64,
    /// The finer one's γ over its own. A pressure is that much more density there, and a force moves the fluid
    /// that much sooner.
    pub gamma_ratio: f64,
}

impl Scales {
    fn of(self, kind: Restricted, line: usize) -> f64 {
        match (kind, line) {
            (Restricted::State, DENSITY) => self.gamma_ratio,
            (Restricted::State, _) => 1.0,
            (Restricted::Residual, DENSITY) => self.step,
            (Restricted::Residual, _) => self.step * self.gamma_ratio,
        }
    }
}

pub(crate) struct Transfer {
    scales: Scales,
    /// The moment in each line; none for a stress along an axis that is halved, which would not be the same there.
    moments: Vec<Option<Moment>>,
    covers: [Vec<Cover>; 3],
    /// For each fine index, the coarse node before it, and the weight of the one after it.
    interpolation: [Vec<(usize, f64)>; 3],
    /// The fine cells along x in a coarse one, if they nest.
    nested: Option<usize>,
    /// Per fine row; empty for those that are far from this rank's.
    beside_walls: Vec<Vec<WallNode>>,
    /// The coarse rows that this rank restricts to.
    block: Block,
    /// Per coarse row.
    exceptions: Vec<Exceptions>,
}

impl Transfer {
    pub fn new(Level { grid, .. }: &Level, coarse: &Domain, basis: &Basis, scales: Scales) -> Self {
        let fine = &grid.domain;
        let cover = |a: usize, index: usize| -> Cover {
            let ratio = fine.cells()[a] as f64 / coarse.cells()[a] as f64;
            let (start, end) = (index as f64 * ratio, (index + 1) as f64 * ratio);
            std::array::from_fn(|k| {
                let cell = start.floor() + k as f64;
                let overlap = (end.min(cell + 1.0) - start.max(cell)).max(0.0);
                ((cell as usize).min(fine.cells()[a] - 1), overlap / ratio)
            })
        };
        let mut beside_walls = Vec::from_iter((0..fine.rows()).map(|_| Vec::new()));
        grid.for_chunks(&mut beside_walls, 1, |j, nodes| {
            nodes[0] =
                if grid.owned().is_near(fine, j, HALO) { wall_nodes(fine, coarse, j) } else { Vec::new() };
        });
        let is_shared =
            |moment: &Moment| !matches!(*moment, Moment::Stress(a) if fine.cells()[a] > coarse.cells()[a]);
        let mut transfer = Self {
            scales,
            moments: basis.0.iter().map(|&moment| Some(moment).filter(is_shared)).collect(),
            covers: AXES.map(|a| Vec::from_iter((0..coarse.cells()[a]).map(|index| cover(a, index)))),
            interpolation: AXES
                .map(|a| (0..fine.cells()[a]).map(|index| between(fine, coarse, a, index)).collect()),
            nested: fine.width().is_multiple_of(coarse.width()).then(|| fine.width() / coarse.width()),
            beside_walls,
            block: grid.decomposition().block(coarse),
            exceptions: (0..coarse.rows()).map(|_| Exceptions::default()).collect(),
        };
        if fine.obstacle_count() > 0 {
            transfer.reassign_hidden_nodes(fine, coarse);
            transfer.block.rows().for_each(|row| transfer.find_partial_cells(fine, row));
        }
        transfer
    }

    /// The fine rows under a coarse one, with their shares.
    fn rows_under(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        let (height, fine_height) = (self.covers[1].len(), self.interpolation[1].len());
        let in_plane =
            move |z: (usize, f64)| self.covers[1][j % height].map(|y| (y.0 + fine_height * z.0, y.1 * z.1));
        self.covers[2][j / height].into_iter().flat_map(in_plane).filter(|&(_, share)| share > NO_SHARE)
    }

    fn reassign_hidden_nodes(&mut self, fine: &Domain, coarse: &Domain) {
        let nodes = self
            .beside_walls
            .iter()
            .enumerate()
            .flat_map(|(row, nodes)| nodes.iter().map(move |node| (row, node)));
        for (row, wall_node) in nodes {
            let node = fine.node(row, wall_node.column as usize);
            let all = wall_node.parents(coarse, AXES.map(|a| self.interpolation[a][node[a]]));
            let nearest = all.clone().filter(|p| p.is_visible).max_by(|a, b| a.weight.total_cmp(&b.weight));
            for parent in all.filter(|parent| !parent.is_visible) {
                let overlap = |a: usize| -> f64 {
                    let cover =
                        usize::try_from(parent.node[a]).ok().and_then(|index| self.covers[a].get(index));
                    cover.into_iter().flatten().filter(|cell| cell.0 == node[a]).map(|cell| cell.1).sum()
                };
                let share: f64 = AXES.map(overlap).iter().product();
                let part = |cell: Index| Part {
                    coarse_column: cell[0],
                    fine: (row, fine.stored_column(node)),
                    share,
                };
                if share > NO_SHARE {
                    let cell = parent.inside(coarse);
                    self.exceptions[coarse.row_of(cell)].hidden.push(part(cell));
                    if let Some(cell) = nearest.map(|parent| parent.inside(coarse)) {
                        self.exceptions[coarse.row_of(cell)].adopted.push(part(cell));
                    }
                }
            }
        }
    }

    fn find_partial_cells(&mut self, fine: &Domain, j: usize) {
        let mut fluid = vec![0.0; fine.width()];
        for (row, share) in self.rows_under(j) {
            fine.runs_in(row).iter().flat_map(|run| run.columns.clone()).for_each(|i| fluid[i] += share);
        }
        let mut shares = vec![0.0; self.covers[0].len()];
        self.average(&fluid, &mut shares);
        self.exceptions[j].hidden.iter().for_each(|part| shares[part.coarse_column] -= part.share);
        let partial =
            shares.into_iter().enumerate().filter(|&(_, share)| share > NO_SHARE && share < 1.0 - NO_SHARE);
        self.exceptions[j].partial = partial.map(|(i, share)| (i, 1.0 / share)).collect();
    }

    /// The share of the fine fluid nodes that see no coarse one, and so get no correction.
    pub fn unseen(&self, Level { grid: fine, .. }: &Level) -> f64 {
        let mine =
            fine.owned().rows().flat_map(|j| &self.beside_walls[j]).filter(|node| node.visible == 0).count();
        fine.decomposition().reduce([mine as f64], |[a], [b]| [a + b])[0] / fine.domain.fluid_nodes() as f64
    }

    /// The means of a fine line over the coarse cells along x.
    fn average(&self, line: &[f64], out: &mut [f64]) {
        match self.nested {
            Some(1) => out.copy_from_slice(line),
            Some(2) => out.iter_mut().zip(line.as_chunks().0).for_each(|(out, [a, b])| *out = 0.5 * (a + b)),
            _ => {
                for (out, cover) in out.iter_mut().zip(&self.covers[0]) {
                    *out = cover.iter().map(|&(i, share)| share * line[i]).sum();
                }
            }
        }
    }

    /// Sets a field of the coarse grid from one of the fine grid.
    pub fn restrict(
        &self,
        kind: Restricted,
        from: (&mut MomentField, &Level),
        to: (&mut MomentField, &Level),
    ) {
        let ((from, fine), (to, coarse)) = ((&mut from.0.0, &from.1.grid), (&mut to.0.0, &to.1.grid));
        from.exchange(fine);
        let from = &*from;
        to.update_block(fine, &self.block, &mut vec![(); coarse.domain.rows()], |j, mut row, ()| {
            let (Exceptions { hidden, adopted, partial }, runs) =
                (&self.exceptions[j], coarse.domain.runs_in(j));
            if runs.is_empty() {
                return;
            }
            let under = Vec::from_iter(self.rows_under(j).map(|(row, share)| (row, from.row(row), share)));
            let (mut sum, mut means) = (vec![0.0; fine.domain.width()], vec![0.0; coarse.domain.width()]);
            for (line, out) in row.lines().enumerate() {
                let scale = self.scales.of(kind, line);
                sum.fill(0.0);
                for (row, values, share) in under.iter().filter(|_| self.moments[line].is_some()) {
                    fine.domain.add_unpacked(*row, scale * share, values.line(line), &mut sum);
                }
                self.average(&sum, &mut means);
                let value = |part: &Part| scale * part.share * from.row(part.fine.0).line(line)[part.fine.1];
                hidden
                    .iter()
                    .filter(|_| self.moments[line].is_some())
                    .for_each(|part| means[part.coarse_column] -= value(part));
                match kind {
                    Restricted::State => partial.iter().for_each(|&(i, factor)| means[i] *= factor),
                    Restricted::Residual if line == DENSITY => {
                        adopted.iter().for_each(|part| means[part.coarse_column] += value(part))
                    }
                    Restricted::Residual => {}
                }
                coarse.domain.pack(j, &means, out);
            }
        });
        if self.block != *coarse.owned() {
            to.gather(fine, &self.block);
        }
    }

    /// Sets a field of the fine grid to the multilinear interpolation of a change on the coarse one.
    pub fn prolongate(&self, from: (&mut MomentField, &Level), to: (&mut MomentField, &Level)) {
        let ((from, coarse), (to, fine)) = ((&mut from.0.0, &from.1.grid), (&mut to.0.0, &to.1.grid));
        if self.scales.gamma_ratio > 1.0 {
            from.update(coarse, |j, mut row| {
                for run in coarse.domain.stored_runs(j) {
                    row.line(DENSITY)[run.columns.clone()]
                        .iter_mut()
                        .for_each(|density| *density /= self.scales.gamma_ratio);
                }
            });
        }
        from.exchange(coarse);
        let (from, coarse) = (&*from, &coarse.domain);
        to.update(fine, |j, mut row| {
            let ([_, y, z], runs) = (fine.domain.node(j, 0), fine.domain.runs_in(j));
            if runs.is_empty() {
                return;
            }
            let interpolation = [(1, 0.0), self.interpolation[1][y], self.interpolation[2][z]];
            let rows = Vec::from_iter(parents(coarse, interpolation));
            let (mut sum, mut values) = (vec![0.0; coarse.width() + 2], vec![0.0; fine.domain.width()]);
            for (line, out) in row.lines().enumerate().take(self.moments.len()) {
                sum.fill(0.0);
                if let Some(moment) = self.moments[line] {
                    rows.iter()
                        .for_each(|parent| add_extended_line(from, coarse, (line, moment), parent, &mut sum));
                }
                self.interpolate(&sum, &mut values);
                fine.domain.pack(j, &values, out);
            }
            for node in &self.beside_walls[j] {
                let interpolation =
                    [self.interpolation[0][node.column as usize], interpolation[1], interpolation[2]];
                let values = beside_a_wall((from, coarse), &self.moments, node, interpolation);
                let column = fine.domain.stored_column([node.column as usize, y, z]);
                row.lines().zip(values).for_each(|(line, value)| line[column] = value);
            }
        });
    }

    /// From a coarse line with a ghost node at each end to a fine one.
    fn interpolate(&self, line: &[f64], out: &mut [f64]) {
        match self.nested {
            Some(1) => out.copy_from_slice(&line[1..=out.len()]),
            Some(2) => {
                for (pair, near) in out.as_chunks_mut().0.iter_mut().zip(line.windows(3)) {
                    *pair = [0.75 * near[1] + 0.25 * near[0], 0.75 * near[1] + 0.25 * near[2]];
                }
            }
            _ => {
                for (out, &(left, right)) in out.iter_mut().zip(&self.interpolation[0]) {
                    *out = line[left] + right * (line[left + 1] - line[left]);
                }
            }
        }
    }
}

/// Interpolates from the visible parents. A hidden one takes their density, at rest.
fn beside_a_wall(
    (from, coarse): (&Field, &Domain),
    moments: &[Option<Moment>],
    node: &WallNode,
    interpolation: [(usize, f64); 3],
) -> [f64; MOST_LINES] {
    let (mut sums, mut seen) = ([0.0; MOST_LINES], 0.0);
    for parent in node.parents(coarse, interpolation).filter(|parent| parent.is_visible) {
        let (inside, is_ghost) =
            (parent.inside(coarse), AXES.iter().any(|&a| coarse.shifted(a, 0, parent.node[a]).is_none()));
        let column = coarse.stored_column(inside);
        for (line, values) in from.row(coarse.row_of(inside)).lines().enumerate() {
            let Some(moment) = moments[line] else { continue };
            let sign = if is_ghost {
                AXES.map(|a| image(coarse, (a, parent.node[a]), inside, moment).1).iter().product()
            } else {
                1.0
            };
            sums[line] += parent.weight * sign * values[column];
        }
        seen += parent.weight;
    }
    sums[DENSITY] = if seen > NO_SHARE { sums[DENSITY] / seen } else { 0.0 };
    sums
}

/// The index and the sign that a change of a moment takes at `index`, which may lie one beyond the side that `node` faces.
fn image(domain: &Domain, (axis, index): (usize, isize), node: Index, moment: Moment) -> (usize, f64) {
    if let Some(inside) = domain.shifted(axis, 0, index) {
        return (inside, 1.0);
    }
    let is_held = match domain.condition_at(node, Side::towards(axis, index)) {
        Condition::Wall(_) | Condition::Inlet(_) => {
            moment != Moment::Density && moment != Moment::Stress(axis)
        }
        Condition::Outlet { mirrors: false, .. } => moment == Moment::Density,
        Condition::Outlet { mirrors: true, .. } => moment != Moment::Momentum(axis),
        Condition::Slip | Condition::Periodic => moment == Moment::Momentum(axis),
    };
    (if index < 0 { 0 } else { domain.cells()[axis] - 1 }, if is_held { -1.0 } else { 1.0 })
}

/// Adds a line of a node's row to `out`, continued into the ghost nodes at its ends.
fn add_extended_line(
    field: &Field,
    domain: &Domain,
    (line, moment): (usize, Moment),
    parent: &Parent,
    out: &mut [f64],
) {
    let [_, j, k] = parent.inside(domain);
    let row = domain.row_of([0, j, k]);
    let values = field.row(row).line(line);
    let sign = |i: usize| {
        [1, 2].map(|a| image(domain, (a, parent.node[a]), [i, j, k], moment).1).iter().product::<f64>()
    };
    let is_mixed = |a: usize| {
        domain.shifted(a, 0, parent.node[a]).is_none()
            && domain.has_openings(Side::towards(a, parent.node[a]))
    };
    if is_mixed(1) || is_mixed(2) {
        domain
            .placed_nodes(row)
            .for_each(|(i, stored)| out[1 + i] += parent.weight * sign(i) * values[stored]);
    } else {
        domain.add_unpacked(row, parent.weight * sign(0), values, &mut out[1..]);
    }
    for x in [-1, domain.width() as isize] {
        let (i, own) = image(domain, (0, x), [0, j, k], moment);
        if domain.is_fluid([i, j, k]) {
            out[(x + 1) as usize] += parent.weight * sign(i) * own * values[domain.stored_column([i, j, k])];
        }
    }
}

//! Moves populations between a grid and the next coarser one, whose cells need not nest in it.
//!
//! Whole lines are averaged and interpolated as if there were no obstacles, and the few nodes that an
//! obstacle shelters are put right afterwards.

use std::cell::RefCell;

use super::field::Field;
use super::sight::{Parent, Sheltered, between, parents, sheltered_nodes};
use crate::domain::{Condition, Domain, Face};
use crate::grid::Grid;
use crate::lattice::{AXES, Index, OPPOSITE, Step, mirrored};

thread_local! {
    static SCRATCH: RefCell<[Vec<f64>; 2]> = const { RefCell::new([Vec::new(), Vec::new()]) };
}

/// A share of a cell below this is round-off.
const NO_SHARE: f64 = 1e-9;

/// Three fine cells with the shares of a coarse cell that they cover.
type Cover = [(usize, f64); 3];

/// A fine node's part in the mean over a coarse cell.
struct Part {
    coarse_column: usize,
    /// Its row and its column.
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

pub(super) struct Transfer {
    covers: [Vec<Cover>; 3],
    /// Per coarse row, the fine rows under it with their shares.
    rows_under: Vec<Vec<(usize, f64)>>,
    betweens: [Vec<(usize, f64)>; 3],
    /// Along x, each coarse cell is exactly two fine ones.
    nested: bool,
    /// Per fine row.
    sheltered: Vec<Vec<Sheltered>>,
    /// Per coarse row.
    exceptions: Vec<Exceptions>,
}

impl Transfer {
    pub fn new(fine: &Domain, coarse: &Domain) -> Self {
        let cover = |a: usize, index: usize| -> Cover {
            let ratio = fine.cells_3d()[a] as f64 / coarse.cells_3d()[a] as f64;
            let (start, end) = (index as f64 * ratio, (index + 1) as f64 * ratio);
            std::array::from_fn(|k| {
                let cell = start.floor() + k as f64;
                let overlap = (end.min(cell + 1.0) - start.max(cell)).max(0.0);
                ((cell as usize).min(fine.cells_3d()[a] - 1), overlap / ratio)
            })
        };
        let covers = AXES.map(|a| Vec::from_iter((0..coarse.cells_3d()[a]).map(|index| cover(a, index))));
        let rows_under = |row: usize| {
            let [_, j, k] = coarse.node(row, 0);
            let cells = covers[2][k]
                .into_iter()
                .flat_map(|z| covers[1][j].map(|y| (fine.row_of([0, y.0, z.0]), y.1 * z.1)));
            cells.filter(|&(_, share)| share > 0.0).collect()
        };
        let mut transfer = Self {
            rows_under: (0..coarse.rows()).map(rows_under).collect(),
            covers,
            betweens: AXES
                .map(|a| (0..fine.cells_3d()[a]).map(|index| between(fine, coarse, a, index)).collect()),
            nested: fine.width() == 2 * coarse.width(),
            sheltered: (0..fine.rows()).map(|row| sheltered_nodes(fine, coarse, row)).collect(),
            exceptions: (0..coarse.rows()).map(|_| Exceptions::default()).collect(),
        };
        if fine.obstacle_count() > 0 {
            transfer.reassign_hidden_nodes(fine, coarse);
            (0..coarse.rows()).for_each(|row| transfer.find_partial_cells(fine, row));
        }
        transfer
    }

    fn reassign_hidden_nodes(&mut self, fine: &Domain, coarse: &Domain) {
        let nodes = self
            .sheltered
            .iter()
            .enumerate()
            .flat_map(|(row, nodes)| nodes.iter().map(move |node| (row, node)));
        for (row, Sheltered { column, parents }) in nodes {
            let node = fine.node(row, *column);
            let nearest =
                parents.iter().filter(|p| p.is_visible).max_by(|a, b| a.weight.total_cmp(&b.weight));
            for parent in parents.iter().filter(|parent| !parent.is_visible) {
                let overlap = |a: usize| -> f64 {
                    let cover =
                        usize::try_from(parent.node[a]).ok().and_then(|index| self.covers[a].get(index));
                    cover.into_iter().flatten().filter(|cell| cell.0 == node[a]).map(|cell| cell.1).sum()
                };
                let share: f64 = AXES.map(overlap).iter().product();
                let part = |cell: Index| Part { coarse_column: cell[0], fine: (row, *column), share };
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
        let rows = Vec::from_iter(self.rows_under[j].iter().map(|&(row, share)| (fine.node(row, 0), share)));
        let fluid_share = |columns: &Cover| -> f64 {
            let cells =
                rows.iter().flat_map(|&([_, j, k], share)| columns.map(|x| ([x.0, j, k], share * x.1)));
            cells.filter(|&(node, _)| fine.is_fluid(node)).map(|(_, share)| share).sum()
        };
        let mut shares: Vec<f64> = self.covers[0].iter().map(fluid_share).collect();
        self.exceptions[j].hidden.iter().for_each(|part| shares[part.coarse_column] -= part.share);
        let partial =
            shares.into_iter().enumerate().filter(|&(_, share)| share > NO_SHARE && share < 1.0 - NO_SHARE);
        self.exceptions[j].partial = partial.map(|(i, share)| (i, 1.0 / share)).collect();
    }

    /// The fine fluid nodes that see no coarse one, and so get no correction.
    pub fn orphans(&self) -> usize {
        self.sheltered
            .iter()
            .flatten()
            .filter(|node| node.parents.iter().all(|parent| !parent.is_visible))
            .count()
    }

    /// Sets `out` to `scale` times the mean of line `q` of `fine` under coarse row `j`, in which
    /// solid and hidden nodes count as zero.
    fn restrict(&self, fine: &Field, (j, q): (usize, usize), scale: f64, out: &mut [f64]) {
        if let (true, (pairs, [])) = (self.nested, self.rows_under[j].as_chunks()) {
            for (k, pair) in pairs.iter().enumerate() {
                let [(a, wa), (b, wb)] =
                    pair.map(|(row, share)| (fine.line(row, q).as_chunks::<2>().0, scale * share));
                let means = a.iter().zip(b).map(|(a, b)| 0.5 * (wa * (a[0] + a[1]) + wb * (b[0] + b[1])));
                out.iter_mut()
                    .zip(means)
                    .for_each(|(out, mean)| *out = if k == 0 { mean } else { *out + mean });
            }
        } else {
            SCRATCH.with_borrow_mut(|[sum, _]| {
                sum.clear();
                for &(row, share) in &self.rows_under[j] {
                    sum.resize(fine.line(row, q).len(), 0.0);
                    sum.iter_mut().zip(fine.line(row, q)).for_each(|(sum, f)| *sum += scale * share * f);
                }
                for (out, cover) in out.iter_mut().zip(&self.covers[0]) {
                    *out = cover.iter().map(|&(i, share)| share * sum[i]).sum();
                }
            });
        }
        for part in &self.exceptions[j].hidden {
            out[part.coarse_column] -= scale * part.share * fine.line(part.fine.0, q)[part.fine.1];
        }
    }

    /// [`restrict`](Self::restrict) for a residual. A hidden node's mass goes to a node that it sees,
    /// and its momentum to the wall.
    pub fn restrict_residual(&self, fine: &Field, (j, q): (usize, usize), scale: f64, out: &mut [f64]) {
        self.restrict(fine, (j, q), scale, out);
        for part in &self.exceptions[j].adopted {
            out[part.coarse_column] += scale * part.share * even_part(fine, part.fine, q);
        }
    }

    /// Sets each coarse node to the mean state of the fluid that it sees in its cell.
    pub fn restrict_state(&self, fine: &Field, coarse: &mut Grid) {
        coarse.change_rows(|j, q, line| {
            self.restrict(fine, (j, q), 1.0, line);
            self.exceptions[j].partial.iter().for_each(|&(i, factor)| line[i] *= factor);
        });
    }

    /// Adds the multilinear interpolation of a change on the coarse grid to the fine one.
    pub fn prolong(&self, change: &Field, coarse: &Domain, fine: &mut Grid) {
        let (width, height) = (coarse.width(), fine.domain.cells_3d()[1]);
        fine.change_rows(|j, q, line| {
            // Of the parents of a node that lies on a coarse one along x, every other one stands for a row.
            let rows =
                parents(coarse, [(1, 0.0), self.betweens[1][j % height], self.betweens[2][j / height]])
                    .step_by(2);
            SCRATCH.with_borrow_mut(|[row, sheltered]| {
                sheltered.clear();
                sheltered.extend(
                    self.sheltered[j]
                        .iter()
                        .map(|node| line[node.column] + beside_a_wall(change, coarse, node, q)),
                );
                row.clear();
                row.resize(width + 2, 0.0);
                rows.for_each(|parent| {
                    add_extended_line(change, coarse, (parent.node, q), parent.weight, row)
                });
                if self.nested {
                    for (pair, near) in line.as_chunks_mut::<2>().0.iter_mut().zip(row.windows(3)) {
                        pair[0] += 0.75 * near[1] + 0.25 * near[0];
                        pair[1] += 0.75 * near[1] + 0.25 * near[2];
                    }
                } else {
                    for (f, &(left, right)) in line.iter_mut().zip(&self.betweens[0]) {
                        *f += row[left] + right * (row[left + 1] - row[left]);
                    }
                }
                self.sheltered[j].iter().zip(sheltered).for_each(|(node, f)| line[node.column] = *f);
            });
        });
    }
}

/// What a population and its opposite have in common: the density and the stress, but no momentum.
fn even_part(field: &Field, (j, i): (usize, usize), q: usize) -> f64 {
    0.5 * (field.line(j, q)[i] + field.line(j, OPPOSITE[q])[i])
}

/// Interpolates from the visible parents. A hidden one takes their density, at rest.
fn beside_a_wall(change: &Field, coarse: &Domain, node: &Sheltered, q: usize) -> f64 {
    let (mut sum, mut even, mut seen) = (0.0, 0.0, 0.0);
    for Parent { node, weight, .. } in node.parents.iter().filter(|parent| parent.is_visible) {
        let (j, q, sign_across) = row_image(coarse, *node, q);
        let (i, q, sign_x) = image(coarse, 0, node[0], q);
        sum += weight * sign_x * sign_across * change.line(j, q)[i];
        even += weight * sign_x * sign_across * even_part(change, (j, i), q);
        seen += weight;
    }
    if seen > NO_SHARE { sum + (1.0 - seen) / seen * even } else { 0.0 }
}

/// The index, population and sign that a change takes at `index`, which may lie one beyond a side.
fn image(domain: &Domain, axis: usize, index: isize, q: usize) -> (usize, usize, f64) {
    if let Some(inside) = domain.shifted(axis, 0, index) {
        return (inside, q, 1.0);
    }
    let nearest = if index < 0 { 0 } else { domain.cells_3d()[axis] - 1 };
    match domain.condition(Face::towards(axis, index)) {
        Condition::Wall(_) | Condition::Inlet(_) => (nearest, OPPOSITE[q], 1.0),
        Condition::Outlet(_) => (nearest, OPPOSITE[q], -1.0),
        Condition::Slip | Condition::Periodic => (nearest, mirrored(q, axis), 1.0),
    }
}

/// The same for a node's row.
fn row_image(domain: &Domain, node: Step, q: usize) -> (usize, usize, f64) {
    let (k, q, sign_z) = image(domain, 2, node[2], q);
    let (j, q, sign_y) = image(domain, 1, node[1], q);
    (domain.row_of([0, j, k]), q, sign_y * sign_z)
}

/// Adds a line to `out`, continued into the ghost nodes at its ends.
fn add_extended_line(
    change: &Field,
    domain: &Domain,
    (node, q): (Step, usize),
    weight: f64,
    out: &mut [f64],
) {
    let (j, q, sign) = row_image(domain, node, q);
    let (weight, width) = (weight * sign, domain.width());
    out[1..].iter_mut().zip(change.line(j, q)).for_each(|(out, value)| *out += weight * value);
    for x in [-1, width as isize] {
        let (i, q, sign) = image(domain, 0, x, q);
        out[(x + 1) as usize] += weight * sign * change.line(j, q)[i];
    }
}

//! Moves populations between a grid and the next coarser one, whose cells need not nest in it.
//!
//! Whole lines are averaged and interpolated as if there were no obstacles, and the few nodes that an
//! obstacle shelters are put right afterwards.

use std::cell::RefCell;

use super::field::Field;
use super::sight::{Parent, Sheltered, between, sheltered_nodes};
use crate::domain::{Condition, Domain, Side};
use crate::grid::Grid;
use crate::lattice::{OPPOSITE, mirrored};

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
    fine: [usize; 2],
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
    covers: [Vec<Cover>; 2],
    betweens: [Vec<(usize, f64)>; 2],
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
            let ratio = fine.cells()[a] as f64 / coarse.cells()[a] as f64;
            let (start, end) = (index as f64 * ratio, (index + 1) as f64 * ratio);
            std::array::from_fn(|k| {
                let cell = start.floor() + k as f64;
                let overlap = (end.min(cell + 1.0) - start.max(cell)).max(0.0);
                ((cell as usize).min(fine.cells()[a] - 1), overlap / ratio)
            })
        };
        let mut transfer = Self {
            covers: [0, 1].map(|a| (0..coarse.cells()[a]).map(|index| cover(a, index)).collect()),
            betweens: [0, 1]
                .map(|a| (0..fine.cells()[a]).map(|index| between(fine, coarse, a, index)).collect()),
            nested: fine.cells()[0] == 2 * coarse.cells()[0],
            sheltered: (0..fine.cells()[1]).map(|j| sheltered_nodes(fine, coarse, j)).collect(),
            exceptions: (0..coarse.cells()[1]).map(|_| Exceptions::default()).collect(),
        };
        if fine.obstacle_count() > 0 {
            transfer.reassign_hidden_nodes(coarse);
            (0..coarse.cells()[1]).for_each(|j| transfer.find_partial_cells(fine, j));
        }
        transfer
    }

    fn reassign_hidden_nodes(&mut self, coarse: &Domain) {
        let nodes =
            self.sheltered.iter().enumerate().flat_map(|(j, row)| row.iter().map(move |node| (j, node)));
        for (j, Sheltered { column, parents }) in nodes {
            let fine = [*column, j];
            let nearest =
                parents.iter().filter(|p| p.is_visible).max_by(|a, b| a.weight.total_cmp(&b.weight));
            for parent in parents.iter().filter(|parent| !parent.is_visible) {
                let overlap = |a: usize| -> f64 {
                    let cover =
                        usize::try_from(parent.node[a]).ok().and_then(|index| self.covers[a].get(index));
                    cover.into_iter().flatten().filter(|cell| cell.0 == fine[a]).map(|cell| cell.1).sum()
                };
                let share = overlap(0) * overlap(1);
                if share > NO_SHARE {
                    let [coarse_column, row] = parent.inside(coarse);
                    self.exceptions[row].hidden.push(Part { coarse_column, fine, share });
                    if let Some([coarse_column, row]) = nearest.map(|parent| parent.inside(coarse)) {
                        self.exceptions[row].adopted.push(Part { coarse_column, fine, share });
                    }
                }
            }
        }
    }

    fn find_partial_cells(&mut self, fine: &Domain, j: usize) {
        let fluid_share = |columns: &Cover| -> f64 {
            let cells =
                self.covers[1][j].iter().flat_map(|row| columns.iter().map(move |column| (row, column)));
            cells.filter(|(y, x)| fine.is_fluid([x.0, y.0])).map(|(y, x)| y.1 * x.1).sum()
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

    /// Sets `out` to `scale` times the area mean of line `q` of `fine` under coarse row `j`, in which
    /// solid and hidden nodes count as zero.
    fn restrict(&self, fine: &Field, (j, q): (usize, usize), scale: f64, out: &mut [f64]) {
        let [(a, wa), (b, wb), (c, wc)] =
            self.covers[1][j].map(|(row, share)| (fine.line(row, q), scale * share));
        if self.nested && wc == 0.0 {
            for ((out, a), b) in out.iter_mut().zip(a.as_chunks::<2>().0).zip(b.as_chunks::<2>().0) {
                *out = 0.5 * (wa * (a[0] + a[1]) + wb * (b[0] + b[1]));
            }
        } else {
            SCRATCH.with_borrow_mut(|[row, _]| {
                row.clear();
                row.extend(a.iter().zip(b).zip(c).map(|((a, b), c)| wa * a + wb * b + wc * c));
                for (out, cover) in out.iter_mut().zip(&self.covers[0]) {
                    *out = cover.iter().map(|&(i, share)| share * row[i]).sum();
                }
            });
        }
        for part in &self.exceptions[j].hidden {
            out[part.coarse_column] -= scale * part.share * fine.line(part.fine[1], q)[part.fine[0]];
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

    /// Adds the bilinear interpolation of a change on the coarse grid to the fine one.
    pub fn prolong(&self, change: &Field, coarse: &Domain, fine: &mut Grid) {
        let width = coarse.cells()[0];
        fine.change_rows(|j, q, line| {
            let (below, upper) = self.betweens[1][j];
            let rows = [(below as isize - 1, 1.0 - upper), (below as isize, upper)];
            SCRATCH.with_borrow_mut(|[row, sheltered]| {
                sheltered.clear();
                sheltered.extend(
                    self.sheltered[j]
                        .iter()
                        .map(|node| line[node.column] + beside_a_wall(change, coarse, node, q)),
                );
                row.clear();
                row.resize(width + 2, 0.0);
                for (y, weight) in rows {
                    add_extended_line(change, coarse, (y, q), weight, row);
                }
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
fn even_part(field: &Field, [i, j]: [usize; 2], q: usize) -> f64 {
    0.5 * (field.line(j, q)[i] + field.line(j, OPPOSITE[q])[i])
}

/// Interpolates from the visible parents. A hidden one takes their density, at rest.
fn beside_a_wall(change: &Field, coarse: &Domain, node: &Sheltered, q: usize) -> f64 {
    let (mut sum, mut even, mut seen) = (0.0, 0.0, 0.0);
    for Parent { node: [x, y], weight, .. } in node.parents.iter().filter(|parent| parent.is_visible) {
        let (j, q, sign_y) = image(coarse, 1, *y, q);
        let (i, q, sign_x) = image(coarse, 0, *x, q);
        sum += weight * sign_x * sign_y * change.line(j, q)[i];
        even += weight * sign_x * sign_y * even_part(change, [i, j], q);
        seen += weight;
    }
    if seen > NO_SHARE { sum + (1.0 - seen) / seen * even } else { 0.0 }
}

/// The index, population and sign that a change takes at `index`, which may lie one beyond a side.
fn image(domain: &Domain, axis: usize, index: isize, q: usize) -> (usize, usize, f64) {
    if let Some(inside) = domain.shifted(axis, 0, index) {
        return (inside, q, 1.0);
    }
    let nearest = if index < 0 { 0 } else { domain.cells()[axis] - 1 };
    match domain.condition(Side::towards(axis, index)) {
        Condition::Wall(_) | Condition::Inlet(_) => (nearest, OPPOSITE[q], 1.0),
        Condition::Outlet(_) => (nearest, OPPOSITE[q], -1.0),
        Condition::Slip | Condition::Periodic => (nearest, mirrored(q, axis), 1.0),
    }
}

/// Adds a line to `out`, continued into the ghost nodes at its ends.
fn add_extended_line(change: &Field, domain: &Domain, (y, q): (isize, usize), weight: f64, out: &mut [f64]) {
    let (j, q, sign) = image(domain, 1, y, q);
    let (weight, width) = (weight * sign, domain.cells()[0]);
    out[1..].iter_mut().zip(change.line(j, q)).for_each(|(out, value)| *out += weight * value);
    for x in [-1, width as isize] {
        let (i, q, sign) = image(domain, 0, x, q);
        out[(x + 1) as usize] += weight * sign * change.line(j, q)[i];
    }
}

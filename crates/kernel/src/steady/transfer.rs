//! Moves populations between a grid and the next coarser one, whose cells need not nest in it.

use std::cell::RefCell;

use super::field::Field;
use crate::domain::{Condition, Domain, Side};
use crate::grid::Grid;
use crate::lattice::{DIRECTIONS, OPPOSITE, mirrored};

thread_local! {
    static SCRATCH: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

/// Three fine cells with the shares of a coarse cell that they cover.
type Cover = [(usize, f64); 3];

/// The coarse node before a fine one, counted from the ghost node, and the weight of the next.
type Between = (usize, f64);

pub(super) struct Transfer {
    covers: [Vec<Cover>; 2],
    betweens: [Vec<Between>; 2],
    /// Along x, each coarse cell is exactly two fine ones.
    nested: bool,
    /// Per coarse row, the fluid nodes that cover solid fine ones, with one over their fluid share.
    partly_solid: Vec<Vec<(usize, f64)>>,
}

impl Transfer {
    pub fn new(fine: &Domain, coarse: &Domain) -> Self {
        let ratio = |a: usize| fine.cells()[a] as f64 / coarse.cells()[a] as f64;
        let cover = |a: usize, index: usize| -> Cover {
            let (start, end) = (index as f64 * ratio(a), (index + 1) as f64 * ratio(a));
            std::array::from_fn(|k| {
                let cell = start.floor() + k as f64;
                let overlap = (end.min(cell + 1.0) - start.max(cell)).max(0.0);
                ((cell as usize).min(fine.cells()[a] - 1), overlap / ratio(a))
            })
        };
        let between = |a: usize, index: usize| {
            let position = (index as f64 + 0.5) / ratio(a) + 0.5;
            (position as usize, position.fract())
        };
        let covers: [Vec<Cover>; 2] =
            [0, 1].map(|a| (0..coarse.cells()[a]).map(|index| cover(a, index)).collect());
        let partly_solid_in = |rows: &Cover| {
            if rows.iter().all(|&(j, _)| fine.spans(j).is_empty()) {
                return Vec::new();
            }
            let fluid_share = |columns: &Cover| -> f64 {
                let cells = rows.iter().flat_map(|row| columns.iter().map(move |column| (row, column)));
                cells.filter(|(y, x)| fine.obstacle_at(x.0, y.0).is_none()).map(|(y, x)| y.1 * x.1).sum()
            };
            let shares = covers[0].iter().map(fluid_share).enumerate();
            shares
                .filter(|&(_, share)| share > 1e-9 && share < 1.0 - 1e-9)
                .map(|(i, share)| (i, 1.0 / share))
                .collect()
        };
        Self {
            partly_solid: covers[1].iter().map(partly_solid_in).collect(),
            betweens: [0, 1].map(|a| (0..fine.cells()[a]).map(|index| between(a, index)).collect()),
            nested: fine.cells()[0] == 2 * coarse.cells()[0],
            covers,
        }
    }

    /// Sets `out` to `scale` times the area mean of line `q` of `fine` under coarse row `j`.
    pub fn restrict(&self, fine: &Field, (j, q): (usize, usize), scale: f64, out: &mut [f64]) {
        let [(a, wa), (b, wb), (c, wc)] =
            self.covers[1][j].map(|(row, share)| (fine.line(row, q), scale * share));
        if self.nested && wc == 0.0 {
            for ((out, a), b) in out.iter_mut().zip(a.as_chunks::<2>().0).zip(b.as_chunks::<2>().0) {
                *out = 0.5 * (wa * (a[0] + a[1]) + wb * (b[0] + b[1]));
            }
            return;
        }
        SCRATCH.with_borrow_mut(|row| {
            row.clear();
            row.extend(a.iter().zip(b).zip(c).map(|((a, b), c)| wa * a + wb * b + wc * c));
            for (out, cover) in out.iter_mut().zip(&self.covers[0]) {
                *out = cover.iter().map(|&(i, share)| share * row[i]).sum();
            }
        });
    }

    /// Sets the coarse grid to the mean state of the fluid that each of its cells covers.
    pub fn restrict_state(&self, fine: &Field, coarse: &mut Grid) {
        coarse.change_rows(|j, q, line| {
            self.restrict(fine, (j, q), 1.0, line);
            self.partly_solid[j].iter().for_each(|&(i, factor)| line[i] *= factor);
        });
    }

    /// Adds the bilinear interpolation of a change on the coarse grid to the fine one.
    pub fn prolong(&self, change: &Field, coarse: &Domain, fine: &mut Grid) {
        let width = coarse.cells()[0];
        fine.change_rows(|j, q, line| {
            let (below, upper) = self.betweens[1][j];
            let rows = [(below as isize - 1, 1.0 - upper), (below as isize, upper)];
            SCRATCH.with_borrow_mut(|row| {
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
            });
        });
    }
}

/// The index, population and sign that a change takes at `index`, which may lie one beyond a side.
fn image(domain: &Domain, axis: usize, index: isize, q: usize) -> (usize, usize, f64) {
    if let Some(inside) = domain.shifted(axis, 0, index) {
        return (inside, q, 1.0);
    }
    let nearest = if index < 0 { 0 } else { domain.cells()[axis] - 1 };
    match domain.condition(Side::ALL[2 * axis + usize::from(index >= 0)]) {
        Condition::Wall(_) | Condition::Inlet(_) => (nearest, OPPOSITE[q], 1.0),
        Condition::Outlet(_) => (nearest, OPPOSITE[q], -1.0),
        Condition::Slip | Condition::Periodic => (nearest, mirrored(q, axis), 1.0),
    }
}

/// Adds a line to `out`, continued into the ghost nodes at its ends and into obstacles' surfaces.
fn add_extended_line(change: &Field, domain: &Domain, (y, q): (isize, usize), weight: f64, out: &mut [f64]) {
    let (j, q, sign) = image(domain, 1, y, q);
    let (weight, width) = (weight * sign, domain.cells()[0]);
    out[1..].iter_mut().zip(change.line(j, q)).for_each(|(out, value)| *out += weight * value);
    for x in [-1, width as isize] {
        let (i, q, sign) = image(domain, 0, x, q);
        out[(x + 1) as usize] += weight * sign * change.line(j, q)[i];
    }
    for i in domain.spans(j).iter().flat_map(|span| span.columns.clone()) {
        let near = DIRECTIONS[1..].iter().filter_map(|&c| domain.neighbour([i, j], c));
        let fluid = near.filter(|&[i, j]| domain.obstacle_at(i, j).is_none());
        let (sum, count) = fluid.fold((0.0, 0.0), |(sum, count), [i, j]| {
            let mean = 0.5 * (change.line(j, q)[i] + change.line(j, OPPOSITE[q])[i]);
            (sum + mean, count + 1.0)
        });
        out[i + 1] += if count > 0.0 { weight * sum / count } else { 0.0 };
    }
}

//! Poisson's equation on a level's fluid nodes, by conjugate gradients. Its solution is zero at outlets, and has no slope
//! into any other boundary.

use super::Level;
use super::moments::{DENSITY, MomentField};
use super::sums::dot;
use crate::domain::{Domain, Side};
use crate::error::Error;
use crate::grid::{Field, Grid};

/// A solve ends when its residual has fallen to this share.
const TOLERANCE: f64 = 1e-4;
/// It takes about one iteration for each cell along the longest way through the fluid, and gives up after so many times
/// the cells that the domain's sides add up to.
const PATIENCE: f64 = 10.0;

/// One of the rows that a rank owns.
struct Row {
    index: usize,
    /// For each node, a bit for each side towards which it has a neighbour, and above those one for each outlet.
    faces: Vec<u16>,
    solution: Vec<f64>,
    residual: Vec<f64>,
    applied: Vec<f64>,
    product: [f64; 1],
}

/// The first of the outlets' bits.
const OUTLETS: usize = 8;

pub(super) struct Poisson {
    rows: Vec<Row>,
    /// The direction of the search, and at its end the solution. Its rows are whole, however the level stores its own.
    field: Field,
}

fn faces(domain: &Domain, row: usize) -> Vec<u16> {
    let mut faces = vec![0; domain.width()];
    let all = domain.lattice().sides().fold(0, |bits, side| bits | 1 << side as usize);
    domain.runs_in(row).iter().for_each(|run| faces[run.columns.clone()].fill(all));
    for node in domain.boundary_columns(row).into_iter().map(|column| domain.node(row, column)) {
        let bit = |side: Side| match domain.neighbour(node, side.outward()) {
            Some(_) => 1 << side as usize,
            None => u16::from(domain.condition_at(node, side).is_outlet()) << (OUTLETS + side as usize),
        };
        faces[node[0]] =
            domain.lattice().sides().filter(|&side| domain.is_open_towards(node, side)).map(bit).sum();
    }
    faces
}

impl Row {
    /// Adds `factor` times a field's rise per cell through each node's face towards a side.
    fn add_rises(&self, (grid, field): (&Grid, &Field), side: Side, factor: f64, out: &mut [f64]) {
        let (domain, own) = (&grid.domain, field.row(self.index).line(0));
        let next = field.row(domain.row_of(domain.image(domain.node(self.index, 0), side.outward()))).line(0);
        let split = side.outward()[0].rem_euclid(own.len() as isize) as usize;
        let wrapped = own.len() - split;
        for (start, next) in [(0, &next[split..]), (wrapped, &next[..split])] {
            for ((out, next), (own, faces)) in
                out[start..].iter_mut().zip(next).zip(own[start..].iter().zip(&self.faces[start..]))
            {
                let [is_open, is_outlet] =
                    [0, OUTLETS].map(|first| f64::from(faces >> (first + side as usize) & 1));
                *out += factor * (is_open * (next - own) - 2.0 * is_outlet * own);
            }
        }
    }
}

impl Poisson {
    pub fn new(Level { grid, .. }: &Level) -> Result<Self, Error> {
        let line = || vec![0.0; grid.domain.width()];
        let row = |index| Row {
            index,
            faces: faces(&grid.domain, index),
            solution: line(),
            residual: line(),
            applied: line(),
            product: [0.0],
        };
        Ok(Self {
            field: grid.decomposition().on_all(Field::with_widths(grid, 1, 1, |_| grid.domain.width()))?,
            rows: grid.owned().rows().map(row).collect(),
        })
    }

    fn total(&self, grid: &Grid) -> f64 {
        grid.decomposition().sums(grid.domain.rows(), self.rows.iter().map(|row| row.product))[0]
    }

    /// Solves −∇²φ = the density of `right`, which must add up to nothing in each closed region.
    pub fn solve(&mut self, Level { grid, .. }: &Level, right: &MomentField) {
        let (domain, h) = (&grid.domain, grid.scheme.spacing());
        self.field.update_with(grid, &mut self.rows, |j, mut direction, row| {
            row.solution.fill(0.0);
            row.residual.fill(0.0);
            domain.add_unpacked(j, 1.0, right.0.row(j).line(DENSITY), &mut row.residual);
            direction.line(0).copy_from_slice(&row.residual);
            row.product = [dot(&row.residual, &row.residual)];
        });
        let (first, sides) =
            (self.total(grid), domain.lattice().axes().map(|a| domain.cells()[a] as f64 * h[a]));
        let mut square = first;
        for _ in 0..(PATIENCE * sides.sum::<f64>() / grid.scheme.shortest_side()) as usize {
            if square <= TOLERANCE.powi(2) * first || !square.is_finite() {
                break;
            }
            self.field.exchange(grid);
            grid.for_chunks(&mut self.rows, 1, |_, rows| {
                let (row, mut applied) = (&mut rows[0], Vec::new());
                std::mem::swap(&mut row.applied, &mut applied);
                applied.fill(0.0);
                domain.lattice().sides().for_each(|side| {
                    row.add_rises((grid, &self.field), side, -h[side.axis()].powi(-2), &mut applied)
                });
                (row.product, row.applied) = ([dot(&applied, self.field.row(row.index).line(0))], applied);
            });
            let length = square / self.total(grid);
            grid.for_chunks(&mut self.rows, 1, |_, rows| {
                let Row { index, solution, residual, applied, product, .. } = &mut rows[0];
                solution
                    .iter_mut()
                    .zip(self.field.row(*index).line(0))
                    .for_each(|(value, step)| *value += length * step);
                residual.iter_mut().zip(applied).for_each(|(residual, change)| *residual -= length * *change);
                *product = [dot(residual, residual)];
            });
            let last = std::mem::replace(&mut square, self.total(grid));
            self.field.update_with(grid, &mut self.rows, |_, mut direction, row| {
                direction
                    .line(0)
                    .iter_mut()
                    .zip(&row.residual)
                    .for_each(|(step, residual)| *step = residual + square / last * *step);
            });
        }
        self.field
            .update_with(grid, &mut self.rows, |_, mut out, row| out.line(0).copy_from_slice(&row.solution));
        self.field.exchange(grid);
    }

    /// Adds a multiple of the solution to a field's density.
    pub fn add_solution(&mut self, Level { grid, .. }: &Level, factor: f64, to: &mut MomentField) {
        to.0.update_with(grid, &mut self.rows, |j, mut out, row| {
            let out = out.line(DENSITY);
            grid.domain.placed_nodes(j).for_each(|(i, stored)| out[stored] += factor * row.solution[i]);
        });
    }

    /// Adds a multiple of its gradient to a field's momentum. Beside a wall, the difference is one-sided.
    pub fn add_gradient(&mut self, Level { grid, .. }: &Level, factor: f64, to: &mut MomentField) {
        to.0.update_with(grid, &mut self.rows, |j, mut out, row| {
            for a in grid.domain.lattice().axes() {
                let (mut rises, ends) = (vec![0.0; row.faces.len()], Side::ends(a));
                ends.into_iter().for_each(|side| {
                    row.add_rises((grid, &self.field), side, side.outward()[a] as f64, &mut rises)
                });
                let own = ends.map(|side| (1 | 1 << OUTLETS) << side as usize).iter().sum::<u16>();
                let out = out.line(1 + a);
                for (i, stored) in grid.domain.placed_nodes(j) {
                    out[stored] += factor * rises[i]
                        / (f64::from((row.faces[i] & own).count_ones().max(1)) * grid.scheme.spacing()[a]);
                }
            }
        });
    }
}

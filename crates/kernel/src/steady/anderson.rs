//! Anderson mixing of the states that a fixed-point iteration leaves in a grid.
//!
//! The least-squares fit sees density and momentum alone, and the history holds differences in
//! single precision. Both only steer the iteration, so neither limits the accuracy of its answer.

use std::io;

use super::Extent;
use super::state::{Reader, Writer};
use crate::grid::Grid;
use crate::lattice::{Lattice, OPPOSITE, STEPS, unrolled, with_constants};

const MAX_DEPTH: usize = 16;
/// Added to the diagonal of the normal equations, as a share of it. It keeps nearly parallel steps from
/// being amplified beyond the precision that they are stored in.
const RIDGE: f64 = 1e-10;

/// The density and each momentum.
fn conserved_count(lattice: Lattice) -> usize {
    1 + lattice.dimensions()
}

/// The memory that a node takes with a history of some depth.
pub(super) fn bytes_per_node(lattice: Lattice, depth: usize) -> usize {
    let (conserved, both) = (conserved_count(lattice), lattice.q() + conserved_count(lattice));
    size_of::<f64>() * both + size_of::<f32>() * (conserved + depth * both)
}

/// What one iteration changed, in lattice speeds.
#[derive(Clone, Copy, Default)]
pub(super) struct Change {
    /// The largest change of momentum, or of density times cs.
    pub largest: f64,
    /// The L2 norm of the momentum's change over that of the momentum.
    pub relative: f64,
}

#[derive(Clone, Default)]
struct Row {
    /// The conserved moments that went into the iteration.
    input: Vec<f64>,
    last_output: Vec<f64>,
    last_residual: Vec<f32>,
    output_steps: Vec<Vec<f32>>,
    residual_steps: Vec<Vec<f32>>,
    /// Each residual step's products with the newest one, and with the residual.
    products: [[f64; MAX_DEPTH]; 2],
    largest_change: f64,
    /// The squared norms of the momentum's change …
    squared_change: f64,
    /// … and of the momentum.
    squared_momentum: f64,
    extent: Extent,
}

pub(super) struct Anderson {
    rows: Vec<Row>,
    depth: usize,
    iterations: usize,
    gram: [[f64; MAX_DEPTH]; MAX_DEPTH],
}

impl Anderson {
    /// Starts from the grid's present state.
    pub fn new(grid: &Grid, depth: usize) -> Self {
        let (nx, lattice) = (grid.domain.width(), grid.domain.lattice());
        let (populations, conserved) = (lattice.q() * nx, conserved_count(lattice) * nx);
        let row = Row {
            input: vec![0.0; conserved],
            last_output: vec![0.0; populations],
            last_residual: vec![0.0; conserved],
            // Taking all memory now shows at the start, not hours later, whether the job fits.
            output_steps: vec![vec![f32::NAN; populations]; depth],
            residual_steps: vec![vec![f32::NAN; conserved]; depth],
            ..Row::default()
        };
        let mut mixer =
            Self { rows: vec![row; grid.domain.rows()], depth, iterations: 0, gram: Default::default() };
        mixer.take_input(grid);
        mixer
    }

    /// Replaces the iteration's output in the grid by the best mix of it with earlier ones.
    /// Returns the change that the iteration made, and the one with the mixing.
    pub fn mix(&mut self, grid: &mut Grid, mean_excess: f64) -> [Change; 2] {
        let newest = self.iterations.checked_sub(1).map(|step| step % self.depth);
        self.iterations += 1;
        let entries = self.entries();
        grid.for_chunks(&mut self.rows, 1, |j, row| row[0].record(grid, j, newest, entries));
        let iteration = self.change();

        let total = |which: usize, k: usize| self.rows.iter().map(|row| row.products[which][k]).sum::<f64>();
        let mut weights = [0.0; MAX_DEPTH];
        if let Some(newest) = newest {
            for k in 0..entries {
                let product = total(0, k);
                (self.gram[k][newest], self.gram[newest][k], weights[k]) = (product, product, total(1, k));
            }
            solve(self.gram, &mut weights[..entries]);
        }
        grid.change_rows(|j, q, line| {
            for (steps, weight) in self.rows[j].output_steps[..entries].iter().zip(weights) {
                let steps = &steps[q * line.len()..];
                line.iter_mut().zip(steps).for_each(|(f, &step)| *f -= weight * f64::from(step));
            }
        });
        // The outputs all have this mass, but their differences were rounded.
        grid.restore_mass(|_| mean_excess);
        self.take_input(grid);
        [iteration, self.change()]
    }

    /// The entries of the history that are filled.
    fn entries(&self) -> usize {
        self.iterations.saturating_sub(1).min(self.depth)
    }

    pub fn write(&self, out: &mut Writer) -> io::Result<()> {
        out.put(&[self.iterations as u64])?;
        out.put(self.gram.as_flattened())?;
        let entries = self.entries();
        self.rows.iter().try_for_each(|row| {
            out.put(&row.input)?;
            out.put(&row.last_output)?;
            let steps = row.output_steps[..entries].iter().chain(&row.residual_steps[..entries]);
            steps.chain([&row.last_residual]).try_for_each(|values| out.put(values))
        })
    }

    pub fn read(&mut self, input: &mut Reader) -> io::Result<()> {
        self.iterations = input.count()? as usize;
        input.fill(self.gram.as_flattened_mut())?;
        let entries = self.entries();
        self.rows.iter_mut().try_for_each(|row| {
            input.fill(&mut row.input)?;
            input.fill(&mut row.last_output)?;
            let steps = row.output_steps[..entries].iter_mut().chain(&mut row.residual_steps[..entries]);
            steps.chain([&mut row.last_residual]).try_for_each(|values| input.fill(values))
        })
    }

    fn take_input(&mut self, grid: &Grid) {
        grid.for_chunks(&mut self.rows, 1, |j, row| {
            let now = conserved(grid, j);
            row[0].measure(&now, grid.domain.width());
            let (density, momentum) = now.split_at(grid.domain.width());
            let [density, velocity] = [density, momentum].map(|values| largest(values, values, |a, _| a));
            (row[0].extent, row[0].input) = (Extent { velocity, density }, now);
        });
    }

    /// The size of the flow after the last mixing.
    pub fn extent(&self) -> Extent {
        let most =
            |part: fn(&Extent) -> f64| self.rows.iter().map(|row| part(&row.extent)).fold(0.0, f64::max);
        Extent { velocity: most(|extent| extent.velocity), density: most(|extent| extent.density) }
    }

    fn change(&self) -> Change {
        let sum = |part: fn(&Row) -> f64| self.rows.iter().map(part).sum::<f64>();
        let (change, momentum) = (sum(|row| row.squared_change), sum(|row| row.squared_momentum));
        let largest = self.rows.iter().map(|row| row.largest_change).fold(0.0, f64::max);
        // `max` drops NaN, and the sum does not.
        let largest = if change.is_finite() { largest } else { f64::INFINITY };
        Change { largest, relative: (change / momentum.max(f64::MIN_POSITIVE)).sqrt() }
    }
}

impl Row {
    fn measure(&mut self, now: &[f64], width: usize) {
        let (momentum, before) = (&now[width..], &self.input[width..]);
        self.largest_change = largest(now, &self.input, |a, b| a - b);
        self.squared_change = fold_pairs(momentum, before, |sum, a, b| sum + (a - b) * (a - b)).iter().sum();
        self.squared_momentum = fold_pairs(momentum, momentum, |sum, a, b| sum + a * b).iter().sum();
    }

    fn record(&mut self, grid: &Grid, j: usize, slot: Option<usize>, entries: usize) {
        let (lines, now, width) = (grid.lines(j), conserved(grid, j), grid.domain.width());
        self.measure(&now, width);
        let residual: Vec<f32> = now.iter().zip(&self.input).map(|(new, old)| (new - old) as f32).collect();
        if let Some(slot) = slot {
            self.output_steps[slot].clear();
            for (line, last) in lines.iter().zip(self.last_output.chunks_exact(width)) {
                self.output_steps[slot].extend(line.iter().zip(last).map(|(new, old)| (new - old) as f32));
            }
            self.residual_steps[slot].clear();
            self.residual_steps[slot]
                .extend(residual.iter().zip(&self.last_residual).map(|(new, old)| new - old));
            for (k, steps) in self.residual_steps[..entries].iter().enumerate() {
                for (which, other) in [&self.residual_steps[slot], &residual].into_iter().enumerate() {
                    let parts = fold_pairs(steps, other, |sum, a, b| sum + f64::from(a) * f64::from(b));
                    self.products[which][k] = parts.iter().sum();
                }
            }
        }
        self.last_residual = residual;
        self.last_output
            .chunks_exact_mut(width)
            .zip(lines.iter())
            .for_each(|(last, line)| last.copy_from_slice(line));
    }
}

/// A row's density times cs and its momenta, one after the other.
fn conserved(grid: &Grid, j: usize) -> Vec<f64> {
    with_constants!(grid.domain.lattice(), conserved_of::<D, Q>(grid, grid.lines(j).all()))
}

fn conserved_of<const D: usize, const Q: usize>(grid: &Grid, lines: [&[f64]; Q]) -> Vec<f64> {
    let (cs, h, width) =
        (grid.scheme.sound_speed_squared().sqrt(), grid.scheme.spacing(), grid.domain.width());
    let mut moments = vec![0.0; (1 + D) * width];
    let (density, mut rest) = moments.split_at_mut(width);
    let momenta: [&mut [f64]; D] =
        std::array::from_fn(|_| &mut rest.split_off_mut(..width).unwrap_or_default()[..width]);
    let lines = lines.map(|line| &line[..width]);
    for i in 0..width {
        let (mut excess, mut momentum) = (0.0, [0.0; D]);
        unrolled!(P < Q => {
            excess += lines[P][i];
            for a in (0..D).filter(|&a| P < OPPOSITE[P] && STEPS[P][a] != 0) {
                momentum[a] += STEPS[P][a] as f64 * (lines[P][i] - lines[OPPOSITE[P]][i]);
            }
        });
        density[i] = cs * excess;
        (0..D).for_each(|a| momenta[a][i] = h[a] * momentum[a]);
    }
    moments
}

/// The largest magnitude of something formed from pairs of values.
#[inline]
fn largest(a: &[f64], b: &[f64], form: impl Fn(f64, f64) -> f64) -> f64 {
    let keep = |largest: f64, a, b| if form(a, b).abs() > largest { form(a, b).abs() } else { largest };
    fold_pairs(a, b, keep).into_iter().fold(0.0, f64::max)
}

/// Folds pairs of values from zero into interleaved parts, which the compiler can keep in vectors.
#[inline]
fn fold_pairs<T: Copy>(a: &[T], b: &[T], add: impl Fn(f64, T, T) -> f64) -> [f64; 16] {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut parts = [0.0; 16];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        parts = std::array::from_fn(|k| add(parts[k], a[k], b[k]));
    }
    parts[0] = a_rest.iter().zip(b_rest).fold(parts[0], |part, (&a, &b)| add(part, a, b));
    parts
}

/// Solves the normal equations in place.
fn solve(mut gram: [[f64; MAX_DEPTH]; MAX_DEPTH], right: &mut [f64]) {
    let n = right.len();
    (0..n).for_each(|k| gram[k][k] = gram[k][k] * (1.0 + RIDGE) + f64::MIN_POSITIVE);
    for pivot in 0..n {
        for row in (0..n).filter(|&row| row != pivot) {
            let factor = gram[row][pivot] / gram[pivot][pivot];
            (pivot..n).for_each(|column| gram[row][column] -= factor * gram[pivot][column]);
            right[row] -= factor * right[pivot];
        }
    }
    (0..n).for_each(|k| right[k] /= gram[k][k]);
    if right.iter().any(|weight| !weight.is_finite()) {
        right.fill(0.0);
    }
}

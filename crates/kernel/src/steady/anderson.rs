//! Anderson mixing (Walker & Ni 2011) of the states that a fixed-point iteration leaves in a grid.
//!
//! It mixes the slow moments of the fluid nodes alone, and its history holds differences in
//! single precision. That only steers the iteration, so it does not limit the accuracy of the answer.

use std::io;

use super::stopping::Extent;
use crate::lattice::{AXES, Vector};
use crate::level::{Basis, Level, MomentField, Reader, Writer, dot, fold_pairs, largest};

pub(super) const MAX_DEPTH: usize = 14;
/// Added to the diagonal of the normal equations, as a share of it. It keeps nearly parallel steps from
/// being amplified beyond the precision that they are stored in.
const RIDGE: f64 = 1e-10;
/// The bytes that the allocator adds to a list.
const ALLOCATION: usize = 16;

/// The memory that a fluid node takes with a history of some depth.
pub(super) fn bytes_per_node(basis: &Basis, depth: usize) -> usize {
    basis.count() * (2 * size_of::<f64>() + size_of::<f32>() * (1 + 2 * depth))
}

/// The memory that a row takes beside its nodes'. In short rows it is the larger part.
pub(super) fn bytes_per_row(depth: usize) -> usize {
    size_of::<RowHistory>() + 5 * ALLOCATION + 2 * depth * (size_of::<Vec<f32>>() + ALLOCATION)
}

/// What one iteration changed, in lattice speeds.
#[derive(Clone, Copy, Default)]
pub(super) struct Change {
    /// The largest change of momentum, or of density times cs.
    pub largest: f64,
    /// The L2 norm of the momentum's change over that of the momentum.
    pub relative: f64,
}

/// What the lines of a state hold: the density, the momenta, and any others.
#[derive(Clone, Copy)]
struct Lines {
    count: usize,
    momenta: usize,
    /// What the fluid's momentum has beyond that of the populations. In a tight pore it is nearly all of either.
    half_force: Vector,
}

/// Each list holds a row's fluid nodes, moment by moment.
#[derive(Default)]
struct RowHistory {
    /// What went into the iteration, until its output has been seen.
    state: Vec<f64>,
    /// What it changed. Slow modes show only in the last digits of this.
    residual: Vec<f64>,
    /// The state to go back to if the iteration diverges.
    best: Vec<f32>,
    /// The entry that is next to be filled holds the last mixing's correction.
    output_steps: Vec<Vec<f32>>,
    residual_steps: Vec<Vec<f32>>,
    /// Each residual step's products with the newest one, and with the residual.
    products: [[f64; MAX_DEPTH]; 2],
    /// The largest change, density and momentum.
    peaks: [f64; 3],
    /// The squared norms of the momentum's change, and of the momentum.
    squares: [f64; 2],
    /// The sum of the momentum.
    flow: Vector,
    /// The sums of the products of its components, on the diagonal and above it.
    tensor: [Vector; 3],
}

pub(super) struct Anderson {
    /// Those that the grid owns.
    rows: Vec<RowHistory>,
    basis: Basis,
    depth: usize,
    iterations: usize,
    gram: [[f64; MAX_DEPTH]; MAX_DEPTH],
    extent: Extent,
}

impl Anderson {
    /// The grid's present state becomes the best one.
    pub fn new(level: &Level, scratch: &mut MomentField, basis: &Basis, depth: usize) -> Self {
        let rows = level.rows().map(|_| RowHistory::default()).collect();
        let mut mixer = Self {
            rows,
            basis: basis.clone(),
            depth,
            iterations: 0,
            gram: Default::default(),
            extent: Extent::default(),
        };
        level.update(scratch, &mut mixer.rows, |fluid, row| {
            // Taking all memory now shows at the start, not hours later, whether the job fits.
            let list = || vec![f32::NAN; basis.count() * fluid.nodes()];
            (row.residual, row.best) = (vec![f64::NAN; list().len()], list());
            [row.output_steps, row.residual_steps] = [(); 2].map(|()| (0..depth).map(|_| list()).collect());
        });
        mixer.take_input(level, scratch);
        mixer.keep_as_best(level, scratch);
        mixer
    }

    /// Makes the grid's present state the input of the first iteration.
    pub fn take_input(&mut self, level: &Level, scratch: &mut MomentField) {
        level.read(&self.basis, scratch);
        level.update(scratch, &mut self.rows, |mut fluid, row| row.state = fluid.pack());
    }

    pub fn keep_as_best(&mut self, level: &Level, scratch: &mut MomentField) {
        level.update(scratch, &mut self.rows, |_, RowHistory { best, state, .. }| {
            best.iter_mut().zip(state).for_each(|(best, state)| *best = *state as f32);
        });
    }

    pub fn restore_best(&mut self, level: &mut Level, scratch: &mut MomentField) {
        level.update(scratch, &mut self.rows, |mut fluid, row| fluid.unpack(&row.best));
        level.go_back_to(&self.basis, scratch);
    }

    /// Replaces the iteration's output in the grid by the best mix of it with earlier ones, which keeps the mass of
    /// each closed region. After a change above `limit` it only learns.
    /// Returns the change that the iteration made, and the one with the mixing.
    pub fn mix(&mut self, level: &mut Level, scratch: &mut MomentField, limit: f64) -> [Change; 2] {
        let newest = self.iterations.checked_sub(1).map(|step| step % self.depth);
        let (next, scheme) = (self.iterations % self.depth, level.scheme());
        let half_force =
            scheme.force().map(|force| 0.5 * force / (scheme.gamma() * scheme.sound_speed_squared().sqrt()));
        let lines = Lines { count: self.basis.count(), momenta: scheme.lattice().dimensions(), half_force };
        self.iterations += 1;
        let entries = self.entries();
        level.read(&self.basis, scratch);
        let surplus = level.surpluses(scratch);
        level.update(scratch, &mut self.rows, |mut output, row| {
            output.lower_density(&surplus);
            row.record(output.pack(), lines, newest, entries);
        });
        let iteration = self.change(level);

        let weights = newest.map(|newest| self.fit(level, newest)).filter(|_| iteration.largest <= limit);
        level.update(scratch, &mut self.rows, |mut correction, row| {
            row.correct(weights.as_ref().map_or(&[], |weights| &weights[..entries]), lines, next);
            correction.unpack(&row.output_steps[next]);
            correction.lower_density(&surplus);
        });
        level.add(&self.basis, scratch);
        [iteration, self.change(level)]
    }

    /// The weights of the steps that leave the least residual.
    fn fit(&mut self, level: &Level, newest: usize) -> [f64; MAX_DEPTH] {
        let total = |which: usize| {
            level.ranks().sums(level.domain().rows(), self.rows.iter().map(|row| row.products[which]))
        };
        let ([products, mut weights], entries) = ([0, 1].map(total), self.entries());
        for (k, product) in products.into_iter().enumerate().take(entries) {
            (self.gram[k][newest], self.gram[newest][k]) = (product, product);
        }
        solve(self.gram, &mut weights[..entries]);
        weights
    }

    /// The entries of the history that are filled.
    fn entries(&self) -> usize {
        self.iterations.saturating_sub(1).min(self.depth)
    }

    pub fn write(&self, level: &Level, out: &mut Writer) -> io::Result<()> {
        out.put(&[self.iterations as u64])?;
        out.put(self.gram.as_flattened())?;
        let used = self.iterations.min(self.depth);
        out.rows(level, self.basis.count(), |k, _| self.rows[k].state.clone())?;
        out.rows(level, self.basis.count(), |k, _| self.rows[k].residual.clone())?;
        out.rows(level, self.basis.count() * (1 + 2 * used), |k, _| {
            let row = &self.rows[k];
            let steps = row.output_steps[..used].iter().chain(&row.residual_steps[..used]);
            steps.chain([&row.best]).flatten().copied().collect()
        })
    }

    pub fn read(&mut self, level: &Level, input: &mut Reader) -> io::Result<()> {
        self.iterations = input.count()? as usize;
        input.fill(self.gram.as_flattened_mut())?;
        let used = self.iterations.min(self.depth);
        input.rows(level, self.basis.count(), |k, values| self.rows[k].state = values)?;
        input.rows(level, self.basis.count(), |k, values| self.rows[k].residual = values)?;
        input.rows(level, self.basis.count() * (1 + 2 * used), |k, values: Vec<f32>| {
            let (row, mut values) = (&mut self.rows[k], values.into_iter());
            let steps = row.output_steps[..used].iter_mut().chain(&mut row.residual_steps[..used]);
            steps.chain([&mut row.best]).flatten().zip(&mut values).for_each(|(to, from)| *to = from);
        })
    }

    /// The size of the flow after the last mixing.
    pub fn extent(&self) -> Extent {
        self.extent
    }

    fn change(&mut self, level: &Level) -> Change {
        let cs = level.scheme().sound_speed_squared().sqrt();
        let [change, momentum] =
            level.ranks().sums(level.domain().rows(), self.rows.iter().map(|row| row.squares));
        let [largest, density, velocity] =
            level.ranks().largest(self.rows.iter().map(|row| row.peaks)).map(|peak| cs * peak);
        let flow = level.ranks().sums(level.domain().rows(), self.rows.iter().map(|row| row.flow));
        let tensor = AXES
            .map(|a| level.ranks().sums(level.domain().rows(), self.rows.iter().map(|row| row.tensor[a])));
        // Its second invariant vanishes if all velocities are parallel.
        let minor = |a: usize, b: usize| tensor[a][a] * tensor[b][b] - tensor[a][b].powi(2);
        self.extent = Extent {
            cross_flow: (minor(0, 1) + minor(0, 2) + minor(1, 2)) / momentum.powi(2),
            velocity,
            density,
            mean: flow.map(|sum| cs * sum / level.domain().fluid_nodes() as f64),
        };
        // `max` drops NaN, and the sum does not.
        let largest = if change.is_finite() { largest } else { f64::INFINITY };
        Change { largest, relative: (change / momentum.max(f64::MIN_POSITIVE)).sqrt() }
    }
}

impl RowHistory {
    /// Measures a change that has led to the present state.
    fn measure(&mut self, change: &[f64], lines: Lines) {
        let nodes = self.state.len() / lines.count;
        let change = &change[..(1 + lines.momenta) * nodes];
        let mut momentum = self.state[nodes..change.len()].to_vec();
        for a in 0..lines.momenta {
            let line = &mut momentum[a * nodes..][..nodes];
            line.iter_mut().for_each(|value| *value += lines.half_force[a]);
            self.flow[a] = fold_pairs(line, line, |sum, value, _| sum + value).iter().sum();
        }
        let line = |a: usize| &momentum[a * nodes..][..nodes];
        for (a, b) in (0..lines.momenta).flat_map(|b| (0..=b).map(move |a| (a, b))) {
            self.tensor[a][b] = dot(line(a), line(b));
        }
        self.peaks = [largest(change), largest(&self.state[..nodes]), largest(&momentum)];
        self.squares = [dot(&change[nodes..], &change[nodes..]), dot(&momentum, &momentum)];
    }

    fn record(&mut self, output: Vec<f64>, lines: Lines, newest: Option<usize>, entries: usize) {
        let residual = Vec::from_iter(output.iter().zip(&self.state).map(|(new, old)| new - old));
        self.state.copy_from_slice(&output);
        self.measure(&residual, lines);
        if let Some(newest) = newest {
            self.output_steps[newest]
                .iter_mut()
                .zip(&residual)
                .for_each(|(step, &residual)| *step += residual as f32);
            let changes = residual.iter().zip(&self.residual).map(|(new, old)| (new - old) as f32);
            self.residual_steps[newest].iter_mut().zip(changes).for_each(|(step, change)| *step = change);
            let widened = Vec::from_iter(self.residual_steps[newest].iter().map(|&step| f64::from(step)));
            for (k, steps) in self.residual_steps[..entries].iter().enumerate() {
                (self.products[0][k], self.products[1][k]) = (dot(steps, &widened), dot(steps, &residual));
            }
        }
        self.residual.copy_from_slice(&residual);
    }

    /// Leaves the correction in the entry `next`.
    fn correct(&mut self, weights: &[f64], lines: Lines, next: usize) {
        let mut sum = vec![0.0; self.state.len()];
        for (steps, weight) in self.output_steps.iter().zip(weights) {
            sum.iter_mut().zip(steps).for_each(|(sum, &step)| *sum -= weight * f64::from(step));
        }
        let correction = &mut self.output_steps[next];
        correction.iter_mut().zip(sum).for_each(|(correction, sum)| *correction = sum as f32);
        self.state
            .iter_mut()
            .zip(&*correction)
            .for_each(|(state, &correction)| *state += f64::from(correction));
        let change = Vec::from_iter(correction.iter().zip(&self.residual).map(|(&a, b)| f64::from(a) + b));
        self.measure(&change, lines);
    }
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

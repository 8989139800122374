//! Eigenvalues of a small complex matrix, by the QR algorithm with Wilkinson's shift.
//!
//! nalgebra's Schur decomposition fails to converge on some of these matrices,
//! whose eigenvalues are often multiple, and a single failure would spoil a stability verdict.

use nalgebra::{Complex, DMatrix};

type Number = Complex<f64>;
pub(super) type Matrix = DMatrix<Number>;

const MAX_ITERATIONS: usize = 200;

/// A plane rotation that takes a pair of numbers to their length and zero.
#[derive(Clone, Copy)]
struct Givens(Number, Number);

/// A square matrix, column by column.
struct Square {
    entries: Vec<Number>,
    size: usize,
}

impl Square {
    fn at(&self, row: usize, column: usize) -> Number {
        self.entries[column * self.size + row]
    }

    /// Makes the entry below (`row`, `column`) zero, by turning the two rows from there to column `last`.
    fn eliminate(&mut self, row: usize, column: usize, last: usize) -> Givens {
        let (a, b) = (self.at(row, column), self.at(row + 1, column));
        let length = (a.norm_sqr() + b.norm_sqr()).sqrt();
        let turn @ Givens(c, s) =
            if length > 0.0 { Givens(a / length, b / length) } else { Givens(Number::ONE, Number::ZERO) };
        for entries in self.entries.chunks_exact_mut(self.size).take(last + 1).skip(column) {
            let (a, b) = (entries[row], entries[row + 1]);
            (entries[row], entries[row + 1]) = (c.conj() * a + s.conj() * b, c * b - s * a);
        }
        turn
    }

    /// Undoes a rotation on a column and the next, which keeps the eigenvalues.
    fn turn_columns(&mut self, Givens(c, s): Givens, column: usize, rows: std::ops::Range<usize>) {
        let (left, right) = self.entries[column * self.size..].split_at_mut(self.size);
        for (a, b) in left[rows.clone()].iter_mut().zip(&mut right[rows]) {
            (*a, *b) = (*a * c + *b * s, *b * c.conj() - *a * s.conj());
        }
    }

    /// To Hessenberg form, with zeros below the first subdiagonal.
    fn reduce(&mut self) {
        for column in 0..self.size {
            for row in (column + 1..self.size - 1).rev() {
                let turn = self.eliminate(row, column, self.size - 1);
                self.turn_columns(turn, row, 0..self.size);
            }
        }
    }

    /// The eigenvalue of the 2 × 2 block up to `last` that is nearer to its last entry.
    fn wilkinson_shift(&self, last: usize) -> Number {
        let half_gap = (self.at(last - 1, last - 1) - self.at(last, last)) / 2.0;
        let root = (half_gap * half_gap + self.at(last - 1, last) * self.at(last, last - 1)).sqrt();
        self.at(last, last) + half_gap + if (half_gap.conj() * root).re > 0.0 { -root } else { root }
    }

    /// Replaces the block H − shift = QR by RQ + shift.
    fn qr_step(&mut self, first: usize, last: usize, shift: Number, turns: &mut Vec<Givens>) {
        (first..=last).for_each(|k| self.entries[k * self.size + k] -= shift);
        turns.clear();
        turns.extend((first..last).map(|k| self.eliminate(k, k, last)));
        (first..).zip(turns.iter()).for_each(|(k, &turn)| self.turn_columns(turn, k, first..k + 2));
        (first..=last).for_each(|k| self.entries[k * self.size + k] += shift);
    }
}

/// None if the matrix is not finite or the iteration does not converge.
pub(crate) fn eigenvalues(matrix: Matrix) -> Option<Vec<Number>> {
    let negligible = Some(f64::EPSILON * matrix.norm()).filter(|size| size.is_finite())?;
    let (mut h, mut turns) = (Square { size: matrix.nrows(), entries: matrix.data.into() }, Vec::new());
    h.reduce();
    for last in (1..h.size).rev() {
        for iteration in 1.. {
            let first = (1..=last).rfind(|&k| h.at(k, k - 1).l1_norm() <= negligible).unwrap_or(0);
            if first == last {
                break;
            } else if iteration > MAX_ITERATIONS {
                return None;
            }
            // An occasional odd shift breaks the cycles that symmetric spectra can cause.
            let nudge = if iteration % 10 == 0 {
                Number::cis(iteration as f64) * h.at(last, last - 1).norm()
            } else {
                Number::ZERO
            };
            h.qr_step(first, last, h.wilkinson_shift(last) + nudge, &mut turns);
        }
    }
    Some((0..h.size).map(|k| h.at(k, k)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn power_sums_equal_the_traces_of_powers() {
        for n in [9, 27] {
            let cycle = Matrix::from_fn(n, n, |i, j| Number::from(f64::from((i + 1) % n == j)));
            let phase = |i: usize, j: usize| Number::cis((7 * i * i + 3 * j * j * j + i * j) as f64);
            let dense = Matrix::from_fn(n, n, |i, j| phase(i, j) / (n as f64).sqrt());
            let of_rank_one = dense.column(0) * dense.row(1);
            for matrix in [cycle, dense, of_rank_one, Matrix::identity(n, n), Matrix::zeros(n, n)] {
                let found = eigenvalues(matrix.clone()).unwrap();
                for power in 1..=9 {
                    let sum: Number = found.iter().map(|z| z.powu(power)).sum();
                    assert!((sum - matrix.pow(power).trace()).norm() < 1e-11, "{matrix}");
                }
            }
        }
        assert_eq!(eigenvalues(Matrix::from_element(9, 9, Number::from(f64::NAN))), None);
    }
}

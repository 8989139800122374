//! Eigenvalues of a small complex matrix, by the QR algorithm with Wilkinson's shift.
//!
//! nalgebra's Schur decomposition fails to converge on some of these matrices,
//! whose eigenvalues are often multiple, and a single failure would spoil a stability verdict.

use nalgebra::{Complex, SMatrix};
use prc_lbm_kernel::Q;

type Number = Complex<f64>;
pub(super) type Matrix = SMatrix<Number, Q, Q>;

const MAX_ITERATIONS: usize = 200;

/// None if the matrix is not finite or the iteration does not converge.
pub(super) fn eigenvalues(matrix: Matrix) -> Option<[Number; Q]> {
    let negligible = Some(f64::EPSILON * matrix.norm()).filter(|size| size.is_finite())?;
    let mut h = matrix.hessenberg().unpack_h();
    for last in (1..Q).rev() {
        for iteration in 1.. {
            let first = (1..=last).rfind(|&k| h[(k, k - 1)].l1_norm() <= negligible).unwrap_or(0);
            if first == last {
                break;
            } else if iteration > MAX_ITERATIONS {
                return None;
            }
            // An occasional odd shift breaks the cycles that symmetric spectra can cause.
            let nudge = if iteration % 10 == 0 {
                Number::cis(iteration as f64) * h[(last, last - 1)].norm()
            } else {
                Number::ZERO
            };
            let shift = wilkinson_shift(&h, last) + nudge;
            qr_step(&mut h, first, last, shift);
        }
    }
    Some(h.diagonal().into())
}

/// The eigenvalue of the trailing 2 × 2 block that is nearer to its last entry.
fn wilkinson_shift(h: &Matrix, last: usize) -> Number {
    let (half_gap, coupling) =
        ((h[(last - 1, last - 1)] - h[(last, last)]) / 2.0, h[(last - 1, last)] * h[(last, last - 1)]);
    let root = (half_gap * half_gap + coupling).sqrt();
    h[(last, last)] + half_gap + if (half_gap.conj() * root).re > 0.0 { -root } else { root }
}

/// Replaces the block H − shift = QR by RQ + shift, with Givens rotations.
fn qr_step(h: &mut Matrix, first: usize, last: usize, shift: Number) {
    (first..=last).for_each(|k| h[(k, k)] -= shift);
    let mut rotations = [(Number::ONE, Number::ZERO); Q];
    for k in first..last {
        let length = (h[(k, k)].norm_sqr() + h[(k + 1, k)].norm_sqr()).sqrt();
        let (c, s) = (h[(k, k)] / length, h[(k + 1, k)] / length);
        rotations[k] = (c, s);
        for column in k..=last {
            let (a, b) = (h[(k, column)], h[(k + 1, column)]);
            (h[(k, column)], h[(k + 1, column)]) = (c.conj() * a + s.conj() * b, c * b - s * a);
        }
    }
    for k in first..last {
        let (c, s) = rotations[k];
        for row in first..=k + 1 {
            let (a, b) = (h[(row, k)], h[(row, k + 1)]);
            (h[(row, k)], h[(row, k + 1)]) = (a * c + b * s, b * c.conj() - a * s.conj());
        }
    }
    (first..=last).for_each(|k| h[(k, k)] += shift);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn power_sums_equal_the_traces_of_powers() {
        let cycle = Matrix::from_fn(|i, j| Number::from(f64::from((i + 1) % Q == j)));
        let dense = Matrix::from_fn(|i, j| Number::cis((7 * i * i + 3 * j * j * j + i * j) as f64) / 3.0);
        let of_rank_one = dense.column(0) * dense.row(1);
        for matrix in [cycle, dense, of_rank_one, Matrix::identity(), Matrix::zeros()] {
            let found = eigenvalues(matrix).unwrap();
            for power in 1..=Q as u32 {
                let sum: Number = found.iter().map(|z| z.powu(power)).sum();
                assert!((sum - matrix.pow(power).trace()).norm() < 1e-11, "{matrix}");
            }
        }
        assert_eq!(eigenvalues(Matrix::from_element(Number::from(f64::NAN))), None);
    }
}

//! Arnoldi's method for a real linear map.

use nalgebra::{Complex, DMatrix, DVector, Schur};

/// Products are summed in so many interleaved parts, which the compiler keeps in vectors, and in blocks of so many,
/// over which single precision loses nothing that matters.
const LANES: usize = 16;
const BLOCK: usize = 4096;
/// The QR algorithm gets so many iterations for each eigenvalue.
const ITERATIONS: usize = 100;
/// Inverse iteration shifts an eigenvalue by this share, so that its matrix is not singular.
const NUDGE: f64 = 1e-12;

pub(super) fn inner(a: &[f32], b: &[f32]) -> f64 {
    let block = |(a, b): (&[f32], &[f32])| {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
        let parts = a
            .iter()
            .zip(b)
            .fold([0.0; LANES], |parts, (a, b)| std::array::from_fn(|k| parts[k] + a[k] * b[k]));
        parts.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).map(f64::from).sum::<f64>()
    };
    a.chunks(BLOCK).zip(b.chunks(BLOCK)).map(block).sum()
}

pub(super) fn add(sum: &mut [f32], weight: f64, vector: &[f32]) {
    sum.iter_mut().zip(vector).for_each(|(sum, value)| *sum += weight as f32 * value);
}

fn normalised(mut vector: Vec<f32>) -> (Vec<f32>, f64) {
    let length = inner(&vector, &vector).sqrt();
    vector.iter_mut().for_each(|value| *value /= length as f32);
    (vector, length)
}

/// An orthonormal basis of the vectors that a map makes of a start, and the map in that basis.
pub(super) struct Krylov {
    basis: Vec<Vec<f32>>,
    /// The columns of the Hessenberg matrix, down to the entry below the diagonal.
    columns: Vec<Vec<f64>>,
}

/// An approximate eigenpair.
pub(super) struct Ritz {
    pub value: Complex<f64>,
    /// Its unit vector in the basis, with the phase that makes the real part largest.
    pub weights: DVector<Complex<f64>>,
    /// The length of what the map makes of it, less its value times itself.
    pub residual: f64,
}

/// The squared length of some part of a vector, as a quadratic form in the basis.
#[derive(Default)]
pub(super) struct Energy {
    /// That part of each vector of the basis, and its products with the earlier ones and itself.
    parts: Vec<Vec<f32>>,
    products: Vec<Vec<f64>>,
}

impl Energy {
    pub fn extend(&mut self, part: Vec<f32>) {
        self.products.push(self.parts.iter().chain([&part]).map(|other| inner(other, &part)).collect());
        self.parts.push(part);
    }

    pub fn of(&self, Ritz { weights, .. }: &Ritz) -> f64 {
        let form = DMatrix::from_fn(weights.len(), weights.len(), |i, j| {
            Complex::from(self.products[i.max(j)][i.min(j)])
        });
        weights.dotc(&(form * weights)).re
    }
}

impl Krylov {
    pub fn new(start: Vec<f32>) -> Self {
        Self { basis: vec![normalised(start).0], columns: Vec::new() }
    }

    /// The vectors whose images are known.
    pub fn size(&self) -> usize {
        self.columns.len()
    }

    /// The vector whose image is needed next.
    pub fn latest(&self) -> &[f32] {
        &self.basis[self.size()]
    }

    pub fn extend(&mut self, mut image: Vec<f32>) {
        let mut column = vec![0.0; self.basis.len()];
        // The second round removes what round-off has left in the first.
        for _ in 0..2 {
            for (entry, vector) in column.iter_mut().zip(&self.basis) {
                let share = inner(vector, &image);
                add(&mut image, -share, vector);
                *entry += share;
            }
        }
        let (vector, length) = normalised(image);
        column.push(length);
        self.basis.push(vector);
        self.columns.push(column);
    }

    /// One of each complex pair whose size is above `least`, the largest first; none if the QR algorithm fails.
    pub fn ritz_pairs(&self, least: f64) -> Option<impl Iterator<Item = Ritz> + use<>> {
        let size = self.size();
        let map =
            DMatrix::from_fn(size, size, |row, column| self.columns[column].get(row).copied().unwrap_or(0.0));
        let schur = Schur::try_new(map.clone(), f64::EPSILON, ITERATIONS * size);
        let mut values: Vec<_> = schur?.complex_eigenvalues().data.into();
        values.retain(|value| value.im >= 0.0 && value.norm() > least);
        values.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        let (map, left_over) = (map.map(Complex::from), self.columns[size - 1][size]);
        Some(values.into_iter().filter_map(move |value| {
            let shifted = (&map - DMatrix::from_diagonal_element(size, size, value * (1.0 + NUDGE))).lu();
            let weights =
                shifted.solve(&shifted.solve(&DVector::repeat(size, Complex::ONE))?.normalize())?.normalize();
            let weights = &weights * Complex::cis(-0.5 * weights.dot(&weights).arg());
            Some(Ritz { value, residual: left_over * weights[size - 1].norm(), weights })
        }))
    }

    pub fn combine(&self, weights: impl Iterator<Item = f64>) -> Vec<f32> {
        let mut sum = vec![0.0; self.basis[0].len()];
        weights.zip(&self.basis).for_each(|(weight, vector)| add(&mut sum, weight, vector));
        sum
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn the_leading_pair_of_a_damped_rotation_comes_first() {
        let (turn, mut krylov) = (Complex::from_polar(0.99, 0.7), Krylov::new(vec![1.0; 100]));
        for _ in 0..20 {
            let vector = krylov.latest();
            let turned = turn * Complex::new(vector[0], vector[1]);
            let rest = (2..100).map(|k| vector[k] * 0.005 * k as f32);
            krylov.extend([turned.re, turned.im].into_iter().chain(rest).collect());
        }
        let first = krylov.ritz_pairs(0.0).unwrap().next().unwrap();
        assert_abs_diff_eq!((first.value - Complex::from_polar(0.99, 0.7)).norm(), 0.0, epsilon = 1e-6);
        assert!(first.residual < 1e-6);
    }
}

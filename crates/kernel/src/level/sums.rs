//! Reductions of long arrays, in an order that the compiler can vectorise.

pub(crate) fn largest(values: &[f64]) -> f64 {
    let keep = |largest: f64, value: f64, _| if value.abs() > largest { value.abs() } else { largest };
    fold_pairs(values, values, keep).into_iter().fold(0.0, f64::max)
}

pub(crate) fn dot<T: Copy + Into<f64>>(a: &[T], b: &[f64]) -> f64 {
    fold_pairs(a, b, |sum, a, b| sum + a.into() * b).iter().sum()
}

/// Folds pairs of values from zero into interleaved parts, which the compiler can keep in vectors.
#[inline]
pub(crate) fn fold_pairs<T: Copy>(a: &[T], b: &[f64], add: impl Fn(f64, T, f64) -> f64) -> [f64; 16] {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut parts = [0.0; 16];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for k in 0..parts.len() {
            parts[k] = add(parts[k], a[k], b[k]);
        }
    }
    parts[0] = a_rest.iter().zip(b_rest).fold(parts[0], |part, (&a, &b)| add(part, a, b));
    parts
}

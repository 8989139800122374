//! The shapes that a file without a header may have.

use super::request::Request;

/// A message offers so many shapes.
const OFFERED_SHAPES: usize = 4;

/// The shapes that so many voxels may have, in words.
pub(super) fn offers(count: usize, request: &Request) -> String {
    let shapes = shapes(count, request.voxels).into_iter().map(|shape| request.keys.shape(shape));
    format!("shapes that fit are {}", Vec::from_iter(shapes).join(" or "))
}

/// The shapes of so many voxels that are most like a given one, or else most like a cube or a square.
fn shapes(count: usize, given: Option<[usize; 3]>) -> Vec<[usize; 3]> {
    let small = (1..=count.isqrt()).filter(|&n| count.is_multiple_of(n));
    let divisors = Vec::from_iter(small.flat_map(|n| [n, count / n]));
    let pairs = divisors.iter().flat_map(|&nx| divisors.iter().map(move |&ny| (nx, ny)));
    let fitting = pairs.filter(|&(nx, ny)| (count / nx).is_multiple_of(ny));
    let mut shapes = Vec::from_iter(fitting.map(|(nx, ny)| [nx, ny, count / nx / ny]));
    let distance = |shape: &[usize; 3]| {
        let apart = |a: usize, b: usize| (a as f64 / b as f64).ln().powi(2) + f64::from(a != b);
        let [nx, ny, nz] = *shape;
        let unlike_a_cube = apart(nx, ny) + if nz == 1 { 0.5 } else { apart(nx, nz) };
        given
            .map_or(unlike_a_cube, |given| unlike_a_cube.min((0..3).map(|a| apart(shape[a], given[a])).sum()))
    };
    shapes.sort_by(|a, b| distance(a).total_cmp(&distance(b)).then(b.cmp(a)));
    shapes.dedup();
    shapes.truncate(OFFERED_SHAPES);
    shapes
}

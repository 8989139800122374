//! Local polynomials through the nodes near an obstacle, by weighted least squares.

use nalgebra::{DMatrix, DVector};

use crate::vector::{AXES, Vector, dot, indices};

/// A slope that must vanish counts as so many of the most important node.
const LEVEL_IMPORTANCE: f64 = 1e4;

pub(super) type Node = [usize; 3];

pub(super) struct Sample {
    pub node: Node,
    /// From the point, in cells.
    pub offset: Vector,
    pub importance: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Fit {
    /// The farthest node that it uses, in cells.
    pub radius: f64,
    /// The terms of each degree are held back by these, where the most important node counts 1. The constant is free, so
    /// that a gap too narrow for the rest gets its mean.
    ridges: &'static [f64],
}

impl Fit {
    /// The few nodes hardly fix a cubic, which would otherwise magnify their errors.
    pub const FLOW: Self = Self { radius: 3.5, ridges: &[0.0, 1e-8, 1e-6, 1.0] };
    /// The head's slope at a wall is known, so it can come from farther out and at a higher degree.
    pub const HEAD: Self = Self { radius: 6.0, ridges: &[0.0, 1e-8, 1e-4, 1e-3, 1e-2] };

    /// The importance of a node by its distance alone.
    pub fn closeness(self, offset: Vector) -> f64 {
        (1.0 - dot(offset, offset) / self.radius.powi(2)).max(0.0).powi(2)
    }

    /// The weights that give the polynomial's value at the point, one for each sample. The polynomial has no slope there
    /// along `level`, which is a unit vector in cells or zero.
    pub fn weights(self, dimensions: usize, samples: &[Sample], level: Vector) -> Vec<(Node, f64)> {
        let (degrees, degree) = (self.ridges.len(), |powers: &[usize; 3]| powers.iter().sum::<usize>());
        let all = indices(AXES.map(|a| 0..if a < dimensions { degrees } else { 1 }));
        let terms = Vec::from_iter(all.filter(|powers| degree(powers) < degrees));
        let basis = DMatrix::from_fn(samples.len(), terms.len(), |row, term| {
            AXES.map(|a| samples[row].offset[a].powi(terms[term][a] as i32)).iter().product::<f64>()
        });
        let most = samples.iter().map(|sample| sample.importance).fold(0.0, f64::max);
        let weighted = basis.map_with_location(|row, _, value| value * samples[row].importance / most);
        let ridges =
            DVector::from_iterator(terms.len(), terms.iter().map(|powers| self.ridges[degree(powers)]));
        let slope = DVector::from_iterator(
            terms.len(),
            terms
                .iter()
                .map(|powers| if degree(powers) == 1 { dot(level, powers.map(|p| p as f64)) } else { 0.0 }),
        );
        let normal = basis.tr_mul(&weighted)
            + DMatrix::from_diagonal(&ridges)
            + LEVEL_IMPORTANCE * &slope * slope.transpose();
        let constant = normal.lu().solve(&DVector::from_fn(terms.len(), |k, _| f64::from(k == 0)));
        let weights = constant.filter(|_| most > 0.0).map(|constant| weighted * constant);
        samples.iter().map(|sample| sample.node).zip(weights.iter().flatten().copied()).collect()
    }
}

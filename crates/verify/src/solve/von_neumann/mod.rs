//! Von Neumann analysis of one time step about a uniform flow.

mod eigen;
mod search;

use nalgebra::{Complex, DVector};
use prc_lbm_kernel::{Jacobian, Lattice, Scheme};

use crate::vector::{Vector, dot};
use eigen::Matrix;
pub(crate) use eigen::eigenvalues;
pub(crate) use search::{Care, Stream};

/// Growth per step that counts as none. Round-off moves a double eigenvalue by about 1e-8.
const NEUTRAL: f64 = 1e-6;

/// The linearised step of a scheme. Wave numbers are in radians per cell.
#[derive(Debug, Clone)]
pub struct VonNeumann {
    lattice: Lattice,
    collision: Jacobian,
    velocity: Vector,
    /// Whether exchanging each axis with the next changes nothing.
    is_like_next: [bool; 2],
}

impl VonNeumann {
    /// Linearises the kernel's own collision about a velocity in lattice units.
    pub fn new(scheme: &Scheme, velocity: [f64; 3]) -> Self {
        let along = |a: usize| {
            (
                scheme.spacing()[a],
                scheme.free_rates().third[a],
                velocity[a],
                a < scheme.lattice().dimensions(),
            )
        };
        let is_like_next = [0, 1].map(|a| along(a) == along(a + 1));
        Self { lattice: scheme.lattice(), collision: Jacobian::new(scheme, velocity), velocity, is_like_next }
    }

    fn matrix(&self, k: Vector) -> Matrix {
        let Jacobian { local, neighbour } = &self.collision;
        let shifts = Vec::from_iter(
            self.lattice.directions().iter().map(|c| Complex::cis(dot(k, c.map(|c| c as f64)))),
        );
        let via_density =
            |q: usize| shifts.iter().zip(neighbour).map(|(shift, row)| shift * row[q]).sum::<Complex<f64>>();
        let via_density = Vec::from_iter((0..shifts.len()).map(via_density));
        Matrix::from_fn(shifts.len(), shifts.len(), |q, p| shifts[q].conj() * (via_density[q] + local[p][q]))
    }

    /// NaN if they cannot be found.
    pub(crate) fn eigenvalues(&self, k: Vector) -> Vec<Complex<f64>> {
        eigenvalues(self.matrix(k))
            .unwrap_or_else(|| vec![Complex::new(f64::NAN, 0.0); self.lattice.directions().len()])
    }

    /// The largest growth factor per step of a wave; infinite if it cannot be found.
    pub fn radius_at(&self, k: [f64; 3]) -> f64 {
        let moduli = self.eigenvalues(k).into_iter().map(|eigenvalue| eigenvalue.norm());
        moduli
            .fold(0.0, |largest, modulus| if modulus.is_nan() { f64::INFINITY } else { largest.max(modulus) })
    }

    pub(crate) fn is_neutral(radius: f64) -> bool {
        radius <= 1.0 + NEUTRAL
    }

    /// The populations of the fastest-growing wave, by repeated squaring.
    pub(crate) fn dominant_mode(&self, k: Vector) -> Vec<Complex<f64>> {
        let power = (0..30).fold(self.matrix(k), |matrix, _| (&matrix * &matrix).normalize());
        let start = DVector::from_fn(power.nrows(), |q, _| Complex::cis((q * q) as f64));
        (power * start).normalize().data.into()
    }
}

//! Von Neumann analysis of one time step about a uniform flow.

use std::f64::consts::PI;

use nalgebra::{Complex, SVector};
use prc_lbm_kernel::{DIRECTIONS, LinearCollision, Q, Scheme};

use super::eigen::{Matrix, eigenvalues};

/// Growth per step that counts as none. Round-off moves a double eigenvalue by about 1e-8.
const NEUTRAL: f64 = 1e-6;
/// Wave numbers tried from 0 to π along each axis.
const RESOLUTION: i32 = 10;

/// The linearised step of a scheme. Wave numbers are in radians per cell.
#[derive(Debug, Clone)]
pub struct VonNeumann {
    collision: LinearCollision,
    /// At rest, a quarter of the wave-number plane holds every eigenvalue.
    at_rest: bool,
}

impl VonNeumann {
    /// Linearises the kernel's own collision about a velocity in lattice units.
    pub fn new(scheme: &Scheme, velocity: [f64; 2]) -> Self {
        Self { collision: LinearCollision::new(scheme, velocity), at_rest: velocity == [0.0; 2] }
    }

    fn matrix(&self, k: [f64; 2]) -> Matrix {
        let shifts = DIRECTIONS.map(|[x, y]| Complex::cis(k[0] * x as f64 + k[1] * y as f64));
        let via_density: [Complex<f64>; Q] =
            std::array::from_fn(|q| (0..Q).map(|p| shifts[p] * self.collision.neighbour[p][q]).sum());
        Matrix::from_fn(|q, p| shifts[q].conj() * (via_density[q] + self.collision.local[p][q]))
    }

    /// NaN if they cannot be found.
    pub(crate) fn eigenvalues(&self, k: [f64; 2]) -> [Complex<f64>; Q] {
        eigenvalues(self.matrix(k)).unwrap_or([Complex::new(f64::NAN, 0.0); Q])
    }

    /// The largest growth factor per step of a wave; infinite if it cannot be found.
    pub fn radius_at(&self, k: [f64; 2]) -> f64 {
        let moduli = self.eigenvalues(k).map(|eigenvalue| eigenvalue.norm());
        if moduli.iter().any(|modulus| modulus.is_nan()) {
            f64::INFINITY
        } else {
            moduli.into_iter().fold(0.0, f64::max)
        }
    }

    /// A grid over the plane, which is denser towards long waves.
    fn wave_numbers(&self) -> impl Iterator<Item = [f64; 2]> {
        let axis = || {
            [0.0, 0.04, 0.15]
                .into_iter()
                .chain((1..=RESOLUTION).map(|n| PI * f64::from(n) / f64::from(RESOLUTION)))
                .rev()
        };
        let signs = if self.at_rest { &[1.0][..] } else { &[1.0, -1.0] };
        axis().flat_map(move |x| axis().flat_map(move |y| signs.iter().map(move |sign| [x, sign * y])))
    }

    /// The largest growth factor per step over all waves. The conserved moments make it at least 1.
    pub fn spectral_radius(&self) -> f64 {
        let mut tried: Vec<_> = self.wave_numbers().map(|k| (self.radius_at(k), k)).collect();
        tried.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Neutral waves are everywhere, so a stable grid's peaks are sought among the others too.
        let unstable = tried.iter().filter(|(radius, _)| *radius > 1.0 + NEUTRAL).take(2);
        let hidden = tried.iter().filter(|(_, k)| k.iter().all(|k| (0.2..3.0).contains(&k.abs()))).take(1);
        unstable.chain(hidden).map(|&start| self.climb(start)).fold(tried[0].0, f64::max)
    }

    fn climb(&self, mut best: (f64, [f64; 2])) -> f64 {
        for halvings in 1..7 {
            let (step, centre) = (PI / f64::from(RESOLUTION << halvings), best.1);
            let around = DIRECTIONS[1..].iter().map(|c| [0, 1].map(|a| centre[a] + step * c[a] as f64));
            best = around
                .map(|k| (self.radius_at(k), k))
                .fold(best, |best, next| if next.0 > best.0 { next } else { best });
        }
        best.0
    }

    pub(crate) fn is_neutral(radius: f64) -> bool {
        radius <= 1.0 + NEUTRAL
    }

    /// Whether no wave grows.
    pub fn is_stable(&self) -> bool {
        self.wave_numbers().all(|k| Self::is_neutral(self.radius_at(k)))
            && Self::is_neutral(self.spectral_radius())
    }

    /// The populations of the fastest-growing wave, by repeated squaring.
    pub(crate) fn dominant_mode(&self, k: [f64; 2]) -> [Complex<f64>; Q] {
        let power = (0..30).fold(self.matrix(k), |matrix, _| (matrix * matrix).normalize());
        (power * SVector::from_fn(|q, _| Complex::cis((q * q) as f64))).normalize().into()
    }
}

//! Von Neumann analysis of one time step about a uniform flow.

mod eigen;

use std::f64::consts::PI;

use nalgebra::{Complex, DVector};
use prc_lbm_kernel::{Jacobian, Lattice, Scheme};
use rayon::prelude::*;

use crate::vector::{AXES, Vector, dot, indices, moved};
use eigen::Matrix;
pub(crate) use eigen::eigenvalues;

/// Growth per step that counts as none. Round-off moves a double eigenvalue by about 1e-8.
const NEUTRAL: f64 = 1e-6;
/// A peak is closed in on by halving the grid's step so many times.
const HALVINGS: i32 = 6;
/// Wave numbers in this range along every axis are clear of the neutral waves that any stable scheme has.
const INNER_WAVES: std::ops::Range<f64> = 0.2..3.0;

/// The linearised step of a scheme. Wave numbers are in radians per cell.
#[derive(Debug, Clone)]
pub struct VonNeumann {
    lattice: Lattice,
    collision: Jacobian,
    velocity: Vector,
}

impl VonNeumann {
    /// Linearises the kernel's own collision about a velocity in lattice units.
    pub fn new(scheme: &Scheme, velocity: [f64; 3]) -> Self {
        Self { lattice: scheme.lattice(), collision: Jacobian::new(scheme, velocity), velocity }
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

    /// The steps from 0 to π along each axis, and the long waves that are tried too. A matrix of D3Q27
    /// takes twenty times as long, so its grid is coarser.
    fn resolution(&self) -> (i32, &'static [f64]) {
        if self.lattice == Lattice::D2Q9 { (10, &[0.0, 0.04, 0.15]) } else { (6, &[0.0, 0.1]) }
    }

    /// A grid that is denser towards long waves, and starts with the shortest. A wave has the eigenvalues of its
    /// opposite, and of its mirror image along an axis without a mean flow, so those are left out.
    fn wave_numbers(&self) -> Vec<Vector> {
        let (steps, long) = self.resolution();
        let all = long.iter().copied().chain((1..=steps).map(|n| PI * f64::from(n) / f64::from(steps))).rev();
        let along = |a: usize| {
            let is_signed = self.velocity[a] != 0.0 && self.velocity[..a].iter().any(|&u| u != 0.0);
            let negative = all.clone().filter(|&k| is_signed && k > 0.0 && k < PI).map(|k| -k);
            Vec::from_iter(all.clone().filter(|&k| k == 0.0 || a < self.lattice.dimensions()).chain(negative))
                .into_iter()
        };
        indices(AXES.map(along)).collect()
    }

    /// The largest growth factor per step over all waves. The conserved moments make it at least 1.
    pub fn spectral_radius(&self) -> f64 {
        self.peak(self.wave_numbers().into_par_iter().map(|k| (self.radius_at(k), k)).collect())
    }

    /// The highest radius at or near the waves tried.
    fn peak(&self, mut tried: Vec<(f64, Vector)>) -> f64 {
        tried.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Neutral waves are everywhere, so a stable grid's peaks are sought among the others too.
        let unstable = tried.iter().filter(|(radius, _)| !Self::is_neutral(*radius)).take(2);
        let hidden = tried
            .iter()
            .filter(|(_, k)| self.lattice.axes().all(|a| INNER_WAVES.contains(&k[a].abs())))
            .take(1);
        unstable.chain(hidden).map(|&start| self.climb(start)).fold(tried[0].0, f64::max)
    }

    fn climb(&self, mut best: (f64, Vector)) -> f64 {
        for halvings in 1..=HALVINGS {
            let (step, centre) = (PI / f64::from(self.resolution().0 << halvings), best.1);
            let around =
                self.lattice.directions()[1..].iter().map(|c| moved(centre, step, c.map(|c| c as f64)));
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
        let neutral =
            |k: Vector| Some((self.radius_at(k), k)).filter(|&(radius, _)| Self::is_neutral(radius));
        let tried: Option<Vec<_>> = self.wave_numbers().into_par_iter().map(neutral).collect();
        tried.is_some_and(|tried| Self::is_neutral(self.peak(tried)))
    }

    /// The populations of the fastest-growing wave, by repeated squaring.
    pub(crate) fn dominant_mode(&self, k: Vector) -> Vec<Complex<f64>> {
        let power = (0..30).fold(self.matrix(k), |matrix, _| (&matrix * &matrix).normalize());
        let start = DVector::from_fn(power.nrows(), |q, _| Complex::cis((q * q) as f64));
        (power * start).normalize().data.into()
    }
}

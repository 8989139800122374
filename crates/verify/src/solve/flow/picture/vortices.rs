//! The extrema of the stream function.

use super::Picture;

/// Weaker extrema, relative to that range, are taken for numerical noise.
const WEAKEST_EDDY: f64 = 1e-8;
const MAX_VORTICES: usize = 12;

/// An extremum of the stream function.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Vortex {
    pub centre: [f64; 2],
    /// Over the reference velocity times the reference length.
    pub psi: f64,
    /// The difference from the nearest value that ψ has on a wall.
    pub(super) strength: f64,
}

impl Picture {
    /// The strongest first.
    pub fn vortices(&self) -> Vec<Vortex> {
        let [low, high] = self.range();
        let inner = (1..self.y.len().saturating_sub(1))
            .flat_map(|j| (1..self.x.len().saturating_sub(1)).map(move |i| (i, j)));
        let mut vortices: Vec<_> = inner.filter_map(|(i, j)| self.vortex_at(i, j)).collect();
        vortices.retain(|vortex| vortex.strength.abs() > WEAKEST_EDDY * (high - low).max(1e-3));
        vortices.sort_by(|a, b| b.strength.abs().total_cmp(&a.strength.abs()));
        vortices.truncate(MAX_VORTICES);
        vortices
    }

    /// The extremum of the quadratic through a node that exceeds, or falls below, all its neighbours.
    fn vortex_at(&self, i: usize, j: usize) -> Option<Vortex> {
        let block = || {
            (j - 1..=j + 1).flat_map(|b| (i - 1..=i + 1).map(move |a| (a, b))).filter(|&node| node != (i, j))
        };
        let p = |a: usize, b: usize| self.at(i + a - 1, j + b - 1) - self.at(i, j);
        let (gx, gy, xx, yy) =
            ((p(2, 1) - p(0, 1)) / 2.0, (p(1, 2) - p(1, 0)) / 2.0, p(2, 1) + p(0, 1), p(1, 2) + p(1, 0));
        // A symmetric flow has equal neighbours, of which the first counts.
        let is_beyond = |(a, b): (usize, usize)| match (self.at(a, b) - self.at(i, j)) * xx {
            0.0 => (b, a) > (j, i),
            rise => rise > 0.0,
        };
        if !block().all(|(a, b)| self.is_fluid(a, b) && is_beyond((a, b))) {
            return None;
        }
        let xy = (p(2, 2) + p(0, 0) - p(2, 0) - p(0, 2)) / 4.0;
        let determinant = Some(xx * yy - xy * xy).filter(|&d| d > 0.0)?;
        let [a, b] = [xy * gy - yy * gx, xy * gx - xx * gy].map(|n| (n / determinant).clamp(-1.0, 1.0));
        let psi = self.at(i, j) + 0.5 * (gx * a + gy * b);
        let strength =
            self.wall_values.iter().map(|wall| psi - wall).min_by(|a, b| a.abs().total_cmp(&b.abs()))?;
        let centre =
            [self.x[i] + a * (self.x[i + 1] - self.x[i]), self.y[j] + b * (self.y[j + 1] - self.y[j])];
        Some(Vortex { centre, psi, strength })
    }
}

//! The stream function, its vortices and its contours.

use std::collections::BTreeMap;

use super::Flow;
use crate::case::{Edge, norm};

/// Levels spread over the stream function's whole range.
const EVEN_LEVELS: usize = 16;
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
    strength: f64,
}

/// Speed and stream function on every node, or on evenly picked ones of a large grid.
pub(crate) struct Picture {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// Over the reference velocity; NaN inside obstacles. x runs fastest.
    pub speed: Vec<f64>,
    psi: Vec<f64>,
    /// ψ along the bottom and the top, and on each obstacle.
    wall_values: Vec<f64>,
}

fn is_sealed(side: &Edge) -> bool {
    matches!(side, Edge::Wall(_) | Edge::Slip)
}

impl Flow<'_> {
    /// ψ is the mass flux between the bottom left corner and a point.
    pub(crate) fn picture(&self, most_per_side: usize) -> Picture {
        let case = self.setup.case();
        let ([nx, ny], [dx, dy]) = (case.cells, case.spacing());
        let stride = case.cells.map(|n| n.div_ceil(most_per_side));
        let picked = |a: usize| (((case.cells[a] - 1) % stride[a]) / 2..case.cells[a]).step_by(stride[a]);
        let flux = |point: &super::Point, a: usize| {
            point.density * point.velocity[a] / (case.density * case.velocity * case.length)
        };
        let (mut below, mut speed, mut psi) = (vec![0.0; nx], Vec::new(), Vec::new());
        let mut wanted = picked(1).peekable();
        for j in 0..ny {
            let row = self.row(j);
            if j == 0 && !is_sealed(&case.sides[2]) {
                (1..nx).for_each(|i| {
                    below[i] = below[i - 1] - 0.5 * dx * (flux(&row[i - 1], 1) + flux(&row[i], 1))
                });
            }
            if wanted.next_if_eq(&j).is_some() {
                psi.extend(picked(0).map(|i| below[i] + 0.5 * dy * flux(&row[i], 0)));
                speed
                    .extend(picked(0).map(|i| {
                        if row[i].solid { f64::NAN } else { norm(row[i].velocity) / case.velocity }
                    }));
            }
            below.iter_mut().zip(&row).for_each(|(sum, point)| *sum += dy * flux(point, 0));
        }
        let top = if case.sides[..2].iter().any(is_sealed) && case.sides[2..].iter().all(is_sealed) {
            0.0
        } else {
            below[nx / 2]
        };
        let [x, y]: [Vec<f64>; 2] =
            [0, 1].map(|a| picked(a).map(|k| self.setup.position([k, k])[a]).collect());
        if is_sealed(&case.sides[3]) {
            // The sums miss the top wall's one value by their truncation error. Near that wall, where
            // the error would pass for weak eddies, they are made to count from it instead.
            for (row, y) in psi.chunks_exact_mut(x.len()).zip(&y) {
                let share = (4.0 * y / case.size[1] - 3.0).max(0.0);
                row.iter_mut()
                    .zip(picked(0))
                    .for_each(|(psi, i)| *psi -= share * share * (3.0 - 2.0 * share) * (below[i] - top));
            }
        }
        let mut on_obstacles = vec![(0.0, 0.0); case.obstacles.len()];
        for ((i, j), psi) in picked(1).flat_map(|j| picked(0).map(move |i| (i, j))).zip(&psi) {
            if let Some(k) = self.setup.domain().obstacle_at(i, j) {
                on_obstacles[k] = (on_obstacles[k].0 + psi, on_obstacles[k].1 + 1.0);
            }
        }
        let means =
            on_obstacles.into_iter().filter(|&(_, count)| count > 0.0).map(|(sum, count)| sum / count);
        Picture { x, y, speed, psi, wall_values: [0.0, top].into_iter().chain(means).collect() }
    }

    /// ∂v/∂x − ∂u/∂y at a point, over the reference velocity per reference length.
    pub(crate) fn vorticity_at(&self, [x, y]: [f64; 2]) -> f64 {
        let (case, [dx, dy]) = (self.setup.case(), self.setup.case().spacing());
        let near = self.at(&[[x + dx / 2.0, y], [x - dx / 2.0, y], [x, y + dy / 2.0], [x, y - dy / 2.0]]);
        let curl = (near[0].velocity[1] - near[1].velocity[1]) / dx
            - (near[2].velocity[0] - near[3].velocity[0]) / dy;
        curl * case.length / case.velocity
    }
}

impl Picture {
    fn at(&self, i: usize, j: usize) -> f64 {
        self.psi[j * self.x.len() + i]
    }

    fn is_fluid(&self, i: usize, j: usize) -> bool {
        !self.speed[j * self.x.len() + i].is_nan()
    }

    fn range(&self) -> [f64; 2] {
        self.psi
            .iter()
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &psi| [low.min(psi), high.max(psi)])
    }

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

    /// Even levels, and for each eddy that those would miss, levels of its own.
    pub fn levels(&self) -> Vec<f64> {
        let [low, high] = self.range();
        let step = (high - low) / EVEN_LEVELS as f64;
        if step.is_nan() || step <= 1e-12 {
            return Vec::new();
        }
        let mut levels: Vec<f64> = (0..EVEN_LEVELS).map(|k| low + (k as f64 + 0.5) * step).collect();
        let mut drawn: Vec<Vortex> = Vec::new();
        for vortex in self.vortices() {
            let is_like = |other: &Vortex| (0.0..0.3).contains(&((other.psi - vortex.psi) / other.strength));
            if vortex.strength.abs() < 3.0 * step && !drawn.iter().any(is_like) {
                levels.extend([0.3, 0.75].map(|share| vortex.psi - share * vortex.strength));
                drawn.push(vortex);
            }
        }
        levels
    }

    /// The contours of ψ at some levels, by marching squares.
    pub fn contours(&self, levels: &[f64]) -> Vec<Vec<[f64; 2]>> {
        levels.iter().flat_map(|&level| self.contour(level)).collect()
    }

    fn contour(&self, level: f64) -> Vec<Vec<[f64; 2]>> {
        type Crossing = [(usize, usize); 2];
        // Each segment keeps higher ψ on its left, so that it leads on to exactly one other.
        let mut next: BTreeMap<Crossing, Crossing> = BTreeMap::new();
        for (i, j) in (1..self.y.len()).flat_map(|j| (1..self.x.len()).map(move |i| (i, j))) {
            let corners = [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)];
            let above = corners.map(|(a, b)| self.at(a, b) > level);
            if above == [above[0]; 4] || !corners.iter().all(|&(a, b)| self.is_fluid(a, b)) {
                continue;
            }
            let crossing = |k: usize| {
                [corners[k % 4].min(corners[(k + 1) % 4]), corners[k % 4].max(corners[(k + 1) % 4])]
            };
            for entry in (0..4).filter(|&k| above[k] && !above[(k + 1) % 4]) {
                next.extend(
                    (entry + 1..entry + 4)
                        .find(|&k| above[(k + 1) % 4])
                        .map(|exit| (crossing(entry), crossing(exit))),
                );
            }
        }
        let point = |[(a, b), (c, d)]: Crossing| {
            let share = (level - self.at(a, b)) / (self.at(c, d) - self.at(a, b));
            [self.x[a] + share * (self.x[c] - self.x[a]), self.y[b] + share * (self.y[d] - self.y[b])]
        };
        let ends: std::collections::BTreeSet<Crossing> = next.values().copied().collect();
        let mut starts: Vec<Crossing> = next.keys().copied().collect();
        starts.sort_by_key(|start| ends.contains(start));
        let follow =
            |start| std::iter::successors(Some(start), |at| next.remove(at)).map(point).collect::<Vec<_>>();
        let is_speck = |line: &[[f64; 2]]| line.len() <= 5 && line.first() == line.last();
        starts.into_iter().map(follow).filter(|line| !is_speck(line)).collect()
    }
}

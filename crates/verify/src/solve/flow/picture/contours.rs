//! The streamlines of a plane flow, as contours of its stream function.

use std::collections::BTreeMap;

use super::Picture;
use super::vortices::Vortex;

/// Levels spread over the stream function's whole range.
const EVEN_LEVELS: usize = 16;

impl Picture {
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

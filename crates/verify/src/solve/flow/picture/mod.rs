//! The speed, the pressure and the stream function of a plane flow.

mod contours;
mod vortices;

use super::Flow;
use crate::solve::case::Edge;
use crate::solve::point::Point;
use crate::vector::{norm, picked};

/// Speed and stream function on every node, or on evenly picked ones of a large grid.
pub(crate) struct Picture {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// Over the reference velocity; NaN inside obstacles. x runs fastest.
    pub speed: Vec<f64>,
    /// In the case's units, and otherwise alike.
    pub pressure: Vec<f64>,
    psi: Vec<f64>,
    /// ψ along the bottom and the top, and on each obstacle.
    wall_values: Vec<f64>,
}

impl Flow<'_> {
    /// ψ is the mass flux between the bottom left corner and a point.
    pub(crate) fn picture(&self, most_per_side: usize) -> Picture {
        let case = self.setup.case();
        let ([nx, ny, _], [dx, dy, _]) = (case.cells, case.spacing());
        let is_sealed = |side: usize| {
            case.patches()
                .all(|patch| patch.side as usize != side || matches!(patch.edge, Edge::Wall(_) | Edge::Slip))
        };
        let picked = |a: usize| picked(case.cells[a], most_per_side);
        let flux = |point: &Point, a: usize| {
            // A manufactured flow passes through its obstacles.
            let hidden = case
                .manufactured()
                .filter(|_| point.solid)
                .map(|exact| exact.at(point.position, self.time())[a]);
            point.density * hidden.filter(|u| u.is_finite()).unwrap_or(point.velocity[a])
                / (case.fluid.density * case.velocity * case.length)
        };
        let (mut below, mut speed, mut psi) = (vec![0.0; nx], Vec::new(), Vec::new());
        let (mut wanted, mut corners, mut pressure) = (picked(1).peekable(), Vec::new(), Vec::new());
        for j in 0..ny {
            let row = self.plain_row(j);
            if j == 0 && !is_sealed(2) {
                (1..nx).for_each(|i| {
                    below[i] = below[i - 1] - 0.5 * dx * (flux(&row[i - 1], 1) + flux(&row[i], 1))
                });
            }
            if j == 0 {
                corners.push(below[nx - 1]);
            }
            if wanted.next_if_eq(&j).is_some() {
                psi.extend(picked(0).map(|i| below[i] + 0.5 * dy * flux(&row[i], 0)));
                pressure.extend(picked(0).map(|i| if row[i].solid { f64::NAN } else { row[i].pressure }));
                speed
                    .extend(picked(0).map(|i| {
                        if row[i].solid { f64::NAN } else { norm(row[i].velocity) / case.velocity }
                    }));
            }
            below.iter_mut().zip(&row).for_each(|(sum, point)| *sum += dy * flux(point, 0));
        }
        let top = if (0..2).any(is_sealed) && (2..4).all(is_sealed) { 0.0 } else { below[nx / 2] };
        let [x, y]: [Vec<f64>; 2] =
            [0, 1].map(|a| picked(a).map(|k| self.setup.position([k; 3])[a]).collect());
        if is_sealed(3) {
            // The sums miss the top wall's one value by their truncation error. Near that wall, where
            // the error would pass for weak eddies, they are made to count from it instead.
            for (row, y) in psi.chunks_exact_mut(x.len()).zip(&y) {
                let share = (4.0 * (y - case.origin[1]) / case.size[1] - 3.0).max(0.0);
                row.iter_mut()
                    .zip(picked(0))
                    .for_each(|(psi, i)| *psi -= share * share * (3.0 - 2.0 * share) * (below[i] - top));
            }
        }
        // Between openings, each stretch of wall has a value of its own.
        corners.extend([below[0], below[nx - 1]]);
        corners.retain(|_| !case.openings.is_empty());
        let mut on_obstacles = vec![(0.0, 0.0); case.obstacles.len()];
        for ((i, j), psi) in picked(1).flat_map(|j| picked(0).map(move |i| (i, j))).zip(&psi) {
            if let Some(k) = self.setup.domain().obstacle_at([i, j, 0]) {
                on_obstacles[k] = (on_obstacles[k].0 + psi, on_obstacles[k].1 + 1.0);
            }
        }
        let means =
            on_obstacles.into_iter().filter(|&(_, count)| count > 0.0).map(|(sum, count)| sum / count);
        Picture {
            x,
            y,
            speed,
            pressure,
            psi,
            wall_values: [0.0, top].into_iter().chain(corners).chain(means).collect(),
        }
    }

    /// ∂v/∂x − ∂u/∂y at a point, over the reference velocity per reference length.
    pub(crate) fn vorticity_at(&self, [x, y]: [f64; 2]) -> f64 {
        let (case, [dx, dy, _]) = (self.setup.case(), self.setup.case().spacing());
        let places = [[x + dx / 2.0, y], [x - dx / 2.0, y], [x, y + dy / 2.0], [x, y - dy / 2.0]];
        let near = self.at(&places.map(|[x, y]| [x, y, 0.0]));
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
}

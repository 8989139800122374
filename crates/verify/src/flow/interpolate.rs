//! Values between nodes.

use std::collections::BTreeMap;

use nalgebra::{Matrix6, Vector6};
use prc_lbm_kernel::DIRECTIONS;

use super::{Flow, Point};

/// The nodes, of `count` at 0, 1, …, and weights of the cubic through those nearest to `at`.
pub(super) fn cubic_weights(count: usize, at: f64) -> Vec<(usize, f64)> {
    let size = count.min(4);
    let first = ((at.floor() - 1.0).max(0.0) as usize).min(count - size);
    let nodes = first..first + size;
    let weight = |k: usize| {
        nodes.clone().filter(|&m| m != k).map(|m| (at - m as f64) / (k as f64 - m as f64)).product()
    };
    nodes.clone().map(|k| (k, weight(k))).collect()
}

/// The cubic through a curve's equally spaced points, at `x`.
pub(crate) fn curve_at(curve: &[[f64; 2]], x: f64) -> f64 {
    match curve {
        [] => f64::NAN,
        [[_, value]] => *value,
        [[first, _], [second, _], ..] => cubic_weights(curve.len(), (x - first) / (second - first))
            .iter()
            .map(|&(k, weight)| weight * curve[k][1])
            .sum(),
    }
}

/// A curve's highest value (`sign` 1) or its lowest (−1), between its points too.
pub(crate) fn curve_extreme(curve: &[[f64; 2]], sign: f64) -> f64 {
    let Some(best) = (0..curve.len()).max_by(|&a, &b| (sign * curve[a][1]).total_cmp(&(sign * curve[b][1])))
    else {
        return f64::NAN;
    };
    let (from, to) = (curve[best.saturating_sub(1)][0], curve[(best + 1).min(curve.len() - 1)][0]);
    let values = (0..=2000).map(|k| sign * curve_at(curve, from + (to - from) * f64::from(k) / 2000.0));
    sign * values.max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

/// The farthest node, in cells, that a fit near an obstacle uses.
const FIT_RADIUS: f64 = 3.2;
/// A point on a surface is looked at from this many cells away.
const STAND_OFF: f64 = 1e-3;
/// Rows this close to the latest point are kept for the next.
const ROWS_KEPT: usize = 10;

impl Flow<'_> {
    /// The flow at any points: bicubic in the open, and a local quadratic fit to the fluid nodes near
    /// an obstacle, which also reaches its surface.
    pub fn at(&self, positions: &[[f64; 2]]) -> Vec<Point> {
        self.seen_from(&positions.iter().map(|&position| [position, [0.0; 2]]).collect::<Vec<_>>())
    }

    /// The flow at positions, each with a direction. On a thin wall, that picks the face.
    pub(super) fn seen_from(&self, sites: &[[[f64; 2]; 2]]) -> Vec<Point> {
        let background = self.setup.background();
        let mut rows: BTreeMap<usize, Vec<Point>> = BTreeMap::new();
        let mut point_at = |&[position, direction]: &[[f64; 2]; 2]| {
            let weights = self.weights_at(position, direction);
            if let Some(&([_, centre], _)) = weights.first() {
                rows.retain(|&j, _| j.abs_diff(centre) < ROWS_KEPT);
            }
            let mut sum = Point { position, solid: weights.is_empty(), ..Point::default() };
            for ([i, j], weight) in weights {
                let node = rows.entry(j).or_insert_with(|| self.row(j))[i];
                sum.pressure += weight * (node.pressure - background.at(node.position));
                (0..2).for_each(|a| sum.velocity[a] += weight * node.velocity[a]);
                (0..3).for_each(|k| sum.strain_rate[k] += weight * node.strain_rate[k]);
            }
            let excess = sum.pressure / self.setup.pressure_per_excess_density();
            let pressure = if sum.solid { 0.0 } else { sum.pressure + background.at(position) };
            Point { density: (1.0 + excess) * self.setup.case().density, pressure, ..sum }
        };
        // From the bottom up, each row is read once.
        let mut order: Vec<usize> = (0..sites.len()).collect();
        order.sort_by(|&a, &b| sites[a][0][1].total_cmp(&sites[b][0][1]));
        let mut points = vec![Point::default(); sites.len()];
        order.into_iter().for_each(|k| points[k] = point_at(&sites[k]));
        points
    }

    /// The nearest fluid node that is on the same side of every wall as a point, and the steps to
    /// it from the nearest node of all. There is none inside an obstacle.
    fn anchor(
        &self,
        position: [f64; 2],
        direction: [f64; 2],
        nearest: [usize; 2],
    ) -> Option<([usize; 2], [isize; 2])> {
        let (h, domain) = (self.setup.case().spacing(), self.setup.domain());
        let around = DIRECTIONS.map(|step| step.map(|c| c as f64));
        let eyes = [direction]
            .into_iter()
            .chain(around)
            .map(|way| [0, 1].map(|a| position[a] + STAND_OFF * way[a] * h[a]));
        let eye = eyes.into_iter().find(|&eye| domain.obstacle_containing(eye).is_none())?;
        let place = |step: [isize; 2]| [0, 1].map(|a| (nearest[a] as f64 + step[a] as f64 + 0.5) * h[a]);
        let distance =
            |step: &[isize; 2]| (0..2).map(|a| ((place(*step)[a] - eye[a]) / h[a]).powi(2)).sum::<f64>();
        let mut steps: Vec<_> = (-2..=2).flat_map(|y| (-2..=2).map(move |x| [x, y])).collect();
        steps.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        steps.into_iter().find_map(|step| {
            let node =
                domain.neighbour(nearest, step).filter(|&[i, j]| domain.obstacle_at(i, j).is_none())?;
            domain.is_in_sight(eye, place(step)).then_some((node, step))
        })
    }

    /// None inside an obstacle.
    fn weights_at(&self, position: [f64; 2], direction: [f64; 2]) -> Vec<([usize; 2], f64)> {
        let (case, domain) = (self.setup.case(), self.setup.domain());
        let at = [0, 1].map(|a| position[a] / case.spacing()[a] - 0.5);
        let nearest = [0, 1].map(|a| (at[a].round().max(0.0) as usize).min(case.cells[a] - 1));
        let Some((anchor, offset)) = self.anchor(position, direction, nearest) else { return Vec::new() };
        let is_reached = |step: [isize; 2]| domain.leads_to(anchor, [0, 1].map(|a| step[a] - offset[a]));
        let [along_x, along_y] = [0, 1].map(|a| cubic_weights(case.cells[a], at[a]));
        let bicubic: Vec<_> = along_y
            .iter()
            .flat_map(|&(j, wy)| along_x.iter().map(move |&(i, wx)| ([i, j], wx * wy)))
            .collect();
        if bicubic.iter().all(|(node, _)| is_reached([0, 1].map(|a| node[a] as isize - nearest[a] as isize)))
        {
            return bicubic;
        }

        let sample = |step: [isize; 2]| {
            let node = domain.neighbour(nearest, step).filter(|_| is_reached(step))?;
            let [x, y] = [0, 1].map(|a| nearest[a] as f64 + step[a] as f64 - at[a]);
            let closeness = 1.0 - (x * x + y * y) / (FIT_RADIUS * FIT_RADIUS);
            (closeness > 0.0)
                .then(|| (node, closeness * closeness, Vector6::new(1.0, x, y, x * x, x * y, y * y)))
        };
        let samples: Vec<_> =
            (-4..=4).flat_map(|y| (-4..=4).map(move |x| [x, y])).filter_map(sample).collect();
        // The ridge leaves the constant free, so that a gap too narrow for a quadratic gets its mean.
        let ridge = Matrix6::from_diagonal(&Vector6::new(0.0, 1e-8, 1e-8, 1e-6, 1e-6, 1e-6));
        let normal =
            samples.iter().fold(ridge, |sum, (_, weight, basis)| sum + basis * basis.transpose() * *weight);
        let Some(constant) = normal.lu().solve(&Vector6::x()) else { return Vec::new() };
        samples.iter().map(|(node, weight, basis)| (*node, weight * basis.dot(&constant))).collect()
    }
}

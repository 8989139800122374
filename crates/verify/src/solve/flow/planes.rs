//! The three middle planes of a three-dimensional flow, and the lines that follow the flow within each.

use prc_lbm_kernel::Side;

use super::Flow;
use crate::record::Scale;
use crate::vector::{AXES, Vector, moved, norm, picked};

/// Lines stay apart by about this share of the square root of the plane's area.
const LINE_DISTANCE: f64 = 1.0 / 32.0;
/// A line advances in steps of this share of that distance.
const STEP: f64 = 0.2;
/// It ends where the flow within the plane is slower than this share of the fastest in any plane.
const STILL: f64 = 1e-4;
/// Lines of fewer points are left out.
const SHORTEST: usize = 12;

/// The flow on evenly picked nodes of a plane.
pub(crate) struct Plane {
    /// The axes that span it.
    pub axes: [usize; 2],
    /// The nodes' coordinates along each.
    pub coordinates: [Vec<f64>; 2],
    /// Over the reference velocity; NaN inside obstacles. The first axis runs fastest.
    velocities: Vec<Vector>,
    pressures: Vec<f64>,
    /// The domain's lowest corner and its size within the plane.
    frame: [[f64; 2]; 2],
}

impl Flow<'_> {
    /// The planes normal to x, y and z, each with at most so many nodes a side.
    pub(crate) fn middle_planes(&self, most_per_side: usize) -> [Plane; 3] {
        let (case, domain) = (self.setup.case(), self.setup.domain());
        let picks = case.cells.map(|n| Vec::from_iter(picked(n, most_per_side)));
        let mut planes = AXES.map(|normal| {
            let axes = Side::ends(normal)[0].tangents();
            let coordinates =
                axes.map(|a| Vec::from_iter(picks[a].iter().map(|&k| self.setup.position([k; 3])[a])));
            Plane {
                axes,
                frame: [case.origin, case.size].map(|vector| axes.map(|a| vector[a])),
                velocities: vec![[0.0; 3]; coordinates[0].len() * coordinates[1].len()],
                pressures: vec![0.0; coordinates[0].len() * coordinates[1].len()],
                coordinates,
            }
        });
        // A plane between two layers of nodes gets their mean.
        let weight = |a: usize, k: usize| {
            [case.cells[a] - 1, case.cells[a]].map(|n| 0.5 * f64::from(n / 2 == k)).iter().sum::<f64>()
        };
        for row in 0..domain.rows() {
            let mut points = None;
            for (node, normal) in
                (0..case.cells[0]).flat_map(|i| AXES.map(|normal| (domain.node(row, i), normal)))
            {
                let (share, plane) = (weight(normal, node[normal]), &mut planes[normal]);
                if share > 0.0
                    && let [Ok(s), Ok(t)] = plane.axes.map(|a| picks[a].binary_search(&node[a]))
                {
                    let point = &points.get_or_insert_with(|| self.plain_row(row))[node[0]];
                    let index = t * plane.coordinates[0].len() + s;
                    plane.pressures[index] += if point.solid { f64::NAN } else { share * point.pressure };
                    let sum = &mut plane.velocities[index];
                    *sum = if point.solid {
                        [f64::NAN; 3]
                    } else {
                        moved(*sum, share / case.velocity, point.velocity)
                    };
                }
            }
        }
        planes
    }
}

/// The nodes of a plane, each with its value.
pub(crate) fn mapped(x: &[f64], y: &[f64], values: impl Iterator<Item = f64>) -> Vec<[f64; 3]> {
    let nodes = y.iter().flat_map(|&y| x.iter().map(move |&x| [x, y]));
    nodes.zip(values).map(|([x, y], value)| [x, y, value]).collect()
}

impl Plane {
    /// Each node's two coordinates and its speed.
    pub fn speeds(&self) -> Vec<[f64; 3]> {
        mapped(&self.coordinates[0], &self.coordinates[1], self.velocities.iter().copied().map(norm))
    }

    /// The same with its pressure.
    pub fn pressures(&self) -> Vec<[f64; 3]> {
        mapped(&self.coordinates[0], &self.coordinates[1], self.pressures.iter().copied())
    }

    /// The flow's direction within the plane, with the length 1 in a picture that has a `stretch`; none outside it, at an obstacle, or below the speed `still`.
    fn direction(&self, point: [f64; 2], still: f64, stretch: [f64; 2]) -> Option<[f64; 2]> {
        let [along, across] = [0, 1].map(|k| {
            let (values, next) =
                (&self.coordinates[k], self.coordinates[k].partition_point(|&c| c <= point[k]));
            (1..values.len())
                .contains(&next)
                .then(|| (next - 1, (point[k] - values[next - 1]) / (values[next] - values[next - 1])))
        });
        let ((i, s), (j, t), width) = (along?, across?, self.coordinates[0].len());
        let corners =
            [(0, (1.0 - s) * (1.0 - t)), (1, s * (1.0 - t)), (width, (1.0 - s) * t), (width + 1, s * t)];
        let [u, v] = self.axes.map(|a| {
            corners.iter().map(|(k, weight)| weight * self.velocities[j * width + i + k][a]).sum::<f64>()
        });
        (u.hypot(v) > still).then(|| [u, v].map(|c| c / (u * stretch[0]).hypot(v * stretch[1])))
    }

    /// Evenly spaced lines along the velocity's part within the plane. `fastest` is the flow's highest speed.
    pub fn streamlines(&self, fastest: f64) -> Vec<Vec<[f64; 2]>> {
        let [corner, size] = self.frame;
        let stretch = Scale::stretch(size);
        let distance = LINE_DISTANCE * (size[0] * stretch[0] * size[1] * stretch[1]).sqrt();
        let sides = stretch.map(|factor| distance / factor);
        let cells = [0, 1].map(|a| (size[a] / sides[a]).ceil().max(1.0) as usize);
        let cell_of = |p: [f64; 2]| {
            ((p[1] - corner[1]) / sides[1]) as usize * cells[0] + ((p[0] - corner[0]) / sides[0]) as usize
        };
        // No line enters a cell that a line has passed through.
        let (mut is_taken, mut lines) = (vec![false; cells[0] * cells[1]], Vec::new());
        for seed in 0..is_taken.len() {
            if is_taken[seed] {
                continue;
            }
            let (start, mut passed) = (
                [(0, seed % cells[0]), (1, seed / cells[0])]
                    .map(|(a, k)| corner[a] + (k as f64 + 0.5) * sides[a]),
                vec![seed],
            );
            let [mut line, ahead] = [-STEP * distance, STEP * distance].map(|step| {
                let advance =
                    |from: [f64; 2], by: [f64; 2], share: f64| [0, 1].map(|k| from[k] + share * step * by[k]);
                let (mut points, mut cell, mut stay) = (vec![start], seed, 0.0);
                while let Some(&here) = points.last()
                    && let Some(first) = self.direction(here, STILL * fastest, stretch)
                    && let Some(middle) = self.direction(advance(here, first, 0.5), STILL * fastest, stretch)
                {
                    let next = advance(here, middle, 1.0);
                    stay = if cell_of(next) == cell { stay + STEP } else { 0.0 };
                    cell = cell_of(next);
                    // A line that circles within a cell has found its end too.
                    if stay > 2.0
                        || (stay == 0.0 && (passed.contains(&cell) || is_taken.get(cell) != Some(&false)))
                    {
                        break;
                    }
                    passed.push(cell);
                    points.push(next);
                }
                points
            });
            line.reverse();
            line.extend(&ahead[1..]);
            if line.len() >= SHORTEST {
                passed.into_iter().for_each(|cell| is_taken[cell] = true);
                lines.push(line);
            }
        }
        lines
    }
}

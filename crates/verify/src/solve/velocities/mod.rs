//! A flow that another solver found: velocities on a regular grid.

mod array;
mod points;
mod read;
mod vti;

use crate::curves::cubic_weights;
use crate::solve::case::{Case, Resolved};
use crate::solve::setup::Setup;
use crate::vector::{AXES, AXIS_NAMES, Vector, indices, moved};
use crate::words::to_digits;

/// Coordinates may be off by this share of a cell, as they are when they were printed with few digits.
pub(crate) const ROUNDING: f64 = 0.02;

/// Velocities in the case's units, on a regular grid that covers the domain. x runs fastest, and z slowest.
#[derive(Debug, Clone)]
pub struct Velocities {
    origin: Vector,
    spacing: Vector,
    counts: [usize; 3],
    values: Vec<Vector>,
    /// What the solver says of its work: `steps`, `seconds`, and the curve `error`.
    pub(crate) effort: serde_json::Value,
}

/// Why another solver gave no velocities.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoFlow {
    /// It does not support the case. The run is left out of the checks.
    Declined(String),
    /// It tried, and failed. So does the study.
    Failed(String),
}

/// A fluid point with the share of its cell that lies in the domain.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub position: Vector,
    pub velocity: Vector,
    pub weight: f64,
}

impl Velocities {
    /// One for each cell of a case.
    pub fn at_cell_centres(case: &Case, values: Vec<[f64; 3]>) -> Self {
        Self::on_grid(case.position([0; 3]), case.spacing(), case.cells, values)
    }

    /// On `counts` points along each axis, of which the first is `origin`. A plane flow has one along z.
    pub fn on_grid(origin: [f64; 3], spacing: [f64; 3], counts: [usize; 3], values: Vec<[f64; 3]>) -> Self {
        Self { origin, spacing, counts, values, effort: serde_json::Value::Null }
    }

    /// The same without rounding in the coordinates and without ghost points, or why they cannot be this case's flow.
    pub(crate) fn fitted(self, setup: &Setup) -> Result<Self, String> {
        let case = setup.case();
        match case.axes().find(|&a| self.counts[a] + 1 < case.cells[a]) {
            Some(a) => Err(format!(
                "there are {} points along {}, but the case has {} cells",
                self.counts[a], AXIS_NAMES[a], case.cells[a]
            )),
            None => self.covering(setup),
        }
    }

    /// The same on a grid that may be coarser than the case's.
    fn covering(mut self, setup: &Setup) -> Result<Self, String> {
        let case = setup.case();
        if self.counts.iter().try_fold(1, |product: usize, &n| product.checked_mul(n))
            != Some(self.values.len())
        {
            return Err(format!("there are {} velocities for {:?} points", self.values.len(), self.counts));
        }
        if case.dimensions() == 2 {
            if self.counts[2] != 1 {
                return Err(format!("the case is a plane, but there are {} points along z", self.counts[2]));
            }
            (self.origin[2], self.spacing[2]) = (0.0, 1.0);
        }
        case.axes().try_for_each(|a| self.cover(case, a))?;
        let inside = AXES.map(|a| {
            let (size, margin) = (case.size[a], ROUNDING * self.spacing[a]);
            let within = (0..self.counts[a])
                .filter(|&k| (-margin..=size + margin).contains(&(self.place(a, k) - case.origin[a])));
            within.clone().min().unwrap_or(0)..within.max().map_or(0, |last| last + 1)
        });
        let mut values = Vec::new();
        for point in indices(inside.clone()) {
            let (position, velocity) = (self.position(point), self.value(point));
            if setup.domain().obstacle_containing(position).is_some() {
                values.push([0.0; 3]);
            } else if case.shown(&velocity).iter().all(|u| u.is_finite()) {
                values.push(AXES.map(|a| if a < case.dimensions() { velocity[a] } else { 0.0 }));
            } else {
                let place = position.map(|x| to_digits(x, 4));
                return Err(format!("the velocity at {:?} is NaN, infinite or missing", case.shown(&place)));
            }
        }
        let origin = self.position(inside.clone().map(|range| range.start));
        Ok(Self { origin, counts: inside.map(|range| range.len()), values, ..self })
    }

    /// Checks the points along an axis, and takes the rounding out of them.
    fn cover(&mut self, case: &Resolved, axis: usize) -> Result<(), String> {
        let (name, start, size, count) =
            (AXIS_NAMES[axis], case.origin[axis], case.size[axis], self.counts[axis]);
        if count == 0 {
            return Err(format!("there are no points along {name}"));
        }
        let h = if count == 1 { size } else { self.spacing[axis] };
        let ends = [0, count - 1].map(|k| self.place(axis, k));
        // From each side to its nearest point, in spacings. A ghost point lies beyond it.
        let gaps = [(ends[0] - start) / h, (start + size - ends[1]) / h];
        if !(h > 0.0 && gaps.iter().all(|gap| gap.abs() <= 1.0 + ROUNDING)) {
            let [first, last, start, end] = [ends[0], ends[1], start, start + size].map(|x| to_digits(x, 5));
            return Err(format!(
                "the points reach from {name} = {first} to {last}, but the domain from {start} to {end}; give all of it, in the case's units"
            ));
        }
        let halves = gaps.map(|gap| (2.0 * gap).round() / 2.0);
        self.spacing[axis] = h;
        if count > 1 && (0..2).all(|end| (gaps[end] - halves[end]).abs() <= ROUNDING) {
            self.spacing[axis] = size / (halves[0] + (count - 1) as f64 + halves[1]);
            self.origin[axis] = start + halves[0] * self.spacing[axis];
        }
        Ok(())
    }

    fn place(&self, axis: usize, index: usize) -> f64 {
        self.origin[axis] + index as f64 * self.spacing[axis]
    }

    fn position(&self, point: [usize; 3]) -> Vector {
        AXES.map(|a| self.place(a, point[a]))
    }

    fn value(&self, [i, j, k]: [usize; 3]) -> Vector {
        self.values[i + self.counts[0] * (j + self.counts[1] * k)]
    }

    /// A point on a side counts half. Equal weights would put a first-order term into every mean.
    fn all_samples(&self, case: &Resolved) -> impl Iterator<Item = Sample> {
        indices(self.counts.map(|count| 0..count)).map(move |point| {
            let position = self.position(point);
            let weight = |a: usize| {
                let [before, after] =
                    [position[a] - case.origin[a], case.origin[a] + case.size[a] - position[a]]
                        .map(|gap| gap / self.spacing[a]);
                let reach = |is_end: bool, gap: f64| if is_end { gap } else { 0.5 };
                match case.is_periodic(a) {
                    // The last point may be the first once more.
                    true => f64::from(self.origin[a] != case.origin[a] || after > ROUNDING),
                    false => reach(point[a] == 0, before) + reach(point[a] + 1 == self.counts[a], after),
                }
            };
            Sample { position, velocity: self.value(point), weight: case.axes().map(weight).product() }
        })
    }

    pub(crate) fn samples(&self, setup: &Setup) -> Vec<Sample> {
        let is_fluid = |sample: &Sample| setup.domain().obstacle_containing(sample.position).is_none();
        self.all_samples(setup.case()).filter(is_fluid).collect()
    }

    /// Over fluid and solid alike.
    pub(crate) fn mean(&self, case: &Resolved) -> Vector {
        let add = |(sum, total), sample: Sample| {
            (moved(sum, sample.weight, sample.velocity), total + sample.weight)
        };
        let (sum, total) = self.all_samples(case).fold(([0.0; 3], 0.0), add);
        sum.map(|u| u / total)
    }

    /// Cubic along each axis.
    pub(crate) fn at(&self, position: Vector) -> Vector {
        let along =
            AXES.map(|a| cubic_weights(self.counts[a], (position[a] - self.origin[a]) / self.spacing[a]));
        indices(along.each_ref().map(|weights| weights.iter()))
            .fold([0.0; 3], |sum, [x, y, z]| moved(sum, x.1 * y.1 * z.1, self.value([x.0, y.0, z.0])))
    }

    /// As [`Flow::centrelines`](crate::Flow::centrelines).
    pub(crate) fn centrelines(&self, case: &Resolved) -> [Vec<[f64; 2]>; 2] {
        [(0, 1), (1, 0)].map(|(component, along): (usize, usize)| {
            let point = |k: usize| {
                let position = AXES
                    .map(|a| if a == along { self.place(a, k) } else { case.point_by_shares([0.5; 3])[a] });
                [
                    (position[along] - case.origin[along]) / case.size[along],
                    self.at(position)[component] / case.velocity,
                ]
            };
            (0..self.counts[along]).map(point).collect()
        })
    }
}

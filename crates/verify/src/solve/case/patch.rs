//! A case's sides and openings alike.

use prc_lbm_kernel::Side;

use super::formula::Survey;
use super::{Case, Edge, Inflow, Profile};
use crate::vector::{AXES, Vector, indices};
use crate::words::to_digits;

/// The open share of a patch is found from so many points along each tangent, in two and in three dimensions.
const AREA_SAMPLES: [usize; 2] = [20_000, 400];

/// An opening, or all of a side that is no opening.
#[derive(Clone, Copy)]
pub(crate) struct Patch<'a> {
    case: &'a Case,
    /// The six sides come first, as in the kernel.
    pub index: usize,
    pub side: Side,
    pub edge: &'a Edge,
    pub corners: [Vector; 2],
}

impl Case {
    pub(crate) fn patch(&self, index: usize) -> Patch<'_> {
        let (side, edge, corners) = match self.openings.get(index.wrapping_sub(Side::ALL.len())) {
            Some(opening) => (opening.side, &opening.edge, opening.corners),
            None => (Side::ALL[index], &self.sides[index], self.space().side_corners(Side::ALL[index])),
        };
        Patch { case: self, index, side, edge, corners }
    }

    pub(crate) fn patches(&self) -> impl Iterator<Item = Patch<'_>> + Clone {
        let openings = Side::ALL.len()..Side::ALL.len() + self.openings.len();
        (0..2 * self.dimensions()).chain(openings).map(|index| self.patch(index))
    }

    pub(crate) fn inlets(&self) -> impl Iterator<Item = Patch<'_>> + Clone {
        self.patches().filter(|patch| patch.edge.is_inlet())
    }

    pub(crate) fn outlets(&self) -> impl Iterator<Item = Patch<'_>> + Clone {
        self.patches().filter(|patch| patch.edge.is_outlet())
    }

    pub(super) fn edges_mut(&mut self) -> impl Iterator<Item = &mut Edge> {
        self.sides.iter_mut().chain(self.openings.iter_mut().map(|opening| &mut opening.edge))
    }
}

impl<'a> Patch<'a> {
    /// Its number in the case, from 1 on, if it is an opening.
    pub fn opening(&self) -> Option<usize> {
        self.index.checked_sub(Side::ALL.len()).map(|k| k + 1)
    }

    pub fn key(&self) -> String {
        self.opening().map_or(format!("boundary.{}", self.side.name()), |n| format!("opening.{n}"))
    }

    pub fn name(&self) -> &'a str {
        self.opening().map_or(self.side.name(), |n| &self.case.openings[n - 1].name)
    }

    pub fn middle(&self) -> Vector {
        AXES.map(|a| 0.5 * (self.corners[0][a] + self.corners[1][a]))
    }

    /// The corners of the openings that are cut out of it.
    pub fn holes(&self) -> impl Iterator<Item = [Vector; 2]> {
        let holes =
            self.case.openings.iter().filter(|opening| self.opening().is_none() && opening.side == self.side);
        holes.map(|opening| opening.corners)
    }

    /// Whether a point of its side belongs to it.
    pub fn holds(&self, point: Vector) -> bool {
        let is_in = |[min, max]: [Vector; 2]| {
            self.case.across(self.side.axis()).all(|a| (min[a]..=max[a]).contains(&point[a]))
        };
        (self.opening().is_none() || is_in(self.corners)) && !self.holes().any(is_in)
    }

    /// That of its formula.
    pub fn survey(&self) -> Survey {
        self.edge.formula().map_or(Survey::default(), |(_, formula)| self.case.survey(formula, self.corners))
    }

    /// An outlet's mean.
    pub fn pressure(&self) -> f64 {
        self.survey().mean[0]
    }

    /// The same at a time, if it is even.
    pub fn pressure_at(&self, time: f64) -> f64 {
        match self.edge.formula() {
            Some((_, pressure)) if pressure.is_uniform() => pressure.at(self.middle(), time)[0],
            _ => self.pressure(),
        }
    }

    /// The largest velocity that it states. For a flow rate, that is the mean over its area.
    pub fn velocity(&self) -> Vector {
        let inwards = |speed: f64| self.side.outward().map(|c| 0.0 - speed * c as f64);
        match self.edge {
            Edge::Inlet(Inflow::Velocity(_), Profile::Table(table)) => table.peak,
            Edge::Inlet(Inflow::MeanVelocity(_), _) => inwards(self.survey().peak[0]),
            Edge::Inlet(Inflow::FlowRate(rate), _) => {
                inwards(self.survey().peak[0] / rate.area(|| self.open_area()))
            }
            Edge::Wall(_) | Edge::Inlet(..) => self.survey().peak,
            _ => [0.0; 3],
        }
    }

    /// Its area with its holes and the obstacles on it; per unit depth in two dimensions.
    pub fn area(&self) -> f64 {
        self.case.across(self.side.axis()).map(|a| self.corners[1][a] - self.corners[0][a]).product()
    }

    /// The same without them, before there is a grid. The share that they take is known to three digits.
    fn open_area(&self) -> f64 {
        let ([min, max], is_solid) = (self.corners, self.case.solids());
        let counts = AXES.map(|a| if max[a] > min[a] { AREA_SAMPLES[self.case.dimensions() - 2] } else { 1 });
        let point = |index: [usize; 3]| {
            AXES.map(|a| min[a] + (index[a] as f64 + 0.5) / counts[a] as f64 * (max[a] - min[a]))
        };
        let open = indices(counts.map(|count| 0..count))
            .map(point)
            .filter(|&point| self.holds(point) && !is_solid(point));
        self.area() * to_digits(open.count().max(1) as f64 / counts.iter().product::<usize>() as f64, 3)
    }
}

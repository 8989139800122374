//! The mistake that one series of grids points to.

use nalgebra::{DMatrix, DVector};

use super::results::{Results, RunResult};
use crate::harness::convergence::order_of_errors;
use crate::harness::measure::Symptoms;

/// An error over U below this is round-off, or the tolerance's.
const NO_ERROR: f64 = 1e-6;
/// The errors of round-off and of too few digits stay below this.
pub(super) const ROUND_OFF: f64 = 1e-3;
/// The error of compressibility stays below this.
const SMALL_ERROR: f64 = 0.02;
/// From this error on, it is another flow.
const LARGE_ERROR: f64 = 0.05;
/// An order below this is lost.
const KEPT_ORDER: f64 = 1.8;
/// The orders that pass for first.
const FIRST_ORDER: std::ops::Range<f64> = 0.6..1.4;
/// The order below which an error grows.
const GROWING: f64 = -0.25;
/// A part explains an error if it is this share of it.
const MAIN_PART: f64 = 0.5;
/// A wall is out of place from so many cells on, and beyond the range something else is wrong.
const WALL_CELLS: std::ops::Range<f64> = 0.15..3.0;
/// A viscosity or a force is wrong from this relative error on.
pub(super) const WRONG: f64 = 0.01;
/// The terms of a figure's expansion in the spacing.
const TERMS: usize = 3;
/// A slip length over the width explains an error from this share of it on, since a parabola's slope at the wall is 4.
const SLIP: f64 = MAIN_PART / 4.0;
/// Figures that differ by less than this share are the same.
const SAME: f64 = 0.25;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Mistake {
    LatticeUnits,
    /// Nothing moves.
    NoFlow,
    /// The error is large, and no multiple of the flow.
    Shape(f64),
    /// The error is small, and differs from point to point.
    Noise(f64),
    /// A fluid at rest moves by so many half steps of its force.
    HalfForce(f64),
    /// The share of U that is still lacking.
    StoppedEarly(f64),
    /// How many cells inside its place each wall acts.
    Walls([f64; 2]),
    /// The flow is so many times as fast as the force should make it.
    Drive(f64),
    /// The same for a moving wall.
    WallSpeed(f64),
    /// The flow decays so many times as fast as it should.
    Decay(f64),
    /// The walls slip by a length that refinement does not shrink.
    Slip,
    /// Sound waves that are the same on every grid.
    Compression,
    /// Sound waves that are not.
    Sound,
    /// A small error in a wave that does not fall.
    Plateau,
    /// The study itself keeps Ma.
    MachKept,
    /// The error is too small for an order.
    NoError,
    /// No more is known than that the order is first.
    FirstOrder {
        order: f64,
        is_wave: bool,
    },
    /// Or that it is another.
    Order(f64),
}

/// The grids of one series, finest first.
struct Series<'a>(Vec<&'a RunResult>);

/// None if the series keeps its order, or has no errors to go by.
pub(super) fn mistake(results: &Results, finest: &RunResult) -> Option<Mistake> {
    let (error, symptoms) = (finest.outcome.value("l2")?, finest.outcome.symptoms);
    let grids = results.grids(finest);
    let order = grids.get(1).and_then(|(spacing, coarser)| {
        Some(order_of_errors(spacing / grids[0].0, [error, coarser.outcome.value("l2")?]))
    });
    if error < NO_ERROR {
        return order.and(Some(Mistake::NoError));
    } else if order.is_some_and(|order| order >= KEPT_ORDER) && symptoms.half_forces.is_none() {
        return None;
    } else if order.is_none() && error < WRONG && symptoms.half_forces.is_none() {
        // One grid cannot tell a small mistake from its own error.
        return None;
    }
    let coarser = grids.iter().skip(1).map(|grid| grid.1).take_while(|row| row.outcome.value("l2").is_some());
    let series = Series([finest].into_iter().chain(coarser).collect());
    let by_order = |order: f64| match FIRST_ORDER.contains(&order) {
        true => Mistake::FirstOrder { order, is_wave: symptoms.decay.is_some() },
        false => Mistake::Order(order),
    };
    let found = (series.in_any_flow(error))
        .or_else(|| of_another_shape(&symptoms, error, order?))
        .or_else(|| series.in_a_channel(error))
        .or_else(|| series.in_a_wave(error, order?))
        .or_else(|| in_a_steady_flow(&symptoms, error, order?))
        .or(order.map(by_order))?;
    let mach = |grid: usize| series.0.get(grid).and_then(|row| row.outcome.value("mach"));
    let is_of_mach = matches!(found, Mistake::Slip | Mistake::Compression | Mistake::Plateau)
        || (matches!(found, Mistake::Order(_) | Mistake::FirstOrder { .. })
            && error < SMALL_ERROR
            && !finest.outcome.has_staircase);
    Some(if is_of_mach && mach(0) == mach(1) { Mistake::MachKept } else { found })
}

fn is_about(value: f64, other: f64) -> bool {
    (value - other).abs() <= SAME * other.abs()
}

fn of_another_shape(symptoms: &Symptoms, error: f64, order: f64) -> Option<Mistake> {
    let is_other =
        error >= LARGE_ERROR && order < FIRST_ORDER.start && symptoms.unexplained? >= MAIN_PART * error;
    is_other.then_some(Mistake::Shape(error))
}

fn in_a_steady_flow(symptoms: &Symptoms, error: f64, order: f64) -> Option<Mistake> {
    let (gain, unexplained) = (symptoms.gain.filter(|_| symptoms.decay.is_none())?, symptoms.unexplained?);
    let is_a_multiple = unexplained < SAME * error && (gain - 1.0).abs() >= WRONG;
    match order {
        // A channel's own fit has told these apart already.
        _ if symptoms.unsettled.is_some() => None,
        _ if order < GROWING && gain < 1.0 - WRONG => Some(Mistake::StoppedEarly(error)),
        _ if is_a_multiple && order.abs() < -GROWING => Some(Mistake::Drive(gain)),
        _ => None,
    }
}

impl Series<'_> {
    /// The cells across a channel, which are those that refinement changes.
    fn cells(&self, row: &RunResult) -> Option<f64> {
        let counts = ["cells_x", "cells_y", "cells_z"];
        let is_refined = |name: &&str| {
            self.0.get(1).is_some_and(|other| other.outcome.value(name) != self.0[0].outcome.value(name))
        };
        counts.into_iter().filter(is_refined).chain(["cells_y"]).find_map(|name| row.outcome.value(name))
    }

    /// A figure on the finest grid as a + bh + ch², where h is one over the cells. Gives a and bh.
    /// Two grids leave out a, and one c as well.
    fn expansion(&self, figure: impl Fn(&Symptoms) -> Option<f64>) -> Option<[f64; 2]> {
        let count = self.0.len().min(TERMS);
        let point = |row: &&RunResult| {
            Some([self.cells(self.0[0])? / self.cells(row)?, figure(&row.outcome.symptoms)?])
        };
        let points = self.0[..count].iter().map(point).collect::<Option<Vec<_>>>()?;
        let powers = DMatrix::from_fn(count, count, |grid, term| points[grid][0].powi([1, 2, 0][term]));
        let terms = powers.lu().solve(&DVector::from_fn(count, |grid, _| points[grid][1]))?;
        Some([terms.get(2).copied().unwrap_or(0.0), terms[0]])
    }

    fn in_any_flow(&self, error: f64) -> Option<Mistake> {
        let symptoms = self.0[0].outcome.symptoms;
        // The unit changes from grid to grid, and a wrong viscosity does not.
        let is_unscaled = |row: &&RunResult| {
            let Symptoms { gain, velocity_unit, .. } = row.outcome.symptoms;
            gain.zip(velocity_unit)
                .is_some_and(|(gain, unit)| is_about(gain * unit, 1.0) && !is_about(gain, 1.0))
        };
        let explains = |part: Option<f64>| part.is_some_and(|part| part >= MAIN_PART * error);
        match symptoms.half_forces {
            Some(halves) => (halves.abs() >= SAME).then_some(Mistake::HalfForce(halves)),
            _ if symptoms.gain == Some(0.0) && symptoms.unexplained == Some(0.0) => Some(Mistake::NoFlow),
            _ if self.0.iter().all(is_unscaled) => Some(Mistake::LatticeUnits),
            _ if explains(symptoms.noise) && error < ROUND_OFF => Some(Mistake::Noise(error)),
            _ => explains(symptoms.unsettled).then_some(Mistake::StoppedEarly(error)),
        }
    }

    fn in_a_channel(&self, error: f64) -> Option<Mistake> {
        let (symptoms, cells) = (self.0[0].outcome.symptoms, self.cells(self.0[0])?);
        // First order in the spacing, and a few cells at most.
        let in_cells = |[lasting, first]: [f64; 2]| {
            Some(first * cells)
                .filter(|shift| first.abs() > lasting.abs() && WALL_CELLS.contains(&shift.abs()))
        };
        if let Some(curvature) =
            symptoms.curvature.filter(|curvature| (curvature - 1.0).abs() >= WRONG.min(MAIN_PART * error))
        {
            // A channel that is narrower than its coordinates say is slower by the square.
            let narrowing =
                self.expansion(|symptoms| Some(0.25 * (1.0 - symptoms.curvature?))).and_then(in_cells);
            // Fewer grids cannot tell that from a lasting error.
            return Some(
                narrowing
                    .filter(|_| self.0.len() >= TERMS)
                    .map_or(Mistake::Drive(curvature), |shift| Mistake::Walls([shift; 2])),
            );
        }
        let [low, high] = [0, 1].map(|wall| self.expansion(|symptoms| symptoms.walls[wall]));
        let walls = [low?, high?];
        let lasts = |wall: usize| walls[wall][0].abs() >= SLIP * error;
        match walls.map(in_cells) {
            [None, None] if symptoms.curvature.is_some() => (lasts(0) && lasts(1)).then_some(Mistake::Slip),
            [None, None] => {
                (symptoms.unexplained? < SAME * error).then_some(Mistake::WallSpeed(symptoms.gain?))
            }
            shifts => Some(Mistake::Walls(shifts.map(|shift| shift.unwrap_or(0.0)))),
        }
    }

    fn in_a_wave(&self, error: f64, order: f64) -> Option<Mistake> {
        let (symptoms, coarser) = (self.0[0].outcome.symptoms, self.0.get(1)?.outcome.symptoms);
        let decay = symptoms.decay?;
        if symptoms.unexplained? < MAIN_PART * error && (decay - 1.0).abs() >= WRONG {
            // Numerical diffusion would have fallen from the coarser grid.
            return (order < FIRST_ORDER.start).then_some(Mistake::Decay(decay));
        }
        match symptoms.sound.filter(|&sound| sound >= MAIN_PART * error) {
            Some(sound) if is_about(coarser.sound?, sound) => Some(Mistake::Compression),
            Some(_) => Some(Mistake::Sound),
            None => (order < FIRST_ORDER.start && error < SMALL_ERROR).then_some(Mistake::Plateau),
        }
    }
}

//! What an error is made of.

use std::f64::consts::PI;

use nalgebra::Complex;
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use crate::bisection::bisect;
use crate::harness::exact::Exact;
use crate::solve::case::Resolved;
use crate::solve::setup::Setup;
use crate::solve::velocities::Sample;
use crate::vector::perpendicular;
use crate::vector::{Vector, dot, moved, norm, unit};

/// The range of π²νt/H² in which a channel's start-up is sought. Later only its slowest mode is left.
const START_UP: [f64; 2] = [1e-2, 4.0];
/// The share to which that time is found.
const TIME_PRECISION: f64 = 1e-8;
/// Values are the same if they differ by less than this share.
const UNIFORM: f64 = 0.1;
/// A fit across a channel has up to four unknowns.
const FEWEST_LAYERS: usize = 5;

/// Sizes are root mean squares over U. A figure that does not apply to the flow is none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Symptoms {
    /// The exact flow is none.
    pub is_at_rest: bool,
    /// It has no walls.
    pub is_periodic: bool,
    /// The multiple of the exact flow that is nearest to the one found.
    pub gain: Option<f64>,
    /// The size of the error that remains beside that multiple.
    pub unexplained: Option<f64>,
    /// The lattice's unit of velocity in the case's.
    pub velocity_unit: Option<f64>,
    /// The decay rate of a wave, a vortex or a channel's start-up, over the exact one.
    pub decay: Option<f64>,
    /// The distance that a mean flow has carried a wave, over the exact one.
    pub drift: Option<f64>,
    /// The uniform velocity of a fluid that should be at rest, in what its force adds in half a step.
    pub half_forces: Option<f64>,
    /// How far inside its place each wall of a channel acts, in cells.
    pub walls: [Option<f64>; 2],
    /// The curvature of a channel's profile over the exact one.
    pub curvature: Option<f64>,
    /// The size of what is left of a channel's start-up.
    pub unsettled: Option<f64>,
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

/// The median, if the middle half of the values agree. The others may belong to wall nodes.
fn common_value(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let [low, median, high] = [1, 2, 3].map(|quarters| values.get(values.len() * quarters / 4).copied());
    median.filter(|median| high.zip(low).is_some_and(|(high, low)| high - low < UNIFORM * median.abs()))
}

impl Symptoms {
    /// `truth` holds the exact velocity of each sample at that time.
    pub fn of((setup, time): (&Setup, f64), exact: Exact, samples: &[Sample], truth: &[Vector]) -> Self {
        let case = setup.case();
        let mean = |value: &dyn Fn(&Sample, Vector) -> f64| {
            let sum: f64 =
                samples.iter().zip(truth).map(|(sample, &truth)| sample.weight * value(sample, truth)).sum();
            sum / samples.iter().map(|sample| sample.weight).sum::<f64>()
        };
        // A wave decays, and the mean flow that carries it does not.
        let own = |u: Vector| {
            if exact == Exact::ShearWave { moved(u, -1.0, case.initial.velocity.constant_part()) } else { u }
        };
        let gain = mean(&|sample, truth| dot(own(sample.velocity), own(truth)))
            / mean(&|_, truth| norm(own(truth)).powi(2));
        let rest = mean(&|sample, truth| norm(moved(own(sample.velocity), -gain, own(truth))).powi(2));
        let mut found = Self {
            is_at_rest: exact == Exact::Rest,
            is_periodic: case.axes().all(|a| case.is_periodic(a)),
            gain: finite(gain),
            unexplained: finite(rest.sqrt() / case.velocity),
            velocity_unit: finite(setup.units().velocity),
            ..Self::default()
        };
        let (k, carrier) = (case.wave_vector(), case.initial.velocity.constant_part());
        let decay = |gain: f64, k: f64| finite(1.0 - gain.ln() / (case.viscosity * k * k * time));
        match exact {
            Exact::TaylorGreen => found.decay = decay(gain, norm(k)),
            Exact::ShearWave => {
                let phase = |sample: &Sample| dot(k, sample.position);
                let part = |u: &dyn Fn(&Sample, Vector) -> Vector, wave: fn(f64) -> f64| {
                    mean(&|sample, truth| {
                        dot(own(u(sample, truth)), perpendicular(unit(k))) * wave(phase(sample))
                    })
                };
                let amplitude = |u: &dyn Fn(&Sample, Vector) -> Vector| {
                    Complex::new(part(u, f64::cos), part(u, f64::sin))
                };
                let ratio = amplitude(&|sample, _| sample.velocity) / amplitude(&|_, truth| truth);
                found.decay = decay(ratio.norm(), norm(k));
                // Further off, it could as well be a whole wave behind or ahead.
                found.drift = finite(1.0 + ratio.arg() / (dot(k, carrier) * time)).filter(|_| ratio.re > 0.0);
            }
            Exact::CouetteStart => {
                let slowest = slowest_mode(setup, samples, truth);
                found.decay = slowest.and_then(|(gain, k)| decay(gain, k));
            }
            Exact::Rest => {
                let half_step = 0.5 * norm(case.force()) / case.fluid.density * case.clock().step;
                let halves =
                    samples.iter().map(|sample| dot(sample.velocity, unit(case.force())) / half_step);
                found.half_forces = common_value(halves.collect());
            }
            Exact::Channel | Exact::DiscreteChannel => drop(found.fit_channel(setup, samples)),
            _ => {}
        }
        found
    }

    /// Fits the error across a channel by a line, a parabola and the start-up's remainder.
    fn fit_channel(&mut self, setup: &Setup, samples: &[Sample]) -> Option<()> {
        let case = setup.case();
        let across = case.axes().find(|&a| Exact::walls(case, a).is_some())?;
        let at = |s: f64| case.point_by_shares([s; 3]);
        let steady = Exact::Channel.at(setup, 0.0).ok()?;
        let along = unit(
            [0.0, 0.5, 1.0]
                .map(|s| steady.velocity.at(at(s), 0.0))
                .into_iter()
                .max_by(|a, b| norm(*a).total_cmp(&norm(*b)))?,
        );
        let exact = |s: f64| dot(steady.velocity.at(at(s), 0.0), along) / case.velocity;
        let layers = layers(case, samples, across, along);
        let errors = DVector::from_iterator(layers.len(), layers.iter().map(|&[s, u]| u - exact(s)));
        if layers.len() < FEWEST_LAYERS || !errors.norm().is_finite() {
            return None;
        }
        let shape = |value: &dyn Fn(f64) -> f64| {
            DVector::from_iterator(layers.len(), layers.iter().map(|&[s, _]| value(s)))
        };
        let remainder = |time: f64| {
            let early = Exact::CouetteStart
                .at(setup, time * case.size[across].powi(2) / (PI * PI * case.viscosity))
                .ok()?;
            Some(shape(&|s| dot(early.velocity.at(at(s), 0.0), along) / case.velocity - exact(s)))
        };
        // The time at which the start-up lacks as much as this flow does.
        let lacks_more = |time: f64| remainder(time).map(|rest| rest.sum() <= errors.sum()).ok_or(());
        let times = bisect(START_UP, 1.0 + TIME_PRECISION, lacks_more).ok()?;
        // The exact profile is a line plus this times s(1 − s).
        let bulge = 4.0 * exact(0.5) - 2.0 * (exact(0.0) + exact(1.0));
        let is_curved = bulge.abs() > 1e-9;
        let mut shapes = vec![remainder(times[1])?.try_normalize(0.0)?, shape(&|s| 1.0 - s), shape(&|s| s)];
        shapes.extend(is_curved.then(|| shape(&|s| s * (1.0 - s))));
        let shapes = DMatrix::from_columns(&shapes);
        let parts = shapes.tr_mul(&shapes).lu().solve(&shapes.tr_mul(&errors))?;

        let extra = if is_curved { parts[3] } else { 0.0 };
        let [low, high] = [1.0, -1.0].map(|sign| exact(1.0) - exact(0.0) + sign * (bulge + extra));
        self.unsettled = finite(parts[0] / (layers.len() as f64).sqrt());

        self.walls =
            [-parts[1] / low, parts[2] / high].map(|share| finite(share * case.cells[across] as f64));
        self.curvature = finite(1.0 + extra / bulge).filter(|_| is_curved);
        Some(())
    }
}

/// What is left of the slowest mode of a channel's start-up, over what should be, and that mode's wave number.
fn slowest_mode(setup: &Setup, samples: &[Sample], truth: &[Vector]) -> Option<(f64, f64)> {
    let (case, steady) = (setup.case(), Exact::Channel.at(setup, 0.0).ok()?);
    let across = case.axes().find(|&a| Exact::walls(case, a).is_some())?;
    let (k, mut sums) = (PI / case.size[across], [[0.0; 3]; 2]);
    for (sample, &truth) in samples.iter().zip(truth) {
        let (weight, last) = (
            sample.weight * (k * (sample.position[across] - case.origin[across])).sin(),
            steady.velocity.at(sample.position, 0.0),
        );
        sums = [0, 1].map(|n| moved(sums[n], weight, moved([sample.velocity, truth][n], -1.0, last)));
    }
    Some((dot(sums[0], sums[1]) / dot(sums[1], sums[1]), k))
}

/// The place and the mean velocity of each layer across a channel. The outermost two may be a solver's wall nodes.
fn layers(case: &Resolved, samples: &[Sample], across: usize, along: Vector) -> Vec<[f64; 2]> {
    let point = |sample: &Sample| {
        [
            (sample.position[across] - case.origin[across]) / case.size[across],
            dot(sample.velocity, along) / case.velocity,
        ]
    };
    let mut points = Vec::from_iter(samples.iter().map(point));
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mean = |layer: &[[f64; 2]]| {
        [layer[0][0], layer.iter().map(|point| point[1]).sum::<f64>() / layer.len() as f64]
    };
    let mut layers = Vec::from_iter(points.chunk_by(|a, b| a[0] == b[0]).skip(1).map(mean));
    layers.pop();
    layers
}

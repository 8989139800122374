//! What the flow at a row's nodes gives to the sums of its links.

use super::span::Span;
use crate::domain::rules::FlowTerm;
use crate::lattice::{AXES, OPPOSITE, STEPS, Vector, unrolled};
use crate::precision::Float;
use crate::scheme::Scheme;
use crate::simd::{RowLines, VectorRow};

/// What turns a node's moments into its flow, in index units.
pub(super) struct Units {
    /// For each normal, the weight of each axis's second moment in [`FlowTerm::pressure`], before the collision and after.
    tangential: [Vector; 3],
    /// The weight of ρu² in the sum of those two moments.
    convective: f64,
}

impl Units {
    pub fn new(scheme: &Scheme, dimensions: usize) -> Self {
        let (h, share) = (scheme.spacing(), 0.5 / (dimensions - 1) as f64);
        let weight = |a: usize| share * h[a] * h[a] / scheme.sound_speed_squared();
        Self {
            tangential: AXES.map(|normal| AXES.map(|a| if a == normal { 0.0 } else { weight(a) })),
            convective: 2.0 / scheme.gamma(),
        }
    }
}

/// What a node's momentum gives to the sum of a link into a wall.
pub(super) struct Momentum {
    pub weights: Vector,
    pub sum: u32,
    pub column: u32,
}

/// What a node's flow gives to a sum of an outlet.
pub(super) struct GaugeTerm {
    pub column: u32,
    pub sum: u32,
    pub term: FlowTerm,
}

/// A node that outlets read.
struct Gauge {
    column: u32,
    normal: u32,
    readings: Span,
    momenta: Span,
}

/// The weights of a [`FlowTerm`].
struct Reading {
    sum: u32,
    pressure: f64,
    momentum: f64,
    flux: f64,
    signed_flux: f64,
}

#[derive(Default)]
pub(super) struct Gauges {
    nodes: Vec<Gauge>,
    readings: Vec<Reading>,
    /// The sums that take ρu_n alone, each with its weight.
    momenta: Vec<(u32, f64)>,
}

/// The excess of a node's moments up to the second order along each axis.
struct Moments {
    density: f64,
    momentum: Vector,
    second: Vector,
}

/// The collision leaves each population in its opposite's line, which only the momentum minds. This is the fluid's, which has
/// half of the `force` less than the populations have after the collision.
#[inline(always)]
fn moments<T: Float, const D: usize, const Q: usize>(
    data: &[T],
    lines: RowLines,
    column: u32,
    force: [f64; D],
) -> Moments {
    let mut sums = Moments {
        density: 0.0,
        momentum: AXES.map(|a| if a < D { -0.5 * force[a % D] } else { 0.0 }),
        second: [0.0; 3],
    };
    unrolled!(P < Q => {
        let f = data[lines.start(OPPOSITE[P]) + column as usize].wide();
        sums.density += f;
        unrolled!(A < D, at most 3 => {
            if const { STEPS[P][A] != 0 } {
                sums.momentum[A] += STEPS[P][A] as f64 * f;
                sums.second[A] += f;
            }
        });
    });
    sums
}

#[inline(always)]
fn dot<const D: usize>(a: Vector, b: Vector) -> f64 {
    (1..D).fold(a[0] * b[0], |sum, k| sum + a[k] * b[k])
}

#[inline(always)]
pub(super) fn read_momenta<T: Float, const D: usize, const Q: usize>(
    momenta: &[Momentum],
    sums: &mut [f64],
    (data, lines): (&[T], RowLines),
    force: VectorRow<T>,
) {
    for links in momenta.chunk_by(|a, b| a.column == b.column) {
        let momentum =
            moments::<T, D, Q>(data, lines, links[0].column, force.at(links[0].column as usize)).momentum;
        links.iter().for_each(|link| sums[link.sum as usize] += dot::<D>(link.weights, momentum));
    }
}

impl Gauges {
    /// Takes the terms of a row, and returns its nodes.
    pub fn add(&mut self, mut terms: Vec<GaugeTerm>) -> Span {
        let node = |entry: &GaugeTerm| (entry.column, entry.term.normal as u32);
        terms.sort_by_key(node);
        let is_light =
            |&&GaugeTerm { term, .. }: &&GaugeTerm| [term.pressure, term.flux, term.signed_flux] == [0.0; 3];
        let reading = |&GaugeTerm {
                           sum,
                           term: FlowTerm { pressure, momentum, flux, signed_flux, .. },
                           ..
                       }| Reading { sum, pressure, momentum, flux, signed_flux };
        let gauges = terms.chunk_by(|a, b| node(a) == node(b)).map(|terms| Gauge {
            column: node(&terms[0]).0,
            normal: node(&terms[0]).1,
            readings: Span::appended(
                &mut self.readings,
                terms.iter().filter(|entry| !is_light(entry)).map(reading),
            ),
            momenta: Span::appended(
                &mut self.momenta,
                terms.iter().filter(is_light).map(|entry| (entry.sum, entry.term.momentum)),
            ),
        });
        Span::appended(&mut self.nodes, gauges)
    }

    #[inline(always)]
    pub fn read_before<T: Float, const D: usize, const Q: usize>(
        &self,
        nodes: Span,
        sums: &mut [f64],
        (data, lines): (&[T], RowLines),
        units: &Units,
    ) {
        for gauge in nodes.of(&self.nodes) {
            let second = moments::<T, D, Q>(data, lines, gauge.column, [0.0; D]).second;
            let pressure = dot::<D>(units.tangential[gauge.normal as usize], second);
            gauge
                .readings
                .of(&self.readings)
                .iter()
                .for_each(|term| sums[term.sum as usize] += term.pressure * pressure);
        }
    }

    #[inline(always)]
    pub fn read_after<T: Float, const D: usize, const Q: usize>(
        &self,
        nodes: Span,
        sums: &mut [f64],
        (data, lines): (&[T], RowLines),
        (units, force): (&Units, VectorRow<T>),
    ) {
        for gauge in nodes.of(&self.nodes) {
            let Moments { density, momentum, second } =
                moments::<T, D, Q>(data, lines, gauge.column, force.at(gauge.column as usize));
            let (volume, along) = (1.0 / (1.0 + density), momentum[gauge.normal as usize]);
            let stresses = AXES.map(|a| second[a] - units.convective * volume * momentum[a] * momentum[a]);
            let pressure = dot::<D>(units.tangential[gauge.normal as usize], stresses);
            for term in gauge.readings.of(&self.readings) {
                let flux = volume * (term.flux * along + term.signed_flux * along.abs());
                sums[term.sum as usize] += term.pressure * pressure + (term.momentum + flux) * along;
            }
            gauge
                .momenta
                .of(&self.momenta)
                .iter()
                .for_each(|&(sum, weight)| sums[sum as usize] += weight * along);
        }
    }
}

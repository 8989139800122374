//! What the flow at a row's nodes gives to the sums of [`super::links`].

use crate::domain::rules::FlowTerm;
use crate::lattice::{AXES, OPPOSITE, STEPS, Vector, unrolled};
use crate::scheme::Scheme;
use crate::simd::RowLines;

/// What turns a node's moments into its flow, in index units.
pub(super) struct Units {
    /// What the momentum after a collision has beyond the fluid's.
    half_force: Vector,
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
            half_force: AXES.map(|a| 0.5 * scheme.force_3d()[a] / (scheme.gamma() * h[a])),
            tangential: AXES.map(|normal| AXES.map(|a| if a == normal { 0.0 } else { weight(a) })),
            convective: 2.0 / scheme.gamma(),
        }
    }
}

/// A node's part in a wall's rule.
struct Momentum {
    weights: Vector,
    sum: u32,
    column: u32,
}

/// A node's part in the rules of an outlet.
struct Gauge {
    column: u32,
    normal: usize,
    /// The sums that take ρu_n alone, each with its weight, …
    momenta: Vec<(u32, f64)>,
    /// … and the others.
    terms: Vec<(u32, FlowTerm)>,
}

/// Those of one row.
#[derive(Default)]
pub(super) struct Gauges {
    walls: Vec<Momentum>,
    outlets: Vec<Gauge>,
}

/// The excess of a node's moments up to the second order along each axis.
struct Moments {
    density: f64,
    momentum: Vector,
    second: Vector,
}

/// The collision leaves each population in its opposite's line, which only the momentum minds. This is that after it.
#[inline(always)]
fn moments<const D: usize, const Q: usize>(
    data: &[f64],
    lines: RowLines,
    column: u32,
    units: &Units,
) -> Moments {
    let mut sums = Moments { density: 0.0, momentum: units.half_force.map(|force| -force), second: [0.0; 3] };
    unrolled!(P < Q => {
        let f = data[lines.start(OPPOSITE[P]) + column as usize];
        sums.density += f;
        unrolled!(A < D => {
            if const { STEPS[P][A % 3] != 0 } {
                sums.momentum[A % 3] += STEPS[P][A % 3] as f64 * f;
                sums.second[A % 3] += f;
            }
        });
    });
    sums
}

#[inline(always)]
fn dot<const D: usize>(a: Vector, b: Vector) -> f64 {
    (1..D).fold(a[0] * b[0], |sum, k| sum + a[k] * b[k])
}

impl Gauges {
    /// A node's links follow each other.
    pub fn add_wall(&mut self, column: usize, weights: Vector, sum: usize) {
        self.walls.push(Momentum { weights, sum: sum as u32, column: column as u32 });
    }

    pub fn add_outlet(&mut self, column: usize, term: FlowTerm, sum: usize) {
        let (column, normal) = (column as u32, term.normal);
        let place = self.outlets.partition_point(|gauge| (gauge.normal, gauge.column) < (normal, column));
        if self.outlets.get(place).is_none_or(|gauge| (gauge.normal, gauge.column) != (normal, column)) {
            self.outlets.insert(place, Gauge { column, normal, momenta: Vec::new(), terms: Vec::new() });
        }
        match [term.pressure, term.flux, term.signed_flux] == [0.0; 3] {
            true => self.outlets[place].momenta.push((sum as u32, term.momentum)),
            false => self.outlets[place].terms.push((sum as u32, term)),
        }
    }

    pub fn shrink_to_fit(&mut self) {
        self.walls.shrink_to_fit();
    }

    #[inline(always)]
    pub fn read_before<const D: usize, const Q: usize>(
        &self,
        sums: &mut [f64],
        (data, lines): (&[f64], RowLines),
        units: &Units,
    ) {
        for gauge in &self.outlets {
            let second = moments::<D, Q>(data, lines, gauge.column, units).second;
            let pressure = dot::<D>(units.tangential[gauge.normal], second);
            gauge.terms.iter().for_each(|(sum, term)| sums[*sum as usize] += term.pressure * pressure);
        }
    }

    #[inline(always)]
    pub fn read_after<const D: usize, const Q: usize>(
        &self,
        sums: &mut [f64],
        (data, lines): (&[f64], RowLines),
        units: &Units,
    ) {
        for links in self.walls.chunk_by(|a, b| a.column == b.column) {
            let momentum = moments::<D, Q>(data, lines, links[0].column, units).momentum;
            links.iter().for_each(|link| sums[link.sum as usize] += dot::<D>(link.weights, momentum));
        }
        for gauge in &self.outlets {
            let Moments { density, momentum, second } = moments::<D, Q>(data, lines, gauge.column, units);
            let (volume, along) = (1.0 / (1.0 + density), momentum[gauge.normal]);
            let stresses = AXES.map(|a| second[a] - units.convective * volume * momentum[a] * momentum[a]);
            let pressure = dot::<D>(units.tangential[gauge.normal], stresses);
            for (sum, term) in &gauge.terms {
                let flux = volume * (term.flux * along + term.signed_flux * along.abs());
                sums[*sum as usize] += term.pressure * pressure + (term.momentum + flux) * along;
            }
            gauge.momenta.iter().for_each(|&(sum, weight)| sums[sum as usize] += weight * along);
        }
    }
}

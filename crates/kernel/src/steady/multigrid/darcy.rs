//! The pressure correction of a grid whose passages a coarser one would close, or that is long and thin.
//!
//! In a narrow passage the flow follows the pressure within a few steps, as in Darcy's law, and what takes
//! long is for the pressure to spread. So the fluid is cut into small connected *pieces*, and a network of
//! those gives the pressures that carry away the mass which each one gains.

use std::ops::Range;

use super::network::{Edge, Network};
use super::passages::Passages;
use crate::domain::{Condition, Domain};
use crate::lattice::{AXES, Index};
use crate::level::{LONG_SIDE, Level, MomentField};

/// Pressure crosses a grid within a few steps if it has no more cells than this along any axis.
const SHORT: usize = 8;
/// A piece spans so many cells along the short sides of a cell.
const PIECE_SIDE: usize = 3;
/// A fluid at rest bears an outlet's pressure if the wave that it sends in is slower than this Ma/γ.
const BEARABLE_WAVE: f64 = 0.2;

/// The stored columns of a row that belong to one piece.
struct Segment {
    columns: Range<u32>,
    piece: u32,
}

pub(super) struct Darcy {
    network: Network,
    /// What the outlets' pressures would drive into each piece if it had none.
    inflows: Vec<f64>,
    /// The cells along each side of a piece's box.
    sides: Index,
    /// For each row that the grid owns.
    segments: Vec<Vec<Segment>>,
}

pub(super) fn is_short(domain: &Domain) -> bool {
    domain.cells().iter().all(|&cells| cells <= SHORT)
}

impl Darcy {
    /// None for a grid that is too short to need it. A pressure has about `response` steps to move the fluid before
    /// it is corrected again. In a wide pore that limits the flow more than friction does.
    pub fn new(level: &Level, response: u64) -> Option<Self> {
        let domain = level.domain();
        if is_short(domain) {
            return None;
        }
        let (passages, scheme) = (Passages::new(domain), level.scheme());
        // Steps hardly spread the pressure along a cell's long side, so there each node has its own.
        let is_smoothed = |a: usize| {
            domain.lattice().axes().contains(&a) && scheme.spacing()[a] < LONG_SIDE * scheme.shortest_side()
        };
        let sides = AXES.map(|a| if is_smoothed(a) { PIECE_SIDE } else { 1 });
        let (pieces, count) = passages.pieces(sides);
        let segments_of = |j: usize| {
            let mut segments = Vec::new();
            for [columns, stored] in domain.placed_runs(j) {
                let (mut start, first) = (stored.start as u32, passages.index(domain.node(j, columns.start)));
                for same in pieces[first..][..columns.len()].chunk_by(|a, b| a == b) {
                    segments.push(Segment { columns: start..start + same.len() as u32, piece: same[0] });
                    start += same.len() as u32;
                }
            }
            segments.shrink_to_fit();
            segments
        };
        let mut inflows = vec![0.0; count];
        let network = Network::new(count, edges(level, &passages, (&pieces, sides), response, &mut inflows));
        Some(Self { segments: level.rows().map(segments_of).collect(), network, inflows, sides })
    }

    /// Turns the change that a step makes into the correction.
    pub fn correct(&self, level: &Level, field: &mut MomentField) {
        // A piece may lie on several ranks. With a sum for each of its rows, its gain does not depend on that.
        let rows = self.sides[1] * self.sides[2];
        let mut gains = vec![0.0; rows * self.inflows.len()];
        for (j, segments) in level.rows().zip(&self.segments) {
            let [_, y, z] = level.domain().node(j, 0);
            let place = z % self.sides[2] * self.sides[1] + y % self.sides[1];
            for segment in segments {
                gains[segment.piece as usize * rows + place] += field.mass(j, segment.columns());
            }
        }
        level.ranks().gather(&mut gains);
        self.carry_away(gains.chunks(rows).map(|rows| rows.iter().sum()).collect(), level, field);
    }

    /// Makes a field a fluid at rest, with the pressure that its outlets spread through it. Returns false if it is too low to matter.
    pub fn spread_the_outlets(&self, level: &Level, field: &mut MomentField) -> bool {
        let (scheme, mut outlets) = (level.scheme(), level.domain().conditions());
        let most = BEARABLE_WAVE * scheme.gamma().powi(2) * scheme.sound_speed_squared();
        let is_driven = outlets.any(|(_, condition)| {
            matches!(condition, Condition::Outlet { pressure, .. } if pressure.at([0.5; 2], 0.0).abs() > most)
        });
        if is_driven {
            self.carry_away(self.inflows.clone(), level, field);
        }
        is_driven
    }

    fn carry_away(&self, gains: Vec<f64>, level: &Level, field: &mut MomentField) {
        let densities = self.network.solve(gains);
        level.update(field, &mut Vec::from_iter(&self.segments), |mut row, segments| {
            row.fill_densities(
                segments.iter().map(|segment| (segment.columns(), densities[segment.piece as usize])),
            );
        });
    }
}

impl Segment {
    fn columns(&self) -> Range<usize> {
        self.columns.start as usize..self.columns.end as usize
    }
}

/// The links between pieces, whose boxes have so many cells along their `sides`, and those to outlets.
fn edges(
    level: &Level,
    passages: &Passages,
    (pieces, sides): (&[u32], Index),
    response: u64,
    inflows: &mut [f64],
) -> Vec<Edge> {
    let (domain, scheme, mut edges) = (level.domain(), level.scheme(), Vec::new());
    let (frictions, inertia) =
        (passages.frictions(scheme), scheme.gamma() / scheme.viscosity() / response as f64);
    for (here, node) in passages.nodes() {
        for side in domain.lattice().sides().filter(|&side| passages.is_open(here, side)) {
            // The mass that a difference of density moves in a step is w/λ times its gradient.
            let mut join = |there: usize, length: f64| {
                let w = 1.0 / (f64::from(frictions[here] + frictions[there]) / 2.0 + inertia);
                let conductance = w / (scheme.lambda() * scheme.spacing()[side.axis()].powi(2) * length);
                edges.push((pieces[here], pieces[there], conductance));
                conductance
            };
            let length = sides[side.axis()] as f64;
            match (domain.neighbour(node, side.outward()), domain.condition_at(node, side)) {
                (Some(next), _) if pieces[here] < pieces[passages.index(next)] => {
                    _ = join(passages.index(next), length)
                }
                (None, Condition::Outlet { pressure, .. }) => {
                    let pressure = pressure.at(domain.place_on(side, node, [0; 3]), 0.0);
                    inflows[pieces[here] as usize] +=
                        join(here, length / 2.0) * pressure / (scheme.gamma() * scheme.sound_speed_squared());
                }
                _ => {}
            }
        }
    }
    edges
}

//! The pressure correction of a grid whose passages a coarser one would close, or that is long and thin.
//!
//! In a narrow passage the flow follows the pressure within a few steps, as in Darcy's law, and what takes
//! long is for the pressure to spread. So the fluid is cut into small connected *pieces*, and a network of
//! those gives the pressures that carry away the mass which each one gains.

use std::ops::Range;

use super::network::{Edge, Network};
use super::passages::Passages;
use crate::domain::Domain;
use crate::level::{Level, MomentField};

/// Pressure crosses a grid within a few steps if it has no more cells than this along any axis.
const SHORT: usize = 8;
/// Each node is a piece of its own on a grid with up to so many.
const FEW_NODES: usize = 2000;
/// On a larger grid a piece lies within a cube of so many cells a side.
const PIECE_SIDE: usize = 3;

/// The stored columns of a row that belong to one piece.
struct Segment {
    columns: Range<u32>,
    piece: u32,
}

pub(super) struct Darcy {
    network: Network,
    pieces: usize,
    /// The cells along a side of a piece's cube.
    side: usize,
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
        let (passages, side) =
            (Passages::new(domain), if domain.fluid_nodes() <= FEW_NODES { 1 } else { PIECE_SIDE });
        let (pieces, count) = passages.pieces(side);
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
        let network = Network::new(count, edges(level, &passages, &pieces, side as f64, response));
        Some(Self { segments: level.rows().map(segments_of).collect(), network, pieces: count, side })
    }

    /// Turns the change that a step makes into the correction.
    pub fn correct(&self, level: &Level, field: &mut MomentField) {
        // A piece may lie on several ranks. With a sum for each of its rows, its gain does not depend on that.
        let rows = self.side.pow(level.domain().last_axis() as u32);
        let mut gains = vec![0.0; rows * self.pieces];
        for (j, segments) in level.rows().zip(&self.segments) {
            let [_, y, z] = level.domain().node(j, 0).map(|index| index % self.side);
            for segment in segments {
                gains[segment.piece as usize * rows + z * self.side + y] += field.mass(j, segment.columns());
            }
        }
        level.ranks().gather(&mut gains);
        let densities = self.network.solve(gains.chunks(rows).map(|rows| rows.iter().sum()).collect());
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

/// The links between pieces, which lie a `length` apart, and those to outlets.
fn edges(level: &Level, passages: &Passages, pieces: &[u32], length: f64, response: u64) -> Vec<Edge> {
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
            };
            match domain.neighbour(node, side.outward()).map(|next| passages.index(next)) {
                Some(there) if pieces[here] < pieces[there] => join(there, length),
                None if domain.condition_at(node, side).is_outlet() => join(here, length / 2.0),
                _ => {}
            }
        }
    }
    edges
}

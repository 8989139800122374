//! The signs that a grid is too coarse for its flow.

use std::collections::VecDeque;

use prc_lbm_kernel::Side;
use serde::Serialize;

use super::Flow;
use crate::solve::case::Edge;
use crate::vector::{AXES, AXIS_NAMES, Vector, dot};
use crate::words::to_digits;

/// A ripple shows in so many nodes in a line. A thin jet or a thin shear layer zigzags over fewer.
const RIPPLE_NODES: usize = 6;

/// The figures of an [`Audit`](super::Audit) that say whether the grid resolves the flow.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Resolution {
    /// The largest zigzag of the velocity from node to node, over the highest speed.
    pub ripple: f64,
    /// The largest of any node and axis, on the velocity along that axis.
    pub cell_reynolds: f64,
    /// The share of the viscous dissipation that arises in gaps of up to each of [`Self::NARROW_GAPS`] nodes.
    #[serde(rename = "narrow_gap_share", serialize_with = "last")]
    pub narrow_shares: [f64; 2],
    /// In words.
    #[serde(skip)]
    pub(super) ripple_place: String,
    #[serde(skip)]
    pub(super) highest_speed: f64,
}

fn last<S: serde::Serializer>(shares: &[f64; 2], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_f64(shares[1])
}

impl Resolution {
    /// A gap of the first width has no profile to speak of, and one of the second a rough one.
    pub const NARROW_GAPS: [usize; 2] = [2, 4];
}

/// The amplitude of the wave of two cells that all of some values in a line share; zero unless they zigzag.
fn zigzag(values: [f64; RIPPLE_NODES]) -> f64 {
    let bend = |k: usize| {
        (values[k] - 2.0 * values[k + 1] + values[k + 2]) * if k.is_multiple_of(2) { 0.25 } else { -0.25 }
    };
    let bends = (0..RIPPLE_NODES - 2).map(bend);
    bends.clone().fold(f64::INFINITY, f64::min).max(-bends.fold(f64::NEG_INFINITY, f64::max)).max(0.0)
}

impl Flow<'_> {
    pub(crate) fn ripple(&self) -> f64 {
        self.resolution().ripple
    }

    pub(super) fn resolution(&self) -> Resolution {
        let (case, domain, h) = (self.setup.case(), self.setup.domain(), self.setup.case().spacing());
        let (mut found, mut place, mut dissipation) = (Resolution::default(), ([0; 3], 0), 0.0);
        // The velocities of the rows that the lines through the latest one reach back to.
        let (strides, mut rows) = ([0, 1, case.cells[1]], VecDeque::<Vec<Option<Vector>>>::new());
        for row in 0..domain.rows() {
            let (mut points, mut velocities) = (Vec::new(), vec![None; case.cells[0]]);
            self.visit_fluid(row, case.has_obstacles(), |i, point| {
                velocities[i] = Some(point.velocity);
                points.push((i, point));
            });
            rows.truncate((RIPPLE_NODES - 1) * strides[case.dimensions() - 1]);
            rows.push_front(velocities);
            for (i, point) in points {
                let (node, u) = (domain.node(row, i), point.velocity);
                found.highest_speed = found.highest_speed.max(dot(u, u).sqrt());
                found.cell_reynolds = case
                    .axes()
                    .map(|a| u[a].abs() * h[a] / case.viscosity)
                    .fold(found.cell_reynolds, f64::max);
                for a in case.axes().filter(|&a| node[a] >= RIPPLE_NODES - 1) {
                    let back = |k: usize| rows[k * strides[a]][i - if a == 0 { k } else { 0 }];
                    let mut lines = [[0.0; RIPPLE_NODES]; 3];
                    for k in 0..RIPPLE_NODES {
                        [lines[0][k], lines[1][k], lines[2][k]] = back(k).unwrap_or_default();
                    }
                    let ripple = lines.into_iter().map(zigzag).fold(0.0, f64::max);
                    let step = AXES.map(|b| if a == b { 1 - RIPPLE_NODES as isize } else { 0 });
                    if ripple > found.ripple && domain.leads_to(node, step) {
                        (found.ripple, place) = (ripple, (node, a));
                    }
                }
                if case.has_obstacles() {
                    let (gap, across) = self.gap_at(node);
                    let mut rate = point.strain_rate.iter().map(|&rates| dot(rates, rates)).sum::<f64>();
                    if gap == 1 {
                        // The one node lies where a parabola has no strain, so take that parabola's mean.
                        rate = rate.max(6.0 * dot(u, u) / h[across].powi(2));
                    }
                    dissipation += rate;
                    (0..2)
                        .filter(|&k| gap <= Resolution::NARROW_GAPS[k])
                        .for_each(|k| found.narrow_shares[k] += rate);
                }
            }
        }
        // A fluid that has all but come to rest has nothing to resolve.
        let is_moving = self.setup.is_driven() || self.setup.steps().is_some();
        let share = |part: f64, whole: f64| if is_moving && whole > 0.0 { part / whole } else { 0.0 };
        let position = self.setup.position(place.0).map(|c| to_digits(c, 3));
        Resolution {
            ripple: share(found.ripple, found.highest_speed),
            ripple_place: format!("along {} near {:?}", AXIS_NAMES[place.1], case.shown(&position)),
            narrow_shares: found.narrow_shares.map(|part| share(part, dissipation)),
            ..found
        }
    }

    /// The nodes between two walls along the axis that has the fewest, and that axis. It is exact only for a narrow gap.
    fn gap_at(&self, node: [usize; 3]) -> (usize, usize) {
        let (case, domain, wide) = (self.setup.case(), self.setup.domain(), Resolution::NARROW_GAPS[1] + 1);
        let to_the_wall = |mut side: Side| {
            let mut node = node;
            for count in 0..wide {
                match (
                    domain.is_open_towards(node, side),
                    domain.neighbour(node, side.outward()),
                    case.patch(domain.patch_at(node, side)).edge,
                ) {
                    (true, Some(next), _) => node = next,
                    (true, None, Edge::Slip) => side = side.opposite(),
                    (false, ..) | (true, None, Edge::Wall(_)) => return count,
                    (true, None, _) => break,
                }
            }
            wide
        };
        let width = |[low, high]: [Side; 2]| {
            Some(to_the_wall(low))
                .filter(|&count| count < wide)
                .map_or(wide, |count| 1 + count + to_the_wall(high))
        };
        case.axes().map(|a| (width(Side::ends(a)), a)).min().unwrap_or((wide, 0))
    }
}

//! The lengths and times on which disturbances of a steady flow change.

use std::f64::consts::PI;

use prc_lbm_kernel::Side;

use crate::solve::case::Edge;
use crate::solve::flow::Flow;

/// One application of the map lasts so many turnovers of a closed flow, or this share of a passage through an open one.
const TURNOVERS: f64 = 2.0;
const SHARE_OF_A_PASSAGE: f64 = 0.125;
/// Nor does it last more than so many times the time in which friction damps the slowest mode.
const DECAYS: f64 = 1.5;
/// Sound must cross the domain so many times within that time. Otherwise the fluid yields where it should turn.
const CROSSINGS_PER_DECAY: f64 = 4.0;

/// In the case's units.
#[derive(Clone, Copy)]
pub(crate) struct Scales {
    /// The flow's highest speed.
    pub speed: f64,
    /// The time of one application of the map.
    pub interval: f64,
    /// The least speed of sound at which viscous modes are those of an incompressible fluid.
    pub sound: f64,
    /// Twice the fluid's volume over its wetted area, which is the width of a plane channel. It is at most half of the longest wave.
    pub width: f64,
}

impl Scales {
    pub fn of(flow: Flow) -> Self {
        let (case, domain) = (flow.setup.case(), flow.setup.domain());
        let (h, mut area) = (case.spacing(), 0.0);
        for node in (0..domain.rows()).flat_map(|row| (0..case.cells[0]).map(move |i| domain.node(row, i))) {
            let is_wet = |side: &Side| match domain.neighbour(node, side.outward()) {
                Some(next) => !domain.is_fluid(next),
                None => matches!(case.side(*side), Edge::Wall(_)),
            };
            if domain.is_fluid(node) {
                area += case.sides().filter(is_wet).map(|side| 1.0 / h[side.axis()]).sum::<f64>();
            }
        }
        let longest = case.longest_size();
        let (width, speed) = (
            (2.0 * domain.fluid_nodes() as f64 / area).min(0.5 * longest),
            flow.extremes()[1] * case.velocity,
        );
        let friction = case.viscosity * (PI / width).powi(2);
        let way = if case.outlets().next().is_some() {
            SHARE_OF_A_PASSAGE * longest
        } else {
            TURNOVERS * case.least_size()
        };
        Self {
            speed,
            width,
            interval: 1.0 / (speed / way + friction / DECAYS),
            sound: CROSSINGS_PER_DECAY * friction * longest,
        }
    }
}

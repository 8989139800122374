//! What passes through each side of the domain, and the pressure on it.

use prc_lbm_kernel::Side;

use super::Flow;
use crate::solve::case::{Edge, Opening};
use crate::solve::point::Point;

/// The weights of the first two layers of nodes for a value on the side, which lies half a cell before the first.
const TO_THE_SIDE: [f64; 2] = [1.5, -0.5];

/// The flow through a side.
#[derive(Debug, Clone, Copy, serde::Serialize)]
#[non_exhaustive]
pub struct SideFlow {
    /// The side.
    #[serde(skip)]
    pub side: Side,
    /// The mass that leaves per time, over the reference density; per unit depth in two dimensions.
    pub flow_rate: f64,
    /// Over the part that fluid touches; none if there is no such part.
    pub mean_pressure: Option<f64>,
}

#[derive(Clone, Copy, Default)]
struct Sums {
    /// Of the first layer, outwards.
    momentum: f64,
    pressure: f64,
    open_nodes: f64,
}

impl Flow<'_> {
    /// The flow rates are those of the links through each side. A periodic one has the mean of the layers round it.
    pub(crate) fn sides(&self) -> Vec<SideFlow> {
        let (case, domain) = (self.setup.case(), self.setup.domain());
        let mut sums = [Sums::default(); 6];
        for row in 0..domain.rows() {
            let points = self.plain_row(row);
            for side in case.sides() {
                let (a, first) = (side.axis(), case.nodes_on(side)[side.axis()].start);
                let is_near = |index: usize| index.abs_diff(first) < TO_THE_SIDE.len();
                if a == 0 || is_near(domain.node(row, 0)[a]) {
                    for i in (0..case.cells[0]).filter(|&i| !points[i].solid && (a > 0 || is_near(i))) {
                        self.add_to_side(side, domain.node(row, i), &points[i], &mut sums[side as usize]);
                    }
                }
            }
        }
        let (exchanges, units) = (self.simulation.side_exchanges(), self.setup.units());
        let flow = |side: Side| {
            let (Sums { momentum, pressure, open_nodes }, edge) = (sums[side as usize], case.side(side));
            let area: f64 = side.tangents().map(|a| case.spacing()[a]).iter().product();
            SideFlow {
                side,
                flow_rate: match edge {
                    Edge::Periodic => {
                        0.5 * (momentum - sums[side.opposite() as usize].momentum) * area / case.fluid.density
                    }
                    _ => {
                        exchanges[side as usize].outflow
                            * units.velocity
                            * units.length.powi(case.dimensions() as i32 - 1)
                    }
                },
                mean_pressure: (open_nodes > 0.0).then(|| edge.pressure().unwrap_or(pressure / open_nodes)),
            }
        };
        case.sides().map(flow).collect()
    }

    /// The side that lets the most in, and the Reynolds number on the mean speed and the width of its opening.
    pub(crate) fn opening_reynolds(&self) -> Option<(Side, f64)> {
        let (case, sides) = (self.setup.case(), self.sides());
        let inflow = sides
            .iter()
            .min_by(|a, b| a.flow_rate.total_cmp(&b.flow_rate))
            .filter(|flow| flow.flow_rate < 0.0)?;
        let opening = Opening::new(case.clone(), self.setup.domain().clone(), inflow.side);
        Some((inflow.side, -inflow.flow_rate / opening.area() * opening.width()? / case.viscosity))
    }

    /// Adds a fluid node of the first two layers.
    fn add_to_side(&self, side: Side, node: [usize; 3], point: &Point, sums: &mut Sums) {
        let (case, domain, a) = (self.setup.case(), self.setup.domain(), side.axis());
        let (first, has_two) = (case.nodes_on(side)[a].start, case.cells[a] > 1);
        let (layer, mut outer) = (node[a].abs_diff(first), node);
        outer[a] = first;
        let weight = if has_two { TO_THE_SIDE[layer] } else { 1.0 };
        sums.momentum += f64::from(layer == 0) * side.outward()[a] as f64 * point.density * point.velocity[a];
        if domain.is_fluid(outer) && domain.is_open_towards(outer, side) {
            let has_slope = has_two && domain.is_open_towards(outer, side.opposite());
            sums.pressure += point.pressure * if has_slope { weight } else { f64::from(layer == 0) };
            sums.open_nodes += f64::from(layer == 0);
        }
    }
}

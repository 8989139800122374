//! What passes through each side of the domain and each opening, and the pressure and the force on it.

use prc_lbm_kernel::Side;

use super::Flow;
use crate::solve::case::{Aperture, Edge, Patch};
use crate::solve::point::Point;
use crate::vector::moved;

/// The weights of the first two layers of nodes for a value on the side, which lies half a cell before the first.
const TO_THE_SIDE: [f64; 2] = [1.5, -0.5];

/// The flow through an opening, or through all of a side that is no opening.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct SideFlow {
    /// The side.
    #[serde(skip)]
    pub side: Side,
    /// Its name, or the opening's.
    #[serde(skip)]
    pub name: String,
    /// The mass that leaves per time, over the reference density; per unit depth in two dimensions.
    pub flow_rate: f64,
    /// Over the part that fluid touches; none if there is no such part.
    pub mean_pressure: Option<f64>,
    /// The momentum that it takes from the fluid per time, with the components that the case has. The outlets' level of
    /// pressure does not count.
    pub force: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
struct Sums {
    /// Of the first layer, outwards.
    momentum: f64,
    pressure: f64,
    open_nodes: f64,
    /// Of the hydrostatic pressure that the lattice does not hold.
    weight: f64,
}

impl Flow<'_> {
    /// The sides, and then the openings. The flow rates are those of the links through each side. A periodic one has the mean of the layers round it.
    pub(crate) fn sides(&self) -> Vec<SideFlow> {
        let (case, domain) = (self.setup.case(), self.setup.domain());
        let mut sums = vec![Sums::default(); Side::ALL.len() + case.openings.len()];
        for row in 0..domain.rows() {
            let points = self.plain_row(row);
            for side in case.sides() {
                let (a, first) = (side.axis(), case.nodes_on(side)[side.axis()].start);
                let is_near = |index: usize| index.abs_diff(first) < TO_THE_SIDE.len();
                if a == 0 || is_near(domain.node(row, 0)[a]) {
                    for i in (0..case.cells[0]).filter(|&i| !points[i].solid && (a > 0 || is_near(i))) {
                        self.add_to_side(
                            side,
                            domain.node(row, i),
                            &points[i],
                            &mut sums[domain.patch_at(domain.node(row, i), side)],
                        );
                    }
                }
            }
        }
        let (exchanges, units) = (self.simulation.side_exchanges(), self.setup.units());
        let flow = |patch @ Patch { side, edge, index, .. }: Patch| {
            let Sums { momentum, pressure, open_nodes, weight } = sums[index];
            let stated = (edge.is_outlet() && case.has_hydrostatic_part(patch))
                .then(|| patch.pressure_at(self.time()));
            let area: f64 = side.tangents().map(|a| case.spacing()[a]).iter().product();
            let held = exchanges[index].force.map(|force| force * self.setup.force_unit());
            let weight = if matches!(edge, Edge::Periodic) { 0.0 } else { weight * area };
            SideFlow {
                side,
                name: patch.name().into(),
                force: case.shown(&moved(held, weight, side.outward().map(|c| c as f64))).into(),
                flow_rate: match edge {
                    Edge::Periodic => {
                        0.5 * (momentum - sums[side.opposite() as usize].momentum) * area / case.fluid.density
                    }
                    _ => {
                        exchanges[index].outflow
                            * units.velocity
                            * units.length.powi(case.dimensions() as i32 - 1)
                    }
                },
                mean_pressure: (open_nodes > 0.0).then(|| stated.unwrap_or(pressure / open_nodes)),
            }
        };
        case.patches().map(flow).collect()
    }

    /// The side or the opening that lets the most in, and the Reynolds number on its mean speed and its width.
    pub(crate) fn opening_reynolds(&self) -> Option<(String, f64)> {
        let case = self.setup.case();
        let rates = case.patches().zip(self.sides()).map(|(patch, through)| (patch, -through.flow_rate));
        let (patch, inflow) = rates.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|(_, inflow)| *inflow > 0.0)?;
        let aperture = Aperture::new(case, self.setup.domain(), patch);
        Some((patch.name().into(), inflow / aperture.integral(&|_| 1.0) * aperture.width()? / case.viscosity))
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
            let on_the_side = case.point_on(side, side.tangents().map(|t| point.position[t]));
            sums.weight += f64::from(layer == 0) * self.setup.background().hydrostatic(on_the_side);
        }
    }
}

//! What passes through each side of the domain, and the pressure on it.

use prc_lbm_kernel::Face;

use super::Flow;
use crate::case::{Edge, Opening};
use crate::point::Point3d;

/// The weights of the first two layers of nodes for a value on the side, which lies half a cell before the first.
const TO_THE_SIDE: [f64; 2] = [1.5, -0.5];

#[derive(Debug, Clone, Copy)]
pub(crate) struct SideFlow {
    pub face: Face,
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
            for face in case.faces() {
                let (a, first) = (face.axis(), case.nodes_on(face)[face.axis()].start);
                let is_near = |index: usize| index.abs_diff(first) < TO_THE_SIDE.len();
                if a == 0 || is_near(domain.node(row, 0)[a]) {
                    for i in (0..case.cells[0]).filter(|&i| !points[i].solid && (a > 0 || is_near(i))) {
                        self.add_to_side(face, domain.node(row, i), &points[i], &mut sums[face as usize]);
                    }
                }
            }
        }
        let (exchanges, units) = (self.simulation.side_exchanges(), self.setup.units());
        let side = |face: Face| {
            let (Sums { momentum, pressure, open_nodes }, side) = (sums[face as usize], case.side(face));
            let area: f64 = face.tangents().map(|a| case.spacing()[a]).iter().product();
            SideFlow {
                face,
                flow_rate: match side {
                    Edge::Periodic => {
                        0.5 * (momentum - sums[face.opposite() as usize].momentum) * area / case.density
                    }
                    _ => {
                        exchanges[face as usize].outflow
                            * units.velocity
                            * units.length.powi(case.dimensions() as i32 - 1)
                    }
                },
                mean_pressure: (open_nodes > 0.0).then(|| side.pressure().unwrap_or(pressure / open_nodes)),
            }
        };
        case.faces().map(side).collect()
    }

    /// The side that lets the most in, and the Reynolds number on the mean speed and the width of its opening.
    pub(crate) fn opening_reynolds(&self) -> Option<(Face, f64)> {
        let (case, sides) = (self.setup.case(), self.sides());
        let side = sides
            .iter()
            .min_by(|a, b| a.flow_rate.total_cmp(&b.flow_rate))
            .filter(|side| side.flow_rate < 0.0)?;
        let opening = Opening::new(case.clone(), self.setup.domain().clone(), side.face);
        Some((side.face, -side.flow_rate / opening.area() * opening.width()? / case.viscosity))
    }

    /// Adds a fluid node of the first two layers.
    fn add_to_side(&self, face: Face, node: [usize; 3], point: &Point3d, sums: &mut Sums) {
        let (case, domain, a) = (self.setup.case(), self.setup.domain(), face.axis());
        let (first, has_two) = (case.nodes_on(face)[a].start, case.cells[a] > 1);
        let (layer, mut outer) = (node[a].abs_diff(first), node);
        outer[a] = first;
        let weight = if has_two { TO_THE_SIDE[layer] } else { 1.0 };
        sums.momentum += f64::from(layer == 0) * face.outward()[a] as f64 * point.density * point.velocity[a];
        if domain.is_fluid(outer) && domain.is_open_towards(outer, face) {
            let has_slope = has_two && domain.is_open_towards(outer, face.opposite());
            sums.pressure += point.pressure * if has_slope { weight } else { f64::from(layer == 0) };
            sums.open_nodes += f64::from(layer == 0);
        }
    }
}

//! Shear stress and pressure on walls and obstacles.

use std::f64::consts::TAU;

use prc_lbm_kernel::Side;

use super::Flow;
use crate::case::{Edge, Outline, norm};

/// A point of a wall or of an obstacle's surface.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WallPoint {
    /// The side's or the obstacle's name.
    pub wall: String,
    /// x and y.
    pub position: [f64; 2],
    /// The unit normal into the fluid.
    pub normal: [f64; 2],
    /// The fluid's pull along the wall: towards +x or +y on a side, and clockwise round an obstacle.
    pub shear_stress: f64,
    /// The pressure.
    pub pressure: f64,
}

/// A position and the normal there.
type Site = [[f64; 2]; 2];

impl Flow<'_> {
    /// The stresses on every wall and analytic obstacle, about once per cell, extrapolated from the
    /// fluid nodes' local strain rates.
    pub fn walls(&self) -> Vec<WallPoint> {
        let case = self.setup.case();
        let mut sites: Vec<(&str, Site, [f64; 2])> = Vec::new();
        for side in Side::ALL.into_iter().filter(|&side| matches!(case.sides[side as usize], Edge::Wall(_))) {
            let (across, is_high) = (side.axis(), side as usize % 2 == 1);
            let site = |k: usize| {
                let (mut position, mut normal) = (self.setup.position([k, k]), [0.0; 2]);
                (position[across], normal[across]) =
                    if is_high { (case.size[across], -1.0) } else { (0.0, 1.0) };
                [position, normal]
            };
            let tangent = [0, 1].map(|a| f64::from(a != across));
            sites.extend((0..case.cells[1 - across]).map(|k| (side.name(), site(k), tangent)));
        }
        let step = case.spacing()[0].max(case.spacing()[1]);
        for obstacle in &case.obstacles {
            let outline = outline_sites(&obstacle.outline, step, 8 * (case.cells[0] + case.cells[1]));
            sites.extend(
                outline.into_iter().map(|site @ [_, [x, y]]| (obstacle.name.as_str(), site, [y, -x])),
            );
        }
        self.stresses(sites)
    }

    /// At sites, each with its wall's name and its tangent.
    fn stresses(&self, mut sites: Vec<(&str, Site, [f64; 2])>) -> Vec<WallPoint> {
        let case = self.setup.case();
        for (site, a) in sites.iter_mut().flat_map(|(_, site, _)| site[0].iter_mut().zip(0..2)) {
            *site = if case.is_periodic(a) { site.rem_euclid(case.size[a]) } else { *site };
        }
        sites.retain(|(_, [position, normal], _)| {
            let beside = [0, 1].map(|a| position[a] + 0.01 * normal[a] * case.spacing()[a]);
            (0..2).all(|a| (0.0..=case.size[a]).contains(&beside[a]))
                && self.setup.domain().obstacle_containing(beside).is_none()
        });
        let flow = self.seen_from(&sites.iter().map(|entry| entry.1).collect::<Vec<_>>());
        let stress = |((wall, [position, n], t), point): ((&str, Site, [f64; 2]), super::Point)| {
            let [xx, yy, xy] = point.strain_rate;
            let rate = t[0] * (xx * n[0] + xy * n[1]) + t[1] * (xy * n[0] + yy * n[1]);
            let shear_stress = 2.0 * point.density * case.viscosity * rate;
            WallPoint { wall: wall.into(), position, normal: n, shear_stress, pressure: point.pressure }
        };
        sites.into_iter().zip(flow).filter(|(_, point)| !point.solid).map(stress).collect()
    }

    /// The walls that pass between two fluid nodes, as straight lines along the cells' faces.
    pub(crate) fn thin_walls(&self) -> Vec<[[f64; 2]; 2]> {
        let (case, domain) = (self.setup.case(), self.setup.domain());
        let mut walls: Vec<[[f64; 2]; 2]> = Vec::new();
        for side in [Side::Right, Side::Top].into_iter().filter(|_| !case.obstacles.is_empty()) {
            let (normal, along) = (side.axis(), 1 - side.axis());
            let node = |layer: usize, k: usize| if normal == 0 { [layer, k] } else { [k, layer] };
            let corner =
                |layer: usize, k: usize| [0, 1].map(|a| node(layer, k)[a] as f64 * case.spacing()[a]);
            let is_fluid = |[i, j]: [usize; 2]| domain.obstacle_at(i, j).is_none();
            for (layer, k) in
                (1..case.cells[normal]).flat_map(|layer| (0..case.cells[along]).map(move |k| (layer, k)))
            {
                let before = node(layer - 1, k);
                if is_fluid(before) && is_fluid(node(layer, k)) && !domain.is_open_towards(before, side) {
                    let [start, end] = [corner(layer, k), corner(layer, k + 1)];
                    match walls.last_mut().filter(|last| last[1] == start && last[0][normal] == start[normal])
                    {
                        Some(last) => last[1] = end,
                        None => walls.push([start, end]),
                    }
                }
            }
        }
        walls
    }
}

/// Points about `step` apart on an outline, at most `limit` to an edge. A mask has no normals.
fn outline_sites(outline: &Outline, step: f64, limit: usize) -> Vec<Site> {
    let shares = |length: f64| {
        let count = ((length / step).ceil() as usize).min(limit);
        (0..count).map(move |k| (k as f64 + 0.5) / count as f64)
    };
    let corners = match outline {
        Outline::Mask(..) => return Vec::new(),
        Outline::Circle { centre, radius } => {
            let normals = shares(TAU * radius).map(|share| [(TAU * share).cos(), (TAU * share).sin()]);
            return normals.map(|normal| [[0, 1].map(|a| centre[a] + radius * normal[a]), normal]).collect();
        }
        Outline::Rectangle([min, max]) => vec![*min, [max[0], min[1]], *max, [min[0], max[1]]],
        Outline::Polygon(corners) => corners.clone(),
    };
    let edges = corners.iter().zip(corners.iter().cycle().skip(1));
    let turn = edges.clone().map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>().signum();
    let along = |(a, b): (&[f64; 2], &[f64; 2])| {
        let (a, edge) = (*a, [b[0] - a[0], b[1] - a[1]]);
        let normal = [edge[1], -edge[0]].map(|component| turn * component / norm(edge));
        shares(norm(edge)).map(move |share| [[0, 1].map(|k| a[k] + share * edge[k]), normal])
    };
    edges.flat_map(along).collect()
}

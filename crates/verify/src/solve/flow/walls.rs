//! Shear stress and pressure on walls and obstacles.

use prc_lbm_kernel::Side;

use super::Flow;
use crate::solve::point::Point;
use crate::solve::setup::{NamedSite, Site};
use crate::vector::{AXES, dot, moved, norm};

/// A point of a wall or of an obstacle's surface.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WallPoint {
    /// The side's or the obstacle's name.
    pub wall: String,
    /// x, y and z.
    pub position: [f64; 3],
    /// The unit normal into the fluid.
    pub normal: [f64; 3],
    /// The fluid's pull along the wall.
    pub shear: [f64; 3],
    /// Its size. In two dimensions it is positive towards +x or +y on a side, and clockwise round an obstacle.
    pub shear_stress: f64,
    /// The pressure.
    pub pressure: f64,
}

impl Flow<'_> {
    /// The stresses on every wall and analytic obstacle, about once per cell, extrapolated from the
    /// fluid nodes' local strain rates.
    pub fn walls(&self) -> Vec<WallPoint> {
        self.walls_where(usize::MAX, |_| true)
    }

    /// Those at some positions, of the sides and of the first few obstacles.
    pub(crate) fn walls_where(
        &self,
        obstacles: usize,
        is_wanted: impl Fn([f64; 3]) -> bool,
    ) -> Vec<WallPoint> {
        let case = self.setup.case();
        let on_obstacles =
            case.obstacles.iter().take(obstacles).flat_map(|obstacle| self.setup.obstacle_sites(obstacle));
        let sites = Vec::from_iter(
            self.setup.side_sites().chain(on_obstacles).filter(|site| is_wanted(site.1.position)),
        );
        let flow = self.seen_from(&Vec::from_iter(sites.iter().map(|entry| entry.1)));
        let stress = |((wall, Site { position, normal }, tangent), point): (NamedSite, Point)| {
            let (rate, viscous) =
                (point.strain_rate.map(|row| dot(row, normal)), 2.0 * point.density * case.viscosity);
            let shear = moved(rate, -dot(rate, normal), normal).map(|rate| viscous * rate);
            let shear_stress =
                if case.dimensions() == 2 { viscous * dot(tangent, rate) } else { norm(shear) };
            WallPoint { wall: wall.into(), position, normal, shear, shear_stress, pressure: point.pressure }
        };
        sites.into_iter().zip(flow).filter(|(_, point)| !point.solid).map(stress).collect()
    }

    /// The walls that pass between two fluid nodes of the middle plane normal to an axis, as straight
    /// lines along the cells' faces.
    pub(crate) fn thin_walls(&self, plane: usize) -> Vec<[[f64; 2]; 2]> {
        let (case, domain, axes) = (self.setup.case(), self.setup.domain(), Side::ends(plane)[0].tangents());
        let mut walls: Vec<[[f64; 2]; 2]> = Vec::new();
        for (own, other) in [(0, 1), (1, 0)].into_iter().filter(|_| !case.obstacles.is_empty()) {
            let (normal, along) = (axes[own], axes[other]);
            let node = |layer: usize, k: usize| {
                AXES.map(|a| {
                    if a == normal {
                        layer
                    } else if a == along {
                        k
                    } else {
                        case.cells[a] / 2
                    }
                })
            };
            let corner = |layer: usize, k: usize| {
                axes.map(|a| case.point_at(node(layer, k).map(|index| index as f64))[a])
            };
            for (layer, k) in
                (1..case.cells[normal]).flat_map(|layer| (0..case.cells[along]).map(move |k| (layer, k)))
            {
                let before = node(layer - 1, k);
                if domain.is_fluid(before)
                    && domain.is_fluid(node(layer, k))
                    && !domain.is_open_towards(before, Side::ends(normal)[1])
                {
                    let [start, end] = [corner(layer, k), corner(layer, k + 1)];
                    match walls.last_mut().filter(|last| last[1] == start && last[0][own] == start[own]) {
                        Some(last) => last[1] = end,
                        None => walls.push([start, end]),
                    }
                }
            }
        }
        walls
    }
}

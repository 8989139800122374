//! The sides of a case as boundary conditions of the lattice.

use std::f64::consts::TAU;

use prc_lbm_kernel::{Boundary, Domain, Side};

use super::opening::Opening;
use super::parabola::Parabola;
use super::{Edge, Profile, Resolved};
use crate::error::Result;
use crate::vector::{Vector, indices, norm};

pub(super) fn check_pairs(case: &Resolved) -> Result<()> {
    let is_periodic = |side: Side| matches!(case.side(side), Edge::Periodic);
    match case.sides().find(|&side| is_periodic(side) && !is_periodic(side.opposite())) {
        None => Ok(()),
        Some(side) => {
            let [key, other] = [side, side.opposite()].map(|side| format!("boundary.{}", side.name()));
            Err(case.error(&key, &format!("`{key}` is periodic, so `{other}` must be periodic too")))
        }
    }
}

pub(crate) fn check_speeds(case: &Resolved) -> Result<()> {
    let sides =
        case.sides().map(|side| (format!("boundary.{}", side.name()), norm(case.side(side).peak_velocity())));
    let rims =
        (1..).zip(&case.obstacles).map(|(n, obstacle)| (format!("obstacle.{n}"), obstacle.rim_speed()));
    for (key, speed) in sides.chain(rims).chain([("initial.velocity".into(), norm(case.initial.velocity))]) {
        let mach = case.mach * speed / case.velocity;
        if mach >= 1.0 {
            let remedy = "lower `scheme.mach` or raise `reference.velocity`";
            return Err(case
                .error(&key, &format!("`{key}` moves at Mach {mach:.2}, which must be below 1; {remedy}")));
        }
    }
    Ok(())
}

pub(crate) fn boundary(case: &Resolved, side: Side, grid: &Domain) -> Boundary {
    let units = case.units();
    let to_lattice = move |velocity: Vector| velocity.map(|u| u / units.velocity);
    match case.side(side) {
        Edge::Wall(velocity) => Boundary::moving_wall(to_lattice(*velocity)),
        Edge::Periodic => Boundary::periodic(),
        Edge::Slip => Boundary::slip(),
        Edge::Outlet { mirrors, .. } => {
            let excess =
                case.outlet_excesses().find(|outlet| outlet.0 == side).map_or(0.0, |outlet| outlet.1);
            (if *mirrors { Boundary::mirror_outlet } else { Boundary::outlet })(excess / units.pressure)
        }
        Edge::Inlet(..) => {
            let (profile, lengths) = (inlet_profile(case, side, grid), side.tangents().map(|a| case.size[a]));
            Boundary::inlet_3d(move |[s, t]| to_lattice(profile([s * lengths[0], t * lengths[1]])))
        }
    }
}

/// The velocity of a side by the positions along its tangents.
fn inlet_profile(
    case: &Resolved,
    side: Side,
    grid: &Domain,
) -> Box<dyn Fn([f64; 2]) -> Vector + Send + Sync> {
    let (case, grid) = (case.clone(), grid.clone());
    match case.side(side).clone() {
        Edge::Inlet(_, Profile::Table(table)) => Box::new(move |place| table.at(place)),
        Edge::Inlet(peak, Profile::Parabolic) => {
            let parabola = Parabola::new(Opening::new(case, grid, side));
            Box::new(move |place| {
                let shape = parabola.at(place);
                peak.map(|u| u * shape)
            })
        }
        Edge::Inlet(_, Profile::Kovasznay) => {
            Box::new(move |place| kovasznay(&case, case.point_on(side, place)))
        }
        edge => Box::new(move |_| edge.peak_velocity()),
    }
}

/// A fluid node that lies open to a side.
pub(crate) struct Port {
    pub node: [usize; 3],
    pub region: usize,
    /// The volume that the side sends into it per time.
    pub inflow: f64,
}

pub(crate) fn ports(case: &Resolved, side: Side, grid: &Domain) -> Vec<Port> {
    let (profile, h, tangents) = (inlet_profile(case, side, grid), case.spacing(), side.tangents());
    let area = if side.is_high() { -1.0 } else { 1.0 } * h[tangents[0]] * h[tangents[1]];
    let normal = |place: [f64; 2]| profile([0, 1].map(|k| place[k] * case.size[tangents[k]]))[side.axis()];
    let port = |node: [usize; 3]| {
        let region = grid.region_at(node).filter(|_| grid.is_port(node, side))?;
        Some(Port { node, region, inflow: area * grid.over_port(node, side, &normal) })
    };
    indices(case.nodes_on(side)).filter_map(port).collect()
}

/// Kovasznay's flow behind a grid, with the height as its period and x = 0 half a period from the left.
pub(crate) fn kovasznay(case: &Resolved, point: Vector) -> Vector {
    let (period, speed) = (case.size[1], case.velocity);
    let reynolds = speed * period / case.viscosity;
    let rate = reynolds / 2.0 - (reynolds * reynolds / 4.0 + TAU * TAU).sqrt();
    let (wake, (sin, cos)) = ((rate * (point[0] / period - 0.5)).exp(), (TAU * point[1] / period).sin_cos());
    [speed * (1.0 - wake * cos), speed * rate / TAU * wake * sin, 0.0]
}

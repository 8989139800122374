//! The sides of a case as boundary conditions of the lattice.

use prc_lbm_kernel::{Boundary, Domain, Side};

use super::{Case, Edge, Profile, geometry, norm};
use crate::error::Result;
use crate::exact;

pub(super) fn check_pairs(case: &Case) -> Result<()> {
    let is_periodic = |side: Side| matches!(case.sides[side as usize], Edge::Periodic);
    match Side::ALL.into_iter().find(|&side| is_periodic(side) && !is_periodic(side.opposite())) {
        None => Ok(()),
        Some(side) => {
            let [key, other] = [side, side.opposite()].map(|side| format!("boundary.{}", side.name()));
            Err(case.error(&key, &format!("`{key}` is periodic, so `{other}` must be periodic too")))
        }
    }
}

pub(super) fn check_speeds(case: &Case) -> Result<()> {
    let sides = Side::ALL
        .map(|side| (format!("boundary.{}", side.name()), case.sides[side as usize].peak_velocity()));
    for (key, velocity) in sides.into_iter().chain([("initial.velocity".into(), case.initial.velocity)]) {
        let mach = case.mach * norm(velocity) / case.velocity;
        if mach >= 1.0 {
            let remedy = "lower `scheme.mach` or raise `reference.velocity`";
            return Err(case
                .error(&key, &format!("`{key}` moves at Mach {mach:.2}, which must be below 1; {remedy}")));
        }
    }
    Ok(())
}

pub(super) fn boundary(case: &Case, side: Side, grid: &Domain) -> Boundary {
    let units = case.units();
    let to_lattice = move |velocity: [f64; 2]| velocity.map(|u| u / units.velocity);
    match &case.sides[side as usize] {
        Edge::Wall(velocity) => Boundary::moving_wall(to_lattice(*velocity)),
        Edge::Periodic => Boundary::periodic(),
        Edge::Slip => Boundary::slip(),
        Edge::Outlet(_) => {
            let excess =
                case.outlet_excesses().find(|outlet| outlet.0 == side).map_or(0.0, |outlet| outlet.1);
            Boundary::outlet(excess / units.pressure)
        }
        Edge::Inlet(..) => {
            let (profile, length) = (inlet_profile(case, side, grid), case.size[1 - side.axis()]);
            Boundary::inlet(move |share| to_lattice(profile(share * length)))
        }
    }
}

/// The velocity of a side by the position along it.
fn inlet_profile(case: &Case, side: Side, grid: &Domain) -> Box<dyn Fn(f64) -> [f64; 2] + Send + Sync> {
    match case.sides[side as usize].clone() {
        Edge::Inlet(_, Profile::Table(table)) => Box::new(move |position| table.at(position)),
        Edge::Inlet(peak, Profile::Parabolic) => {
            let openings = geometry::openings(case, side, grid);
            Box::new(move |s| {
                let opening = openings.iter().find(|[from, to]| (*from..*to).contains(&s));
                let shape =
                    opening.map_or(0.0, |[from, to]| 4.0 * (s - from) * (to - s) / (to - from).powi(2));
                peak.map(|u| u * shape)
            })
        }
        Edge::Inlet(_, Profile::Kovasznay) => {
            let case = case.clone();
            Box::new(move |position| exact::kovasznay(&case, geometry::point_on(&case, side, position)))
        }
        edge => Box::new(move |_| edge.peak_velocity()),
    }
}

/// A fluid node that lies open to a side.
pub(crate) struct Port {
    /// Its index along the side.
    pub index: usize,
    pub region: usize,
    /// The volume that the side sends into it per time and depth.
    pub inflow: f64,
}

pub(crate) fn ports(case: &Case, side: Side, grid: &Domain) -> Vec<Port> {
    let (profile, along) = (inlet_profile(case, side, grid), 1 - side.axis());
    let (h, inwards) =
        (case.spacing()[along], if matches!(side, Side::Left | Side::Bottom) { 1.0 } else { -1.0 });
    let port = |index: usize| {
        let node = geometry::node_on(case, side, index);
        let region = grid.region_at(node).filter(|_| grid.is_open_towards(node, side))?;
        Some(Port { index, region, inflow: inwards * h * profile((index as f64 + 0.5) * h)[side.axis()] })
    };
    (0..case.cells[along]).filter_map(port).collect()
}

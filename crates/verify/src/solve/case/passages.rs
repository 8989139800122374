//! Which regions of fluid carry a flow, and whether a geometry can carry the flow asked of it.

use prc_lbm_kernel::{Domain, Side};

use super::inlet::{Port, ports, sliding_walls};
use super::{Aperture, Duration, Edge, Inflow, Patch, Profile, Resolved};
use crate::error::Result;

/// Inlets balance if they leave no more than this share of their flow over.
const BALANCED: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// A wall, a turning surface, an inlet, a force or a pressure moves it.
    Driven,
    /// It is at rest, but open to an outlet or round a periodic axis.
    Idle,
    /// Walls at rest enclose it.
    Pore,
    /// An inlet feeds it, and nothing drains it.
    Pocket,
}

/// The fluid that takes part in a run.
#[derive(Debug, Clone)]
pub(crate) struct Passages {
    pub grid: Domain,
    /// Whether the steady state is other than rest.
    pub is_driven: bool,
    /// What was left out, and what is odd about an inlet.
    pub notes: Vec<String>,
}

impl Passages {
    /// Makes pores and pockets solid, as long as the fluid flows elsewhere.
    pub fn new(case: &Resolved, grid: &Domain) -> Result<Self> {
        if grid.regions().is_empty() {
            return Err(case.error("obstacle", &case.with_first_file("the obstacles leave no fluid")));
        }
        // Inlets that balance do so at any one time, and best show it when one of them is busiest.
        let time = case.inlets().map(|inlet| inlet.survey().time).fold(0.0, f64::max);
        let inlets = Vec::from_iter(case.inlets().map(|inlet| (inlet, ports(case, inlet, grid, time))));
        let roles = roles(case, grid, &inlets);
        let remarks = inlets.iter().map(|(inlet, ports)| {
            check_developed(case, *inlet, grid).and_then(|()| check_inlet(case, *inlet, ports, &roles))
        });
        let remarks = remarks.collect::<Result<Vec<_>>>()?.concat();
        case.axes().try_for_each(|axis| check_channel(case, grid, axis))?;

        let is_driven = roles.contains(&Role::Driven);
        let keeps_pores = !is_driven || (case.duration != Duration::Steady && !case.initial.is_rest());
        let is_left_out = |role: Role| role == Role::Pocket || (role == Role::Pore && !keeps_pores);
        let note = |role: Role, what: &str| {
            let count = roles.iter().filter(|&&other| other == role && is_left_out(role)).count();
            (count > 0).then(|| format!("{what} carry no flow and count as solid; this case has {count}"))
        };
        let notes = [note(Role::Pore, "closed pores"), note(Role::Pocket, "dead-end pockets on an inlet")];
        Ok(Self {
            grid: grid.filled(|region| is_left_out(roles[region])),
            is_driven,
            notes: notes.into_iter().flatten().chain(remarks).collect(),
        })
    }
}

fn roles(case: &Resolved, grid: &Domain, inlets: &[(Patch, Vec<Port>)]) -> Vec<Role> {
    let mut inflows = vec![(0.0, 0.0); grid.regions().len()];
    for port in inlets.iter().flat_map(|(_, ports)| ports) {
        let (net, gross) = &mut inflows[port.region];
        (*net, *gross) = (*net + port.inflow, *gross + port.inflow.abs());
    }
    let is_stirred = grid.regions_touching(|k| case.obstacles[k].turns());
    let role = |(index, (net, gross)): (usize, (f64, f64))| {
        let region = &grid.regions()[index];
        let mut outlets = case.outlets().filter(|outlet| region.touches[outlet.index]);
        let first = outlets.clone().next();
        let varies =
            |patch: Patch| patch.edge.formula().is_some_and(|(_, formula)| formula.constant().is_none());
        let is_moving =
            |patch: Patch| region.touches[patch.index] && (patch.velocity() != [0.0; 3] || varies(patch));
        let work = |way: &[isize; 3]| {
            case.axes().map(|a| way[a] as f64 * case.size[a] * case.force()[a]).sum::<f64>()
        };
        let is_pushed = |outlet: Patch| first.is_some_and(|first| case.head(first, outlet) != 0.0);
        // The obstacles of a manufactured solution let its flow through.
        if first.is_none() && net.abs() > BALANCED * gross && !case.exact.manufactured {
            Role::Pocket
        } else if is_stirred[index]
            || case.exact.manufactured
            || case.fluid.force.constant().is_none()
            || case.patches().any(is_moving)
            || region.loops.iter().any(|way| work(way) != 0.0)
            || outlets.any(is_pushed)
        {
            Role::Driven
        } else if first.is_some() || !region.loops.is_empty() {
            Role::Idle
        } else {
            Role::Pore
        }
    };
    inflows.into_iter().enumerate().map(role).collect()
}

/// The flow that a sliding wall drags along is known only in a slot, and only a flow rate says how much is to come on top.
fn check_developed(case: &Resolved, inlet: Patch, grid: &Domain) -> Result<()> {
    let Edge::Inlet(inflow, Profile::Developed) = inlet.edge else { return Ok(()) };
    let aperture = Aperture::new(case, grid, inlet);
    let is_a_duct = || {
        aperture.ports().any(|place| {
            aperture.tangents().filter_map(|tangent| aperture.chord(place, tangent)).count() == 2
        })
    };
    if !sliding_walls(&aperture).is_empty() && (matches!(inflow, Inflow::Velocity(_)) || is_a_duct()) {
        let message = "beside a sliding wall, a developed profile is known only for a slot with a `flow_rate` or a `mean_velocity`; choose another `profile`, or give the `velocity` as a formula";
        return Err(case.error(&inlet.key(), message));
    }
    Ok(())
}

/// Some of what flows in must reach an outlet, or leave through another inlet. Returns what is
/// odd about its profile.
fn check_inlet(case: &Resolved, patch: Patch, ports: &[Port], roles: &[Role]) -> Result<Vec<String>> {
    let (key, side) = (patch.key(), patch.side);
    let open = ports.iter().filter(|port| roles[port.region] != Role::Pocket);
    if open.clone().next().is_none() && !case.exact.manufactured {
        let message = if ports.is_empty() {
            "the channel is blocked: obstacles cover this inlet"
        } else if case.outlets().next().is_some() {
            "the channel is blocked: obstacles cut this inlet off from every outlet"
        } else if case.inlets().count() > 1 {
            "what the inlets bring and take does not balance, and the rest has no way out; make one of them an outlet"
        } else {
            "this inlet has no way out; make another side an outlet, as in right = { type = \"outlet\" }"
        };
        return Err(case.error(&key, &case.with_first_file(message)));
    }
    let Edge::Inlet(_, Profile::Table(table)) = patch.edge else { return Ok(Vec::new()) };
    let mut notes = Vec::new();
    for (tangent, a) in case.across(side.axis()).enumerate() {
        let (indices, h) = (open.clone().map(|port| port.node[a]), case.spacing()[a]);
        let inlet = [indices.clone().min().unwrap_or(0), indices.max().unwrap_or(0) + 1]
            .map(|k| case.origin[a] + k as f64 * h);
        let fit = table.check_fit(tangent, inlet, h, case.corners().map(|corner| corner[a]));
        notes.extend(fit.map_err(|message| case.error(&format!("{key}.profile"), &message))?);
    }
    Ok(notes.into_iter().chain(table.note_on_units()).collect())
}

/// A force or a pressure that drives the flow along an axis needs a way through.
fn check_channel(case: &Resolved, grid: &Domain, axis: usize) -> Result<()> {
    let [low, high] = Side::ends(axis);
    let mut regions = grid.regions().iter();
    let is_blocked = match (case.side(low), case.side(high)) {
        (Edge::Periodic, _)
            if case.force()[axis] != 0.0 && case.across(axis).all(|a| case.force()[a] == 0.0) =>
        {
            !regions.any(|region| region.loops.iter().any(|way| way[axis] != 0))
        }
        (Edge::Outlet { pressure: a, .. }, Edge::Outlet { pressure: b, .. })
            if a != b && case.openings.is_empty() =>
        {
            !regions.any(|region| region.touches[low as usize] && region.touches[high as usize])
        }
        _ => false,
    };
    if is_blocked {
        let message = format!(
            "the channel is blocked: no path leads from the {} to the {} side",
            low.name(),
            high.name()
        );
        return Err(case.error("obstacle", &case.with_first_file(&message)));
    }
    Ok(())
}

//! Which regions of fluid carry a flow, and whether a geometry can carry the flow asked of it.

use prc_lbm_kernel::{Domain, Side};

use super::sides::{Port, ports};
use super::{Case, Duration, Edge, Profile};
use crate::error::Result;

/// Inlets balance if they leave no more than this share of their flow over.
const BALANCED: f64 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// A wall, an inlet, a force or a pressure moves it.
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
    pub fn new(case: &Case, grid: &Domain) -> Result<Self> {
        if grid.regions().is_empty() {
            return Err(case.error("obstacle", "the obstacles leave no fluid"));
        }
        let is_inlet = |side: &Side| matches!(case.sides[*side as usize], Edge::Inlet(..));
        let inlets: Vec<_> =
            Side::ALL.into_iter().filter(is_inlet).map(|side| (side, ports(case, side, grid))).collect();
        let roles = roles(case, grid, &inlets);
        let remarks = inlets.iter().map(|(side, ports)| check_inlet(case, *side, ports, &roles));
        let remarks = remarks.collect::<Result<Vec<_>>>()?.concat();
        (0..2).try_for_each(|axis| check_channel(case, grid, axis))?;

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

fn roles(case: &Case, grid: &Domain, inlets: &[(Side, Vec<Port>)]) -> Vec<Role> {
    let mut inflows = vec![(0.0, 0.0); grid.regions().len()];
    for port in inlets.iter().flat_map(|(_, ports)| ports) {
        let (net, gross) = &mut inflows[port.region];
        (*net, *gross) = (*net + port.inflow, *gross + port.inflow.abs());
    }
    let role = |(index, (net, gross)): (usize, (f64, f64))| {
        let region = &grid.regions()[index];
        let mut outlets = case.outlets().filter(|(side, _)| region.touches[*side as usize]);
        let first = outlets.clone().next();
        let is_moving = |side: &Side| {
            region.touches[*side as usize] && case.sides[*side as usize].peak_velocity() != [0.0; 2]
        };
        let work =
            |way: &[isize; 2]| (0..2).map(|a| way[a] as f64 * case.size[a] * case.force[a]).sum::<f64>();
        let is_pushed = |outlet: (Side, f64)| {
            case.force[1 - outlet.0.axis()] != 0.0
                || first.is_some_and(|first| case.head(first, outlet) != 0.0)
        };
        if first.is_none() && net.abs() > BALANCED * gross {
            Role::Pocket
        } else if Side::ALL.iter().any(is_moving)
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

/// Some of what flows in must reach an outlet, or leave through another inlet. Returns what is
/// odd about its profile.
fn check_inlet(case: &Case, side: Side, ports: &[Port], roles: &[Role]) -> Result<Vec<String>> {
    let (key, h) = (format!("boundary.{}", side.name()), case.spacing()[1 - side.axis()]);
    let mut open = ports.iter().filter(|port| roles[port.region] != Role::Pocket).map(|port| port.index);
    let Some(first) = open.next() else {
        let message = if ports.is_empty() {
            "the channel is blocked: obstacles cover this inlet"
        } else if case.outlets().next().is_some() {
            "the channel is blocked: obstacles cut this inlet off from every outlet"
        } else {
            "this inlet has no way out; make another side an outlet, as in right = { type = \"outlet\" }"
        };
        return Err(case.error(&key, message));
    };
    let Edge::Inlet(_, Profile::Table(table)) = &case.sides[side as usize] else { return Ok(Vec::new()) };
    let inlet = [first, open.next_back().unwrap_or(first) + 1].map(|k| k as f64 * h);
    table
        .check_fit(inlet, h, case.size[1 - side.axis()])
        .map_err(|message| case.error(&format!("{key}.profile"), &message))
}

/// A force or a pressure that drives the flow along an axis needs a way through.
fn check_channel(case: &Case, grid: &Domain, axis: usize) -> Result<()> {
    let [low, high] = [Side::ALL[2 * axis], Side::ALL[2 * axis + 1]];
    let mut regions = grid.regions().iter();
    let is_blocked = match (&case.sides[low as usize], &case.sides[high as usize]) {
        (Edge::Periodic, _) if case.force[axis] != 0.0 && case.force[1 - axis] == 0.0 => {
            !regions.any(|region| region.loops.iter().any(|way| way[axis] != 0))
        }
        (Edge::Outlet(a), Edge::Outlet(b)) if a != b => {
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
        return Err(case.error("obstacle", &message));
    }
    Ok(())
}

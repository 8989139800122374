//! A case's sides, openings and surfaces as boundary conditions of the lattice.

use prc_lbm_kernel::{Boundary, Domain, Mount, Side, Varying};

use super::{Case, Edge, Obstacle, Patch, Resolved, inlet};
use crate::error::Result;
use crate::vector::{AXES, AXIS_NAMES, Vector, cross, dot, moved, norm};

/// An opening must be at least so many cells wide.
const NARROWEST_OPENING: f64 = 0.999;

pub(super) fn check_pairs(case: &Case) -> Result<()> {
    let is_periodic = |side: Side| matches!(case.side(side), Edge::Periodic);
    match case.sides().find(|&side| is_periodic(side) && !is_periodic(side.opposite())) {
        None => Ok(()),
        Some(side) => {
            let [key, other] = [side, side.opposite()].map(|side| format!("boundary.{}", side.name()));
            Err(case.error(&key, &format!("`{key}` is periodic, so `{other}` must be periodic too")))
        }
    }
}

pub(super) fn check_openings(case: &Case) -> Result<()> {
    for patch @ Patch { corners: [min, max], .. } in case.patches() {
        if let Some(a) =
            case.across(patch.side.axis()).find(|&a| max[a] - min[a] < NARROWEST_OPENING * case.spacing()[a])
        {
            let (name, axis) = (patch.name(), AXIS_NAMES[a]);
            return Err(case.error(
                &patch.key(),
                &format!("`{name}` is narrower than a cell along {axis}; use more `domain.cells`"),
            ));
        }
    }
    Ok(())
}

pub(crate) fn check_speeds(case: &Resolved) -> Result<()> {
    let sides = case.patches().map(|patch| (patch.key(), norm(patch.velocity())));
    let rims =
        (1..).zip(&case.obstacles).map(|(n, obstacle)| (format!("obstacle.{n}"), case.rim_speed(obstacle)));
    for (key, speed) in sides
        .chain(rims)
        .chain([("initial.velocity".into(), norm(case.overall(&case.initial.velocity).peak))])
    {
        let mach = case.mach * speed / case.velocity;
        if mach >= 1.0 {
            let remedy = "lower `scheme.mach` or raise `reference.velocity`";
            return Err(case
                .error(&key, &format!("`{key}` moves at Mach {mach:.2}, which must be below 1; {remedy}")));
        }
    }
    Ok(())
}

impl Resolved {
    /// The [grid](Case::grid) with the values of its boundaries and its force, in lattice units.
    pub(crate) fn domain(&self, grid: &Domain) -> Result<Domain> {
        let domain = grid.with_sides(|index| self.boundary(self.patch(index), grid));
        let domain = domain.map_err(|error| self.error("boundary", &error.to_string()))?;
        Ok(self.with_what_varies(domain.with_mounts(|k| self.mount(&self.obstacles[k]))))
    }

    fn boundary(&self, patch: Patch, grid: &Domain) -> Boundary {
        let (case, side, units, clock) = (self.clone(), patch.side, self.units(), self.clock());
        let changes = |patch: Patch| patch.edge.formula().is_some_and(|(_, formula)| formula.changes());
        let changes = changes(patch) || (patch.edge.is_outlet() && self.outlets().any(changes));
        // A formula need not have a value inside an obstacle, where a link may still cross the side.
        let solid = grid.clone();
        let value = move |shares: [f64; 2], of: &dyn Fn(Vector) -> Vector| {
            let point = case.point_along(side, shares);
            Some(of(point))
                .filter(|value| {
                    value.iter().all(|part| part.is_finite())
                        || solid.obstacle_containing(case.just_inside(point)).is_none()
                })
                .unwrap_or_default()
        };
        match patch.edge {
            Edge::Periodic => Boundary::periodic(),
            Edge::Slip => Boundary::slip(),
            Edge::Outlet { pressure, mirrors } => {
                let (pressure, background, force) =
                    (pressure.clone(), self.background(), self.lattice_force());
                let whole = self.clone();
                let middle = self.has_hydrostatic_part(patch).then(|| patch.middle());
                // The kernel adds the hydrostatic part of its own force, from the middle of the side on.
                let (centre, weight) = (
                    self.patch(side as usize).middle(),
                    AXES.map(|a| if self.is_periodic(a) { 0.0 } else { force[a] }),
                );
                let excess = move |point: Vector, step: f64| {
                    let (anchor, stated) =
                        (middle.unwrap_or(point), pressure.at(point, clock.time_at(step))[0]);
                    let level = if changes {
                        whole.background_at(clock.time_at(step)).level
                    } else {
                        background.level
                    };
                    stated - level - background.hydrostatic(anchor) - dot(weight, moved(anchor, -1.0, centre))
                };
                let pressure =
                    move |shares, step| value(shares, &|point| [excess(point, step); 3])[0] / units.pressure;
                Boundary::varying_outlet(Varying::new(changes, pressure), *mirrors)
            }
            edge => {
                let velocity = inlet::velocity(self, patch, grid);
                let velocity = move |shares, step| {
                    value(shares, &|point| velocity(point, clock.time_at(step))).map(|u| u / units.velocity)
                };
                (if edge.is_inlet() { Boundary::varying_inlet } else { Boundary::varying_wall })(
                    Varying::new(changes, velocity),
                )
            }
        }
    }

    fn mount(&self, obstacle: &Obstacle) -> Mount {
        let (pivot, unit, clock) = (obstacle.pivot(), self.units().velocity, self.clock());
        let (spin, exact) =
            (obstacle.angular_velocity.clone(), self.manufactured().filter(|_| !obstacle.turns()).cloned());
        let is_permeable = exact.is_some();
        let velocity = match exact {
            Some(exact) => Some(Varying::new(exact.changes(), move |point, step| {
                exact.at(point, clock.time_at(step)).map(|u| u / unit)
            })),
            None => obstacle.turns().then(|| {
                Varying::new(spin.changes(), move |point, step| {
                    cross(
                        spin.at(point, clock.time_at(step)).map(|rate| rate / unit),
                        moved(point, -1.0, pivot),
                    )
                })
            }),
        };
        Mount { pivot, velocity, is_permeable }
    }
}

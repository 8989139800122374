//! The velocity that an inlet has at each point and time.

use std::f64::consts::TAU;

use prc_lbm_kernel::Domain;

use super::parabola::Parabola;
use super::{Aperture, Edge, Formula, Inflow, Patch, Profile, Resolved};
use crate::formats::expression::Expression;
use crate::vector::{AXES, Vector, along, moved};

/// A velocity by the point and the time, in the case's units.
pub(super) type Velocity = Box<dyn Fn(Vector, f64) -> Vector + Send + Sync>;

/// That of an inlet or a wall.
pub(super) fn velocity(case: &Resolved, patch: Patch, grid: &Domain) -> Velocity {
    let (aperture, side) = (|| Aperture::new(case, grid, patch), patch.side);
    let (inflow, profile) = match patch.edge.clone() {
        Edge::Inlet(inflow, profile) => (inflow, profile),
        Edge::Wall(velocity) => (Inflow::Velocity(velocity), Profile::Uniform),
        _ => return Box::new(|_, _| [0.0; 3]),
    };
    let peak = match &inflow {
        Inflow::Velocity(velocity) => velocity.clone(),
        Inflow::FlowRate(_) | Inflow::MeanVelocity(_) => side.outward().map(|c| -c as f64).into(),
    };
    let sliding = if matches!(profile, Profile::Developed) { sliding_walls(&aperture()) } else { Vec::new() };
    let shaped: Velocity = match profile {
        Profile::Table(table) => Box::new(move |point, _| table.at(side.tangents().map(|a| point[a]))),
        Profile::Parabolic | Profile::Developed => {
            let parabola = Parabola::new(aperture(), matches!(profile, Profile::Developed));
            Box::new(move |point, time| {
                let shape = parabola.at(point);
                peak.at(point, time).map(|u| u * shape)
            })
        }
        Profile::Uniform | Profile::Kovasznay => {
            let formula = if matches!(profile, Profile::Uniform) { peak } else { kovasznay(case).0 };
            match formula.constant() {
                Some(velocity) => Box::new(move |_, _| velocity),
                None => Box::new(move |point, time| formula.at(point, time)),
            }
        }
    };
    let (total, area) = match inflow {
        Inflow::Velocity(_) => return shaped,
        Inflow::FlowRate(rate) => (rate, 1.0),
        Inflow::MeanVelocity(speed) => (speed, aperture().integral(&|_| 1.0)),
    };
    let brought =
        aperture().integral(&|point| -side.outward()[side.axis()] as f64 * shaped(point, 0.0)[side.axis()]);
    let (aperture, a, inwards) = (aperture(), side.axis(), -side.outward()[side.axis()] as f64);
    let dragged = Vec::from_iter(
        sliding
            .into_iter()
            .map(|(end, wall)| (end, wall, aperture.integral(&|point| aperture.couette(point, end)))),
    );
    Box::new(move |point, time| {
        let speeds = dragged.iter().map(|(end, wall, area)| (*end, wall.at(point, time)[a], area));
        let rest = total.at(point, time)[0] * area
            - inwards * speeds.clone().map(|(_, speed, area)| speed * area).sum::<f64>();
        let couette: f64 = speeds.map(|(end, speed, _)| speed * aperture.couette(point, end)).sum();
        moved(shaped(point, time).map(|u| rest / brought * u), couette, along(a))
    })
}

/// The walls that bound an inlet and slide along its flow, each with its tangent and the end of that.
pub(super) fn sliding_walls(aperture: &Aperture) -> Vec<([usize; 2], Formula)> {
    let wall = |end: [usize; 2]| match aperture.end(end[0], end[1])? {
        Edge::Wall(velocity) if velocity.components()[aperture.side.axis()].constant() != Some(0.0) => {
            Some((end, velocity.clone()))
        }
        _ => None,
    };
    aperture.tangents().flat_map(|tangent| [[tangent, 0], [tangent, 1]]).filter_map(wall).collect()
}

/// A fluid node that lies open to an inlet.
pub(crate) struct Port {
    pub node: [usize; 3],
    pub region: usize,
    /// The volume that the inlet sends into it per time.
    pub inflow: f64,
}

pub(crate) fn ports(case: &Resolved, patch: Patch, grid: &Domain, time: f64) -> Vec<Port> {
    let (velocity, aperture, a) =
        (velocity(case, patch, grid), Aperture::new(case, grid, patch), patch.side.axis());
    let inwards = |point: Vector| -patch.side.outward()[a] as f64 * velocity(point, time)[a];
    let port = |node: [usize; 3]| {
        Some(Port { node, region: grid.region_at(node)?, inflow: aperture.over_port(node, &inwards) })
    };
    aperture.nodes().filter_map(port).collect()
}

/// The velocity and the pressure of Kovasznay's flow behind a grid, with the height as its period and the grid half a
/// period from the left.
pub(crate) fn kovasznay(case: &Resolved) -> (Formula, Formula) {
    let (period, speed) = (case.size[1], case.velocity);
    let reynolds = speed * period / case.viscosity;
    let rate = reynolds / 2.0 - (reynolds * reynolds / 4.0 + TAU * TAU).sqrt();
    let [x, y, _] = AXES.map(|a| (Expression::variable(a) - case.origin[a]) / period);
    let of = |text: &str| Expression::of(text, "x y k", [x.clone() - 0.5, y.clone() * TAU, rate.into()]);
    let velocity = ["1 - exp(k*x)*cos(y)", "k/(2*pi)*exp(k*x)*sin(y)", "0"].map(|text| of(text) * speed);
    (
        Formula::derived(velocity),
        Formula::derived_single(of("(1 - exp(2*k*x))/2") * (case.fluid.density * speed * speed)),
    )
}

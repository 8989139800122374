//! Exact solutions of the Navier–Stokes equations, and of the discrete scheme in a channel.

use std::f64::consts::PI;

use crate::solve::case::{Edge, Outline, Pattern, Profile, Resolved, kovasznay};
use crate::solve::setup::Setup;
use crate::vector::{AXES, Vector, moved, norm};

const SERIES_TERMS: u32 = 200;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Exact {
    /// Between two walls, driven by their motion, a force, a pressure difference or a parabolic inlet.
    Channel,
    /// The same, with the slip that bounce-back gives the discrete solution as Ma → 0.
    DiscreteChannel,
    /// The same on its way from rest.
    CouetteStart,
    /// Between four walls at rest, driven by a force or a pressure difference.
    Duct,
    TaylorGreen,
    /// A plane wave that a uniform flow carries along while it decays.
    ShearWave,
    Kovasznay,
    InclinedChannel,
    /// Between a circle and an inverted one round it, of which either may turn.
    TaylorCouette,
    Rest,
}

pub(crate) const NAMES: [(&str, Exact); 11] = [
    ("couette", Exact::Channel),
    ("poiseuille", Exact::Channel),
    ("discrete-poiseuille", Exact::DiscreteChannel),
    ("couette-start", Exact::CouetteStart),
    ("duct", Exact::Duct),
    ("taylor-green", Exact::TaylorGreen),
    ("shear-wave", Exact::ShearWave),
    ("kovasznay", Exact::Kovasznay),
    ("inclined-channel", Exact::InclinedChannel),
    ("taylor-couette", Exact::TaylorCouette),
    ("rest", Exact::Rest),
];

pub(crate) type Solution<'a> = Box<dyn Fn(Vector) -> Vector + 'a>;

impl Exact {
    /// The velocity field at a time, or what the case lacks for this solution to apply.
    pub fn at(self, setup: &Setup, time: f64) -> Result<Solution<'_>, &'static str> {
        let case = setup.case();
        Ok(match self {
            Self::Rest => Box::new(|_| [0.0; 3]),
            Self::Kovasznay => Box::new(|point| kovasznay(case, point)),
            Self::TaylorGreen
                if case.initial.pattern != Pattern::TaylorGreen
                    || case.initial.velocity != [0.0; 3]
                    || case.initial.waves[2] != 0.0 =>
            {
                return Err("initial.type = \"taylor-green\" without a mean flow or waves along z");
            }
            Self::ShearWave if case.initial.pattern != Pattern::ShearWave => {
                return Err("initial.type = \"shear-wave\"");
            }
            Self::TaylorGreen | Self::ShearWave => {
                let decay = (-case.viscosity * norm(case.wave_vector()).powi(2) * time).exp();
                let mean = case.initial.velocity;
                Box::new(move |point| {
                    moved(mean, decay, moved(setup.initial_flow(moved(point, -time, mean)).1, -1.0, mean))
                })
            }
            Self::Duct => duct(case)?,
            Self::InclinedChannel => inclined_channel(case)?,
            Self::TaylorCouette => taylor_couette(case)?,
            Self::Channel | Self::DiscreteChannel | Self::CouetteStart => self.channel(setup, time)?,
        })
    }

    fn channel(self, setup: &Setup, time: f64) -> Result<Solution<'_>, &'static str> {
        let case = setup.case();
        let mut walled = case.axes().filter_map(|a| Some((a, Self::walls(case, a)?)));
        let (Some((across, [low, high])), None) = (walled.next(), walled.next()) else {
            return Err("a channel between two walls");
        };
        let inlet = case.sides.iter().find(|side| matches!(side, Edge::Inlet(_, Profile::Parabolic)));
        let (width, slip) = (case.size[across], case.spacing()[across].powi(2) * setup.slip_factor(across));
        let profile = move |along: usize, s: f64| {
            let (low, high) = (low[along], high[along]);
            let curvature = inlet
                .map_or(drive(case, along), |inlet| 8.0 * inlet.peak_velocity()[along] / (width * width));
            let slip = if self == Self::DiscreteChannel { curvature * slip } else { 0.0 };
            let steady = low + (high - low) * s + curvature * width * width * s * (1.0 - s) / 2.0 + slip;
            let diffusion = case.viscosity * time / (width * width);
            let mode = |n: f64| {
                2.0 / (n * PI)
                    * (low - high * (n * PI).cos()
                        + curvature * (width / (n * PI)).powi(2) * (1.0 - (n * PI).cos()))
                    * (n * PI * s).sin()
                    * (-(n * PI).powi(2) * diffusion).exp()
            };
            let modes = if self == Self::CouetteStart { SERIES_TERMS } else { 0 };
            steady - (1..=modes).map(|n| mode(f64::from(n))).sum::<f64>()
        };
        Ok(Box::new(move |point| {
            AXES.map(|a| if a == across { 0.0 } else { profile(a, point[across] / width) })
        }))
    }

    /// The velocities of an axis's two sides, if both are walls.
    pub fn walls(case: &Resolved, axis: usize) -> Option<[Vector; 2]> {
        if let [Edge::Wall(low), Edge::Wall(high)] = case.ends(axis) { Some([*low, *high]) } else { None }
    }
}

/// The force and the fall of the pressure along an axis, over the dynamic viscosity.
fn drive(case: &Resolved, axis: usize) -> f64 {
    case.driving_force()[axis] / (case.fluid.density * case.viscosity)
}

/// The parabola between the nearer pair of walls, less the series that brings it to rest at the other.
fn duct(case: &Resolved) -> Result<Solution<'_>, &'static str> {
    let (mut across, along): (Vec<usize>, Vec<usize>) =
        case.axes().partition(|&a| Exact::walls(case, a) == Some([[0.0; 3]; 2]));
    across.sort_by(|&a, &b| case.size[a].total_cmp(&case.size[b]));
    let (&[narrow, wide], &[along]) = (&across[..], &along[..]) else {
        return Err("a duct between four walls at rest");
    };
    let (height, width) = (case.size[narrow], case.size[wide]);
    Ok(Box::new(move |point| {
        let (s, from_walls) = (point[narrow] / height, [point[wide], width - point[wide]]);
        let term = |n: f64| {
            let decay = |distance: f64| (-n * PI * distance / height).exp();
            4.0 / (n * PI).powi(3) * (n * PI * s).sin() * (decay(from_walls[0]) + decay(from_walls[1]))
                / (1.0 + decay(width))
        };
        let series: f64 = (0..SERIES_TERMS).map(|k| term(f64::from(2 * k + 1))).sum();
        AXES.map(|a| {
            if a == along { drive(case, a) * height * height * (s * (1.0 - s) / 2.0 - series) } else { 0.0 }
        })
    }))
}

/// The parabola between the periodic images of one solid band that lies along the force.
fn inclined_channel(case: &Resolved) -> Result<Solution<'_>, &'static str> {
    let force = norm(case.fluid.force);
    let (Some(Outline::Polygon(corners)), true) =
        (case.obstacles.first().map(|o| &o.outline), case.fluid.force[0] != 0.0)
    else {
        return Err("a polygonal band and a force along it");
    };
    let along = case.fluid.force.map(|component| component / force);
    let height = move |point: &[f64]| point[1] * along[0].abs() - point[0] * along[1] * along[0].signum();
    let bottom = corners.iter().map(|corner| height(corner)).fold(f64::INFINITY, f64::min);
    let top = corners.iter().map(|corner| height(corner)).fold(f64::NEG_INFINITY, f64::max);
    let period = case.size[1] * along[0].abs();
    Ok(Box::new(move |point| {
        let above = (height(&point) - top).rem_euclid(period);
        let speed =
            force * above * (period - (top - bottom) - above) / (2.0 * case.fluid.density * case.viscosity);
        along.map(|component| component * speed)
    }))
}

/// The angular velocity is a + b/r², and that of each circle on it.
fn taylor_couette(case: &Resolved) -> Result<Solution<'_>, &'static str> {
    let circle = |is_inverted: bool| {
        let obstacle = case.obstacles.iter().find(|obstacle| obstacle.is_inverted == is_inverted)?;
        let Outline::Ball { centre, radius } = obstacle.outline else { return None };
        Some((centre, radius.powi(-2), obstacle.angular_velocity[2])).filter(|_| case.dimensions() == 2)
    };
    let circles = circle(false).zip(circle(true)).filter(|(inner, outer)| inner.0 == outer.0);
    let ((centre, near, inner), (_, far, outer)) =
        circles.ok_or("a circle in an inverted one with the same centre")?;
    Ok(Box::new(move |point| {
        let [x, y, _] = moved(point, -1.0, centre);
        let rate = outer + (inner - outer) * ((x * x + y * y).recip() - far) / (near - far);
        [-rate * y, rate * x, 0.0]
    }))
}

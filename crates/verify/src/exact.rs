//! Exact solutions of the Navier–Stokes equations, and of the discrete scheme in a channel.

use std::f64::consts::{PI, TAU};

use crate::case::{Case, Edge, Outline, Pattern, Profile, Setup, norm};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Exact {
    /// Between two walls, driven by their motion, a force, a pressure difference or a parabolic inlet.
    Channel,
    /// The same, with the slip that bounce-back gives the discrete solution as Ma → 0.
    DiscreteChannel,
    CouetteStart,
    TaylorGreen,
    Kovasznay,
    InclinedChannel,
    Rest,
}

pub(crate) const NAMES: [(&str, Exact); 8] = [
    ("couette", Exact::Channel),
    ("poiseuille", Exact::Channel),
    ("discrete-poiseuille", Exact::DiscreteChannel),
    ("couette-start", Exact::CouetteStart),
    ("taylor-green", Exact::TaylorGreen),
    ("kovasznay", Exact::Kovasznay),
    ("inclined-channel", Exact::InclinedChannel),
    ("rest", Exact::Rest),
];

pub(crate) type Solution<'a> = Box<dyn Fn([f64; 2]) -> [f64; 2] + 'a>;

impl Exact {
    /// The velocity field at a time, or what the case lacks for this solution to apply.
    pub fn at(self, setup: &Setup, time: f64) -> Result<Solution<'_>, &'static str> {
        let case = setup.case();
        Ok(match self {
            Self::Rest => Box::new(|_| [0.0; 2]),
            Self::Kovasznay => Box::new(|point| kovasznay(case, point)),
            Self::TaylorGreen
                if case.initial.pattern != Pattern::TaylorGreen || case.initial.velocity != [0.0; 2] =>
            {
                return Err("initial.type = \"taylor-green\" without a mean flow");
            }
            Self::TaylorGreen => {
                let decay = (-case.viscosity * norm(case.wave_vector()).powi(2) * time).exp();
                Box::new(move |point| setup.initial_flow(point).1.map(|u| u * decay))
            }
            Self::InclinedChannel => inclined_channel(case)?,
            Self::Channel | Self::DiscreteChannel | Self::CouetteStart => self.channel(setup, time)?,
        })
    }

    fn channel(self, setup: &Setup, time: f64) -> Result<Solution<'_>, &'static str> {
        let case = setup.case();
        let walls = |across: usize| match &case.sides[2 * across..][..2] {
            [Edge::Wall(low), Edge::Wall(high)] => Some([low[1 - across], high[1 - across]]),
            _ => None,
        };
        let (across, [low, high]) = match (walls(0), walls(1)) {
            (Some(speeds), None) => (0, speeds),
            (None, Some(speeds)) => (1, speeds),
            _ => return Err("a channel between two walls"),
        };
        let (along, width) = (1 - across, case.size[across]);
        let pressure_drop = match &case.sides[2 * along..][..2] {
            [Edge::Outlet(first), Edge::Outlet(last)] => first - last,
            _ => 0.0,
        };
        let inlet = case.sides.iter().find(|side| matches!(side, Edge::Inlet(_, Profile::Parabolic)));
        let curvature = match inlet {
            Some(inlet) => 8.0 * inlet.peak_velocity()[along] / (width * width),
            None => (case.force[along] + pressure_drop / case.size[along]) / (case.density * case.viscosity),
        };
        let slip = if self == Self::DiscreteChannel {
            curvature * case.spacing()[across].powi(2) * setup.slip_factor(across)
        } else {
            0.0
        };
        Ok(Box::new(move |point| {
            let s = point[across] / width;
            let mut speed = low + (high - low) * s + curvature * width * width * s * (1.0 - s) / 2.0 + slip;
            if self == Self::CouetteStart {
                let diffusion = case.viscosity * time / (width * width);
                let mode = |n: f64| {
                    2.0 / (n * PI)
                        * (low - high * (n * PI).cos())
                        * (n * PI * s).sin()
                        * (-(n * PI).powi(2) * diffusion).exp()
                };
                speed -= (1..=200).map(|n| mode(f64::from(n))).sum::<f64>();
            }
            if along == 0 { [speed, 0.0] } else { [0.0, speed] }
        }))
    }
}

/// Kovasznay's flow behind a grid, with the height as its period and x = 0 half a period from the left.
pub(crate) fn kovasznay(case: &Case, point: [f64; 2]) -> [f64; 2] {
    let (period, speed) = (case.size[1], case.velocity);
    let reynolds = speed * period / case.viscosity;
    let rate = reynolds / 2.0 - (reynolds * reynolds / 4.0 + TAU * TAU).sqrt();
    let (wake, (sin, cos)) = ((rate * (point[0] / period - 0.5)).exp(), (TAU * point[1] / period).sin_cos());
    [speed * (1.0 - wake * cos), speed * rate / TAU * wake * sin]
}

/// The parabola between the periodic images of one solid band that lies along the force.
fn inclined_channel(case: &Case) -> Result<Solution<'_>, &'static str> {
    let force = norm(case.force);
    let (Some(Outline::Polygon(corners)), true) =
        (case.obstacles.first().map(|o| &o.outline), case.force[0] != 0.0)
    else {
        return Err("a polygonal band and a force along it");
    };
    let along = case.force.map(|component| component / force);
    let height = move |point: [f64; 2]| point[1] * along[0].abs() - point[0] * along[1] * along[0].signum();
    let bottom = corners.iter().map(|&corner| height(corner)).fold(f64::INFINITY, f64::min);
    let top = corners.iter().map(|&corner| height(corner)).fold(f64::NEG_INFINITY, f64::max);
    let period = case.size[1] * along[0].abs();
    Ok(Box::new(move |point| {
        let above = (height(point) - top).rem_euclid(period);
        let speed = force * above * (period - (top - bottom) - above) / (2.0 * case.density * case.viscosity);
        along.map(|component| component * speed)
    }))
}

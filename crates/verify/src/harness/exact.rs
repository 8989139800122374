//! The references that have a name. Each is a formula that fits itself to the case.

use std::f64::consts::PI;

use crate::formats::expression::Expression;
use crate::solve::case::Patch;
use crate::solve::case::{Edge, Formula, Inflow, Outline, Pattern, Profile, Resolved, kovasznay};
use crate::solve::flow::Solution;
use crate::solve::setup::Setup;
use crate::vector::{AXES, Vector, norm, unit};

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
    /// The case's own `[exact]`.
    Stated,
}

pub(crate) const NAMES: [(&str, Exact); 12] = [
    ("exact", Exact::Stated),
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

type Velocity = Result<[Expression; 3], &'static str>;

/// The coordinates from the domain's lowest corner.
fn offset(case: &Resolved, axis: usize) -> Expression {
    Expression::variable(axis) - case.origin[axis]
}

impl Exact {
    /// The solution at a time, or what the case lacks for it to apply.
    pub fn at(self, setup: &Setup, time: f64) -> Result<Solution, &'static str> {
        let case = setup.case();
        if let Some(lack) = self.lack(case) {
            return Err(lack);
        }
        let velocity = match self {
            Self::Stated => return Solution::of(case).ok_or("a case with `exact.velocity`"),
            Self::Rest => return Ok(Solution { velocity: Formula::default(), pressure: None }),
            Self::Kovasznay => {
                let (velocity, pressure) = kovasznay(case);
                return Ok(Solution { velocity, pressure: Some(pressure) });
            }
            Self::TaylorGreen | Self::ShearWave => {
                let decay = (-case.viscosity * norm(case.wave_vector()).powi(2) * time).exp();
                let mean = case.initial.velocity.constant_part();
                let (wave, pressure) = setup.pattern(AXES.map(|a| Expression::variable(a) - mean[a] * time));
                let velocity = Formula::derived(AXES.map(|a| wave[a].clone() * decay + mean[a]));
                return Ok(Solution {
                    velocity,
                    pressure: Some(Formula::derived_single(pressure * (decay * decay))),
                });
            }
            Self::Duct => duct(case)?,
            Self::InclinedChannel => inclined_channel(case)?,
            Self::TaylorCouette => taylor_couette(case)?,
            Self::Channel | Self::DiscreteChannel | Self::CouetteStart => self.channel(setup, time)?,
        };
        Ok(Solution { velocity: Formula::derived(velocity), pressure: None })
    }

    /// Whether a flow's viscosity can be read off against it.
    pub fn shows_viscosity(self) -> bool {
        matches!(
            self,
            Self::Channel | Self::DiscreteChannel | Self::CouetteStart | Self::TaylorGreen | Self::ShearWave
        )
    }

    /// Why the solution is not that of a case, as far as its sides, bodies, force and start tell.
    pub fn lack(self, case: &Resolved) -> Option<&'static str> {
        let all_sides = |is: &dyn Fn(&Edge) -> bool| case.patches().all(|patch| is(patch.edge));
        let (is_periodic, is_unforced) =
            (all_sides(&|edge| matches!(edge, Edge::Periodic)), case.fluid.force.is_zero());
        let is_uniform =
            case.drives().next().is_none() && case.openings.is_empty() && case.initial.velocity.is_uniform();
        let (is_empty, start) = (case.obstacles.is_empty(), &case.initial);
        let unless = |holds: bool, lack: &'static str| (!holds).then_some(lack);
        match self {
            Self::Stated => None,
            Self::Rest => unless(
                case.patches().all(|patch| patch.velocity() == [0.0; 3]),
                "sides that neither move nor let fluid in",
            ),
            Self::Kovasznay => {
                let fits = |patch: Patch| match patch.edge {
                    Edge::Inlet(_, profile) => matches!(profile, Profile::Kovasznay),
                    Edge::Periodic | Edge::Slip => patch.side.axis() > 0,
                    _ => false,
                };
                unless(
                    case.patches().all(fits) && is_empty && is_unforced,
                    "inlets with the profile \"kovasznay\" on the left and right, and no wall, outlet, obstacle or force",
                )
            }
            _ if !is_uniform => Some("a case without formulas and openings; state the solution in `[exact]`"),
            Self::TaylorGreen | Self::ShearWave if !(is_periodic && is_empty && is_unforced) => {
                Some("periodic sides, and no obstacle or force")
            }
            Self::TaylorGreen => unless(
                start.pattern == Pattern::TaylorGreen && start.velocity.is_zero() && start.waves[2] == 0.0,
                "initial.type = \"taylor-green\" without a mean flow or waves along z",
            ),
            Self::ShearWave => unless(start.pattern == Pattern::ShearWave, "initial.type = \"shear-wave\""),
            Self::InclinedChannel => {
                unless(is_periodic && case.obstacles.len() == 1, "periodic sides and one obstacle")
            }
            Self::TaylorCouette => {
                unless(is_unforced && case.obstacles.len() == 2, "two circles and no force")
            }
            Self::CouetteStart if !start.is_rest() => Some("a fluid that starts at rest"),
            Self::Channel | Self::DiscreteChannel | Self::CouetteStart | Self::Duct => {
                let is_developed = case.inlets().all(|inlet| {
                    self != Self::Duct
                        && matches!(inlet.edge, Edge::Inlet(_, Profile::Parabolic | Profile::Developed))
                });
                unless(
                    is_empty && is_developed,
                    "a developed flow: no obstacle, and no inlet but a parabolic one in a channel",
                )
            }
        }
    }

    fn channel(self, setup: &Setup, time: f64) -> Velocity {
        let case = setup.case();
        let mut walled = case.axes().filter_map(|a| Some((a, Self::walls(case, a)?)));
        let (Some((across, [low, high])), None) = (walled.next(), walled.next()) else {
            return Err("a channel between two walls");
        };
        let peak = case.inlets().find_map(|inlet| match inlet.edge {
            Edge::Inlet(Inflow::Velocity(_), Profile::Parabolic | Profile::Developed) => {
                Some(inlet.velocity())
            }
            Edge::Inlet(_, Profile::Parabolic | Profile::Developed) => {
                Some(inlet.velocity().map(|mean| 1.5 * mean))
            }
            _ => None,
        });
        let (width, slip) = (case.size[across], case.spacing()[across].powi(2) * setup.slip_factor(across));
        let s = offset(case, across) / width;
        let profile = |along: usize| {
            let (low, high) = (low[along], high[along]);
            let curvature = peak.map_or(drive(case, along), |peak| 8.0 * peak[along] / (width * width));
            let slip = if self == Self::DiscreteChannel { curvature * slip } else { 0.0 };
            let values = [s.clone(), (high - low).into(), (curvature * width * width).into()];
            let steady = Expression::of("d*s + c*s*(1 - s)/2", "s d c", values) + (low + slip);
            let mode = |n: f64| {
                let size = 2.0 / (n * PI)
                    * (low - high * (n * PI).cos()
                        + curvature * (width / (n * PI)).powi(2) * (1.0 - (n * PI).cos()));
                let left = size * (-(n * PI / width).powi(2) * case.viscosity * time).exp();
                left.is_normal().then(|| Expression::of("sin(s)", "s", [s.clone() * (n * PI)]) * left)
            };
            let modes = if self == Self::CouetteStart { SERIES_TERMS } else { 0 };
            steady - (1..=modes).filter_map(|n| mode(f64::from(n))).sum::<Expression>()
        };
        Ok(AXES.map(|a| if a == across { 0.0.into() } else { profile(a) }))
    }

    /// The velocities of an axis's two sides, if both are walls.
    pub fn walls(case: &Resolved, axis: usize) -> Option<[Vector; 2]> {
        if let [Edge::Wall(low), Edge::Wall(high)] = case.ends(axis) {
            Some([low.constant()?, high.constant()?])
        } else {
            None
        }
    }
}

/// The force and the fall of the pressure along an axis, over the dynamic viscosity.
fn drive(case: &Resolved, axis: usize) -> f64 {
    case.driving_force()[axis] / (case.fluid.density * case.viscosity)
}

/// The parabola between the nearer pair of walls, less the series that brings it to rest at the other.
fn duct(case: &Resolved) -> Velocity {
    let (mut across, along): (Vec<usize>, Vec<usize>) =
        case.axes().partition(|&a| Exact::walls(case, a) == Some([[0.0; 3]; 2]));
    across.sort_by(|&a, &b| case.size[a].total_cmp(&case.size[b]));
    let (&[narrow, wide], &[along]) = (&across[..], &along[..]) else {
        return Err("a duct between four walls at rest");
    };
    let height = case.size[narrow];
    let of = |text: &str, n: u32| {
        let values = [
            offset(case, narrow) / height,
            offset(case, wide) / height,
            (case.size[wide] / height).into(),
            (f64::from(n) * PI).into(),
        ];
        Expression::of(text, "s r w k", values)
    };
    let series = (0..SERIES_TERMS)
        .map(|n| of("4/k^3*sin(k*s)*(exp(-k*r) + exp(k*(r - w)))/(1 + exp(-k*w))", 2 * n + 1));
    let speed = (of("s*(1 - s)/2", 0) - series.sum::<Expression>()) * (drive(case, along) * height * height);
    Ok(AXES.map(|a| if a == along { speed.clone() } else { 0.0.into() }))
}

/// The parabola between the periodic images of one solid band that lies along the force.
fn inclined_channel(case: &Resolved) -> Velocity {
    let (Some(Outline::Polygon(corners)), true) =
        (case.obstacles.first().map(|o| &o.outline), case.force()[0] != 0.0)
    else {
        return Err("a polygonal band and a force along it");
    };
    let along = unit(case.force());
    let up = [-along[1] * along[0].signum(), along[0].abs()];
    let heights = || corners.iter().map(|corner| up[0] * corner[0] + up[1] * corner[1]);
    let (bottom, top) =
        (heights().fold(f64::INFINITY, f64::min), heights().fold(f64::NEG_INFINITY, f64::max));
    let (period, height) =
        (case.size[1] * up[1], Expression::variable(0) * up[0] + Expression::variable(1) * up[1]);
    // From the middle of the nearest gap, so that the formula has its seam inside the band.
    let values = [height - 0.5 * (bottom + top), period.into(), (0.5 * (period - top + bottom)).into()];
    let shape = Expression::of("g^2 - (h - p*floor(h/p) - p/2)^2", "h p g", values);
    Ok(case.force().map(|force| shape.clone() * (force / (2.0 * case.fluid.density * case.viscosity))))
}

/// The angular velocity is a + b/r², and that of each circle on it.
fn taylor_couette(case: &Resolved) -> Velocity {
    let circle = |is_inverted: bool| {
        let obstacle = case.obstacles.iter().find(|obstacle| obstacle.is_inverted == is_inverted)?;
        let Outline::Ball { centre, radius } = obstacle.outline else { return None };
        Some((centre, radius.powi(-2), obstacle.angular_velocity.constant()?[2]))
            .filter(|_| case.dimensions() == 2)
    };
    let circles = circle(false).zip(circle(true)).filter(|(inner, outer)| inner.0 == outer.0);
    let ((centre, near, inner), (_, far, outer)) =
        circles.ok_or("a circle in an inverted one with the same centre")?;
    let ([x, y, _], b) = (AXES.map(|a| Expression::variable(a) - centre[a]), (inner - outer) / (near - far));
    let of = |text: &str| {
        Expression::of(text, "x y a b", [x.clone(), y.clone(), (outer - b * far).into(), b.into()])
    };
    Ok(["-y*(a + b/(x^2 + y^2))", "x*(a + b/(x^2 + y^2))", "0"].map(of))
}

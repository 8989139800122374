//! The parameters of the scheme, in lattice units: Δx = Δt = 1, Δy = r and Δz = s.

use crate::error::{Error, require};
use crate::lattice::{AXES, Lattice, MAX_Q, STEPS, Vector, padded};
use crate::precision::Precision;

/// The speed of sound on cells of aspect ratio `r`. For cuboid cells, give the smaller of r and s.
pub fn sound_speed(r: f64) -> f64 {
    r.min(1.0) / 3f64.sqrt()
}

/// Which moments relax. All collisions are alike up to second order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Collision {
    /// Central moments, in the frame of the fluid.
    #[default]
    Prc,
    /// Raw moments, in the frame of the lattice.
    Prnr,
    /// Central Hermite moments. Unlike PRC, it keeps the stress's share of the higher moments, whose loss is a
    /// false viscosity in three dimensions and on stretched cells.
    Prch,
    /// A baseline: one rate, and the polynomial equilibrium of second order. It needs square cells and γ = 1.
    Bgk,
    /// The same with a second rate for the odd moments, at Λ = 3/16.
    Trt,
    /// A baseline: cumulants, with every rate but the shear rate at 1. It needs γ = 1.
    Cumulant,
}

impl Collision {
    /// `collision as usize` indexes this array.
    pub(crate) const ALL: [Self; 6] =
        [Self::Prc, Self::Prnr, Self::Prch, Self::Bgk, Self::Trt, Self::Cumulant];

    /// Whether it is one of the textbook's, to compare with. Those have their own rates, and no preconditioner.
    #[inline(always)]
    pub const fn is_baseline(self) -> bool {
        match self {
            Self::Bgk | Self::Trt | Self::Cumulant => true,
            Self::Prc | Self::Prnr | Self::Prch => false,
        }
    }

    /// Whether its equilibrium ends at the square of the velocity. The corrections, and so stretched cells, need the cube.
    pub const fn is_quadratic(self) -> bool {
        matches!(self, Self::Bgk | Self::Trt)
    }

    /// Whether the moments are taken in the frame of the fluid.
    #[inline(always)]
    pub(crate) const fn is_central(self) -> bool {
        match self {
            Self::Prc | Self::Prch => true,
            Self::Prnr | Self::Bgk | Self::Trt | Self::Cumulant => false,
        }
    }

    /// Whether each moment is taken less the share that the lower ones have in it.
    #[inline(always)]
    pub(crate) const fn is_hermite(self) -> bool {
        match self {
            Self::Prch | Self::Bgk | Self::Trt | Self::Cumulant => true,
            Self::Prc | Self::Prnr => false,
        }
    }
}

/// Which corrections for anisotropy and aliasing enter the second-order equilibria.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Corrections {
    /// Velocity-gradient and density-gradient terms.
    #[default]
    Full,
    /// Velocity-gradient terms alone, which keeps the collision local.
    NoDensityGradient,
    /// None: consistent only for r = γ = 1 at low Mach number.
    None,
}

/// How a body force enters the third-order moments.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Forcing {
    /// Sources cs² F/γ, with which a closed box under gravity comes to rest.
    #[default]
    Balanced,
    /// No third-order sources, as printed in the paper.
    Paper,
}

/// The relaxation rates that the viscosity leaves free.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Rates {
    /// All equal to 1.
    #[default]
    Paper,
    /// Third-order rates that put a resting wall exactly half a cell from its nodes.
    WallExact,
    /// Slower third-order rates along the cell's long sides, which raise the highest stable
    /// Reynolds number of stretched cells. On D3Q27 the even orders relax a little faster too, and with PRCH the
    /// other odd ones slower.
    Stable,
    /// Even moments at ω and odd ones wall-exact, so that creeping flow between half-way walls does
    /// not depend on ω.
    TwoRate,
    /// Given values.
    ByOrder(FreeRates),
}

/// The rates that the viscosity leaves free, each between 0 and 2.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FreeRates {
    /// That of the second-order moments' trace, which sets the bulk viscosity.
    pub bulk: f64,
    /// Those of the third-order moments that are quadratic along x, y and z.
    pub third: [f64; 3],
    /// That of k111 and the fifth order, which D2Q9 lacks.
    pub odd: f64,
    /// That of the fourth and the sixth order.
    pub even: f64,
}

impl FreeRates {
    /// The rates of D2Q9: those of the bulk moment, k21, k12 and k22.
    pub fn planar([bulk, k21, k12, k22]: [f64; 4]) -> Self {
        Self { bulk, third: [k21, k12, 1.0], odd: 1.0, even: k22 }
    }
}

/// Sides of a cell that differ by less than this share are the same.
const SAME_SIDE: f64 = 1e-9;
/// The product of λ and an odd moment's 1/ω − ½ at which half-way walls of D3Q27 do not slip.
const MAGIC_PRODUCT: f64 = 3.0 / 16.0;
/// The stable third-order rate of an axis is at least this power of the cell's shortest side over its own, over γ.
const STABLE_POWER: f64 = 4.0 / 3.0;

/// On D3Q27, slow third-order moments let a wave of the even ones grow. Their stable rate rises by this share
/// of what the slowest third-order rate lacks of 1.
const STABLE_EVEN_GAIN: f64 = 0.5;

/// With PRCH, k111 and the fifth order slow down as λ falls, which removes a false friction along the edges of a duct.
/// Below this rate, multigrid would stall.
const LEAST_STABLE_ODD_RATE: f64 = 0.06;

/// A valid set of parameters.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scheme(SchemeBuilder);

/// Collects the parameters of a [`Scheme`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct SchemeBuilder {
    viscosity: f64,
    lattice: Lattice,
    spacing: Vector,
    gamma: f64,
    force: Vector,
    collision: Collision,
    corrections: Option<Corrections>,
    forcing: Forcing,
    rates: Rates,
    precision: Precision,
}

impl SchemeBuilder {
    /// The kinematic viscosity ν.
    pub fn viscosity(self, viscosity: f64) -> Self {
        Self { viscosity, ..self }
    }

    /// The cell's aspect ratio r = Δy/Δx. The default is 1.
    pub fn aspect_ratio(self, aspect_ratio: f64) -> Self {
        Self { spacing: [1.0, aspect_ratio, self.spacing[2]], ..self }
    }

    /// Makes it a scheme on D3Q27, whose cells have the aspect ratios r = Δy/Δx and s = Δz/Δx.
    pub fn aspect_ratios(self, [r, s]: [f64; 2]) -> Self {
        Self { lattice: Lattice::D3Q27, spacing: [1.0, r, s], ..self }
    }

    /// The preconditioner γ, in (0, 1]. The default, 1, keeps time physical.
    pub fn gamma(self, gamma: f64) -> Self {
        Self { gamma, ..self }
    }

    /// A uniform body force per unit volume, with two or three components.
    pub fn force<const N: usize>(self, force: [f64; N]) -> Self {
        Self { force: padded(force, 0.0), ..self }
    }

    /// The collision; PRC by default.
    pub fn collision(self, collision: Collision) -> Self {
        Self { collision, ..self }
    }

    /// The corrections; by default all that the collision can have.
    pub fn corrections(self, corrections: Corrections) -> Self {
        Self { corrections: Some(corrections), ..self }
    }

    /// The form of the force; balanced by default.
    pub fn forcing(self, forcing: Forcing) -> Self {
        Self { forcing, ..self }
    }

    /// The free relaxation rates; the paper's by default.
    pub fn rates(self, rates: Rates) -> Self {
        Self { rates, ..self }
    }

    /// The precision of the populations; double by default.
    pub fn precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    fn is_stretched(&self) -> bool {
        self.spacing.iter().any(|side| (side - 1.0).abs() > SAME_SIDE)
    }

    /// What is asked of the collision that it does not have, in words that follow "it has".
    pub fn lack(&self) -> Option<&'static str> {
        let (is_baseline, is_quadratic) = (self.collision.is_baseline(), self.collision.is_quadratic());

        let lacks = [
            (is_quadratic && self.is_stretched(), "no form for stretched cells"),
            (is_baseline && self.gamma != 1.0, "no form for a γ below 1"),
            (is_baseline && self.rates != Rates::Paper, "no free rates"),
            (
                is_quadratic && self.corrections.is_some_and(|kind| kind != Corrections::None),
                "no corrections",
            ),
            (self.collision.is_hermite() && self.forcing == Forcing::Paper, "balanced forcing alone"),
        ];
        lacks.into_iter().find_map(|(is_asked, lack)| is_asked.then_some(lack))
    }

    /// Checks every parameter against its range.
    pub fn build(self) -> Result<Scheme, Error> {
        for (name, ratio) in
            [("the aspect ratio r", self.spacing[1]), ("the aspect ratio s", self.spacing[2])]
        {
            require((0.999e-3..=1.001e3).contains(&ratio), name, ratio, "between 0.001 and 1000")?;
        }
        require(self.gamma > 0.0 && self.gamma <= 1.0, "gamma", self.gamma, "above 0 and at most 1")?;
        require(self.viscosity > 0.0, "the viscosity", self.viscosity, "positive")?;
        for component in self.force {
            require(true, "the force", component, "finite")?;
        }
        let is_planar = self.lattice == Lattice::D2Q9;
        require(!is_planar || self.force[2] == 0.0, "the force along z", self.force[2], "0 on D2Q9")?;
        if let Some(lack) = self.lack() {
            return Err(Error::Unsupported(format!("this collision has {lack}")));
        }
        let scheme = Scheme(self);
        let FreeRates { bulk, third, odd, even } = scheme.free_rates();
        for (name, rate) in [
            ("the shear rate omega", scheme.omega()),
            ("the bulk rate", bulk),
            ("the rate k21", third[0]),
            ("the rate k12", third[1]),
            ("the rate k102", third[2]),
            ("the rate k111", odd),
            ("the rate k22", even),
        ] {
            require(rate > 0.0 && rate < 2.0, name, rate, "above 0 and below 2")?;
        }
        Ok(scheme)
    }
}

impl Scheme {
    /// Starts from PRC on square cells, unpreconditioned, with this kinematic viscosity.
    pub fn builder(viscosity: f64) -> SchemeBuilder {
        SchemeBuilder {
            viscosity,
            lattice: Lattice::D2Q9,
            spacing: [1.0; 3],
            gamma: 1.0,
            force: [0.0; 3],
            collision: Collision::default(),
            corrections: None,
            forcing: Forcing::default(),
            rates: Rates::default(),
            precision: Precision::default(),
        }
    }

    /// A builder that holds these parameters, for a variation of them.
    pub fn to_builder(&self) -> SchemeBuilder {
        self.0
    }

    /// The velocity set.
    pub fn lattice(&self) -> Lattice {
        self.0.lattice
    }

    /// The kinematic viscosity ν = γ cs² (1/ω − ½).
    pub fn viscosity(&self) -> f64 {
        self.0.viscosity
    }

    /// The bulk viscosity ξ = (2/d) γ cs² (1/ω_bulk − ½) in d dimensions.
    pub fn bulk_viscosity(&self) -> f64 {
        let share = 2.0 / self.lattice().dimensions() as f64;
        share * self.gamma() * self.sound_speed_squared() * (1.0 / self.free_rates().bulk - 0.5)
    }

    /// The cell's aspect ratio r = Δy/Δx.
    pub fn aspect_ratio(&self) -> f64 {
        self.0.spacing[1]
    }

    /// The preconditioner γ.
    pub fn gamma(&self) -> f64 {
        self.0.gamma
    }

    /// The body force per unit volume.
    pub fn force(&self) -> [f64; 3] {
        self.0.force
    }

    /// The collision.
    pub fn collision(&self) -> Collision {
        self.0.collision
    }

    /// The corrections in use.
    pub fn corrections(&self) -> Corrections {
        self.0.corrections.unwrap_or(if self.collision().is_quadratic() {
            Corrections::None
        } else {
            Corrections::Full
        })
    }

    /// Whether the corrections have a term in the density gradient. On square or cubic cells at γ = 1, all its weights are zero.
    pub(crate) fn has_density_gradient(&self) -> bool {
        self.corrections() == Corrections::Full && (self.gamma() != 1.0 || self.0.is_stretched())
    }

    /// The form of the force.
    pub fn forcing(&self) -> Forcing {
        self.0.forcing
    }

    /// The precision of the populations.
    pub fn precision(&self) -> Precision {
        self.0.precision
    }

    /// cs² = min(1, r, s)²/3.
    pub fn sound_speed_squared(&self) -> f64 {
        self.shortest_side().powi(2) / 3.0
    }

    /// The shear relaxation rate ω.
    pub fn omega(&self) -> f64 {
        1.0 / (self.lambda() + 0.5)
    }

    /// λ = 1/ω − ½.
    pub fn lambda(&self) -> f64 {
        self.viscosity() / (self.gamma() * self.sound_speed_squared())
    }

    /// The values of the free rates.
    pub fn free_rates(&self) -> FreeRates {
        let (unit, omega) = (FreeRates { bulk: 1.0, third: [1.0; 3], odd: 1.0, even: 1.0 }, self.omega());
        let wall_exact = AXES.map(|axis| self.wall_exact_rate(axis));
        let magic = 1.0 / (0.5 + MAGIC_PRODUCT / self.lambda());
        match self.0.rates {
            _ if self.collision().is_quadratic() => {
                let odd = if self.collision() == Collision::Trt { magic } else { omega };
                FreeRates { bulk: omega, third: [odd; 3], odd, even: omega }
            }
            Rates::Paper => unit,
            Rates::ByOrder(rates) => rates,
            Rates::WallExact => FreeRates { third: wall_exact, ..unit },
            Rates::TwoRate => FreeRates { bulk: omega, third: wall_exact, odd: magic, even: omega },
            Rates::Stable => {
                // Slower than the wall-exact rate would cost accuracy for nothing, and slower than the
                // floor is unstable where the flow is fast for its γ.
                let floor =
                    |a: usize| (self.shortest_side() / self.spacing()[a]).powf(STABLE_POWER) / self.gamma();
                let third = AXES.map(|a| wall_exact[a].max(floor(a)).min(1.0));
                let slowing = 1.0 - third.into_iter().fold(1.0, f64::min);
                let gain = if self.lattice() == Lattice::D3Q27 { STABLE_EVEN_GAIN } else { 0.0 };
                let odd =
                    if self.collision().is_hermite() { magic.clamp(LEAST_STABLE_ODD_RATE, 1.0) } else { 1.0 };
                FreeRates { third, odd, even: 1.0 + gain * slowing, ..unit }
            }
        }
    }

    /// The third-order rate at which walls normal to an axis do not slip.
    fn wall_exact_rate(&self, axis: usize) -> f64 {
        let is_balanced = self.forcing() == Forcing::Balanced;
        let beta = if is_balanced { 1.0 - self.index_sound_speed_squared()[axis] } else { 1.0 };
        1.0 / (0.5 + 1.0 / (8.0 * beta * self.lambda()))
    }

    /// The populations of fluid at rest at density 1, in the order of [`Lattice::directions`], and then
    /// zeros. Stored populations are departures from these.
    pub fn weights(&self) -> [f64; MAX_Q] {
        STEPS.map(|step| self.axis_weights(step).iter().product())
    }

    /// The factor that each axis gives to the weight of a direction.
    pub(crate) fn axis_weights(&self, step: [isize; 3]) -> Vector {
        let cs2 = self.index_sound_speed_squared();
        AXES.map(|a| if step[a] == 0 { 1.0 - cs2[a] } else { cs2[a] / 2.0 })
    }

    /// Δx, Δy and Δz. D2Q9 has unit depth.
    pub fn spacing(&self) -> [f64; 3] {
        self.0.spacing
    }

    pub(crate) fn shortest_side(&self) -> f64 {
        self.spacing().into_iter().fold(f64::INFINITY, f64::min)
    }

    /// cs² along each axis, in cells per step; zero along a flat one.
    pub(crate) fn index_sound_speed_squared(&self) -> Vector {
        let (cs2, h) = (self.sound_speed_squared(), self.spacing());
        AXES.map(|a| if self.lattice().axes().contains(&a) { cs2 / (h[a] * h[a]) } else { 0.0 })
    }
}

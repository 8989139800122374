//! The parameters of the scheme, in lattice units: Δx = Δt = 1 and Δy = r.

use crate::error::{Error, require};
use crate::lattice::{DIRECTIONS, Q};

/// The frame in which moments relax.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Collision {
    /// Central moments, in the frame of the fluid.
    #[default]
    Prc,
    /// Raw moments, in the frame of the lattice.
    Prnr,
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
    /// A slower third-order rate along the cell's long side, which raises the highest stable
    /// Reynolds number of rectangular cells.
    Stable,
    /// Even moments at ω and odd ones wall-exact, so that creeping flow between half-way walls does
    /// not depend on ω.
    TwoRate,
    /// Given values, each between 0 and 2.
    Custom {
        /// The rate of k20 + k02, which sets the bulk viscosity.
        bulk: f64,
        /// The rate of k21.
        k21: f64,
        /// The rate of k12.
        k12: f64,
        /// The rate of k22.
        k22: f64,
    },
}

/// A valid set of parameters.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scheme(SchemeBuilder);

/// Collects the parameters of a [`Scheme`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct SchemeBuilder {
    viscosity: f64,
    aspect_ratio: f64,
    gamma: f64,
    force: [f64; 2],
    collision: Collision,
    corrections: Corrections,
    forcing: Forcing,
    rates: Rates,
}

impl SchemeBuilder {
    /// The kinematic viscosity ν.
    pub fn viscosity(self, viscosity: f64) -> Self {
        Self { viscosity, ..self }
    }

    /// The cell's aspect ratio r = Δy/Δx. The default is 1.
    pub fn aspect_ratio(self, aspect_ratio: f64) -> Self {
        Self { aspect_ratio, ..self }
    }

    /// The preconditioner γ, in (0, 1]. The default, 1, keeps time physical.
    pub fn gamma(self, gamma: f64) -> Self {
        Self { gamma, ..self }
    }

    /// A uniform body force per unit volume.
    pub fn force(self, force: [f64; 2]) -> Self {
        Self { force, ..self }
    }

    /// PRC (the default) or PRNR.
    pub fn collision(self, collision: Collision) -> Self {
        Self { collision, ..self }
    }

    /// The corrections; all of them by default.
    pub fn corrections(self, corrections: Corrections) -> Self {
        Self { corrections, ..self }
    }

    /// The form of the force; balanced by default.
    pub fn forcing(self, forcing: Forcing) -> Self {
        Self { forcing, ..self }
    }

    /// The free relaxation rates; the paper's by default.
    pub fn rates(self, rates: Rates) -> Self {
        Self { rates, ..self }
    }

    /// Checks every parameter against its range.
    pub fn build(self) -> Result<Scheme, Error> {
        let r = self.aspect_ratio;
        require((0.999e-3..=1.001e3).contains(&r), "the aspect ratio r", r, "between 0.001 and 1000")?;
        require(self.gamma > 0.0 && self.gamma <= 1.0, "gamma", self.gamma, "above 0 and at most 1")?;
        require(self.viscosity > 0.0, "the viscosity", self.viscosity, "positive")?;
        for component in self.force {
            require(true, "the force", component, "finite")?;
        }
        let scheme = Scheme(self);
        let [bulk, k21, k12, k22] = scheme.free_rates();
        for (name, rate) in [
            ("the shear rate omega", scheme.omega()),
            ("the bulk rate", bulk),
            ("the rate k21", k21),
            ("the rate k12", k12),
            ("the rate k22", k22),
        ] {
            require(rate > 0.0 && rate < 2.0, name, rate, "above 0 and below 2")?;
        }
        Ok(scheme)
    }
}

/// The speed of sound on cells of aspect ratio `r`.
pub fn sound_speed(r: f64) -> f64 {
    r.min(1.0) / 3f64.sqrt()
}

impl Scheme {
    /// Starts from PRC on square cells, unpreconditioned, with this kinematic viscosity.
    pub fn builder(viscosity: f64) -> SchemeBuilder {
        SchemeBuilder {
            viscosity,
            aspect_ratio: 1.0,
            gamma: 1.0,
            force: [0.0; 2],
            collision: Collision::default(),
            corrections: Corrections::default(),
            forcing: Forcing::default(),
            rates: Rates::default(),
        }
    }

    /// A builder that holds these parameters, for a variation of them.
    pub fn to_builder(&self) -> SchemeBuilder {
        self.0
    }

    /// The kinematic viscosity ν = γ cs² (1/ω − ½).
    pub fn viscosity(&self) -> f64 {
        self.0.viscosity
    }

    /// The bulk viscosity ξ = γ cs² (1/ω_bulk − ½).
    pub fn bulk_viscosity(&self) -> f64 {
        self.gamma() * self.sound_speed_squared() * (1.0 / self.free_rates()[0] - 0.5)
    }

    /// The cell's aspect ratio r = Δy/Δx.
    pub fn aspect_ratio(&self) -> f64 {
        self.0.aspect_ratio
    }

    /// The preconditioner γ.
    pub fn gamma(&self) -> f64 {
        self.0.gamma
    }

    /// The body force per unit volume.
    pub fn force(&self) -> [f64; 2] {
        self.0.force
    }

    /// PRC or PRNR.
    pub fn collision(&self) -> Collision {
        self.0.collision
    }

    /// The corrections in use.
    pub fn corrections(&self) -> Corrections {
        self.0.corrections
    }

    /// The form of the force.
    pub fn forcing(&self) -> Forcing {
        self.0.forcing
    }

    pub(crate) fn rates(&self) -> Rates {
        self.0.rates
    }

    /// cs² = min(1, r)²/3.
    pub fn sound_speed_squared(&self) -> f64 {
        self.aspect_ratio().min(1.0).powi(2) / 3.0
    }

    /// The shear relaxation rate ω.
    pub fn omega(&self) -> f64 {
        1.0 / (self.lambda() + 0.5)
    }

    /// λ = 1/ω − ½.
    pub fn lambda(&self) -> f64 {
        self.viscosity() / (self.gamma() * self.sound_speed_squared())
    }

    /// The rates of the bulk moment, k21, k12 and k22.
    pub fn free_rates(&self) -> [f64; 4] {
        match self.0.rates {
            Rates::Paper => [1.0; 4],
            Rates::Custom { bulk, k21, k12, k22 } => [bulk, k21, k12, k22],
            Rates::WallExact => [1.0, self.wall_exact_rate(0), self.wall_exact_rate(1), 1.0],
            Rates::TwoRate => [self.omega(), self.wall_exact_rate(0), self.wall_exact_rate(1), self.omega()],
            Rates::Stable => {
                // Slower than the wall-exact rate would cost accuracy for nothing, and slower than the
                // floor is unstable where the flow is fast for its γ.
                let r = self.aspect_ratio();
                let (coarse, floor) = (usize::from(r > 1.0), r.min(1.0 / r).powf(4.0 / 3.0) / self.gamma());
                let mut rates = [1.0; 4];
                rates[1 + coarse] = self.wall_exact_rate(coarse).max(floor).min(1.0);
                rates
            }
        }
    }

    /// The rate of k21 (axis 0) or k12 (axis 1) at which walls normal to that axis do not slip.
    fn wall_exact_rate(&self, axis: usize) -> f64 {
        let beta = if self.forcing() == Forcing::Balanced {
            1.0 - self.index_sound_speed_squared()[axis]
        } else {
            1.0
        };
        1.0 / (0.5 + 1.0 / (8.0 * beta * self.lambda()))
    }

    /// The populations of fluid at rest at density 1. Stored populations are departures from these.
    pub fn weights(&self) -> [f64; Q] {
        let cs2 = self.index_sound_speed_squared();
        let weight = |step: isize, cs2: f64| if step == 0 { 1.0 - cs2 } else { cs2 / 2.0 };
        DIRECTIONS.map(|c| weight(c[0], cs2[0]) * weight(c[1], cs2[1]))
    }

    /// Δx and Δy.
    pub(crate) fn spacing(&self) -> [f64; 2] {
        [1.0, self.aspect_ratio()]
    }

    /// cs² along each axis, in cells per step.
    pub(crate) fn index_sound_speed_squared(&self) -> [f64; 2] {
        self.spacing().map(|h| self.sound_speed_squared() / (h * h))
    }
}

//! From the case's units to the lattice's.

use prc_lbm_kernel::{Scheme, SchemeBuilder};

use super::Resolved;
use crate::vector::Vector;

/// What one lattice unit is in the case's units.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Units {
    /// Δx.
    pub length: f64,
    /// Δt. A step advances the flow's own time by Δt/γ.
    pub time: f64,
    /// Δx/Δt.
    pub velocity: f64,
    /// The reference density.
    pub density: f64,
    /// The unit of pressure and stress.
    pub pressure: f64,
}

impl Units {
    /// A force per volume, in lattice units.
    pub(crate) fn lattice_force(&self, force: Vector) -> Vector {
        force.map(|force| force * self.length / self.pressure)
    }
}

impl Resolved {
    /// The reference velocity in lattice units.
    pub(crate) fn lattice_velocity(&self) -> f64 {
        self.mach * self.sound_speed()
    }

    pub(crate) fn units(&self) -> Units {
        let (length, velocity) = (self.spacing()[0], self.velocity / self.lattice_velocity());
        Units {
            length,
            time: length / velocity,
            velocity,
            density: self.fluid.density,
            pressure: self.fluid.density * velocity * velocity,
        }
    }

    /// The scheme, with γ still to be checked or chosen.
    pub(crate) fn scheme(&self) -> SchemeBuilder {
        let (units, [_, r, s]) = (self.units(), self.aspect_ratios());
        let scheme = Scheme::builder(self.viscosity / (units.velocity * units.length));
        (if self.dimensions() == 2 { scheme.aspect_ratio(r) } else { scheme.aspect_ratios([r, s]) })
            .gamma(self.gamma.unwrap_or(1.0))
            .force(units.lattice_force(self.lattice_force()))
            .collision(self.collision)
            .corrections(self.scheme.corrections)
            .forcing(self.scheme.forcing)
            .rates(self.rates)
    }

    /// λ = 1/ω − ½.
    pub(crate) fn lambda(&self) -> f64 {
        self.viscosity / self.viscosity_per_lambda()
    }

    fn viscosity_per_lambda(&self) -> f64 {
        let (units, cs) = (self.units(), self.sound_speed());
        self.gamma.unwrap_or(1.0) * cs * cs * units.velocity * units.length
    }

    /// The same case at the viscosity that gives this λ.
    pub(crate) fn with_lambda(&self, lambda: f64) -> Self {
        self.with_viscosity(lambda * self.viscosity_per_lambda())
    }
}

//! From the case's units to the lattice's.

use prc_lbm_kernel::{Corrections, Scheme, SchemeBuilder};

use super::{Duration, Resolved};
use crate::error::Result;
use crate::vector::Vector;

/// A count of steps is whole if it is off by less than this share of it.
const WHOLE: f64 = 1e-12;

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

/// The flow's own time by the step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Clock {
    /// That of one step, Δt/γ.
    pub step: f64,
    /// See [`Resolved::lag`].
    lag: f64,
    /// The last step goes no further.
    end: f64,
}

impl Clock {
    pub fn time_at(self, step: f64) -> f64 {
        ((step - self.lag) * self.step).clamp(0.0, self.end)
    }

    /// The steps up to a time, of which the last may be a part.
    pub fn steps_to(self, time: f64) -> f64 {
        let steps = time / self.step + self.lag;
        if (steps - steps.round()).abs() <= WHOLE * steps { steps.round() } else { steps }
    }
}

impl Resolved {
    pub(crate) fn clock(&self) -> Clock {
        let end = if let Duration::Time(time) = self.duration { time } else { f64::INFINITY };
        Clock { step: self.units().time / self.gamma.unwrap_or(1.0), lag: self.lag, end }
    }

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
            .corrections(self.corrections())
            .forcing(self.scheme.forcing)
            .rates(self.rates)
            .precision(self.run.precision)
    }

    pub(crate) fn corrections(&self) -> Corrections {
        let all = if self.collision.is_quadratic() { Corrections::None } else { Corrections::Full };
        self.scheme.corrections.unwrap_or(all)
    }

    /// Refuses a collision that has no form for the case.
    pub(crate) fn check_collision(&self) -> Result<()> {
        self.scheme().lack().map_or(Ok(()), |lack| {
            let name = self.collision_name().to_uppercase();
            Err(self.error(
                "scheme.collision",
                &format!("{name} has {lack}, which does not suit this case; change its `[scheme]` or its cells, or choose another collision"),
            ))
        })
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

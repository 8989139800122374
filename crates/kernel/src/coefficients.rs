//! The scheme's parameters, folded into the constants that the collision multiplies by.
//!
//! Everything is in index units, where both axes step one cell at a time: a moment of order n in y
//! is divided by rⁿ. The two axes then obey the same formulas, each with its own cs².

use crate::scheme::{Collision, Corrections, Forcing, Scheme};

/// The choices that select a branch of the collision. They are constants inside a row kernel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Variant {
    pub central: bool,
    pub corrected: bool,
    pub density_gradient: bool,
    pub forced: bool,
    /// Some rate above second order differs from 1, so those moments are not simply replaced.
    pub free_rates: bool,
}

/// The constants of one axis, `own`; the other one is `cross`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Axis {
    pub spacing: f64,
    pub cs2: f64,
    /// F/γ.
    pub force: f64,
    /// Uncorrected relaxation of this axis's normal stress, by its own and the cross non-equilibrium.
    pub relax: [f64; 2],
    /// The velocity-free part of this axis's row in the system for ρ ∂u/∂x and ρ ∂v/∂y.
    pub strain_row: [f64; 2],
    /// The viscous normal stress per own and cross normal strain, doubled.
    pub stress: [f64; 2],
    /// The weight of u ∂ρ in the normal non-equilibrium moment, over the stencil's 12.
    pub normal_gradient: f64,
    /// The weight of this axis's ∂ρ in the shear error, over the stencil's 12.
    pub shear_gradient: f64,
    /// 1 − ω of the third-order moment that is quadratic along this axis.
    pub keep_third: f64,
    /// That moment's source.
    pub third_source: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Coefficients {
    pub variant: Variant,
    pub axes: [Axis; 2],
    pub omega: f64,
    pub omega_bulk: f64,
    pub inverse_gamma: f64,
    /// Half the paper's P = 4/γ² − 1/γ.
    pub half_p: f64,
    /// Half the paper's Q = 1/γ² − 1/γ.
    pub half_q: f64,
    /// The factor of ρ u² v in the third-order equilibrium, in the collision's frame.
    pub cubic: f64,
    pub keep_fourth: f64,
}

impl Coefficients {
    pub fn new(scheme: &Scheme) -> Self {
        let [omega_bulk, k21, k12, k22] = scheme.free_rates();
        let omega = scheme.omega();
        let g = 1.0 / scheme.gamma();
        let (tau_sum, tau_difference) = (1.0 / omega_bulk + 1.0 / omega, 1.0 / omega_bulk - 1.0 / omega);
        let (spacing, cs2) = (scheme.spacing(), scheme.index_sound_speed_squared());
        let force = [0, 1].map(|a| scheme.force()[a] * g / spacing[a]);
        let balanced = scheme.forcing() == Forcing::Balanced;
        let central = scheme.collision() == Collision::Prc;

        let axes = [(0, 1, k21), (1, 0, k12)].map(|(own, cross, third_rate)| {
            let cs2 = cs2[own];
            let stretch = (spacing[cross] / spacing[own]).powi(2);
            Axis {
                spacing: spacing[own],
                cs2,
                force: force[own],
                relax: [(omega_bulk + omega) / 2.0, (omega_bulk - omega) / 2.0 * stretch],
                strain_row: [(3.0 * cs2 - 1.0) / 2.0 - cs2 * tau_sum, -cs2 * tau_difference],
                stress: [2.0 * cs2 * (tau_sum - 1.0), 2.0 * cs2 * tau_difference],
                normal_gradient: ((2.0 * g + 1.0) * cs2 - 1.0) / 24.0,
                shear_gradient: (g - 1.0) * cs2 / 12.0,
                keep_third: 1.0 - third_rate,
                third_source: if balanced { cs2 * force[cross] } else { 0.0 },
            }
        });
        Self {
            variant: Variant {
                central,
                corrected: scheme.corrections() != Corrections::None,
                density_gradient: scheme.corrections() == Corrections::Full,
                forced: force != [0.0; 2],
                free_rates: [k21, k12, k22] != [1.0; 3],
            },
            axes,
            omega,
            omega_bulk,
            inverse_gamma: g,
            half_p: (4.0 * g * g - g) / 2.0,
            half_q: (g * g - g) / 2.0,
            cubic: if central { g * g - 3.0 * g + 2.0 } else { g * g },
            keep_fourth: 1.0 - k22,
        }
    }
}

//! The scheme's parameters, folded into the constants that the collision multiplies by.
//!
//! Everything is in index units, where all axes step one cell at a time: a moment of order n in y
//! is divided by rⁿ. The axes then obey the same formulas, each with its own cs².

use super::Constant;
use super::moments::{odd_axes, order, total_order};
use crate::lattice::{AXES, Lattice, MAX_Q};
use crate::scheme::{Collision, Corrections, Forcing, Scheme};

/// The choices that select a branch of the collision. They are constants inside a row kernel.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Variant {
    pub collision: Collision,
    pub corrected: bool,
    pub density_gradient: bool,
    pub forced: bool,
    /// Some rate above second order differs from 1, so those moments are not simply replaced.
    pub free_rates: bool,
}

/// The constants of one axis.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Axis {
    pub spacing: f64,
    pub cs2: Constant,

    /// Uncorrected relaxation of this axis's normal stress, by each axis's non-equilibrium.
    pub relax: [Constant; 3],
    /// The velocity-free part of this axis's row in the system for the normal strains: the weight of
    /// its own strain, and that of each other one.
    pub strain_row: [Constant; 2],
    /// The viscous normal stress per own and per other normal strain, doubled.
    pub stress: [Constant; 2],
    /// The weight of u ∂ρ in the normal non-equilibrium moment, over the stencil's sum.
    pub normal_gradient: Constant,
    /// The weight of this axis's ∂ρ in the shear error, over the stencil's sum.
    pub shear_gradient: Constant,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Coefficients {
    pub lattice: Lattice,
    pub variant: Variant,
    pub axes: [Axis; 3],
    pub omega: Constant,
    pub omega_bulk: f64,
    pub inverse_gamma: Constant,
    /// Half the paper's P = 4/γ² − 1/γ.
    pub half_p: Constant,
    /// Half the paper's Q = 1/γ² − 1/γ.
    pub half_q: Constant,
    /// What the third-order equilibria have of ρu²v beyond a Maxwellian, in the collision's frame.
    pub cubic: Constant,
    /// Each moment of fluid at rest at density 1.
    pub at_rest: [Constant; MAX_Q],
    /// The same for values that are moments along the axes before one, and populations along those after it.
    pub lines_at_rest: [[Constant; MAX_Q]; 3],
    /// Above second order, the source of each moment per unit of force along its odd axis.
    pub source: [Constant; MAX_Q],
    /// Above second order, 1 less the rate of each moment.
    pub keep: [Constant; MAX_Q],
}

impl Coefficients {
    pub fn new(scheme: &Scheme) -> Self {
        let (lattice, rates) = (scheme.lattice(), scheme.free_rates());
        let (omega, g, d) = (scheme.omega(), 1.0 / scheme.gamma(), lattice.dimensions() as f64);
        let (tau_sum, tau_difference) =
            (1.0 / rates.bulk + (d - 1.0) / omega, 1.0 / rates.bulk - 1.0 / omega);
        let (spacing, cs2) = (scheme.spacing(), scheme.index_sound_speed_squared());

        let collision = scheme.collision();

        let axes = AXES.map(|a| {
            let (cs2, share) = (cs2[a], 2.0 / d * cs2[a]);
            Axis {
                spacing: spacing[a],
                cs2: cs2.into(),
                relax: AXES
                    .map(|b| match a == b {
                        true => (rates.bulk + (d - 1.0) * omega) / d,
                        false => (rates.bulk - omega) / d * (spacing[b] / spacing[a]).powi(2),
                    })
                    .map(Constant::from),
                strain_row: [(3.0 * cs2 - 1.0) / 2.0 - share * tau_sum, -share * tau_difference]
                    .map(Constant::from),
                stress: [2.0 * share * (tau_sum - d / 2.0), 2.0 * share * tau_difference].map(Constant::from),
                normal_gradient: (((2.0 * g + 1.0) * cs2 - 1.0) / (2.0 * stencil_sum(lattice))).into(),
                shear_gradient: ((g - 1.0) * cs2 / stencil_sum(lattice)).into(),
            }
        });
        // A product over the axes, of a factor for each order.
        let product = |moment: usize, odd: [f64; 3]| {
            AXES.map(|a| [1.0, odd[a], cs2[a]][order(moment, a)]).iter().product()
        };
        let line_factor = |start: usize, axis: usize, a: usize| match a <= axis {
            true => [1.0, 0.0, cs2[a]][order(start, a)],
            false => [1.0 - cs2[a], cs2[a] / 2.0, cs2[a] / 2.0][order(start, a)],
        };
        let has_source = |moment: usize| scheme.forcing() == Forcing::Balanced && odd_axes(moment) == 1;
        let rate =
            |moment: usize| match (total_order(moment), AXES.into_iter().find(|&a| order(moment, a) == 2)) {
                (0..3, _) => 1.0,
                (3, Some(axis)) => rates.third[axis],
                (3 | 5, _) => rates.odd,
                _ => rates.even,
            };
        Self {
            lattice,
            variant: Variant {
                collision,
                corrected: scheme.corrections() != Corrections::None,
                density_gradient: scheme.has_density_gradient(),
                forced: scheme.force() != [0.0; 3],
                free_rates: (0..lattice.q()).any(|moment| rate(moment) != 1.0),
            },
            axes,
            omega: omega.into(),
            omega_bulk: rates.bulk,
            inverse_gamma: g.into(),
            half_p: ((4.0 * g * g - g) / 2.0).into(),
            half_q: ((g * g - g) / 2.0).into(),
            cubic: if collision.is_central() { g * g - 3.0 * g + 2.0 } else { g * g - 1.0 }.into(),
            at_rest: each_moment(|moment| product(moment, [0.0; 3])),
            lines_at_rest: AXES
                .map(|axis| each_moment(|start| AXES.map(|a| line_factor(start, axis, a)).iter().product())),
            source: each_moment(|moment| if has_source(moment) { product(moment, [1.0; 3]) } else { 0.0 }),
            keep: each_moment(|moment| 1.0 - rate(moment)),
        }
    }
}

fn each_moment(value: impl Fn(usize) -> f64) -> [Constant; MAX_Q] {
    std::array::from_fn(|moment| value(moment).into())
}

/// What [`density_gradient`](super::density_gradient) gives for a change of 1 per cell.
fn stencil_sum(lattice: Lattice) -> f64 {
    2.0 * 6f64.powi(lattice.dimensions() as i32 - 1)
}

/// The collision of one scheme, on D axes with Q populations. `variant` is apart from `k` so that it
/// can be a constant.
#[derive(Clone, Copy)]
pub(crate) struct Collider<'a, const D: usize, const Q: usize> {
    pub k: &'a Coefficients,
    pub variant: Variant,
}

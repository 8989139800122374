//! The modes in a sequence of states, by dynamic mode decomposition (Schmid, J. Fluid Mech. 656, 2010, 5).

use nalgebra::{Complex, DMatrix};

use crate::solve::von_neumann::eigenvalues;

/// A direction in which the states differ by less than this share of their size holds only round-off and nonlinear terms.
const NOISE: f64 = 1e-9;

/// The factor by which the strongest mode changes from one column to the next. Modes whose factors lie within `reach` of it count
/// with their weights, as the two shear waves of three dimensions must. The others do not disturb it.
pub(super) fn leading_factor(states: &DMatrix<Complex<f64>>, reach: f64) -> Option<Complex<f64>> {
    let count = states.ncols() - 1;
    let (earlier, later) = (states.columns(0, count), states.columns(1, count));
    let rough = Some(earlier.dotc(&later) / earlier.norm_squared()).filter(|rough| rough.is_finite())?;
    let parts = earlier.into_owned().svd(true, true);
    let rank = parts.rank(NOISE * parts.singular_values[0]);
    let onto_modes = parts.u?.columns(0, rank).adjoint();
    let mut step = &onto_modes * later * parts.v_t?.rows(0, rank).adjoint();
    step.column_iter_mut()
        .zip(&parts.singular_values)
        .for_each(|(mut column, &size)| column.unscale_mut(size));
    let factors = eigenvalues(step.clone())?;
    let nearest = *factors.iter().min_by(|a, b| (*a - rough).norm().total_cmp(&(*b - rough).norm()))?;
    let others = factors.into_iter().filter(|factor| (factor - nearest).norm() > reach);
    let state = others.fold(onto_modes * states.column(0), |state, factor| &step * &state - &state * factor);
    Some(state.dotc(&(&step * &state)) / state.norm_squared())
}

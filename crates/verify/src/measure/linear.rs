//! Measures that rest on the von Neumann analysis.

use std::f64::consts::TAU;

use nalgebra::Complex;
use prc_lbm_kernel::{Kernel, Q};

use super::Outcome;
use super::waves::{Wave, record_sound};
use crate::case::{Case, Pattern, Setup, norm};
use crate::compute::Compute;
use crate::error::{Error, Result};
use crate::stability::{VonNeumann, bisect};

/// About the case's initial uniform velocity.
fn analysis(setup: &Setup) -> VonNeumann {
    VonNeumann::new(setup.scheme(), setup.case().initial.velocity.map(|u| u / setup.units().velocity))
}

/// Viscosity and sound from the three hydrodynamic eigenvalues of a very long wave.
pub(super) fn transport(setup: &Setup, out: &mut Outcome) {
    let (direction, spacing) = (setup.case().wave_vector(), setup.case().spacing());
    let k = direction.map(|component| 1e-3 * component / norm(direction) / spacing[0].max(spacing[1]));
    let mut eigenvalues = analysis(setup).eigenvalues([0, 1].map(|a| k[a] * spacing[a]));
    eigenvalues.sort_by(|a, b| (a - 1.0).norm().total_cmp(&(b - 1.0).norm()));
    let mut waves: Vec<_> =
        eigenvalues[..3].iter().map(|z| Wave { decay: -z.ln().re, frequency: -z.ln().im }).collect();
    waves.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
    let [shear, sound] = Wave::pair(setup, k);
    out.set("viscosity_ratio", waves[1].decay / shear.decay);
    record_sound(setup, &waves[2], &sound, out);
}

/// The smallest λ at which fluid at rest is stable.
pub(super) fn rest_limit(case: &Case, out: &mut Outcome) -> Result<()> {
    let is_stable =
        |lambda: f64| Ok(VonNeumann::new(&case.with_lambda(lambda).scheme().build()?, [0.0; 2]).is_stable());
    if !is_stable(0.5)? {
        return Err(Error::new("unstable at rest even at ω = 1"));
    }
    out.set(
        "smallest_lambda",
        if is_stable(1e-5)? { 0.0 } else { bisect([0.5, 1e-5], 1.002, is_stable)?[0] },
    );
    Ok(())
}

/// Seeds the most unstable wave that fits the periodic box, and watches it grow.
pub(super) fn growth(setup: &Setup, kernel: Kernel, out: &mut Outcome) -> Result<()> {
    let (case, analysis, [nx, ny]) = (setup.case(), analysis(setup), setup.case().cells);
    if !(0..2).all(|a| case.is_periodic(a)) || case.initial.pattern != Pattern::Uniform {
        return Err(Error::new("a seeded mode needs periodic sides and a uniform start"));
    }
    let wave_numbers = (0..ny)
        .flat_map(|n| (0..=nx / 2).map(move |m| [TAU * m as f64 / nx as f64, TAU * n as f64 / ny as f64]));
    let radii = wave_numbers.map(|k| (analysis.radius_at(k), k));
    let worst = radii
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|(radius, _)| radius.is_finite() && !VonNeumann::is_neutral(*radius));
    let (radius, k) = worst.ok_or_else(|| Error::new("no wave in this box is unstable"))?;

    let (mode, mut simulation) = (analysis.dominant_mode(k), Compute::single(kernel).start(setup)?);
    let (base, phase) =
        (simulation.populations(0)[0], |i: usize, j: usize| Complex::cis(k[0] * i as f64 + k[1] * j as f64));
    for j in 0..ny {
        let row: Vec<[f64; Q]> =
            (0..nx).map(|i| std::array::from_fn(|q| base[q] + 1e-10 * (mode[q] * phase(i, j)).re)).collect();
        simulation.set_populations(j, &row)?;
    }
    let size = |simulation: &prc_lbm_kernel::Simulation| {
        let nodes = (0..ny).flat_map(|j| simulation.populations(j));
        nodes.flat_map(|f| (0..Q).map(move |q| (f[q] - base[q]).powi(2))).sum::<f64>().sqrt()
    };
    let (before, steps) = (size(&simulation), (8.0 / radius.ln()).ceil());
    simulation.advance(steps as u64).map_err(|error| Error::new(error.to_string()))?;
    let rate = (size(&simulation) / before).ln() / steps;
    out.set("predicted_growth", radius.ln());
    out.set("simulated_growth", rate);
    out.set("growth_ratio", rate / radius.ln());
    Ok(())
}

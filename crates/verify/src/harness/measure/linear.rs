//! Measures that rest on the von Neumann analysis.

use crate::harness::stability::renew_twin;
use crate::random::Random;
use crate::solve::advice::spectral_radius_at_speed;

use nalgebra::Complex;
use prc_lbm_kernel::Simulation;

use super::outcome::Outcome;
use super::waves::{Wave, record_sound};
use crate::bisection::bisect;
use crate::error::{Error, Result};
use crate::solve::case::{Pattern, Resolved};
use crate::solve::compute::Compute;
use crate::solve::setup::Setup;
use crate::solve::von_neumann::VonNeumann;
use crate::vector::{AXES, dot, unit};

/// The limit of a uniform flow is sought between these λ, and a run is made so far from it.
const LAMBDAS: [f64; 2] = [0.5, 0.002];
const DISTANCES: [f64; 2] = [0.01, 0.2];
/// The noise is looked at after every so many steps, up to so many, and has grown once it is so many times its least size.
const NOISY_STEPS: [u64; 2] = [500, 200_000];
/// A wave that is to grow slowly gets the time for so many factors of e.
const E_FOLDINGS: f64 = 12.0;
const GROWN: f64 = 3.0;

/// About the case's initial uniform velocity.
fn analysis(setup: &Setup) -> VonNeumann {
    VonNeumann::new(
        setup.scheme(),
        setup.case().initial.velocity.constant_part().map(|u| u / setup.units().velocity),
    )
}

/// Viscosity and sound from the hydrodynamic eigenvalues of a very long wave.
pub(super) fn transport(setup: &Setup, out: &mut Outcome) {
    let (direction, spacing) = (setup.case().wave_vector(), setup.case().spacing());
    let (d, longest) =
        (setup.case().dimensions(), setup.case().shown(&spacing).iter().copied().fold(0.0, f64::max));
    let k = unit(direction).map(|component| 1e-3 * component / longest);
    let mut eigenvalues = analysis(setup).eigenvalues(AXES.map(|a| k[a] * spacing[a]));
    eigenvalues.sort_by(|a, b| (a - 1.0).norm().total_cmp(&(b - 1.0).norm()));
    let mut waves: Vec<_> =
        eigenvalues[..=d].iter().map(|z| Wave { decay: -z.ln().re, frequency: -z.ln().im }).collect();
    waves.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
    let [shear, sound] = Wave::pair(setup, k);
    // Of the two shear waves in three dimensions, the worse counts.
    let ratios = waves[1..d].iter().map(|wave| wave.decay / shear.decay);
    out.set(
        "viscosity_ratio",
        ratios.max_by(|a, b| (a - 1.0).abs().total_cmp(&(b - 1.0).abs())).unwrap_or(f64::NAN),
    );
    record_sound(setup, &waves[d], &sound, out);
}

/// The smallest λ at which fluid at rest is stable.
pub(super) fn rest_limit(case: &Resolved, out: &mut Outcome) -> Result<()> {
    let is_stable = |lambda: f64| -> Result<bool> {
        Ok(VonNeumann::new(&case.with_lambda(lambda).scheme().build()?, [0.0; 3]).is_stable())
    };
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
pub(super) fn growth(setup: &Setup, compute: &Compute, out: &mut Outcome) -> Result<()> {
    let (case, analysis, domain) = (setup.case(), analysis(setup), setup.domain());
    if !case.axes().all(|a| case.is_periodic(a)) || case.initial.pattern != Pattern::Uniform {
        return Err(Error::new("a seeded mode needs periodic sides and a uniform start"));
    }
    let nx = case.cells[0];
    let worst = Some(analysis.highest_in_box(case.cells))
        .filter(|(radius, _)| radius.is_finite() && !VonNeumann::is_neutral(*radius));
    let (radius, k) = worst.ok_or_else(|| Error::new("no wave in this box is unstable"))?;

    let (mode, mut simulation) = (analysis.dominant_mode(k), compute.start(setup)?);
    let base = simulation.populations(0)[..mode.len()].to_vec();
    for row in 0..domain.rows() {
        let phases = (0..nx).map(|i| Complex::cis(dot(k, domain.node(row, i).map(|index| index as f64))));
        let seeded = phases
            .flat_map(|phase| base.iter().zip(&mode).map(move |(f, wave)| f + 1e-10 * (wave * phase).re));
        simulation.set_populations(row, &Vec::from_iter(seeded))?;
    }
    let size = |simulation: &Simulation| {
        let all = (0..domain.rows()).flat_map(|row| simulation.populations(row));
        all.zip(base.iter().cycle()).map(|(f, base)| (f - base).powi(2)).sum::<f64>().sqrt()
    };
    let (before, steps) = (size(&simulation), (8.0 / radius.ln()).ceil());
    simulation.advance(steps as u64).map_err(|error| Error::new(error.to_string()))?;
    let rate = (size(&simulation) / before).ln() / steps;
    out.set("predicted_growth", radius.ln());
    out.set("simulated_growth", rate);
    out.set("growth_ratio", rate / radius.ln());
    Ok(())
}

/// Moves a uniform flow to a drawn distance from its limit in λ, on either side, and holds the analysis against a run with noise.
pub(super) fn noisy_run(case: &Resolved, compute: &Compute, out: &mut Outcome) -> Result<()> {
    if !case.axes().all(|a| case.is_periodic(a))
        || case.initial.pattern != Pattern::Uniform
        || case.has_obstacles()
    {
        return Err(Error::new("a noisy run needs periodic sides, a uniform start and no obstacle"));
    }
    let is_stable =
        |lambda: f64| spectral_radius_at_speed(&case.with_lambda(lambda)).map(VonNeumann::is_neutral);
    let (mut lambda, mut random) = (case.lambda(), Random::new(case.initial.seed.unwrap_or(0)));
    if is_stable(LAMBDAS[0])? && !is_stable(LAMBDAS[1])? {
        let (ends, distance) = (bisect(LAMBDAS, 1.001, is_stable)?, random.magnitude(DISTANCES));
        lambda = if random.pick(2) == 0 { ends[0] * (1.0 + distance) } else { ends[1] / (1.0 + distance) };
        out.set("limit_distance", distance);
    }
    let setup = Setup::planned(case.with_lambda(lambda), 1)?;
    out.set_lattice(&setup);
    let (calm, mut noisy, mach) = (compute.start(&setup)?, compute.start(&setup)?, setup.case().mach);
    renew_twin(&mut noisy, &calm, mach, Some(random))?;
    let (mut size, mut least) = (1.0, 1.0f64);
    let radius = spectral_radius_at_speed(setup.case())?;
    let needed = if VonNeumann::is_neutral(radius) { 0 } else { (E_FOLDINGS / radius.ln()) as u64 };
    while noisy.steps() < NOISY_STEPS[1].max(needed) && size < GROWN * least {
        compute.go_on()?;
        size *= match noisy.advance(NOISY_STEPS[0]) {
            Ok(()) => renew_twin(&mut noisy, &calm, mach, None)?,
            Err(_) => f64::INFINITY,
        };
        least = least.min(size);
    }
    let (predicted, found) = (VonNeumann::is_neutral(radius), size < GROWN * least);
    out.set("stable_in_a_run", found.into());
    out.set("verdicts_differ", (predicted != found).into());
    Ok(())
}

//! Transport coefficients from the decay and travel of a simulated wave.

use nalgebra::Complex;

use super::outcome::Outcome;
use crate::error::{Error, Result};
use crate::solve::case::Pattern;
use crate::solve::compute::Compute;
use crate::solve::flow::Flow;
use crate::solve::point::Point;
use crate::solve::setup::Setup;
use crate::vector::{Vector, dot, norm, perpendicular, unit};

const SAMPLES: u64 = 24;
/// The share of an e-folding time that is watched.
const WATCHED: f64 = 0.3;

/// The theory for one wave, per time step.
pub(super) struct Wave {
    pub decay: f64,
    pub frequency: f64,
}

impl Wave {
    /// A shear wave and the sound wave that travels along a wave vector in the case's units.
    pub fn pair(setup: &Setup, k: Vector) -> [Self; 2] {
        let (scheme, units) = (setup.scheme(), setup.units());
        let [speed, mean, relative] = setup.sound_along(unit(k));
        let diffusion = (norm(k) * units.length).powi(2) / scheme.gamma();
        let damping =
            (longitudinal_viscosity(setup) + scheme.bulk_viscosity()) / 2.0 * (speed - mean).abs() / relative;
        [
            Self {
                decay: scheme.viscosity() * diffusion,
                frequency: norm(k) * mean / scheme.gamma() * units.time,
            },
            Self { decay: damping * diffusion, frequency: norm(k) * speed * units.time },
        ]
    }
}

/// What the shear viscosity gives to the damping of sound: ν in two dimensions, and 4ν/3 in three.
fn longitudinal_viscosity(setup: &Setup) -> f64 {
    (2.0 - 2.0 / setup.case().dimensions() as f64) * setup.scheme().viscosity()
}

/// Records a measured sound wave over its theory.
pub(super) fn record_sound(setup: &Setup, measured: &Wave, theory: &Wave, out: &mut Outcome) {
    let (shear, bulk, damping) =
        (longitudinal_viscosity(setup), setup.scheme().bulk_viscosity(), measured.decay / theory.decay);
    out.set("sound_speed_ratio", measured.frequency / theory.frequency);
    out.set("damping_ratio", damping);
    out.set("bulk_viscosity_ratio", (damping * (shear + bulk) - shear) / bulk);
}

pub(super) fn measure(setup: &Setup, compute: &Compute, out: &mut Outcome) -> Result<()> {
    let (case, k) = (setup.case(), setup.case().wave_vector());
    let is_sound = case.initial.pattern == Pattern::SoundWave;
    if !(is_sound || case.initial.pattern == Pattern::ShearWave) || !case.axes().all(|a| case.is_periodic(a))
    {
        return Err(Error::new(
            "a wave needs periodic sides, and initial.type = \"shear-wave\" or \"sound-wave\"",
        ));
    }
    let theory = &Wave::pair(setup, k)[usize::from(is_sound)];
    let along = unit(k);
    let [speed, _, relative] = setup.sound_along(along);
    // Each wave's characteristic variable, in which the other waves cancel.
    let signal = |point: &Point| match is_sound {
        true => point.density * (dot(point.velocity, along) - (speed - 2.0 * relative)),
        false => dot(point.velocity, perpendicular(along)),
    };

    let mut simulation = compute.start(setup)?;
    // The start is at equilibrium, and the stress takes a few relaxation times to build up.
    let settling = (12.0 / (1.0 - (1.0 - setup.scheme().omega()).abs())) as u64 + 20;
    let interval = ((WATCHED / theory.decay) as u64 / SAMPLES + 1).next_multiple_of(2);
    if settling + interval * SAMPLES > case.run.max_steps {
        return Err(Error::new("the wave decays too slowly for `run.max_steps`"));
    }
    let mut amplitudes = Vec::new();
    for sample in 0..SAMPLES {
        compute.go_on()?;
        simulation
            .advance(if sample == 0 { settling } else { interval })
            .map_err(|error| Error::new(error.to_string()))?;
        let phase =
            |point: Vector| Complex::cis(theory.frequency * simulation.steps() as f64 - dot(k, point));
        amplitudes.push(
            Flow::new(setup, &simulation)
                .fluid_points()
                .map(|point| phase(point.position) * signal(&point))
                .sum::<Complex<f64>>(),
        );
    }
    // The least-squares slope of the logarithm, summed from its increments so that the phase unwraps.
    let n = SAMPLES as f64;
    let increments = (1..)
        .map(f64::from)
        .zip(amplitudes.windows(2))
        .map(|(m, pair)| (pair[1] / pair[0]).ln() * m * (n - m));
    let slope = increments.sum::<Complex<f64>>() * 6.0 / (n * (n * n - 1.0) * interval as f64);
    let measured = Wave { decay: -slope.re, frequency: theory.frequency - slope.im };

    out.set("angle", along[1].atan2(along[0]).to_degrees());
    if is_sound {
        record_sound(setup, &measured, theory, out);
    } else {
        out.set("viscosity_ratio", measured.decay / theory.decay);
        out.set("drift_ratio", measured.frequency / theory.frequency);
    }
    Ok(())
}

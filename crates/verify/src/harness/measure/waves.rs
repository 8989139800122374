//! Transport coefficients from the decay and travel of a simulated wave.

use nalgebra::Complex;
use nalgebra::DMatrix;

use super::decomposition::leading_factor;
use super::outcome::Outcome;
use crate::error::{Error, Result};
use crate::solve::case::Pattern;
use crate::solve::compute::Compute;
use crate::solve::setup::Setup;
use crate::vector::{Vector, dot, norm, unit};

const SAMPLES: usize = 32;
/// The phase by which sound advances from one sample to the next. All of them then tell sound from shear.
const PHASE_PER_SAMPLE: f64 = 0.05;
/// The start is at equilibrium, and the stress gets so many relaxation times to build up.
const SETTLING: f64 = 12.0;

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
    let pair = Wave::pair(setup, k);
    let (theory, along) = (&pair[usize::from(is_sound)], unit(k));
    let settling = (SETTLING / (1.0 - (1.0 - setup.scheme().omega()).abs())) as u64;
    let interval = (PHASE_PER_SAMPLE / (pair[1].frequency - pair[0].frequency).abs()).ceil() as u64;
    if settling + interval * SAMPLES as u64 > case.run.max_steps {
        return Err(Error::new("the wave is too slow for `run.max_steps`"));
    }
    // Each column has the wave's amplitude in every population, in the frame in which theory has it stand.
    let (mut simulation, domain) = (compute.start(setup)?, setup.domain());
    let mut states = DMatrix::zeros(domain.lattice().directions().len(), SAMPLES);
    for (sample, mut state) in states.column_iter_mut().enumerate() {
        compute.go_on()?;
        simulation
            .advance(if sample == 0 { settling } else { interval })
            .map_err(|error| Error::new(error.to_string()))?;
        let uniform = simulation.populations(0);
        for row in 0..domain.rows() {
            for (column, node) in simulation.populations(row).chunks_exact(state.len()).enumerate() {
                let travelled = theory.frequency * simulation.steps() as f64;
                let phase = Complex::cis(travelled - dot(k, setup.position(domain.node(row, column))));
                (0..node.len()).for_each(|q| state[q] += phase * (node[q] - uniform[q]));
            }
        }
    }
    let factor = leading_factor(&states, 0.5 * PHASE_PER_SAMPLE)
        .ok_or_else(|| Error::new("there is no wave to follow"))?;
    let slope = factor.ln() / interval as f64;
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

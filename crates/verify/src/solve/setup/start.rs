//! The density and the velocity with which a run starts.

use super::Setup;
use crate::solve::case::Pattern;
use crate::vector::{AXES, Vector, dot, moved, perpendicular, unit};

/// The height over the thickness of a shear layer.
const LAYER_STEEPNESS: f64 = 80.0;
/// The cross flow that makes the layers roll up, over their speed.
const LAYER_KICK: f64 = 0.05;

impl Setup {
    /// The density, over the reference one, and the velocity at a point at the start.
    pub(crate) fn initial_flow(&self, point: Vector) -> (f64, Vector) {
        let (case, k) = (self.case(), self.case().wave_vector());
        let (amplitude, along) = (case.initial.amplitude * case.velocity, unit(k));
        let wave = amplitude * dot(k, point).sin();
        let (excess, velocity) = match case.initial.pattern {
            Pattern::Uniform => (0.0, [0.0; 3]),
            Pattern::ShearWave => (0.0, perpendicular(along).map(|component| component * wave)),
            Pattern::SoundWave => {
                let [speed, mean, _] = self.sound_along(along);
                (wave / (speed - mean), along.map(|component| component * wave))
            }
            Pattern::ShearLayers => {
                let from_layer = 0.25 - (point[1] / case.size[1] - 0.5).abs();
                (
                    0.0,
                    [(LAYER_STEEPNESS * from_layer).tanh(), LAYER_KICK * (k[0] * point[0]).cos(), 0.0]
                        .map(|u| amplitude * u),
                )
            }
            Pattern::TaylorGreen => {
                // With waves along z it is the vortex of Taylor and Green (1937), which does not keep its form.
                let [(sin_x, cos_x), (sin_y, cos_y), (_, cos_z)] = AXES.map(|a| (k[a] * point[a]).sin_cos());
                let in_plane = if k[..2] == [0.0; 2] { [0.0; 3] } else { unit([k[0], k[1], 0.0]) };
                let [a, b] = [in_plane[1], in_plane[0]].map(|component| amplitude * 2f64.sqrt() * component);
                let doubled = |cos: f64| 2.0 * cos * cos - 1.0;
                let depth = |own: f64| {
                    if k[2] == 0.0 {
                        1.0
                    } else {
                        0.5 + 0.5 * doubled(cos_z) * own * own / (own * own + k[2] * k[2])
                    }
                };
                let pressure = -0.25
                    * case.fluid.density
                    * (a * a * doubled(cos_x) * depth(k[0]) + b * b * doubled(cos_y) * depth(k[1]));
                (
                    pressure / self.pressure_per_excess_density(),
                    [-a * cos_x * sin_y * cos_z, b * sin_x * cos_y * cos_z, 0.0],
                )
            }
        };
        (1.0 + excess, moved(case.initial.velocity, 1.0, velocity))
    }

    /// For sound that travels in a direction on the initial mean flow: its speed c, the mean flow's
    /// component u, and S = c − u/γ. They are per time step, in the case's unit of velocity.
    pub(crate) fn sound_along(&self, direction: Vector) -> [f64; 3] {
        let (case, g) = (self.case(), 1.0 / self.scheme().gamma());
        let mean = dot(case.initial.velocity, direction);
        let relative = ((case.velocity / case.mach).powi(2) + mean * mean * (g * g - g)).sqrt();
        [mean * g + relative, mean, relative]
    }
}

//! The flow at the start.

use std::f64::consts::TAU;

use super::{Case, Setup, norm};

/// The height over the thickness of a shear layer.
const LAYER_STEEPNESS: f64 = 80.0;
/// The cross flow that makes the layers roll up, over their speed.
const LAYER_KICK: f64 = 0.05;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Pattern {
    Uniform,
    ShearWave,
    SoundWave,
    TaylorGreen,
    ShearLayers,
}

/// A pattern on top of a uniform velocity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Initial {
    pub pattern: Pattern,
    pub velocity: [f64; 2],
    /// Whole waves across the width and the height.
    pub waves: [f64; 2],
    /// Over the reference velocity.
    pub amplitude: f64,
}

impl Initial {
    pub fn is_rest(&self) -> bool {
        !self.has_pattern() && self.velocity == [0.0; 2]
    }

    pub fn has_pattern(&self) -> bool {
        self.pattern != Pattern::Uniform
    }
}

impl Case {
    pub(crate) fn wave_vector(&self) -> [f64; 2] {
        [0, 1].map(|a| TAU * self.initial.waves[a] / self.size[a])
    }
}

impl Setup {
    /// The density, over the reference one, and the velocity at a point at the start.
    pub(crate) fn initial_flow(&self, point: [f64; 2]) -> (f64, [f64; 2]) {
        let (case, k) = (self.case(), self.case().wave_vector());
        let (amplitude, along) =
            (case.initial.amplitude * case.velocity, k.map(|component| component / norm(k)));
        let wave = amplitude * (k[0] * point[0] + k[1] * point[1]).sin();
        let (excess, velocity) = match case.initial.pattern {
            Pattern::Uniform => (0.0, [0.0; 2]),
            Pattern::ShearWave => (0.0, [-along[1] * wave, along[0] * wave]),
            Pattern::SoundWave => {
                let [speed, mean, _] = self.sound_along(along);
                (wave / (speed - mean), along.map(|component| component * wave))
            }
            Pattern::ShearLayers => {
                let from_layer = 0.25 - (point[1] / case.size[1] - 0.5).abs();
                (
                    0.0,
                    [(LAYER_STEEPNESS * from_layer).tanh(), LAYER_KICK * (k[0] * point[0]).cos()]
                        .map(|u| amplitude * u),
                )
            }
            Pattern::TaylorGreen => {
                let ((sin_x, cos_x), (sin_y, cos_y)) =
                    ((k[0] * point[0]).sin_cos(), (k[1] * point[1]).sin_cos());
                let [a, b] = [along[1], along[0]].map(|component| amplitude * 2f64.sqrt() * component);
                let pressure = -0.25
                    * case.density
                    * (a * a * (2.0 * cos_x * cos_x - 1.0) + b * b * (2.0 * cos_y * cos_y - 1.0));
                (pressure / self.pressure_per_excess_density(), [-a * cos_x * sin_y, b * sin_x * cos_y])
            }
        };
        (1.0 + excess, [0, 1].map(|a| case.initial.velocity[a] + velocity[a]))
    }

    /// For sound that travels in a direction on the initial mean flow: its speed c, the mean flow's
    /// component u, and S = c − u/γ. They are per time step, in the case's unit of velocity.
    pub(crate) fn sound_along(&self, direction: [f64; 2]) -> [f64; 3] {
        let (case, g) = (self.case(), 1.0 / self.scheme().gamma());
        let mean = case.initial.velocity[0] * direction[0] + case.initial.velocity[1] * direction[1];
        let relative = ((case.velocity / case.mach).powi(2) + mean * mean * (g * g - g)).sqrt();
        [mean * g + relative, mean, relative]
    }
}

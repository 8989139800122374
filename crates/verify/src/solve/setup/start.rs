//! The density and the velocity with which a run starts.

use super::Setup;
use crate::formats::expression::{Expression, Program};
use crate::solve::case::Pattern;
use crate::solve::parameters::Eddy;
use crate::vector::{AXES, Vector, dot, moved, perpendicular, unit};

/// The height over the thickness of a shear layer.
const LAYER_STEEPNESS: f64 = 80.0;
/// The cross flow that makes the layers roll up, over their speed.
const LAYER_KICK: f64 = 0.05;

impl Setup {
    /// The velocity and the pressure of the case's pattern, at some coordinates.
    pub(crate) fn pattern(&self, coordinates: [Expression; 3]) -> ([Expression; 3], Expression) {
        let (case, k) = (self.case(), self.case().wave_vector());
        let (amplitude, along) = (case.initial.amplitude * case.velocity, unit(k));
        let offsets = AXES.map(|a| coordinates[a].clone() - case.origin[a]);
        let ([x, y, z], height) =
            (AXES.map(|a| offsets[a].clone() * k[a]), offsets[1].clone() / case.size[1]);
        let of = |text: &str, factor: f64| {
            Expression::of(text, "x y z h", [&x, &y, &z, &height].map(Clone::clone)) * (factor * amplitude)
        };
        let (wave, none) = (|factor: f64| of("sin(x + y + z)", factor), || Expression::from(0.0));
        match case.initial.pattern {
            Pattern::Uniform => (AXES.map(|_| none()), none()),
            Pattern::ShearWave => (perpendicular(along).map(wave), none()),
            Pattern::SoundWave => {
                let [speed, mean, _] = self.sound_along(along);
                (along.map(wave), wave(self.pressure_per_excess_density() / (speed - mean)))
            }
            Pattern::ShearLayers => (
                [
                    of(&format!("tanh({LAYER_STEEPNESS}*(0.25 - abs(h - 0.5)))"), 1.0),
                    of("cos(x)", LAYER_KICK),
                    none(),
                ],
                none(),
            ),
            Pattern::TaylorGreen => {
                // With waves along z it is the vortex of Taylor and Green (1937), which does not keep its form.
                let in_plane = if k[..2] == [0.0; 2] { [0.0; 3] } else { unit([k[0], k[1], 0.0]) };
                let [a, b] = [in_plane[1], in_plane[0]].map(|component| 2f64.sqrt() * component);
                let depth = |own: f64| if k[2] == 0.0 { 1.0 } else { own * own / (own * own + k[2] * k[2]) };
                let part = |axis: &str, size: f64, own: f64| {
                    of(&format!("cos(2*{axis})*(1 + cos(2*z)*{:?})", depth(own)), size * size * amplitude)
                };
                let pressure = (part("x", a, k[0]) + part("y", b, k[1])) * (-case.fluid.density / 8.0);
                ([of("cos(x)*sin(y)*cos(z)", -a), of("sin(x)*cos(y)*cos(z)", b), none()], pressure)
            }
        }
    }

    /// ρ − 1 and the velocity that each node has at the start.
    pub(crate) fn initial_flow(&self) -> impl Fn([usize; 3]) -> (f64, Vector) {
        let (initial, background) = (&self.case().initial, self.background());
        let (pattern, pressure) = self.pattern(AXES.map(Expression::variable));
        let [u, v, w] = AXES.map(|a| pattern[a].clone() + initial.velocity.components()[a].clone());
        let stated = initial.pressure.as_ref().map_or(0.0.into(), |stated| stated.components()[0].clone());
        let (program, eddies) = (Program::new(&[u, v, w, pressure + stated]), Eddy::all(self.case()));
        // A number is a level, like an outlet's, and has the hydrostatic part on top.
        let is_whole =
            initial.pressure.as_ref().is_some_and(|stated| !stated.is_uniform() || !stated.is_stated());
        move |node| {
            if !self.domain().is_fluid(node) {
                return (0.0, [0.0; 3]);
            }
            let point = self.position(node);
            let [u, v, w, pressure] = program.at(point, 0.0);
            let level = if is_whole {
                background.at(point)
            } else {
                initial.pressure.as_ref().map_or(0.0, |_| background.level)
            };
            let velocity = eddies.iter().fold([u, v, w], |sum, eddy| moved(sum, 1.0, eddy.at(point)));
            ((pressure - level) / self.pressure_per_excess_density(), velocity)
        }
    }

    /// For sound that travels in a direction on the initial mean flow: its speed c, the mean flow's
    /// component u, and S = c − u/γ. They are per time step, in the case's unit of velocity.
    pub(crate) fn sound_along(&self, direction: Vector) -> [f64; 3] {
        let (case, g) = (self.case(), 1.0 / self.scheme().gamma());
        let mean = dot(case.initial.velocity.constant_part(), direction);
        let relative = ((case.velocity / case.mach).powi(2) + mean * mean * (g * g - g)).sqrt();
        [mean * g + relative, mean, relative]
    }
}

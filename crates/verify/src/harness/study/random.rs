//! Steady flows drawn at random and stated as physics alone, to test the automatic parameters.

use serde_json::{Value, json};

use super::hard;
use crate::error::Result;
use crate::formats;
use crate::harness::exact::Exact;
use crate::harness::measure::Reference;
use crate::random::Random;

const REYNOLDS: [f64; 2] = [1e-4, 300.0];
const ASPECT_RATIO: [f64; 2] = [0.25, 4.0];
/// On the longer side of a cell.
const MOST_CELL_REYNOLDS: f64 = 5.0;
const LEAST_CELLS: f64 = 24.0;
/// The height, in metres.
const HEIGHT: [f64; 2] = [1e-6, 1.0];
/// The level of pressure stays below this many times the differences, which keeps their digits.
const MOST_LEVEL: f64 = 1e6;

/// The force on one cell of an array over μU. Its first disc keeps the flow below U.
const ARRAY_DRAG: f64 = 4.0;

/// The γ, the Ma/γ and the cells along each axis of a uniform flow.
const UNIFORM_GAMMA: [f64; 2] = [0.02, 1.0];
const UNIFORM_SPEED: [f64; 2] = [0.1, 0.8];
const UNIFORM_CELLS: usize = 48;

/// A kind of flow.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Family {
    /// A plain channel, driven by a wall, an inlet, a force or a pressure. Its solution is exact.
    Channel,
    /// The same with up to three obstacles, which may overlap and meet the walls.
    Obstructed,
    /// A closed box with a sliding wall, perhaps under gravity and with obstacles.
    Cavity,
    /// A periodic array of obstacles, driven by a force in any direction.
    Array,
    /// Every kind of side, shape and drive, in two or three dimensions.
    Mixed,
    /// A uniform flow in a periodic box, with a scheme that is drawn too.
    Uniform,
    /// A bearing, a long channel or a Hele-Shaw cell, on cells of up to 500:1.
    Thin,
    /// A branch that leaves or joins a channel, or a bend.
    Junction,
    /// An orifice, a nozzle, a step or a plain pipe.
    Throat,
    /// A plate or a blunt body in an open stream.
    Stream,
}

const FAMILIES: [(&str, Family); 10] = [
    ("channel", Family::Channel),
    ("obstructed", Family::Obstructed),
    ("cavity", Family::Cavity),
    ("array", Family::Array),
    ("mixed", Family::Mixed),
    ("uniform", Family::Uniform),
    ("thin", Family::Thin),
    ("junction", Family::Junction),
    ("throat", Family::Throat),
    ("stream", Family::Stream),
];

/// Lengths are drawn in heights, speeds in the flow's own, and both are then given units.
struct Sketch {
    random: Random,
    width: f64,
    height: f64,
    speed: f64,
    /// The dynamic viscosity times the speed over the height.
    stress: f64,
    level: f64,
    /// The flow runs along y.
    is_upright: bool,
}

impl Sketch {
    fn pair<T>(&self, [along, across]: [T; 2]) -> [T; 2] {
        if self.is_upright { [across, along] } else { [along, across] }
    }

    fn vector(&self, unit: f64, values: [f64; 2]) -> [f64; 2] {
        self.pair(values.map(|value| unit * value))
    }

    /// The sides upstream, downstream, below and above, and the force.
    fn drive(&mut self, family: Family) -> ([Value; 4], [f64; 2]) {
        let (periodic, wall) = (|| json!({ "type": "periodic" }), || json!({ "type": "wall" }));
        let velocity = self.vector(self.speed, [1.0, 0.0]);
        let sliding = json!({ "type": "wall", "velocity": velocity });
        let outlet =
            |stresses: f64| json!({ "type": "outlet", "pressure": (self.level + stresses) * self.stress });
        let inlet = json!({ "type": "inlet", "velocity": velocity, "profile": "parabolic" });
        let (sides, force) = match (family, self.random.pick(4)) {
            (Family::Cavity, weight) => ([wall(), wall(), wall(), sliding], [0.0, -100.0 * weight as f64]),
            (Family::Array, _) => {
                let (sin, cos) = self.random.between(0.0, std::f64::consts::TAU).sin_cos();
                (
                    [periodic(), periodic(), periodic(), periodic()],
                    [cos, sin].map(|share| share * ARRAY_DRAG / self.width),
                )
            }
            (_, 0) => ([periodic(), periodic(), wall(), sliding], [0.0; 2]),
            (_, 1) => ([inlet, outlet(0.0), wall(), wall()], [0.0; 2]),
            (_, 2) => ([periodic(), periodic(), wall(), wall()], [8.0, 0.0]),
            _ => ([outlet(8.0 * self.width), outlet(0.0), wall(), wall()], [0.0; 2]),
        };
        (sides, self.vector(self.stress / self.height, force))
    }

    /// A disc, a block, a plate or a triangle, of the first few `kinds`. It stays in the lower
    /// two thirds, so that a way remains past all of them.
    fn obstacle(&mut self, kinds: usize) -> Value {
        let (x, y) = (self.width * self.random.between(0.3, 0.5), self.random.between(0.05, 0.45));
        let (kind, size) = (self.random.pick(kinds), self.random.between(0.1, 0.2));
        let at = |dx: f64, dy: f64| self.vector(self.height, [x + dx * size, y + dy * size]);
        match kind {
            0 => json!({ "shape": "circle", "centre": at(0.0, 0.0), "radius": size * self.height }),
            1 => json!({ "shape": "rectangle", "min": at(-1.0, -0.7), "max": at(0.8, 0.7) }),
            2 => json!({ "shape": "rectangle", "min": at(0.0, -1.0), "max": at(0.0, 1.0) }),
            _ => json!({ "shape": "polygon", "points": [at(-1.0, -1.0), at(1.0, -0.3), at(0.2, 1.0)] }),
        }
    }
}

impl Family {
    /// The case file that `seed` stands for. `units` draws its size, its fluid and its level of pressure,
    /// none of which changes the flow.
    pub fn draw(self, seed: u64, units: u64) -> String {
        toml::to_string(&self.keys(seed, units)).unwrap_or_default()
    }

    fn keys(self, seed: u64, units: u64) -> Value {
        let draw_hard = |family| hard::draw(family, seed << 8 | self as u64);
        match self {
            Self::Mixed => return super::mixed::draw(seed),
            Self::Uniform => return uniform_flow(seed),
            Self::Thin => return draw_hard(hard::Sketch::thin),
            Self::Junction => return draw_hard(hard::Sketch::junction),
            Self::Throat => return draw_hard(hard::Sketch::throat),
            Self::Stream => return draw_hard(hard::Sketch::stream),
            Self::Channel | Self::Obstructed | Self::Cavity | Self::Array => {}
        }
        let (mut random, mut scales) = (Random::new(4 * seed + self as u64), Random::new(!units));
        // Every other flow is from the last decade, where the method is hardest pressed.
        let reynolds = random
            .magnitude([if seed.is_multiple_of(2) { REYNOLDS[0] } else { 0.1 * REYNOLDS[1] }, REYNOLDS[1]]);
        let (r, is_upright) = (random.magnitude(ASPECT_RATIO), random.pick(2) == 1);
        let across = (LEAST_CELLS.max(reynolds / MOST_CELL_REYNOLDS) * (1.0 / r).max(1.0)).ceil();
        let along = (random.between(1.0, 3.0) * across * r).ceil();

        let (height, viscosity) = (scales.magnitude(HEIGHT), scales.magnitude([1e-7, 1e-3]));
        let (density, speed) = (scales.magnitude([1.0, 2e4]), reynolds * viscosity / height);
        let level = scales.magnitude([1.0, MOST_LEVEL]) * [-1.0, 0.0, 1.0][scales.pick(3)];
        let stress = density * viscosity * speed / height;
        let mut sketch =
            Sketch { random, width: along / (across * r), height, speed, stress, level, is_upright };

        let ([upstream, downstream, below, above], force) = sketch.drive(self);
        let [[left, right], [bottom, top]] = sketch.pair([[upstream, downstream], [below, above]]);
        let count = match self {
            Self::Channel => 0,
            Self::Cavity => sketch.random.pick(3),
            _ => 1 + sketch.random.pick(3),
        };
        json!({
            "domain": { "size": sketch.vector(height, [sketch.width, 1.0]), "cells": sketch.pair([along, across]) },
            "boundary": { "left": left, "right": right, "bottom": bottom, "top": top },
            "fluid": { "viscosity": viscosity, "density": density, "force": force },
            "reference": { "length": height },
            "obstacle": (0..count).map(|k| sketch.obstacle(if k == 0 && self == Self::Array { 1 } else { 4 })).collect::<Vec<_>>(),
        })
    }

    pub(super) fn reference(self) -> Option<Reference> {
        (self == Self::Channel).then_some(Reference::Exact(Exact::Channel))
    }
}

/// Any collision, in any direction, with the cells, the γ and the rates that it can have.
fn uniform_flow(seed: u64) -> Value {
    let mut random = Random::new(!seed);
    let collision = ["prc", "prnr", "prch", "prc", "prnr", "prch", "bgk", "trt", "cumulant"][random.pick(9)];
    let (is_ours, periodic) = (collision.starts_with("pr"), json!({ "type": "periodic" }));
    let r = if (is_ours || collision == "cumulant") && random.pick(4) > 0 {
        random.magnitude(ASPECT_RATIO)
    } else {
        1.0
    };
    let gamma = if is_ours && random.pick(3) > 0 { random.magnitude(UNIFORM_GAMMA) } else { 1.0 };
    let rates = ["paper", "stable", "wall-exact"][if is_ours { random.pick(3) } else { 0 }];
    let (sin, cos) = random.between(0.0, std::f64::consts::TAU).sin_cos();
    json!({
        "domain": { "size": [1.0, r], "cells": [UNIFORM_CELLS, UNIFORM_CELLS] },
        "boundary": { "left": periodic, "right": periodic, "bottom": periodic, "top": periodic },
        "fluid": { "reynolds": random.magnitude([10.0, 1000.0]) },
        "reference": { "velocity": 1.0 },
        "scheme": { "collision": collision, "gamma": gamma, "mach": gamma * random.magnitude(UNIFORM_SPEED), "rates": rates },
        "initial": { "velocity": [cos, sin], "seed": seed },
    })
}

/// The flow that a run's `family` and `draw` knobs ask for, if they do.
pub(super) fn drawn(settings: &[&(String, formats::Value)]) -> Result<Option<(Family, formats::Value)>> {
    let setting = |knob: &str| super::knobs::value_of(knob, settings);
    let family = setting("family").map_or(Ok(Family::Channel), |value| value.choice(&FAMILIES))?;
    let seed = setting("draw").map(|seed| seed.whole(0..=u64::from(u32::MAX))).transpose()?;
    Ok(seed.map(|seed| (family, formats::Value::from(&family.keys(seed, seed)).under(""))))
}

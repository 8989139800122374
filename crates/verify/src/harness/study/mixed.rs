//! Steady flows drawn at random with every kind of side, shape and drive, to test balances and symmetries.
//!
//! Each runs along x, is one unit wide, and has a speed of about 1. Its last axis may end in a plane of symmetry.

use serde_json::{Value, json};

use crate::random::Random;
use crate::vector::Vector;

/// The cells across, in two and in three dimensions.
const ACROSS: [[f64; 2]; 2] = [[18.0, 28.0], [10.0, 14.0]];
/// The cells along the flow.
const ALONG: [f64; 2] = [20.0, 36.0];
const LONG_CELLS: [f64; 2] = [4.0, 200.0];
const PLAIN_CELLS: [f64; 2] = [0.6, 2.0];
const STRAIGHT_REYNOLDS: [f64; 2] = [100.0, 2000.0];
/// On a cell's longer side, unless the flow is straight.
const CELL_REYNOLDS: [f64; 2] = [0.01, 3.0];

#[derive(Clone, Copy, PartialEq)]
enum Drive {
    Inlet,
    Pressure,
    Force,
    Wall,
}

struct Sketch {
    random: Random,
    dimensions: usize,
    length: f64,
    /// Its cells are many times as long as wide, and so must its obstacles be.
    is_long: bool,
    /// The high end of the last axis is a plane of symmetry.
    is_half: bool,
}

impl Sketch {
    fn one_in(&mut self, count: usize) -> bool {
        self.random.pick(count) == 0
    }

    fn shown(&self, vector: Vector) -> Value {
        json!(vector[..self.dimensions])
    }

    /// The two ends of the flow's axis.
    fn ends(&mut self, drive: Drive, head: f64, is_straight: bool) -> [Value; 2] {
        let outlet =
            |pressure: f64, mirror: bool| json!({ "type": "outlet", "pressure": pressure, "mirror": mirror });
        let (level, mirror) = (head * self.random.between(-5.0, 5.0), !is_straight && self.one_in(4));
        match (drive, self.random.pick(3)) {
            (Drive::Inlet, kind) => {
                let stays_level = is_straight || self.is_long || (self.is_half && self.dimensions == 2);
                let slant = if kind == 0 && !stays_level { 0.3 } else { 0.0 };
                let profile = if kind == 2 || is_straight { "parabolic" } else { "uniform" };
                [
                    json!({ "type": "inlet", "velocity": self.shown([1.0, slant, 0.0]), "profile": profile }),
                    outlet(level, mirror),
                ]
            }
            (Drive::Pressure, _) => [outlet(level + head, mirror), outlet(level, mirror)],
            (Drive::Wall, 0) if !is_straight => [json!({ "type": "wall" }), json!({ "type": "slip" })],
            (Drive::Wall, 1) if !is_straight => [outlet(level, mirror), outlet(level, mirror)],
            (Drive::Force | Drive::Wall, _) => [(); 2].map(|()| json!({ "type": "periodic" })),
        }
    }

    /// The sides of y and z. The bottom is a wall wherever nothing else would hold the flow back.
    fn flanks(&mut self, drive: Drive, outlet: &Value, is_straight: bool, is_held: bool) -> [Value; 4] {
        let named = |kind: &str| json!({ "type": kind });
        let mut sides = ["wall"; 4].map(named);
        let last = 2 * self.dimensions - 3;
        let is_free = drive != Drive::Wall && is_held;
        if self.is_half {
            sides[last] = named("slip");
        } else if self.one_in(3) && (is_free || self.dimensions == 3) {
            [sides[last - 1], sides[last]] = ["periodic"; 2].map(named);
        }
        let takes_flow = drive == Drive::Inlet && !is_straight && !self.is_long;
        sides[0] = match (self.random.pick(4), sides[0]["type"] == "wall") {
            (_, true) if drive == Drive::Wall => {
                json!({ "type": "wall", "velocity": self.shown([1.0, 0.0, 0.0]) })
            }
            (0, true) if takes_flow => {
                let seepage = self.random.between(-0.2, 0.2) / self.length;
                json!({ "type": "inlet", "velocity": self.shown([0.0, seepage, 0.0]) })
            }
            (1, true) if takes_flow => outlet.clone(),
            (2, true) if !is_straight => json!({ "type": "wall", "velocity": self.shown([0.3, 0.0, 0.0]) }),
            _ => sides[0].clone(),
        };
        sides
    }

    /// A body in one of two slots along the flow. It reaches a side at the low end of y or clears it well, and likewise
    /// a plane of symmetry, so that no gap is too narrow for the grid.
    fn obstacle(&mut self, slot: usize) -> Value {
        let (x, reach) = (
            self.length * (0.3 + 0.4 * slot as f64 + self.random.between(-0.03, 0.03)),
            self.random.between(0.13, 0.2),
        );
        let y = if self.one_in(3) { self.random.between(0.0, 0.1) } else { self.random.between(0.45, 0.55) };
        let mut centre = [x, y, self.random.between(0.45, 0.55)];
        let is_on_the_plane = self.is_half && self.one_in(2);
        if is_on_the_plane {
            centre[self.dimensions - 1] = 1.0;
        }
        let half =
            [if self.is_long { 0.1 * self.length } else { reach.min(0.12 * self.length) }, reach, reach];
        let at =
            |offset: Vector| json!([0, 1, 2].map(|a| centre[a] + offset[a] * half[a])[..self.dimensions]);
        let [ball, block] = if self.dimensions == 2 { ["circle", "rectangle"] } else { ["sphere", "box"] };
        let mut obstacle = match (self.random.pick(5), self.is_long) {
            (0, false) => json!({ "shape": ball, "centre": at([0.0; 3]), "radius": half[0] }),
            (1, false) if !is_on_the_plane => {
                let spin = if self.dimensions == 2 { json!(3.0) } else { json!([0.0, 1.0, 3.0]) };
                json!({ "shape": ball, "centre": at([0.0; 3]), "radius": half[0], "angular_velocity": spin })
            }
            (2, false) => json!({ "shape": block, "min": at([0.0, -1.0, -1.0]), "max": at([0.0, 1.0, 1.0]) }),
            (3, _) if !is_on_the_plane && self.dimensions == 2 => {
                json!({ "shape": "polygon", "points": [at([-1.0, -1.0, 0.0]), at([1.0, -0.8, 0.0]), at([0.2, 1.0, 0.0])] })
            }
            (3, false) if !is_on_the_plane => {
                json!({ "shape": "cylinder", "from": at([0.0, -0.5, -1.0]), "to": at([0.3, 0.5, 1.0]), "radius": 0.7 * half[0] })
            }
            _ => json!({ "shape": block, "min": at([-1.0; 3]), "max": at([1.0; 3]) }),
        };
        obstacle["staircase"] = json!(obstacle["shape"] == ball && self.one_in(4));
        obstacle
    }

    /// A pipe or a slot that reaches beyond both ends, and is not aligned with the cells.
    fn pipe(&mut self) -> Value {
        let (mut centre, radius) =
            ([0.0, 0.0, 0.0].map(|_: f64| self.random.between(0.48, 0.52)), self.random.between(0.4, 0.46));
        if self.is_half {
            centre[self.dimensions - 1] = 1.0;
        }
        let [from, to] = [-self.length, 2.0 * self.length];
        match self.dimensions {
            2 => {
                json!({ "shape": "rectangle", "min": [from, centre[1] - radius], "max": [to, centre[1] + radius], "invert": true })
            }
            _ => json!({
                "shape": "cylinder", "from": [from, centre[1], centre[2]], "to": [to, centre[1], centre[2]],
                "radius": radius, "invert": true,
            }),
        }
    }
}

/// The case that a seed stands for.
pub(super) fn draw(seed: u64) -> Value {
    let mut random = Random::new(seed.wrapping_mul(0x9e37_79b9) ^ 0x5eed);
    let (dimensions, is_straight, is_long) =
        (2 + usize::from(random.pick(3) == 0), random.pick(4) == 0, random.pick(4) == 0);
    let drive = [Drive::Inlet, Drive::Inlet, Drive::Pressure, Drive::Force, Drive::Wall][random.pick(5)];
    let [fewest, most] = ACROSS[dimensions - 2];
    let cells =
        [ALONG, [fewest, most], [fewest, most]].map(|[fewest, most]| random.between(fewest, most).round());
    let stretch = random.magnitude(if is_long { LONG_CELLS } else { PLAIN_CELLS });
    let (length, is_half) = (cells[0] * stretch / cells[1], random.pick(3) == 0);
    let cell_reynolds =
        random.magnitude(CELL_REYNOLDS) / if is_long { stretch.sqrt() } else { stretch.max(1.0) };
    let reynolds = if is_straight { random.magnitude(STRAIGHT_REYNOLDS) } else { cell_reynolds * cells[1] };
    let mut sketch = Sketch { random, dimensions, length, is_long, is_half };

    let has_pipe = drive != Drive::Wall && sketch.one_in(4);
    let count = if is_straight || has_pipe { 0 } else { sketch.random.pick(3) };
    let mut obstacles = Vec::from_iter((0..count).map(|slot| sketch.obstacle(slot)));
    obstacles.extend(has_pipe.then(|| sketch.pipe()));
    // About what gives a channel between two walls a highest speed of 1.
    let gradient = 8.0 / reynolds / if is_half { 4.0 } else { 1.0 };
    let [left, right] = sketch.ends(drive, gradient * length, is_straight);
    let [bottom, top, back, front] = sketch.flanks(
        drive,
        &right,
        is_straight || has_pipe,
        has_pipe || (count > 0 && drive == Drive::Inlet),
    );
    let has_one_level =
        bottom["type"] != "outlet" && !(is_half && dimensions == 2) && bottom["type"] != "periodic";
    let weight = if has_one_level && sketch.one_in(3) { -10.0 * gradient } else { 0.0 };
    let mut boundary = json!({ "left": left, "right": right, "bottom": bottom, "top": top });
    if dimensions == 3 {
        (boundary["back"], boundary["front"]) = (back, front);
    }
    let force = [if drive == Drive::Force { gradient } else { 0.0 }, weight, 0.0];
    json!({
        "domain": { "size": sketch.shown([length, 1.0, 1.0]), "cells": sketch.shown(cells) },
        "boundary": boundary,
        "fluid": { "viscosity": 1.0 / reynolds, "force": sketch.shown(force) },
        "reference": { "velocity": 1.0, "length": 1.0 },
        "obstacle": obstacles,
    })
}

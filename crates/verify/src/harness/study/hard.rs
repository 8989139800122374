//! Steady flows drawn at random from those that are hard to solve.
//!
//! Each is sketched along its own axes, which run along the flow, across it and along its span. Those are then dealt to x, y
//! and z. Its speed is about 1, and so is the width of its passage or the length of its body.

use serde_json::{Map, Value, json};

use crate::random::Random;
use crate::vector::{AXES, Vector};

const SIDE_NAMES: [[&str; 2]; 3] = [["left", "right"], ["bottom", "top"], ["back", "front"]];
/// One flow in so many has three dimensions.
const SPATIAL: usize = 5;
/// A thin flow's cells are so many times as long as its gap's.
const STRETCH: [f64; 2] = [5.0, 500.0];
/// On the cells across the fastest stream.
const MOST_CELL_REYNOLDS: f64 = 15.0;
/// The cells across a passage, in two and in three dimensions.
const ACROSS: [[f64; 2]; 2] = [[14.0, 24.0], [8.0, 11.0]];

pub(super) struct Sketch {
    random: Random,
    is_spatial: bool,
    /// The case's axis for each of its own.
    axes: [usize; 3],
    size: Vector,
    cells: Vector,
    viscosity: f64,
    /// Those that are not walls at rest.
    sides: Map<String, Value>,
    obstacles: Vec<Value>,
}

fn outlet(pressure: f64) -> Value {
    json!({ "type": "outlet", "pressure": pressure })
}

impl Sketch {
    fn one_in(&mut self, count: usize) -> bool {
        self.random.pick(count) == 0
    }

    fn dealt(&self, own: Vector) -> Vec<f64> {
        let mut vector = [0.0; 3];
        AXES.into_iter().for_each(|a| vector[self.axes[a]] = own[a]);
        vector[..2 + usize::from(self.is_spatial)].to_vec()
    }

    fn side(&mut self, axis: usize, end: usize, condition: Value) {
        self.sides.insert(SIDE_NAMES[self.axes[axis]][end].into(), condition);
    }

    fn ends(&mut self, axis: usize, condition: Value) {
        (0..2).for_each(|end| self.side(axis, end, condition.clone()));
    }

    fn inlet(&mut self, axis: usize, end: usize, mean: f64) {
        let profile = if self.one_in(3) { "uniform" } else { "developed" };
        self.side(axis, end, json!({ "type": "inlet", "mean_velocity": mean, "profile": profile }));
    }

    /// Through the whole span. It is a plate if it has no thickness.
    fn block(&mut self, along: [f64; 2], across: [f64; 2]) {
        let [min, max] = [0, 1].map(|end| self.dealt([along[end], across[end], end as f64 * self.size[2]]));
        let shape = if self.is_spatial { "box" } else { "rectangle" };
        self.obstacles.push(json!({ "shape": shape, "min": min, "max": max }));
    }

    fn polygon(&mut self, points: &[[f64; 2]]) {
        let points = Vec::from_iter(points.iter().map(|&[x, y]| self.dealt([x, y, 0.0])));
        self.obstacles.push(json!({ "shape": "polygon", "points": points }));
    }

    /// Cells for passages of width 1, and a viscosity at which they resolve a `peak` speed.
    fn resolve(&mut self, size: Vector, peak: f64) {
        let [few, many] = ACROSS[usize::from(self.is_spatial)];
        let across = self.random.between(few, many).round();
        (self.size, self.cells) = (size, size.map(|length| (length * across).round()));
        self.viscosity = peak / across / (MOST_CELL_REYNOLDS * self.random.magnitude([0.1, 1.0]));
    }

    /// A bearing, a long channel or a Hele-Shaw cell.
    pub fn thin(&mut self) {
        let (along, across) = if self.is_spatial { (24.0, 12.0) } else { (80.0, 24.0) };
        let cells = [along, across, along].map(|cells| (cells * self.random.between(0.7, 1.4)).round());
        let stretch = self.random.magnitude(STRETCH) / cells[1];
        let (length, span) = (cells[0] * stretch, cells[2] * stretch);
        (self.size, self.cells) = ([length, 1.0, span], cells);
        self.viscosity = 1.0 / self.random.magnitude([0.1, length.min(100.0)]);

        let (gap, start) = (self.random.between(0.35, 0.7), length * self.random.between(0.3, 0.7));
        self.ends(0, outlet(0.0));
        match self.random.pick(4) {
            0 => self.inlet(0, 0, gap),
            1 => self.side(0, 0, outlet(8.0 * self.viscosity * length)),
            drive => {
                self.side(1, 0, json!({ "type": "wall", "velocity": self.dealt([1.0, 0.0, 0.0]) }));
                if drive == 2 && self.one_in(2) {
                    self.ends(0, json!({ "type": "periodic" }));
                } else if self.is_spatial {
                    self.ends(2, outlet(0.0));
                }
            }
        }
        match (self.random.pick(4), self.is_spatial) {
            (0, _) => self.block([start, length], [gap, 1.0]),
            (1, _) => self.block([start, start + 0.2 * length], [gap, 1.0]),
            (2, false) => self.polygon(&[[0.0, 1.0], [length, gap], [length, 1.0]]),
            (_, false) => self.polygon(&[[0.1 * length, 1.0], [start, gap], [0.9 * length, 1.0]]),
            (_, true) => {
                let [from, to] =
                    [gap * self.random.pick(2) as f64, 1.0].map(|y| self.dealt([start, y, 0.45 * span]));
                let radius = 0.15 * length.min(span);
                self.obstacles.push(json!({ "shape": "cylinder", "from": from, "to": to, "radius": radius }));
            }
        }
    }

    /// A branch that leaves or joins a channel, or a bend.
    pub fn junction(&mut self) {
        let room = if self.is_spatial { 0.6 } else { 1.0 };
        let [before, after, branch] = [[1.5, 3.0], [3.0, 8.0], [3.0, 8.0]]
            .map(|[low, high]| (room * self.random.between(low, high)).round());
        let kind = self.random.pick(4);
        let length = before + 1.0 + if kind == 0 { 0.0 } else { after };
        self.resolve([length, 1.0 + branch, 1.0], if self.is_spatial { 2.0 } else { 1.5 });
        self.block([0.0, before], [1.0, 1.0 + branch]);
        self.side(1, 1, outlet(0.0));
        if kind == 0 {
            return self.inlet(0, 0, 1.0);
        }
        self.block([before + 1.0, length], [1.0, 1.0 + branch]);
        let (pressure, share) = (self.random.between(-0.2, 0.4), self.random.between(0.3, 0.7));
        self.side(0, 1, outlet(pressure));
        if kind == 1 {
            self.inlet(1, 1, 1.0 - share);
        }
        self.inlet(0, 0, if kind == 1 { share } else { 1.0 });
    }

    /// An orifice, a nozzle, a step or a plain pipe, which may be short.
    pub fn throat(&mut self) {
        let (kind, open) = (self.random.pick(6), self.random.between(0.4, 0.7));
        let (length, open) = if kind == 0 {
            (self.random.magnitude([0.5, 10.0]), 1.0)
        } else {
            (self.random.between(5.0, 12.0), open)
        };
        // The jet has the passage's cells, and a speed of about 1.
        let (length, width) = (length / open / if self.is_spatial { 1.5 } else { 1.0 }, 1.0 / open);
        self.resolve([length, width, 1.0], 1.5);
        self.cells[0] = (self.cells[0] / self.random.magnitude([1.0, 2.5])).round().max(8.0);
        let (start, jamb) =
            (length * self.random.between(0.15, 0.3), (width - 1.0) * self.random.between(0.2, 0.8));
        match kind {
            0 => {}
            1 => self.block([0.0, start], [0.0, width - 1.0]),
            2 => self.block([length - start, length], [0.0, width - 1.0]),
            3 if !self.is_spatial => {
                self.polygon(&[[0.4 * start, 0.0], [2.0 * start, 0.0], [start, width - 1.0]])
            }
            _ => {
                let end = start + if kind == 4 { 0.0 } else { self.random.between(0.1, 1.0) };
                self.block([start, end], [0.0, jamb]);
                self.block([start, end], [jamb + 1.0, width]);
            }
        }
        self.side(0, 1, outlet(0.0));
        // Behind a backward step the pressure rises, so a pressure there would speed the flow up without end.
        if self.one_in(3) && kind != 1 {
            let loss = if kind > 2 { 0.5 * (1.0 - open) } else { 0.0 };
            self.side(0, 0, outlet(loss + 12.0 * self.viscosity * length * open.powi(3)));
        } else {
            self.inlet(0, 0, if kind == 1 { 1.0 } else { open });
        }
    }

    /// A plate along a stream, or a blunt body in one.
    pub fn stream(&mut self) {
        let flank = if self.one_in(2) { outlet(0.0) } else { json!({ "type": "slip" }) };
        (1..2 + usize::from(self.is_spatial)).for_each(|axis| self.ends(axis, flank.clone()));
        self.side(0, 0, json!({ "type": "inlet", "velocity": self.dealt([1.0, 0.0, 0.0]) }));
        self.side(0, 1, outlet(0.0));
        let shift = self.random.between(0.45, 0.55);
        if !self.is_spatial && !self.one_in(3) {
            self.viscosity = 1.0 / self.random.magnitude([100.0, 1e4]);
            let layer = self.viscosity.sqrt();
            let (height, along) =
                (layer * self.random.between(20.0, 50.0), self.random.between(100.0, 200.0));
            (self.size, self.cells) =
                ([2.0, height, 1.0], [along.round(), (2.0 * height / layer).round(), 1.0]);
            return self.block([0.5, 1.5], [shift * height; 2]);
        }
        let (size, across) = if self.is_spatial { ([7.0, 4.0, 4.0], 6.0) } else { ([16.0, 8.0, 1.0], 10.0) };
        (self.size, self.cells) = (size, size.map(|length| length * across));
        self.viscosity = 1.0 / self.random.between(5.0, 45.0);
        let [x, y, z] = [0.3 * size[0], shift * size[1], 0.5 * size[2]];
        match (self.random.pick(3), self.is_spatial) {
            (0, false) => self.block([x, x], [y - 0.5, y + 0.5]),
            (1, false) => self.block([x - 0.5, x + 0.5], [y - 0.5, y + 0.5]),
            (_, is_spatial) => {
                let shape = if is_spatial { "sphere" } else { "circle" };
                self.obstacles
                    .push(json!({ "shape": shape, "centre": self.dealt([x, y, z]), "radius": 0.5 }));
            }
        }
    }
}

pub(super) fn draw(family: fn(&mut Sketch), seed: u64) -> Value {
    let mut random = Random::new(seed);
    let is_spatial = random.pick(SPATIAL) == 0;
    let turn = random.pick(2 + usize::from(is_spatial));
    let mut sketch = Sketch {
        random,
        is_spatial,
        axes: if is_spatial { AXES.map(|a| (a + turn) % 3) } else { [turn, 1 - turn, 2] },
        size: [1.0; 3],
        cells: [1.0; 3],
        viscosity: 1.0,
        sides: Map::new(),
        obstacles: Vec::new(),
    };
    family(&mut sketch);
    let cells = Vec::from_iter(sketch.dealt(sketch.cells).into_iter().map(|cells| cells as usize));
    json!({
        "domain": { "size": sketch.dealt(sketch.size), "cells": cells },
        "boundary": sketch.sides,
        "fluid": { "viscosity": sketch.viscosity },
        "reference": { "length": 1.0 },
        "obstacle": sketch.obstacles,
    })
}

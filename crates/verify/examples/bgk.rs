//! A plain BGK solver on D2Q9 and D3Q19, which `prc-lbm verify --solver` can call. It shares no code with ours.
//! `verification/mistakes` plants mistakes in it to score the portable suite.

use std::error::Error;
use std::fmt::Write;
use std::process::ExitCode;

use serde_json::Value;

/// The exit status that declines a run.
const DECLINED: u8 = 77;
/// A steady flow is looked at after every so many steps.
const INTERVAL: u64 = 200;
/// It has settled once it changes by less than this share of the tolerance in that time.
const SETTLED: f64 = 0.1;

/// It is given up after so many steps for each square of the cells along the longest side.
const STEPS_PER_SQUARE: usize = 16;

type Vector = [f64; 3];

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn vector(value: &Value) -> Vector {
    [0, 1, 2].map(|a| value[a].as_f64().unwrap_or(0.0))
}

/// The numbers in nested lists.
fn numbers(value: &Value) -> Vec<f64> {
    value
        .as_array()
        .map_or_else(|| Vec::from_iter(value.as_f64()), |items| items.iter().flat_map(numbers).collect())
}

/// Everything is in lattice units.
struct Solver {
    dimensions: usize,
    cells: [usize; 3],
    /// The opposite of a direction is its mirror image in this list.
    directions: Vec<Vector>,
    weights: Vec<f64>,
    omega: f64,
    force: Vector,
    /// The velocity of each side that is a wall, in the order left, right, bottom, top, back, front.
    walls: Vec<Option<Vector>>,
}

impl Solver {
    /// None for a run that needs more than square cells, walls, periodic sides and a uniform force.
    fn new(run: &Value, unit: f64) -> Option<Self> {
        let (lattice, sides) = (&run["lattice"], run["case"]["boundary"].as_object()?);
        let is_plain =
            ["r", "s", "gamma"].iter().all(|key| lattice[key].as_f64().is_none_or(|value| value == 1.0))
                && sides.values().all(|side| side["type"] == "wall" || side["type"] == "periodic")
                && run["case"]["obstacle"].is_null()
                && run["force"].is_null();
        let (dimensions, viscosity) = (sides.len() / 2, lattice["viscosity"].as_f64()?);
        let step = |k: usize| {
            [0, 1, 2].map(|a| if a < dimensions { (k / 3usize.pow(a as u32) % 3) as f64 - 1.0 } else { 0.0 })
        };
        let directions =
            Vec::from_iter((0..3usize.pow(dimensions as u32)).map(step).filter(|&c| dot(c, c) < 3.0));
        let by_length = if dimensions == 2 {
            [4.0 / 9.0, 1.0 / 9.0, 1.0 / 36.0]
        } else {
            [1.0 / 3.0, 1.0 / 18.0, 1.0 / 36.0]
        };
        let wall =
            |side: &Value| (side["type"] == "wall").then(|| vector(&side["velocity"]).map(|u| u / unit));
        is_plain.then(|| Self {
            dimensions,
            cells: vector(&lattice["cells"]).map(|count| (count as usize).max(1)),
            weights: directions.iter().map(|&c| by_length[dot(c, c) as usize]).collect(),
            directions,
            omega: 1.0 / (3.0 * viscosity + 0.5),
            force: vector(&lattice["force"]),
            walls: sides.values().map(wall).collect(),
        })
    }

    fn place(&self, node: usize) -> [usize; 3] {
        [node % self.cells[0], node / self.cells[0] % self.cells[1], node / self.cells[0] / self.cells[1]]
    }

    fn equilibrium(&self, q: usize, density: f64, velocity: Vector) -> f64 {
        let along = dot(self.directions[q], velocity);
        self.weights[q]
            * density
            * (1.0 + 3.0 * along + (4.5 * along * along - 1.5 * dot(velocity, velocity)))
    }

    /// The density, and the velocity with a share of the force in it.
    fn moments(&self, f: &[f64], share: f64) -> (f64, Vector) {
        let (mut density, mut momentum) = (0.0, self.force.map(|force| share * force));
        for (f, c) in f.iter().zip(&self.directions) {
            density += f;
            momentum = [momentum[0] + f * c[0], momentum[1] + f * c[1], momentum[2] + f * c[2]];
        }
        (density, momentum.map(|momentum| momentum / density))
    }

    /// With the forcing of Guo, Zheng and Shi (2002).
    fn collide(&self, before: &[f64], after: &mut [f64]) {
        let (density, velocity) = self.moments(before, 0.5);
        for (q, &c) in self.directions.iter().enumerate() {
            let push = dot(c, self.force);
            let source =
                self.weights[q] * (3.0 * (push - dot(velocity, self.force)) + 9.0 * dot(c, velocity) * push);
            after[q] = before[q]
                + self.omega * (self.equilibrium(q, density, velocity) - before[q])
                + (1.0 - 0.5 * self.omega) * source;
        }
    }

    /// Where a population comes from, and what a wall adds to it. Walls bounce it back half-way, and a lid's corners are at rest.
    fn link(&self, node: usize, q: usize) -> (usize, Option<f64>) {
        let (count, c) = (self.directions.len(), self.directions[q]);
        let from = [0, 1, 2].map(|a| self.place(node)[a] as f64 - c[a]);
        let crossed = (0..self.dimensions).filter(|&a| from[a] < 0.0 || from[a] >= self.cells[a] as f64);
        let wall = crossed
            .map(|a| 2 * a + usize::from(from[a] > 0.0))
            .find_map(|side| Some((side, self.walls[side]?)));
        let [x, y, z] = [0, 1, 2].map(|a| from[a].rem_euclid(self.cells[a] as f64) as usize);
        match wall {
            Some((_side, velocity)) => {
                (node * count + count - 1 - q, Some(6.0 * self.weights[q] * dot(c, velocity)))
            }
            None => ((x + self.cells[0] * (y + self.cells[1] * z)) * count + q, None),
        }
    }

    fn velocities(&self, f: &[f64]) -> Vec<Vector> {
        f.chunks(self.directions.len()).map(|f| self.moments(f, 0.5).1).collect()
    }

    fn solve(&self, run: &Value, unit: f64) -> Option<Vec<Vector>> {
        let (count, nodes) = (self.directions.len(), self.cells.iter().product::<usize>());
        let (start, density) = (
            ["density", "ux", "uy", "uz"].map(|name| numbers(&run["start"][name])),
            run["units"]["density"].as_f64()?,
        );
        let first = |node: usize, q: usize| {
            let velocity = [1, 2, 3].map(|field| start[field].get(node).map_or(0.0, |u| u / unit));
            self.equilibrium(q, start[0].get(node).map_or(1.0, |rho| rho / density), velocity)
        };
        let links = Vec::from_iter((0..nodes * count).map(|k| self.link(k / count, k % count)));
        let mut f = Vec::from_iter((0..nodes * count).map(|k| first(k / count, k % count)));
        let (steps, limits) = (run["steps"].as_u64(), &run["case"]["run"]);
        let least_change = SETTLED * limits["tolerance"].as_f64()? * run["lattice"]["velocity"].as_f64()?;
        let most_steps = (STEPS_PER_SQUARE * self.cells.iter().max()?.pow(2)) as u64;
        let (mut after, mut earlier) = (f.clone(), self.velocities(&f));
        for step in 1..=steps.unwrap_or(most_steps) {
            f.chunks(count)
                .zip(after.chunks_mut(count))
                .for_each(|(before, after)| self.collide(before, after));
            let arriving = |&(from, push): &(usize, Option<f64>)| after[from] + push.unwrap_or(0.0);
            f = links.iter().map(arriving).collect();
            if steps.is_none() && step % INTERVAL == 0 {
                let now = self.velocities(&f);
                if !now
                    .as_flattened()
                    .iter()
                    .zip(earlier.as_flattened())
                    .any(|(a, b)| (a - b).abs() > least_change)
                {
                    break;
                }
                earlier = now;
            }
        }
        Some(self.velocities(&f))
    }
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let [request, folder] = [1, 2].map(|k| std::env::args().nth(k).ok_or("usage: bgk RUN.json FOLDER"));
    let run: Value = serde_json::from_slice(&std::fs::read(request?)?)?;
    let unit = run["units"]["velocity"].as_f64().ok_or("RUN.json has no units")?;
    let Some(solver) = Solver::new(&run, unit) else {
        println!("only square cells at gamma = 1, with walls, periodic sides and a uniform force");
        return Ok(ExitCode::from(DECLINED));
    };
    let (velocities, spacing) =
        (solver.solve(&run, unit).ok_or("RUN.json is not whole")?, vector(&run["lattice"]["spacing"]));
    let mut table = String::from(if solver.dimensions == 2 { "x,ux,y,uy" } else { "x,ux,y,uy,z,uz" });
    for (node, velocity) in velocities.iter().enumerate() {
        for a in 0..solver.dimensions {
            let (position, speed) = ((solver.place(node)[a] as f64 + 0.5) * spacing[a], velocity[a] * unit);
            write!(table, "{}{position},{speed:e}", if a == 0 { '\n' } else { ',' })?;
        }
    }
    std::fs::write(format!("{}/fields.csv", folder?), table)?;
    Ok(ExitCode::SUCCESS)
}

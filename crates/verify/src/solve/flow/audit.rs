//! A flow's audit: whether it keeps its mass and its momentum, and whether its grid resolves it.

use prc_lbm_kernel::Side;
use serde::Serialize;

use super::Flow;
use super::resolution::Resolution;
use crate::solve::case::Obstacle;
use crate::vector::{AXES, Vector, moved, norm};
use crate::words::{brief, in_per_cent};

/// The most imbalance of mass, and that of momentum. A run that has converged is a hundred times closer.
const MOST_IMBALANCE: [f64; 2] = [1e-3, 1e-2];
/// The error that the tolerance leaves in the fields may show in a balance this many times over.
const UNCONVERGED: f64 = 10.0;
/// A ripple above this share of the highest speed is worth a warning, and one above this fails the audit.
const MOST_RIPPLE: [f64; 2] = [0.01, 0.03];
/// A ripple that convection makes shrinks by (Re − 2)/(Re + 2) from cell to cell. Below this cell Reynolds number it is
/// gone within a few nodes, and a zigzag is the true flow round small bodies.
const RIPPLING_REYNOLDS: f64 = 6.0;
/// Narrow gaps matter once they cause more than this share of the friction.
const MOST_NARROW_SHARE: f64 = 0.5;

/// The figures, as `summary.json` has them.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// The net flow through all sides over the inflow.
    pub mass_imbalance: f64,
    /// The net force on the fluid over the largest of its parts.
    pub momentum_imbalance: f64,
    /// The signs of too coarse a grid.
    #[serde(flatten)]
    pub resolution: Resolution,
    /// Why the balances of a steady flow do not close.
    #[serde(skip)]
    pub imbalances: Vec<String>,
    /// Why the grid does not resolve the flow.
    #[serde(skip)]
    pub failures: Vec<String>,
    /// Where it barely does.
    #[serde(skip)]
    pub doubts: Vec<String>,
}

/// What is left over of a sum, with the size of its parts and what the run's tolerance can account for.
struct Balance {
    net: f64,
    scale: f64,
    slack: f64,
}

impl Balance {
    /// Parts that are no larger than the slack are noise, and so is their sum.
    fn imbalance(&self) -> f64 {
        if self.net == 0.0 { 0.0 } else { self.net / self.scale.max(self.slack) }
    }

    fn fails(&self, limit: f64) -> bool {
        self.net > limit * self.scale + self.slack
    }
}

impl Flow<'_> {
    /// The sum of the force over so many fluid nodes, and that of the sizes of its part that varies, in lattice units.
    fn body_force(&self, fluid: f64) -> (Vector, Vector) {
        let (case, domain) = (self.setup.case(), self.setup.domain());
        let (mut sum, mut sizes) = (self.setup.scheme().force().map(|force| force * fluid), [0.0; 3]);
        if case.fluid.force.constant().is_none() {
            let (uniform, mut values) =
                (case.force(), case.fluid.force.program().rows(case.row_positions(), self.time()));
            for row in 0..domain.rows() {
                let [_, y, z] = case.position(domain.node(row, 0));
                let lines = values.at([y, z]);
                for i in (0..case.cells[0]).filter(|&i| domain.is_fluid(domain.node(row, i))) {
                    let force = self.setup.units().lattice_force(AXES.map(|a| lines[a][i] - uniform[a]));
                    (sum, sizes) = (moved(sum, 1.0, force), moved(sizes, 1.0, force.map(f64::abs)));
                }
            }
        }
        (sum, sizes)
    }

    /// Those of mass and momentum, in lattice units.
    fn balances(&self, highest_speed: f64) -> [Balance; 2] {
        let (case, scheme, sides) =
            (self.setup.case(), self.setup.scheme(), self.simulation.side_exchanges());
        let (h, fluid) = (scheme.spacing(), self.setup.domain().fluid_nodes() as f64);
        let (body, field) = self.body_force(fluid);
        let [body, field] =
            [body.map(|force| -force), field].map(|force| force.map(|part| part * h[1] * h[2]));
        let loads = self.simulation.obstacle_loads().into_iter().map(|[force, _]| force);
        let on_obstacles =
            loads.fold(([0.0; 3], 0.0), |(sum, sizes), force| (moved(sum, 1.0, force), sizes + norm(force)));
        let forces: Vec<Vector> = sides.iter().map(|side| side.force).chain([body, on_obstacles.0]).collect();

        let speed = highest_speed.max(case.velocity) / self.setup.units().velocity;
        let error = UNCONVERGED * case.run.tolerance * speed;
        let area = case.axes().map(|a| {
            Side::ends(a)[0].tangents().map(|t| case.cells[t] as f64 * h[t]).iter().product::<f64>()
        });
        let area = area.fold(0.0, f64::max);
        let mass = Balance {
            net: sides.iter().map(|side| side.outflow).sum::<f64>().abs(),
            scale: sides.iter().map(|side| side.inflow).sum(),
            slack: error * area,
        };
        let momentum = Balance {
            net: norm(forces.iter().fold([0.0; 3], |sum, &force| moved(sum, 1.0, force))),
            scale: forces.into_iter().map(norm).fold(on_obstacles.1.max(norm(field)), f64::max),
            slack: error * area * scheme.gamma() * scheme.sound_speed_squared().sqrt(),
        };
        [mass, momentum]
    }

    pub(crate) fn audit(&self) -> Audit {
        let (case, resolution) = (self.setup.case(), self.resolution());
        let [mass, momentum] = self.balances(resolution.highest_speed);
        let mut audit = Audit {
            mass_imbalance: mass.imbalance(),
            momentum_imbalance: momentum.imbalance(),
            imbalances: Vec::new(),
            failures: Vec::new(),
            doubts: Vec::new(),
            resolution,
        };
        // The obstacles of a manufactured solution let fluid through, and its inlets balance only as the grid is refined.
        if self.setup.steps().is_none() && case.manufactured().is_none() {
            audit.imbalances.extend(mass.fails(MOST_IMBALANCE[0]).then(|| {
                format!(
                    "the flows through the sides leave {} of the inflow unaccounted for",
                    in_per_cent(mass.imbalance())
                )
            }));
            audit.imbalances.extend(momentum.fails(MOST_IMBALANCE[1]).then(|| {
                format!(
                    "the forces on the fluid leave {} of the largest unbalanced",
                    in_per_cent(momentum.imbalance())
                )
            }));
        }
        let Resolution { ripple, ripple_place, cell_reynolds, narrow_shares: [closed, narrow], .. } =
            &audit.resolution;
        if *ripple > MOST_RIPPLE[0] && *cell_reynolds > RIPPLING_REYNOLDS {
            let list = if *ripple > MOST_RIPPLE[1] { &mut audit.failures } else { &mut audit.doubts };
            list.push(format!(
                "the velocity ripples from node to node by {} of the highest speed {ripple_place}, and the cell Reynolds number reaches {}; use more `domain.cells`",
                in_per_cent(*ripple),
                brief(*cell_reynolds)
            ));
        }
        // The pixels of a mask are the geometry itself, and a finer grid would find no other.
        let is_hopeless = *closed > MOST_NARROW_SHARE && !case.obstacles.iter().any(Obstacle::is_rough);
        if *narrow > MOST_NARROW_SHARE && !case.watches_mean_flow() {
            let (list, share, nodes) = match is_hopeless {
                true => (&mut audit.failures, closed, Resolution::NARROW_GAPS[0]),
                false => (&mut audit.doubts, narrow, Resolution::NARROW_GAPS[1]),
            };
            list.push(format!(
                "{} of the friction arises in gaps that are at most {nodes} nodes wide; use more `domain.cells`",
                in_per_cent(*share)
            ));
        }
        audit
    }
}

//! The memory that a lattice and its solvers take.

use super::{Solver, anderson, march};
use crate::domain::Domain;
use crate::grid::Buffer;
use crate::lattice::{DIRECTIONS, Q};
use crate::simd::pitch;
use crate::simulation::Simulation;

/// The bytes for each link into an obstacle: its rule, its gauge and its share of the gradient's stencil …
const LINK: f64 = 300.0;
/// … and for multigrid, the same on the coarse levels and the transfers beside the wall.
const COARSE_LINK: f64 = 300.0;
/// The links are counted in about this many rows.
const SAMPLED_ROWS: usize = 200;
/// The longest histories, without and with multigrid, that keep a search below 1 kB per node.
const DEPTHS: [usize; 2] = [14, 10];

/// Estimates in bytes, for one of the ranks that share a grid.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct Footprint {
    cells: [usize; 2],
    links: f64,
    lattice: f64,
    samples: f64,
    leaks: bool,
    /// The solvers beside marching that can run: Anderson mixing and multigrid.
    can_run: [bool; 2],
}

fn links_into_obstacles(domain: &Domain) -> usize {
    let stride = (domain.cells()[1] / SAMPLED_ROWS) | 1;
    let in_row = |j: usize| {
        let links =
            domain.boundary_columns(j).into_iter().flat_map(|i| DIRECTIONS.map(|step| ([i, j], step)));
        links.filter(|&(node, step)| step != [0; 2] && domain.cut(node, step).is_some()).count()
    };
    let rows = if domain.obstacle_count() > 0 { domain.cells()[1] } else { 0 };
    stride * (stride / 2..rows).step_by(stride).map(in_row).sum::<usize>()
}

impl Footprint {
    /// That of a domain.
    pub fn of(domain: &Domain, ranks: usize) -> Self {
        let ([nx, ny], ranks) = (domain.cells(), ranks.max(1));
        let links = (links_into_obstacles(domain) / ranks) as f64;
        Self {
            cells: [nx, ny],
            links,
            lattice: Simulation::memory_needed([nx, ny.div_ceil(ranks)]) + LINK * links,
            samples: march::most_bytes(domain),
            leaks: domain.leaks(),
            can_run: [ranks == 1, ranks == 1 && domain.has_friction()],
        }
    }

    /// The lattice with its boundary links.
    pub fn lattice(&self) -> f64 {
        self.lattice
    }

    /// The lattice and the first choice of `solver` that fits into `limit`; if none does, its smallest.
    pub fn with(&self, solver: Solver, limit: f64) -> f64 {
        let fitted = |multigrid: bool| Some(self.mixing(multigrid, self.depth_within(limit, multigrid)?));
        let marching = self.lattice + self.samples;
        match solver {
            Solver::March => marching,
            Solver::Anderson => fitted(false).unwrap_or(self.mixing(false, 1)),
            Solver::Multigrid => fitted(true).unwrap_or(self.mixing(true, 1)),
            Solver::Auto => {
                let possible = [true, false].into_iter().filter(|&kind| self.can_run[usize::from(kind)]);
                possible.filter_map(fitted).next().unwrap_or(marching)
            }
        }
    }

    /// The history that fits into `limit`; none if not even a short one does.
    pub(super) fn depth_within(&self, limit: f64, with_multigrid: bool) -> Option<usize> {
        (1..=DEPTHS[usize::from(with_multigrid)]).rfind(|&depth| self.mixing(with_multigrid, depth) <= limit)
    }

    fn mixing(&self, with_multigrid: bool, depth: usize) -> f64 {
        let nodes = self.cells[0] as f64 * self.cells[1] as f64;
        let history = (anderson::BYTES[0] + depth * anderson::BYTES[1]) as f64 * nodes;
        // Beside the history there is the best state so far.
        self.lattice + history + field(self.cells) + if with_multigrid { self.levels() } else { 0.0 }
    }

    /// The fine grid has a scratch field and may have a source. A coarse one has its lattice and three fields.
    fn levels(&self) -> f64 {
        let halved = |cells: &[usize; 2]| (cells != &[1, 1]).then(|| cells.map(|n| n.div_ceil(2)));
        let coarse = std::iter::successors(halved(&self.cells), halved);
        (1.0 + f64::from(u8::from(self.leaks))) * field(self.cells)
            + coarse.map(|cells| Simulation::memory_needed(cells) + 3.0 * field(cells)).sum::<f64>()
            + COARSE_LINK * self.links
    }
}

/// A copy of all populations.
fn field([nx, ny]: [usize; 2]) -> f64 {
    Buffer::resident_bytes(Q as f64 * pitch(nx) as f64 * ny as f64)
}

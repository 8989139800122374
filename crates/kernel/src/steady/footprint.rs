//! The memory that a lattice and its solvers take.

use super::{Solver, anderson, sample};
use crate::domain::Domain;
use crate::grid::Buffer;
use crate::lattice::{Index, Lattice};
use crate::simd::pitch;

/// The bytes for each link into an obstacle: its rule, its gauge and its share of the gradient's stencil …
const LINK: f64 = 260.0;
/// … and for multigrid, the same on the coarse levels and the transfers beside the wall.
const COARSE_LINK: f64 = 340.0;
/// The links are counted in about this many rows.
const SAMPLED_ROWS: usize = 200;
/// The longest histories, without and with multigrid, that keep a search below 1 kB per node of D2Q9.
const DEPTHS: [usize; 2] = [14, 10];

/// Estimates in bytes, for one of the ranks that share a grid.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct Footprint {
    velocities: Lattice,
    cells: Index,
    links: f64,
    lattice: f64,
    samples: f64,
    leaks: bool,
    /// The solvers beside marching that can run: Anderson mixing and multigrid.
    can_run: [bool; 2],
}

/// The bytes that time stepping needs on a grid without obstacles, to within a few per cent.
#[doc(hidden)]
pub fn lattice_bytes(lattice: Lattice, cells: [usize; 3]) -> f64 {
    let ([nx, ny, nz], node) = (cells.map(|n| n as f64), (size_of::<f64>() * lattice.q()) as f64);
    // Lines are padded, there are ghosts, halos and scratch rows, and each row and column has its boundary links.
    match lattice {
        Lattice::D2Q9 => node * (nx + 12.0) * (ny + 6.0 + ny.min(60.0)) + 600.0 * nx + 300.0 * ny,
        Lattice::D3Q27 => {
            node * ((nx / 8.0).ceil() * 8.0 + 4.0) * (ny + 1.0) * (nz + 2.0 + nz.min(6.0)) + 200.0 * ny * nz
        }
    }
}

fn links_into_obstacles(domain: &Domain) -> usize {
    // In three dimensions the stride must not fall in step with the planes.
    let is_unlike = |stride: &usize| {
        (2..=*stride).all(|k| !stride.is_multiple_of(k) || !domain.height().is_multiple_of(k))
    };
    let stride = ((domain.rows() / SAMPLED_ROWS) | 1..).step_by(2).find(is_unlike).unwrap_or(1);
    let rows = if domain.obstacle_count() > 0 { domain.rows() } else { 0 };
    stride * (stride / 2..rows).step_by(stride).map(|row| domain.cut_links(row).count()).sum::<usize>()
}

impl Footprint {
    /// That of a domain.
    pub fn of(domain: &Domain, ranks: usize) -> Self {
        let (mut band, ranks) = (domain.cells_3d(), ranks.max(1));
        band[domain.last_axis()] = domain.layers().div_ceil(ranks);
        let links = (links_into_obstacles(domain) / ranks) as f64;
        Self {
            velocities: domain.lattice(),
            cells: domain.cells_3d(),
            links,
            lattice: lattice_bytes(domain.lattice(), band) + LINK * links,
            samples: sample::most_bytes(domain),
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
        let nodes = self.cells.map(|n| n as f64).iter().product::<f64>();
        let history = anderson::bytes_per_node(self.velocities, depth) as f64 * nodes;
        // Beside the history there is the best state so far.
        self.lattice + history + self.field(self.cells) + if with_multigrid { self.levels() } else { 0.0 }
    }

    /// The fine grid has a scratch field and may have a source. A coarse one has its lattice and three fields.
    fn levels(&self) -> f64 {
        let halved = |cells: &Index| (cells != &[1; 3]).then(|| cells.map(|n| n.div_ceil(2)));
        let coarse = std::iter::successors(halved(&self.cells), halved);
        (1.0 + f64::from(u8::from(self.leaks))) * self.field(self.cells)
            + coarse.map(|cells| lattice_bytes(self.velocities, cells) + 3.0 * self.field(cells)).sum::<f64>()
            + COARSE_LINK * self.links
    }

    /// A copy of all populations.
    fn field(&self, [nx, ny, nz]: Index) -> f64 {
        Buffer::resident_bytes((self.velocities.q() * pitch(nx)) as f64 * ny as f64 * nz as f64)
    }
}

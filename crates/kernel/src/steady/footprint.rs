//! The memory that a lattice and its solvers take.

use super::multigrid::{CutLinks, Tuning, are_pores, halved, mixed_moments, useful_depth};
use super::{Solver, anderson, multigrid, sample};
use crate::domain::Domain;
use crate::lattice::{AXES, Index, Lattice};
use crate::level::{Basis, largest_block, pitch, resident};
use crate::precision::Precision;
use crate::scheme::Scheme;

/// The bytes for each link into an obstacle that plain bounce-back serves.
const BOUNCE_BACK: f64 = 6.0;
/// The bytes for each population of a sparse lattice with which it streams.
const SWAPS: f64 = 1.0;
/// The bytes for the tables of each of its rows.
const SPARSE_ROW: f64 = 500.0;
/// The bytes for each node of an inlet or an outlet.
const OPEN_NODE: f64 = 450.0;
/// The bytes for each link that takes a sum of terms.
const SUMMED_LINK: f64 = 310.0;
/// The bytes for each link's share of the density gradient's stencil.
const STENCIL: f64 = 110.0;
/// The bytes for each link that the transfers add.
const COARSE_LINK: f64 = 150.0;
/// The bytes for each fluid node of the whole grid that it takes to set up a network of pores.
const NETWORK_NODE: f64 = 40.0;

/// Estimates in bytes, for one of the ranks that share a grid.
#[derive(Debug, Clone, Copy)]
pub struct Footprint {
    lattice: f64,
    samples: f64,
    /// What mixing takes without a history, and for each entry of one.
    mixing: [f64; 2],
    /// What multigrid adds to that.
    levels: f64,
    has_multigrid: bool,
    /// The longest histories, without and with multigrid.
    depths: [usize; 2],
}

/// The bytes that time stepping needs on a grid without obstacles, to within a few per cent.
pub fn lattice_bytes(lattice: Lattice, cells: [usize; 3], precision: Precision) -> f64 {
    let ([nx, ny, nz], node) = (cells.map(|n| n as f64), (precision.bytes() * lattice.q()) as f64);
    // Lines are padded, there are ghosts, halos and scratch rows, and each row and column has its boundary links.
    match lattice {
        Lattice::D2Q9 => node * (nx + 12.0) * (ny + 6.0 + ny.min(60.0)) + 600.0 * nx + 300.0 * ny,
        Lattice::D3Q27 => {
            node * (precision.padded(cells[0]) as f64 + 4.0) * (ny + 1.0) * (nz + 2.0 + nz.min(6.0))
                + 400.0 * ny * nz
        }
    }
}

/// The cells of the coarse levels, as far as they can be foreseen, and whether pores end them.
fn coarse_cells(scheme: &Scheme, domain: &Domain, links: &CutLinks) -> (Vec<Index>, bool) {
    let (all, mut levels) = (domain.cells(), Vec::new());
    loop {
        let cells = levels.last().copied().unwrap_or(all);
        let growth = AXES.map(|a| all[a] as f64 / cells[a] as f64);
        if are_pores(links.mean_width(domain, growth), scheme.lambda() / 2f64.powi(levels.len() as i32)) {
            return (levels, true);
        }
        let sides = AXES.map(|a| scheme.spacing()[a] * growth[a]);
        match halved(domain, cells, sides, Tuning::FAST.min_cells) {
            Some(coarse) => levels.push(coarse),
            None => return (levels, false),
        }
    }
}

impl Footprint {
    /// That of a scheme on a domain.
    pub fn of(scheme: &Scheme, domain: &Domain, ranks: usize) -> Self {
        let (velocities, share) = (domain.lattice(), 1.0 / ranks.max(1) as f64);
        let block = |cells: Index| largest_block(velocities, cells, ranks);
        let (precision, porosity) = (scheme.precision(), domain.fluid_nodes() as f64 / domain.nodes() as f64);
        let stored = |cells: Index| {
            let [nx, ny, nz] = block(cells);
            [if domain.is_sparse() { (porosity * nx as f64).ceil() as usize } else { nx }, ny, nz]
        };
        let lattice = |cells: Index| {
            let [nx, ny, nz] = stored(cells);
            // A row is padded by half a vector on average.
            let line = (precision.bytes() * (nx + precision.per_cache_line() / 2)) as f64 + SWAPS * nx as f64;
            let sparse = (velocities.q() as f64 * line + SPARSE_ROW) * (ny * nz) as f64;
            if domain.is_sparse() { sparse } else { lattice_bytes(velocities, block(cells), precision) }
        };
        let field = |cells: Index, lines: usize| {
            let [nx, ny, nz] = stored(cells);
            resident((size_of::<f64>() * lines * pitch(nx)) as f64 * ny as f64 * nz as f64)
        };
        let forces = |cells: Index| field(cells, velocities.dimensions() * domain.force_fields());
        let (cut, cells) = (&CutLinks::count(scheme, domain), domain.cells());
        let (links, bounce_backs) = (cut.all, cut.bounce_backs);
        let stencil = if scheme.has_density_gradient() { STENCIL } else { 0.0 };
        let link_bytes = OPEN_NODE * domain.open_nodes() as f64
            + BOUNCE_BACK * bounce_backs
            + SUMMED_LINK * (links - bounce_backs)
            + stencil * links;

        let (basis, fluid) = (mixed_moments(scheme, domain), domain.fluid_nodes() as f64);
        let history = |depth| {
            let rows = (anderson::bytes_per_row(depth) * domain.rows()) as f64;
            (anderson::bytes_per_node(&basis, depth) as f64 * fluid + rows) * share
        };
        let (coarse, has_pores) = coarse_cells(scheme, domain, cut);
        let level = |&cells: &Index| {
            lattice(cells)
                + forces(cells)
                + field(cells, velocities.q())
                + 2.0 * field(cells, Basis::new(scheme).count())
        };
        let volume = |cells: &Index| cells.iter().product::<usize>() as f64 / domain.nodes() as f64;
        let surface = |cells: &Index| volume(cells).powf(1.0 - 1.0 / velocities.dimensions() as f64);
        let curved = SUMMED_LINK * (links - bounce_backs) * coarse.iter().map(surface).sum::<f64>();
        let transfers = if coarse.is_empty() { 0.0 } else { (COARSE_LINK * links + curved) * share };
        let coarsest = volume(coarse.last().unwrap_or(&cells));
        let network = if has_pores { NETWORK_NODE * fluid * coarsest } else { 0.0 };
        let cut_through = AXES.into_iter().filter(|&a| block(cells)[a] < cells[a]);
        Self {
            lattice: lattice(cells) + link_bytes * share + forces(cells),
            samples: sample::most_bytes(domain),
            mixing: [field(cells, basis.count()) + history(0), history(1) - history(0)],
            levels: coarse.iter().map(level).sum::<f64>() + transfers + network,
            depths: [false, true].map(|with_multigrid| useful_depth(scheme, with_multigrid)),
            has_multigrid: multigrid::objection(domain, cut_through.map(|a| block(cells)[a]).min()).is_none(),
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
            Solver::Auto => fitted(true).filter(|_| self.has_multigrid).or(fitted(false)).unwrap_or(marching),
        }
    }

    /// The history that fits into `limit`; none if not even a short one does.
    pub(super) fn depth_within(&self, limit: f64, with_multigrid: bool) -> Option<usize> {
        (1..=self.depths[usize::from(with_multigrid)])
            .rfind(|&depth| self.mixing(with_multigrid, depth) <= limit)
    }

    fn mixing(&self, with_multigrid: bool, depth: usize) -> f64 {
        self.lattice
            + self.mixing[0]
            + depth as f64 * self.mixing[1]
            + if with_multigrid { self.levels } else { 0.0 }
    }
}

//! A lattice that can be set, advanced and read.

use std::num::NonZeroUsize;
use std::sync::Arc;

use crate::collision::Collider;
use crate::domain::Domain;
use crate::error::{Divergence, Error, require};
use crate::grid::{Grid, Hardware, Ranks};
use crate::lattice::{DIRECTIONS, Q};
use crate::node::Node;
use crate::scheme::Scheme;
use crate::simd::Kernel;

/// The most threads that one simulation takes.
pub const MAX_THREADS: usize = 1024;

/// Added to every initial density. It is far below round-off, but swallows the ever smaller
/// values at the front of a disturbance, whose subnormal arithmetic is slow on many CPUs.
const DENSITY_FLOOR: f64 = 1e-30;

/// Chooses how a [`Simulation`] is computed. For a given kernel, no choice changes a bit of the result.
#[must_use]
pub struct SimulationBuilder {
    scheme: Scheme,
    domain: Domain,
    kernel: Kernel,
    threads: Option<usize>,
    steps_per_pass: Option<usize>,
    ranks: Option<Arc<dyn Ranks>>,
}

impl SimulationBuilder {
    /// The kernel; by default the fastest for this CPU.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// A fixed number of threads. By default there are as many as the grid and the free cores
    /// make worthwhile, or one on each of several ranks.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// The most steps per pass through memory, rounded down to 1, 2, 4, 8 or 16.
    pub fn steps_per_pass(self, steps: usize) -> Self {
        Self { steps_per_pass: Some(steps), ..self }
    }

    /// Shares the grid with other processes, each of which builds the same simulation.
    pub fn ranks(self, ranks: Arc<dyn Ranks>) -> Self {
        Self { ranks: (ranks.count() > 1).then_some(ranks), ..self }
    }

    /// Allocates the lattice, with fluid at rest at density 1.
    pub fn build(self) -> Result<Simulation, Error> {
        let threads = self.threads.unwrap_or_else(|| {
            let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get).min(MAX_THREADS);
            if self.ranks.is_some() { 1 } else { cores.min(Hardware::useful_threads(self.domain.nodes())) }
        });
        require(
            (1..=MAX_THREADS).contains(&threads),
            "the number of threads",
            threads as f64,
            "from 1 to 1024",
        )?;
        let pool =
            (threads > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build()).transpose();
        let pool =
            pool.map_err(|error| Error::Unsupported(format!("cannot start {threads} threads: {error}")))?;
        let hardware = Hardware {
            kernel: self.kernel.resolved(),
            pool: pool.map(Arc::new),
            adaptive: self.threads.is_none(),
            steps_per_pass: self.steps_per_pass,
            ranks: self.ranks,
        };
        let grid = Grid::new(self.scheme, self.domain, hardware)?;
        let mut simulation = Simulation { grid, mean_excess: DENSITY_FLOOR, inherited_forces: None };
        simulation.come_to_rest();
        Ok(simulation)
    }
}

/// The populations of a [`Domain`] under a [`Scheme`], in lattice units.
pub struct Simulation {
    pub(crate) grid: Grid,
    /// The mean of ρ − 1 at the start.
    pub(crate) mean_excess: f64,
    /// A step that another process took, and its forces.
    pub(crate) inherited_forces: Option<(u64, Vec<[f64; 2]>)>,
}

impl Simulation {
    /// Starts to set up a simulation.
    pub fn builder(scheme: Scheme, domain: Domain) -> SimulationBuilder {
        SimulationBuilder {
            scheme,
            domain,
            kernel: Kernel::Auto,
            threads: None,
            steps_per_pass: None,
            ranks: None,
        }
    }

    /// The bytes that time stepping needs on a grid without obstacles, to within a few per cent.
    pub fn memory_needed([nx, ny]: [usize; 2]) -> f64 {
        // Lines are padded, there are halos and scratch rows, and each row and column has its boundary links.
        let (nx, ny) = (nx as f64, ny as f64);
        72.0 * (nx + 12.0) * (ny + 24.0 + ny.min(140.0)) + 600.0 * (nx + ny)
    }

    /// The parameters.
    pub fn scheme(&self) -> &Scheme {
        &self.grid.scheme
    }

    /// The grid and its boundaries.
    pub fn domain(&self) -> &Domain {
        &self.grid.domain
    }

    /// The kernel in use; never [`Kernel::Auto`].
    pub fn kernel(&self) -> Kernel {
        self.grid.hardware.kernel
    }

    /// The threads among which this process's rows are divided.
    pub fn threads(&self) -> usize {
        self.grid.threads()
    }

    /// The most steps that one pass through memory takes.
    pub fn steps_per_pass(&self) -> usize {
        self.grid.depth()
    }

    /// The steps taken on this grid, a steady solver's smoothing steps included.
    pub fn steps(&self) -> u64 {
        self.grid.step
    }

    /// Starts afresh from equilibrium, with the density and velocity that `field` gives node (i, j).
    pub fn set_flow(&mut self, mut field: impl FnMut(usize, usize) -> (f64, [f64; 2])) -> Result<(), Error> {
        let k = self.grid.kernel.k;
        let mut row = Vec::new();
        // Every rank checks every row, so that all of them fail or none.
        for j in 0..self.domain().cells()[1] {
            row.clear();
            for i in 0..self.domain().cells()[0] {
                let (density, velocity) = field(i, j);
                require(density > 0.0, "the initial density", density, "positive")?;
                require(true, "the initial velocity", velocity[0] + velocity[1], "finite")?;
                row.push(Collider::new(&k).equilibrium(density - 1.0 + DENSITY_FLOOR, velocity));
            }
            self.set_populations(j, &row)?;
        }
        self.set_origin(0, self.grid.mean_excess());
        Ok(())
    }

    pub(crate) fn come_to_rest(&mut self) {
        let rest = Collider::new(&self.grid.kernel.k).equilibrium(self.mean_excess, [0.0; 2]);
        self.grid.change_rows(|_, q, line| line.fill(rest[q]));
    }

    /// Takes `steps` time steps, or stops soon after the flow diverges.
    pub fn advance(&mut self, steps: u64) -> Result<(), Divergence> {
        let (grid, mean_excess) = (&mut self.grid, self.mean_excess);
        let end = grid.step.saturating_add(steps);
        while grid.step < end {
            let turn = grid.turn().min(end - grid.step);
            let outcome = grid.crew().install(|| {
                if !grid.domain.leaks() {
                    return grid.advance(turn, None);
                }
                (0..turn).try_for_each(|_| {
                    grid.advance(1, None)?;
                    grid.restore_mass(|_| mean_excess);
                    Ok(())
                })
            });
            outcome.map_err(|node| Divergence { step: grid.step, node })?;
        }
        Ok(())
    }

    /// The nodes of row `j` from left to right; none if there is no such row.
    pub fn row(&self, j: usize) -> Vec<Node> {
        let read = |(i, f): (usize, &[f64; Q])| match self.domain().obstacle_at(i, j) {
            Some(_) => Node::SOLID,
            None => Node::from_populations(&self.grid.kernel.k, f),
        };
        self.populations(j).iter().enumerate().map(read).collect()
    }

    /// Every node, with i running fastest.
    pub fn nodes(&self) -> Vec<Node> {
        (0..self.domain().cells()[1]).flat_map(|j| self.row(j)).collect()
    }

    /// The change of the fluid's mass since the start, over that mass.
    pub fn mass_drift(&self) -> f64 {
        (self.grid.mean_excess() - self.mean_excess) / (1.0 + self.mean_excess)
    }

    /// The force per unit depth on each obstacle during the last step, by momentum exchange.
    /// The pressure at density 1 does not count.
    pub fn obstacle_forces(&self) -> Vec<[f64; 2]> {
        if let Some((_, forces)) = self.inherited_forces.as_ref().filter(|(step, _)| *step == self.steps()) {
            return forces.clone();
        }
        let (r, gamma) = (self.scheme().aspect_ratio(), self.scheme().gamma());
        self.grid.obstacle_momentum().into_iter().map(|p| [gamma * r * p[0], gamma * r * r * p[1]]).collect()
    }

    /// Sets the forces of a restored simulation's last step. Where they were not kept, those of the
    /// next step stand in for them.
    #[doc(hidden)]
    pub fn inherit_forces(&mut self, forces: Option<Vec<[f64; 2]>>) {
        self.inherited_forces = None;
        let forces = forces.unwrap_or_else(|| {
            let (step, rows) = (self.steps(), self.grid.owned());
            let kept: Vec<_> = rows.clone().map(|j| self.grid.lines(j).map(<[f64]>::to_vec)).collect();
            let _ = self.grid.advance(1, None);
            let forces = self.obstacle_forces();
            self.grid.change_rows(|j, q, line| line.copy_from_slice(&kept[j - rows.start][q]));
            self.grid.step = step;
            forces
        });
        self.inherited_forces = Some((self.steps(), forces));
    }

    /// The force per unit depth that a pressure, given by the position in the obstacles' coordinates,
    /// would put on each obstacle where fluid touches it.
    #[doc(hidden)]
    pub fn pressure_forces(&self, pressure: impl Fn([f64; 2]) -> f64) -> Vec<[f64; 2]> {
        let (scheme, domain) = (self.scheme(), self.domain());
        let (weights, spacing) = (scheme.weights(), scheme.spacing());
        let mut forces = vec![[0.0; 2]; domain.obstacle_count()];
        let nodes =
            (0..domain.cells()[1]).flat_map(|j| domain.boundary_columns(j).into_iter().map(move |i| [i, j]));
        for (node, q) in nodes.flat_map(|node| (1..Q).map(move |q| (node, q))) {
            let Some(hit) = domain.cut(node, DIRECTIONS[q]) else { continue };
            let density =
                pressure(domain.along(node, DIRECTIONS[q], hit.share)) / scheme.sound_speed_squared();
            for a in 0..2 {
                let velocity = DIRECTIONS[q][a] as f64 * spacing[a];
                forces[hit.obstacle][a] += 2.0 * weights[q] * density * velocity * spacing[1];
            }
        }
        forces
    }

    /// The populations of row `j` before collision, less [`Scheme::weights`], in the order of
    /// [`DIRECTIONS`]; none if there is no such row.
    pub fn populations(&self, j: usize) -> Vec<[f64; Q]> {
        let [nx, ny] = self.domain().cells();
        let mut row = vec![[0.0; Q]; if j < ny { nx } else { 0 }];
        if self.grid.owned().contains(&j) {
            let lines = self.grid.lines(j);
            row.iter_mut().enumerate().for_each(|(i, f)| *f = lines.map(|line| line[i]));
        }
        self.grid.gather(row.as_flattened_mut());
        row
    }

    /// Replaces row `j` by one as [`populations`](Self::populations) gives it.
    pub fn set_populations(&mut self, j: usize, row: &[[f64; Q]]) -> Result<(), Error> {
        let [nx, ny] = self.domain().cells();
        require(j < ny, "the row", j as f64, "inside the grid")?;
        if row.len() != nx {
            return Err(Error::Length { expected: nx, found: row.len() });
        }
        if self.grid.owned().contains(&j) {
            self.grid.change_row(j, |q, line| line.iter_mut().zip(row).for_each(|(slot, f)| *slot = f[q]));
        }
        Ok(())
    }

    /// The mean of ρ − 1 at the start, against which the mass is measured and kept.
    pub fn initial_excess_density(&self) -> f64 {
        self.mean_excess
    }

    /// Sets the step count and the initial excess density. With the populations, these are the
    /// whole state: a simulation restored from them continues bit for bit.
    pub fn set_origin(&mut self, steps: u64, initial_excess_density: f64) {
        (self.grid.step, self.mean_excess, self.inherited_forces) = (steps, initial_excess_density, None);
    }
}

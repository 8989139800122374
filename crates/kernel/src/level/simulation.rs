//! A lattice that can be set, advanced and read.

use std::io;
use std::num::NonZeroUsize;
use std::sync::Arc;

use super::Level;
use super::state::{Reader, Writer};
use crate::collision::Collider;
use crate::domain::Domain;
use crate::error::{Divergence, Error, require};
use crate::grid::{Decomposition, Grid, Hardware, Load, Ranks, SideExchange, add_load};
use crate::lattice::{AXES, with_constants};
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
        let [of_scheme, of_domain] = [self.scheme.lattice(), self.domain.lattice()].map(|l| l.dimensions());
        if of_scheme != of_domain {
            return Err(Error::Geometry(format!(
                "the scheme has {of_scheme} dimensions, but the domain {of_domain}"
            )));
        }
        let threads = self.threads.unwrap_or_else(|| {
            let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get).min(MAX_THREADS);
            if self.ranks.is_some() {
                1
            } else {
                cores.min(Hardware::useful_threads(self.domain.stored_nodes()))
            }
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
            cut: self.ranks.map_or(Decomposition::NONE, |ranks| Decomposition::new(ranks, &self.domain)),
        };
        let grid = Grid::new(self.scheme, self.domain, hardware)?;
        let mut simulation =
            Simulation { level: Level { grid, mean_excess: DENSITY_FLOOR, absorber: None }, inherited: None };
        simulation.come_to_rest();
        Ok(simulation)
    }
}

/// The populations of a [`Domain`] under a [`Scheme`], in lattice units.
pub struct Simulation {
    pub(crate) level: Level,
    /// A step that another process took, and what passed through the boundaries in it.
    inherited: Option<(u64, Exchange)>,
}

/// What the fluid gave to its boundaries in one step.
#[derive(Debug, Clone, Default)]
pub struct Exchange {
    /// The force and the torque on each obstacle.
    pub loads: Vec<Load>,
    /// In the order of [`Side::ALL`](crate::Side::ALL), and then of the openings.
    pub sides: Vec<SideExchange>,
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

    /// The parameters.
    pub fn scheme(&self) -> &Scheme {
        &self.level.grid.scheme
    }

    /// The grid and its boundaries.
    pub fn domain(&self) -> &Domain {
        &self.level.grid.domain
    }

    /// The kernel in use; never [`Kernel::Auto`].
    pub fn kernel(&self) -> Kernel {
        self.level.grid.scheduler.hardware.kernel
    }

    /// The threads among which this process's rows are divided.
    pub fn threads(&self) -> usize {
        self.level.grid.scheduler.threads()
    }

    /// The most steps that one pass through memory takes.
    pub fn steps_per_pass(&self) -> usize {
        self.level.grid.depth()
    }

    /// The steps taken on this grid, a steady solver's smoothing steps included.
    pub fn steps(&self) -> u64 {
        self.level.grid.step()
    }

    /// Starts afresh from equilibrium, with the density and velocity that `field` gives each node.
    pub fn set_flow(&mut self, mut field: impl FnMut([usize; 3]) -> (f64, [f64; 3])) -> Result<(), Error> {
        self.change_flow(|node| Some(field(node)).map(|(density, velocity)| (density - 1.0, velocity)))?;
        self.set_origin(0, self.level.mean_excess);
        Ok(())
    }

    /// Puts each node for which `field` gives ρ − 1 and a velocity into equilibrium. The others stay as they are, and so
    /// does the count of steps. The mass that results is the one to keep from then on.
    pub fn change_flow(
        &mut self,
        mut field: impl FnMut([usize; 3]) -> Option<(f64, [f64; 3])>,
    ) -> Result<(), Error> {
        let (count, mut equilibrium) = (self.domain().lattice().q(), Vec::new());
        // Every rank checks every row, so that all of them fail or none.
        for row in 0..self.domain().rows() {
            let (mut populations, forces) = (self.populations(row), self.forces(row));
            for (column, node) in populations.chunks_exact_mut(count).enumerate() {
                let Some((excess, velocity)) = field(self.domain().node(row, column)) else { continue };
                require(excess > -1.0, "the initial density", 1.0 + excess, "positive")?;
                require(true, "the initial velocity", velocity.iter().sum(), "finite")?;
                equilibrium.clear();
                self.level.push_equilibrium(
                    excess + DENSITY_FLOOR,
                    [velocity, forces(column)],
                    &mut equilibrium,
                );
                node.copy_from_slice(&equilibrium);
            }
            self.set_populations(row, &populations)?;
        }
        self.level.mean_excess = self.level.grid.mean_excess();
        self.level.grid.set_returns(&[]);
        Ok(())
    }

    /// Gives a flow that was set in equilibrium the viscous stresses of its velocities, which stay as they are.
    pub fn settle(&mut self) -> Result<(), Error> {
        self.level.on_its_threads(Level::settle)
    }

    /// Makes the present flow a start without sound. Its velocity gains the potential flow that frees it of divergence, as
    /// an incompressible fluid's would at once. If it `finds_pressure`, the pressure becomes the one that goes with it.
    pub fn project(&mut self, finds_pressure: bool) -> Result<(), Error> {
        self.level.on_its_threads(|level| level.project(finds_pressure))
    }

    /// Absorbs sound from now on, in all of the fluid, and takes the present density for one without any. A steady flow is left
    /// as it is, and a slow one sees a fluid that is [`SOFTNESS`](Self::SOFTNESS) times as compressible. If its start `is_sudden`,
    /// the flow is also [projected](Self::project) a few times while sound first crosses the domain.
    pub fn absorb_sound(&mut self, is_sudden: bool) -> Result<(), Error> {
        self.level.absorb_sound(is_sudden)
    }

    /// See [`absorb_sound`](Self::absorb_sound).
    pub const SOFTNESS: f64 = 1.0 + super::absorber::CAPACITY;

    /// Writes the state of what absorbs the sound, which is nothing if nothing does.
    pub fn save_absorber(&self, out: &mut dyn io::Write) -> io::Result<()> {
        self.level.write_stores(&mut Writer(out))
    }

    /// Reads that back, for a simulation that absorbs sound too.
    pub fn restore_absorber(&mut self, input: &mut dyn io::Read) -> io::Result<()> {
        self.level.read_stores(&mut Reader(input))
    }

    /// Gives each region without an outlet this mean of ρ − 1, and keeps it from then on.
    pub fn set_mass(&mut self, mean_excess: f64) {
        self.level.mean_excess = mean_excess;
        self.level.restore_mass();
    }

    /// Brings the fluid to rest, with the mass that it started with.
    pub fn come_to_rest(&mut self) {
        self.level.come_to_rest();
    }

    /// Takes `steps` time steps, or stops soon after the flow diverges.
    pub fn advance(&mut self, steps: u64) -> Result<(), Divergence> {
        self.level.advance(steps)
    }

    /// Goes a share of the way to the next step, which then counts as taken.
    pub fn advance_part(&mut self, share: f64) -> Result<(), Divergence> {
        let before = self.level.grid.departures();
        self.level.on_its_threads(|level| {
            level.absorb();
            level.advance_part(share)
        })?;
        // What arrives is a mean of two steps, so what left must be the same mean.
        let mut exchange = Exchange { loads: self.obstacle_loads(), sides: self.side_exchanges() };
        let both = before.into_iter().flatten().zip(self.level.grid.departures().into_iter().flatten());
        for (side, (before, after)) in exchange.sides.iter_mut().zip(both) {
            let mean = std::array::from_fn(|k| side.to_array()[k] + (1.0 - share) * (before[k] - after[k]));
            *side = SideExchange { inflow: side.inflow, ..SideExchange::from_array(mean) };
        }
        self.inherit(exchange);
        Ok(())
    }

    /// The nodes of a [row](Domain::rows) from left to right; none if there is no such row.
    pub fn row(&self, row: usize) -> Vec<Node> {
        self.read_row(row, true)
    }

    /// Every node, with x running fastest and z slowest.
    pub fn nodes(&self) -> Vec<Node> {
        (0..self.domain().rows()).flat_map(|row| self.row(row)).collect()
    }

    /// A [`row`](Self::row) with or without the strain rate, which takes most of the time.
    pub fn read_row(&self, row: usize, with_strain: bool) -> Vec<Node> {
        if row >= self.domain().rows() {
            return Vec::new();
        }
        let mut nodes = vec![Node::SOLID; self.domain().width()];
        self.visit_fluid(row, with_strain, |i, node| nodes[i] = node);
        nodes
    }

    /// Shows the fluid nodes of a row that exists, each with its column.
    pub fn visit_fluid(&self, row: usize, with_strain: bool, mut visit: impl FnMut(usize, Node)) {
        let (k, populations) = (&self.level.grid.kernel.k, self.fluid_populations(row));
        let columns = self.domain().runs_in(row).iter().flat_map(|run| run.columns.clone());
        let forces = self.forces(row);
        with_constants!(k.lattice, {
            for (i, f) in columns.zip(populations.as_chunks().0) {
                visit(i, Node::from_populations(Collider::<D, Q>::new(k), f, forces(i), with_strain));
            }
        });
    }

    /// F/γ in index units for each column of any row.
    fn forces(&self, row: usize) -> impl Fn(usize) -> [f64; 3] + use<> {
        let (grid, is_uniform) = (&self.level.grid, self.domain().force_fields() == 0);
        let mut forces = vec![[0.0; 3]; if is_uniform { 1 } else { self.domain().width() }];
        if is_uniform {
            forces[0] = grid.owned().rows().next().map_or([0.0; 3], |row| grid.forces(row)(0));
        } else {
            if let Some(own) = grid.owned().position(row).map(|_| grid.forces(row)) {
                self.domain().placed_nodes(row).for_each(|(column, stored)| forces[column] = own(stored));
            }
            grid.decomposition().gather(forces.as_flattened_mut());
        }
        move |column| forces[column.min(forces.len() - 1)]
    }

    /// The populations of a row's fluid nodes, node by node.
    fn fluid_populations(&self, row: usize) -> Vec<f64> {
        let (domain, count) = (self.domain(), self.domain().lattice().q());
        let mut values = vec![0.0; count * domain.fluid_in(row)];
        if self.level.grid.owned().contains(row) {
            let lines = self.level.grid.fetched_lines(row);
            for (node, (_, column)) in values.chunks_exact_mut(count).zip(domain.placed_nodes(row)) {
                lines.read_node(column, node);
            }
        }
        self.level.grid.decomposition().gather(&mut values);
        values
    }

    /// The change of the fluid's mass since the start, over that mass.
    pub fn mass_drift(&self) -> f64 {
        (self.level.grid.mean_excess() - self.level.mean_excess) / (1.0 + self.level.mean_excess)
    }

    /// The force on each obstacle during the last step, by momentum exchange; per unit depth on D2Q9.
    /// The pressure at density 1 does not count.
    pub fn obstacle_forces(&self) -> Vec<[f64; 3]> {
        self.obstacle_loads().into_iter().map(|[force, _]| force).collect()
    }

    /// The force on each obstacle, with its torque about the obstacle's pivot.
    pub fn obstacle_loads(&self) -> Vec<Load> {
        self.inherited().map_or_else(|| self.level.grid.obstacle_loads(), |exchange| exchange.loads.clone())
    }

    /// What left through each side, and then each opening, during the last step.
    pub fn side_exchanges(&self) -> Vec<SideExchange> {
        self.inherited().map_or_else(|| self.level.grid.side_exchanges(), |exchange| exchange.sides.clone())
    }

    fn inherited(&self) -> Option<&Exchange> {
        self.inherited.as_ref().filter(|(step, _)| *step == self.steps()).map(|(_, exchange)| exchange)
    }

    /// Sets the exchange of a restored simulation's last step.
    pub fn inherit(&mut self, exchange: Exchange) {
        self.inherited = Some((self.steps(), exchange));
    }

    /// The exchange of the next step, which is taken back. That takes a copy of the lattice.
    pub fn next_exchange(&mut self) -> Exchange {
        let returns = self.wall_returns().to_vec();
        let (step, rows) = (self.steps(), self.level.grid.owned().clone());
        let kept = Vec::from_iter(rows.rows().map(|row| self.level.grid.fluid_lines(row)));
        let _ = self.level.grid.advance(1, None);
        let exchange =
            Exchange { loads: self.level.grid.obstacle_loads(), sides: self.level.grid.side_exchanges() };
        for (row, lines) in rows.rows().zip(kept) {
            self.level.grid.set_fluid_lines(row, &lines);
        }
        self.level.grid.set_step(step);
        self.level.grid.set_returns(&returns);
        exchange
    }

    /// The load that a pressure, given by the position in the obstacles' coordinates, would put on
    /// each obstacle where fluid touches it.
    pub fn pressure_loads(&self, pressure: impl Fn([f64; 3]) -> f64) -> Vec<Load> {
        let (h, mut loads) = (self.scheme().spacing(), vec![Load::default(); self.domain().obstacle_count()]);
        self.domain().wet_patches(|obstacle, point, area| {
            let force = AXES.map(|a| pressure(point) * area[a] * h[1] * h[2] / h[a]);
            add_load(loads[obstacle].as_flattened_mut(), self.level.grid.load(obstacle, point, force));
        });
        loads
    }

    /// The populations of a [row](Domain::rows) before collision, less [`Scheme::weights`]. They come
    /// node by node, in the order of the lattice's directions; none if there is no such row.
    pub fn populations(&self, row: usize) -> Vec<f64> {
        let (domain, count) = (self.domain(), self.domain().lattice().q());
        if row >= domain.rows() {
            return Vec::new();
        }
        let (mut values, fluid) = (vec![0.0; count * domain.width()], self.fluid_populations(row));
        let columns = domain.runs_in(row).iter().flat_map(|run| run.columns.clone());
        columns
            .zip(fluid.chunks_exact(count))
            .for_each(|(i, f)| values[i * count..][..count].copy_from_slice(f));
        values
    }

    /// Replaces a row by one as [`populations`](Self::populations) gives it.
    pub fn set_populations(&mut self, row: usize, values: &[f64]) -> Result<(), Error> {
        let (domain, count) = (self.domain(), self.domain().lattice().q());
        require(row < domain.rows(), "the row", row as f64, "inside the grid")?;
        if values.len() != count * domain.width() {
            return Err(Error::Length { expected: count * domain.width(), found: values.len() });
        }
        if self.level.grid.owned().contains(row) {
            let line = |q: usize| domain.placed_nodes(row).map(move |(i, _)| values[i * count + q]);
            let lines = Vec::from_iter((0..count).flat_map(line));
            self.level.grid.set_fluid_lines(row, &lines);
        }
        Ok(())
    }

    /// The mean of ρ − 1 at the start, against which the mass is measured and kept.
    pub fn initial_excess_density(&self) -> f64 {
        self.level.mean_excess
    }

    /// The rates at which patches of curved wall return the mass that they leak. There are none without such walls.
    pub fn wall_returns(&self) -> &[f64] {
        self.level.grid.returns()
    }

    /// Restores those. Otherwise they take up to 16 steps to renew themselves.
    pub fn set_wall_returns(&mut self, rates: &[f64]) {
        self.level.grid.set_returns(rates);
    }

    /// Sets the step count and the initial excess density. With the populations, the wall returns and the absorber, these are the
    /// whole state: a simulation restored from them continues bit for bit.
    pub fn set_origin(&mut self, steps: u64, initial_excess_density: f64) {
        self.level.set_steps(steps);
        (self.level.mean_excess, self.inherited) = (initial_excess_density, None);
    }
}

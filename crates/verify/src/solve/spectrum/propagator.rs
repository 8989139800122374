//! What some time steps make of a small disturbance of a steady flow.

use prc_lbm_kernel::{Domain, Simulation};

use super::effort::Effort;
use crate::error::{Error, ErrorKind, Result};
use crate::random::Random;
use crate::solve::setup::Setup;
use crate::vector::AXES;

/// A disturbance's root mean square over the reference velocity. Its square and round-off are then both negligible.
const AMPLITUDE: f64 = 1e-7;
/// The node updates between two words to the watcher.
const UPDATES_PER_LOOK: u64 = 30_000_000;
/// Smoothing gives each neighbour this weight. A wave of four cells keeps half of its energy.
const NEIGHBOUR: f32 = 0.125;

/// A disturbance is a vector of populations, each over the root of its weight. Its squared length is then the sum of its
/// acoustic energy, its kinetic energy and that of the higher moments.
pub(super) struct Propagator<'a> {
    setup: &'a Setup,
    simulation: &'a mut Simulation,
    steady: Vec<f64>,
    wall_returns: Vec<f64>,
    mass: f64,
    roots: Vec<f64>,
    /// Where the undisturbed flow is after each number of steps that has been asked for. It is steady only within a tolerance.
    undisturbed: Vec<(u64, Vec<f64>)>,
}

fn populations(simulation: &Simulation) -> Vec<f64> {
    Vec::from_iter((0..simulation.domain().rows()).map(|row| simulation.populations(row))).concat()
}

impl<'a> Propagator<'a> {
    pub fn new(setup: &'a Setup, simulation: &'a mut Simulation) -> Self {
        let weights = setup.scheme().weights().into_iter().take(setup.domain().lattice().directions().len());
        Self {
            steady: populations(simulation),
            wall_returns: simulation.wall_returns().into(),
            mass: simulation.initial_excess_density(),
            roots: weights.map(f64::sqrt).collect(),
            undisturbed: Vec::new(),
            setup,
            simulation,
        }
    }

    fn domain(&self) -> &Domain {
        self.setup.domain()
    }

    /// Half a step more than `steps` passes, since the last is a mean of two. That is free of what flips its sign each step.
    pub fn time_of(&self, steps: u64) -> f64 {
        (steps as f64 + 0.5) * self.setup.case().clock().step
    }

    fn march(&mut self, start: &[f64], steps: u64, effort: &mut Effort) -> Result<Vec<f64>> {
        let (nodes, rows) = (self.domain().nodes() as u64, self.domain().rows());
        for (row, values) in start.chunks(start.len() / rows).enumerate() {
            self.simulation.set_populations(row, values)?;
        }
        self.simulation.set_origin(0, self.mass);
        self.simulation.set_wall_returns(&self.wall_returns);
        let diverged = |_| {
            Error::new(
                "time stepping diverges from the steady flow; use more `domain.cells`, and square ones",
            )
            .of_kind(ErrorKind::Diverged)
        };
        while self.simulation.steps() < steps {
            let more = (UPDATES_PER_LOOK / nodes + 1).min(steps - self.simulation.steps());
            self.simulation.advance(more).map_err(diverged)?;
            effort.spend((more * nodes) as f64, "following disturbances")?;
        }
        self.simulation.advance_part(0.5).map_err(diverged)?;
        Ok(populations(self.simulation))
    }

    /// The image of a disturbance of about unit length.
    pub fn apply(&mut self, disturbance: &[f32], steps: u64, effort: &mut Effort) -> Result<Vec<f32>> {
        let known =
            self.undisturbed.iter().position(|(known, _)| *known == steps).unwrap_or(self.undisturbed.len());
        if known == self.undisturbed.len() {
            let later = self.march(&self.steady.clone(), steps, effort)?;
            self.undisturbed.push((steps, later));
        }
        let size = AMPLITUDE * self.setup.case().mach * (self.domain().fluid_nodes() as f64).sqrt();
        let (scales, mut start) =
            (Vec::from_iter(self.roots.iter().map(|root| size * root)), self.steady.clone());
        for (node, change) in start.chunks_exact_mut(scales.len()).zip(disturbance.chunks_exact(scales.len()))
        {
            (0..scales.len()).for_each(|q| node[q] += scales[q] * f64::from(change[q]));
        }
        let later = self.march(&start, steps, effort)?;
        let differences = later.iter().zip(&self.undisturbed[known].1).zip(scales.iter().cycle());
        let mut image =
            Vec::from_iter(differences.map(|((later, calm), scale)| ((later - calm) / scale) as f32));
        self.remove_drift(&mut image);
        Ok(image)
    }

    /// The unit vector of a node's momentum along an axis.
    fn momentum_vector(&self, axis: usize) -> Vec<f32> {
        let steps = self.domain().lattice().directions().iter();
        let parts = Vec::from_iter(steps.zip(&self.roots).map(|(step, root)| step[axis] as f64 * root));
        let length = parts.iter().map(|part| part * part).sum::<f64>().sqrt();
        parts.into_iter().map(|part| (part / length) as f32).collect()
    }

    /// At each node, in a unit that all axes share.
    pub fn momentum(&self, disturbance: &[f32], axis: usize) -> Vec<f32> {
        let along = self.momentum_vector(axis);
        disturbance
            .chunks_exact(along.len())
            .map(|node| node.iter().zip(&along).map(|(f, part)| f * part).sum())
            .collect()
    }

    fn add_momentum(&self, disturbance: &mut [f32], axis: usize, mut momentum: impl FnMut() -> f32) {
        let along = self.momentum_vector(axis);
        for node in disturbance.chunks_exact_mut(along.len()) {
            let momentum = momentum();
            node.iter_mut().zip(&along).for_each(|(f, part)| *f += momentum * part);
        }
    }

    /// Where nothing holds the fluid back, a uniform drift stays for ever. It is the same flow to a moving observer.
    fn remove_drift(&self, disturbance: &mut [f32]) {
        let case = self.setup.case();
        let is_free = |&axis: &usize| {
            case.is_periodic(axis)
                && !case.has_obstacles()
                && case.across(axis).all(|a| case.is_frictionless(a))
        };
        for axis in case.axes().filter(is_free) {
            let mean = self.momentum(disturbance, axis).into_iter().map(f64::from).sum::<f64>()
                / self.domain().nodes() as f64;
            self.add_momentum(disturbance, axis, || -mean as f32);
        }
    }

    /// A velocity without any symmetry, the same in every search.
    pub fn noise(&self) -> Vec<f32> {
        let (mut random, mut noise) = (Random::new(0), vec![0.0; self.steady.len()]);
        let size = (self.domain().fluid_nodes() as f64).sqrt().recip();
        for axis in self.setup.case().axes() {
            self.add_momentum(&mut noise, axis, || random.between(-size, size) as f32);
        }
        noise
    }

    /// At each node, in the unit of the momentum.
    pub fn density(&self, disturbance: &[f32]) -> Vec<f32> {
        let nodes = disturbance.chunks_exact(self.roots.len());
        nodes.map(|node| node.iter().zip(&self.roots).map(|(f, &root)| f * root as f32).sum()).collect()
    }

    /// The components of the momentum, one after the other, with the shortest waves damped.
    pub fn smooth_momentum(&self, disturbance: &[f32]) -> Vec<f32> {
        let (case, cells) = (self.setup.case(), self.domain().cells());
        let mut values = Vec::from_iter(case.axes().flat_map(|axis| self.momentum(disturbance, axis)));
        for a in AXES.into_iter().filter(|&a| cells[a] > 1) {
            let (stride, rough) = (cells[..a].iter().product::<usize>(), values.clone());
            for (smooth, rough) in
                values.chunks_exact_mut(stride * cells[a]).zip(rough.chunks_exact(stride * cells[a]))
            {
                for k in stride..rough.len() {
                    let flux = NEIGHBOUR * (rough[k] - rough[k - stride]);
                    (smooth[k], smooth[k - stride]) = (smooth[k] - flux, smooth[k - stride] + flux);
                }
            }
        }
        values
    }
}

//! A flow that a program steps, reads and changes as it goes.

use super::Run;
use crate::error::{Error, ErrorKind, Result};
use crate::solve::case::{Background, Case, Duration, Resolved};
use crate::solve::compute::{Compute, absorb_sound, take_over};
use crate::solve::flow::Flow;
use crate::solve::point::Point;
use crate::solve::setup::Setup;
use crate::solve::snapshot::Snapshot;
use crate::vector::norm;
use crate::words::{brief, to_digits};

/// A case in time, without an end. Its lattice is that of a run in time, and a `run.time` only says how quick a change it must follow.
///
/// ```
/// use prc_lbm_verify::{Case, Compute, Simulation, Status};
///
/// let case = Case::load("couette", &["domain.cells=[4, 8]".into()])?;
/// let mut simulation = Simulation::new(case, &Compute::default())?;
/// simulation.change(|point| point.velocity[0] = point.position[1])?;
/// simulation.advance(100)?;
/// assert!((simulation.flow().row(0)[0].velocity[0] - 1.0 / 16.0).abs() < 1e-3);
///
/// assert_eq!(simulation.steady_run()?.finish(), Status::Converged);
/// # Ok::<(), prc_lbm_verify::Error>(())
/// ```
pub struct Simulation {
    /// Without a length of its run.
    steady: Case,
    setup: Setup,
    compute: Compute,
    lattice: prc_lbm_kernel::Simulation,
    /// The part of a step by which the times that were asked for exceed the steps taken.
    owed: f64,
    is_untouched: bool,
}

impl Simulation {
    /// The case at its start.
    pub fn new(case: Case, compute: &Compute) -> Result<Self> {
        let (timed, steady) = (case.clone().checked()?, case.without_length());
        let setup = Setup::planned(Resolved::lasting(timed, Duration::Endless)?, 1)?;
        let lattice = compute.start(&setup)?;
        Ok(Self { lattice, compute: compute.clone(), steady, setup, owed: 0.0, is_untouched: true })
    }

    /// Replaces the flow by an earlier one, which may be on any grid.
    pub fn take_over(&mut self, flow: &Snapshot) -> Result<()> {
        self.is_untouched = false;
        take_over(&mut self.lattice, &self.setup, flow)?;
        absorb_sound(&mut self.lattice, &self.setup)
    }

    /// The present flow.
    pub fn flow(&self) -> Flow<'_> {
        Flow::new(&self.setup, &self.lattice)
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.lattice.steps()
    }

    /// The flow's time.
    pub fn time(&self) -> f64 {
        self.setup.time_at(self.steps())
    }

    /// Takes time steps.
    pub fn advance(&mut self, steps: u64) -> Result<()> {
        self.is_untouched &= steps == 0;
        let outcome = self.lattice.advance(steps);
        outcome
            .map_err(|divergence| Error::new(self.setup.diagnose(divergence, 0)).of_kind(ErrorKind::Diverged))
    }

    /// The steps to take for some more time. What is rounded off counts in the next call, so many short times add up.
    pub fn steps_for(&mut self, time: f64) -> u64 {
        let steps = self.owed + time / self.setup.time_at(1);
        self.owed = steps - steps.round();
        steps.round() as u64
    }

    /// Shows `change` each node, with x running fastest, and takes the velocity and the pressure of the fluid back. A node
    /// that has changed starts from equilibrium. After an error the flow is as it was.
    pub fn change(&mut self, mut change: impl FnMut(&mut Point)) -> Result<()> {
        let (setup, domain, mut nodes) = (&self.setup, self.setup.domain(), Vec::new());
        let background = self.flow().background();
        for old in (0..domain.rows()).flat_map(|row| self.flow().plain_row(row)) {
            let mut new = old;
            change(&mut new);
            let is_same = old.solid || (new.velocity, new.pressure) == (old.velocity, old.pressure);
            nodes.push(
                (!is_same)
                    .then(|| on_the_lattice(setup, &background, Point { position: old.position, ..new }))
                    .transpose()?,
            );
        }
        self.is_untouched = false;
        self.lattice.change_flow(|node| nodes[domain.row_of(node) * domain.cells()[0] + node[0]])?;
        if nodes.iter().any(Option::is_some) { absorb_sound(&mut self.lattice, setup) } else { Ok(()) }
    }

    /// The case without a length of its run, and the flow from which [`steady_run`](Self::steady_run) starts.
    pub fn steady_start(&self) -> (Case, Option<Snapshot>) {
        (self.steady.clone(), (!self.is_untouched).then(|| self.flow().snapshot()))
    }

    /// A run from the present flow on to the steady state, on the lattice that suits that best.
    pub fn steady_run(&self) -> Result<Run> {
        let (case, guess) = self.steady_start();
        Run::starting_from(Setup::new(case)?, &self.compute, guess.map(Into::into))
    }
}

/// ρ − 1 and the velocity in lattice units, if the lattice can hold them.
fn on_the_lattice(
    setup: &Setup,
    background: &Background,
    Point { position, velocity, pressure, .. }: Point,
) -> Result<(f64, [f64; 3])> {
    let case = setup.case();
    let excess = (pressure - background.at(position)) / setup.pressure_per_excess_density();
    let mach = case.mach * norm(velocity) / case.velocity;
    let fault = if !(excess + mach).is_finite() {
        "the velocity or the pressure is not finite".into()
    } else if velocity[case.dimensions()..].iter().any(|&u| u != 0.0) {
        "the velocity has a part along z, which a plane flow has not".into()
    } else if mach >= 1.0 {
        format!("the speed is Mach {}, which must be below 1; raise `reference.velocity`", brief(mach))
    } else if excess.abs() >= 1.0 {
        "the pressure is too far from its level for the lattice; set `reference.pressure`, or lower `scheme.mach`".into()
    } else {
        return Ok((excess, velocity.map(|u| u / setup.units().velocity)));
    };
    Err(Error::new(format!("at {:?}, {fault}", case.shown(&position.map(|x| to_digits(x, 4))))))
}

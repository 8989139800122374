//! Cases, runs, verification studies and stability analysis for the preconditioned rectangular central-moment
//! lattice Boltzmann method (PRC). Everything here is in your own units. This crate reads input and returns
//! data; it neither draws nor writes files.
//!
//! # Solving a flow
//!
//! | Step | Type | What it holds |
//! |---|---|---|
//! | 1 | [`Case`] | What is stated: the keys of a case file |
//! | 2 | [`Setup`] | What is planned: the grid, the lattice parameters that were stated or chosen, and the [`Units`] |
//! | 3 | [`Run`] | The flow on its way, on the kernel and the threads that [`Compute`] names |
//! | 4 | [`Flow`], [`Summary`] | What is found: fields, loads, wall stresses and the audit |
//!
//! ```
//! use prc_lbm_verify::{Case, Compute, Run, Setup, Status};
//!
//! let case = Case::load("couette", &["domain.cells=[4, 8]".into()])?;
//! let mut run = Run::new(Setup::new(case)?, &Compute::default())?;
//! assert_eq!(run.finish(), Status::Converged);
//!
//! let first_node = run.flow().row(0)[0];
//! assert!((first_node.velocity[0] - first_node.position[1]).abs() < 1e-4);
//! # Ok::<(), prc_lbm_verify::Error>(())
//! ```
//!
//! Vectors have three components in cases of either dimension. A case needs no file, and an [`Observer`] can watch its run
//! or stop it:
//!
//! ```
//! use prc_lbm_verify::{Case, Compute, Edge, Error, Run, Setup};
//!
//! let mut case = Case::new([1.0, 1.0], [24, 24]);
//! case.sides[prc_lbm_kernel::Side::Top as usize] = Edge::Wall([1.0, 0.0, 0.0].into());
//! case.fluid.reynolds = Some(50.0);
//! let mut run = Run::new(Setup::new(case)?, &Compute::default())?;
//! run.finish_with::<Error>(&mut [&mut |run: &mut Run| Ok(println!("{:?}", run.error_estimate()))])?;
//! assert!(run.summary().error_estimate.unwrap() < 1e-6);
//! # Ok::<(), Error>(())
//! ```
//!
//! [`Run::save`] and [`Run::resume`] let a run outlast the process, and [`Run::starting_from`] starts one from the
//! [`Snapshot`] of another. A [`Simulation`] is a case that you step, read and change yourself.
//!
//! # Verifying a solver
//!
//! A [`Study`] runs a case over a sweep of its keys, and holds the results against limits that were fixed
//! beforehand. [`Study::run`] uses our solver, and [`Study::run_with`] a function of yours that returns
//! [`Velocities`]. Either gives a [`Judgement`]. For numbers that you already have, [`Convergence`] finds the
//! order of accuracy and an error bar:
//!
//! ```
//! use prc_lbm_verify::Convergence;
//!
//! // Pairs of a spacing and a value.
//! let found = Convergence::new(&[[0.4, 1.16], [0.2, 1.04], [0.1, 1.01]], 2.0)?;
//! assert!((found.order.unwrap() - 2.0).abs() < 1e-9);
//! assert!((found.extrapolated.unwrap() - 1.0).abs() < 1e-9);
//! # Ok::<(), prc_lbm_verify::NoOrder>(())
//! ```
//!
//! # Stability
//!
//! [`VonNeumann`] linearises one time step about a uniform flow. [`Advice`] applies that to a case, and names
//! changes that would make it stable. [`Modes`] says which disturbances of a steady flow grow, and from which Reynolds number on.
//!
//! [`Bundle`] lists the cases, studies and reference tables that are built in. Every [`Error`] has a kind, and names its cause
//! and the line of the file where there is one.

pub mod machine;
pub mod record;

mod bisection;
mod curves;
mod error;
mod formats;
mod harness;
mod random;
mod solve;
mod vector;
mod words;

pub use error::{Error, ErrorKind};
pub use formats::{Bundle, Change, DataTable, File, Kind, Value, with_files_read};
pub use harness::convergence::{Behaviour, Convergence, GridConvergence, NoOrder, OrderOptions, OrderTable};
pub use harness::measure::Outcome;
pub use harness::stability::{Criterion, Length, winner};
pub use harness::study::{CheckResult, Judgement, Study};
pub use harness::{bench, study};
pub use solve::advice::Advice;
pub use solve::case::{
    Case, Edge, ExactKeys, FieldFormat, Fluid, Formula, Hydrostatic, Inflow, Initial, Mask, Mesh, Obstacle,
    Opening, Outline, Output, Pattern, Probe, Profile, ProfileTable, Reference, Resolved, RunKeys,
    SchemeKeys, Setting, Sound, Units, Watch,
};
pub use solve::compute::Compute;
pub use solve::flow::{Audit, Errors, Flow, Load, Resolution, SideFlow, WallPoint};
pub use solve::parameters::Reason;
pub use solve::permeability;
pub use solve::point::Point;
pub use solve::run::{
    Entry, Modes, Observer, ObstacleSummary, Onset, Run, Simulation, Status, Summary, Wake,
};
pub use solve::setup::{LatticeParameters, Memory, Setup};
pub use solve::snapshot::Snapshot;
pub use solve::spectrum::{Lasting, Mode};
pub use solve::velocities::{NoFlow, Velocities};
pub use solve::von_neumann::VonNeumann;
pub use vector::AXIS_NAMES;
pub use words::Wording;

//! Cases, exact solutions, verification studies and stability analysis for the PRC lattice
//! Boltzmann method. This crate reads input and returns data; it neither draws nor writes files.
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
//! A [`Study`] runs a case on several grids and judges the order of its error, with our solver or with yours.

// These serve the `prc-lbm` program, which is released with this crate. They are not a stable API.
#[doc(hidden)]
pub mod bench;
#[doc(hidden)]
pub mod machine;
#[doc(hidden)]
pub mod permeability;
#[doc(hidden)]
pub mod record;
#[doc(hidden)]
pub mod study;

mod case;
mod compute;
mod convergence;
mod dice;
mod error;
mod exact;
mod flow;
mod input;
mod measure;
mod parameters;
mod run;
mod stability;
mod vector;
mod velocities;

pub use case::{Case, Setup, Units};
#[doc(hidden)]
pub use case::{FieldFormat, Memory, Output};
pub use compute::Compute;
#[doc(hidden)]
pub use convergence::OrderTable;
pub use convergence::{Behaviour, Convergence, GridConvergence, NoOrder};
pub use error::Error;
pub use flow::{Flow, Load, Load3d, Point, Point3d, WallPoint, WallPoint3d};
pub use input::Bundle;
#[doc(hidden)]
pub use input::{DataTable, Lent};
#[doc(hidden)]
pub use measure::Outcome;
pub use run::{Entry, Run, Status};
#[doc(hidden)]
pub use stability::winner;
pub use stability::{Advice, VonNeumann};
pub use study::{CheckResult, Judgement, Study};
pub use velocities::{NoFlow, Velocities};

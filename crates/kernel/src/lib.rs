//! The preconditioned rectangular central-moment lattice Boltzmann method (PRC) of Yahia and
//! Premnath (J. Comput. Sci. 63, 2022, 101821) and its raw-moment sibling (PRNR), on D2Q9.
//!
//! Everything here is in lattice units: Δx = Δt = 1, Δy = r, and the reference density is 1.
//!
//! ```
//! use prc_lbm_kernel::{Boundary, Domain, Scheme, Side, Simulation, SteadySearch, SteadyStatus};
//!
//! // A square cavity at Re 100, on cells that are half as high as wide.
//! let lid = 0.02;
//! let scheme = Scheme::builder(lid * 32.0 / 100.0).aspect_ratio(0.5).gamma(0.5).build()?;
//! let domain = Domain::builder(32, 64).side(Side::Top, Boundary::moving_wall([lid, 0.0])).build()?;
//! let mut simulation = Simulation::builder(scheme, domain).build()?;
//!
//! let mut search = SteadySearch::builder(lid).tolerance(1e-7).build(&simulation)?;
//! assert_eq!(search.run(&mut simulation), SteadyStatus::Converged);
//!
//! let backflow = simulation.row(29)[16].velocity[0] / lid;
//! assert!((backflow + 0.214).abs() < 0.01);
//! # Ok::<(), prc_lbm_kernel::Error>(())
//! ```

mod coefficients;
mod collision;
mod domain;
mod error;
mod grid;
mod lattice;
mod linear;
mod moments;
mod node;
mod operations;
mod real;
mod scheme;
mod simd;
mod simulation;
mod steady;

pub use domain::{Boundary, Domain, DomainBuilder, MAX_CELLS, Shape, Side};
pub use error::{Divergence, Error};
pub use grid::Ranks;
pub use lattice::{DIRECTIONS, Q};
pub use linear::LinearCollision;
pub use node::Node;
pub use scheme::{Collision, Corrections, Forcing, Rates, Scheme, SchemeBuilder, sound_speed};
pub use simd::Kernel;
pub use simulation::{MAX_THREADS, Simulation, SimulationBuilder};
#[doc(hidden)]
pub use steady::Footprint;
pub use steady::{Check, Solver, SteadySearch, SteadySearchBuilder, SteadyStatus};

//! The preconditioned rectangular central-moment lattice Boltzmann method (PRC) of Yahia and
//! Premnath (J. Comput. Sci. 63, 2022, 101821) and its raw-moment sibling (PRNR), on D2Q9 and D3Q27.
//!
//! Everything here is in lattice units: Δx = Δt = 1, Δy = r, Δz = s, and the reference density is 1.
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
//!
//! The same types serve three dimensions. Methods that end in `_3d` have three components to a vector,
//! and work on either lattice.
//!
//! ```
//! use prc_lbm_kernel::{Boundary, Domain, Face, Scheme, Simulation};
//!
//! let scheme = Scheme::builder(0.02).aspect_ratios([0.5, 1.0]).build()?;
//! let lid = Boundary::moving_wall_3d([0.02, 0.0, 0.0]);
//! let domain = Domain::builder_3d(8, 16, 8).face(Face::Top, lid).build()?;
//! let mut simulation = Simulation::builder(scheme, domain).build()?;
//! simulation.advance(100)?;
//!
//! let under_the_lid = simulation.domain().row_of([4, 15, 4]);
//! assert!(simulation.row_3d(under_the_lid)[4].velocity[0] > 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod collision;
mod domain;
mod error;
mod grid;
mod lattice;
mod node;
mod planar;
mod scheme;
mod simd;
mod simulation;
mod steady;

#[doc(hidden)]
pub use collision::Jacobian;
pub use domain::{Boundary, Domain, DomainBuilder, Face, MAX_CELLS, Shape};
pub use error::{Divergence, Error};
pub use grid::Ranks;
pub use lattice::Lattice;
pub use node::Node3d;
pub use planar::{DIRECTIONS, LinearCollision, Node, Q, Side, sound_speed};
pub use scheme::{Collision, Corrections, Forcing, FreeRates, Rates, Scheme, SchemeBuilder};
pub use simd::Kernel;
pub use simulation::{MAX_THREADS, Simulation, SimulationBuilder};
pub use steady::{Check, Solver, SteadySearch, SteadySearchBuilder, SteadyStatus};
#[doc(hidden)]
pub use {grid::largest_block, steady::Footprint, steady::lattice_bytes};

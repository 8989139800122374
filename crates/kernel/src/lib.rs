//! The preconditioned rectangular central-moment lattice Boltzmann method (PRC) of Yahia and Premnath
//! (J. Comput. Sci. 63, 2022, 101821), and its siblings that relax raw moments (PRNR) and central Hermite moments (PRCH),
//! on D2Q9 and D3Q27. BGK, TRT and cumulants are there to compare with.
//!
//! Everything here is in lattice units: Δx = Δt = 1, Δy = r, Δz = s, and the reference density is 1. The crate
//! `prc-lbm-verify` works in your own units, reads case files and chooses the parameters for you.
//!
//! # A steady flow
//!
//! | Step | Type | What it holds |
//! |---|---|---|
//! | 1 | [`Scheme`] | The viscosity, the cells' shape, the preconditioner γ, the [`Collision`] and its [`Rates`] |
//! | 2 | [`Domain`] | The cells, a [`Boundary`] for each side, and the [`Shape`] of each obstacle |
//! | 3 | [`Simulation`] | The populations. [`Simulation::advance`] takes time steps. |
//! | 4 | [`SteadySearch`] | One attempt of a [`Solver`] at the steady state, which ends in a [`SteadyStatus`] |
//!
//! Each comes from a builder, whose `build` refuses values that cannot work.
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
//! # Three dimensions
//!
//! The same types serve three dimensions. Every vector that they return has three components, and in a plane flow
//! the third is zero. A *row* is a line of nodes along x.
//!
//! ```
//! use prc_lbm_kernel::{Boundary, Domain, Scheme, Side, Simulation};
//!
//! let scheme = Scheme::builder(0.02).aspect_ratios([0.5, 1.0]).build()?;
//! let lid = Boundary::moving_wall([0.02, 0.0, 0.0]);
//! let domain = Domain::builder_3d(8, 16, 8).side(Side::Top, lid).build()?;
//! let mut simulation = Simulation::builder(scheme, domain).build()?;
//! simulation.advance(100)?;
//!
//! let under_the_lid = simulation.domain().row_of([4, 15, 4]);
//! assert!(simulation.row(under_the_lid)[4].velocity[0] > 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Speed
//!
//! By default a simulation takes the fastest [`Kernel`] that the CPU can run, and as many threads as pay.
//! [`SimulationBuilder`] fixes either, and [`Ranks`] lets several processes share one grid. The number of threads
//! or ranks changes no bit of a result. Two kernels may differ by round-off.
//!
//! [`SchemeBuilder::precision`] asks for single precision. A mostly solid domain has a sparse [`Storage`] by itself.
//!
//! A flow that blows up gives a [`Divergence`], which names the step and the node.

mod collision;
mod domain;
mod error;
mod grid;
mod lattice;
mod level;
mod node;
mod precision;
mod scheme;
mod simd;
mod steady;

pub use collision::Jacobian;
pub use domain::{
    Boundary, Domain, DomainBuilder, ForceField, MAX_CELLS, Mount, Region, Shape, Side, Spans, Storage,
    Varying,
};
pub use error::{Divergence, Error};
pub use grid::{Ranks, SideExchange, largest_block};
pub use lattice::Lattice;
pub use level::{Exchange, MAX_THREADS, Simulation, SimulationBuilder};
pub use node::Node;
pub use precision::Precision;
pub use scheme::{Collision, Corrections, Forcing, FreeRates, Rates, Scheme, SchemeBuilder, sound_speed};
pub use simd::Kernel;
pub use steady::{
    Check, Footprint, Solver, Start, SteadySearch, SteadySearchBuilder, SteadyStatus, lattice_bytes,
};

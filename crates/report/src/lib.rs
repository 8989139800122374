//! What people see of prc-lbm: the command line, field files, plots and pages.
//!
//! The stable interface of this crate is the `prc-lbm` program, which `prc-lbm --help` describes. For a library,
//! see `prc-lbm-verify` and `prc-lbm-kernel`.
//!
//! | Command | Job |
//! |---|---|
//! | `verify`, `order` | Judge studies, and find orders of accuracy with error bars |
//! | `stability` | Compare the stability limits of PRC and PRNR |
//! | `modes` | Find the disturbances that grow in a steady flow |
//! | `bench`, `compare` | Measure the kernels' speed, and find slowdowns |
//! | `check`, `run`, `permeability` | Set up and solve a flow |
//! | `report` | Draw a stored report again, or merge its shards |
//!
//! | Feature | Adds |
//! |---|---|
//! | `mpi` | Runs under `mpirun`. It needs an MPI library and libclang. |
//! | `python` | The extension module of the package `prc_lbm`, which `pip install` builds |
//!
//! # From a command to its page
//!
//! ```text
//! cli or python → commands → prc-lbm-verify → Report → store (CSV) → plot (SVG) → page (HTML, Markdown)
//! ```
//!
//! A page is always drawn from the stored CSV files, so that they are known to hold all of it. `store` is the
//! only writer of results, `console` the only way to the user, and `world` hides whether there are MPI ranks.

mod arguments;
mod changes;
mod cli;
mod commands;
mod console;
mod failure;
mod page;
mod plot;
mod present;
mod provenance;
mod publish;
#[cfg(feature = "python")]
mod python;
mod report;
mod store;
mod suite;
mod system;
pub mod timings;
mod trend;
mod world;

use std::process::ExitCode;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    if system::lacks_avx2() {
        let message = "error: this build needs a CPU with AVX2; build it again with RUSTFLAGS=\"\"\n";
        system::refuse(message, failure::Exit::BadInput as u8);
    }
    run()
}

/// Inlined, its instructions could come before the CPU is known to have them.
#[inline(never)]
fn run() -> ExitCode {
    ExitCode::from(cli::run(std::env::args_os().collect()))
}

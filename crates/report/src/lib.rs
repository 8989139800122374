//! What people see of prc-lbm: plots, pages, field files and the command line.
//!
//! The stable interface of this crate is the `prc-lbm` program. For a library, see `prc-lbm-verify`
//! and `prc-lbm-kernel`.

mod cli;
mod commands;
mod console;
mod failure;
mod fields;
mod folder;
mod page;
mod plot;
mod provenance;
mod report;
mod sheet;
mod store;
mod suite;
#[doc(hidden)]
pub mod timings;
mod world;

use std::process::ExitCode;

use clap::Parser;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let cli = cli::Cli::parse();
    world::World::run(|world| commands::dispatch(cli, world))
}

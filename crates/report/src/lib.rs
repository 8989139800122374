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
mod system;
#[doc(hidden)]
pub mod timings;
mod world;

use std::process::ExitCode;

use clap::Parser;
#[doc(hidden)]
pub use system::Allocator;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    console::survive_file_limits();
    if prc_lbm_verify::machine::limits_address_space() {
        system::share_one_heap();
    }
    match cli::Cli::try_parse() {
        Ok(cli) => world::World::run(|world| commands::dispatch(cli, world)),
        Err(error) if error.use_stderr() => error.exit(),
        // The help or the version.
        Err(text) => world::exit_status(console::delivered(text.print()).map(|()| failure::Exit::Success)),
    }
}

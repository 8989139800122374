//! What people see of prc-lbm: plots, pages, field files and the command line.
//!
//! The stable interface of this crate is the `prc-lbm` program, and with the feature `python` the package `prc_lbm`.
//! For a library, see `prc-lbm-verify`
//! and `prc-lbm-kernel`.

mod cli;
mod commands;
mod console;
mod failure;
mod fields;
mod folder;
mod host;
mod page;
mod plot;
mod provenance;
#[cfg(feature = "python")]
mod python;
mod report;
mod sheet;
mod store;
mod suite;
mod system;
#[doc(hidden)]
pub mod timings;
mod world;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;
#[doc(hidden)]
pub use system::Allocator;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os().collect()))
}

/// Runs a command line as the whole job of this process, and gives its exit status.
fn run(arguments: Vec<OsString>) -> u8 {
    console::survive_file_limits();
    if prc_lbm_verify::machine::limits_address_space() {
        system::share_one_heap();
    }
    let words = Vec::from_iter(arguments.iter().skip(1).map(|word| word.to_string_lossy()));
    let command = prc_lbm_verify::study::command_line(words.iter().map(AsRef::as_ref));
    match cli::Cli::try_parse_from(&arguments) {
        Ok(cli) => world::World::run(|world| commands::dispatch(cli, &command, world, None)),
        Err(error) if error.use_stderr() => error.exit(),
        // The help or the version.
        Err(text) => world::exit_status(console::delivered(text.print()).map(|()| failure::Exit::Success)),
    }
}

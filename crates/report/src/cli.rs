//! The command line as the job of a process. The extension module in `python` is the other way in.

use std::ffi::OsString;

use clap::Parser;

use crate::arguments::Cli;
use crate::console::{signals, terminal};
use crate::{commands, failure, system, world};

/// Runs a command line as the whole job of this process, and gives its exit status.
pub fn run(arguments: Vec<OsString>) -> u8 {
    signals::survive_file_limits();
    if prc_lbm_verify::machine::limits_address_space() {
        system::share_one_heap();
    }
    let words = arguments.iter().skip(1).map(|word| word.to_string_lossy().into());
    let command = prc_lbm_verify::study::command_line(words);
    match Cli::try_parse_from(&arguments) {
        Ok(cli) => world::World::run(|world| commands::dispatch(cli, &command, world, None)),
        Err(error) if error.use_stderr() => error.exit(),
        // The help or the version.
        Err(text) => world::exit_status(terminal::delivered(text.print()).map(|()| failure::Exit::Success)),
    }
}

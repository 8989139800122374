//! The subcommands. Each turns its arguments into calls of `prc-lbm-verify`, and its result into files.

mod against;
mod bench;
mod check;
mod compare;
mod list;
mod modes;
mod order;
mod permeability;
mod redraw;
mod run;
mod stability;
mod suites;
mod verify;

use std::sync::Arc;

use clap::CommandFactory;
use prc_lbm_verify::OrderOptions;

use crate::arguments::{Cli, Command};
use crate::console::Console;
use crate::console::host::Host;
use crate::console::terminal::print;
use crate::failure::{Exit, Failure, Result};
use crate::world::World;

/// `command` is the line that repeats it.
pub fn dispatch(cli: Cli, command: &str, world: &World, host: Option<&Arc<Host>>) -> Result<Exit> {
    let console = Console { json: cli.json, quiet: cli.quiet, speaks: world.is_first(), command, host };
    // These have nothing but their text to give.
    let outspoken = Console { quiet: false, ..console };
    if let Some(warning) = world.crowding(cli.command.threads()) {
        console.alert("warning", &warning);
    }
    match cli.command {
        Command::Verify(arguments) => verify::verify(&arguments, console, world),
        Command::Run { case, resume, start, options } => {
            run::run(&case, resume, start, &options, console, world)
        }
        Command::Permeability(arguments) => permeability::permeability(&arguments, console, world),
        Command::Stability(arguments) => stability::stability(&arguments, console, world),
        Command::Bench { cases, seconds, against: None, options } => {
            bench::bench(&cases, seconds.unwrap_or(1.0), &options, console, world)
        }
        Command::Bench { .. } if world.count() > 1 => {
            Err(Failure("--against starts both programs itself; run it without mpirun".into()))
        }
        Command::Bench { cases, seconds, against: Some(other), options } => {
            against::against(&other, &cases, seconds, &options, console)
        }
        _ if !world.is_first() => Ok(Exit::Success),
        Command::Modes { case, critical, options } => modes::modes(&case, critical, &options, console),
        Command::Check { case, set } => check::check(&case, &set, outspoken, world),
        Command::Compare { paths, out, instructions } => {
            compare::compare(&paths, instructions, &out.as_path().into(), console)
        }
        Command::Order { table, formal_order, errors, dimensions, latex } => order::order(
            &table,
            OrderOptions { formal_order, are_errors: errors, dimensions },
            latex,
            outspoken,
        ),
        Command::Report { folder, compare, figures } => {
            redraw::report(&folder, compare.as_deref(), figures, console)
        }
        Command::List { name } => list::list(name.as_deref(), outspoken),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "prc-lbm", &mut script);
            print(&String::from_utf8_lossy(&script))?;
            Ok(Exit::Success)
        }
    }
}

//! Finds out whether a launcher started this process, and runs the command accordingly.

use super::launcher::{Launch, OR_ALONE};
use super::{PATIENCE, World, complain};
use crate::failure::{Exit, Failure, Result};

/// Prints a failure, and gives the exit status.
pub fn exit_status(outcome: Result<Exit>) -> u8 {
    outcome.inspect_err(complain).unwrap_or(Exit::BadInput) as u8
}

impl World {
    /// Runs a command, prints its failure once, and gives the exit status.
    pub fn run(command: impl FnOnce(&Self) -> Result<Exit>) -> u8 {
        exit_status(match Launch::find() {
            #[cfg(feature = "mpi")]
            Some(launch) if launch.count != Some(1) => super::mpi::run(launch, command),
            Some(launch) if launch.has_company() => {
                // A launcher ends the job when the first rank that knows of the others fails, so only that one says why.
                if launch.rank != usize::from(launch.count.is_none()) {
                    std::thread::sleep(PATIENCE);
                }
                Err(Failure(format!(
                    "started as one of several MPI ranks, but built without MPI; build with `--features mpi`, or run without mpirun or srun; {OR_ALONE}"
                )))
            }
            _ => command(&Self::ALONE),
        })
    }
}

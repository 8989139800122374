//! The ranks of `mpirun`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use mpi::collective::SystemOperation;
use mpi::point_to_point::{MatchedReceiveVec, send_receive_into};
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;
use prc_lbm_kernel::Ranks;
use prc_lbm_verify::machine::share_memory_among;

use super::launcher::OR_ALONE;
use super::{Launch, PATIENCE, Post, World, complain};
use crate::failure::{Exit, Failure, Result};

/// The world communicator. Its calls come from any thread, but never from two at once.
struct Everyone;

impl Ranks for Everyone {
    fn rank(&self) -> usize {
        SimpleCommunicator::world().rank() as usize
    }

    fn count(&self) -> usize {
        SimpleCommunicator::world().size() as usize
    }

    fn shift(&self, outgoing: &[f64], to: Option<usize>, incoming: &mut [f64], from: Option<usize>) {
        let world = SimpleCommunicator::world();
        match [to, from].map(|rank| rank.map(|rank| world.process_at_rank(rank as i32))) {
            [Some(to), Some(from)] => drop(send_receive_into(outgoing, &to, incoming, &from)),
            [Some(to), None] => to.send(outgoing),
            [None, Some(from)] => drop(from.receive_into(incoming)),
            [None, None] => {}
        }
    }

    fn sum(&self, values: &mut [f64]) {
        // As integers, a value and zeros add up to its very bits, even to a negative zero.
        let mine: Vec<u64> = values.iter().map(|value| value.to_bits()).collect();
        let mut all = vec![0u64; mine.len()];
        SimpleCommunicator::world().all_reduce_into(&mine[..], &mut all[..], SystemOperation::bitwise_or());
        values.iter_mut().zip(all).for_each(|(value, bits)| *value = f64::from_bits(bits));
    }
}

impl Post for Everyone {
    fn send(&self, to: usize, message: &[u8]) {
        SimpleCommunicator::world().process_at_rank(to as i32).send(message);
    }

    fn poll(&self) -> Option<(usize, Vec<u8>)> {
        let (message, status) =
            SimpleCommunicator::world().any_process().immediate_matched_probe()?.matched_receive_vec();
        Some((status.source_rank() as usize, message))
    }
}

/// Ranks with commands of their own would solve a mixture of them, and all but the first would leave nothing.
fn check_same_command() -> Result<()> {
    let words = std::env::args_os().skip(1).flat_map(|word| [word.as_encoded_bytes(), &[0]].concat());
    let (mine, mut all) = (crc32fast::hash(&Vec::from_iter(words)), vec![0u32; Everyone.count()]);
    SimpleCommunicator::world().all_gather_into(&mine, &mut all[..]);
    match all.iter().all(|&other| other == mine) {
        true => Ok(()),
        false => Err(Failure(format!("the ranks were given different commands; {OR_ALONE}"))),
    }
}

/// Fails only before the ranks have met. Later failures are printed here, once.
pub fn run(launch: Launch, command: impl FnOnce(&World) -> Result<Exit>) -> Result<Exit> {
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Serialized)
        .filter(|(_, level)| *level >= mpi::Threading::Serialized)
        .ok_or_else(|| Failure("this MPI library does not support MPI_THREAD_SERIALIZED".into()))?;
    if Everyone.count() == 1 {
        let mismatch = format!(
            "the launcher started several ranks, but the MPI library sees one; \
            use the launcher of the MPI that prc-lbm was built with, or srun's `--mpi`; {OR_ALONE}"
        );
        return if launch.has_company() { Err(Failure(mismatch)) } else { command(&World::ALONE) };
    }
    share_memory_among(universe.world().split_shared(0).size() as usize);
    // A communicator of its own keeps the last barrier apart from calls that others still wait in.
    let (world, ending) = (World(Some(Arc::new(Everyone))), universe.world().duplicate());
    // Unwinding any further would reach MPI_Finalize, and wait there for ranks that wait for this one.
    let outcome = catch_unwind(AssertUnwindSafe(|| check_same_command().and_then(|()| command(&world))))
        .unwrap_or_else(|_| Err(Failure("the job hit a bug in prc-lbm".into())));
    let (mut barrier, started) = (ending.immediate_barrier(), Instant::now());
    // Higher ranks wait longer, so that of several failures only one is printed.
    let patience = PATIENCE + Duration::from_millis(200) * Everyone.rank().min(100) as u32;
    while let Err(waiting) = barrier.test() {
        if let (Err(failure), true) = (&outcome, started.elapsed() > patience) {
            complain(&Failure(format!("on rank {}: {}", Everyone.rank(), failure.0)));
            universe.world().abort(Exit::BadInput as i32);
        }
        barrier = waiting;
        std::thread::sleep(Duration::from_millis(2));
    }
    let mut failed = vec![0u8; Everyone.count()];
    ending.all_gather_into(&u8::from(outcome.is_err()), &mut failed[..]);
    let first_failed = failed.iter().position(|&failed| failed == 1);
    outcome.as_ref().err().filter(|_| first_failed == Some(Everyone.rank())).into_iter().for_each(complain);
    // The launcher may end all ranks when one fails, so none does before the cause is printed.
    ending.barrier();
    Ok(match (first_failed, outcome) {
        (None, Ok(exit)) if world.is_first() => exit,
        // The launcher passes on the first rank's verdict on the work that all have done.
        (None, _) => Exit::Success,
        _ => Exit::BadInput,
    })
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    /// Starts itself on two ranks, of which one waits for the other.
    #[test]
    fn a_panic_on_one_rank_ends_the_job() {
        if let Some(launch) = Launch::find() {
            let _ = run(launch, |world| {
                assert!(world.is_first(), "a planted bug");
                world.any(true);
                Ok(Exit::Success)
            });
            return;
        }
        let output = Command::new("mpirun")
            .args("--oversubscribe --timeout 60 --mca pml ob1 --mca btl self,vader -n 2".split(' '))
            .arg(std::env::current_exe().unwrap())
            .args(["a_panic_on_one_rank", "--nocapture"])
            .envs(["OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"].map(|name| (name, "1")))
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && said.contains("on rank 1: the job hit a bug"), "{said}");
    }
}

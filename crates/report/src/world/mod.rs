//! The processes that run one command: this one alone, or the ranks of `mpirun`.

#[cfg(feature = "mpi")]
mod mpi;

use std::io::stderr;
use std::process::ExitCode;
use std::sync::Arc;

use prc_lbm_kernel::{Kernel, Ranks};
use prc_lbm_verify::Compute;

use crate::console::say;
use crate::failure::{Exit, Failure, Result};

/// Messages between the first rank and the others, for dealing out runs.
pub trait Post: Ranks {
    fn send(&self, to: usize, message: &[u8]);

    /// A waiting message with its sender, if there is one.
    fn poll(&self) -> Option<(usize, Vec<u8>)>;
}

#[derive(Clone)]
pub struct World(Option<Arc<dyn Post>>);

/// This process's rank and the number of ranks, as Open MPI, MPICH or Slurm's PMI give them.
fn launcher() -> Option<(usize, usize)> {
    let number = |name: &str| std::env::var(name).ok()?.parse().ok();
    let pairs = [
        ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
        ("PMI_RANK", "PMI_SIZE"),
        ("PMIX_RANK", "SLURM_STEP_NUM_TASKS"),
    ];
    pairs
        .into_iter()
        .find_map(|(rank, count)| Some((number(rank)?, number(count)?)))
        .filter(|&(_, count)| count > 1)
}

fn complain(Failure(message): &Failure) {
    say(stderr(), &format!("error: {message}"));
}

impl World {
    /// Runs a command, prints its failure once, and gives the exit status.
    pub fn run(command: impl FnOnce(&Self) -> Result<Exit>) -> ExitCode {
        let exit = match launcher() {
            None => command(&Self(None)).inspect_err(complain).unwrap_or(Exit::BadInput),
            #[cfg(feature = "mpi")]
            Some(_) => mpi::run(command),
            // The launcher ends the job when the first rank fails; an earlier exit would cut it off.
            #[cfg(not(feature = "mpi"))]
            Some((1.., _)) => Exit::Success,
            #[cfg(not(feature = "mpi"))]
            Some((_, count)) => {
                complain(&Failure(format!(
                    "started as {count} MPI ranks, but built without MPI; build with `--features mpi`, or run without mpirun"
                )));
                Exit::BadInput
            }
        };
        ExitCode::from(exit as u8)
    }

    pub fn post(&self) -> Option<&dyn Post> {
        self.0.as_deref()
    }

    /// How these processes compute one grid together.
    pub fn compute(&self, kernel: Kernel, threads: Option<usize>) -> Compute {
        let mut compute = Compute::default().kernel(kernel);
        if let Some(threads) = threads {
            compute = compute.threads(threads);
        }
        if let Some(post) = &self.0 {
            compute = compute.ranks(post.clone());
        }
        compute
    }

    pub fn count(&self) -> usize {
        self.post().map_or(1, Ranks::count)
    }

    pub fn is_first(&self) -> bool {
        self.post().is_none_or(|post| post.rank() == 0)
    }

    /// Whether any rank says yes. All of them must ask.
    pub fn any(&self, yes: bool) -> bool {
        let Some(post) = self.post() else { return yes };
        let mut answers = vec![0.0; post.count()];
        answers[post.rank()] = f64::from(yes);
        post.sum(&mut answers);
        answers.contains(&1.0)
    }

    /// Does work on the first rank alone. If it fails there, it fails on all.
    pub fn on_first<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        let outcome = self.is_first().then(work).transpose();
        if self.any(outcome.is_err()) && outcome.is_ok() {
            Err(Failure("the first rank failed".into()))
        } else {
            outcome
        }
    }
}

//! The processes that run one command: this one alone, or the ranks of `mpirun`.

mod launcher;
#[cfg(feature = "mpi")]
mod mpi;
mod start;

use std::sync::Arc;
use std::time::Duration;

use prc_lbm_kernel::{Kernel, Ranks};
use prc_lbm_verify::Compute;

use crate::console::terminal::say;
use crate::failure::{Failure, Result};
use launcher::Launch;
pub use start::exit_status;

/// How long a failed rank waits for another to end the job.
const PATIENCE: Duration = Duration::from_secs(3);

/// Messages between the first rank and the others, for dealing out runs.
pub trait Post: Ranks {
    fn send(&self, to: usize, message: &[u8]);

    /// A waiting message with its sender, if there is one.
    fn poll(&self) -> Option<(usize, Vec<u8>)>;
}

#[derive(Clone)]
pub struct World(Option<Arc<dyn Post>>);

fn complain(Failure(message): &Failure) {
    say(&format!("error: {message}"));
}

impl World {
    pub const ALONE: Self = Self(None);

    /// A warning if a launcher has bound some rank to fewer cores than its threads. All ranks must ask.
    pub fn crowding(&self, threads: Option<usize>) -> Option<String> {
        let (threads, _) = (threads?, Launch::find()?);
        let is_crowded = std::thread::available_parallelism().is_ok_and(|cores| cores.get() < threads);
        self.any(is_crowded).then(|| {
            format!(
                "a rank is bound to fewer cores than its {threads} threads, which will take turns; pass \
                 `--map-by slot:PE={threads}` or `--bind-to none` to Open MPI's mpirun, or `--cpus-per-task={threads}` to srun"
            )
        })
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

//! What a grid is computed with, and how many of its threads are worth using just now.

use std::sync::Arc;

use rayon::ThreadPool;

use super::Decomposition;
use super::pace::Pace;
use crate::simd::Kernel;

/// Below this, a thread's share of the grid is not worth the meeting.
const NODES_PER_THREAD: usize = 6000;

#[derive(Clone)]
pub(crate) struct Hardware {
    pub kernel: Kernel,
    pub pool: Option<Arc<ThreadPool>>,
    /// Whether fewer threads than the pool's may be used where that is faster.
    pub adaptive: bool,
    pub steps_per_pass: Option<usize>,
    pub cut: Decomposition,
}

impl Hardware {
    pub fn useful_threads(nodes: usize) -> usize {
        (nodes / NODES_PER_THREAD).max(1)
    }

    /// The threads to divide a grid of so many nodes among, while the cores are free.
    pub fn threads_for(&self, nodes: usize) -> usize {
        let threads = self.pool.as_ref().map_or(1, |pool| pool.current_num_threads());
        if self.adaptive { threads.min(Self::useful_threads(nodes)) } else { threads }
    }

    /// Runs `work` where its parallel iterators find this pool.
    pub fn install<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}

pub(crate) struct Scheduler {
    pub hardware: Hardware,
    /// The slabs that there are while the cores are free.
    threads: usize,
    pub(super) pace: Pace,
}

impl Scheduler {
    pub(super) fn new(hardware: Hardware, threads: usize) -> Self {
        Self { hardware, threads, pace: Pace::default() }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Whether there are several threads, and other jobs leave them the cores.
    pub(super) fn threads_pay(&self) -> bool {
        self.threads > 1 && self.pace.threads_pay()
    }

    /// Where to run a short stretch of work. While threads do not pay, that is the caller's own thread,
    /// which has a core; a worker may wake up on one that another job holds.
    pub fn pool_in_use(&self) -> Hardware {
        let pool = self.hardware.pool.clone().filter(|_| self.pace.threads_pay());
        Hardware { pool, ..self.hardware.clone() }
    }
}

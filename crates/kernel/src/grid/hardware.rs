//! What a grid is computed with.

use std::sync::Arc;

use rayon::ThreadPool;

use super::Ranks;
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
    pub ranks: Option<Arc<dyn Ranks>>,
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

//! Does a suite's runs on threads and ranks, each taking the next run as it falls free.

pub mod journal;
pub mod shard;

use std::collections::{HashMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use prc_lbm_kernel::Kernel;
use prc_lbm_verify::Outcome;
use prc_lbm_verify::study::Suite;

use crate::cli::Options;
use crate::console::{Console, StopSignal};
use crate::failure::{Context, Failure, Result};
use crate::folder::Folder;
use crate::provenance::build_digest;
use crate::world::{Post, World};
use journal::Journal;

const POLL: Duration = Duration::from_millis(2);

pub struct Runner<'a> {
    pub suite: Arc<Suite>,
    pub options: &'a Options,
    pub console: Console,
    pub world: &'a World,
}

pub fn build_name(kernel: Kernel) -> String {
    format!("{:016x}-{}", build_digest(), kernel.resolved())
}

/// One run cannot end the others.
fn attempt(suite: &Suite, run: usize, kernel: Kernel) -> Outcome {
    catch_unwind(AssertUnwindSafe(|| suite.run(run, kernel)))
        .unwrap_or_else(|_| Outcome::failed("the run hit a bug in prc-lbm"))
}

impl Runner<'_> {
    fn pool(&self) -> Result<rayon::ThreadPool> {
        // Zero asks for one thread per core.
        let threads = self.options.threads.unwrap_or(usize::from(self.world.count() > 1));
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().context(|| "cannot start threads".into())
    }

    /// On a rank other than the first: does the runs that it is dealt.
    pub fn serve(&self) -> Result<()> {
        let (Some(post), pool) = (self.world.post(), self.pool()?) else { return Ok(()) };
        let mut done: Option<(usize, Outcome)> = None;
        loop {
            post.send(0, &serde_json::to_vec(&done).context(|| "cannot send a result".into())?);
            let (_, reply) = loop {
                match post.poll() {
                    Some(message) => break message,
                    None => std::thread::sleep(POLL),
                }
            };
            let Ok(run) = serde_json::from_slice::<usize>(&reply) else {
                return Ok(());
            };
            done = Some((
                run,
                pool.install(|| attempt(&self.suite, run, self.options.kernel.unwrap_or_default())),
            ));
        }
    }

    /// Does those of `runs` that the folder's journal lacks. After Ctrl-C, some stay undone.
    /// Also returns how many the journal had.
    pub fn execute(&self, runs: &[usize], folder: &mut Folder) -> Result<(HashMap<usize, Outcome>, usize)> {
        let (kernel, stop) = (self.options.kernel.unwrap_or_default(), StopSignal::watch());
        let (mut journal, mut outcomes) = Journal::open(folder, &self.suite, build_name(kernel))?;
        outcomes.retain(|run, _| runs.contains(run));
        let resumed = outcomes.len();
        if resumed > 0 {
            self.console.note(&format!(
                "resuming: {} of {} runs were finished before",
                outcomes.len(),
                runs.len()
            ));
        }
        let waiting = runs.iter().copied().filter(|run| !outcomes.contains_key(run));
        let (mut timed, queue): (VecDeque<usize>, VecDeque<usize>) =
            waiting.partition(|&run| self.suite.is_timed(run));
        let queue = Arc::new(Mutex::new(queue));
        let next = move || queue.lock().unwrap_or_else(PoisonError::into_inner).pop_front();
        let ((sender, finished), pool) = (mpsc::channel(), self.pool()?);
        let (suite, take, results) = (self.suite.clone(), next.clone(), sender.clone());
        pool.spawn_broadcast(move |_| {
            while take().is_some_and(|run| results.send((run, attempt(&suite, run, kernel))).is_ok()) {}
        });

        let cost =
            |runs: &mut dyn Iterator<Item = &usize>| runs.map(|&run| self.suite.cost(run)).sum::<f64>();
        let (total, mut progress, mut serving) =
            (cost(&mut runs.iter()), self.console.progress(), self.world.count() - 1);
        progress.show(cost(&mut outcomes.keys()) / total, "starting");
        while (outcomes.len() < runs.len() || serving > 0) && !stop.is_set() {
            serving -= self.world.post().map_or(0, |post| deal(post, &next, &sender));
            // A run that measures time starts only when every other one has ended.
            let is_idle = outcomes.len() + timed.len() == runs.len();
            if let Some(run) = is_idle.then(|| timed.pop_front()).flatten() {
                let (suite, results) = (self.suite.clone(), sender.clone());
                pool.spawn(move || drop(results.send((run, attempt(&suite, run, kernel)))));
            }
            if let Ok((run, outcome)) = finished.recv_timeout(if serving > 0 { POLL } else { 25 * POLL }) {
                journal.record(self.suite.key(run), &outcome)?;
                outcomes.insert(run, outcome);
            }
            progress.show(
                cost(&mut outcomes.keys()) / total,
                &format!("{} of {} runs", outcomes.len(), runs.len()),
            );
        }
        drop(progress);
        if outcomes.len() == runs.len() {
            folder.discard(journal::FILE);
        } else {
            self.console.alert(
                "warning",
                &format!(
                    "interrupted after {} of {} runs; the same command goes on from there",
                    outcomes.len(),
                    runs.len()
                ),
            );
        }
        if serving > 0 {
            return Err(Failure("interrupted while other ranks were at work".into()));
        }
        Ok((outcomes, resumed))
    }
}

/// Answers each waiting rank with its next run. Returns how many were told that there is none.
fn deal(
    post: &dyn Post,
    next: &impl Fn() -> Option<usize>,
    results: &mpsc::Sender<(usize, Outcome)>,
) -> usize {
    let answer = |(rank, message): (usize, Vec<u8>)| {
        if let Ok(Some(result)) = serde_json::from_slice(&message) {
            let _ = results.send(result);
        }
        let run = next();
        post.send(rank, run.map_or(String::new(), |run| run.to_string()).as_bytes());
        usize::from(run.is_none())
    };
    std::iter::from_fn(|| post.poll()).map(answer).sum()
}

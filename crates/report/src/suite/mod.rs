//! Does a suite's runs on threads and ranks, each taking the next run as it falls free.

pub mod journal;
pub mod peers;
pub mod process;
pub mod shard;

use std::collections::{HashMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use prc_lbm_kernel::Kernel;
use prc_lbm_verify::study::Suite;
use prc_lbm_verify::{Compute, Outcome};

use crate::arguments::{Options, TIME_LIMIT};
use crate::console::Console;
use crate::failure::{Context, Failure, Result};
use crate::provenance::build_digest;
use crate::store::folder::Folder;
use crate::world::{Post, World};
use journal::Journal;
use peers::Peers;

const POLL: Duration = Duration::from_millis(2);
/// After Ctrl-C, the runs at work get this long to end, and to take their programs with them.
const GRACE: Duration = Duration::from_millis(500);

pub struct Runner<'a> {
    pub suite: Arc<Suite>,
    pub options: &'a Options,
    pub console: Console<'a>,
    pub world: &'a World,
    pub peers: Peers,
}

pub fn build_name(kernel: Kernel) -> String {
    format!("{:016x}-{}", build_digest(), kernel.resolved())
}

/// What a thread needs to do runs.
#[derive(Clone)]
struct Worker {
    suite: Arc<Suite>,
    kernel: Kernel,
    peers: Peers,
    stop: Arc<AtomicBool>,
}

impl Worker {
    /// One run cannot end the others.
    fn attempt(&self, run: usize) -> (usize, Outcome) {
        let compute = Compute::default().kernel(self.kernel).until(self.stop.clone());
        let work =
            || self.suite.run_with(run, &compute, &|peer, setup| self.peers.ask(peer, setup, &self.stop));
        let outcome = catch_unwind(AssertUnwindSafe(work));
        (run, outcome.unwrap_or_else(|_| Outcome::failed("the run hit a bug in prc-lbm")))
    }
}

impl<'a> Runner<'a> {
    pub fn new(suite: Suite, options: &'a Options, console: Console<'a>, world: &'a World) -> Self {
        Self {
            suite: Arc::new(suite),
            options,
            console,
            world,
            peers: Peers { given: None, seconds: TIME_LIMIT, wording: options.wording },
        }
    }

    fn worker(&self, stop: Arc<AtomicBool>) -> Worker {
        let kernel = self.options.kernel.unwrap_or_default();
        Worker { suite: self.suite.clone(), kernel, peers: self.peers.clone(), stop }
    }

    fn pool(&self) -> Result<rayon::ThreadPool> {
        // Zero asks for one thread per core.
        let threads = self.options.threads.unwrap_or(usize::from(self.world.count() > 1));
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().context(|| "cannot start threads".into())
    }

    /// On a rank other than the first: does the runs that it is dealt.
    pub fn serve(&self) -> Result<()> {
        let (Some(post), pool) = (self.world.post(), self.pool()?) else { return Ok(()) };
        let (worker, mut done) = (self.worker(Arc::default()), None::<(usize, Outcome)>);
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
            done = Some(pool.install(|| worker.attempt(run)));
        }
    }

    /// Does those of `runs` that the folder's journal lacks. After Ctrl-C, some stay undone.
    /// Also returns how many the journal had.
    pub fn execute(
        &self,
        runs: &[usize],
        mut folder: Option<&mut Folder>,
    ) -> Result<(HashMap<usize, Outcome>, usize)> {
        let (kernel, stop) = (self.options.kernel.unwrap_or_default(), self.console.stop_signal());
        let opened = folder.as_mut().map(|folder| Journal::open(folder, &self.suite, build_name(kernel)));
        let (mut journal, outcomes) = opened.transpose()?.unzip();
        let mut outcomes = outcomes.unwrap_or_default();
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
        let (worker, take, results) = (self.worker(stop.flag()), next.clone(), sender.clone());
        pool.spawn_broadcast(move |_| {
            let take = || take().filter(|_| !worker.stop.load(Ordering::Relaxed));
            while take().is_some_and(|run| results.send(worker.attempt(run)).is_ok()) {}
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
                let (worker, results) = (self.worker(stop.flag()), sender.clone());
                pool.spawn(move || drop(results.send(worker.attempt(run))));
            }
            // A run that ends after the signal may have been cut short by it.
            let next_done = finished.recv_timeout(if serving > 0 { POLL } else { 25 * POLL });
            if let Some((run, outcome)) = next_done.ok().filter(|_| !stop.is_set()) {
                // Nothing tells whether another solver, or anything that it loads, has changed since.
                if let Some(journal) = journal.as_mut().filter(|_| self.suite.peer(run).is_none()) {
                    journal.record(self.suite.key(run), &outcome)?;
                }
                outcomes.insert(run, outcome);
            }
            progress.show(
                cost(&mut outcomes.keys()) / total,
                &format!("{} of {} runs", outcomes.len(), runs.len()),
            );
        }
        drop((progress, sender));
        let deadline = Instant::now() + GRACE;
        while finished.recv_timeout(deadline.saturating_duration_since(Instant::now())).is_ok() {}
        if outcomes.len() == runs.len() {
            folder.into_iter().for_each(|folder| folder.discard(journal::FILE));
        } else {
            let sequel = if self.peers.given.is_some() { "starts afresh" } else { "goes on from there" };
            let text = format!(
                "interrupted after {} of {} runs; the same command {sequel}",
                outcomes.len(),
                runs.len()
            );
            self.console.alert("warning", &text);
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

//! Several studies as one list of runs.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use prc_lbm_kernel::Kernel;

use super::results::{self, Results};
use super::{Study, diagnosis, figures, judge};
use crate::error::{Error, Result};
use crate::formats::Change;
use crate::harness::measure::{Ask, Job, Outcome, Peer};
use crate::record::Section;
use crate::solve::compute::Compute;
use crate::solve::setup::Setup;
use crate::solve::velocities::NoFlow;
use crate::words::as_sentence;

/// This crate starts no programs.
pub(super) fn no_script() -> NoFlow {
    NoFlow::Declined("only the prc-lbm program starts a bundled solver".into())
}

/// Studies with their runs laid out. Runs that several studies share are done once.
pub struct Suite {
    /// Each study with, per point of its sweep, its run or why it has none.
    studies: Vec<(Study, Vec<Result<usize>>)>,
    jobs: Vec<(u64, Job)>,
    overrides: Vec<Change>,
}

impl Suite {
    /// Each override applies to every run.
    pub fn new(studies: Vec<Study>, overrides: &[Change]) -> Result<Self> {
        let mut suite = Self { studies: Vec::new(), jobs: Vec::new(), overrides: overrides.to_vec() };
        let mut known: HashMap<u64, usize> = HashMap::new();
        for study in studies {
            if suite.studies.iter().any(|(other, _)| other.id == study.id) {
                return Err(Error::new(format!("two studies are named `{}`; rename one", study.id)));
            }
            let mut add = |job: Job| {
                let mut hasher = DefaultHasher::new();
                job.description().hash(&mut hasher);
                *known.entry(hasher.finish()).or_insert_with(|| {
                    suite.jobs.push((hasher.finish(), job));
                    suite.jobs.len() - 1
                })
            };
            let runs: Vec<_> =
                study.points().iter().map(|point| study.job_at(point, overrides).map(&mut add)).collect();
            // One bad run is a failure; nothing but bad runs is a mistake in the input.
            if let (true, Some(Err(error))) = (runs.iter().all(Result::is_err), runs.first()) {
                return Err(error.clone());
            }
            let jobs: Vec<&Job> = runs.iter().flatten().map(|&run| &suite.jobs[run].1).collect();
            if let Some(lack) = study.first_lack(&jobs) {
                return Err(Error::new(lack));
            }
            suite.studies.push((study, runs));
        }
        Ok(suite)
    }

    /// A warning for each setting that has no effect.
    pub fn warnings(&self) -> Vec<String> {
        let of_study = |study: &Study| {
            let remarks =
                study.overruled_by(&self.overrides).into_iter().chain(study.unwritten(&self.overrides));
            Vec::from_iter(remarks.map(|remark| format!("in `{}`, {remark}", study.id)))
        };
        self.studies.iter().flat_map(|(study, _)| of_study(study)).collect()
    }

    /// The runs' indices, the longest first.
    pub fn runs(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.jobs.len()).collect();
        order.sort_by(|&a, &b| self.cost(b).total_cmp(&self.cost(a)));
        order
    }

    /// A rough measure of a run's work.
    pub fn cost(&self, run: usize) -> f64 {
        self.jobs[run].1.cost()
    }

    /// Whether a run measures time, and so needs the machine to itself.
    pub fn is_timed(&self, run: usize) -> bool {
        self.jobs[run].1.is_timed()
    }

    /// A digest of everything that decides a run's outcome within one build of the program.
    pub fn key(&self, run: usize) -> u64 {
        self.jobs[run].0
    }

    /// Does one run, on the calling thread's pool.
    pub fn run(&self, run: usize, kernel: Kernel) -> Outcome {
        self.run_with(run, &Compute::default().kernel(kernel), &|_, _| Err(no_script()))
    }

    /// The same where other solvers can be asked.
    pub fn run_with(&self, run: usize, compute: &Compute, ask: Ask) -> Outcome {
        self.jobs[run].1.run(compute, ask)
    }

    /// Who solves a run, if we do not.
    pub fn peer(&self, run: usize) -> Option<Peer> {
        self.jobs[run].1.peer
    }

    /// What a peer is told of a run.
    pub fn request(&self, run: usize) -> Result<serde_json::Value> {
        Ok(Setup::planned(self.jobs[run].1.case.clone(), 1)?.request())
    }

    fn results<'a>(
        &self,
        (study, runs): &'a (Study, Vec<Result<usize>>),
        outcomes: &HashMap<usize, Outcome>,
    ) -> Results<'a> {
        let outcome = |run: &Result<usize>| match run {
            Ok(run) => outcomes.get(run).cloned().unwrap_or_else(|| Outcome::failed(results::MISSING)),
            Err(error) => Outcome::failed(error.to_string().lines().next().unwrap_or_default()),
        };
        let kind = |run: &Result<usize>| {
            run.as_ref()
                .map_or((study.measure, study.peer), |&run| (self.jobs[run].1.measure, self.peer(run)))
        };
        let mut results = Results::new(study, runs.iter().map(|run| (outcome(run), kind(run))));
        for remark in study.overruled_by(&self.overrides) {
            results.rows.iter_mut().for_each(|row| row.outcome.remark(remark.clone()));
        }
        results
    }

    /// Judges each study. A run without an outcome fails its checks. What is probably wrong comes first, if anything is.
    pub fn judge(&self, outcomes: &HashMap<usize, Outcome>) -> Vec<Section> {
        let all = Vec::from_iter(self.studies.iter().map(|entry| self.results(entry, outcomes)));
        let judge = |results: &Results| {
            let study = results.study;
            let mut section = Section::new(&study.id, &study.title, &study.about);
            for remark in study.overruled_by(&self.overrides) {
                section.about = format!("{} {}", as_sentence(&remark), section.about).trim_end().into();
            }
            let overrides =
                self.overrides.iter().flat_map(|assignment| ["--set".into(), assignment.to_string()]);
            let arguments = study.arguments.iter().cloned().chain(overrides);
            section.command = command_line(["verify".into()].into_iter().chain(arguments));
            section.findings = judge::findings(results);
            let more = [
                results.orders_table(),
                results.error_bars_table(),
                results.calibration_table(),
                Some(results.schemes_table()),
            ];
            section.tables = [results.table()].into_iter().chain(more.into_iter().flatten()).collect();
            section.figures = study.plots.iter().flat_map(|plot| figures::draw(results, plot)).collect();
            section
        };
        let mut sections = Vec::from_iter(all.iter().map(judge));
        if self.studies.iter().any(|(study, _)| study.peer == Some(Peer::Given)) {
            judge::fail_if_idle(&mut sections);
        }
        diagnosis::section(&all).into_iter().chain(sections).collect()
    }
}

/// A call of `prc-lbm`, quoted for a POSIX shell.
pub fn command_line(arguments: impl IntoIterator<Item = String>) -> String {
    let words = Vec::from_iter(["prc-lbm".into()].into_iter().chain(arguments));
    shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
}

//! Studies: a case, a sweep over its keys, a reference, and limits fixed beforehand.

mod figures;
mod judge;
mod knobs;
mod quantities;
mod read;
mod results;

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use prc_lbm_kernel::Kernel;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::input::{Bundle, Source, Value};
use crate::measure::{Job, Measure, Outcome, Reference, ReferenceTable};
use crate::record::Section;
use crate::stability::Criterion;
use results::Results;

/// Settings by key.
type Settings = Vec<(String, Value)>;

/// One direction of a sweep: settings that change together.
#[derive(Debug, Clone)]
struct Axis {
    /// The keys that tables show.
    shown: Vec<String>,
    steps: Vec<Settings>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Rule {
    AtMost(f64),
    AtLeast(f64),
    Within { expected: f64, distance: f64 },
    Report,
}

#[derive(Debug, Clone)]
struct Check {
    name: Option<String>,
    quantity: String,
    filter: Settings,
    rule: Rule,
    /// A claim of the paper is reported either way, and fails nothing.
    is_claim: bool,
}

#[derive(Debug, Clone)]
enum Subject {
    Values { x: String, y: Vec<String>, bars: bool, slope: Option<f64> },
    Curve { name: String, points: Vec<ReferenceTable> },
}

#[derive(Debug, Clone)]
struct Plot {
    title: String,
    subject: Subject,
    log: [bool; 2],
    filter: Settings,
    /// Keys for whose every value there is a figure of its own.
    per: Vec<String>,
    /// Keys that the legend tells apart; all the others by default.
    by: Option<Vec<String>>,
}

/// A study, read and checked but not yet run.
#[derive(Debug, Clone)]
pub struct Study {
    id: String,
    /// How the command line names it.
    argument: String,
    title: String,
    about: String,
    suites: Vec<String>,
    case: (String, Value),
    settings: Settings,
    axes: Vec<Axis>,
    measure: Measure,
    reference: Option<Reference>,
    criterion: Criterion,
    baseline: Settings,
    shown: Vec<String>,
    /// Whether a run that diverges or does not converge is only reported.
    tolerates_failure: bool,
    checks: Vec<Check>,
    plots: Vec<Plot>,
}

impl Study {
    /// Reads a file or a bundled study.
    pub fn load(name: &str) -> Result<Self> {
        read::study(name, &Source::find(name, Some(Path::new("")), Bundle::Studies)?)
    }

    /// Reads a study from its text.
    pub fn parse(id: &str, text: &str) -> Result<Self> {
        read::study(id, &Source::inline(id, text))
    }

    /// The study behind `stability CASE`, whose first run is PRC's and whose second is PRNR's.
    /// `survives` holds the steps that a stable run lasts and the speed that it stays below.
    pub fn stability_of(
        case: &Case,
        about: &str,
        survives: (u64, f64),
        range: [Option<f64>; 2],
        longer: bool,
    ) -> Result<Self> {
        let template =
            Source { name: "stability".into(), text: include_str!("stability.toml").into(), folder: None };
        let mut study = read::study("stability", &template.into())?;
        study.case = (case.id.clone(), Value::parse(&Source::inline(&case.id, &case.to_toml()))?);
        study.criterion = Criterion { steps: survives.0, speed: survives.1, range, longer };
        study.about = about.into();
        Ok(study)
    }

    /// The bundled studies of a suite, or all of them, in the order of a report.
    pub fn bundled(suite: Option<&str>) -> Result<Vec<Self>> {
        let read = |name: &str| read::study(name, &Source::find(name, None, Bundle::Studies)?);
        let mut studies = Bundle::Studies.names().into_iter().map(read).collect::<Result<Vec<_>>>()?;
        studies.retain(|study| suite.is_none_or(|suite| study.suites.iter().any(|name| name == suite)));
        Ok(studies)
    }

    /// The file's name without its extension.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The title.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The suites that the study belongs to.
    pub fn suites(&self) -> &[String] {
        &self.suites
    }

    /// Every combination of the axes' steps; the last axis runs fastest.
    fn points(&self) -> Vec<Vec<usize>> {
        let extend = |points: Vec<Vec<usize>>, axis: &Axis| {
            points
                .iter()
                .flat_map(|point| (0..axis.steps.len()).map(move |step| [&point[..], &[step]].concat()))
                .collect()
        };
        self.axes.iter().fold(vec![Vec::new()], extend)
    }

    fn settings_at<'a>(&'a self, point: &'a [usize]) -> impl Iterator<Item = &'a (String, Value)> {
        self.settings.iter().chain(self.axes.iter().zip(point).flat_map(|(axis, &step)| &axis.steps[step]))
    }

    fn job_at(&self, point: &[usize], overrides: &[String]) -> Result<Job> {
        let mut document = self.case.1.clone();
        for (key, value) in self.settings_at(point).filter(|(key, _)| key.contains('.')) {
            document.set(key, Some(value).filter(|value| !value.is_word("")))?;
        }
        let case = Case::from_document(self.case.0.clone(), document, overrides)?;
        let wants_streamlines = self
            .plots
            .iter()
            .any(|plot| matches!(&plot.subject, Subject::Curve { name, .. } if name == "streamlines"));
        let mut job = Job {
            case,
            measure: self.measure,
            reference: self.reference.clone(),
            criterion: self.criterion,
            wants_streamlines,
        };
        knobs::apply(&mut job, &self.settings_at(point).collect::<Vec<_>>(), overrides)?;
        Ok(job)
    }
}

/// Studies with their runs laid out. Runs that several studies share are done once.
pub struct Suite {
    /// Each study with, per point of its sweep, its run or why it has none.
    studies: Vec<(Study, Vec<Result<usize>>)>,
    jobs: Vec<(u64, Job)>,
    overrides: Vec<String>,
}

impl Suite {
    /// Each override, `KEY=VALUE`, applies to every run.
    pub fn new(studies: Vec<Study>, overrides: &[String]) -> Result<Self> {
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
            suite.studies.push((study, runs));
        }
        Ok(suite)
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

    /// A digest of everything that decides a run's outcome within one build of the program.
    pub fn key(&self, run: usize) -> u64 {
        self.jobs[run].0
    }

    /// Does one run, on the calling thread's pool.
    pub fn run(&self, run: usize, kernel: Kernel) -> Outcome {
        self.jobs[run].1.run(kernel)
    }

    /// Judges each study. A run without an outcome fails its checks.
    pub fn judge(&self, outcomes: &HashMap<usize, Outcome>) -> Vec<Section> {
        let judge = |(study, runs): &(Study, Vec<Result<usize>>)| {
            let outcome = |run: &Result<usize>| match run {
                Ok(run) => outcomes.get(run).cloned().unwrap_or_else(|| Outcome::failed(results::MISSING)),
                Err(error) => Outcome::failed(error.to_string().lines().next().unwrap_or_default()),
            };
            let measures =
                runs.iter().map(|run| run.as_ref().map_or(study.measure, |&run| self.jobs[run].1.measure));
            let results = Results::new(study, runs.iter().map(outcome).zip(measures));
            let mut section = Section::new(&study.id, &study.title, &study.about);
            let arguments = self.overrides.iter().flat_map(|assignment| ["--set", assignment]);
            section.command = command_line(["verify", &study.argument].into_iter().chain(arguments));
            section.findings = judge::findings(&results);
            section.tables = vec![results.table()];
            section.figures = study.plots.iter().flat_map(|plot| figures::draw(&results, plot)).collect();
            section
        };
        self.studies.iter().map(judge).collect()
    }
}

/// A call of `prc-lbm`, quoted for a POSIX shell.
pub fn command_line<'a>(arguments: impl IntoIterator<Item = &'a str>) -> String {
    let is_plain = |word: &str| {
        !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./=".contains(c))
    };
    let quoted =
        |word: &str| if is_plain(word) { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) };
    ["prc-lbm".to_string()].into_iter().chain(arguments.into_iter().map(quoted)).collect::<Vec<_>>().join(" ")
}

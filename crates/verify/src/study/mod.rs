//! Studies: a case, a sweep over its keys, a reference, and limits fixed beforehand.

mod diagnosis;
mod figures;
mod grids;
mod judge;
mod judgement;
mod knobs;
mod mistakes;
mod offers;
mod quantities;
mod random;
mod read;
mod results;
mod suite;

use std::path::Path;

use crate::case::Case;
use crate::error::{Error, Result, suggestion};
use crate::input::{Bundle, Source, Value};
pub use crate::measure::{Ask, Peer};
use crate::measure::{Job, Measure, Reference, ReferenceTable};
use crate::stability::Criterion;
pub use judgement::{CheckResult, Judgement};
pub use random::Family;
pub use suite::{Suite, command_line};

/// The suites of bundled studies.
pub const SUITES: [&str; 4] = ["quick", "nightly", "portable", "stability"];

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
    /// An error below this counts as none, and needs no order.
    exact_below: Option<f64>,
    /// A claim of the paper is reported either way, and fails nothing.
    is_claim: bool,
    is_headline: bool,
}

/// The true value of a quantity, against which error bars are tested.
#[derive(Debug, Clone)]
struct Answer {
    quantity: String,
    value: f64,
    filter: Settings,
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
    is_headline: bool,
}

/// A case, a sweep over its keys, a reference, and limits that are fixed beforehand.
///
/// ```
/// use prc_lbm_verify::{Study, Velocities};
///
/// let study = Study::load("portable-couette")?;
/// assert!(study.run()?.passed());
///
/// // A solver whose walls lie on its first and last rows of cell centres.
/// let judgement = study.run_with(|setup| {
///     let [nx, ny] = setup.case().cells();
///     let rows = (0..ny).flat_map(|j| vec![[j as f64 / (ny - 1) as f64, 0.0, 0.0]; nx]);
///     Ok(Velocities::at_cell_centres(setup.case(), rows.collect()))
/// })?;
/// assert!(!judgement.passed() && judgement.diagnoses[0].contains("0.5 cells inside"));
/// # Ok::<(), prc_lbm_verify::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Study {
    id: String,
    /// How the command line names it.
    arguments: Vec<String>,
    title: String,
    about: String,
    suites: Vec<String>,
    case: (String, Value),
    settings: Settings,
    axes: Vec<Axis>,
    measure: Measure,
    peer: Option<Peer>,
    reference: Option<Reference>,
    criterion: Criterion,
    baseline: Settings,
    shown: Vec<String>,
    /// Whether a run that diverges or does not converge is only reported.
    tolerates_failure: bool,
    /// The swept key along which a `_trend` is taken.
    trend: Option<String>,
    answers: Vec<Answer>,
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
    #[doc(hidden)]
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

    /// The bundled studies of a suite (`quick`, `nightly`, `portable` or `stability`), or all of them.
    pub fn bundled(suite: Option<&str>) -> Result<Vec<Self>> {
        if let Some(name) = suite.filter(|name| !SUITES.contains(name)) {
            return Err(Error::new(format!("there is no suite `{name}`; {}", suggestion(name, &SUITES))));
        }
        let read = |name: &str| read::study(name, &Source::find(name, None, Bundle::Studies)?);
        let mut studies = Bundle::Studies.names().into_iter().map(read).collect::<Result<Vec<_>>>()?;
        studies.retain(|study| suite.is_none_or(|suite| study.suites.iter().any(|name| name == suite)));
        Ok(studies)
    }

    /// The same with another solver, which the command line names as `command`.
    #[doc(hidden)]
    #[must_use]
    pub fn solved_by(mut self, command: &str) -> Self {
        self.arguments.extend(["--solver".into(), command.into()]);
        Self { peer: Some(Peer::Given), ..self }
    }

    /// The portable studies once more for each bundled solver.
    #[doc(hidden)]
    pub fn of_bundled_solvers() -> Result<Vec<Self>> {
        let portable = Self::bundled(Some("portable"))?;
        let by = |name: &'static str| {
            portable.iter().map(move |study| Self {
                id: format!("{}-{name}", study.id),
                title: format!("{}, by {name}", study.title),
                peer: Some(Peer::Bundled(name)),
                ..study.clone().solved_by(name)
            })
        };
        Ok(Bundle::Solvers.names().into_iter().flat_map(by).collect())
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
    #[doc(hidden)]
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
        let settings: Vec<_> = self.settings_at(point).collect();
        let (mut document, reference) = match random::drawn(&settings)? {
            Some((family, text)) => {
                (Value::parse(&Source::inline("random flow", &text))?, family.reference())
            }
            None => {
                let setting = |knob: &str| knobs::value_of(knob, &settings);
                let case = setting("case").map(|name| Value::parse(&read::case_source(name)?)).transpose()?;
                let reference =
                    setting("reference").filter(|name| !name.is_word("")).map(Reference::read).transpose()?;
                (case.unwrap_or_else(|| self.case.1.clone()), reference.or_else(|| self.reference.clone()))
            }
        };
        for (key, value) in settings.iter().filter(|(key, value)| read::is_for_the_case(key, value)) {
            let value = Some(value).filter(|value| !value.is_word(""));
            // Not all of several cases have a key that one of them needs.
            document.set(key, value).or_else(|error| {
                if value.is_none() && self.axis_of("case").is_some() { Ok(()) } else { Err(error) }
            })?;
        }
        let case = Case::from_document(self.case.0.clone(), document, overrides)?;
        let wants_streamlines = self
            .plots
            .iter()
            .any(|plot| matches!(&plot.subject, Subject::Curve { name, .. } if name == "streamlines"));
        let mut job = Job {
            case,
            measure: self.measure,
            peer: self.peer,
            reference,
            criterion: self.criterion,
            wants_streamlines,
        };
        knobs::apply(&mut job, &settings, overrides)?;
        Ok(job)
    }
}

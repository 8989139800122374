//! Studies: a case, a sweep over its keys, a reference, and limits fixed beforehand.

mod bundled;

mod diagnosis;
mod evidence;
mod figures;
mod grids;
mod hard;
mod judge;
mod judgement;
mod knobs;

mod mixed;
mod offers;
mod quantities;
mod random;
mod read;
mod results;
mod score;
mod suite;
mod sweep;
mod tables;

use crate::formats::Value;
pub use crate::harness::measure::{Ask, Peer};
use crate::harness::measure::{Measure, Reference, ReferenceTable};
use crate::harness::stability::Criterion;
pub use judgement::{CheckResult, Judgement};
pub use random::Family;
pub use score::score;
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
    /// The user's own names for x and y.
    labels: [Option<String>; 2],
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
///     let [nx, ny, _] = setup.case().cells();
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
    /// The runs that match any of these are left out.
    omitted: Vec<Settings>,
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
    /// The same with another solver, which the command line names as `command`.
    #[must_use]
    pub fn solved_by(mut self, command: &str) -> Self {
        self.arguments.extend(["--solver".into(), command.into()]);
        Self { peer: Some(Peer::Given), ..self }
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
}

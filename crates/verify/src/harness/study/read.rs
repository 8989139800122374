//! From a TOML document to a study.

use super::knobs::KNOBS;
use super::quantities::Derived;

use super::{Answer, Axis, Check, Plot, Rule, SUITES, Settings, Study, Subject, knobs, quantities};
use crate::error::{Result, suggestion};
use crate::formats::{A_CASE, Bundle, Fields, Source, Value};
use crate::harness::measure::{Measure, Reference, ReferenceTable};
use crate::harness::stability::{Criterion, Length};

const MAX_RUNS: usize = 100_000;
/// A message lists so many values of a sweep.
const MOST_LISTED: usize = 12;
const CURVES: [&str; 7] = ["u", "v", "residual", "paper-residual", "error", "streamlines", "map"];

pub(super) fn study(argument: &str, (id, document): (String, Value)) -> Result<Study> {
    if document.has("domain") && !document.has("case") {
        return Err(document.error(&format!("this is {A_CASE}")));
    }
    let top = document.fields(&[
        "version",
        "title",
        "about",
        "suites",
        "case",
        "measure",
        "solved_by",
        "reference",
        "criterion",
        "baseline",
        "show",
        "tolerate_failure",
        "set",
        "sweep",
        "check",
        "plot",
        "trend",
        "answer",
        "omit",
    ])?;
    top.optional("version", Value::version)?;
    let (measure, timed_peer) = top.or("measure", (Measure::Flow, None), knobs::measure)?;
    let mut study = Study {
        id: id.clone(),
        arguments: vec![argument.into()],
        title: top.or("title", id, Value::text)?,
        about: top.or("about", String::new(), Value::text)?.split_whitespace().collect::<Vec<_>>().join(" "),
        suites: top.list("suites", |v| v.choice(&SUITES.map(|name| (name, name.to_string()))))?,
        case: top.required("case")?.document(Bundle::Cases)?,
        settings: top.or("set", Vec::new(), |v| settings(v, &[]))?,
        axes: top.list("sweep", axis)?,
        measure,
        peer: top.optional("solved_by", knobs::peer)?.or(timed_peer),
        reference: top.optional("reference", Reference::read)?,
        criterion: criterion(
            &top.section("criterion", &["time", "steps", "speed", "min_reynolds", "max_reynolds", "longer"])?,
        )?,
        tolerates_failure: top.or("tolerate_failure", false, Value::flag)?,
        omitted: Vec::new(),
        baseline: Vec::new(),
        shown: Vec::new(),
        trend: None,
        answers: Vec::new(),
        checks: Vec::new(),
        plots: Vec::new(),
    };
    if study.axes.iter().fold(1usize, |runs, axis| runs.saturating_mul(axis.steps.len())) > MAX_RUNS {
        return Err(document.error_under("sweep", &format!("a study can have at most {MAX_RUNS} runs")));
    }
    study.omitted = top.list("omit", |v| study.filter(v))?;
    if study.points().is_empty() {
        return Err(document.error_under("omit", "this leaves no run"));
    }
    study.baseline = top.or("baseline", Vec::new(), |v| study.filter(v))?;
    study.trend = top.optional("trend", |v| study.swept(&v.text()?, v))?;
    study.answers = top.list("answer", |v| study.answer(v))?;
    study.shown = top.list("show", |v| study.quantity(v))?;
    study.checks = top.list("check", |v| study.checks_in(v))?.concat();
    study.plots = top.list("plot", |v| study.plot(v))?;
    if study.checks.is_empty() && study.shown.is_empty() && study.plots.is_empty() {
        return Err(
            top.error("the study has nothing to report; add a [[check]] with a quantity and its limit")
        );
    }
    if study.plots.is_empty() {
        study.plots = study.usual_plots();
    }
    Ok(study)
}

/// Whether a setting is the wanted value, or one of a list of them.
pub(super) fn is_wanted(setting: &Value, wanted: &Value) -> bool {
    let is_same = |other: &Value| other.to_string().eq_ignore_ascii_case(&setting.to_string());
    is_same(wanted) || wanted.as_list().is_some_and(|options| options.iter().any(is_same))
}

/// Whether a setting changes a key of the case, replaces one of its lists, or removes one of its tables.
pub(super) fn is_for_the_case(key: &str, value: &Value) -> bool {
    key.contains('.')
        || ["obstacle", "opening", "probe"].contains(&key)
        || (value.is_word("") && ["scheme", "initial", "run", "output"].contains(&key))
}

/// Keys of the case, knobs, and the `extra` keys.
fn settings(value: &Value, extra: &[&str]) -> Result<Settings> {
    let (entries, known) = (value.dotted_entries()?, [&KNOBS, extra].concat());
    match entries.iter().find(|(key, value)| !is_for_the_case(key, value) && !known.contains(&key.as_str())) {
        Some((key, value)) => Err(value.error(&format!(
            "`{key}` is neither a key of the case, such as scheme.gamma, nor a knob; {}",
            suggestion(key, &known)
        ))),
        None => Ok(entries),
    }
}

fn axis(value: &Value) -> Result<Axis> {
    let mut entries = settings(value, &["name", "label"])?;
    // With labels, tables show them alone, under the axis's name.
    let name = entries
        .iter()
        .position(|(key, _)| key == "name")
        .map(|index| entries.remove(index).1.text())
        .transpose()?;
    let name = name.unwrap_or("label".into());
    let mut shown: Vec<String> = entries.iter().map(|(key, _)| key.clone()).collect();
    if let Some(labels) = entries.iter_mut().find(|(key, _)| key == "label") {
        if name.contains('.') || KNOBS.contains(&name.as_str()) {
            return Err(value.error_under("name", "an axis's name can be neither a key nor a knob"));
        }
        (labels.0, shown) = (name.clone(), vec![name]);
    }
    let lists = entries.iter().map(|(_, list)| list.items()).collect::<Result<Vec<_>>>()?;
    let count = lists.first().map_or(0, |list| list.len());
    if count == 0 || lists.iter().any(|list| list.len() != count) {
        return Err(value
            .error("the lists of one [[sweep]] change together, so they need the same length, at least 1"));
    }
    let step = |k: usize| {
        entries.iter().zip(&lists).map(|((key, _), list)| (key.clone(), list[k].clone())).collect()
    };
    Ok(Axis { shown, steps: (0..count).map(step).collect() })
}

fn criterion(fields: &Fields) -> Result<Criterion> {
    let default = Criterion::default();
    let low = fields.optional("min_reynolds", Value::positive)?;
    let high = fields.optional("max_reynolds", |v| {
        v.number_where(|x| x > low.unwrap_or(0.0), "above the lowest Reynolds number")
    })?;
    fields.not_both("time", "steps")?;
    let steps = fields.optional("steps", |v| v.whole(1..=1_000_000_000))?.map(Length::Steps);
    Ok(Criterion {
        length: steps
            .or(fields.optional("time", Value::positive)?.map(Length::Time))
            .unwrap_or(default.length),
        speed: fields.or("speed", default.speed, Value::positive)?,
        range: [low, high],
        longer: fields.optional("longer", Value::flag)?,
    })
}

impl Study {
    pub(super) fn axis_of(&self, key: &str) -> Option<usize> {
        self.axes.iter().position(|axis| axis.steps[0].iter().any(|(name, _)| name == key))
    }

    /// The axis along which the grid gets finer, with its knob.
    pub(super) fn refinement(&self) -> Option<(usize, &'static str)> {
        ["refine", "magnify"].into_iter().find_map(|knob| Some((self.axis_of(knob)?, knob)))
    }

    fn swept(&self, key: &str, place: &Value) -> Result<String> {
        let known: Vec<_> =
            self.axes.iter().flat_map(|axis| &axis.steps[0]).map(|(key, _)| key.as_str()).collect();
        self.axis_of(key)
            .map(|_| key.into())
            .ok_or_else(|| place.error(&format!("`{key}` is not swept; {}", suggestion(key, &known))))
    }

    fn filter(&self, value: &Value) -> Result<Settings> {
        let entries = value.dotted_entries()?.into_iter();
        let filter: Settings =
            entries.map(|(key, wanted)| Ok((self.swept(&key, &wanted)?, wanted))).collect::<Result<_>>()?;
        for (key, wanted) in &filter {
            let Some(axis) = self.axis_of(key).map(|axis| &self.axes[axis]) else { continue };
            let swept = Vec::from_iter(
                axis.steps.iter().flatten().filter(|setting| setting.0 == *key).map(|setting| &setting.1),
            );
            if !swept.iter().any(|setting| is_wanted(setting, wanted)) {
                let values =
                    Vec::from_iter(swept.iter().take(MOST_LISTED).map(ToString::to_string)).join(", ");
                let more = if swept.len() > MOST_LISTED { ", …" } else { "" };
                return Err(wanted.error(&format!("no run has this `{key}`; the sweep has {values}{more}")));
            }
            let fits = |(key, setting): &(String, Value)| {
                filter.iter().all(|(other, wanted)| other != key || is_wanted(setting, wanted))
            };
            if !axis.steps.iter().any(|step| step.iter().all(fits)) {
                return Err(
                    value.error("no run has all of these, since the lists of one [[sweep]] change together")
                );
            }
        }
        Ok(filter)
    }

    fn quantity(&self, value: &Value) -> Result<String> {
        let name = quantities::read(value)?;
        let (base, derived) =
            quantities::split(&name).map_or((&name[..], None), |(base, derived)| (base, Some(derived)));
        let grids = self.refinement().map_or(0, |(axis, _)| self.axes[axis].steps.len());
        let needed = derived.map_or(0, Derived::grids_needed);
        let needs_baseline = quantities::is_relative(base) || derived.is_some_and(Derived::needs_baseline);
        let lack = if needed > 0 && grids == 0 {
            "this needs a [[sweep]] over `refine` or `magnify`".into()
        } else if matches!(derived, Some(Derived::Order | Derived::FittedOrder))
            && !quantities::is_error(base)
        {
            format!(
                "`{base}` is not an error that falls to zero; did you mean `{base}_observed_order`, or `{base}_error_order` with an [[answer]]?"
            )
        } else if let Some(known) = quantities::error_of(base)
            .filter(|known| self.answers.iter().all(|answer| answer.quantity != *known))
        {
            format!("this needs an [[answer]] for `{known}`")
        } else if grids < needed {
            let instead = if quantities::is_error(base) { "order" } else { "limit" };
            let hint = if grids == 2 {
                format!(", or use `{base}_{instead}`, which needs two")
            } else {
                String::new()
            };
            format!("this needs {needed} grids, and the sweep has {grids}; add a grid{hint}")
        } else if needs_baseline && self.baseline.is_empty() {
            "this needs a `baseline`".into()
        } else if derived == Some(Derived::Trend) && self.trend.is_none() {
            "this needs `trend` to name a swept key".into()
        } else if quantities::is_calibration(base) && (self.answers.is_empty() || derived.is_some()) {
            "this needs an [[answer]], and takes no suffix".into()
        } else {
            return Ok(name);
        };
        Err(value.error(&lack))
    }

    fn answer(&self, value: &Value) -> Result<Answer> {
        let fields = value.fields(&["quantity", "value", "where"])?;
        Ok(Answer {
            quantity: self.quantity(fields.required("quantity")?)?,
            value: fields.required("value")?.number()?,
            filter: fields.or("where", Vec::new(), |v| self.filter(v))?,
        })
    }

    /// One check for each quantity named.
    fn checks_in(&self, value: &Value) -> Result<Vec<Check>> {
        let fields = value.fields(&[
            "name",
            "claim",
            "quantity",
            "where",
            "max",
            "min",
            "expect",
            "within",
            "exact_below",
            "headline",
        ])?;
        [("max", "min"), ("max", "expect"), ("min", "expect"), ("name", "claim")]
            .iter()
            .try_for_each(|(a, b)| fields.not_both(a, b))?;
        let rule = match (fields.get("max"), fields.get("min"), fields.get("expect").or(fields.get("within")))
        {
            (Some(max), _, None) => Rule::AtMost(max.number()?),
            (_, Some(min), None) => Rule::AtLeast(min.number()?),
            (None, None, None) => Rule::Report,
            _ => Rule::Within {
                expected: fields.required("expect")?.number()?,
                distance: fields.required("within")?.positive()?,
            },
        };
        let name = fields.get("name").or(fields.get("claim")).map(Value::text).transpose()?;
        let filter = fields.or("where", Vec::new(), |v| self.filter(v))?;
        let is_headline = fields.or("headline", false, Value::flag)?;
        let exact_below = fields.optional("exact_below", Value::positive)?;
        let check = |quantity| Check {
            exact_below,
            is_headline,
            name: name.clone(),
            quantity,
            filter: filter.clone(),
            rule,
            is_claim: fields.get("claim").is_some(),
        };
        let checks = fields.required("quantity")?.each(|v| self.quantity(v).map(check))?;
        if exact_below.is_some() && !checks.iter().all(|check| quantities::is_order_of_error(&check.quantity))
        {
            Err(value.error_under("exact_below", "this goes with the order of an error, as in `l2_order`"))
        } else if checks.is_empty() {
            Err(value.error_under("quantity", "name at least one quantity"))
        } else {
            Ok(checks)
        }
    }

    fn plot(&self, value: &Value) -> Result<Plot> {
        let fields = value.fields(&[
            "title", "curve", "points", "x", "y", "bars", "slope", "log", "where", "per", "by", "headline",
            "x_label", "y_label",
        ])?;
        ["x", "y", "bars", "slope"].iter().try_for_each(|key| fields.not_both("curve", key))?;
        let subject = match fields.optional("curve", |v| v.choice(&CURVES.map(|name| (name, name))))? {
            Some(name) => {
                Subject::Curve { name: name.into(), points: fields.list("points", ReferenceTable::read)? }
            }
            None => {
                let x = fields.required("x")?;
                Subject::Values {
                    x: self.swept(&x.text()?, x).or_else(|error| self.quantity(x).map_err(|_| error))?,
                    y: fields.required("y")?.each(|v| self.quantity(v))?,
                    bars: fields.or("bars", false, Value::flag)?,
                    slope: fields.optional("slope", Value::number)?,
                }
            }
        };
        let keys = |list: &Value| list.each(|v| self.swept(&v.text()?, v));
        Ok(Plot {
            title: fields.or("title", self.title.clone(), Value::text)?,
            subject,
            log: fields.or("log", [false; 2], |v| {
                v.choice(&[("x", [true, false]), ("y", [false, true]), ("xy", [true; 2])])
            })?,
            filter: fields.or("where", Vec::new(), |v| self.filter(v))?,
            per: fields.or("per", Vec::new(), keys)?,
            by: fields.optional("by", keys)?,
            labels: [fields.optional("x_label", Value::text)?, fields.optional("y_label", Value::text)?],
            is_headline: fields.or("headline", false, Value::flag)?,
        })
    }
}

impl Study {
    /// Reads a file or a bundled study.
    pub fn load(name: &str) -> Result<Self> {
        Self::read(&name.into())
    }

    /// Reads a table of keys, or the file or the bundled study that a value names.
    pub fn read(value: &Value) -> Result<Self> {
        study(value.as_text().unwrap_or_default(), value.document(Bundle::Studies)?)
    }

    /// Reads a study from its text.
    pub fn parse(id: &str, text: &str) -> Result<Self> {
        let source = Source::inline(id, text);
        study(id, (source.stem(), Value::parse(&source)?))
    }
}

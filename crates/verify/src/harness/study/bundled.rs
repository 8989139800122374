//! The studies that come with the program.

use super::{SUITES, Study, read};
use crate::error::{Error, Result, suggestion};
use crate::formats::{Bundle, Source, Value};
use crate::harness::measure::Peer;
use crate::harness::stability::Criterion;
use crate::solve::case::Case;

const COLLISION: &str = "scheme.collision";

impl Study {
    /// The study behind `stability CASE`, with a run for each of some collisions in turn. The second is the baseline.
    pub fn stability_of(case: &Case, collisions: &[String], criterion: Criterion) -> Result<Self> {
        let mut study = Self::parse("stability", include_str!("stability.toml"))?;
        let setting = |name: &String| vec![(COLLISION.to_string(), Value::from(name.as_str()))];
        study.axes[0].steps = collisions.iter().map(setting).collect();
        study.baseline = study.axes[0].steps[1.min(collisions.len() - 1)].clone();
        study.case = (case.id.clone(), case.document()?);
        // That document has every key, whether or not the user asked for files.
        study.case.1.set("output", None)?;
        (study.about, study.criterion) = (criterion.to_string(), criterion);
        Ok(study)
    }

    /// The bundled studies of a suite (`quick`, `nightly`, `portable` or `stability`), or all of them.
    pub fn bundled(suite: Option<&str>) -> Result<Vec<Self>> {
        if let Some(name) = suite.filter(|name| !SUITES.contains(name)) {
            return Err(Error::new(format!("there is no suite `{name}`; {}", suggestion(name, &SUITES))));
        }
        let read = |name: &str| {
            read::study(name, (name.into(), Value::parse(&Source::find(name, None, Bundle::Studies)?)?))
        };
        let mut studies = Bundle::Studies.names().into_iter().map(read).collect::<Result<Vec<_>>>()?;
        studies.retain(|study| suite.is_none_or(|suite| study.suites.iter().any(|name| name == suite)));
        Ok(studies)
    }

    /// Those of some suites, and others. `with_peers`, the nightly suite also puts the bundled solvers
    /// through the portable one.
    pub fn selected(suites: &[String], others: &[Value], with_peers: bool) -> Result<Vec<Self>> {
        let mut studies = if suites.is_empty() { Vec::new() } else { Self::bundled(None)? };
        studies.retain(|study| suites.iter().any(|suite| study.suites.contains(suite)));
        if with_peers && suites.iter().any(|suite| suite == "nightly") {
            studies.extend(Self::of_bundled_solvers()?);
        }
        for (n, other) in (1..).zip(others) {
            let study = Self::read(other)?;
            // Tables of keys have no names to tell them apart.
            let id = if other.is_table() && others.len() > 1 {
                format!("{}-{n}", study.id)
            } else {
                study.id.clone()
            };
            studies.push(Self { id, ..study });
        }
        Ok(studies)
    }

    /// The portable studies once more for each bundled solver.
    fn of_bundled_solvers() -> Result<Vec<Self>> {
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
}

//! From a study's sweep to its runs.

use std::collections::HashSet;

use super::quantities;
use super::{Axis, Study, Subject, knobs, random, read};
use crate::error::Result;
use crate::formats::{Bundle, Change, Value};
use crate::harness::measure::Wants;
use crate::harness::measure::{Job, Reference};
use crate::solve::case::{Case, Resolved};

/// The keys of a case that ask for files.
const FILES: [&str; 2] = ["output.fields", "output.frames_every"];

impl Study {
    /// Every combination of the axes' steps that is not omitted; the last axis runs fastest.
    pub(super) fn points(&self) -> Vec<Vec<usize>> {
        let extend = |points: Vec<Vec<usize>>, axis: &Axis| {
            points
                .iter()
                .flat_map(|point| (0..axis.steps.len()).map(move |step| [&point[..], &[step]].concat()))
                .collect()
        };
        let mut points = self.axes.iter().fold(vec![Vec::new()], extend);
        points.retain(|point| {
            let has = |(key, wanted): &(String, Value)| {
                self.settings_at(point)
                    .filter(|setting| setting.0 == *key)
                    .last()
                    .is_some_and(|setting| read::is_wanted(&setting.1, wanted))
            };
            !self.omitted.iter().any(|filter| filter.iter().all(has))
        });
        points
    }

    fn settings_at<'a>(&'a self, point: &'a [usize]) -> impl Iterator<Item = &'a (String, Value)> {
        self.settings.iter().chain(self.axes.iter().zip(point).flat_map(|(axis, &step)| &axis.steps[step]))
    }

    /// A remark for each override that takes the place of a swept key, whose values still label the runs.
    pub(super) fn overruled_by(&self, overrides: &[Change]) -> Vec<String> {
        let remark = |assignment: &Change| {
            let key = &assignment.key;
            let mut swept = self.axes.iter().flat_map(|axis| &axis.steps[0]).map(|(swept, _)| swept);
            let swept = swept.find(|swept| *swept == key || swept.starts_with(&format!("{key}.")))?;
            Some(format!("every run has {assignment}, whatever its label says of {swept}"))
        };
        overrides.iter().filter_map(remark).collect()
    }

    /// The quantities that it shows, checks or draws, each once.
    pub(super) fn quantities(&self) -> Vec<&str> {
        let drawn = self.plots.iter().flat_map(|plot| match &plot.subject {
            Subject::Values { x, y, .. } => {
                y.iter().chain(Some(x).filter(|x| self.axis_of(x).is_none())).collect()
            }
            Subject::Curve { .. } => Vec::new(),
        });
        let all = self.shown.iter().chain(self.checks.iter().map(|check| &check.quantity)).chain(drawn);
        let mut seen = HashSet::new();
        all.map(String::as_str).filter(|name| seen.insert(*name)).collect()
    }

    fn wants(&self) -> Wants {
        let named =
            self.quantities().into_iter().chain(self.answers.iter().map(|answer| answer.quantity.as_str()));
        let stems = Vec::from_iter(named.map(quantities::stem));
        let names =
            |starts: &[&str]| stems.iter().any(|stem| starts.iter().any(|start| stem.starts_with(start)));
        let draws = |end: &str| {
            self.plots
                .iter()
                .any(|plot| matches!(&plot.subject, Subject::Curve { name, .. } if name.ends_with(end)))
        };
        Wants {
            streamlines: draws("streamlines"),
            energies: names(&["kinetic_energy", "enstrophy"]),
            stresses: names(&["strain_", "wall_stress_l2", "pressure_l2"]),
            lasts: names(&["lasts"]),
            limit_l2: names(&["limit_l2"]),
            residuals: draws("residual") || names(&["steps_to_", "paper_steps"]),
        }
    }

    /// A remark if the study, its case or an override asks for files that only `run` writes.
    pub(super) fn unwritten(&self, overrides: &[Change]) -> Option<String> {
        let settings = self.settings.iter().chain(self.axes.iter().flat_map(|axis| &axis.steps[0]));
        let mut keys =
            settings.map(|(key, _)| key.as_str()).chain(overrides.iter().map(|change| change.key.as_str()));
        let of_case =
            self.case.1.dotted_entries().unwrap_or_default().into_iter().any(|(key, _)| key == FILES[0]);
        let key = keys.find(|key| FILES.contains(key)).or(of_case.then_some(FILES[0]))?;
        Some(format!(
            "`{key}` has no effect, since a study keeps no files of its runs; `prc-lbm run` writes them"
        ))
    }

    pub(super) fn job_at(&self, point: &[usize], overrides: &[Change]) -> Result<Job> {
        let settings: Vec<_> = self.settings_at(point).collect();
        let (mut document, reference) = match random::drawn(&settings)? {
            Some((family, case)) => (case, family.reference()),
            None => {
                let setting = |knob: &str| knobs::value_of(knob, &settings);
                let case = setting("case")
                    .map(|name| name.document(Bundle::Cases).map(|(_, case)| case))
                    .transpose()?;
                let reference =
                    setting("reference").filter(|name| !name.is_word("")).map(Reference::read).transpose()?;
                (case.unwrap_or_else(|| self.case.1.clone()), reference.or_else(|| self.reference.clone()))
            }
        };
        for (key, value) in settings.iter().filter(|(key, value)| read::is_for_the_case(key, value)) {
            let value = Some(value).filter(|value| !value.is_word(""));
            // Not all runs of a sweep have a key that one of them needs.
            document.set(key, value).or_else(|error| {
                if value.is_none() && self.axis_of("case").or(self.axis_of(key)).is_some() {
                    Ok(())
                } else {
                    Err(error)
                }
            })?;
        }
        let case = Resolved::new(Case::from_document(self.case.0.clone(), document, overrides)?)?;
        let mut job = Job {
            case,
            measure: self.measure,
            peer: self.peer,
            reference,
            criterion: self.criterion,
            wants: self.wants(),
        };
        knobs::apply(&mut job, &settings, overrides)?;
        Ok(job)
    }
}

//! From a study's sweep to its runs.

use super::{Axis, Study, Subject, knobs, random, read};
use crate::error::Result;
use crate::formats::{Bundle, Change, Value};
use crate::harness::measure::{Job, Reference};
use crate::solve::case::{Case, Resolved};

impl Study {
    /// Every combination of the axes' steps; the last axis runs fastest.
    pub(super) fn points(&self) -> Vec<Vec<usize>> {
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
            // Not all of several cases have a key that one of them needs.
            document.set(key, value).or_else(|error| {
                if value.is_none() && self.axis_of("case").is_some() { Ok(()) } else { Err(error) }
            })?;
        }
        let case = Resolved::new(Case::from_document(self.case.0.clone(), document, overrides)?)?;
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

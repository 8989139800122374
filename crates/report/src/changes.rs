//! What has changed between two reports.

use std::path::Path;

use prc_lbm_verify::record::{Cell, Finding, Section, Table, UNFINISHED};

use crate::page;
use crate::report::Report;

/// A value must move by this share to count as changed.
const CHANGE: f64 = 0.01;
const CHANGES: &str = "changes";

impl Report {
    /// Puts first a section with the checks that differ from an earlier report's.
    pub fn compare_with(&mut self, earlier: &Self, name: &Path) {
        let find = |report: &Self, id: &str, check: &str| {
            report
                .findings()
                .find(|(section, finding)| section.id == id && finding.check == check)
                .map(|(_, finding)| finding.clone())
        };
        let state = |finding: &Option<Finding>| match finding {
            Some(finding) => [Cell::Number(finding.value), page::status(finding).into()],
            None => ["".into(), "absent".into()],
        };
        let gone =
            earlier.findings().filter(|(section, finding)| find(self, &section.id, &finding.check).is_none());
        let row = |(section, finding): (&Section, &Finding)| {
            let [before, after] = [earlier, &*self].map(|report| find(report, &section.id, &finding.check));
            let is_same = before.as_ref().zip(after.as_ref()).is_some_and(|(a, b)| {
                let is_close = (a.value - b.value).abs() <= CHANGE * a.value.abs() + 1e-12
                    || (a.value.is_nan() && b.value.is_nan());
                is_close
                    && page::status(a) == page::status(b)
                    && (a.limit, a.expected) == (b.limit, b.expected)
            });
            // That all runs finished is no news, whether or not a stored report counted it as a check.
            let has_failed = |side: &Option<Finding>| side.as_ref().is_some_and(|f| f.value != 0.0);
            let is_news = finding.check != UNFINISHED || has_failed(&before) || has_failed(&after);
            (!is_same && is_news).then(|| {
                [[section.id.clone(), finding.check.clone()].map(Cell::Text), state(&before), state(&after)]
                    .concat()
            })
        };
        let rows: Vec<_> = self.findings().chain(gone).filter_map(row).collect();
        let about = format!(
            "Against {}, {} {} changed in status or limit, or in value by more than 1%.",
            name.display(),
            rows.len(),
            if rows.len() == 1 { "check" } else { "checks" }
        );
        let mut section = Section::new(CHANGES, "What changed", &about);
        let columns = ["study", "check", "value before", "status before", "value now", "status now"];
        section.tables.extend((!rows.is_empty()).then(|| Table::new("Changes", &columns, rows)));
        self.sections.retain(|section| section.id != CHANGES || !section.findings.is_empty());
        self.sections.insert(0, section);
    }
}

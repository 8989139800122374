//! A report: sections with their provenance, stored as CSV and then drawn from it.

use std::path::Path;

use prc_lbm_verify::record::{DECLINED, Finding, Section, Table, UNFINISHED, Verdict, cell};

use crate::failure::Result;
use crate::folder::Folder;
use crate::{page, plot, store};

/// The files that every report has.
pub const FILES: [&str; 9] = [
    "index.html",
    "report.md",
    "report.csv",
    "sections.csv",
    "results.csv",
    "tables.csv",
    "figures.csv",
    "junit.xml",
    "orders.tex",
];

/// A value must move by this share to count as changed.
const CHANGE: f64 = 0.01;
const CHANGES: &str = "changes";

#[derive(Debug, Default, PartialEq)]
pub struct Report {
    /// The command that made it.
    pub kind: String,
    pub title: String,
    pub facts: Vec<(String, String)>,
    pub sections: Vec<Section>,
}

/// A figure's file, relative to the report, and its SVG.
pub struct Drawing {
    pub file: String,
    pub svg: String,
}

impl Drawing {
    /// Whether half a page would shrink it too much to read.
    pub fn is_wide(&self) -> bool {
        const WIDEST_COLUMN: u32 = 900;
        let width =
            self.svg.split_once(" width=\"").and_then(|(_, rest)| rest.split('"').next()?.parse().ok());
        width > Some(WIDEST_COLUMN)
    }
}

impl Report {
    pub fn findings(&self) -> impl Iterator<Item = (&Section, &Finding)> {
        self.sections
            .iter()
            .flat_map(|section| section.findings.iter().map(move |finding| (section, finding)))
    }

    pub fn count(&self, verdict: Verdict) -> usize {
        self.findings().filter(|(_, finding)| finding.status == verdict).count()
    }

    /// The runs that another solver did not take.
    pub fn declined(&self) -> usize {
        self.findings()
            .filter(|(_, finding)| finding.check == DECLINED)
            .map(|(_, finding)| finding.value as usize)
            .sum()
    }

    /// None for a report without checks.
    pub fn verdict(&self) -> Option<String> {
        let verdict = match (self.count(Verdict::Pass), self.count(Verdict::Fail)) {
            (0, 0) => {
                self.findings().next().map(|_| "REPORTED: nothing here was held against a limit".into())?
            }
            (1, 0) => "PASS: the one check holds".into(),
            (passed, 0) => format!("PASS: all {passed} checks hold"),
            (passed, failed) => format!("FAIL: {failed} of {} checks fail", passed + failed),
        };
        Some(match self.declined() {
            0 => verdict,
            1 => format!("{verdict}; another solver declined one run"),
            runs => format!("{verdict}; another solver declined {runs} runs"),
        })
    }

    /// Stores the report, and draws it from what was stored.
    pub fn publish(&self, folder: &mut Folder) -> Result<()> {
        store::write(self, folder)?;
        store::read(folder.path())?.draw(folder)?;
        folder.tidy()
    }

    /// Those of each section.
    pub fn drawings(&self) -> Result<Vec<Vec<Drawing>>> {
        let mut drawings = Vec::new();
        for (section, names) in self.sections.iter().zip(store::figure_names(self)) {
            let draw = |(figure, name)| Ok(Drawing { file: format!("{name}.svg"), svg: plot::svg(figure)? });
            drawings.push(section.figures.iter().zip(names).map(draw).collect::<Result<Vec<_>>>()?);
        }
        Ok(drawings)
    }

    pub fn draw(&self, folder: &mut Folder) -> Result<()> {
        let drawings = self.drawings()?;
        drawings.iter().flatten().try_for_each(|drawing| folder.write_text(&drawing.file, &drawing.svg))?;
        let blocks = page::layout(self, &drawings);
        folder.write_text("index.html", &page::html(&self.title, &blocks))?;
        folder.write_text("report.md", &page::markdown(&blocks))?;
        if self.findings().next().is_some() {
            folder.write_text("junit.xml", &page::junit(self))?;
        }
        if let Some(tables) = page::orders_as_latex(self) {
            folder.write_text("orders.tex", &tables)?;
        }
        Ok(())
    }

    /// Puts first a section with the checks that differ from an earlier report's.
    pub fn compare_with(&mut self, earlier: &Self, name: &Path) {
        let find = |report: &Self, id: &str, check: &str| {
            report
                .findings()
                .find(|(section, finding)| section.id == id && finding.check == check)
                .map(|(_, finding)| finding.clone())
        };
        let state = |finding: &Option<Finding>| match finding {
            Some(finding) => [cell(finding.value), page::status(finding).into()],
            None => [String::new(), "absent".into()],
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
                [[section.id.clone(), finding.check.clone()], state(&before), state(&after)].concat()
            })
        };
        let rows: Vec<_> = self.findings().chain(gone).filter_map(row).collect();
        let about = format!(
            "Against {}, {} checks changed their status or limit, or their value by more than 1%.",
            name.display(),
            rows.len()
        );
        let mut section = Section::new(CHANGES, "What changed", &about);
        let columns = ["study", "check", "value before", "status before", "value now", "status now"];
        section.tables.extend((!rows.is_empty()).then(|| Table::new("Changes", &columns, rows)));
        self.sections.retain(|section| section.id != CHANGES || !section.findings.is_empty());
        self.sections.insert(0, section);
    }
}

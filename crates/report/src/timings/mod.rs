//! Benchmark results: their rows, their history and their report. `prc-lbm bench` and `cargo bench`
//! both end here.

pub(crate) mod figures;
mod history;
pub mod instructions;
pub(crate) mod paired;
mod row;

use std::path::Path;

use prc_lbm_kernel::Kernel;
use prc_lbm_verify::machine::cpu_name;
use prc_lbm_verify::record::Section;

use crate::failure::{Failure, Result};
use crate::report::Report;
use crate::store::folder::{Destination, Folder, Recognised};
use crate::{provenance, publish};
pub(crate) use history::read;
use history::write;
pub use row::Row;
pub(crate) use row::{KEY, table};

pub(crate) const LATEST: &str = "bench.csv";
pub(crate) const HISTORY: &str = "bench-history.csv";

/// The id of the section that has the rows.
const SPEED: &str = "speed";

/// A benchmark folder with its history.
pub(crate) struct Ledger {
    folder: Folder,
    history: Vec<Row>,
}

impl Ledger {
    pub fn open(place: &Destination) -> Result<Self> {
        let file = place.path.join(HISTORY);
        let stored = || file.exists().then(|| read(&file)).transpose();
        // A history may have been brought here alone, as CI servers do.
        let known =
            Recognised { files: Vec::from_iter(stored()?.map(|_| HISTORY.into())), ..Recognised::default() };
        let folder =
            Folder::reopen(place, "bench", &[&publish::FILES[..], &[LATEST, HISTORY]].concat(), &known)?;
        // Only under the lock is it sure to be the latest.
        Ok(Self { folder, history: stored()?.unwrap_or_default() })
    }

    /// Stores a run, adds it to the history, and draws the report with any `more` sections.
    pub fn record(mut self, rows: &mut [Row], command: String, more: Vec<Section>) -> Result<()> {
        let (run, cpu) = (provenance::now(), cpu_name());
        rows.iter_mut().for_each(|row| (row.run, row.cpu) = (run.clone(), cpu.clone()));
        self.history.extend_from_slice(rows);
        write(&mut self.folder, HISTORY, &self.history)?;
        write(&mut self.folder, LATEST, rows)?;
        let about = "Million node updates per second with walls, in double precision unless a row says single. Each kernel's first steps were checked against another kernel's.";
        let mut section = Section::new(SPEED, "Kernel speed", about);
        (section.command, section.tables) = (command, vec![table(rows)]);
        section.figures =
            figures::of_run(rows).into_iter().chain(figures::of_history(&self.history, rows)).collect();
        let sections = more.into_iter().chain([section]).collect();
        Report {
            kind: "bench".into(),
            title: "prc-lbm: performance".into(),
            facts: provenance::facts(Kernel::Auto),
            sections,
        }
        .publish(&mut self.folder)
    }
}

/// Stores the rows of `cargo bench` in a folder, as `prc-lbm bench` would.
pub fn record(path: &Path, mut rows: Vec<Row>) -> std::result::Result<(), String> {
    Ledger::open(&path.into())
        .and_then(|ledger| ledger.record(&mut rows, "cargo bench".into(), Vec::new()))
        .map_err(|Failure(message)| message)
}

/// Draws a stored report's history afresh from its file, into which rows may since have been merged.
pub(crate) fn renew_history(report: &mut Report, folder: &Path) -> Result<()> {
    let file = folder.join(HISTORY);
    if let Some(section) =
        report.sections.iter_mut().find(|section| section.id == SPEED).filter(|_| file.exists())
    {
        let history = read(&file)?;
        section.figures.retain(|figure| !figure.title.starts_with(figures::HISTORY_OF));
        section.figures.extend(figures::of_history(
            &history,
            history.chunk_by(|a, b| a.run == b.run).next_back().unwrap_or_default(),
        ));
    }
    Ok(())
}

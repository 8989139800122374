//! Benchmark results: their rows, their history and their report. `prc-lbm bench` and `cargo bench`
//! both end here.

pub(crate) mod figures;
pub mod instructions;
pub(crate) mod paired;

use std::path::Path;

use prc_lbm_kernel::Kernel;
use prc_lbm_verify::Setup;
use prc_lbm_verify::bench::Stopwatch;
use prc_lbm_verify::machine::cpu_name;
use prc_lbm_verify::record::{Section, Table, cell};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::failure::{Context, Failure, Result};
use crate::folder::Folder;
use crate::report::Report;
use crate::sheet::{Sheet, write_csv};
use crate::{provenance, report};

pub(crate) const LATEST: &str = "bench.csv";
pub(crate) const HISTORY: &str = "bench-history.csv";
const FORMAT: u32 = 1;

/// One kernel on one case. Speeds are MLUPS.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Row {
    format: u32,
    /// When the run ended; the same for all its rows.
    pub(crate) run: String,
    pub(crate) case: String,
    pub(crate) collision: String,
    pub(crate) kernel: String,
    pub(crate) instruction_set: String,
    pub(crate) threads: usize,
    pub(crate) ranks: usize,
    pub(crate) nx: usize,
    pub(crate) ny: usize,
    /// The median.
    pub(crate) mlups: f64,
    lower_quartile: f64,
    upper_quartile: f64,
    pub(crate) best: f64,
    pub(crate) noise: f64,
    pub(crate) yardstick: f64,
    samples: usize,
    steps_per_pass: usize,
    operations_per_node: u32,
    pub(crate) commit: String,
    compiler: String,
    pub(crate) cpu: String,
    /// A digest of the resolved case; empty in rows that were stored without one.
    #[serde(default)]
    pub(crate) settings: String,
    /// Where valgrind has counted them.
    #[serde(default)]
    pub instructions_per_node: Option<f64>,
}

impl Row {
    /// The samples of a stopwatch. `kernel` is the one asked for, which may be `auto`.
    pub fn new(setup: &Setup, kernel: Kernel, watch: &Stopwatch) -> Self {
        let (timing, simulation, [nx, ny]) = (watch.timing(), watch.simulation(), setup.case().cells());
        let rounded = |value: f64| (value * 1e3).round() / 1e3;
        Self {
            format: FORMAT,
            case: setup.case().id().into(),
            collision: setup.case().collision_name().into(),
            kernel: kernel.name().into(),
            instruction_set: kernel.instruction_set().into(),
            threads: simulation.threads(),
            ranks: 1,
            mlups: rounded(timing.mlups),
            lower_quartile: rounded(timing.quartiles[0]),
            upper_quartile: rounded(timing.quartiles[1]),
            best: rounded(timing.best),
            noise: rounded(timing.noise),
            yardstick: timing.yardstick.round(),
            samples: timing.samples,
            steps_per_pass: simulation.steps_per_pass(),
            operations_per_node: setup.scheme().operations_per_node(),
            commit: provenance::COMMIT.into(),
            compiler: provenance::COMPILER.into(),
            settings: setup.case().digest(),
            nx,
            ny,
            ..Self::default()
        }
    }

    /// Whether two rows timed the same work. Without a digest, the operations tell schemes apart.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let has_digests = !self.settings.is_empty() && !other.settings.is_empty();
        self.key() == other.key()
            && if has_digests {
                self.settings == other.settings
            } else {
                self.operations_per_node == other.operations_per_node
            }
    }

    /// What names a row.
    pub(crate) fn key(&self) -> Vec<String> {
        let workers = if self.ranks > 1 {
            format!("{} × {} ranks", self.threads, self.ranks)
        } else {
            self.threads.to_string()
        };
        vec![
            self.case.clone(),
            format!("{} × {}", self.nx, self.ny),
            self.collision.clone(),
            self.kernel.clone(),
            workers,
        ]
    }

    fn fields(&self) -> Vec<(String, String)> {
        let Ok(Value::Object(fields)) = serde_json::to_value(self) else { return Vec::new() };
        fields
            .into_iter()
            .map(|(name, value)| match value {
                Value::String(text) => (name, text),
                Value::Null => (name, String::new()),
                other => (name, other.to_string()),
            })
            .collect()
    }
}

pub(crate) const KEY: [&str; 5] = ["case", "cells", "collision", "kernel", "threads"];

/// The rows of a file from the oldest run to the newest, however it was sorted.
pub(crate) fn read(path: &Path) -> Result<Vec<Row>> {
    let sheet = Sheet::read(path)?;
    if let Some([format]) =
        sheet.columns(["format"])?.into_iter().find(|[format]| *format != FORMAT.to_string())
    {
        return Err(sheet.damaged(&format!(
            "it has rows of format `{format}`, and this version of prc-lbm reads {FORMAT}"
        )));
    }
    let header = csv::StringRecord::from(sheet.header.clone());
    let row = |(line, cells): (usize, &Vec<String>)| {
        let row: Row = csv::StringRecord::from(cells.clone())
            .deserialize(Some(&header))
            .context(|| format!("{}, line {line}", path.display()))?;
        let is_sound = [row.best, row.yardstick].iter().all(|&speed| speed > 0.0 && speed.is_finite())
            && (0.0..=1.0).contains(&row.noise)
            && row.instructions_per_node.is_none_or(|count| count > 0.0 && count.is_finite());
        let time = humantime::parse_rfc3339_weak(&row.run).map_err(|_| {
            sheet.damaged(&format!(
                "line {line} has `{}` for its `run`, which is no time like 2026-01-31T12:00:00Z",
                row.run
            ))
        })?;
        if is_sound {
            Ok((time, row))
        } else {
            Err(sheet.damaged(&format!("line {line} has no valid speed")))
        }
    };
    let mut rows = (2..).zip(&sheet.rows).map(row).collect::<Result<Vec<_>>>()?;
    rows.sort_by_key(|(time, _)| *time);
    Ok(rows.into_iter().map(|(_, row)| row).collect())
}

fn write(folder: &mut Folder, name: &str, rows: &[Row]) -> Result<()> {
    let header: Vec<String> = Row::default().fields().into_iter().map(|field| field.0).collect();
    write_csv(
        folder,
        name,
        &header,
        rows.iter().map(|row| row.fields().into_iter().map(|field| field.1).collect()),
    )
}

/// A benchmark folder with its history.
pub(crate) struct Ledger {
    folder: Folder,
    history: Vec<Row>,
}

impl Ledger {
    pub fn open(path: &Path) -> Result<Self> {
        let folder = Folder::open(path, "bench", &[&report::FILES[..], &[LATEST, HISTORY]].concat())?;
        let history = if path.join(HISTORY).exists() { read(&path.join(HISTORY))? } else { Vec::new() };
        Ok(Self { folder, history })
    }

    /// Stores a run, adds it to the history, and draws the report with any `more` sections.
    pub fn record(mut self, rows: &mut [Row], command: String, more: Vec<Section>) -> Result<()> {
        let (run, cpu) = (provenance::now(), cpu_name());
        rows.iter_mut().for_each(|row| (row.run, row.cpu) = (run.clone(), cpu.clone()));
        self.history.extend_from_slice(rows);
        write(&mut self.folder, HISTORY, &self.history)?;
        write(&mut self.folder, LATEST, rows)?;
        let about = "Million node updates per second with walls, in double precision. Each kernel's first steps were checked against another kernel's.";
        let mut section = Section::new("speed", "Kernel speed", about);
        (section.command, section.tables) = (command, vec![table(rows)]);
        section.figures =
            figures::of_run(rows).into_iter().chain(figures::of_history(&self.history, &cpu)).collect();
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

pub(crate) fn table(rows: &[Row]) -> Table {
    let speed = |mlups: f64| cell((mlups * 10.0).round() / 10.0);
    let is_counted = rows.iter().any(|row| row.instructions_per_node.is_some());
    let cells = |row: &Row| {
        let count = is_counted.then(|| row.instructions_per_node.map_or(String::new(), cell));
        let quartiles = format!("{:.0} to {:.0}", row.lower_quartile, row.upper_quartile);
        [
            row.key(),
            vec![row.instruction_set.clone(), speed(row.mlups), quartiles, speed(row.best)],
            Vec::from_iter(count),
        ]
        .concat()
    };
    Table::new(
        "Runs",
        &[
            &KEY[..],
            &["instruction set", "MLUPS", "quartiles", "best"],
            &["instructions per node"][..usize::from(is_counted)],
        ]
        .concat(),
        rows.iter().map(cells).collect(),
    )
}

/// Stores the rows of `cargo bench` in a folder, as `prc-lbm bench` would.
pub fn record(path: &Path, mut rows: Vec<Row>) -> std::result::Result<(), String> {
    Ledger::open(path)
        .and_then(|ledger| ledger.record(&mut rows, "cargo bench".into(), Vec::new()))
        .map_err(|Failure(message)| message)
}

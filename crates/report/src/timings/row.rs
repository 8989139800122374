//! One timing, as `bench.csv` holds it.

use prc_lbm_kernel::{Kernel, Lattice, Precision};
use prc_lbm_verify::Setup;
use prc_lbm_verify::bench::{Stopwatch, arithmetic_peak};
use prc_lbm_verify::record::{Cell, Table};
use serde::{Deserialize, Serialize};

use crate::provenance;

pub(super) const FORMAT: u32 = 1;

/// One kernel on one case. Speeds are MLUPS.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Row {
    pub(super) format: u32,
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
    pub(super) lower_quartile: f64,
    pub(super) upper_quartile: f64,
    pub(crate) best: f64,
    pub(crate) noise: f64,
    pub(crate) yardstick: f64,
    pub(super) samples: usize,
    pub(super) steps_per_pass: usize,
    pub(super) operations_per_node: u32,
    pub(crate) commit: String,
    pub(crate) compiler: String,
    pub(crate) cpu: String,
    /// A digest of the resolved case; empty in rows that were stored without one.
    #[serde(default)]
    pub(crate) settings: String,
    /// Where valgrind has counted them.
    #[serde(default)]
    pub instructions_per_node: Option<f64>,
    /// None in two dimensions.
    #[serde(default)]
    pub(crate) nz: Option<usize>,
    /// Empty in rows that were stored without one, which are of double precision.
    #[serde(default)]
    pub(crate) precision: String,
    /// Its operations over those that its cores could do in the same time, in the kernel's vectors.
    #[serde(default)]
    pub(crate) share_of_peak: Option<f64>,
    /// Columns that someone added to a history, by their titles.
    #[serde(skip)]
    pub(super) added: Vec<(String, String)>,
}

impl Row {
    /// The samples of a stopwatch. `kernel` is the one asked for, which may be `auto`.
    pub fn new(setup: &Setup, kernel: Kernel, watch: &Stopwatch, ranks: usize) -> Self {
        let (timing, simulation, [nx, ny, nz]) = (watch.timing(), watch.simulation(), setup.case().cells());
        let rounded = |value: f64| (value * 1e3).round() / 1e3;
        let (precision, operations) = (setup.scheme().precision(), setup.scheme().operations_per_node());
        let peak =
            arithmetic_peak(kernel, precision).ok().map(|peak| 1e3 * peak * simulation.threads() as f64);
        Self {
            format: FORMAT,
            precision: precision.name().into(),
            share_of_peak: peak
                .map(|peak| rounded(f64::from(operations) * timing.mlups / peak / ranks as f64)),
            case: setup.case().id().into(),
            collision: setup.case().collision_name().into(),
            kernel: kernel.name().into(),
            instruction_set: kernel.instruction_set().into(),
            threads: simulation.threads(),
            ranks,
            mlups: rounded(timing.mlups),
            lower_quartile: rounded(timing.quartiles[0]),
            upper_quartile: rounded(timing.quartiles[1]),
            best: rounded(timing.best),
            noise: rounded(timing.noise),
            yardstick: timing.yardstick.round(),
            samples: timing.samples,
            steps_per_pass: simulation.steps_per_pass(),
            operations_per_node: operations,
            commit: provenance::COMMIT.into(),
            compiler: provenance::COMPILER.into(),
            settings: setup.case().digest(),
            nx,
            ny,
            nz: (setup.case().dimensions() == 3).then_some(nz),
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

    pub(crate) fn is_built_like(&self, other: &Self) -> bool {
        (&self.compiler, &self.instruction_set) == (&other.compiler, &other.instruction_set)
    }

    pub(crate) fn cells(&self) -> String {
        Vec::from_iter([self.nx, self.ny].iter().chain(&self.nz).map(usize::to_string)).join(" × ")
    }

    pub(crate) fn nodes(&self) -> f64 {
        self.nx as f64 * self.ny as f64 * self.nz.unwrap_or(1) as f64
    }

    /// The size of a node's populations.
    pub(crate) fn bytes_per_node(&self) -> f64 {
        let lattice = if self.nz.is_some() { Lattice::D3Q27 } else { Lattice::D2Q9 };
        let precision = if self.is_single() { Precision::Single } else { Precision::Double };
        (precision.bytes() * lattice.directions().len()) as f64
    }

    fn is_single(&self) -> bool {
        self.precision == Precision::Single.name()
    }

    /// With its precision, unless that is double.
    pub(crate) fn kernel_in_words(&self) -> String {
        format!("{}{}", self.kernel, if self.is_single() { ", single" } else { "" })
    }

    /// What names a row.
    pub(crate) fn key(&self) -> Vec<String> {
        let workers = if self.ranks > 1 {
            format!("{} × {} ranks", self.threads, self.ranks)
        } else {
            self.threads.to_string()
        };
        vec![self.case.clone(), self.cells(), self.collision.clone(), self.kernel_in_words(), workers]
    }
}

pub(crate) const KEY: [&str; 5] = ["case", "cells", "collision", "kernel", "threads"];

pub(crate) fn table(rows: &[Row]) -> Table {
    let speed = |mlups: f64| Cell::Number((mlups * 10.0).round() / 10.0);
    let is_counted = rows.iter().any(|row| row.instructions_per_node.is_some());
    let cells = |row: &Row| {
        let count = is_counted.then(|| row.instructions_per_node.into());
        let quartiles = format!("{:.0} to {:.0}", row.lower_quartile, row.upper_quartile);
        [
            row.key().into_iter().map(Cell::Text).collect(),
            vec![
                row.instruction_set[..].into(),
                speed(row.mlups),
                Cell::Text(quartiles),
                speed(row.best),
                row.share_of_peak.map(|share| (100.0 * share).round()).into(),
            ],
            Vec::from_iter(count),
        ]
        .concat()
    };
    Table::new(
        "Runs",
        &[
            &KEY[..],
            &["instruction set", "MLUPS", "quartiles", "best", "% of the arithmetic peak"],
            &["instructions per node"][..usize::from(is_counted)],
        ]
        .concat(),
        rows.iter().map(cells).collect(),
    )
}

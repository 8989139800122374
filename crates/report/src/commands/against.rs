//! `prc-lbm bench --against`: two builds in turns.

use std::ffi::OsString;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use prc_lbm_verify::bench::quantile;
use prc_lbm_verify::record::{Cell, Section, Table};
use prc_lbm_verify::{Bundle, Case, Setup};
use serde_json::{Value, json};

use crate::arguments::Options;
use crate::console::Console;
use crate::console::StopSignal;
use crate::failure::{Context, Exit, Failure, Result};
use crate::present::text::aligned;
use crate::present::text::printable;
use crate::suite::process;
use crate::timings::paired::{Ratios, conclusion};
use crate::timings::{self, Ledger, Row};

/// The seconds that a case takes at the most, unless told otherwise.
const BUDGET: f64 = 55.0;
/// The seconds that a build is timed at a stretch. The machine's speed seldom changes within two.
const TURN: f64 = 0.05;
/// The other program may take so many seconds for a turn, and so many times as long as this one on top.
const PATIENCE: [f64; 2] = [10.0, 20.0];

/// A case, resolved so that both builds time the very same one.
struct Duel<'a> {
    programs: &'a [Vec<OsString>; 2],
    options: &'a Options,
    stop: &'a StopSignal,
    setup: Setup,
}

impl Duel<'_> {
    /// One short benchmark by one of the builds, as its row.
    fn turn(&self, program: &[OsString], seconds: f64) -> Result<Value> {
        let failing = || format!("cannot time {}", program[0].display());
        let folder = tempfile::tempdir().context(failing)?;
        let file = folder.path().join(format!("{}.toml", self.setup.case().id()));
        std::fs::write(&file, self.setup.case().restated().to_brief_toml()).context(failing)?;
        let (kernel, threads) = (self.options.kernel.unwrap_or_default(), self.options.threads.unwrap_or(1));
        let mut command = Command::new(&program[0]);
        command
            .args(&program[1..])
            .arg("bench")
            .arg(&file)
            .args(["--json", "--quiet", "--kernel", kernel.name(), "--threads", &threads.to_string()])
            .args(["--seconds", &TURN.to_string(), "--out"])
            .arg(folder.path().join("out"))
            // Python would import from the working directory. Only the other program can have a relative path.
            .current_dir(if program.len() > 1 { folder.path() } else { Path::new(".") });
        let ended = process::run(command, seconds, &self.stop.0).context(failing)?;
        let Some(status) = ended.status else {
            let why = if self.stop.is_set() {
                "interrupted".into()
            } else {
                format!("it was stopped after {seconds:.0} s")
            };
            return Err(Failure(format!("{}: {why}", failing())));
        };
        let rows = |first: usize| {
            serde_json::Deserializer::from_str(&ended.last_lines[first..].concat())
                .into_iter::<Vec<Value>>()
                .next()?
                .ok()
        };
        let row = (0..ended.last_lines.len()).find_map(|first| rows(first)?.into_iter().next());
        row.filter(|row| status.success() && speed(row) > 0.0).ok_or_else(|| {
            Failure(format!(
                "{}: its `bench --json` gave no speed ({status}) {}",
                failing(),
                printable(&ended.last_lines.join(" "))
            ))
        })
    }

    /// Each build's rows, and the ratios of their speeds.
    fn fight(&self, seconds: f64, show: &mut dyn FnMut(f64)) -> Result<([Vec<Value>; 2], Ratios)> {
        let (started, mut rows, mut ratios) = (Instant::now(), [Vec::new(), Vec::new()], Ratios::default());
        let (coin, mut limit) = (RandomState::new(), f64::INFINITY);
        for pair in 0.. {
            let share = started.elapsed().as_secs_f64() / seconds;
            if ratios.interval().is_some() && (share >= 1.0 || ratios.is_settled()) {
                break;
            }
            show(share.min(1.0));
            // Chance decides who goes first, so that no rhythm of the machine's load can favour one build.
            let first = if pair == 0 { 0 } else { coin.hash_one(pair) as usize % 2 };
            for build in [first, 1 - first] {
                rows[build]
                    .push(self.turn(&self.programs[build], if build == 0 { f64::INFINITY } else { limit })?);
                limit = limit.min(PATIENCE[0] + PATIENCE[1] * started.elapsed().as_secs_f64());
            }
            ratios.0.push(speed(&rows[0][pair]) / speed(&rows[1][pair]));
        }
        Ok((rows, ratios))
    }
}

fn speed(row: &Value) -> f64 {
    row["mlups"].as_f64().unwrap_or(0.0)
}

/// The row of the middle speed.
fn middle(mut rows: Vec<Value>) -> Value {
    rows.sort_by(|a, b| speed(a).total_cmp(&speed(b)));
    rows.swap_remove(rows.len() / 2)
}

pub fn against(
    other: &Path,
    cases: &[String],
    seconds: Option<f64>,
    options: &Options,
    console: Console,
) -> Result<Exit> {
    let programs =
        [crate::provenance::own_program().context(|| "cannot find this program".into())?, vec![other.into()]];
    let bundled: Vec<String> = Bundle::BenchCases.names().into_iter().map(String::from).collect();
    let stop = console.stop_signal();
    let prepare = |name: &String| {
        let setup = Setup::new(Case::read(&name.as_str().into(), &options.set)?.with_fixed_defaults())?;
        Ok(Duel { programs: &programs, options, stop: &stop, setup })
    };
    let duels =
        if cases.is_empty() { &bundled } else { cases }.iter().map(prepare).collect::<Result<Vec<_>>>()?;
    let (ledger, mut progress) = (Ledger::open(&options.folder("bench"))?, console.progress());

    let header = timings::KEY.into_iter().chain(["MLUPS", "the other's", "ratio", "pairs", "verdict"]);
    let mut lines = vec![header.map(String::from).collect::<Vec<_>>()];
    let (mut rows, mut comparisons) = (Vec::new(), Vec::new());
    for (done, duel) in duels.iter().enumerate() {
        let mut show =
            |share: f64| progress.show((done as f64 + share) / duels.len() as f64, duel.setup.case().id());
        let ([ours, theirs], ratios) = duel.fight(seconds.unwrap_or(BUDGET), &mut show)?;
        let row: Row =
            serde_json::from_value(middle(ours)).context(|| "cannot read this program's row".into())?;
        let (theirs, [low, high]) = (
            quantile(&theirs.iter().map(speed).collect::<Vec<_>>(), 0.5),
            ratios.interval().unwrap_or_default(),
        );
        let figures = [
            format!("{:.1}", row.mlups),
            format!("{theirs:.1}"),
            format!("{low:.3} to {high:.3}"),
            ratios.0.len().to_string(),
        ];
        lines.push([row.key(), figures.to_vec(), vec![ratios.verdict().into()]].concat());
        rows.push(row);
        comparisons.push((theirs, ratios));
    }
    drop(progress);
    let verdicts: Vec<_> = comparisons.iter().map(|(_, ratios)| ratios.verdict()).collect();
    let mut section =
        Section::new("against", &format!("Against {}", other.display()), &conclusion(&verdicts));
    let cells = lines[1..].iter().map(|line| line.iter().cloned().map(Cell::Text).collect());
    section.tables.push(Table::new("In turns", &lines[0], cells.collect()));
    ledger.record(&mut rows, console.command.into(), vec![section])?;

    let entry = |(row, (theirs, ratios)): (&Row, &(f64, Ratios))| {
        let mut entry = json!(row);
        (entry["ratio"], entry["verdict"]) = (json!(ratios.interval()), json!(ratios.verdict()));
        (entry["other_mlups"], entry["pairs"]) = (json!(theirs), json!(ratios.0.len()));
        entry
    };
    console.result(
        &(aligned(&lines) + &conclusion(&verdicts)),
        &rows.iter().zip(&comparisons).map(entry).collect(),
    )?;
    Ok(if verdicts.contains(&"slower") { Exit::Failed } else { Exit::Success })
}

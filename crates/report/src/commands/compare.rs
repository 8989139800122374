//! `prc-lbm compare`.

use std::path::Path;

use serde_json::json;

use crate::console::Console;
use crate::failure::{Exit, Failure, Result};
use crate::present::text::aligned;
use crate::timings::paired::{TOO_NOISY, conclusion};
use crate::timings::{self, Row};

/// Clock speeds alone move the best rate by up to half of this.
const LEAST_SLOWDOWN: f64 = 0.1;
/// A row with more noise than this is too noisy to be called the same.
const MOST_NOISE: f64 = 1.5 * LEAST_SLOWDOWN;
/// Counts of instructions repeat to well within this share.
const LEAST_EXTRA_WORK: f64 = 0.003;

/// The runs in a file, or in a folder's file of that name, oldest first.
fn runs(path: &Path, in_folder: &str) -> Result<Vec<Vec<Row>>> {
    let file = if path.is_dir() { path.join(in_folder) } else { path.into() };
    if !file.exists() && path.join("results.csv").exists() {
        let remedy = "for the checks of two reports, use `prc-lbm verify --compare`";
        return Err(Failure(format!("{} holds a report, but no benchmark; {remedy}", path.display())));
    }
    let rows = timings::read(&file)?;
    Ok(rows.chunk_by(|a, b| a.run == b.run).map(<[Row]>::to_vec).collect())
}

/// The share by which two rows' best rates may differ with the same code.
fn noise(old: &Row, new: &Row) -> f64 {
    let machine = 1.0 - old.yardstick.min(new.yardstick) / old.yardstick.max(new.yardstick);
    old.noise.max(new.noise).max(machine).max(LEAST_SLOWDOWN)
}

/// The latest run of each of two files, or the two latest of one.
fn two_runs(baseline: &Path, current: Option<&Path>) -> Result<[Vec<Row>; 2]> {
    let latest = |path: &Path| {
        runs(path, timings::LATEST)?.pop().ok_or_else(|| Failure(format!("{} holds no run", path.display())))
    };
    match current {
        Some(current) => Ok([latest(baseline)?, latest(current)?]),
        None => runs(baseline, timings::HISTORY)?.last_chunk().cloned().ok_or_else(|| {
            Failure(format!(
                "{} holds fewer than two runs; name a second file, or run the benchmark again",
                baseline.display()
            ))
        }),
    }
}

pub fn compare(baseline: &Path, current: Option<&Path>, counts_only: bool, console: Console) -> Result<Exit> {
    let [before, after] = two_runs(baseline, current)?;
    let partner = |new| Some((before.iter().find(|old| old.is_like(new))?, new));
    let mut pairs: Vec<(&Row, &Row)> = after.iter().filter_map(partner).collect();
    if pairs.is_empty() {
        return Err(Failure(
            "the two runs have no case in common with the same settings, kernel and threads".into(),
        ));
    }
    if before[0].run == after[0].run {
        console.alert("warning", "both are the same run");
    }
    if pairs.iter().any(|(old, new)| old.settings.is_empty() != new.settings.is_empty()) {
        console.alert(
            "warning",
            "one run was stored without its settings, so see for yourself that both used the same",
        );
    }
    let is_timed = !counts_only && before[0].cpu == after[0].cpu;
    pairs.retain(|(old, new)| is_timed || extra_work(old, new).is_some());
    if pairs.is_empty() {
        return Err(Failure(match counts_only {
            true => "the two runs have no counts of instructions in common; `cargo bench` takes them where valgrind is installed".into(),
            false => format!("times from different CPUs cannot be compared: `{}` and `{}`", before[0].cpu, after[0].cpu),
        }));
    }

    let header = timings::KEY.into_iter().chain([
        "best before",
        "best now",
        "change",
        "noise",
        "instructions",
        "verdict",
    ]);
    let (mut rows, mut results) = (vec![header.map(String::from).collect()], Vec::new());
    let mut verdicts = Vec::new();
    for (old, new) in &pairs {
        let (speed, work) =
            (is_timed.then(|| (new.best / old.best - 1.0, noise(old, new))), extra_work(old, new));
        let verdict = verdict(speed, work);
        verdicts.push(verdict);
        let figures = [
            speed.map(|_| format!("{:.1}", old.best)),
            speed.map(|_| format!("{:.1}", new.best)),
            speed.map(|(change, _)| format!("{:+.1}%", 100.0 * change)),
            speed.map(|(_, noise)| format!("{:.0}%", 100.0 * noise)),
            work.map(|work| format!("{:+.2}%", 100.0 * work)),
            Some(verdict.into()),
        ];
        rows.push([new.key(), figures.map(Option::unwrap_or_default).to_vec()].concat());
        results.push(json!({
            "case": new.case, "collision": new.collision, "kernel": new.kernel, "threads": new.threads,
            "change": speed.map(|speed| speed.0), "noise": speed.map(|speed| speed.1),
            "instructions_change": work, "verdict": verdict,
        }));
    }
    let unmatched = before.len() + after.len() - 2 * pairs.len().min(before.len());
    let reach = if is_timed {
        "\ntimes from separate runs show a change of 10% at best; `bench --against` shows 5%"
    } else {
        ""
    };
    let summary = format!(
        "{}\n{} to {}; {unmatched} rows without a partner{reach}",
        conclusion(&verdicts),
        before[0].commit,
        after[0].commit
    );
    console.result(&(aligned(&rows) + &summary), &json!(results))?;
    Ok(if verdicts.contains(&"slower") { Exit::Failed } else { Exit::Success })
}

/// The share by which the instructions per node have grown, where both rows count the same code.
fn extra_work(old: &Row, new: &Row) -> Option<f64> {
    let change = new.instructions_per_node? / old.instructions_per_node? - 1.0;
    (old.instruction_set == new.instruction_set).then_some(change)
}

/// From the change of the speed with its noise, and from the change of the instructions.
fn verdict(speed: Option<(f64, f64)>, work: Option<f64>) -> &'static str {
    let ((change, noise), work) = (speed.unwrap_or_default(), work.unwrap_or_default());
    if change < -noise || work > LEAST_EXTRA_WORK {
        "slower"
    } else if change > noise {
        "faster"
    } else if noise > MOST_NOISE {
        TOO_NOISY
    } else if work < -LEAST_EXTRA_WORK {
        "fewer instructions"
    } else {
        "same"
    }
}

//! `prc-lbm compare`.

use std::path::Path;

use serde_json::json;

use crate::console::{Console, aligned};
use crate::failure::{Exit, Failure, Result};
use crate::timings::{self, Row};

/// Clock speeds alone move the best rate by up to half of this.
const LEAST_SLOWDOWN: f64 = 0.1;

/// The runs in a file, or in a folder's file of that name, oldest first.
fn runs(path: &Path, in_folder: &str) -> Result<Vec<Vec<Row>>> {
    let rows = timings::read(&if path.is_dir() { path.join(in_folder) } else { path.into() })?;
    Ok(rows.chunk_by(|a, b| a.run == b.run).map(<[Row]>::to_vec).collect())
}

/// The share by which two rows' best rates may differ with the same code.
fn noise(old: &Row, new: &Row) -> f64 {
    let machine = 1.0 - old.yardstick.min(new.yardstick) / old.yardstick.max(new.yardstick);
    old.noise.max(new.noise).max(machine).max(LEAST_SLOWDOWN)
}

pub fn compare(baseline: &Path, current: Option<&Path>, console: Console) -> Result<Exit> {
    let latest = |path: &Path| {
        runs(path, timings::LATEST)?.pop().ok_or_else(|| Failure(format!("{} holds no run", path.display())))
    };
    let [before, after] = match current {
        Some(current) => [latest(baseline)?, latest(current)?],
        None => runs(baseline, timings::HISTORY)?.last_chunk().cloned().ok_or_else(|| {
            Failure(format!(
                "{} holds fewer than two runs; name a second file, or run the benchmark again",
                baseline.display()
            ))
        })?,
    };
    if before[0].cpu != after[0].cpu {
        return Err(Failure(format!(
            "runs on different CPUs cannot be compared: `{}` and `{}`",
            before[0].cpu, after[0].cpu
        )));
    }
    let pairs: Vec<_> = after
        .iter()
        .filter_map(|new| Some((before.iter().find(|old| old.key() == new.key())?, new)))
        .collect();
    if pairs.is_empty() {
        return Err(Failure("the two runs have no case, kernel and thread count in common".into()));
    }

    let header = timings::KEY.into_iter().chain(["best before", "best now", "change", "noise", ""]);
    let (mut rows, mut results) = (vec![header.map(String::from).collect()], Vec::new());
    for (old, new) in &pairs {
        let (change, noise) = (new.best / old.best - 1.0, noise(old, new));
        let verdict = if change < -noise {
            "slower"
        } else if change > noise {
            "faster"
        } else if noise > 1.5 * LEAST_SLOWDOWN {
            "too noisy to tell"
        } else {
            "same"
        };
        let figures = [
            format!("{:.1}", old.best),
            format!("{:.1}", new.best),
            format!("{:+.1}%", 100.0 * change),
            format!("{:.0}%", 100.0 * noise),
        ];
        rows.push([new.key(), figures.to_vec(), vec![verdict.into()]].concat());
        results.push(json!({
            "case": new.case, "collision": new.collision, "kernel": new.kernel, "threads": new.threads,
            "change": change, "noise": noise, "verdict": verdict,
        }));
    }
    let slower = results.iter().filter(|result| result["verdict"] == "slower").count();
    let unmatched = before.len() + after.len() - 2 * pairs.len().min(before.len());
    let summary = format!(
        "{} to {}: {slower} of {} slower beyond the noise; {unmatched} rows without a partner",
        before[0].commit,
        after[0].commit,
        pairs.len()
    );
    console.result(&(aligned(&rows) + &summary), &json!(results));
    Ok(if slower > 0 { Exit::Failed } else { Exit::Success })
}

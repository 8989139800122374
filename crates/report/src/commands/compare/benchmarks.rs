//! The latest run of a benchmark against the one before, and against its whole history.

use std::path::{Path, PathBuf};

use prc_lbm_verify::bench::quantile;
use prc_lbm_verify::record::Section;
use serde_json::json;

use super::comparison::Comparison;
use crate::console::Console;
use crate::failure::{Failure, Result};
use crate::present::text::{aligned, printable};
use crate::timings::paired::{TOO_NOISY, conclusion};
use crate::timings::{self, Row};
use crate::trend::{self, Shift};

/// Clock speeds alone move the best rate by up to half of this.
const LEAST_SLOWDOWN: f64 = 0.1;
/// A row with more noise than this is too noisy to be called the same.
const MOST_NOISE: f64 = 1.5 * LEAST_SLOWDOWN;
/// Counts of instructions repeat to well within this share.
const LEAST_EXTRA_WORK: f64 = 0.003;

/// A run whose fixed loop was slower than usual by this share had to share its core.
const BUSY: f64 = 0.1;
/// Why a row cannot be called the same.
const VANISHED: &str = "vanished";
const OTHER_BUILD: &str = "other compiler or instruction set";

type Run = Vec<Row>;

/// The runs in a file, or in a folder's history, oldest first.
fn runs(path: &Path) -> Result<Vec<Run>> {
    let in_folder = [timings::HISTORY, timings::LATEST]
        .map(|file| path.join(file))
        .into_iter()
        .find(|file| file.exists());
    let rows = timings::read(&if path.is_dir() {
        in_folder.unwrap_or(path.join(timings::LATEST))
    } else {
        path.into()
    })?;
    match Vec::from_iter(rows.chunk_by(|a, b| a.run == b.run).map(<[Row]>::to_vec)) {
        runs if runs.is_empty() => Err(Failure(format!("{} holds no run", path.display()))),
        runs => Ok(runs),
    }
}

/// The share by which two rows' best rates may differ with the same code.
fn noise(old: &Row, new: &Row) -> f64 {
    let machine = 1.0 - old.yardstick.min(new.yardstick) / old.yardstick.max(new.yardstick);
    old.noise.max(new.noise).max(machine).max(LEAST_SLOWDOWN)
}

/// The two runs to set side by side, and the history up to the second. Two paths give the latest of each, with what lies between.
/// Any other number gives the two latest of all, with all before them.
fn gather(paths: &[PathBuf]) -> Result<([Run; 2], Vec<Run>)> {
    let each = paths.iter().map(|path| runs(path)).collect::<Result<Vec<_>>>()?;
    let mut all = each.concat();
    all.sort_by_key(|run| humantime::parse_rfc3339_weak(&run[0].run).ok());
    all.dedup_by(|a, b| (&a[0].run, &a[0].commit) == (&b[0].run, &b[0].commit));
    let pair = match &each[..] {
        [first, second] => [first, second].map(|runs| runs[runs.len() - 1].clone()),
        _ => all.last_chunk().cloned().ok_or_else(|| {
            Failure(format!(
                "{} holds fewer than two runs; name a second file, or run the benchmark again",
                paths[0].display()
            ))
        })?,
    };
    all.truncate(all.iter().rposition(|run| run[0].run == pair[1][0].run).map_or(0, |last| last + 1));
    if paths.len() == 2 {
        all.drain(..all.iter().position(|run| run[0].run == pair[0][0].run).unwrap_or(0));
    }
    Ok((pair, all))
}

/// The shifts in a row's speed, or in the inverse of its instructions, each with the row at which it began. Only runs with the same
/// compiler, instruction set and CPU count.
fn shifts<'a>(latest: &Row, history: &'a [Row], figures: usize, counts_only: bool) -> Vec<(Shift, &'a Row)> {
    let mut rows =
        Vec::from_iter(history.iter().filter(|row| row.is_like(latest) && row.is_built_like(latest)));
    let shifts = if counts_only {
        rows.retain(|row| row.instructions_per_node.is_some());
        let speeds = Vec::from_iter(rows.iter().filter_map(|row| row.instructions_per_node).map(f64::recip));
        trend::in_exact(&speeds, |before, now| (before / now - 1.0).abs() > LEAST_EXTRA_WORK)
    } else {
        rows.retain(|row| row.cpu == latest.cpu);
        let usual = quantile(&Vec::from_iter(rows.iter().map(|row| row.yardstick)), 0.5);
        rows.retain(|row| row.yardstick >= (1.0 - BUSY) * usual);
        trend::in_noise(&Vec::from_iter(rows.iter().map(|row| row.best)), figures)
    };
    shifts.into_iter().map(|shift| (shift, rows[shift.start])).collect()
}

/// The rows of two runs that can be compared, each with its partner.
fn pairs<'a>(
    before: &'a Run,
    after: &'a Run,
    is_timed: bool,
    counts_only: bool,
    console: Console,
) -> Result<Vec<(&'a Row, &'a Row)>> {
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
    pairs.retain(|(old, new)| is_timed || extra_work(old, new).is_some());
    if pairs.is_empty() {
        return Err(Failure(match counts_only {
            true => "the two runs have no counts of instructions in common; `cargo bench` takes them where valgrind is installed".into(),
            false => format!("times from different CPUs cannot be compared: `{}` and `{}`", before[0].cpu, after[0].cpu),
        }));
    }
    Ok(pairs)
}

/// A remark for each change of the compiler, the CPU or the instruction set.
fn changed_conditions(runs: &[Run]) -> Vec<String> {
    let mut remarks = Vec::new();
    for pair in runs.windows(2) {
        let (old, new) = (&pair[0][0], &pair[1][0]);
        let sets = pair[1].iter().find_map(|new| {
            Some((
                pair[0].iter().find(|old| old.is_like(new) && old.instruction_set != new.instruction_set)?,
                new,
            ))
        });
        let sets = sets.map(|(old, new)| ("instruction set", &old.instruction_set, &new.instruction_set));
        let changed = [("compiler", &old.compiler, &new.compiler), ("CPU", &old.cpu, &new.cpu)]
            .into_iter()
            .chain(sets)
            .filter(|(_, old, new)| old != new);
        remarks.extend(changed.map(|(what, from, to)| {
            format!("the {what} changed from {from} to {to} at commit {}", new.commit)
        }));
    }
    remarks
}

pub fn compare(paths: &[PathBuf], counts_only: bool, console: Console) -> Result<Comparison> {
    let ([before, after], runs) = gather(paths)?;
    let history = runs.concat();
    let is_timed = !counts_only && before[0].cpu == after[0].cpu;
    let pairs = pairs(&before, &after, is_timed, counts_only, console)?;

    let header = timings::KEY.into_iter().chain([
        "best before",
        "best now",
        "change",
        "noise",
        "instructions",
        "verdict",
    ]);
    let (mut rows, mut results) = (vec![header.map(String::from).collect()], Vec::new());
    let (mut verdicts, mut remarks) = (Vec::new(), Vec::new());
    for (old, new) in &pairs {
        let (speed, work) =
            (is_timed.then(|| (new.best / old.best - 1.0, noise(old, new))), extra_work(old, new));
        let shifts = shifts(new, &history, pairs.len(), counts_only);
        let verdict = match verdict(speed, work) {
            _ if trend::has_fallen(&Vec::from_iter(shifts.iter().map(|entry| entry.0))) => "slower",
            _ if !old.is_built_like(new) => OTHER_BUILD,
            verdict => verdict,
        };
        remarks.extend(shifts.iter().map(|(shift, row)| {
            format!(
                "{}: a {} of {:+.1}% began at commit {}, on {}",
                new.key().join(" "),
                shift.kind(),
                100.0 * shift.share,
                row.commit,
                row.run
            )
        }));
        let trends = shifts.iter().map(|(shift, row)| json!({ "kind": shift.kind(), "change": shift.share, "commit": row.commit, "run": row.run }));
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
            "instructions_change": work, "verdict": verdict, "trends": Vec::from_iter(trends),
        }));
    }
    for old in before.iter().filter(|old| !after.iter().any(|new| old.is_like(new))) {
        verdicts.push(VANISHED);
        rows.push([old.key(), vec![String::new(); 5], vec![VANISHED.into()]].concat());
        results.push(json!({ "case": old.case, "collision": old.collision, "kernel": old.kernel, "threads": old.threads, "verdict": VANISHED }));
    }
    let recent = if runs.len() < 2 { &[before.clone(), after.clone()][..] } else { &runs[..] };
    remarks.extend(changed_conditions(recent));
    let added = after.iter().filter(|new| !before.iter().any(|old| old.is_like(new))).count();
    let reach = if is_timed {
        "\ntimes from separate runs show a change of 10% at best; `bench --against` shows 5%"
    } else {
        ""
    };
    let doubts = verdicts.iter().filter(|verdict| [VANISHED, OTHER_BUILD].contains(verdict)).count();
    let is_worse = verdicts.contains(&"slower");
    let conclusion = match doubts {
        1.. if !is_worse => format!(
            "UNDECIDED: {doubts} of {} rows vanished or were built otherwise, and 0 of the rest are slower",
            verdicts.len()
        ),
        _ => conclusion(&verdicts),
    };
    let lines = remarks.iter().chain([&conclusion]).map(|line| printable(line) + "\n");
    let text = format!(
        "{}{}{} to {}; {added} rows are new{reach}",
        aligned(&rows),
        String::from_iter(lines),
        before[0].commit,
        after[0].commit
    );
    let about = [conclusion].into_iter().chain(remarks).collect::<Vec<_>>().join(". ") + ".";
    let section = Section {
        figures: timings::figures::of_history(&history, &after),
        ..Section::new("trends", "Kernel speed", &about)
    };
    Ok(Comparison { text, json: json!(results), is_worse, runs: runs.len(), sections: vec![section] })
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

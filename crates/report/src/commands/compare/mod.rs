//! `prc-lbm compare`.

mod benchmarks;
mod comparison;
mod reports;

use std::path::{Path, PathBuf};

use self::comparison::Comparison;

use crate::console::Console;
use crate::failure::{Exit, Failure, Result};
use crate::report::Report;
use crate::store::folder::{Destination, Folder, Recognised};
use crate::timings;

/// A shorter history has no trend to draw.
const LEAST_RUNS: usize = 3;

fn is_a_report(path: &Path) -> bool {
    path.join("results.csv").exists()
        && ![timings::LATEST, timings::HISTORY].iter().any(|file| path.join(file).exists())
}

pub fn compare(paths: &[PathBuf], counts_only: bool, place: &Destination, console: Console) -> Result<Exit> {
    let Comparison { mut text, json, is_worse, runs, sections } = match paths.iter().filter(|path| is_a_report(path)).count() {
        0 => benchmarks::compare(paths, counts_only, console)?,
        count if count == paths.len() && !counts_only => reports::compare(paths)?,
        _ => return Err(Failure("a report holds no benchmark; give either benchmarks alone, or reports alone and without --instructions".into())),
    };
    if runs >= LEAST_RUNS {
        let report =
            Report { kind: "compare".into(), title: "prc-lbm: trends".into(), facts: Vec::new(), sections };
        place.settle(&report.kind)?;
        report.publish(&mut Folder::claim(place, &report.kind, &[], false, |_| Recognised::default())?)?;
        text += &format!("\n{}", console.page_in(&place.path));
    }
    console.result(&text, &json)?;
    Ok(if is_worse { Exit::Failed } else { Exit::Success })
}

//! `prc-lbm report`.

use std::path::Path;

use super::suites::conclude;
use crate::console::Console;
use crate::failure::{Exit, Result};
use crate::store;
use crate::store::folder::{Destination, Folder, Input, Recognised};
use crate::suite::shard;
use crate::timings;

pub fn report(path: &Path, compare: Option<&Path>, with_figures: bool, console: Console) -> Result<Exit> {
    // Shards that an earlier merge has taken in need not be read again, which another build could not do.
    let modified = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
    let [shards, unfinished] = [shard::FILE, shard::UNFINISHED].map(|file| shard::find(path, file));
    let is_merge =
        shards.iter().chain(&unfinished).any(|shard| modified(shard) >= modified(&path.join("report.csv")));
    let (mut report, input) =
        if is_merge { shard::merge(&shards, &unfinished)? } else { (store::read(path)?, Input::default()) };
    if let Some(earlier) = compare {
        report.compare_with(&store::read(earlier)?, earlier);
    }
    let mut folder = if is_merge {
        // Each shard has checked whose results the folder holds.
        let place = Destination { input, replaces: true, ..path.into() };
        place.settle(&report.kind)?;
        Folder::claim(&place, &report.kind, &[], false, |_| Recognised::default())?
    } else {
        Folder::open(&path.into(), &report.kind, &[])?
    };
    if report.kind == "bench" {
        timings::renew_history(&mut report, path)?;
    }
    if is_merge { report.publish(&mut folder) } else { report.draw(&mut folder) }?;
    if with_figures {
        report.export_figures(&mut folder)?;
    }
    folder.sync()?;
    conclude(report, path, console)
}

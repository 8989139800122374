//! `prc-lbm report`.

use std::path::Path;

use super::suites::conclude;
use crate::console::Console;
use crate::failure::{Exit, Result};
use crate::store;
use crate::store::folder::{Destination, Folder, Input, Recognised};
use crate::suite::shard;

pub fn report(path: &Path, compare: Option<&Path>, console: Console) -> Result<Exit> {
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
    if is_merge {
        // Each shard has checked whose results the folder holds.
        let place = Destination { input, replaces: true, ..path.into() };
        place.settle(&report.kind)?;
        report.publish(&mut Folder::claim(&place, &report.kind, &[], false, |_| Recognised::default())?)?;
    } else {
        let mut folder = Folder::open(&path.into(), &report.kind, &[])?;
        report.draw(&mut folder).and_then(|()| folder.sync())?;
    }
    conclude(report, path, console)
}

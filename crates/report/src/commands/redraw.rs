//! `prc-lbm report`.

use std::path::Path;

use super::suites::conclude;
use crate::console::Console;
use crate::failure::{Exit, Result};
use crate::store;
use crate::store::folder::Folder;
use crate::suite::shard;

pub fn report(path: &Path, compare: Option<&Path>, console: Console) -> Result<Exit> {
    // Shards that an earlier merge has taken in need not be read again, which another build could not do.
    let modified = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
    let [shards, unfinished] = [shard::FILE, shard::UNFINISHED].map(|file| shard::find(path, file));
    let is_merge =
        shards.iter().chain(&unfinished).any(|shard| modified(shard) >= modified(&path.join("report.csv")));
    let mut report = if is_merge { shard::merge(&shards, &unfinished)? } else { store::read(path)? };
    if let Some(earlier) = compare {
        report.compare_with(&store::read(earlier)?, earlier);
    }
    let mut folder = Folder::open(&path.into(), &report.kind, &[])?;
    if is_merge {
        report.publish(&mut folder)?
    } else {
        report.draw(&mut folder).and_then(|()| folder.sync())?
    }
    conclude(report, path, console)
}

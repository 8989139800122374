//! The files of a run. Every rank produces their content, because reading the flow is collective.

use std::io::{self, Write};
use std::path::Path;

use prc_lbm_verify::Run;
use serde_json::Value;

use super::series;
use crate::console::Console;
use crate::failure::{Context, Result};
use crate::publish;
use crate::report::Report;
use crate::store::folder::{Destination, Folder, Recognised};
use crate::world::World;

pub const CHECKPOINT: &str = "checkpoint.bin";
pub const PERMEABILITY: &str = "permeability.json";
const FILES: [&str; 12] = [
    "summary.json",
    "resolved-case.toml",
    "history.csv",
    "centrelines.csv",
    "walls.csv",
    "probes.csv",
    "forces.csv",
    "fields.vti",
    "fields.csv",
    "fields.npy",
    series::SERIES,
    CHECKPOINT,
];

/// The summary of an earlier run in a folder.
pub fn stored_summary(folder: &Path) -> Option<Value> {
    let summary: Value = serde_json::from_slice(&std::fs::read(folder.join("summary.json")).ok()?).ok()?;
    ["format", "status", "lattice", "mlups"].iter().all(|key| summary.get(key).is_some()).then_some(summary)
}

pub struct Files<'a> {
    /// Only the first rank has it.
    pub folder: Option<Folder>,
    world: &'a World,
    pub(super) console: Console<'a>,
}

impl<'a> Files<'a> {
    /// A checkpoint that was `resumed` from shows whose folder this is, even without a manifest.
    pub fn open(place: &Destination, resumed: bool, world: &'a World, console: Console<'a>) -> Result<Self> {
        let open = || {
            let mut known = Recognised::default();
            if resumed {
                known.files = [vec![CHECKPOINT.into()], series::files_in(&place.path)].concat();
                known.results = stored_summary(&place.path).is_some();
            }
            Folder::reopen(place, "run", &[&FILES[..], &publish::FILES].concat(), &known)
        };
        let folder = if console.keeps_files() { world.on_first(open)? } else { None };
        Ok(Self { folder, world, console })
    }

    pub fn write(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        match &mut self.folder {
            Some(folder) => folder.write(name, content),
            None if !self.console.keeps_files() => Ok(()),
            None => content(&mut io::sink()).context(|| format!("cannot write {name}")),
        }
    }

    pub fn checkpoint(&mut self, run: &Run) -> Result<()> {
        // The frames up to it come first, since a resumed run does not write them again.
        self.sync()?;
        self.write(CHECKPOINT, |out| run.save(out))?;
        self.sync()
    }

    fn sync(&mut self) -> Result<()> {
        self.folder.as_mut().map_or(Ok(()), Folder::sync)
    }

    /// Draws the page, and removes an earlier run's files other than its checkpoint.
    pub fn publish(&mut self, report: Report) -> Result<()> {
        let publish = |folder: &mut Folder| {
            folder.keep(CHECKPOINT);
            report.publish(folder)
        };
        self.world.on_first(|| self.folder.as_mut().map_or(Ok(()), publish))?;
        self.console.show(report);
        Ok(())
    }
}

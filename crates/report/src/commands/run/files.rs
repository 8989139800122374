//! The files of a run. Every rank produces their content, because reading the flow is collective.

use std::io::{self, Write};
use std::path::Path;

use prc_lbm_verify::{AXIS_NAMES, Run, Status};
use serde_json::Value;

use super::series;
use crate::console::Console;
use crate::failure::{Context, Result};
use crate::publish;
use crate::report::Report;
use crate::store::folder::{CHECKPOINT, Destination, Folder, Recognised};
use crate::world::World;

pub const KIND: &str = "run";
pub const PERMEABILITY: &str = "permeability.json";
pub const RESOLVED: &str = "resolved-case.toml";
const FILES: [&str; 12] = [
    "summary.json",
    PERMEABILITY,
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

pub fn stored(folder: &Path, file: &str) -> Option<Value> {
    serde_json::from_slice(&std::fs::read(folder.join(file)).ok()?).ok()
}

/// The summary of an earlier run in a folder.
pub fn stored_summary(folder: &Path) -> Option<Value> {
    let summary = stored(folder, "summary.json")?;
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
        let known = |path: &Path| {
            let (summary, sample) = (stored_summary(path), stored(path, PERMEABILITY));
            let is_resumed = resumed && path.join(CHECKPOINT).exists();
            let own = is_resumed.then(|| [vec![CHECKPOINT.into()], series::files_in(path)].concat());
            // A sample without a run of its own has a part for each axis.
            let axes = AXIS_NAMES
                .iter()
                .filter(|_| summary.is_none())
                .filter(|axis| sample.as_ref().is_some_and(|sample| sample["axes"].get(axis).is_some()));
            let parts =
                axes.map(|axis| format!("{axis}/manifest.txt")).filter(|file| path.join(file).exists());
            Recognised {
                files: own.into_iter().flatten().chain(parts).collect(),
                results: is_resumed && summary.is_some(),
                is_interrupted: summary
                    .iter()
                    .chain(&sample)
                    .any(|summary| summary["status"] == Status::Interrupted.name()),
            }
        };
        // A run may read its own resolved case, which then stays.
        let own_case = [RESOLVED].into_iter().filter(|name| !place.reads(name));
        let expected = Vec::from_iter(FILES.into_iter().chain(publish::FILES).chain(own_case));
        let open = || Folder::claim(place, KIND, &expected, resumed, known);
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
        self.folder.as_mut().map_or(Ok(()), Folder::mark_unfinished)?;
        self.sync()?;
        self.write(CHECKPOINT, |out| run.save(out))?;
        self.sync()
    }

    fn sync(&mut self) -> Result<()> {
        self.folder.as_mut().map_or(Ok(()), Folder::sync)
    }

    /// Does work on the folder, for which the other ranks wait.
    pub fn on_first(&mut self, work: impl FnOnce(&mut Folder) -> Result<()>) -> Result<()> {
        self.world.on_first(|| self.folder.as_mut().map_or(Ok(()), work)).map(drop)
    }

    /// Draws the page, and removes earlier files other than the run's checkpoint.
    pub fn publish(&mut self, report: Report, status: Status) -> Result<()> {
        let publish = |folder: &mut Folder| {
            folder.keep(CHECKPOINT);
            folder.is_interrupted = status == Status::Interrupted;
            report.publish(folder)
        };
        self.on_first(publish)?;
        self.console.show(report);
        Ok(())
    }
}

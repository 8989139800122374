//! `prc-lbm run`.

mod files;
mod frames;
mod observers;
mod results;
mod series;
mod solving;
mod words;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use prc_lbm_verify::{Case, Resolved, Setup, Snapshot, Status, Value, with_files_read};

use crate::arguments::Options;
use crate::console::Console;
use crate::failure::{Exit, Result};
use crate::present::text::printable;
use crate::store::folder::Input;
use crate::world::World;
pub use files::{Files, PERMEABILITY, stored};
pub(crate) use solving::{Beginning, Solving, exit_for};
use words::in_words;

/// A case as it was `given`: by its file or bundled name, or as keys, which count by their title.
pub fn input(given: &Value, case: &Resolved, files: BTreeSet<PathBuf>) -> Input {
    Input {
        names: vec![given.text().unwrap_or_else(|_| case.name().into()).into()],
        digest: case.digest(),
        files,
    }
}

pub fn run(
    case: &Value,
    resume: bool,
    start: Option<Arc<Snapshot>>,
    options: &Options,
    console: Console,
    world: &World,
) -> Result<Exit> {
    let solving = Solving::new(options, console, world);
    let (setup, files) = with_files_read(|| Setup::shared(Case::read(case, &options.set)?, world.count()));
    let setup = setup?;
    let place = options.folder_for(setup.case().id(), input(case, setup.case(), files));
    solving.settle(&place)?;
    setup.case().obstacle_descriptions(false).iter().for_each(|text| console.note(&printable(text)));
    let beginning = if resume { Beginning::Checkpoint } else { Beginning::Afresh(start) };
    let (run, mut files, summary) = solving.solve("", setup, &place, beginning)?;
    let section = run.section();
    files.publish(solving.report(section.title.clone(), vec![section]), run.status())?;
    solving.warn(&summary);
    if let Some(message) = &summary.message {
        console.alert(if run.status() == Status::Diverged { "error" } else { "warning" }, message);
    }
    console.result(
        &format!("{}{}", in_words(&run, &summary), console.page_in(&place.latest())),
        &solving.with_provenance(&summary),
    )?;
    Ok(exit_for(summary.status))
}

//! `prc-lbm run`.

mod files;
mod frames;
mod observers;
mod results;
mod series;
mod solving;
mod words;

use std::sync::Arc;

use prc_lbm_verify::{Case, Setup, Snapshot, Status, Value};

use crate::arguments::Options;
use crate::console::Console;
use crate::failure::{Exit, Result};
use crate::present::text::printable;
use crate::world::World;
pub use files::{CHECKPOINT, Files, PERMEABILITY};
pub(crate) use solving::{Beginning, Solving, exit_for};
use words::in_words;

pub fn run(
    case: &Value,
    resume: bool,
    start: Option<Arc<Snapshot>>,
    options: &Options,
    console: Console,
    world: &World,
) -> Result<Exit> {
    let solving = Solving::new(options, console, world);
    let setup = Setup::shared(Case::read(case, &options.set)?, world.count())?;
    let place = options.folder_for(setup.case().id());
    setup.case().obstacle_descriptions(false).iter().for_each(|text| console.note(&printable(text)));
    let beginning = if resume { Beginning::Checkpoint } else { Beginning::Afresh(start) };
    let (run, mut files, summary) = solving.solve("", setup, &place, beginning)?;
    let section = run.section();
    files.publish(solving.report(section.title.clone(), vec![section]))?;
    solving.warn(&summary);
    if let Some(message) = &summary.message {
        console.alert(if run.status() == Status::Diverged { "error" } else { "warning" }, message);
    }
    console.result(
        &format!("{}{}", in_words(&run, &summary), console.page_in(&place.path)),
        &solving.with_provenance(&summary),
    )?;
    Ok(exit_for(summary.status))
}

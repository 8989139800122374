//! `prc-lbm run`.

mod files;
mod frames;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::time::Instant;

use prc_lbm_verify::machine::cpu_name;
use prc_lbm_verify::record::cell;
use prc_lbm_verify::{Advice, Case, Compute, Run, Setup, Status};
use serde_json::{Value, json};

use crate::cli::Options;
use crate::console::{Console, StopSignal};
use crate::failure::{Context, Exit, Failure, Result};
use crate::page::{printable, rounded};
use crate::provenance;
use crate::report::Report;
use crate::world::World;
use files::{CHECKPOINT, Files, stored_summary};
use frames::Frames;

/// Up to this many nodes a last checkpoint is cheap, and is always left.
const SMALL_GRID: usize = 250_000;

pub fn run(name: &str, resume: bool, options: &Options, console: Console, world: &World) -> Result<Exit> {
    let (started, stop) = (Instant::now(), StopSignal::watch());
    let setup = Setup::shared(Case::load(name, &options.set)?, world.count())?;
    let place = options.folder_for(setup.case().id());
    let path = &place.path;
    let kernel = options.kernel.unwrap_or_default();
    let compute = world.compute(kernel, options.threads);
    // Parameters that the program chose are its own to mend.
    if let Some(advice) =
        (!setup.chooses_mach()).then(|| Advice::new(&setup)).filter(|advice| !advice.is_stable())
    {
        console.alert("warning", &format!("the case is {advice}"));
    }
    if let Some(warning) = setup.time_warning() {
        console.alert("warning", &warning);
    }
    if !resume && holds_unfinished_run(path) {
        console.alert(
            "warning",
            "this run will replace the checkpoint of an unfinished one; to go on from that, pass --resume",
        );
    }
    let earlier = stored_summary(path).and_then(|summary| summary["case"]["name"].as_str().map(String::from));
    if let Some(name) = earlier.filter(|name| !resume && name != setup.case().name()) {
        let name = printable(&name);
        console.alert(
            "warning",
            &format!("this run will replace the results of `{name}`; to keep them, pass --out"),
        );
    }
    let mut run = if resume { resumed(setup, &compute, path)? } else { Run::new(setup, &compute)? };
    let mut files = Files::open(&place, resume, world)?;
    let (output, mut frames) = (run.setup().case().output().clone(), Frames::new(&run, resume, &mut files)?);

    let (mut progress, mut notes) = (console.progress(), 0);
    let mut saved = Instant::now();
    let is_stale = |saved: Instant| {
        output.checkpoint_seconds.is_some_and(|limit| world.any(saved.elapsed().as_secs_f64() >= limit))
    };
    progress.show(run.progress(), "starting");
    while run.status() == Status::Running {
        let status = run.advance();
        progress.aside(|| run.notes()[notes..].iter().for_each(|note| console.note(note)));
        notes = run.notes().len();
        let residual = run.history().last().map_or("-".into(), |entry| format!("{:.1e}", entry.residual));
        progress.show(
            run.progress(),
            &format!("step {}  residual {residual}  {:.0} MLUPS", run.steps(), run.mlups()),
        );
        frames.follow(&run, &mut files)?;
        if status != Status::Diverged && run.is_due(output.frames_every) {
            frames.add(&run, &mut files)?;
        }
        let is_late = output.max_seconds.is_some_and(|limit| started.elapsed().as_secs_f64() >= limit);
        if status == Status::Running && world.any(stop.is_set() || is_late) {
            run.interrupt(if is_late {
                "`run.max_seconds` is used up; go on with --resume"
            } else {
                "told to stop; go on with --resume"
            });
        } else if status == Status::Running && (run.is_due(output.checkpoint_every) || is_stale(saved)) {
            files.checkpoint(&run)?;
            saved = Instant::now();
        }
    }
    drop(progress);

    let saves_itself = output.checkpoint_every.is_some() || output.checkpoint_seconds.is_some();
    let wants_checkpoint = resume || saves_itself || run.setup().domain().nodes() <= SMALL_GRID;
    if run.status() == Status::Interrupted || (run.status() != Status::Diverged && wants_checkpoint) {
        files.checkpoint(&run)?;
    }
    let summary = summary(&run, world);
    files.results(&run, &summary)?;
    let mut section = run.section();
    section.command = super::own_command();
    let report = Report {
        kind: "run".into(),
        title: section.title.clone(),
        facts: provenance::facts(kernel),
        sections: vec![section],
    };
    files.publish(&report)?;
    conclude(&run, &summary, path, console)
}

fn holds_unfinished_run(folder: &Path) -> bool {
    // A killed run leaves no summary.
    folder.join(CHECKPOINT).exists()
        && stored_summary(folder).is_none_or(|summary| summary["status"] == Status::Interrupted.name())
}

fn resumed(setup: Setup, compute: &Compute, folder: &Path) -> Result<Run> {
    let path = folder.join(CHECKPOINT);
    let file = File::open(&path)
        .context(|| format!("there is nothing to resume: cannot open {}", path.display()))?;
    Run::resume(setup, compute, BufReader::new(file))
        .map_err(|error| Failure(format!("cannot resume from the checkpoint {}: {error}", path.display())))
}

fn summary(run: &Run, world: &World) -> Value {
    let mut summary = run.summary();
    summary["ranks"] = json!(world.count());
    for (key, value) in [
        ("version", provenance::VERSION),
        ("commit", provenance::COMMIT),
        ("compiler", provenance::COMPILER),
        ("cpu", &cpu_name()),
    ] {
        summary[key] = json!(value);
    }
    summary
}

fn conclude(run: &Run, summary: &Value, path: &Path, console: Console) -> Result<Exit> {
    let list = |key: &str| summary[key].as_array().cloned().unwrap_or_default();
    list("warnings").iter().filter_map(Value::as_str).for_each(|warning| console.alert("warning", warning));
    if let Some(message) = summary["message"].as_str() {
        console.alert(if run.status() == Status::Diverged { "error" } else { "warning" }, message);
    }
    let mut text = format!(
        "{}: {} after {} steps ({:.0} sweeps of {}) in {:.2} s, {:.0} MLUPS at γ = {}\n",
        printable(run.setup().case().name()),
        run.status().name(),
        run.steps(),
        run.sweeps(),
        run.solver().name(),
        run.seconds(),
        run.mlups(),
        cell(run.setup().scheme().gamma())
    );
    for [choice, reason] in run.setup().choices() {
        text += &format!("chose {choice}: {reason}\n");
    }
    for load in list("obstacles") {
        let [drag, lift] =
            ["drag_coefficient", "lift_coefficient"].map(|key| rounded(&load[key].to_string()));
        text += &format!(
            "{}: drag coefficient {drag}, lift coefficient {lift}\n",
            printable(load["name"].as_str().unwrap_or_default())
        );
    }
    console.result(&format!("{text}{}", path.join("index.html").display()), summary)?;
    Ok(match run.status() {
        Status::Converged | Status::Completed => Exit::Success,
        Status::Diverged => Exit::Diverged,
        _ => Exit::Failed,
    })
}

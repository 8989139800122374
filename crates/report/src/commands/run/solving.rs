//! Drives a run to its end, with its progress, its checkpoints and its frames. `run` and `permeability` share it.

use std::cell::RefCell;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use prc_lbm_verify::machine::cpu_name;
use prc_lbm_verify::record::Section;
use prc_lbm_verify::{Advice, Compute, Run, Setup, Snapshot, Status, Summary};
use serde_json::{Value, json};

use super::files::{Files, KIND, stored_summary};
use super::frames::Frames;
use super::observers::{self, Checkpoints};
use crate::arguments::Options;
use crate::console::Console;
use crate::console::signals::StopSignal;
use crate::failure::{Context, Exit, Failure, Result};
use crate::present::text::printable;
use crate::provenance;
use crate::report::Report;
use crate::store::folder::{CHECKPOINT, Destination};
use crate::world::World;

/// Up to this many nodes a last checkpoint is cheap, and is always left.
const SMALL_GRID: usize = 250_000;

/// Where a run begins.
pub enum Beginning {
    /// At its first step, from an earlier flow if there is one.
    Afresh(Option<Arc<Snapshot>>),
    Checkpoint,
}

impl Beginning {
    pub fn resuming_if(resume: bool) -> Self {
        if resume { Self::Checkpoint } else { Self::Afresh(None) }
    }
}

/// What the runs of one command have in common.
pub struct Solving<'a> {
    pub world: &'a World,
    pub options: &'a Options,
    console: Console<'a>,
    started: Instant,
    stop: StopSignal,
}

impl<'a> Solving<'a> {
    pub fn new(options: &'a Options, console: Console<'a>, world: &'a World) -> Self {
        Self { world, options, console, started: Instant::now(), stop: console.stop_signal() }
    }

    /// Runs a case to its end, and writes all but its page. Returns its summary too.
    /// A host gets its fields under `name`.
    pub fn solve(
        &self,
        name: &str,
        setup: Setup,
        place: &Destination,
        beginning: Beginning,
    ) -> Result<(Run, Files<'a>, Summary)> {
        let resume = matches!(beginning, Beginning::Checkpoint);
        self.unless_abandoned()?;
        self.warn_beforehand(&setup);
        let compute = self.world.compute(self.options.kernel.unwrap_or_default(), self.options.threads);
        let mut run = match beginning {
            Beginning::Afresh(start) => Run::starting_from(setup, &compute, start)?,
            Beginning::Checkpoint => resumed(setup, &compute, &place.latest())?,
        };
        let (files, keys, world) =
            (RefCell::new(self.files(place, resume)?), run.setup().case().run.clone(), self.world);
        self.warn_of_replacing(&run, place, resume);
        let saves_itself = keys.checkpoint_every.is_some() || keys.checkpoint_seconds.is_some();
        self.unless_abandoned()?;
        {
            let (mut frames, mut progress) =
                (Frames::new(&run, resume, &files)?, observers::progress(&run, self.console));
            let sequel = self
                .console
                .keeps_files()
                .then(|| format!("; go on with {}", self.options.wording.setting("resume", "True")));
            let mut stopping =
                observers::stopping(&self.stop, self.started, sequel.unwrap_or_default(), world);
            let mut checkpoints = Checkpoints { files: &files, keys, saved: Instant::now(), world };
            run.finish_with(&mut [&mut progress, &mut frames, &mut stopping, &mut checkpoints])?;
            frames.list(&run)?;
        }
        self.unless_abandoned()?;

        let mut files = files.into_inner();
        let wants_checkpoint = resume || saves_itself || run.setup().domain().nodes() <= SMALL_GRID;
        if run.status() == Status::Interrupted || (run.status() != Status::Diverged && wants_checkpoint) {
            files.checkpoint(&run)?;
        }
        let limit = run.setup().case().run.max_seconds;
        run.lasting_unless(&|| {
            self.stop.is_set() || limit.is_some_and(|limit| self.started.elapsed().as_secs_f64() >= limit)
        });
        let summary = run.summary();
        files.results(&run, &self.with_provenance(&summary))?;
        self.unless_abandoned()?;
        if let Some(host) = self.console.host.filter(|_| run.status() != Status::Diverged) {
            host.hand_over(name, run.flow());
        }
        Ok((run, files, summary))
    }

    /// A run that is told to stop and has no folder has nothing to save.
    fn unless_abandoned(&self) -> Result<()> {
        if self.stop.is_set() && !self.console.keeps_files() {
            Err(Failure("told to stop".into()))
        } else {
            Ok(())
        }
    }

    /// Comes before anything is read from an output folder.
    pub fn settle(&self, place: &Destination) -> Result<()> {
        self.world.on_first(|| if self.console.keeps_files() { place.settle(KIND) } else { Ok(()) }).map(drop)
    }

    pub fn hands_over_fields(&self) -> bool {
        self.console.host.is_some_and(|host| host.wants_fields)
    }

    pub fn files(&self, place: &Destination, resume: bool) -> Result<Files<'a>> {
        Files::open(place, resume, self.world, self.console)
    }

    fn warn_beforehand(&self, setup: &Setup) {
        // Parameters that the program chose are its own to mend.
        let advice = (!setup.chooses_mach())
            .then(|| Advice::along_the_flow(setup))
            .filter(|advice| !advice.is_stable());
        let warnings = [advice.map(|advice| format!("the case is {advice}")), setup.time_warning()];
        warnings.iter().flatten().for_each(|warning| self.console.alert("warning", warning));
    }

    /// One file may describe another flow by now.
    fn warn_of_replacing(&self, run: &Run, place: &Destination, resume: bool) {
        let earlier =
            stored_summary(&place.path).filter(|_| !resume && !place.replaces && self.console.keeps_files());
        let name = earlier.as_ref().and_then(|summary| summary["case"]["name"].as_str());
        if let Some(name) = name.filter(|&name| name != run.setup().case().name()) {
            let (name, out) = (printable(name), self.options.wording.option("out"));
            self.console.alert(
                "warning",
                &format!("this run will replace the results of `{name}`; to keep them, pass {out}"),
            );
        }
    }

    /// Prints a summary's warnings.
    pub fn warn(&self, summary: &Summary) {
        summary.warnings.iter().for_each(|warning| self.console.alert("warning", warning));
    }

    /// A summary as its file has it.
    pub fn with_provenance(&self, summary: &impl serde::Serialize) -> Value {
        let mut summary = json!(summary);
        summary["ranks"] = json!(self.world.count());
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

    pub fn report(&self, title: String, mut sections: Vec<Section>) -> Report {
        sections[0].command = self.console.command.into();
        Report {
            kind: KIND.into(),
            title,
            facts: provenance::facts(self.options.kernel.unwrap_or_default()),
            sections,
        }
    }
}

pub fn exit_for(status: Status) -> Exit {
    match status {
        Status::Converged | Status::Completed => Exit::Success,
        Status::Diverged => Exit::Diverged,
        _ => Exit::Failed,
    }
}

fn resumed(setup: Setup, compute: &Compute, folder: &Path) -> Result<Run> {
    let path = folder.join(CHECKPOINT);
    let file = File::open(&path)
        .context(|| format!("there is nothing to resume: cannot open {}", path.display()))?;
    Run::resume(setup, compute, BufReader::new(file))
        .map_err(|error| Failure(format!("cannot resume from the checkpoint {}: {error}", path.display())))
}

//! `prc-lbm run`.

use std::fs::File;
use std::io::{self, BufReader, Write};
use std::path::Path;
use std::time::Instant;

use prc_lbm_verify::machine::cpu_name;
use prc_lbm_verify::record::cell;
use prc_lbm_verify::{Advice, Case, Compute, FieldFormat, Flow, Run, Setup, Status};
use serde_json::{Value, json};

use crate::cli::Options;
use crate::console::{Console, StopSignal};
use crate::failure::{Context, Exit, Failure, Result};
use crate::folder::Folder;
use crate::page::{printable, rounded};
use crate::report::Report;
use crate::store::csv_rows;
use crate::world::World;
use crate::{fields, provenance, report};

const CHECKPOINT: &str = "checkpoint.bin";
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
    "series.pvd",
    CHECKPOINT,
];
/// Up to this many nodes a last checkpoint is cheap, and is always left.
const SMALL_GRID: usize = 250_000;

/// The output folder, which only the first rank has.
struct Files<'a> {
    folder: Option<Folder>,
    world: &'a World,
}

impl Files<'_> {
    /// Every rank produces the content, because reading the flow is collective.
    fn write(&mut self, name: &str, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        match &mut self.folder {
            Some(folder) if name == CHECKPOINT => folder.write_durably(name, content),
            Some(folder) => folder.write(name, content),
            None => content(&mut io::sink()).context(|| format!("cannot write {name}")),
        }
    }

    fn csv(
        &mut self,
        name: &str,
        header: &[impl AsRef<str>],
        rows: impl Iterator<Item = Vec<String>>,
    ) -> Result<()> {
        let mut rows = rows.peekable();
        if rows.peek().is_some() || name == "history.csv" {
            self.write(name, |out| csv_rows(out, header, rows))
        } else {
            Ok(())
        }
    }

    fn with_folder(&mut self, work: impl FnOnce(&mut Folder) -> Result<()>) -> Result<()> {
        self.world.on_first(|| self.folder.as_mut().map_or(Ok(()), work)).map(drop)
    }
}

pub fn run(name: &str, resume: bool, options: &Options, console: Console, world: &World) -> Result<Exit> {
    let (started, stop) = (Instant::now(), StopSignal::watch());
    let setup = Setup::shared(Case::load(name, &options.set)?, world.count())?;
    let path = options.folder(setup.case().id());
    let mut compute = Compute::default();
    (compute.kernel, compute.threads, compute.ranks) =
        (options.kernel.unwrap_or_default(), options.threads, world.ranks());
    let advice = Advice::new(&setup);
    for warning in
        (!advice.is_stable()).then(|| format!("the case is {advice}")).into_iter().chain(setup.time_warning())
    {
        console.alert("warning", &warning);
    }
    if !resume && holds_unfinished_run(&path) {
        console.alert(
            "warning",
            "this run will replace the checkpoint of an unfinished one; to go on from that, pass --resume",
        );
    }
    let mut run = if resume { resumed(setup, &compute, &path)? } else { Run::new(setup, &compute)? };
    let mut files = Files {
        folder: world.on_first(|| Folder::open(&path, "run", &[&FILES[..], &report::FILES].concat()))?,
        world,
    };
    let (output, mut frames) = (run.setup().case().output().clone(), Frames::new(&run, resume, &mut files));
    if output.frames_every.is_some() && !resume {
        frames.add(&run, &mut files)?;
    }

    let (mut progress, mut notes) = (console.progress(), 0);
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
        } else if status == Status::Running && run.is_due(output.checkpoint_every) {
            files.write(CHECKPOINT, |out| run.save(out))?;
        }
    }
    drop(progress);

    let wants_checkpoint =
        resume || output.checkpoint_every.is_some() || run.setup().domain().nodes() <= SMALL_GRID;
    if run.status() == Status::Interrupted || (run.status() != Status::Diverged && wants_checkpoint) {
        files.write(CHECKPOINT, |out| run.save(out))?;
    }
    let summary = summary(&run, &advice, world);
    write_results(&run, &summary, &mut files)?;
    let mut section = run.section();
    section.command = super::own_command();
    let report = Report {
        kind: "run".into(),
        title: section.title.clone(),
        facts: provenance::facts(compute.kernel),
        sections: vec![section],
    };
    files.with_folder(|folder| {
        folder.keep(CHECKPOINT);
        report.publish(folder)
    })?;
    Ok(conclude(&run, &summary, &path, console))
}

fn holds_unfinished_run(folder: &Path) -> bool {
    let summary = std::fs::read(folder.join("summary.json"))
        .ok()
        .and_then(|bytes| serde_json::from_slice::<Value>(&bytes).ok());
    // A killed run leaves no summary.
    folder.join(CHECKPOINT).exists()
        && summary.is_none_or(|summary| summary["status"] == Status::Interrupted.name())
}

fn resumed(setup: Setup, compute: &Compute, folder: &Path) -> Result<Run> {
    let path = folder.join(CHECKPOINT);
    let file = File::open(&path)
        .context(|| format!("there is nothing to resume: cannot open {}", path.display()))?;
    Run::resume(setup, compute, BufReader::new(file))
        .map_err(|error| Failure(format!("cannot resume from the checkpoint {}: {error}", path.display())))
}

/// The time series so far: each frame's time and file.
struct Frames(Vec<(f64, String)>);

impl Frames {
    /// A resumed run keeps the frames up to its checkpoint.
    fn new(run: &Run, resume: bool, files: &mut Files) -> Self {
        let Some(folder) = files.folder.as_mut().filter(|_| resume) else { return Self(Vec::new()) };
        let step = |file: &str| {
            file.strip_prefix("frames/")?
                .strip_suffix(".vti")?
                .parse()
                .ok()
                .filter(|&step| step <= run.steps())
        };
        let frames: Vec<_> = folder
            .files()
            .filter_map(|file| Some((run.setup().time_at(step(file)?), file.to_string())))
            .collect();
        frames.iter().map(|frame| frame.1.as_str()).chain(["series.pvd"]).for_each(|file| folder.keep(file));
        Self(frames)
    }

    fn add(&mut self, run: &Run, files: &mut Files) -> Result<()> {
        let file = format!("frames/{:010}.vti", run.steps());
        files.write(&file, |out| fields::vti(run.flow(), out))?;
        self.0.push((run.setup().time_at(run.steps()), file));
        files.write("series.pvd", |out| out.write_all(fields::pvd(&self.0).as_bytes()))
    }
}

fn summary(run: &Run, advice: &Advice, world: &World) -> Value {
    let mut summary = run.summary();
    if let (Status::Diverged, Some(problem)) = (run.status(), run.problem()) {
        let analysis = if advice.is_stable() {
            format!("{advice}, so the cause is nonlinear or at a boundary; {}", advice.what_to_change())
        } else {
            advice.to_string()
        };
        summary["message"] = json!(format!("{problem}. The case is {analysis}"));
    }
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

fn write_results(run: &Run, summary: &Value, files: &mut Files) -> Result<()> {
    let entry = |e: &prc_lbm_verify::Entry| {
        vec![
            e.step.to_string(),
            cell(e.residual),
            cell(e.error_estimate),
            cell(e.sweeps),
            e.solver.name().into(),
        ]
    };
    files.csv(
        "history.csv",
        &["step", "residual", "error_estimate", "sweeps", "solver"],
        run.history().iter().map(entry),
    )?;
    files.csv(
        "forces.csv",
        &run.sample_columns(),
        run.samples().iter().map(|row| row.iter().copied().map(cell).collect()),
    )?;
    files.write("resolved-case.toml", |out| out.write_all(run.setup().case().to_toml().as_bytes()))?;
    if run.status() != Status::Diverged {
        write_flow(run.flow(), files)?;
    }
    files.write("summary.json", |out| writeln!(out, "{summary:#}"))
}

fn write_flow(flow: Flow, files: &mut Files) -> Result<()> {
    for format in &flow.setup().case().output().fields {
        match format {
            FieldFormat::Csv => files.write("fields.csv", |out| fields::csv(flow, out))?,
            FieldFormat::Npy => files.write("fields.npy", |out| fields::npy(flow, out))?,
            _ => files.write("fields.vti", |out| fields::vti(flow, out))?,
        }
    }
    let row = |name: &str, values: &[f64]| -> Vec<String> {
        [name.into()].into_iter().chain(values.iter().copied().map(cell)).collect()
    };
    let lines = ["u", "v"]
        .into_iter()
        .zip(flow.centrelines())
        .flat_map(|(name, line)| line.into_iter().map(move |point| row(name, &point)));
    files.csv("centrelines.csv", &["line", "coordinate", "value"], lines)?;
    let walls = flow.walls().into_iter().map(|p| {
        row(&p.wall, &[p.position[0], p.position[1], p.normal[0], p.normal[1], p.shear_stress, p.pressure])
    });
    files.csv("walls.csv", &["wall", "x", "y", "normal_x", "normal_y", "shear_stress", "pressure"], walls)?;
    let probes = flow.probes().into_iter().flat_map(|(name, points)| {
        points.into_iter().map(move |p| {
            row(&name, &[p.position[0], p.position[1], p.density, p.velocity[0], p.velocity[1], p.pressure])
        })
    });
    files.csv("probes.csv", &["probe", "x", "y", "density", "ux", "uy", "pressure"], probes)
}

fn conclude(run: &Run, summary: &Value, path: &Path, console: Console) -> Exit {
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
        run.setup().scheme().gamma()
    );
    for load in list("obstacles") {
        let [drag, lift] =
            ["drag_coefficient", "lift_coefficient"].map(|key| rounded(&load[key].to_string()));
        text += &format!(
            "{}: drag coefficient {drag}, lift coefficient {lift}\n",
            printable(load["name"].as_str().unwrap_or_default())
        );
    }
    console.result(&format!("{text}{}", path.join("index.html").display()), summary);
    match run.status() {
        Status::Converged | Status::Completed => Exit::Success,
        Status::Diverged => Exit::Diverged,
        _ => Exit::Failed,
    }
}

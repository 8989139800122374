//! The files of a run. Every rank produces their content, because reading the flow is collective.

use std::io::{self, Write};
use std::path::Path;

use prc_lbm_verify::record::cell;
use prc_lbm_verify::{Entry, FieldFormat, Flow, Run, Status};
use serde_json::Value;

use super::frames;
use crate::console::Console;
use crate::failure::{Context, Result};
use crate::fields;
use crate::folder::{Folder, Place, Recognised};
use crate::host::Event;
use crate::report::{self, Report};
use crate::sheet::csv_rows;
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
    frames::SERIES,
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
    console: Console<'a>,
}

impl<'a> Files<'a> {
    /// A checkpoint that was `resumed` from shows whose folder this is, even without a manifest.
    pub fn open(place: &Place, resumed: bool, world: &'a World, console: Console<'a>) -> Result<Self> {
        let open = || {
            let mut known = Recognised::default();
            if resumed {
                known.files = [vec![CHECKPOINT.into()], frames::files_in(&place.path)].concat();
                known.results = stored_summary(&place.path).is_some();
            }
            Folder::reopen(place, "run", &[&FILES[..], &report::FILES].concat(), &known)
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

    /// Writes no file for no rows.
    fn csv(
        &mut self,
        name: &str,
        header: &[impl AsRef<str>],
        rows: impl Iterator<Item = Vec<String>>,
    ) -> Result<()> {
        let mut rows = rows.peekable();
        if rows.peek().is_some() { self.table(name, |out| csv_rows(out, header, rows)) } else { Ok(()) }
    }

    /// A host may want it too.
    fn table(&mut self, name: &str, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let Some(host) = self.console.host.filter(|host| host.wants_tables) else {
            return self.write(name, content);
        };
        let mut text = Vec::new();
        content(&mut text).context(|| format!("cannot write {name}"))?;
        self.write(name, |out| out.write_all(&text))?;
        host.tell(Event::Table(name.into(), text));
        Ok(())
    }

    pub fn results(&mut self, run: &Run, summary: &Value) -> Result<()> {
        if self.console.host.is_some_and(|host| !host.keeps_files && !host.wants_tables) {
            return Ok(());
        }
        let entry = |e: &Entry| {
            vec![
                e.step.to_string(),
                cell(e.residual),
                cell(e.error_estimate),
                cell(e.sweeps),
                e.solver.name().into(),
            ]
        };
        let header = ["step", "residual", "error_estimate", "sweeps", "solver"];
        self.table("history.csv", |out| csv_rows(out, &header, run.history().iter().map(entry)))?;
        self.csv(
            "forces.csv",
            &run.sample_columns(),
            run.samples().iter().map(|row| row.iter().copied().map(cell).collect()),
        )?;
        self.write("resolved-case.toml", |out| out.write_all(run.setup().case().to_toml().as_bytes()))?;
        // The resolved case names the arrays as files beside it.
        let lent = self.console.host.into_iter().flat_map(|host| &host.lent);
        for array in lent.filter(|file| file.file_name().ends_with(".npy")) {
            self.write(&array.file_name(), |out| out.write_all(array.bytes()))?;
        }
        if run.status() != Status::Diverged {
            self.flow(run.flow())?;
        }
        self.write("summary.json", |out| writeln!(out, "{summary:#}"))
    }

    fn flow(&mut self, flow: Flow) -> Result<()> {
        for format in &flow.setup().case().output().fields {
            match format {
                FieldFormat::Csv => self.write("fields.csv", |out| fields::csv(flow, out))?,
                FieldFormat::Npy => self.write("fields.npy", |out| fields::npy(flow, out))?,
                _ => self.write("fields.vti", |out| fields::vti(flow, out))?,
            }
        }
        let row = |name: &str, values: &[f64]| -> Vec<String> {
            [name.into()].into_iter().chain(values.iter().copied().map(cell)).collect()
        };
        let lines = ["u", "v"]
            .into_iter()
            .zip(flow.centrelines())
            .flat_map(|(name, line)| line.into_iter().map(move |point| row(name, &point)));
        self.csv("centrelines.csv", &["line", "coordinate", "value"], lines)?;
        let d = flow.setup().case().dimensions();
        // A plane flow's stress has a sign in place of components.
        let shear = if d == 2 { Vec::new() } else { fields::components(flow, "shear_") };
        let walls = flow.walls_3d().into_iter().map(|p| {
            row(
                &p.wall,
                &[&p.position[..d], &p.normal[..d], &[p.shear_stress, p.pressure], &p.shear[..shear.len()]]
                    .concat(),
            )
        });
        let [places, normals] = ["", "normal_"].map(|prefix| fields::components(flow, prefix));
        let header = [
            vec!["wall".into()],
            places,
            normals,
            vec!["shear_stress".into(), "pressure".into()],
            shear.clone(),
        ];
        self.csv("walls.csv", &header.concat(), walls)?;
        let probes = flow.probes_3d().into_iter().flat_map(|(name, points)| {
            points.into_iter().map(move |point| row(&name, &Vec::from_iter(fields::columns(flow, &point))))
        });
        self.csv("probes.csv", &[vec!["probe".into()], fields::header(flow)].concat(), probes)
    }
}

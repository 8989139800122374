//! The tables and fields that a finished run leaves.

use std::io::{self, Write};

use prc_lbm_verify::record::{cell, row};
use prc_lbm_verify::{Entry, FieldFormat, Flow, Run, Status};
use serde_json::Value;

use super::files::Files;
use crate::failure::{Context, Result};
use crate::fields;
use crate::host::Event;
use crate::sheet::csv_rows;

impl Files<'_> {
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
        // The resolved case names what came from memory as files beside it.
        let lent = self.console.host.into_iter().flat_map(|host| &host.lent);
        for file in lent.filter(|file| !file.file_name().ends_with(".toml")) {
            self.write(&file.file_name(), |out| out.write_all(file.bytes()))?;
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
        let lines = ["u", "v"]
            .into_iter()
            .zip(flow.centrelines())
            .flat_map(|(name, line)| line.into_iter().map(move |point| row(name, &point)));
        self.csv("centrelines.csv", &["line", "coordinate", "value"], lines)?;
        let d = flow.setup().case().dimensions();
        // A plane flow's stress has a sign in place of components.
        let shear = if d == 2 { Vec::new() } else { fields::components(flow, "shear_") };
        let walls = flow.walls().into_iter().map(|p| {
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
        let probes = flow.probes().into_iter().flat_map(|(name, points)| {
            points.into_iter().map(move |point| row(&name, &Vec::from_iter(fields::columns(flow, &point))))
        });
        self.csv("probes.csv", &[vec!["probe".into()], fields::header(flow)].concat(), probes)
    }
}

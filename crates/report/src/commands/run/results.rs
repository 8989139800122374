//! The tables and fields that a finished run leaves.

use prc_lbm_verify::record::{Cell, row};
use prc_lbm_verify::{Entry, FieldFormat, Flow, Run, Status};
use serde_json::Value;

use super::files::{Files, RESOLVED};
use crate::console::host::Event;
use crate::failure::Result;
use crate::present::fields;
use crate::store::sheet::csv_rows;

impl Files<'_> {
    /// Writes no file for no rows.
    fn csv(
        &mut self,
        name: &str,
        header: &[impl ToString],
        rows: impl Iterator<Item = Vec<Cell>>,
    ) -> Result<()> {
        let mut rows = rows.peekable();
        if rows.peek().is_some() { self.table(name, header, rows) } else { Ok(()) }
    }

    /// A host may want it too.
    fn table(
        &mut self,
        name: &str,
        header: &[impl ToString],
        rows: impl Iterator<Item = Vec<Cell>>,
    ) -> Result<()> {
        let (file, header) = (format!("{name}.csv"), Vec::from_iter(header.iter().map(ToString::to_string)));
        let text = |row: &Vec<Cell>| row.iter().map(Cell::to_string).collect();
        let Some(host) = self.console.host.filter(|host| host.wants_tables) else {
            return self.write(&file, |out| csv_rows(out, &header, rows.map(|row| text(&row))));
        };
        let rows = Vec::from_iter(rows);
        self.write(&file, |out| csv_rows(out, &header, rows.iter().map(text)))?;
        host.tell(Event::Table(name.into(), header, rows));
        Ok(())
    }

    pub fn results(&mut self, run: &Run, summary: &Value) -> Result<()> {
        if self.console.host.is_some_and(|host| !host.keeps_files && !host.wants_tables) {
            return Ok(());
        }
        let entry = |e: &Entry| {
            let numbers = [e.step as f64, e.residual, e.error_estimate, e.sweeps].map(Cell::Number);
            numbers.into_iter().chain([e.solver.name().into()]).collect()
        };
        self.table(
            "history",
            &["step", "residual", "error_estimate", "sweeps", "solver"],
            run.history().iter().map(entry),
        )?;
        let samples = run.samples().iter().map(|row| row.iter().copied().map(Cell::Number).collect());
        self.csv("forces", &run.sample_columns(), samples)?;
        let case = run.setup().case();
        let is_input = self.folder.as_ref().is_some_and(|folder| folder.reads(RESOLVED));
        self.write(if is_input { "resolved-case-again.toml" } else { RESOLVED }, |out| {
            out.write_all(case.to_toml().as_bytes())
        })?;
        case.arrays().try_for_each(|(name, content)| self.write(&name, |out| out.write_all(content)))?;
        if run.status() != Status::Diverged {
            self.flow(run.flow())?;
        }
        self.write("summary.json", |out| writeln!(out, "{summary:#}"))
    }

    fn flow(&mut self, flow: Flow) -> Result<()> {
        for &format in &flow.setup().case().output.fields {
            self.write(fields::file_name(format), |out| match format {
                FieldFormat::Csv => fields::csv(flow, out),
                FieldFormat::Npy => fields::npy(flow, out),
                _ => fields::vti(flow, out),
            })?;
        }
        let lines = ["u", "v"]
            .into_iter()
            .zip(flow.centrelines())
            .flat_map(|(name, line)| line.into_iter().map(move |point| row(name, &point)));
        self.csv("centrelines", &["line", "coordinate", "value"], lines)?;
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
        self.csv("walls", &header.concat(), walls)?;
        let probes = flow.probes().into_iter().flat_map(|(name, points)| {
            points.into_iter().map(move |point| row(&name, &Vec::from_iter(fields::columns(flow, &point))))
        });
        self.csv("probes", &[vec!["probe".into()], fields::header(flow)].concat(), probes)
    }
}

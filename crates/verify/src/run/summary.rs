//! What a set-up and a run have to say.

use serde_json::{Value, json};

use super::{Run, Status};
use crate::case::Setup;
use crate::parameters::to_digits;
use crate::record::{Figure, Scale, Section, Series, Style, Table, cell};

/// The most nodes a side from which the picture of a flow is drawn.
pub(crate) const PICTURE_SIDE: usize = 450;

impl Setup {
    /// The lattice parameters, as `summary.json` has them.
    #[doc(hidden)]
    pub fn lattice(&self) -> Value {
        let (scheme, [bulk, k21, k12, k22]) = (self.scheme(), self.scheme().free_rates());
        json!({
            "r": scheme.aspect_ratio(),
            "gamma": scheme.gamma(),
            "omega": scheme.omega(),
            "viscosity": scheme.viscosity(),
            "velocity": self.lattice_velocity(),
            "mach": self.case().mach,
            "reynolds": self.case().reynolds(),
            "cells": self.case().cells,
            "spacing": self.case().spacing(),
            "time_step": self.units().time,
            "rates": { "bulk": bulk, "k21": k21, "k12": k12, "k22": k22 },
        })
    }

    /// Each value that the program chose, as its `key`, `value` and `reason`.
    #[doc(hidden)]
    pub fn automatic(&self) -> Value {
        json!(self.reasons())
    }

    /// The same in words: `key = value`, and the reason.
    #[doc(hidden)]
    pub fn choices(&self) -> Vec<[String; 2]> {
        let shown =
            |value: &Value| value.as_f64().map_or(value.to_string(), |number| cell(to_digits(number, 4)));
        self.reasons()
            .iter()
            .map(|entry| [format!("{} = {}", entry.key, shown(&entry.value)), entry.reason.clone()])
            .collect()
    }

    /// A warning for a run of fixed length whose time is not physical.
    #[doc(hidden)]
    pub fn time_warning(&self) -> Option<String> {
        let gamma = self.scheme().gamma();
        (self.steps().is_some() && gamma < 1.0).then(|| {
            format!("time is not physical at γ = {gamma}: the flow runs 1/γ times as fast as sound; set gamma = 1 for a time-accurate run")
        })
    }
}

impl Run {
    /// The run's figures, as `summary.json` has them.
    pub fn summary(&self) -> Value {
        let is_sound = self.status != Status::Diverged;
        let variation = is_sound.then(|| self.flow().extremes()[0]);

        json!({
            "format": 1,
            "status": self.status.name(),
            "message": self.problem,
            "steps": self.steps(),
            "time": self.setup.time_at(self.steps()),
            "sweeps": self.sweeps(),
            "seconds": self.seconds(),
            "mlups": self.mlups(),
            "kernel": self.simulation.kernel().name(),
            "instruction_set": self.simulation.kernel().instruction_set(),
            "threads": self.simulation.threads(),
            "solver": self.solver().name(),
            "notes": self.notes(),
            "warnings": self.warnings(),
            "automatic": self.setup.automatic(),
            "error_estimate": self.error_estimate(),
            "mass_drift": is_sound.then(|| self.simulation.mass_drift()),
            "density_variation": variation,
            "lattice": self.setup.lattice(),
            "obstacles": if is_sound { self.flow().loads() } else { Vec::new() },
            "case": self.setup.case().resolved(),
        })
    }

    /// What the parameters have cost, where that is more than half a per cent.
    fn warnings(&self) -> Vec<String> {
        if self.status == Status::Diverged {
            Vec::new()
        } else {
            self.setup.warnings_for(self.flow().sizes())
        }
    }

    /// The run's tables and figures.
    #[doc(hidden)]
    pub fn section(&self) -> Section {
        let sentences = [self.problem.as_slice(), &self.warnings(), self.notes()].concat();
        let about = sentences.iter().map(|text| as_sentence(text)).collect::<Vec<_>>().join(" ");
        let mut section = Section::new("run", self.setup.case().name(), &about);
        section.tables.push(self.overview());
        let choices: Vec<_> = self.setup.choices().into_iter().map(Vec::from).collect();
        section.tables.extend(
            (!choices.is_empty()).then(|| Table::new("Chosen automatically", &["choice", "reason"], choices)),
        );
        if self.status != Status::Diverged {
            self.add_flow(&mut section);
        }
        let history = |label: &str, value: fn(&super::Entry) -> f64| {
            Series::new(label, Style::Line, self.history().iter().map(|entry| [entry.sweeps, value(entry)]))
        };
        let series = vec![
            history("residual", |entry| entry.residual),
            history("error estimate", |entry| entry.error_estimate),
        ];
        if self.history().len() > 1 {
            section.figures.push(Figure::new(
                "Residual history",
                ("sweeps", Scale::Linear),
                ("relative size", Scale::Log),
                series,
            ));
        }
        if self.samples().len() > 1 && !self.setup.case().obstacles.is_empty() {
            // The impulsive start would dwarf the rest.
            let settled = &self.samples()[self.samples().len() / 20..];
            let coefficients =
                self.setup.case().obstacles.iter().take(3).enumerate().flat_map(|(k, obstacle)| {
                    [("drag", 4), ("lift", 5)].map(|(name, column)| {
                        Series::new(
                            &format!("{name}, {}", obstacle.name),
                            Style::Line,
                            settled.iter().map(|row| [row[1], row[column + 4 * k]]),
                        )
                    })
                });
            section.figures.push(Figure::new(
                "Force history",
                ("time", Scale::Linear),
                ("coefficient", Scale::Linear),
                coefficients.collect(),
            ));
        }
        section
    }

    fn overview(&self) -> Table {
        let (case, scheme) = (self.setup.case(), self.setup.scheme());
        let columns = [
            ("status", self.status.name().into()),
            ("solver", self.solver().name().into()),
            ("cells", format!("{} × {}", case.cells[0], case.cells[1])),
            ("Re", cell(case.reynolds())),
            ("r", cell(scheme.aspect_ratio())),
            ("γ", cell(scheme.gamma())),
            ("Ma", cell(case.mach)),
            ("ω", cell(scheme.omega())),
            ("steps", self.steps().to_string()),
            ("sweeps", cell(self.sweeps().round())),
            ("error estimate", self.error_estimate().map_or(String::new(), cell)),
            ("seconds", cell(self.seconds())),
            ("MLUPS", cell(self.mlups().round())),
        ];
        Table::new(
            "Summary",
            &columns.each_ref().map(|column| column.0),
            vec![columns.map(|column| column.1).to_vec()],
        )
    }

    fn add_flow(&self, section: &mut Section) {
        let (flow, picture) = (self.flow(), self.flow().picture(PICTURE_SIDE));
        let nodes = picture.y.iter().flat_map(|&y| picture.x.iter().map(move |&x| [x, y]));
        let speed = nodes.zip(&picture.speed).map(|([x, y], &speed)| [x, y, speed]).collect();
        let lines = picture
            .contours(&picture.levels())
            .into_iter()
            .map(|line| Series::new("", Style::Contours, line));
        let walls = flow.thin_walls().into_iter().map(|wall| Series::new("", Style::Line, wall));
        let series = [Series::heat("speed / U", speed)].into_iter().chain(lines).chain(walls).collect();
        section.figures.push(Figure::new("Streamlines", ("x", Scale::Space), ("y", Scale::Space), series));

        let [u, v] = flow.centrelines();
        let series = vec![
            Series::new("u along the vertical one", Style::Line, u),
            Series::new("v along the horizontal one", Style::Line, v),
        ];
        section.figures.push(Figure::new(
            "Centrelines",
            ("y / height or x / width", Scale::Linear),
            ("velocity / U", Scale::Linear),
            series,
        ));

        let loads = flow.loads().into_iter().map(|load| {
            [load.name]
                .into_iter()
                .chain([load.force[0], load.force[1], load.drag_coefficient, load.lift_coefficient].map(cell))
                .collect()
        });
        let vortices = picture
            .vortices()
            .into_iter()
            .map(|vortex| [vortex.centre[0], vortex.centre[1], vortex.psi].map(cell).to_vec());
        let tables = [
            Table::new(
                "Obstacles",
                &["name", "force x", "force y", "drag coefficient", "lift coefficient"],
                loads.collect(),
            ),
            Table::new("Vortices", &["x", "y", "ψ / UL"], vortices.collect()),
        ];
        section.tables.extend(tables.into_iter().filter(|table| !table.rows.is_empty()));
    }
}

fn as_sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

//! The tables and figures of a run's page.

use super::{Run, Status};
use crate::record::{Cell, Figure, Scale, Section, Series, Style, Table, row};
use crate::solve::flow::{Audit, Errors, Picture};
use crate::solve::setup::PICTURE_SIDE;
use crate::solve::spectrum::Lasting;
use crate::vector::AXIS_NAMES;
use crate::words::{as_sentence, to_digits};

fn audit_table(audit: &Audit) -> Table {
    let figures = [
        ("mass imbalance", audit.mass_imbalance),
        ("momentum imbalance", audit.momentum_imbalance),
        ("ripple", audit.resolution.ripple),
        ("cell Reynolds number", audit.resolution.cell_reynolds),
        ("share of the friction in narrow gaps", audit.resolution.narrow_shares[1]),
    ];
    Table::new(
        "Audit",
        &figures.map(|(title, _)| title),
        vec![figures.map(|(_, value)| Cell::Number(value)).into()],
    )
}

impl Run {
    /// The run's tables and figures.
    pub fn section(&self) -> Section {
        let mut section = self.opening("run");
        let choices: Vec<_> =
            self.setup.choices().into_iter().map(|words| words.map(Cell::Text).into()).collect();
        section.tables.extend(
            (!choices.is_empty()).then(|| Table::new("Chosen automatically", &["choice", "reason"], choices)),
        );
        if self.status != Status::Diverged {
            self.add_flow(&mut section);
        }
        section.figures.extend(self.residual_history());
        if self.samples().len() > 1 && !self.setup.case().obstacles.is_empty() {
            // The impulsive start would dwarf the rest.
            let (settled, d) = (&self.samples()[self.samples().len() / 20..], self.setup.case().dimensions());
            let coefficients =
                self.setup.case().obstacles.iter().take(3).enumerate().flat_map(|(k, obstacle)| {
                    [("drag", 2 + d), ("lift", 3 + d)].map(|(name, column)| {
                        Series::new(
                            &format!("{name}, {}", obstacle.name),
                            Style::Line,
                            settled.iter().map(|row| [row[1], row[column + (2 + d) * k]]),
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

    /// The same for a porous medium, about which centrelines and coefficients say nothing.
    pub(crate) fn porous_section(&self, id: &str, has_narrow_passages: bool) -> Section {
        let mut section = self.opening(id);
        section.figures = match self.setup.case().dimensions() {
            _ if self.status == Status::Diverged => Vec::new(),
            // Streamlines would hide those passages.
            2 => vec![self.plane(&self.flow().picture(PICTURE_SIDE), !has_narrow_passages)],
            _ => self.middle_planes().collect(),
        };
        section.figures.extend(self.residual_history());
        section
    }

    /// A section with what there is to say, the summary and the audit.
    fn opening(&self, id: &str) -> Section {
        let case = self.setup.case();
        let sentences =
            [self.problem.as_slice(), &self.warnings(), self.notes(), &case.obstacle_descriptions(false)]
                .concat();
        let about = Vec::from_iter(sentences.iter().map(|text| as_sentence(text))).join(" ");
        let tables = [self.overview()].into_iter().chain(self.audit().map(audit_table)).collect();
        Section { tables, ..Section::new(id, case.name(), &about) }
    }

    fn residual_history(&self) -> Option<Figure> {
        let history = |label: &str, value: fn(&super::Entry) -> f64| {
            Series::new(label, Style::Line, self.history().iter().map(|entry| [entry.sweeps, value(entry)]))
        };
        let series = vec![
            history("residual", |entry| entry.residual),
            history("error estimate", |entry| entry.error_estimate),
        ];
        let (x, y) = (("sweeps", Scale::Linear), ("relative size", Scale::Log));
        (self.history().len() > 1).then(|| Figure::new("Residual history", x, y, series))
    }

    fn overview(&self) -> Table {
        let (case, scheme) = (self.setup.case(), self.setup.scheme());
        let is_measured = !case.scales.reynolds && self.status != Status::Diverged;
        let (title, reynolds) = match is_measured.then(|| self.flow().opening_reynolds()).flatten() {
            Some((name, reynolds)) => (format!("Re of the {name} opening"), reynolds.into()),
            None if case.scales.reynolds => ("Re".into(), to_digits(case.reynolds(), 4).into()),
            None => ("Re".into(), Cell::Text(self.setup.reynolds_in_words())),
        };
        let first = [
            ("status", self.status.name().into()),
            ("would last", self.lasting().map_or("", Lasting::answer).into()),
            ("solver", self.solver().name().into()),
            ("cells", Cell::Text(case.cells_in_words())),
            (&title[..], reynolds),
            ("collision", case.collision_name().into()),
        ];
        let ratios = self.setup.aspect_ratios().into_iter().map(|(name, ratio)| (name, ratio.into()));
        let rest = [
            ("γ", scheme.gamma().into()),
            ("Ma", case.mach.into()),
            ("ω", scheme.omega().into()),
            ("steps", (self.steps() as f64).into()),
            ("sweeps", self.sweeps().round().into()),
            ("error estimate", self.error_estimate().into()),
            ("seconds", self.seconds().into()),
            ("MLUPS", self.mlups().round().into()),
        ];
        let (titles, cells): (Vec<_>, _) =
            first.into_iter().filter(|(_, cell)| *cell != "".into()).chain(ratios).chain(rest).unzip();
        Table::new("Summary", &titles, vec![cells])
    }

    fn plane(&self, picture: &Picture, with_streamlines: bool) -> Figure {
        let nodes = picture.y.iter().flat_map(|&y| picture.x.iter().map(move |&x| [x, y]));
        let speeds = nodes.zip(&picture.speed).map(|([x, y], &speed)| [x, y, speed]).collect();
        match with_streamlines {
            true => self.picture("Streamlines", 2, speeds, picture.contours(&picture.levels())),
            false => self.picture("The speed", 2, speeds, Vec::new()),
        }
    }

    fn middle_planes(&self) -> impl Iterator<Item = Figure> {
        let planes = self.flow().middle_planes(PICTURE_SIDE);
        let fastest = planes.iter().flat_map(|plane| plane.speeds()).map(|node| node[2]).fold(0.0, f64::max);
        planes.into_iter().enumerate().rev().map(move |(normal, plane)| {
            let [first, second] = plane.axes.map(|a| AXIS_NAMES[a]);
            self.picture(
                &format!("The middle {first}-{second} plane"),
                normal,
                plane.speeds(),
                plane.streamlines(fastest),
            )
        })
    }

    /// Lines over the speed, in the plane normal to an axis.
    fn picture(
        &self,
        title: &str,
        normal: usize,
        speeds: Vec<[f64; 3]>,
        lines: Vec<Vec<[f64; 2]>>,
    ) -> Figure {
        let lines = lines.into_iter().map(|line| Series::new("", Style::Contours, line));
        let walls = self.flow().thin_walls(normal).into_iter().map(|wall| Series::new("", Style::Line, wall));
        let series = [Series::heat("speed / U", speeds)].into_iter().chain(lines).chain(walls).collect();
        let [across, up] =
            prc_lbm_kernel::Side::ends(normal)[0].tangents().map(|a| (AXIS_NAMES[a], Scale::Space));
        Figure::new(title, across, up, series)
    }

    fn add_flow(&self, section: &mut Section) {
        let (flow, case) = (self.flow(), self.setup.case());
        let picture = (case.dimensions() == 2).then(|| flow.picture(PICTURE_SIDE));
        match &picture {
            Some(picture) => section.figures.push(self.plane(picture, true)),
            None => section.figures.extend(self.middle_planes()),
        }
        let vortices = picture.map(|picture| {
            let rows = picture
                .vortices()
                .into_iter()
                .map(|v| [v.centre[0], v.centre[1], v.psi].map(Cell::Number).to_vec());
            Table::new("Vortices", &["x", "y", "ψ / UL"], rows.collect())
        });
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

        let tables = self
            .error_table()
            .into_iter()
            .chain([self.load_table(), self.wake_table(), self.side_table()])
            .chain(vortices);
        section.tables.extend(tables.filter(|table| !table.rows.is_empty()));
    }

    fn load_table(&self) -> Table {
        let case = self.setup.case();
        let forces = case.shown(&AXIS_NAMES).iter().map(|axis| format!("force {axis}"));
        let torques = case.torque_axes().map(|a| case.torque_name(a).replace('_', " "));
        let coefficients = ["drag coefficient".into(), "lift coefficient".into()];
        let titles =
            Vec::from_iter(["name".into()].into_iter().chain(forces).chain(coefficients).chain(torques));
        let rows = self.flow().loads().into_iter().map(|load| {
            let coefficients = [load.drag_coefficient, load.lift_coefficient];
            row(
                &load.name,
                &[case.shown(&load.force), &coefficients, &load.torque[case.torque_axes()]].concat(),
            )
        });
        Table::new("Obstacles", &titles, rows.collect())
    }

    fn wake_table(&self) -> Table {
        let rows = self.setup.case().obstacles.iter().enumerate().filter_map(|(k, obstacle)| {
            let wake = self.wake(k)?;
            let (drag, lift) = (
                [wake.mean_drag_coefficient, wake.drag_amplitude],
                [wake.mean_lift_coefficient, wake.lift_amplitude],
            );
            Some(row(&obstacle.name, [[wake.strouhal, wake.periods as f64], drag, lift].as_flattened()))
        });
        let titles = [
            "name",
            "Strouhal number",
            "periods",
            "mean drag coefficient",
            "its amplitude",
            "mean lift coefficient",
            "its amplitude",
        ];
        Table::new("Periodic wakes", &titles, rows.collect())
    }

    fn side_table(&self) -> Table {
        let forces = self.setup.case().shown(&AXIS_NAMES).iter().map(|axis| format!("force {axis}"));
        let titles = Vec::from_iter(
            ["side", "flow rate, outwards", "mean pressure"].map(String::from).into_iter().chain(forces),
        );
        let rows = self.flow().sides().into_iter().filter_map(|through| {
            Some(row(
                &through.name,
                &[&[through.flow_rate, through.mean_pressure?], &through.force[..]].concat(),
            ))
        });
        Table::new(
            if self.setup.case().openings.is_empty() { "Sides" } else { "Sides and openings" },
            &titles,
            rows.collect(),
        )
    }

    fn error_table(&self) -> Option<Table> {
        let Errors { l1, l2, linf, pressure_l2, wall_stress_l2, .. } = self.flow().errors()?;
        let titles = ["velocity, L1", "velocity, L2", "velocity, L∞", "pressure, L2", "wall stress, L2"];
        let cells = [Some(l1), Some(l2), Some(linf), pressure_l2, wall_stress_l2].map(Cell::from);
        Some(Table::new("Errors against the exact solution", &titles, vec![cells.into()]))
    }
}

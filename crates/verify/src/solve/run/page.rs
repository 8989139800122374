//! A run's page and its tables. The answer comes first, and the lattice last.

use super::{Run, Status};
use crate::record::{Cell, Section, Table, row};
use crate::solve::flow::{Audit, Errors, Picture, SideFlow};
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

fn vortex_table(picture: &Picture) -> Table {
    let rows =
        picture.vortices().into_iter().map(|v| [v.centre[0], v.centre[1], v.psi].map(Cell::Number).to_vec());
    Table::new("Vortices", &["x", "y", "ψ / UL"], rows.collect())
}

impl Run {
    /// The run's tables and figures.
    pub fn section(&self) -> Section {
        let (mut section, flow) = (self.opening("run"), self.flow());
        if self.status != Status::Diverged {
            let picture = (self.setup.case().dimensions() == 2).then(|| flow.picture(PICTURE_SIDE));
            section.figures = picture
                .as_ref()
                .map_or_else(|| self.middle_planes(), |picture| self.plane(picture, true).into());
            section.figures.extend(self.wall_stress().into_iter().chain([self.centrelines()]));
            let answers = [self.load_table(), self.wake_table(), self.side_table()]
                .into_iter()
                .chain(self.error_table());
            let tables =
                answers.chain(self.audit().map(audit_table)).chain(picture.as_ref().map(vortex_table));
            section.tables.extend(tables.filter(|table| !table.rows.is_empty()));
        }
        section.figures.extend(self.force_history().into_iter().chain(self.residual_history()));
        let choices =
            Vec::from_iter(self.setup.choices().into_iter().map(|words| words.map(Cell::Text).into()));
        section.tables.push(self.lattice_table());
        section.tables.extend(
            (!choices.is_empty()).then(|| Table::new(Section::DETAILS[1], &["choice", "reason"], choices)),
        );
        section
    }

    /// The same for a porous medium, about which centrelines and coefficients say nothing.
    pub(crate) fn porous_section(&self, id: &str, has_narrow_passages: bool) -> Section {
        let mut section = self.opening(id);
        section.tables.extend(self.audit().map(audit_table).into_iter().chain([self.lattice_table()]));
        section.figures = match self.setup.case().dimensions() {
            _ if self.status == Status::Diverged => Vec::new(),
            // Streamlines would hide those passages.
            2 => self.plane(&self.flow().picture(PICTURE_SIDE), !has_narrow_passages).into(),
            _ => self.middle_planes(),
        };
        section.figures.extend(self.residual_history());
        section
    }

    /// A section with what there is to say, and the summary.
    fn opening(&self, id: &str) -> Section {
        let case = self.setup.case();
        let sentences =
            [self.problem.as_slice(), &self.warnings(), self.notes(), &case.obstacle_descriptions(false)]
                .concat();
        let about = Vec::from_iter(sentences.iter().map(|text| as_sentence(text))).join(" ");
        Section { tables: vec![self.overview()], ..Section::new(id, case.name(), &about) }
    }

    fn overview(&self) -> Table {
        let (case, has_flow) = (self.setup.case(), self.status != Status::Diverged);
        let is_measured = !case.scales.reynolds && has_flow;
        let (title, reynolds) = match is_measured.then(|| self.flow().opening_reynolds()).flatten() {
            Some((name, reynolds)) => (format!("Re of the {name} opening"), reynolds.into()),
            None if case.scales.reynolds => ("Re".into(), to_digits(case.reynolds(), 4).into()),
            None => ("Re".into(), Cell::Text(self.setup.reynolds_in_words())),
        };
        let through = has_flow.then(|| self.through_flow()).flatten();
        let [flow_rate, pressure_drop] =
            through.map_or([""; 2].map(Cell::from), |both| both.map(Cell::Number));
        let columns = [
            ("status", self.status.name().into()),
            ("flow rate", flow_rate),
            ("pressure drop", pressure_drop),
            ("would last", self.lasting().map_or("", Lasting::answer).into()),
            (&title[..], reynolds),
            ("cells", Cell::Text(case.cells_in_words())),
            ("error estimate", self.error_estimate().into()),
        ];
        let (titles, cells): (Vec<_>, _) = columns.into_iter().filter(|(_, cell)| *cell != "".into()).unzip();
        Table::new("Summary", &titles, vec![cells])
    }

    /// The flow that enters by inlets and outlets, and its mean pressure there less that where it leaves. Each of them counts by
    /// its flow rate.
    fn through_flow(&self) -> Option<[f64; 2]> {
        let (case, sides) = (self.setup.case(), self.flow().sides());
        let is_port = |name: &str| case.inlets().chain(case.outlets()).any(|port| port.name() == name);
        let mean = |sign: f64| {
            let ports = sides.iter().filter(|side| is_port(&side.name) && sign * side.flow_rate > 0.0);
            let parts = ports.filter_map(|port| Some([port.flow_rate, port.flow_rate * port.mean_pressure?]));
            parts
                .reduce(|a, b| [a[0] + b[0], a[1] + b[1]])
                .map(|[rate, weighted]| [rate.abs(), weighted / rate])
        };
        let ([rate, entering], [_, leaving]) = (mean(-1.0)?, mean(1.0)?);
        Some([rate, entering - leaving])
    }

    fn lattice_table(&self) -> Table {
        let (case, scheme) = (self.setup.case(), self.setup.scheme());
        let first = [("solver", self.solver().name().into()), ("collision", case.collision_name().into())];
        let ratios = self.setup.aspect_ratios().into_iter().map(|(name, ratio)| (name, ratio.into()));
        let rest = [
            ("γ", scheme.gamma().into()),
            ("Ma", case.mach.into()),
            ("ω", scheme.omega().into()),
            ("steps", (self.steps() as f64).into()),
            ("sweeps", self.sweeps().round().into()),
            ("seconds", self.seconds().into()),
            ("MLUPS", self.mlups().round().into()),
        ];
        let (titles, cells): (Vec<_>, _) = first.into_iter().chain(ratios).chain(rest).unzip();
        Table::new(Section::DETAILS[0], &titles, vec![cells])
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
        // A side that a body hides can still take a force, where the two meet.
        let is_felt =
            |side: &SideFlow| side.mean_pressure.is_some() || side.force.iter().any(|&force| force != 0.0);
        let rows = self.flow().sides().into_iter().filter(is_felt).map(|side| {
            let flow = [Cell::Text(side.name), side.flow_rate.into(), side.mean_pressure.into()];
            flow.into_iter().chain(side.force.into_iter().map(Cell::Number)).collect()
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

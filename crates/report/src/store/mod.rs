//! A report as CSV files, from which it can be drawn again. `docs/outputs.md` describes them.

pub mod folder;
pub mod sheet;

use std::collections::BTreeSet;
use std::path::Path;

use prc_lbm_verify::DataTable;
use prc_lbm_verify::record::{self, Figure, Finding, Section, Series, Style, Table, cell};
use serde::Serialize;
use serde::de::{DeserializeOwned, IntoDeserializer};

use crate::failure::{Failure, Result};
use crate::report::Report;
use crate::store::folder::{Folder, is_inside, slug};
use crate::store::sheet::{unguarded, write_csv};

const FORMAT: &str = "1";
const SECTIONS: [&str; 4] = ["study", "title", "about", "command"];
const RESULTS: [&str; 9] =
    ["study", "check", "value", "limit", "status", "rule", "expected", "claim", "detail"];
const TABLES: [&str; 3] = ["study", "title", "file"];
const FIGURES: [&str; 8] =
    ["study", "title", "file", "x_label", "y_label", "x_scale", "y_scale", "categories"];
/// A last column of the results and the figures, which a stored report may lack.
const HEADLINE: &str = "headline";
/// A last column of the tables, with what a page calls their columns. A stored report may lack it.
const LABELS: &str = "labels";
const POINTS: [&str; 5] = ["style", "label", "x", "y", "z"];

fn mark_of(is_headline: bool) -> String {
    if is_headline { "yes" } else { "" }.into()
}

pub fn word(choice: impl Serialize) -> String {
    serde_json::to_value(choice).ok().and_then(|value| value.as_str().map(String::from)).unwrap_or_default()
}

/// A file name of its own, without extension, for each title of each section.
fn names(report: &Report, folder: &str, titles: impl Fn(&Section) -> Vec<&String>) -> Vec<Vec<String>> {
    let mut taken = BTreeSet::new();
    let mut name = |section: &Section, title: &str| {
        let stem = if report.sections.len() == 1 && report.kind == "run" {
            slug(title)
        } else {
            slug(&format!("{} {title}", section.id))
        };
        let candidates =
            (1..).map(|n| if n == 1 { format!("{folder}/{stem}") } else { format!("{folder}/{stem}-{n}") });
        candidates.into_iter().find(|candidate| taken.insert(candidate.clone())).unwrap_or_default()
    };
    report
        .sections
        .iter()
        .map(|section| titles(section).into_iter().map(|title| name(section, title)).collect())
        .collect()
}

pub fn table_names(report: &Report) -> Vec<Vec<String>> {
    names(report, "tables", |section| section.tables.iter().map(|table| &table.title).collect())
}

pub fn figure_names(report: &Report) -> Vec<Vec<String>> {
    names(report, "plots", |section| section.figures.iter().map(|figure| &figure.title).collect())
}

/// A series starts at each row with a style. Only marked points can differ in digits that single precision lacks.
fn point_rows(series: &Series) -> impl Iterator<Item = Vec<String>> {
    let short = |value: f64| {
        if series.style == Style::Marked {
            cell(value)
        } else if (1e-3..1e7).contains(&value.abs()) || value == 0.0 {
            format!("{}", value as f32)
        } else {
            format!("{value:.6e}")
        }
    };
    series.points.iter().enumerate().map(move |(k, point)| {
        let start = if k == 0 { [word(series.style), series.label.clone()] } else { Default::default() };
        start.into_iter().chain(point.map(short)).collect()
    })
}

pub fn write(report: &Report, folder: &mut Folder) -> Result<()> {
    let (mut tables, mut figures) = (Vec::new(), Vec::new());
    for ((section, table_names), figure_names) in
        report.sections.iter().zip(table_names(report)).zip(figure_names(report))
    {
        for (table, file) in section.tables.iter().zip(table_names.into_iter().map(|name| name + ".csv")) {
            write_csv(folder, &file, &table.names, table.shown(|x, _, _| cell(x)).rows)?;
            let labels = if table.names == table.columns { String::new() } else { table.columns.join("\n") };
            tables.push(vec![section.id.clone(), table.title.clone(), file, labels]);
        }
        for (figure, file) in section.figures.iter().zip(figure_names.into_iter().map(|name| name + ".csv")) {
            write_csv(folder, &file, &POINTS, figure.series.iter().flat_map(point_rows))?;
            let described =
                [section.id.clone(), figure.title.clone(), file].into_iter().chain(figure.labels.clone());
            figures.push(
                described
                    .chain(figure.scales.map(word))
                    .chain([figure.categories.join("\n"), mark_of(figure.is_headline)])
                    .collect(),
            );
        }
    }
    let result = |(section, f): (&Section, &Finding)| {
        let [limit, expected] = [f.limit, f.expected].map(|value| value.map_or(String::new(), cell));
        vec![
            section.id.clone(),
            f.check.clone(),
            cell(f.value),
            limit,
            word(f.status),
            f.rule.clone(),
            expected,
            f.claim.clone(),
            f.detail.clone(),
            mark_of(f.is_headline),
            f.tolerance_used().map_or(String::new(), cell),
        ]
    };
    if report.findings().next().is_some() {
        write_csv(
            folder,
            "results.csv",
            &[&RESULTS[..], &[HEADLINE, "tolerance_used"]].concat(),
            report.findings().map(result),
        )?;
    }
    write_csv(folder, "tables.csv", &[&TABLES[..], &[LABELS]].concat(), tables)?;
    write_csv(folder, "figures.csv", &[&FIGURES[..], &[HEADLINE]].concat(), figures)?;
    let described = |s: &Section| vec![s.id.clone(), s.title.clone(), s.about.clone(), s.command.clone()];
    write_csv(folder, "sections.csv", &SECTIONS, report.sections.iter().map(described))?;
    let checks = report.findings().count().to_string();
    let own = [("format", FORMAT), ("kind", &report.kind), ("title", &report.title), ("checks", &checks)];
    let facts = own.into_iter().chain(report.facts.iter().map(|(key, value)| (key.as_str(), value.as_str())));
    write_csv(
        folder,
        "report.csv",
        &["key", "value"],
        facts.map(|(key, value)| vec![key.into(), value.into()]),
    )
}

/// One of a report's files.
struct Sheet(DataTable);

impl Sheet {
    fn read(path: &Path) -> Result<Self> {
        Ok(Self(DataTable::load_verbatim(path)?))
    }

    /// Each row's cells under the named columns.
    fn rows<const N: usize>(&self, names: [&str; N]) -> Result<impl Iterator<Item = [Cell<'_>; N]>> {
        let (table, columns) = (&self.0, self.0.columns(names)?);
        Ok((0..table.len()).map(move |row| columns.map(|column| Cell { table, row, column })))
    }

    fn into_table(self, title: &str) -> Table {
        let Self(table) = self;
        // A name such as 007 stays as it is.
        let entry = |text: &str| {
            let number = text.parse().ok().filter(|&number| cell(number) == text);
            number.map_or_else(|| record::Cell::Text(unguarded(text)), record::Cell::Number)
        };
        let cells = |row| (0..table.titles().len()).map(|column| entry(table.text(row, column))).collect();
        let header: Vec<String> = table.titles().iter().map(|title| unguarded(title)).collect();
        Table::new(title, &header, (0..table.len()).map(cells).collect())
    }
}

#[derive(Clone, Copy)]
struct Cell<'a> {
    table: &'a DataTable,
    row: usize,
    column: usize,
}

impl Cell<'_> {
    fn damaged(self, cause: &str) -> Failure {
        self.table.row_error(self.row, cause).into()
    }

    fn text(self) -> String {
        unguarded(self.table.text(self.row, self.column))
    }

    fn number(self) -> Result<f64> {
        Ok(self.table.any_number(self.row, self.column)?)
    }

    fn given(self) -> Option<Self> {
        Some(self).filter(|_| !self.table.text(self.row, self.column).is_empty())
    }

    fn choice<T: DeserializeOwned>(self) -> Result<T> {
        T::deserialize(self.text().into_deserializer())
            .map_err(|error: serde::de::value::Error| self.damaged(&error.to_string()))
    }

    fn section(self, sections: &mut [Section]) -> Result<&mut Section> {
        let id = self.text();
        sections
            .iter_mut()
            .find(|section| section.id == id)
            .ok_or_else(|| self.damaged(&format!("sections.csv has no `{id}`")))
    }

    /// The file that it names.
    fn sheet(self, folder: &Path) -> Result<Sheet> {
        match self.text() {
            file if is_inside(&file) => Sheet::read(&folder.join(file)),
            file => Err(self.damaged(&format!("`{file}` lies outside the report"))),
        }
    }

    /// The text in its row under a column that a stored report may lack.
    fn beside(self, name: &str) -> String {
        self.table.column(name).map(|column| Self { column, ..self }.text()).unwrap_or_default()
    }

    /// Whether its row belongs in the report's summary.
    fn is_headline(self) -> bool {
        self.beside(HEADLINE) == mark_of(true)
    }
}

pub fn read(folder: &Path) -> Result<Report> {
    let no_report = |cause: String| Failure(format!("{} holds no report: {cause}", folder.display()));
    let sheet = Sheet::read(&folder.join("report.csv")).map_err(|Failure(cause)| no_report(cause))?;
    let (mut report, mut format, mut checks) = (Report::default(), String::new(), 0.0);
    for [key, value] in sheet.rows(["key", "value"])? {
        match key.text().as_str() {
            "format" => format = value.text(),
            "kind" => report.kind = value.text(),
            "title" => report.title = value.text(),
            "checks" => checks = value.number()?,
            _ => report.facts.push((key.text(), value.text())),
        }
    }
    if format != FORMAT {
        return Err(no_report(format!(
            "its format is `{format}`, and this version of prc-lbm reads {FORMAT}"
        )));
    }
    for [id, title, about, command] in Sheet::read(&folder.join("sections.csv"))?.rows(SECTIONS)? {
        let section = Section::new(&id.text(), &title.text(), &about.text());
        report.sections.push(Section { command: command.text(), ..section });
    }
    if checks > 0.0 {
        read_findings(&folder.join("results.csv"), checks, &mut report.sections)?;
    }
    for [id, title, file] in Sheet::read(&folder.join("tables.csv"))?.rows(TABLES)? {
        let mut table = file.sheet(folder)?.into_table(&title.text());
        let labels = Vec::from_iter(id.beside(LABELS).lines().map(String::from));
        if labels.len() == table.names.len() {
            table.columns = labels;
        }
        id.section(&mut report.sections)?.tables.push(table);
    }
    for [id, title, file, x, y, x_scale, y_scale, categories] in
        Sheet::read(&folder.join("figures.csv"))?.rows(FIGURES)?
    {
        let mut figure = Figure::new(
            &title.text(),
            (&x.text(), x_scale.choice()?),
            (&y.text(), y_scale.choice()?),
            read_series(&file.sheet(folder)?)?,
        );
        figure.is_headline = id.is_headline();
        figure.categories = categories.text().lines().map(String::from).collect();
        id.section(&mut report.sections)?.figures.push(figure);
    }
    Ok(report)
}

fn read_findings(path: &Path, count: f64, sections: &mut [Section]) -> Result<()> {
    let sheet = Sheet::read(path)?;
    if sheet.0.len() as f64 != count {
        return Err(Failure(format!(
            "{} has {} of the report's {count} checks",
            path.display(),
            sheet.0.len()
        )));
    }
    for [id, check, value, limit, status, rule, expected, claim, detail] in sheet.rows(RESULTS)? {
        id.section(sections)?.findings.push(Finding {
            check: check.text(),
            value: value.number()?,
            limit: limit.given().map(Cell::number).transpose()?,
            status: status.choice()?,
            rule: rule.text(),
            expected: expected.given().map(Cell::number).transpose()?,
            detail: detail.text(),
            claim: claim.text(),
            is_headline: id.is_headline(),
        });
    }
    Ok(())
}

fn read_series(sheet: &Sheet) -> Result<Vec<Series>> {
    let mut all: Vec<Series> = Vec::new();
    for [style, label, x, y, z] in sheet.rows(POINTS)? {
        if let Some(style) = style.given() {
            all.push(Series::new(&label.text(), style.choice()?, []));
        }
        let series = all.last_mut().ok_or_else(|| style.damaged("the first row has no style"))?;
        series.points.push([x.number()?, y.number()?, z.number()?]);
    }
    Ok(all)
}

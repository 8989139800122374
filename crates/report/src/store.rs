//! A report as CSV files, from which it can be drawn again. `docs/outputs.md` describes them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use prc_lbm_verify::record::{Figure, Finding, Section, Series, Style, Table, cell};
use serde::Serialize;

use crate::failure::{Context, Failure, Result};
use crate::folder::{Folder, is_inside, slug};
use crate::report::Report;
use crate::sheet::{Sheet, unguarded, write_csv};

const FORMAT: &str = "1";
const SECTIONS: [&str; 4] = ["study", "title", "about", "command"];
const RESULTS: [&str; 9] =
    ["study", "check", "value", "limit", "status", "rule", "expected", "claim", "detail"];
const TABLES: [&str; 3] = ["study", "title", "file"];
const FIGURES: [&str; 8] =
    ["study", "title", "file", "x_label", "y_label", "x_scale", "y_scale", "categories"];
/// A last column of the results and the figures, which a stored report may lack.
const HEADLINE: &str = "headline";
const POINTS: [&str; 5] = ["style", "label", "x", "y", "z"];

impl Sheet {
    fn section<'a>(&self, sections: &'a mut [Section], id: &str) -> Result<&'a mut Section> {
        sections
            .iter_mut()
            .find(|section| section.id == id)
            .ok_or_else(|| self.damaged(&format!("sections.csv has no `{id}`")))
    }

    /// Whether each row belongs in the report's summary.
    fn headlines(&self) -> Vec<bool> {
        let marks = self.columns([HEADLINE]).unwrap_or_else(|_| vec![[""]; self.rows.len()]);
        marks.into_iter().map(|[mark]| mark == mark_of(true)).collect()
    }

    fn linked(&self, folder: &Path, file: &str) -> Result<PathBuf> {
        is_inside(file)
            .then(|| folder.join(file))
            .ok_or_else(|| self.damaged(&format!("`{file}` lies outside the report")))
    }
}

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

pub fn figure_names(report: &Report) -> Vec<Vec<String>> {
    names(report, "plots", |section| section.figures.iter().map(|figure| &figure.title).collect())
}

/// A series starts at each row with a style. Single precision is more than a plot can show.
fn point_rows(series: &Series) -> impl Iterator<Item = Vec<String>> {
    let short = |value: f64| {
        if (1e-3..1e7).contains(&value.abs()) || value == 0.0 {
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
    let table_names =
        names(report, "tables", |section| section.tables.iter().map(|table| &table.title).collect());
    for ((section, table_names), figure_names) in
        report.sections.iter().zip(table_names).zip(figure_names(report))
    {
        for (table, file) in section.tables.iter().zip(table_names.into_iter().map(|name| name + ".csv")) {
            write_csv(folder, &file, &table.columns, table.rows.clone())?;
            tables.push(vec![section.id.clone(), table.title.clone(), file]);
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
        ]
    };
    if report.findings().next().is_some() {
        write_csv(
            folder,
            "results.csv",
            &[&RESULTS[..], &[HEADLINE]].concat(),
            report.findings().map(result),
        )?;
    }
    write_csv(folder, "tables.csv", &TABLES, tables)?;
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

pub fn read(folder: &Path) -> Result<Report> {
    let sheet = Sheet::read(&folder.join("report.csv"))
        .map_err(|Failure(cause)| Failure(format!("{} holds no report: {cause}", folder.display())))?;
    let (mut report, mut format, mut checks) = (Report::default(), "", 0.0);
    for [key, value] in sheet.columns(["key", "value"])? {
        match key {
            "format" => format = value,
            "kind" => report.kind = value.into(),
            "title" => report.title = value.into(),
            "checks" => checks = sheet.number(value)?,
            _ => report.facts.push((key.into(), value.into())),
        }
    }
    if format != FORMAT {
        return Err(
            sheet.damaged(&format!("its format is `{format}`, and this version of prc-lbm reads {FORMAT}"))
        );
    }
    for [id, title, about, command] in Sheet::read(&folder.join("sections.csv"))?.columns(SECTIONS)? {
        report.sections.push(Section { command: command.into(), ..Section::new(id, title, about) });
    }
    if checks > 0.0 {
        read_findings(&Sheet::read(&folder.join("results.csv"))?, checks, &mut report.sections)?;
    }
    let sheet = Sheet::read(&folder.join("tables.csv"))?;
    for [id, title, file] in sheet.columns(TABLES)? {
        let table = Sheet::read(&sheet.linked(folder, file)?)?;
        sheet.section(&mut report.sections, id)?.tables.push(Table::new(title, &table.header, table.rows));
    }
    let sheet = Sheet::read(&folder.join("figures.csv"))?;
    for ([id, title, file, x, y, x_scale, y_scale, categories], is_headline) in
        sheet.columns(FIGURES)?.into_iter().zip(sheet.headlines())
    {
        let mut figure = Figure::new(
            title,
            (x, sheet.choice(x_scale)?),
            (y, sheet.choice(y_scale)?),
            read_series(&sheet.linked(folder, file)?)?,
        );
        figure.is_headline = is_headline;
        figure.categories = categories.lines().map(String::from).collect();
        sheet.section(&mut report.sections, id)?.figures.push(figure);
    }
    Ok(report)
}

fn read_findings(sheet: &Sheet, count: f64, sections: &mut [Section]) -> Result<()> {
    if sheet.rows.len() as f64 != count {
        return Err(sheet.damaged(&format!("it has {} of the report's {count} checks", sheet.rows.len())));
    }
    for ([id, check, value, limit, status, rule, expected, claim, detail], is_headline) in
        sheet.columns(RESULTS)?.into_iter().zip(sheet.headlines())
    {
        sheet.section(sections, id)?.findings.push(Finding {
            check: check.into(),
            value: sheet.number(value)?,
            limit: sheet.optional(limit)?,
            status: sheet.choice(status)?,
            rule: rule.into(),
            expected: sheet.optional(expected)?,
            detail: detail.into(),
            claim: claim.into(),
            is_headline,
        });
    }
    Ok(())
}

/// A picture has too many points to hold as text, so they are read one at a time.
fn read_series(path: &Path) -> Result<Vec<Series>> {
    let reading = || format!("cannot read {}", path.display());
    let mut all: Vec<Series> = Vec::new();
    for row in csv::Reader::from_path(path).context(reading)?.into_deserialize() {
        let (style, label, x, y, z): (Option<Style>, String, f64, f64, f64) = row.context(reading)?;
        all.extend(style.map(|style| Series::new(unguarded(&label), style, [])));
        all.last_mut().ok_or("its first row has no style").context(reading)?.points.push([x, y, z]);
    }
    Ok(all)
}

//! A report is stored as CSV files, and its plots and pages are then drawn from those.

use prc_lbm_verify::record::Figure;

use crate::failure::Result;
use crate::plot::Drawing;
use crate::present::digits::trimmed;
use crate::report::Report;
use crate::store::folder::Folder;
use crate::{page, plot, store};

/// The files that every report has.
pub const FILES: [&str; 9] = [
    "index.html",
    "report.md",
    "report.csv",
    "sections.csv",
    "results.csv",
    "tables.csv",
    "figures.csv",
    "junit.xml",
    "orders.tex",
];

impl Report {
    /// Stores the report, and draws it from what was stored.
    pub fn publish(&self, folder: &mut Folder) -> Result<()> {
        store::write(self, folder)?;
        store::read(folder.path())?.draw(folder)?;
        folder.tidy()
    }

    /// The same where a host may want no folder.
    pub fn publish_if_kept(&self, folder: Option<Folder>) -> Result<()> {
        folder.map_or(Ok(()), |mut folder| self.publish(&mut folder))
    }

    /// Those of each section.
    pub fn drawings(&self) -> Result<Vec<Vec<Drawing>>> {
        let mut drawings = Vec::new();
        for (section, names) in self.sections.iter().zip(store::figure_names(self)) {
            let draw = |(figure, name)| Ok(Drawing { file: format!("{name}.svg"), svg: plot::svg(figure)? });
            drawings.push(section.figures.iter().zip(names).map(draw).collect::<Result<Vec<_>>>()?);
        }
        Ok(drawings)
    }

    /// For a paper, whose captions stand in its text.
    pub fn export_figures(&self, folder: &mut Folder) -> Result<()> {
        let figures = self.sections.iter().flat_map(|section| &section.figures);
        for (figure, name) in figures.zip(store::figure_names(self).concat()) {
            let (bare, name) =
                (Figure { title: String::new(), ..figure.clone() }, name.replacen("plots", "figures", 1));
            folder.write_text(&format!("{name}.svg"), &plot::svg(&bare)?)?;
            let image = plot::png(&bare)?;
            folder.write(&format!("{name}.png"), |out| out.write_all(&image))?;
        }
        Ok(())
    }

    pub fn draw(&self, folder: &mut Folder) -> Result<()> {
        let drawings = self.drawings()?;
        drawings.iter().flatten().try_for_each(|drawing| folder.write_text(&drawing.file, &drawing.svg))?;
        let blocks = page::layout(self, &drawings);
        folder.write_text("index.html", &page::html(&self.title, &blocks))?;
        folder.write_text("report.md", &page::markdown(&blocks))?;
        for (section, names) in
            self.sections.iter().zip(store::table_names(self)).filter(|_| self.findings().next().is_some())
        {
            section.tables.iter().zip(names).try_for_each(|(table, name)| {
                folder.write_text(&format!("{name}.tex"), &page::latex(&trimmed(table)))
            })?;
        }
        if self.findings().next().is_some() {
            folder.write_text("junit.xml", &page::junit(self))?;
        }
        if let Some(tables) = page::orders_as_latex(self) {
            folder.write_text("orders.tex", &tables)?;
        }
        Ok(())
    }
}

//! A report for a notebook.

use prc_lbm_verify::record::Scale;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::values::columns;
use crate::report::Report;
use crate::{page, plot};

/// A report, which is drawn only when it is looked at.
#[pyclass(frozen, module = "prc_lbm._native")]
pub struct Page(pub Report);

#[pymethods]
impl Page {
    fn html(&self, py: Python) -> PyResult<String> {
        Ok(py.detach(|| {
            self.0.drawings().map(|drawings| page::html(&self.0.title, &page::layout(&self.0, &drawings)))
        })?)
    }

    /// The title and the SVG of the first figures. Pictures of a flow, if there are any, stand for all.
    fn pictures(&self, py: Python, most: usize) -> PyResult<Vec<(String, String)>> {
        let figures = || self.0.sections.iter().flat_map(|section| &section.figures);
        let is_solved = self.0.kind == "run" && figures().any(|figure| figure.scales[1] == Scale::Space);
        let shown = figures().filter(|figure| !is_solved || figure.scales[1] == Scale::Space).take(most);
        let figures = Vec::from_iter(shown);
        py.detach(|| figures.iter().map(|figure| Ok((figure.title.clone(), plot::svg(figure)?))).collect())
    }

    /// Each table's section, title and columns.
    fn tables<'py>(&self, py: Python<'py>) -> PyResult<Vec<(&str, &str, Bound<'py, PyDict>)>> {
        let tables = self
            .0
            .sections
            .iter()
            .flat_map(|section| section.tables.iter().map(move |table| (section, table)));
        tables
            .map(|(section, table)| {
                Ok((&*section.id, &*table.title, columns(py, &table.names, &table.rows)?))
            })
            .collect()
    }
}

//! What a flow is compared with.

use std::collections::HashSet;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::exact::{self, Exact};
use crate::input::{Bundle, DataTable, Source, Value};

const REYNOLDS_COLUMNS: [&str; 4] = ["re", "reynolds", "reynolds number", "reynolds_number"];

#[derive(Debug, Clone)]
pub(crate) enum Reference {
    Exact(Exact),
    Table(ReferenceTable),
}

impl Reference {
    pub fn read(value: &Value) -> Result<Self> {
        value.choice(&exact::NAMES).map(Self::Exact).or_else(|_| ReferenceTable::read(value).map(Self::Table))
    }

    pub fn description(&self) -> String {
        match self {
            Self::Exact(exact) => format!("{exact:?}"),
            Self::Table(table) => format!("{:?}", table.rows),
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct Row {
    reynolds: Option<f64>,
    /// 0 for u on the vertical centreline, 1 for v on the horizontal one.
    component: usize,
    point: [f64; 2],
}

/// Velocities on the centrelines, for one Reynolds number or several.
#[derive(Debug, Clone)]
pub(crate) struct ReferenceTable {
    pub name: String,
    rows: Arc<[Row]>,
}

impl ReferenceTable {
    pub fn read(value: &Value) -> Result<Self> {
        let source = Source::find(&value.text()?, value.folder(), Bundle::Tables)
            .map_err(|error| value.error(&error.to_string()))?;
        // A bundled table's first line is its short citation.
        let citation = source
            .text
            .lines()
            .next()
            .and_then(|line| line.strip_prefix("# "))
            .filter(|_| source.folder.is_none());
        let name = citation.map_or(source.stem(), String::from);
        let table = DataTable::parse(source, &["line", "coordinate", "value"])?;
        let reynolds = REYNOLDS_COLUMNS.into_iter().find(|name| table.text(0, name).is_some());
        let mut seen = HashSet::new();
        let row = |k: usize| {
            let component = ["u", "v"].iter().position(|&name| table.text(k, "line") == Some(name));
            let component = component.ok_or_else(|| table.row_error(k, "`line` must be u or v"))?;
            let point = [table.number(k, "coordinate")?, table.number(k, "value")?];
            if !(0.0..=1.0).contains(&point[0]) {
                return Err(table.row_error(
                    k,
                    "`coordinate` must lie between 0 and 1, as a share of the height or width",
                ));
            }
            let reynolds = reynolds.map(|name| table.number(k, name)).transpose()?;
            if !seen.insert((reynolds.map(f64::to_bits), component, (point[0] + 0.0).to_bits())) {
                let message = "an earlier row has the same `line` and `coordinate`; if they are for different Reynolds numbers, name that column `re`";
                return Err(table.row_error(k, message));
            }
            Ok(Row { reynolds, component, point })
        };
        let rows = (0..table.len()).filter(|&k| table.text(k, "status") != Some("misprint")).map(row);
        Ok(Self { name, rows: rows.collect::<Result<_>>()? })
    }

    /// The points of u and of v at a Reynolds number.
    pub fn at(&self, reynolds: f64) -> Result<[Vec<[f64; 2]>; 2]> {
        let rows =
            self.rows.iter().filter(|row| row.reynolds.is_none_or(|re| (re / reynolds - 1.0).abs() < 1e-6));
        let lines = [0, 1].map(|component| {
            Vec::from_iter(rows.clone().filter(|row| row.component == component).map(|row| row.point))
        });
        if lines.iter().all(Vec::is_empty) {
            return Err(Error::new(format!("the table {} has no rows for Re {reynolds}", self.name)));
        }
        Ok(lines)
    }
}

//! Benchmark rows as a CSV file, which may have been through a spreadsheet.

use std::path::Path;

use prc_lbm_verify::DataTable;
use serde_json::{Map, Value, json};

use super::row::{FORMAT, Row};
use crate::failure::{Failure, Result};
use crate::store::folder::Folder;
use crate::store::sheet::{unguarded, write_csv};

/// The columns by which a history is recognised.
const FIGURES: [&str; 5] = ["format", "mlups", "best", "noise", "yardstick"];

fn fields(row: &Row) -> Map<String, Value> {
    if let Ok(Value::Object(fields)) = serde_json::to_value(row) { fields } else { Map::new() }
}

/// The rows of a file from the oldest run to the newest, however it was sorted.
pub fn read(path: &Path) -> Result<Vec<Row>> {
    let (table, blank) = (DataTable::load(path, &FIGURES)?, fields(&Row::default()));
    let ([format], known) = (table.columns(["format"])?, blank.iter());
    let known: Vec<_> = known.filter_map(|(name, kind)| Some((name, kind, table.column(name)?))).collect();
    let added: Vec<usize> =
        table.named_columns().filter(|&k| known.iter().all(|entry| entry.2 != k)).collect();
    let read_row = |k: usize| {
        let damaged = |cause: &str| Failure::from(table.row_error(k, cause));
        if table.number(k, format).ok() != Some(f64::from(FORMAT)) {
            let found = table.text(k, format);
            return Err(damaged(&format!(
                "this row has format `{found}`, and this version of prc-lbm reads {FORMAT}"
            )));
        }
        let mut cells = Map::new();
        for &(name, kind, column) in &known {
            let value = match (kind, table.text(k, column)) {
                (Value::String(_), text) => json!(unguarded(text)),
                (Value::Null, "") => Value::Null,
                _ => match table.any_number(k, column)? {
                    x if !x.is_finite() => {
                        return Err(damaged(&format!("there is no valid speed: `{name}` is {x}")));
                    }
                    x if !kind.is_f64() && x.fract() == 0.0 => json!(x as i64),
                    x => json!(x),
                },
            };
            cells.insert(name.clone(), value);
        }
        let mut row: Row =
            serde_json::from_value(cells.into()).map_err(|error| damaged(&error.to_string()))?;
        let note = |&column: &usize| (unguarded(&table.titles()[column]), unguarded(table.text(k, column)));
        row.added = added.iter().map(note).collect();
        let time = humantime::parse_rfc3339_weak(&row.run).map_err(|_| {
            damaged(&format!("`run` is `{}`, which is no time like 2026-01-31T12:00:00Z", row.run))
        })?;
        let is_sound = row.best > 0.0
            && row.yardstick > 0.0
            && (0.0..=1.0).contains(&row.noise)
            && row.instructions_per_node.is_none_or(|count| count > 0.0);
        if is_sound { Ok((time, row)) } else { Err(damaged("there is no valid speed")) }
    };
    let mut rows = (0..table.len()).map(read_row).collect::<Result<Vec<_>>>()?;
    rows.sort_by_key(|(time, _)| *time);
    Ok(rows.into_iter().map(|(_, row)| row).collect())
}

pub fn write(folder: &mut Folder, name: &str, rows: &[Row]) -> Result<()> {
    // The rows that were read come first, and all have the same added columns.
    let added = rows.first().into_iter().flat_map(|row| row.added.iter().map(|(title, _)| title.clone()));
    let header: Vec<String> = fields(&Row::default()).into_iter().map(|field| field.0).chain(added).collect();
    let cells = |row: &Row| {
        let own = fields(row).into_iter().map(|(_, value)| match value {
            Value::String(text) => text,
            Value::Null => String::new(),
            other => other.to_string(),
        });
        let added = row.added.iter().map(|(_, text)| text.clone());
        own.chain(added).chain(std::iter::repeat(String::new())).take(header.len()).collect()
    };
    write_csv(folder, name, &header, rows.iter().map(cells))
}

//! CSV files that are safe to open in a spreadsheet, and reading them back.

use std::io;
use std::path::Path;

use serde::de::{DeserializeOwned, IntoDeserializer};

use crate::failure::{Context, Failure, Result};
use crate::folder::Folder;

/// A spreadsheet would run text that starts like a formula, so it gets an apostrophe in front.
fn guarded(text: &str) -> std::borrow::Cow<'_, str> {
    let is_risky = text.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']) && text.parse::<f64>().is_err();
    if is_risky { format!("'{text}").into() } else { text.into() }
}

pub fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').unwrap_or(text)
}

pub fn csv_rows(
    out: &mut dyn io::Write,
    header: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for row in [header.iter().map(|name| name.as_ref().to_string()).collect()].into_iter().chain(rows) {
        row.iter().try_for_each(|text| writer.write_field(guarded(text).as_bytes()))?;
        writer.write_record(None::<&[u8]>)?;
    }
    writer.flush()
}

pub fn write_csv(
    folder: &mut Folder,
    name: &str,
    header: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Result<()> {
    folder.write(name, |out| csv_rows(out, header, rows))
}

/// One of our own CSV files: its header, then its rows.
pub struct Sheet {
    name: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Sheet {
    pub fn read(path: &Path) -> Result<Self> {
        let (name, reading) = (path.display().to_string(), || format!("cannot read {}", path.display()));
        let cells =
            |record: csv::StringRecord| record.iter().map(|text| unguarded(text).to_string()).collect();
        let records =
            csv::ReaderBuilder::new().has_headers(false).from_path(path).context(reading)?.into_records();
        let mut rows = records.map(|record| record.map(cells));
        let header = rows.next().transpose().context(reading)?.unwrap_or_default();
        Ok(Self { name, header, rows: rows.collect::<csv::Result<_>>().context(reading)? })
    }

    /// Each row's cells under the named columns.
    pub fn columns<const N: usize>(&self, names: [&str; N]) -> Result<Vec<[&str; N]>> {
        let found = names.map(|name| self.header.iter().position(|column| column == name));
        if let Some(missing) = found.iter().position(Option::is_none) {
            return Err(self.damaged(&format!(
                "it has no column `{}`; prc-lbm reads its own files only as it wrote them",
                names[missing]
            )));
        }
        Ok(self.rows.iter().map(|row| found.map(|column| row[column.unwrap_or(0)].as_str())).collect())
    }

    pub fn damaged(&self, cause: &str) -> Failure {
        Failure(format!("cannot read {}: {cause}", self.name))
    }

    pub fn number(&self, text: &str) -> Result<f64> {
        text.parse().map_err(|_| self.damaged(&format!("`{text}` is not a number")))
    }

    pub fn optional(&self, text: &str) -> Result<Option<f64>> {
        (!text.is_empty()).then(|| self.number(text)).transpose()
    }

    pub fn choice<T: DeserializeOwned>(&self, text: &str) -> Result<T> {
        T::deserialize(text.into_deserializer())
            .map_err(|error: serde::de::value::Error| self.damaged(&error.to_string()))
    }
}

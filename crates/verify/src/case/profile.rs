//! An inlet's profile from a table.

use std::path::PathBuf;
use std::sync::Arc;

use super::norm;
use crate::error::Result;
use crate::input::{Bundle, DataTable, Source, Value};
use crate::parameters::to_digits;

const COLUMNS: [&str; 3] = ["position", "ux", "uy"];
/// Positions that span this many times the side are taken for another unit, such as mm for cm, …
const OTHER_UNIT: f64 = 9.0;
/// … and from this many times on they get a note.
const LONG_TABLE: f64 = 1.5;
/// Rows beyond the side say nothing new if they stay within this share of the peak of the value at its end.
const FLAT: f64 = 0.01;
const LENGTH_UNITS: [&str; 10] = ["km", "m", "dm", "cm", "mm", "um", "µm", "nm", "in", "ft"];

/// Velocities along a side, by increasing position.
#[derive(Debug, Clone)]
pub(crate) struct ProfileTable {
    pub path: PathBuf,
    /// The fastest row's velocity.
    pub peak: [f64; 2],
    /// The CRC-32 of the rows.
    pub digest: u32,
    rows: Arc<[(f64, [f64; 2])]>,
    /// Two columns' units, if they have different units of length.
    odd_units: Option<[String; 2]>,
}

impl ProfileTable {
    pub fn load(value: &Value) -> Result<Self> {
        let path = value.path()?;
        let table =
            DataTable::parse(&*Source::find(&value.text()?, value.folder(), Bundle::Tables)?, &COLUMNS)?;
        let columns @ [position, ux, uy] = table.columns(COLUMNS)?;
        let row = |k| Ok((table.number(k, position)?, [table.number(k, ux)?, table.number(k, uy)?]));
        let mut rows = (0..table.len()).map(row).collect::<Result<Vec<_>>>()?;
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let last = (0..table.len()).rfind(|&k| table.number(k, position) == Ok(pair[0].0)).unwrap_or(0);
            return Err(table.row_error(last, "an earlier row has the same `position`; give each one row"));
        } else if rows.len() < 2 {
            return Err(value.error("the profile needs at least two rows"));
        }
        let mut digest = crc32fast::Hasher::new();
        rows.iter().for_each(|&(s, [u, v])| digest.update([s, u, v].map(f64::to_le_bytes).as_flattened()));
        let speeds = rows.iter().map(|row| (norm(row.1), row.1));
        Ok(Self {
            path,
            peak: speeds.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1,
            digest: digest.finalize(),
            rows: rows.into(),
            odd_units: odd_units(columns.map(|column| table.unit(column))),
        })
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Linear between the rows, and constant beyond the ends.
    pub fn at(&self, position: f64) -> [f64; 2] {
        let next = self.rows.partition_point(|row| row.0 < position).clamp(1, self.rows.len() - 1);
        let ((x0, a), (x1, b)) = (self.rows[next - 1], self.rows[next]);
        let share = ((position - x0) / (x1 - x0)).clamp(0.0, 1.0);
        [0, 1].map(|k| a[k] + share * (b[k] - a[k]))
    }

    /// Refuses positions that cannot be meant for an inlet, on a side of this `length` with cells of
    /// size `h`. Returns what is only odd.
    pub fn check_fit(
        &self,
        inlet: [f64; 2],
        h: f64,
        length: f64,
    ) -> std::result::Result<Vec<String>, String> {
        let [from, to] = [0, self.rows.len() - 1].map(|row| self.rows[row].0);
        let [start, end] = inlet.map(|position| to_digits(position, 6));
        let mismatch = format!(
            "the profile's positions reach from {from} to {to}, but the inlet from {start} to {end}; \
             give them in the units of `domain.size`, from the domain's origin"
        );
        let is_flat_beyond =
            self.rows.iter().filter(|row| !(0.0..=length).contains(&row.0)).all(|(s, velocity)| {
                let at_end = self.at(s.clamp(0.0, length));
                norm([0, 1].map(|a| velocity[a] - at_end[a])) <= FLAT * norm(self.peak)
            });
        let reaches = |times: f64| to - from >= times * length && !is_flat_beyond;
        if from > inlet[0] + h || to < inlet[1] - h || reaches(OTHER_UNIT) {
            return Err(mismatch);
        }
        let long = reaches(LONG_TABLE).then(|| format!("only part of the table is used: {mismatch}"));
        let units = self.odd_units.as_ref().map(|[one, other]| {
            format!("the profile's columns are in {one} and in {other}, and no unit is converted")
        });
        Ok(long.into_iter().chain(units).collect())
    }
}

fn odd_units(units: [&str; 3]) -> Option<[String; 2]> {
    let length_in = |unit: &str| {
        let first = unit.split(['/', ' ', '.', '·']).next()?;
        LENGTH_UNITS.iter().position(|known| known.eq_ignore_ascii_case(first))
    };
    let mut known = units.into_iter().filter(|unit| length_in(unit).is_some());
    let first = known.next()?;
    known.find(|unit| length_in(unit) != length_in(first)).map(|other| [first.into(), other.into()])
}

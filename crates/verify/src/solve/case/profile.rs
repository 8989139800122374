//! An inlet's profile from a table.

use std::sync::Arc;

use prc_lbm_kernel::Side;

use super::profile_array;
use super::space::Space;
use crate::error::{Error, Result};
use crate::formats::{Bundle, DataTable, File, Source, Value, columns_named};
use crate::record::cell;
use crate::vector::{AXES, AXIS_NAMES, Vector, moved, norm};
use crate::words::to_digits;

const VELOCITY_COLUMNS: [&str; 3] = ["ux", "uy", "uz"];
/// Positions that span this many times the side are taken for another unit, such as mm for cm.
const OTHER_UNIT: f64 = 9.0;
/// Positions that span this many times the side get a note.
const LONG_TABLE: f64 = 1.5;
/// Rows beyond the side say nothing new if they stay within this share of the peak of the value at its end.
const FLAT: f64 = 0.01;
const LENGTH_UNITS: [&str; 10] = ["km", "m", "dm", "cm", "mm", "um", "µm", "nm", "in", "ft"];

/// Velocities on a grid of positions along a side's two tangents. In two dimensions the second has a single one.
#[derive(Debug, Clone)]
pub struct ProfileTable {
    pub(super) file: File,
    /// The fastest row's velocity.
    pub(crate) peak: Vector,
    /// The CRC-32 of the rows.
    pub(crate) digest: u32,
    positions: [Arc<[f64]>; 2],
    /// The first position runs fastest.
    velocities: Arc<[Vector]>,
    /// Two columns' units, if they have different units of length.
    odd_units: Option<[String; 2]>,
}

impl ProfileTable {
    /// From a CSV file, an array, or a table of columns.
    pub(super) fn load(value: &Value, side: Side, space: Space) -> Result<Self> {
        let places = if space.dimensions == 2 {
            vec!["position"]
        } else {
            side.tangents().map(|a| AXIS_NAMES[a]).into()
        };
        let names = [&places, &VELOCITY_COLUMNS[..space.dimensions]].concat();
        let in_row =
            |row: usize, message: &str| value.error(&format!("in row {} of the profile, {message}", row + 1));
        if value.is_table() {
            let numbers = columns(value, &names)?;
            let lines =
                numbers.chunks(names.len()).map(|row| Vec::from_iter(row.iter().map(|&x| cell(x))).join(","));
            let text = Vec::from_iter([names.join(",")].into_iter().chain(lines)).join("\n");
            return Self::new(File::in_memory("profile", "csv", text.as_bytes()), &places, &numbers, in_row);
        }
        let file = value.file()?;
        if file.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy")) {
            let rows = profile_array::rows(&file, &names, side, space)
                .map_err(|fault| value.error(&fault.to_string()))?;
            return Self::new(file, &places, &rows.concat(), in_row);
        }
        let source = match &file.content {
            Some(text) => Source::inline("profile", &String::from_utf8_lossy(text)),
            None if value.is_file() => Source::find(&file.to_string(), value.folder(), Bundle::Tables)?,
            None => Source::find(&value.text()?, value.folder(), Bundle::Tables)?,
        };
        let table = DataTable::parse(&source, &names)?;
        let columns = names.iter().map(|&name| Ok(table.columns([name])?[0])).collect::<Result<Vec<_>>>()?;
        let cells = (0..table.len()).flat_map(|row| columns.iter().map(move |&column| (row, column)));
        let numbers = cells.map(|(row, column)| table.number(row, column)).collect::<Result<Vec<_>>>()?;
        let profile = Self::new(file, &places, &numbers, |row, message| table.row_error(row, message))?;
        Ok(Self { odd_units: odd_units(columns.iter().map(|&column| table.unit(column))), ..profile })
    }

    /// Each row of `numbers` has the positions that `places` names, and then the velocity.
    fn new(
        file: File,
        places: &[&str],
        numbers: &[f64],
        error: impl Fn(usize, &str) -> Error,
    ) -> Result<Self> {
        let width = 2 * places.len() + 1;
        let place = |(row, numbers): (usize, &[f64])| {
            ([0, 1].map(|k| if k < places.len() { numbers[k] } else { 0.0 }), row)
        };
        let mut rows = Vec::from_iter(numbers.chunks(width).enumerate().map(place));
        if rows.is_empty() {
            return Err(error(0, "there are no numbers"));
        }
        rows.sort_unstable_by(|(a, i), (b, j)| {
            (a[1], a[0], i).partial_cmp(&(b[1], b[0], j)).unwrap_or(i.cmp(j))
        });
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let message =
                format!("an earlier row has the same `{}`; give each one row", places.join("` and `"));
            return Err(error(pair[1].1, &message));
        }
        let lines = Vec::from_iter(rows.chunk_by(|a, b| a.0[1] == b.0[1]));
        let positions: [Arc<[f64]>; 2] =
            [lines[0].iter().map(|row| row.0[0]).collect(), lines.iter().map(|line| line[0].0[1]).collect()];
        if let Some(line) =
            lines.iter().find(|line| !line.iter().map(|row| &row.0[0]).eq(positions[0].iter()))
        {
            let message = format!(
                "the rows must form a grid, with every `{}` once for every `{}`",
                places[0], places[1]
            );
            return Err(error(line[0].1, &message));
        }
        if let Some((name, _)) = places.iter().zip(&positions).find(|(_, values)| values.len() < 2) {
            return Err(error(0, &format!("the profile needs at least two values of `{name}`")));
        }

        let mut digest = crc32fast::Hasher::new();
        let velocity = |&(_, row): &([f64; 2], usize)| {
            let numbers = &numbers[row * width..][..width];
            numbers.iter().for_each(|x| digest.update(&x.to_le_bytes()));
            AXES.map(|a| numbers.get(places.len() + a).copied().unwrap_or(0.0))
        };
        let velocities: Arc<[Vector]> = rows.iter().map(velocity).collect();
        let speeds = velocities.iter().map(|&velocity| (norm(velocity), velocity));
        Ok(Self {
            file,
            peak: speeds.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1,
            digest: digest.finalize(),
            odd_units: None,
            positions,
            velocities,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.velocities.len()
    }

    /// Linear between the rows, and constant beyond the ends.
    pub(crate) fn at(&self, place: [f64; 2]) -> Vector {
        let between = |tangent: usize, value: &dyn Fn(usize) -> Vector| {
            let positions = &self.positions[tangent];
            if positions.len() == 1 {
                return value(0);
            }
            let next = positions.partition_point(|&x| x < place[tangent]).clamp(1, positions.len() - 1);
            let share = (place[tangent] - positions[next - 1]) / (positions[next] - positions[next - 1]);
            let (before, after) = (value(next - 1), value(next));
            moved(before, share.clamp(0.0, 1.0), moved(after, -1.0, before))
        };
        between(1, &|line| between(0, &|k| self.velocities[line * self.positions[0].len() + k]))
    }

    /// Refuses positions along a tangent that cannot be meant for an inlet, on a side between two `ends`
    /// with cells of size `h`. Returns what is only odd.
    pub(crate) fn check_fit(
        &self,
        tangent: usize,
        inlet: [f64; 2],
        h: f64,
        ends: [f64; 2],
    ) -> std::result::Result<Option<String>, String> {
        let positions = &self.positions[tangent];
        let (from, to) = (positions[0], positions[positions.len() - 1]);
        let [start, end] = inlet.map(|position| to_digits(position, 6));
        let mismatch = format!(
            "the profile's positions reach from {from} to {to}, but the inlet from {start} to {end}; \
             give them as the case's own coordinates, in the units of `domain.size`"
        );
        let places = self.positions[1].iter().flat_map(|&t| self.positions[0].iter().map(move |&s| [s, t]));
        let mut beyond = places
            .zip(self.velocities.iter())
            .filter(|(place, _)| !(ends[0]..=ends[1]).contains(&place[tangent]));
        let is_flat_beyond = beyond.all(|(mut place, &velocity)| {
            place[tangent] = place[tangent].clamp(ends[0], ends[1]);
            norm(moved(velocity, -1.0, self.at(place))) <= FLAT * norm(self.peak)
        });
        let reaches = |times: f64| to - from >= times * (ends[1] - ends[0]) && !is_flat_beyond;
        if from > inlet[0] + h || to < inlet[1] - h || reaches(OTHER_UNIT) {
            return Err(mismatch);
        }
        Ok(reaches(LONG_TABLE).then(|| format!("only part of the table is used: {mismatch}")))
    }

    pub(crate) fn note_on_units(&self) -> Option<String> {
        let [one, other] = self.odd_units.as_ref()?;
        Some(format!("the profile's columns are in {one} and in {other}, and no unit is converted"))
    }
}

fn odd_units<'a>(units: impl Iterator<Item = &'a str>) -> Option<[String; 2]> {
    let length_in = |unit: &str| {
        let first = unit.split(['/', ' ', '.', '·']).next()?;
        LENGTH_UNITS.iter().position(|known| known.eq_ignore_ascii_case(first))
    };
    let mut known = units.filter(|unit| length_in(unit).is_some());
    let first = known.next()?;
    known.find(|unit| length_in(unit) != length_in(first)).map(|other| [first.into(), other.into()])
}

/// The numbers of some named lists, row by row.
fn columns(table: &Value, names: &[&str]) -> Result<Vec<f64>> {
    let (titles, lists): (Vec<_>, Vec<_>) =
        table.entries()?.iter().map(|(title, list)| (title.clone(), list)).unzip();
    let column = |name: &&str| match columns_named(&titles, name)[..] {
        [k] if lists[k].items()?.len() == lists[0].items()?.len() => lists[k].each(Value::number),
        _ => Err(table.must_be(&format!("the columns {}, once each and of one length", names.join(", ")))),
    };
    let columns = names.iter().map(column).collect::<Result<Vec<_>>>()?;
    Ok((0..columns[0].len()).flat_map(|row| columns.iter().map(move |column| column[row])).collect())
}

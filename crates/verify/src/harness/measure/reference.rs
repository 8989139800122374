//! What a flow is compared with.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use prc_lbm_kernel::Side;

use crate::error::{Error, Result};
use crate::formats::{Bundle, DataTable, Source, Value};
use crate::harness::exact::{self, Exact};
use crate::solve::case::{Edge, Patch, Resolved};
use crate::words::to_digits;

/// Lengths or Reynolds numbers that differ by less than this share are the same.
const SAME: f64 = 1e-6;
const COLUMNS: [&str; 3] = ["line", "coordinate", "value"];
const REYNOLDS_COLUMNS: [&str; 4] = ["re", "reynolds", "reynolds number", "reynolds_number"];

#[derive(Debug, Clone)]
pub(crate) enum Reference {
    Exact(Exact),
    Table(ReferenceTable),
}

impl Reference {
    pub fn read(value: &Value) -> Result<Self> {
        match exact::NAMES.iter().find(|(name, _)| value.is_word(name)) {
            Some((_, exact)) => Ok(Self::Exact(*exact)),
            None => ReferenceTable::read(value).map(Self::Table),
        }
    }

    /// Why it is not that of a case, as far as that is known beforehand. The bundled tables are all of cavities.
    pub fn lack(&self, case: &Resolved) -> Option<&'static str> {
        let is_a_cavitys = |patch: Patch| match patch.side {
            Side::Top => matches!(patch.edge, Edge::Wall(_)) && patch.velocity()[0] > 0.0,
            side => (side.axis() == 2 || matches!(patch.edge, Edge::Wall(_))) && patch.velocity() == [0.0; 3],
        };
        let is_a_cavity = || {
            (case.size[0] / case.size[1] - 1.0).abs() < SAME
                && !case.has_obstacles()
                && case.patches().all(is_a_cavitys)
        };
        match self {
            Self::Exact(exact) => exact.lack(case),
            Self::Table(table) => (table.is_bundled && !is_a_cavity())
                .then_some("an empty square cavity whose lid moves along +x"),
        }
    }

    pub fn description(&self) -> String {
        match self {
            Self::Exact(exact) => format!("{exact:?}"),
            Self::Table(table) => table.digest.to_string(),
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct ReferencePoint {
    reynolds: Option<f64>,
    /// 0 for u on the vertical centreline, 1 for v on the horizontal one.
    component: usize,
    point: [f64; 2],
}

/// Velocities on the centrelines, for one Reynolds number or several.
#[derive(Debug, Clone)]
pub(crate) struct ReferenceTable {
    pub name: String,
    rows: Arc<[ReferencePoint]>,
    digest: u64,
    is_bundled: bool,
}

impl ReferenceTable {
    pub fn read(value: &Value) -> Result<Self> {
        let source = Source::find(&value.file_name()?, value.folder(), Bundle::Tables)
            .map_err(|error| value.error(&error.to_string()))?;
        // A bundled table's first line is its short citation.
        let citation = source
            .text
            .lines()
            .next()
            .and_then(|line| line.strip_prefix("# "))
            .filter(|_| source.folder.is_none());
        let name = citation.map_or(source.stem(), String::from);
        let table = DataTable::parse(&source, &COLUMNS)?;
        let ([line, coordinate, velocity], status) = (table.columns(COLUMNS)?, table.column("status"));
        let reynolds = REYNOLDS_COLUMNS.into_iter().find_map(|name| table.column(name));
        let (mut seen, mut digest) = (HashSet::with_capacity(table.len()), DefaultHasher::new());
        let row = |k: usize| {
            let component = ["u", "v"].iter().position(|name| table.text(k, line).eq_ignore_ascii_case(name));
            let component = component.ok_or_else(|| table.row_error(k, "`line` must be u or v"))?;
            let point = [table.number(k, coordinate)?, table.number(k, velocity)?];
            if !(0.0..=1.0).contains(&point[0]) {
                return Err(table.row_error(
                    k,
                    "`coordinate` must lie between 0 and 1, as a share of the height or width",
                ));
            }
            let reynolds = reynolds.map(|column| table.number(k, column)).transpose()?;
            let place = (reynolds.map(f64::to_bits), component, (point[0] + 0.0).to_bits());
            (place, point[1].to_bits()).hash(&mut digest);
            if !seen.insert(place) {
                let message = "an earlier row has the same `line` and `coordinate`; if they are for different Reynolds numbers, name that column `re`";
                return Err(table.row_error(k, message));
            }
            Ok(ReferencePoint { reynolds, component, point })
        };
        let is_misprint =
            |k: usize| status.is_some_and(|status| table.text(k, status).eq_ignore_ascii_case("misprint"));
        let rows = (0..table.len()).filter(|&k| !is_misprint(k)).map(row).collect::<Result<_>>()?;
        Ok(Self { name, rows, digest: digest.finish(), is_bundled: source.folder.is_none() })
    }

    /// The points of u and of v at a Reynolds number.
    pub fn at(&self, reynolds: f64) -> Result<[Vec<[f64; 2]>; 2]> {
        let rows =
            self.rows.iter().filter(|row| row.reynolds.is_none_or(|re| (re / reynolds - 1.0).abs() < SAME));
        let lines = [0, 1].map(|component| {
            Vec::from_iter(rows.clone().filter(|row| row.component == component).map(|row| row.point))
        });
        if lines.iter().all(Vec::is_empty) {
            let reynolds = to_digits(reynolds, 7);
            return Err(Error::new(format!("the table {} has no rows for Re {reynolds}", self.name)));
        }
        Ok(lines)
    }
}

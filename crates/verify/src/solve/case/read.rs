//! From a document to a case.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use prc_lbm_kernel::{MAX_CELLS, Side};

use super::keys::{Fluid, Initial, Output, Reference, RunKeys, SchemeKeys};
use super::space::Space;
use super::{Case, Edge, ExactKeys, Formula, Obstacle, Opening, Probe, Resolved};
use crate::error::Result;
use crate::formats::{A_STUDY, Bundle, Change, Fields, Source, Value};
use crate::vector::{AXES, Vector};

const TABLES: &str = "version name constants domain boundary opening fluid reference scheme initial exact run output obstacle probe";
const MAX_OBSTACLES: usize = 1000;
/// In cells.
const FARTHEST_ORIGIN: f64 = 1e6;

impl Case {
    /// Reads a file or a bundled case. Each override is `KEY=VALUE`, as for `--set`.
    pub fn load(name: &str, overrides: &[String]) -> Result<Self> {
        Self::read(&name.into(), &Change::parse_all(overrides)?)
    }

    /// Reads a case from its text.
    pub fn parse(text: &str, overrides: &[String]) -> Result<Self> {
        Self::read(&Value::parse(&Source::inline("case", text))?, &Change::parse_all(overrides)?)
    }

    /// Reads a table of keys, or the file or the bundled case that a value names.
    pub fn read(case: &Value, changes: &[Change]) -> Result<Self> {
        let (id, document) = case.document(Bundle::Cases)?;
        Self::from_document(id, document, changes)
    }

    /// The same case with some keys changed, and all of them checked.
    pub fn changed(&self, changes: &[Change]) -> Result<Self> {
        Self::from_document(self.id.clone(), self.document()?, changes)
    }

    /// A program may have set any key to anything since the case was read, and then it is read again.
    pub(crate) fn checked(self) -> Result<Self> {
        if self.source.as_ref().is_some_and(|(_, digest)| *digest == self.hashed()) {
            Ok(self)
        } else {
            self.changed(&[])
        }
    }

    fn hashed(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(self.written())
    }

    pub(crate) fn from_document(id: String, mut document: Value, changes: &[Change]) -> Result<Self> {
        changes.iter().try_for_each(|change| document.set(&change.key, change.value.as_ref()))?;
        let mut case = keys(id, &document)?;
        case.source = Some((document.into(), case.hashed()));
        Resolved::new(case).map(Resolved::into_stated)
    }
}

fn keys(id: String, document: &Value) -> Result<Case> {
    if document.has("case") && !document.has("domain") {
        return Err(document.error(&format!("this is {A_STUDY}")));
    }
    let top = document.fields(&Vec::from_iter(TABLES.split(' ')))?;
    top.optional("version", Value::version)?;
    let domain = top.section("domain", &["size", "cells", "origin"])?;
    let (size, cells) = (domain.required("size")?, domain.required("cells")?);
    let dimensions = if cells.as_list().is_some_and(|counts| counts.len() == 3) { 3 } else { 2 };
    let (cells, size) =
        (cells.components(dimensions, 1, cell_count)?, size.components(dimensions, 1.0, Value::positive)?);
    let origin = domain.or("origin", [0.0; 3], |v| origin(v, dimensions, size, cells))?;
    let bare = Space { dimensions, origin, size, cells, constants: &[], is_manufactured: false };
    let constants = Formula::constants(&top, bare)?;
    let exact = ExactKeys::read(&top, "exact", Space { constants: &constants, ..bare })?;
    if exact != ExactKeys::new(bare) && exact.velocity.is_none() {
        return Err(document.error_under("exact", "`exact.velocity` is missing; add it"));
    }
    let space = Space { constants: &constants, is_manufactured: exact.manufactured, ..bare };
    let mut case = Case {
        name: top.or("name", id.clone(), Value::text)?,
        fluid: Fluid::read(&top, "fluid", space)?,
        reference: Reference::read(&top, "reference", space)?,
        scheme: SchemeKeys::read(&top, "scheme", space)?,
        initial: Initial::read(&top, "initial", space)?,
        run: RunKeys::read(&top, "run", space)?,
        output: Output::read(&top, "output", space)?,
        obstacles: numbered(&top, "obstacle", |v, name| Obstacle::read(v, name, space))?,
        probes: numbered(&top, "probe", |v, name| Probe::read(v, name, space))?,
        openings: numbered(&top, "opening", |v, name| Opening::read(v, name, space))?,
        exact,
        id,
        ..Case::closed_box(space)
    };
    for (table, [first, second]) in [("fluid", ["reynolds", "viscosity"]), ("run", ["steps", "time"])] {
        top.optional(table, |keys| keys.any_fields()?.not_both(first, second))?;
    }
    let boundary = top.section("boundary", &Side::ALL.map(Side::name))?;
    space.only_in(3, &boundary, &Side::ends(2).map(Side::name))?;
    for side in case.lattice.sides() {
        boundary.optional(side.name(), |v| {
            Edge::read(v, side, space, &[]).map(|edge| case.sides[side as usize] = edge)
        })?;
    }
    for n in 1..=case.openings.len() {
        if let Some(conflict) = Opening::conflict(&case.openings[..n], &case.sides, dimensions) {
            return Err(document.error_under(&format!("opening.{n}"), &conflict));
        }
    }
    if case.initial.from.is_some() && !(Initial { from: None, ..case.initial.clone() }).is_rest() {
        return Err(document.error_under(
            "initial.from",
            "this gives the whole start; delete `initial.velocity`, `.pressure` and `.type`",
        ));
    }
    Ok(case)
}

fn origin(value: &Value, dimensions: usize, size: Vector, cells: [usize; 3]) -> Result<Vector> {
    let origin = value.components(dimensions, 0.0, Value::number)?;
    let is_near = AXES.iter().all(|&a| origin[a].abs() <= FARTHEST_ORIGIN * size[a] / cells[a] as f64);
    if is_near {
        Ok(origin)
    } else {
        Err(value
            .must_be(&format!("within {FARTHEST_ORIGIN} cells of zero, so that positions keep their digits")))
    }
}

/// Reads a list of tables, handing each the name that it has unless it gives its own.
fn numbered<T>(top: &Fields, key: &str, read: impl Fn(&Value, String) -> Result<T>) -> Result<Vec<T>> {
    let mut count = 0;
    top.list(key, |value| {
        count += 1;
        if count > MAX_OBSTACLES {
            return Err(value.error(&format!("a case can have at most {MAX_OBSTACLES} of these")));
        }
        read(value, format!("{key} {count}"))
    })
}

/// A count above the limit is left to the set-up, which says how much memory it would take.
fn cell_count(value: &Value) -> Result<usize> {
    let is_count = |x: f64| x.fract() == 0.0 && (1.0..=f64::from(u32::MAX)).contains(&x);
    Ok(value.number_where(is_count, &format!("a whole number from 1 to {MAX_CELLS}"))? as usize)
}

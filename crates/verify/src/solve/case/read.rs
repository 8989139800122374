//! From a document to a case.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use prc_lbm_kernel::{MAX_CELLS, Side};

use super::edge::edge;
use super::keys::{Fluid, Initial, Output, Reference, RunKeys, SchemeKeys};
use super::space::Space;
use super::{Case, Obstacle, Probe, Resolved};
use crate::error::Result;
use crate::formats::{A_STUDY, Bundle, Change, Fields, Source, Value};

const TABLES: &str = "version name domain boundary fluid reference scheme initial run output obstacle probe";
const MAX_OBSTACLES: usize = 1000;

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
        if self.origin.as_ref().is_some_and(|(_, digest)| *digest == self.hashed()) {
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
        case.origin = Some((document.into(), case.hashed()));
        Resolved::new(case).map(Resolved::into_stated)
    }
}

fn keys(id: String, document: &Value) -> Result<Case> {
    if document.has("case") && !document.has("domain") {
        return Err(document.error(&format!("this is {A_STUDY}")));
    }
    let top = document.fields(&Vec::from_iter(TABLES.split(' ')))?;
    top.optional("version", Value::version)?;
    let domain = top.section("domain", &["size", "cells"])?;
    let (size, cells) = (domain.required("size")?, domain.required("cells")?);
    let dimensions = if cells.as_list().is_some_and(|counts| counts.len() == 3) { 3 } else { 2 };
    let (cells, size) =
        (cells.components(dimensions, 1, cell_count)?, size.components(dimensions, 1.0, Value::positive)?);
    let space = Space { dimensions, size, cells };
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
        id,
        ..Case::closed_box(space)
    };
    for (table, [first, second]) in [("fluid", ["reynolds", "viscosity"]), ("run", ["steps", "time"])] {
        top.optional(table, |keys| keys.any_fields()?.not_both(first, second))?;
    }
    let boundary = top.section("boundary", &Side::ALL.map(Side::name))?;
    space.only_in(3, &boundary, &Side::ends(2).map(Side::name))?;
    for side in case.lattice.sides() {
        boundary
            .optional(side.name(), |v| edge(v, side, space).map(|edge| case.sides[side as usize] = edge))?;
    }
    Ok(case)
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

//! The fields that another solver leaves in a folder. `docs/your-solver.md` lists the forms.

use std::path::Path;

use super::points::COMPONENTS;
use super::{Velocities, array, points, vti};
use crate::error::{Error, Result};
use crate::formats::npy::Array;
use crate::formats::{Bundle, DataTable, File, Reading, Source};
use crate::solve::case::{FIELD_FILES, Resolved};
use crate::solve::setup::Setup;
use crate::vector::{AXES, AXIS_NAMES};

const EFFORT: &str = "summary.json";
const MAX_MEGABYTES: u64 = 16_000;

impl Velocities {
    /// From the first of the field files that a folder has, if that fits the case. Messages leave the folder out.
    pub fn read(folder: &Path, setup: &Setup) -> Result<Self> {
        let Some(name) = FIELD_FILES.into_iter().find(|name| folder.join(name).is_file()) else {
            return Err(Error::new(
                "the solver wrote no fields.csv, fields.npy or fields.vti into its folder",
            ));
        };
        let path = folder.join(name);
        let mut velocities =
            of_file(&path, setup.case()).and_then(|found| Ok(found.fitted(setup)?)).map_err(|fault| {
                let (text, path) = (fault.to_string(), path.display().to_string());
                Error::new(if text.contains(&path) {
                    text.replace(&path, name)
                } else {
                    format!("{name}: {text}")
                })
            })?;
        let effort = File::from(folder.join(EFFORT));
        velocities.effort =
            serde_json::from_slice(&effort.bytes(MAX_MEGABYTES).unwrap_or_default()).unwrap_or_default();
        Ok(velocities)
    }

    /// From a file with a flow in the case's domain, whatever its grid.
    pub(crate) fn of_any_grid(path: &Path, setup: &Setup) -> Result<Self> {
        let found = of_file(path, setup.case()).and_then(|found| Ok(found.covering(setup)?));
        found.map_err(|fault| Error::new(format!("the flow to start from cannot be used: {fault}")))
    }

    /// From the content of a `fields.npy`.
    pub fn from_npy(bytes: &[u8], case: &Resolved) -> Result<Self> {
        let velocities = Array::parse(bytes).and_then(|array| array::velocities(&array, case));
        velocities.map_err(|fault| Error::new(fault.to_string()))
    }
}

fn of_file(path: &Path, case: &Resolved) -> Reading<Velocities> {
    match path
        .extension()
        .map(|extension| extension.to_ascii_lowercase())
        .as_ref()
        .and_then(|extension| extension.to_str())
    {
        Some("npy") => array::velocities(&Array::parse(&File::from(path).bytes(MAX_MEGABYTES)?)?, case),
        Some("vti") => vti::velocities(&File::from(path).bytes(MAX_MEGABYTES)?, case),
        _ => table(&*Source::find(&path.to_string_lossy(), Some("".as_ref()), Bundle::Tables)?, case),
    }
}

fn table(source: &Source, case: &Resolved) -> Reading<Velocities> {
    let choices = COMPONENTS.map(|components| [case.shown(&AXIS_NAMES), case.shown(&components)].concat());
    let names = choices.iter().find(|names| DataTable::has_header(source, names)).unwrap_or(&choices[0]);
    let table = DataTable::parse(source, names)?;
    let columns = names.iter().map(|&name| Ok(table.columns([name])?[0])).collect::<Result<Vec<_>>>()?;
    let (places, components) = columns.split_at(case.dimensions());
    let point = |row: usize| {
        let [x, y, z] = AXES.map(|a| places.get(a).map_or(Ok(0.0), |&column| table.number(row, column)));
        // Solid points may have no value.
        let component = |&column: &usize| match table.text(row, column) {
            "" => Ok(f64::NAN),
            _ => table.any_number(row, column),
        };
        let [u, v, w] = AXES.map(|a| components.get(a).map_or(Ok(0.0), component));
        Ok([[x?, y?, z?], [u?, v?, w?]])
    };
    points::velocities(&(0..table.len()).map(point).collect::<Result<Vec<_>>>()?, case)
}

//! Fields as a NumPy array, indexed [y, x] or [z, y, x], with the components last.

use super::Velocities;
use super::points;
use crate::formats::Reading;
use crate::formats::npy::{Array, shape_in_words};
use crate::solve::case::Resolved;
use crate::vector::{AXES, Vector};

pub(super) fn velocities(Array { shape, values }: &Array, case: &Resolved) -> Reading<Velocities> {
    let d = case.dimensions();
    let vector = |part: &[f64]| -> Vector { AXES.map(|a| if a < d { part[a] } else { 0.0 }) };
    let (&columns, grid) = shape.split_last().unwrap_or((&0, &[]));
    // The columns of fields.csv, with or without the density and the pressure.
    if let Some(first) =
        [(2 * d, d), (2 * d + 2, d + 1)].iter().find(|form| form.0 == columns).map(|form| form.1)
        && [1, d].contains(&grid.len())
        && !values.is_empty()
    {
        let points = values.chunks_exact(columns).map(|row| [vector(row), vector(&row[first..])]);
        return points::velocities(&Vec::from_iter(points), case).map_err(|fault| {
            let shape = shape_in_words(shape);
            format!(
                "the last index of the shape {shape} is taken for coordinates and components, but {fault}"
            )
            .into()
        });
    }
    let centres = Vec::from_iter(case.shown(&case.cells).iter().rev().copied());
    let corners = Vec::from_iter(centres.iter().map(|cells| cells + 1));
    let velocities = || values.chunks_exact(columns).map(vector).collect();
    if (d..=3).contains(&columns) && grid == centres {
        return Ok(Velocities::at_cell_centres(case, velocities()));
    } else if (d..=3).contains(&columns) && grid == corners {
        let counts = AXES.map(|a| case.cells[a] + usize::from(a < d));
        return Ok(Velocities::on_grid(case.origin, case.spacing(), counts, velocities()));
    }
    let [found, centres, corners] = [shape.clone(), [centres, vec![d]].concat(), [corners, vec![d]].concat()]
        .map(|shape| shape_in_words(&shape));
    let order = if d == 2 { "[y, x, component]" } else { "[z, y, x, component]" };
    Err(format!(
        "the array has the shape {found}, but velocities are indexed {order}: {centres} at the cell centres, or {corners} at their corners; for other points, put their coordinates before the components"
    )
    .into())
}

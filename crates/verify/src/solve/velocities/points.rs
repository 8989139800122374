//! Points in any order, put back on their grid.

use super::{ROUNDING, Velocities};
use crate::formats::Reading;
use crate::solve::case::Resolved;
use crate::vector::{AXIS_NAMES, Vector};
use crate::words::to_digits;

/// Solid points may be left out, but not more than would make the grid this many times the case's.
const MOST_POINTS: f64 = 4.0;

/// The first coordinate, the spacing and the count of the points along an axis.
fn line(mut places: Vec<f64>, cell: f64) -> Option<(f64, f64, usize)> {
    places.sort_by(f64::total_cmp);
    let (first, length) = (*places.first()?, places.last()? - places.first()?);
    let steps = places.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > ROUNDING * cell);
    let mut steps = Vec::from_iter(steps);
    steps.sort_by(f64::total_cmp);
    let Some(&usual) = steps.get(steps.len() / 2) else { return Some((first, cell, 1)) };
    // Counted step by step, since rounding would add up over the whole length.
    let intervals: f64 = steps.iter().map(|step| (step / usual).round()).sum();
    let spacing = length / intervals;
    let is_on_line = |place: &f64| {
        let index = (place - first) / spacing;
        (index - index.round()).abs() <= 2.0 * ROUNDING
    };
    places.iter().all(is_on_line).then_some((first, spacing, (intervals + 1.0) as usize))
}

/// Each point is a position and a velocity. Those that are missing become NaN.
pub(super) fn velocities(points: &[[Vector; 2]], case: &Resolved) -> Reading<Velocities> {
    let (mut origin, mut spacing, mut counts) = ([0.0; 3], [1.0; 3], [1; 3]);
    for a in case.axes() {
        let places = Vec::from_iter(points.iter().map(|[position, _]| position[a]));
        let line = places.iter().all(|x| x.is_finite()).then(|| line(places, case.spacing()[a])).flatten();
        (origin[a], spacing[a], counts[a]) = line.ok_or_else(|| {
            format!(
                "the points are not evenly spaced along {}; a regular grid is needed, with enough digits",
                AXIS_NAMES[a]
            )
        })?;
    }
    let product = |counts: [usize; 3]| counts.map(|count| count as f64).iter().product::<f64>();
    if product(counts) > MOST_POINTS * product(case.cells).max(points.len() as f64) {
        return Err(format!("{} points do not fill a grid of {:?}", points.len(), case.shown(&counts)).into());
    }
    let mut values = vec![None; counts.iter().product()];
    for [position, velocity] in points {
        let index = |a: usize| ((position[a] - origin[a]) / spacing[a]).round() as usize;
        if values[case.axes().rfold(0, |outer, a| outer * counts[a] + index(a))].replace(*velocity).is_some()
        {
            let place = position.map(|x| to_digits(x, 4));
            return Err(format!("the point {:?} is given twice", case.shown(&place)).into());
        }
    }
    let values = values.into_iter().map(|value| value.unwrap_or([f64::NAN; 3]));
    Ok(Velocities::on_grid(origin, spacing, counts, values.collect()))
}

/// What the velocity's components may be called.
pub(super) const COMPONENTS: [[&str; 3]; 4] =
    [["ux", "uy", "uz"], ["u", "v", "w"], ["vx", "vy", "vz"], ["u_x", "u_y", "u_z"]];

//! Obstacles as shapes, and the checks that a geometry can carry its flow.

use std::f64::consts::PI;

use prc_lbm_kernel::{Shape, Side};

use super::regions::Regions;
use super::setup::inlet_profile;
use super::{Case, Edge, Outline, Profile, Setup};
use crate::error::Result;

/// Twice the area over the perimeter, in cells, below which populations pass through a body.
const THINNEST: f64 = 0.7;

pub(super) fn shapes(case: &Case) -> Result<Vec<Shape>> {
    let shape = |(k, obstacle): (usize, &super::Obstacle)| {
        let refuse =
            |cause: &str| case.error(&format!("obstacle.{}", k + 1), &format!("`{}` {cause}", obstacle.name));
        let shape = match &obstacle.outline {
            Outline::Circle { centre, radius } => Shape::circle(*centre, *radius),
            Outline::Rectangle([min, max]) => Shape::rectangle(*min, *max),
            Outline::Polygon(corners) => Shape::polygon(corners),
            Outline::Mask(mask, [min, max]) => Shape::mask(*min, *max, mask.columns, &mask.solid),
        };
        let shape = shape.map_err(|error| refuse(&format!("is too thin or too large: {error}")))?;
        let [min, max] = shape.bounds();
        if (0..2).any(|a| max[a] <= 0.0 || min[a] >= case.size[a]) {
            return Err(refuse(&format!(
                "lies outside the domain, which reaches from [0, 0] to {:?}",
                case.size
            )));
        }
        match thickness(&obstacle.outline, case.spacing()) {
            cells if cells < THINNEST => Err(refuse(&format!(
                "is too thin for the grid, about {cells:.2} cells; use more `domain.cells` or make it thicker"
            ))),
            _ => Ok(shape),
        }
    };
    case.obstacles.iter().enumerate().map(shape).collect()
}

fn thickness(outline: &Outline, [dx, dy]: [f64; 2]) -> f64 {
    let (area, perimeter) = match outline {
        Outline::Mask(..) => return f64::INFINITY,
        Outline::Circle { radius, .. } => {
            (PI * radius * radius / (dx * dy), PI * (radius / dx + radius / dy))
        }
        Outline::Rectangle([min, max]) => return ((max[0] - min[0]) / dx).min((max[1] - min[1]) / dy),
        Outline::Polygon(corners) => {
            let edges = corners.iter().zip(corners.iter().cycle().skip(1));
            let area =
                edges.clone().map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>().abs() / (2.0 * dx * dy);
            (area, edges.map(|(a, b)| ((b[0] - a[0]) / dx).hypot((b[1] - a[1]) / dy)).sum())
        }
    };
    2.0 * area / perimeter
}

pub(super) fn point_on(case: &Case, side: Side, position: f64) -> [f64; 2] {
    let mut point = [position; 2];
    point[side.axis()] = (side as usize % 2) as f64 * case.size[side.axis()];
    point
}

/// The stretches of a side that no obstacle covers.
pub(super) fn openings(case: &Case, side: Side, shapes: &[Shape]) -> Vec<[f64; 2]> {
    let (along, spacing) = (1 - side.axis(), case.spacing());
    let is_open = |position: f64| {
        let mut point = point_on(case, side, position);
        point[side.axis()] = point[side.axis()]
            .clamp(1e-6 * spacing[side.axis()], case.size[side.axis()] - 1e-6 * spacing[side.axis()]);
        !shapes.iter().any(|shape| shape.contains(point))
    };
    let centre = |k: usize| (k as f64 + 0.5) * spacing[along];
    let mut ends: Vec<f64> = is_open(centre(0)).then_some(0.0).into_iter().collect();
    for k in (1..case.cells[along]).filter(|&k| is_open(centre(k - 1)) != is_open(centre(k))) {
        let (mut low, mut high) = (centre(k - 1), centre(k));
        for _ in 0..50 {
            let middle = 0.5 * (low + high);
            *(if is_open(middle) == is_open(low) { &mut low } else { &mut high }) = middle;
        }
        ends.push(high);
    }
    ends.push(case.size[along]);
    ends.as_chunks::<2>().0.to_vec()
}

pub(super) fn check(setup: &Setup, shapes: &[Shape]) -> Result<()> {
    let case = setup.case();
    let regions = Regions::new(setup, [true; 2]);
    if let Some(k) = regions.covered.iter().position(|&covered| !covered) {
        let message = format!(
            "`{}` covers no node of its own: it is too thin for the grid, outside the domain, inside an earlier \
             obstacle, or an image without dark pixels",
            case.obstacles[k].name
        );
        return Err(case.error(&format!("obstacle.{}", k + 1), &message));
    }
    if regions.count() == 0 {
        return Err(case.error("obstacle", "the obstacles leave no fluid"));
    }
    check_inlets(setup, shapes, &regions)?;
    for (axis, low) in [(0, Side::Left), (1, Side::Bottom)] {
        let is_driven = match (&case.sides[low as usize], &case.sides[low.opposite() as usize]) {
            (Edge::Periodic, _) => case.force[axis] != 0.0 && case.force[1 - axis] == 0.0,
            (Edge::Outlet(a), Edge::Outlet(b)) => a != b,
            _ => false,
        };
        if is_driven && !case.obstacles.is_empty() {
            let regions = Regions::new(setup, [axis != 0, axis != 1]);
            let far = regions.roots_at(low.opposite());
            if !regions.roots_at(low).iter().any(|(_, root)| far.iter().any(|(_, other)| other == root)) {
                let message = format!(
                    "the channel is blocked: no path leads from the {} to the {} side",
                    low.name(),
                    low.opposite().name()
                );
                return Err(case.error("obstacle", &message));
            }
        }
    }
    Ok(())
}

/// What flows into a region must reach an outlet, or leave through another inlet.
fn check_inlets(setup: &Setup, shapes: &[Shape], regions: &Regions) -> Result<()> {
    let case = setup.case();
    let sides_that =
        |is: fn(&Edge) -> bool| Side::ALL.into_iter().filter(move |&side| is(&case.sides[side as usize]));
    let mut drained = vec![false; regions.count()];
    sides_that(|edge| matches!(edge, Edge::Outlet(_)))
        .flat_map(|side| regions.roots_at(side))
        .for_each(|(_, root)| drained[root] = true);
    let mut flows = vec![(0.0, 0.0, Side::Left); regions.count()];
    for side in sides_that(|edge| matches!(edge, Edge::Inlet(..))) {
        let (profile, along, key) =
            (inlet_profile(case, side, shapes), 1 - side.axis(), format!("boundary.{}", side.name()));
        let (nodes, h) = (regions.roots_at(side), case.spacing()[along]);
        let (Some(first), Some(last)) = (nodes.first(), nodes.last()) else {
            return Err(case.error(&key, "the channel is blocked: obstacles cover this inlet"));
        };
        if let Edge::Inlet(_, Profile::Table(table)) = &case.sides[side as usize] {
            let (from, to, needed) = (
                table.rows[0].0,
                table.rows[table.rows.len() - 1].0,
                [first.0 as f64 * h, (last.0 + 1) as f64 * h],
            );
            if from > needed[0] + h || to < needed[1] - h {
                let message = format!(
                    "the profile's positions reach from {from} to {to}, but the inlet from {} to {}",
                    needed[0], needed[1]
                );
                return Err(case.error(&format!("{key}.profile"), &message));
            }
        }
        for (k, root) in nodes {
            let inflow = h
                * profile((k as f64 + 0.5) * h)[side.axis()]
                * if matches!(side, Side::Left | Side::Bottom) { 1.0 } else { -1.0 };
            flows[root] = (flows[root].0 + inflow, flows[root].1 + inflow.abs(), side);
        }
    }
    let trapped =
        flows.iter().zip(&drained).find(|&(&(net, gross, _), &drained)| !drained && net.abs() > 1e-3 * gross);
    let Some(((.., side), _)) = trapped else { return Ok(()) };
    let message = if case.sides.iter().any(|edge| matches!(edge, Edge::Outlet(_))) {
        "the channel is blocked: obstacles cut this inlet off from every outlet"
    } else {
        "this inlet has no way out; make another side an outlet, as in right = { type = \"outlet\" }"
    };
    Err(case.error(&format!("boundary.{}", side.name()), message))
}

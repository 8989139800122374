//! Obstacles as shapes, and the checks that a geometry can carry its flow.

use std::f64::consts::PI;
use std::ops::Range;

use prc_lbm_kernel::{Shape, Side};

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
    if regions.parent.is_empty() {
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
    let mut drained = vec![false; regions.parent.len()];
    sides_that(|edge| matches!(edge, Edge::Outlet(_)))
        .flat_map(|side| regions.roots_at(side))
        .for_each(|(_, root)| drained[root] = true);
    let mut flows = vec![(0.0, 0.0, Side::Left); regions.parent.len()];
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
    let message =
        match drained.contains(&true) || sides_that(|edge| matches!(edge, Edge::Outlet(_))).count() > 0 {
            true => "the channel is blocked: obstacles cut this inlet off from every outlet",
            false => {
                "this inlet has no way out; make another side an outlet, as in right = { type = \"outlet\" }"
            }
        };
    Err(case.error(&format!("boundary.{}", side.name()), message))
}

/// The connected regions of fluid, as a union-find over each row's runs of fluid nodes.
struct Regions {
    /// Per row, each run's columns and its index.
    runs: Vec<Vec<(Range<usize>, usize)>>,
    parent: Vec<usize>,
    /// Whether each obstacle covers a node.
    covered: Vec<bool>,
    width: usize,
}

impl Regions {
    /// Regions join across the periodic sides of the axes in `wrap`.
    fn new(setup: &Setup, wrap: [bool; 2]) -> Self {
        let (case, [nx, ny]) = (setup.case(), setup.case().cells);
        let mut regions = Self {
            runs: Vec::new(),
            parent: Vec::new(),
            covered: vec![false; case.obstacles.len()],
            width: nx,
        };
        for j in 0..ny {
            let mut solids: Vec<usize> = Vec::new();
            for i in (0..nx).take_while(|_| !case.obstacles.is_empty()) {
                if let Some(obstacle) = setup.domain().obstacle_at(i, j) {
                    regions.covered[obstacle] = true;
                    solids.push(i);
                }
            }
            let starts = [0].into_iter().chain(solids.iter().map(|i| i + 1));
            let runs = starts.zip(solids.iter().copied().chain([nx])).filter(|(start, end)| start < end);
            let runs: Vec<_> =
                runs.zip(regions.parent.len()..).map(|((start, end), index)| (start..end, index)).collect();
            regions.parent.extend(runs.iter().map(|run| run.1));
            if let (true, Some(first), Some(last)) =
                (wrap[0] && case.is_periodic(0), runs.first(), runs.last())
                && (first.0.start, last.0.end) == (0, nx)
            {
                regions.join(first.1, last.1);
            }
            regions.runs.push(runs);
        }
        (1..ny).for_each(|j| regions.join_rows(j - 1, j));
        if wrap[1] && case.is_periodic(1) {
            regions.join_rows(0, ny - 1);
        }
        regions
    }

    fn join_rows(&mut self, lower: usize, upper: usize) {
        for (a, index) in self.runs[lower].clone() {
            let first = self.runs[upper].partition_point(|(b, _)| b.end <= a.start);
            let touching: Vec<_> = self.runs[upper][first..]
                .iter()
                .take_while(|(b, _)| b.start < a.end)
                .map(|run| run.1)
                .collect();
            touching.into_iter().for_each(|other| self.join(index, other));
        }
    }

    fn root(&self, mut run: usize) -> usize {
        while self.parent[run] != run {
            run = self.parent[run];
        }
        run
    }

    fn join(&mut self, a: usize, b: usize) {
        let roots = [self.root(a), self.root(b)];
        [a, b, roots[0], roots[1]].into_iter().for_each(|run| self.parent[run] = roots[0].min(roots[1]));
    }

    /// The fluid nodes along a side, each with its index there and its region.
    fn roots_at(&self, side: Side) -> Vec<(usize, usize)> {
        if side.axis() == 1 {
            let row = &self.runs[if side == Side::Bottom { 0 } else { self.runs.len() - 1 }];
            return row
                .iter()
                .flat_map(|(columns, run)| columns.clone().map(|i| (i, self.root(*run))))
                .collect();
        }
        let column = if side == Side::Left { 0 } else { self.width - 1 };
        let rows = self.runs.iter().enumerate();
        rows.filter_map(|(j, runs)| Some((j, self.root(runs.iter().find(|run| run.0.contains(&column))?.1))))
            .collect()
    }
}

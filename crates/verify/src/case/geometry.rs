//! Obstacles as shapes on the case's grid.

use prc_lbm_kernel::{Boundary, Domain, DomainBuilder, Shape, Side};

use super::{Case, Edge, Obstacle, Outline};
use crate::error::{Error, Result};

/// A distance, in cells, that is small against the grid and large against round-off.
const HAIR: f64 = 1e-6;

fn refuse(case: &Case, obstacle: usize, cause: &str) -> Error {
    case.error(&format!("obstacle.{}", obstacle + 1), &format!("`{}` {cause}", case.obstacles[obstacle].name))
}

fn shape(case: &Case, obstacle: usize) -> Result<Shape> {
    let shape = match &case.obstacles[obstacle].outline {
        Outline::Circle { centre, radius } => Shape::circle(*centre, *radius),
        Outline::Rectangle([min, max]) => Shape::rectangle(*min, *max),
        Outline::Polygon(corners) => Shape::polygon(corners),
        Outline::Mask(mask, [min, max]) => Shape::shared_mask(*min, *max, mask.columns, mask.solid.clone()),
    };
    let shape =
        shape.map_err(|error| refuse(case, obstacle, &format!("is too thin or too large: {error}")))?;
    let [min, max] = shape.bounds();
    // Along a periodic axis, an image one period away may reach in.
    let margin = |a: usize| if case.is_periodic(a) { case.size[a] } else { 0.0 };
    if (0..2).any(|a| max[a] <= -margin(a) || min[a] >= case.size[a] + margin(a)) {
        let cause = format!("lies outside the domain, which reaches from [0, 0] to {:?}", case.size);
        return Err(refuse(case, obstacle, &cause));
    }
    if case.obstacles[obstacle].is_staircase {
        staircase(case, &shape).map_err(|error| refuse(case, obstacle, &error.to_string()))
    } else {
        Ok(shape)
    }
}

/// The cells whose centres a shape covers, one period beyond a periodic side included.
fn staircase(case: &Case, shape: &Shape) -> std::result::Result<Shape, prc_lbm_kernel::Error> {
    let ([min, max], h) = (shape.bounds(), case.spacing());
    let [columns, rows] = [0, 1].map(|a| {
        let (cells, margin) =
            (case.cells[a] as i64, if case.is_periodic(a) { case.cells[a] as i64 } else { 0 });
        let first = ((min[a] / h[a]).floor() as i64).clamp(-margin, cells + margin - 1);
        first..((max[a] / h[a]).ceil() as i64).clamp(first + 1, cells + margin)
    });
    let place = |index: [f64; 2]| [0, 1].map(|a| index[a] * case.size[a] / case.cells[a] as f64);
    let nodes = rows.clone().flat_map(|j| columns.clone().map(move |i| [i, j].map(|k| k as f64 + 0.5)));
    let solid: Vec<bool> = nodes.map(|node| shape.contains(place(node))).collect();
    let [min, max] =
        [[columns.start, rows.start], [columns.end, rows.end]].map(|corner| place(corner.map(|k| k as f64)));
    Shape::mask(min, max, (columns.end - columns.start) as usize, &solid)
}

/// The obstacles on the grid. Its sides are of the right kinds, but still without their values.
pub(super) fn grid(case: &Case) -> Result<Domain> {
    let shapes = (0..case.obstacles.len()).map(|k| shape(case, k)).collect::<Result<Vec<_>>>()?;
    let walled = Domain::builder(case.cells[0], case.cells[1]).obstacles(case.size, shapes.clone());
    let mut builder = (0..2).filter(|&axis| case.is_periodic(axis)).fold(walled, DomainBuilder::periodic);
    for side in Side::ALL.into_iter().filter(|&side| matches!(case.sides[side as usize], Edge::Outlet(_))) {
        builder = builder.side(side, Boundary::outlet(0.0));
    }
    let domain = builder.build().map_err(|error| case.error("boundary", &error.to_string()))?;
    match (0..shapes.len()).find(|&k| !domain.feels(k) && !is_hidden(case, &shapes, k)) {
        None => Ok(domain),
        Some(k) if matches!(&case.obstacles[k].outline, Outline::Mask(mask, _) if mask.mean_run == 0.0) => {
            Err(refuse(case, k, "is an image without dark pixels"))
        }
        Some(k) => Err(refuse(
            case,
            k,
            "is too thin and too short for the grid: it fits between the nodes without cutting a link; use more `domain.cells`",
        )),
    }
}

/// Whether a shape that the grid misses is only a bump on a side or on another shape.
fn is_hidden(case: &Case, shapes: &[Shape], k: usize) -> bool {
    if case.obstacles[k].is_rough() {
        return false;
    }
    let [min, max] = shapes[k].bounds();
    let middle = [0, 1].map(|a| 0.5 * (min[a] + max[a]));
    let corners = [min, max, [min[0], max[1]], [max[0], min[1]], middle];
    (0..2).any(|a| min[a] <= 0.0 || max[a] >= case.size[a])
        || shapes
            .iter()
            .enumerate()
            .any(|(other, shape)| other != k && corners.iter().any(|&p| shape.contains(p)))
}

impl Case {
    /// Whether every wall lies half-way between two nodes, where plain bounce-back puts it.
    pub(crate) fn has_half_way_walls(&self) -> bool {
        self.obstacles.iter().all(|obstacle| obstacle.is_staircase || obstacle.outline.is_half_way(self))
    }
}

impl Obstacle {
    /// Whether its wall is a staircase of pixels or cells.
    pub(crate) fn is_rough(&self) -> bool {
        self.is_staircase || matches!(self.outline, Outline::Mask(..))
    }
}

impl Outline {
    fn is_half_way(&self, case: &Case) -> bool {
        let is_on_faces = |corner: &[f64; 2]| {
            let cells = [0, 1].map(|a| corner[a].clamp(0.0, case.size[a]) / case.spacing()[a]);
            cells.iter().all(|n| (n - n.round()).abs() < HAIR)
        };
        match self {
            Self::Mask(..) => true,
            Self::Circle { .. } => false,
            Self::Rectangle(corners) => corners.iter().all(is_on_faces),
            Self::Polygon(corners) => {
                let mut edges = corners.iter().zip(corners.iter().cycle().skip(1));
                edges.all(|(a, b)| is_on_faces(a) && (a[0] == b[0] || a[1] == b[1]))
            }
        }
    }
}

pub(super) fn point_on(case: &Case, side: Side, position: f64) -> [f64; 2] {
    let mut point = [position; 2];
    point[side.axis()] = (side as usize % 2) as f64 * case.size[side.axis()];
    point
}

/// The `k`th node along a side.
pub(super) fn node_on(case: &Case, side: Side, k: usize) -> [usize; 2] {
    let mut node = [k; 2];
    node[side.axis()] = (side as usize % 2) * (case.cells[side.axis()] - 1);
    node
}

/// The stretches of a side between the obstacles that meet it.
pub(super) fn openings(case: &Case, side: Side, grid: &Domain) -> Vec<[f64; 2]> {
    let (along, hair) = (1 - side.axis(), case.spacing().map(|h| HAIR * h));
    let inside = |position: f64| {
        let point = point_on(case, side, position);
        [0, 1].map(|a| point[a].clamp(hair[a], case.size[a] - hair[a]))
    };
    let reaches = |from: f64, to: f64| grid.is_in_sight(inside(from), inside(to));
    let farthest = |from: f64, limit: f64| {
        let (mut near, mut far) = (if reaches(from, limit) { limit } else { from }, limit);
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = 0.5 * (near + far);
            *(if reaches(from, middle) { &mut near } else { &mut far }) = middle;
        }
        near
    };
    let mut openings: Vec<[f64; 2]> = Vec::new();
    for centre in (0..case.cells[along]).map(|k| (k as f64 + 0.5) * case.spacing()[along]) {
        let is_known = openings.last().is_some_and(|last| centre <= last[1]);
        if !is_known && grid.obstacle_containing(inside(centre)).is_none() {
            openings.push([0.0, case.size[along]].map(|limit| farthest(centre, limit)));
        }
    }
    openings
}

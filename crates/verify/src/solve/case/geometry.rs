//! Obstacles as shapes on the case's grid.

use std::sync::Arc;

use prc_lbm_kernel::{Boundary, Domain, DomainBuilder, Shape};

use super::size::check_size;
use super::{Case, Outline, Patch, sides};
use crate::error::{Error, Result};
use crate::machine::{LEAST_STORED, available_memory};
use crate::vector::{AXES, Vector, indices, moved};

/// A corner from a file that is this close to a plane of nodes or of faces, relative to the largest coordinate, lies in
/// it. A binary STL file has no more digits.
const FILE_DIGITS: f64 = 1e-6;
/// A plate on a side of the domain reaches this many cells into it, so that the links to the side meet it.
const PLATE_DEPTH: f64 = 2e-3;

/// A grid that may not fit is first sketched with so many cells a side. It has at least this share of the sketch's fluid.
const SKETCH_CELLS: usize = 48;
const SKETCH_TRUST: f64 = 0.9;
/// A side is looked at from this many cells inside the domain.
const INSIDE: f64 = 1e-3;

fn refuse(case: &Case, obstacle: usize, cause: &str) -> Error {
    let (key, obstacle) = (format!("obstacle.{}", obstacle + 1), &case.obstacles[obstacle]);
    let found =
        obstacle.description(case.dimensions()).map_or(String::new(), |found| format!(" (it has {found})"));
    case.error(&key, &format!("`{}` {cause}{found}", obstacle.name))
}

/// As if it were neither a staircase nor inverted.
fn outline(case: &Case, obstacle: usize) -> Result<Shape> {
    let (is_planar, planar) = (case.dimensions() == 2, |&[x, y, _]: &Vector| [x, y]);
    let shape = match &case.obstacles[obstacle].outline {
        Outline::Ball { centre, radius } if is_planar => Shape::circle(planar(centre), *radius),
        Outline::Ball { centre, radius } => Shape::sphere(*centre, *radius),
        Outline::Block(corners) => match case.off_the_sides(*corners) {
            [min, max] if is_planar => Shape::rectangle(planar(&min), planar(&max)),
            [min, max] => Shape::cuboid(min, max),
        },
        Outline::Cylinder { ends: [from, to], radius } => Shape::cylinder(*from, *to, *radius),
        Outline::Polygon(corners) => Shape::polygon(corners),
        Outline::Mesh(mesh) => Shape::mesh(snapped(case, mesh.triangles())),
        Outline::Mask(mask, bounds) => {
            Shape::voxels(case.lattice, *bounds, mask.image.voxels, mask.image.solid.clone())
        }
    };
    shape.map_err(|error| refuse(case, obstacle, &format!("is too thin or too large: {error}")))
}

fn shape(case: &Case, obstacle: usize) -> Result<Shape> {
    let shape = outline(case, obstacle)?;
    let ([min, max], [low, high]) = (shape.bounds(), case.corners());
    if case.axes().any(|a| !case.is_periodic(a) && (max[a] <= low[a] || min[a] >= high[a])) {
        return Err(refuse(
            case,
            obstacle,
            &format!("lies outside the domain, which reaches {}", case.space().extent()),
        ));
    }
    let shape = match case.obstacles[obstacle].is_staircase {
        true => staircase(case, &shape).map_err(|error| refuse(case, obstacle, &error.to_string()))?,
        false => shape,
    };
    Ok(if case.obstacles[obstacle].is_inverted { shape.inverted() } else { shape })
}

/// The triangles, with the rounding of their file undone where it would decide on which side of a face a node lies.
fn snapped(case: &Case, triangles: &Arc<Vec<[Vector; 3]>>) -> Arc<Vec<[Vector; 3]>> {
    let largest = triangles.iter().flatten().flatten().fold(0.0, |most, c| c.abs().max(most));
    let snap = |corner: Vector| {
        AXES.map(|a| {
            let halves = 2.0 * case.cells[a] as f64;
            let plane = case.origin[a]
                + ((corner[a] - case.origin[a]) / case.size[a] * halves).round() * case.size[a] / halves;
            let reach = (FILE_DIGITS * largest).min(0.5 * PLATE_DEPTH * case.spacing()[a]);
            if (corner[a] - plane).abs() <= reach { plane } else { corner[a] }
        })
    };
    let moves = triangles.iter().flatten().any(|&corner| snap(corner) != corner);
    if moves {
        Arc::new(triangles.iter().map(|triangle| triangle.map(snap)).collect())
    } else {
        triangles.clone()
    }
}

/// The cells whose centres a shape covers. Along a periodic axis, those of all periods fall into one.
fn staircase(case: &Case, shape: &Shape) -> std::result::Result<Shape, prc_lbm_kernel::Error> {
    let ([min, max], h) = (shape.bounds().map(|corner| moved(corner, -1.0, case.origin)), case.spacing());
    let ranges = AXES.map(|a| {
        let (cells, first, end) =
            (case.cells[a] as i64, (min[a] / h[a]).floor() as i64, (max[a] / h[a]).ceil() as i64);
        match case.is_periodic(a) && case.axes().contains(&a) {
            true if end.saturating_sub(first) < cells => first..end.max(first + 1),
            true => 0..cells,
            false => first.clamp(0, cells - 1)..end.clamp(first.clamp(0, cells - 1) + 1, cells),
        }
    });
    let alone = periodic_builder(case, vec![shape.clone()]).build()?;
    let is_covered =
        |cell: [i64; 3]| !alone.is_fluid(AXES.map(|a| cell[a].rem_euclid(case.cells[a] as i64) as usize));
    let place = |index: [i64; 3]| {
        AXES.map(|a| case.origin[a] + index[a] as f64 * case.size[a] / case.cells[a] as f64)
    };
    let solid = indices(ranges.clone()).map(is_covered).collect::<Vec<_>>().into();
    let bounds = [ranges.clone().map(|range| range.start), ranges.clone().map(|range| range.end)];
    Shape::voxels(case.lattice, bounds.map(place), ranges.map(Iterator::count), solid)
}

/// Shapes in the case's domain, with walls wherever it is not periodic.
fn periodic_builder(case: &Case, shapes: Vec<Shape>) -> DomainBuilder {
    let walled =
        DomainBuilder::new(case.lattice, case.cells).obstacles(case.size, shapes).origin(case.origin);
    case.axes().filter(|&axis| case.is_periodic(axis)).fold(walled, DomainBuilder::periodic)
}

/// The obstacles on the grid. Its sides are of the right kinds, but still without their values.
pub(super) fn grid(case: &Case) -> Result<Domain> {
    let shapes = (0..case.obstacles.len()).map(|k| shape(case, k)).collect::<Result<Vec<_>>>()?;
    let builder = periodic_builder(case, shapes.clone());
    let add = |builder: DomainBuilder, patch: Patch| {
        let boundary = if patch.edge.is_outlet() { Boundary::outlet(0.0) } else { Boundary::wall() };
        let share = |corner: Vector, a: usize| ((corner[a] - case.origin[a]) / case.size[a]).clamp(0.0, 1.0);
        let corners = [0, 1].map(|end| {
            patch
                .side
                .tangents()
                .map(|a| if a < case.dimensions() { share(patch.corners[end], a) } else { end as f64 })
        });
        match patch.opening() {
            Some(_) => builder.opening(patch.side, corners, boundary),
            None if patch.edge.is_outlet() => builder.side(patch.side, boundary),
            None => builder,
        }
    };
    let builder = case.patches().fold(builder, add);
    let domain = builder.build().map_err(|error| case.error("boundary", &error.to_string()))?;
    match (0..shapes.len()).find(|&k| !domain.feels(k) && !is_hidden(case, &shapes, k)) {
        None => Ok(domain),
        Some(k) if case.obstacles[k].is_inverted => {
            Err(refuse(case, k, "is inverted, and the whole domain lies inside it"))
        }
        Some(k) if matches!(&case.obstacles[k].outline, Outline::Mask(mask, _) if mask.image.mean_run == 0.0) => {
            Err(refuse(case, k, "is an image without dark pixels, or others that are solid"))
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
    if case.obstacles[k].is_rough() || case.obstacles[k].is_inverted {
        return false;
    }
    let [min, max] = shapes[k].bounds();
    let corners = indices(AXES.map(|a| [min[a], max[a]].into_iter()));
    let points = Vec::from_iter(corners.chain([AXES.map(|a| 0.5 * (min[a] + max[a]))]));
    // A rod from side to side is no bump.
    let is_on_a_side = |a: usize| (min[a] <= case.corners()[0][a]) != (max[a] >= case.corners()[1][a]);
    let covers_it = |(other, shape): (usize, &Shape)| other != k && points.iter().any(|&p| shape.contains(p));
    case.axes().any(is_on_a_side) || shapes.iter().enumerate().any(covers_it)
}

impl Case {
    /// A block's corners, with some depth if it is a plate that lies on a side.
    pub(crate) fn off_the_sides(&self, [mut min, mut max]: [Vector; 2]) -> [Vector; 2] {
        for a in self.axes().filter(|&a| !self.is_periodic(a)) {
            let depth = PLATE_DEPTH * self.spacing()[a];
            if let Some(side) = self
                .corners()
                .map(|corner| corner[a])
                .into_iter()
                .find(|side| min[a] == max[a] && (min[a] - side).abs() < depth)
            {
                (min[a], max[a]) = (side - depth, side + depth);
            }
        }
        [min, max]
    }

    /// Tells whether a point lies in an obstacle, before there is a grid. A point on a side is judged just inside it.
    pub(crate) fn solids(&self) -> impl Fn(Vector) -> bool {
        let shape = |k: usize| {
            outline(self, k)
                .ok()
                .map(|shape| if self.obstacles[k].is_inverted { shape.inverted() } else { shape })
        };
        let shapes = Vec::from_iter((0..self.obstacles.len()).filter_map(shape));
        move |point| shapes.iter().any(|shape| shape.contains(self.just_inside(point)))
    }

    /// The same point, unless it lies on a side. A pipe from a file may end just short of that.
    pub(crate) fn just_inside(&self, point: Vector) -> Vector {
        let ([low, high], margin) = (self.corners(), self.spacing().map(|h| INSIDE * h));
        AXES.map(|a| {
            if a < self.dimensions() { point[a].clamp(low[a] + margin[a], high[a] - margin[a]) } else { 0.0 }
        })
    }

    /// A share of its nodes that a lattice will store, as far as that is known before the work on the whole grid.
    fn least_stored_share(&self, ranks: usize) -> f64 {
        if self.obstacles.is_empty() || self.lattice_bytes(ranks) <= available_memory() {
            return 1.0;
        }
        let sketch = grid(&Self { cells: self.cells.map(|count| count.min(SKETCH_CELLS)), ..self.clone() });
        sketch
            .map_or(0.0, |sketch| SKETCH_TRUST * sketch.fluid_nodes() as f64 / sketch.nodes() as f64)
            .max(LEAST_STORED)
    }

    /// The obstacles on the grid, if that is a sound one and fits into the memory of so many ranks.
    pub(crate) fn grid(&self, ranks: usize) -> Result<Domain> {
        check_size(self, ranks, self.least_stored_share(ranks))?;
        sides::check_pairs(self)?;
        sides::check_openings(self)?;
        let mut ratios = ["1", "r", "s"].into_iter().zip(self.aspect_ratios());
        if let Some((name, ratio)) = ratios.find(|(_, ratio)| !(1e-3..=1e3).contains(ratio)) {
            let message = format!(
                "the cells' aspect ratio is {name} = {ratio:.3e}, outside 0.001 to 1000; change `domain.cells`"
            );
            return Err(self.error("domain.cells", &message));
        }
        let grid = grid(self)?;
        check_size(self, ranks, grid.stored_nodes() as f64 / grid.nodes() as f64).map(|()| grid)
    }
}

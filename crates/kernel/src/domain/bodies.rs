//! All obstacles of a domain, with their images across its periodic sides.

use std::ops::RangeInclusive;

use super::shape::Shape;
use super::tree::{Tree, around};
use crate::lattice::{AXES, Vector, difference};

/// Two images of an inverted shape are joined across a gap of up to this share of a segment, since the ends of a
/// pipe from a file fit the period only to its digits.
const SEAM: f64 = 1e-3;
/// A wall this close to the middle of a link is off it by round-off alone.
const HALF_WAY: f64 = 1e-9;
/// The most images of one obstacle that may reach into a domain.
pub(super) const MOST_IMAGES: usize = 4096;

/// Where a segment first meets an obstacle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hit {
    pub obstacle: usize,
    /// The share of the way along the segment.
    pub share: f64,
    /// The wall is known only to the nearest pixel or cell, so it counts as lying half-way along a link.
    pub is_rough: bool,
    /// The point on the obstacle itself, if an image was met; none if the wall there is only assumed.
    pub point: Option<Vector>,
    /// How far the image that was met lies from the obstacle itself.
    pub shift: Vector,
}

impl Hit {
    pub fn assumed(obstacle: usize) -> Self {
        Self { obstacle, share: 0.5, is_rough: true, point: None, shift: [0.0; 3] }
    }

    /// The share of a link at which the wall counts as lying.
    pub fn distance(&self) -> f64 {
        if self.is_rough || (self.share - 0.5).abs() < HALF_WAY { 0.5 } else { self.share }
    }
}

/// An obstacle, or one of its images. An inverted one is a single body, which is solid where all its images are.
#[derive(Debug)]
pub(super) struct Body {
    pub obstacle: usize,
    shape: Shape,
    shifts: Vec<Vector>,
}

fn between(from: Vector, to: Vector, share: f64) -> Vector {
    AXES.map(|a| from[a] + share * (to[a] - from[a]))
}

impl Body {
    /// The lowest and highest coordinate along an axis.
    pub fn extent(&self, axis: usize) -> [f64; 2] {
        self.shape.reach().map(|corner| corner[axis] + self.shifts[0][axis])
    }

    pub fn contains(&self, p: Vector) -> bool {
        self.shifts.iter().all(|shift| self.shape.contains(difference(p, *shift)))
    }

    pub fn first_hit(&self, from: Vector, to: Vector) -> Option<f64> {
        self.first_image_hit(from, to).map(|(share, _)| share)
    }

    /// The same, with the shift of the image that is met.
    fn first_image_hit(&self, from: Vector, to: Vector) -> Option<(f64, &Vector)> {
        if let [shift] = &self.shifts[..] {
            return Some((self.shape.first_hit(difference(from, *shift), difference(to, *shift))?, shift));
        }
        // The segment passes from one hollow into the next, until it leaves one for none.
        let (mut hit, mut start) = (None, 0.0);
        loop {
            let point = between(from, to, start);
            let is_in = |shift: &&Vector| {
                hit.is_none_or(|(_, left)| left != *shift) && !self.shape.contains(difference(point, **shift))
            };
            let Some(shift) = self.shifts.iter().find(is_in) else {
                return hit.or(Some((0.0, &self.shifts[0])));
            };
            let rest = self
                .shape
                .first_hit(difference(point, *shift), difference(to, *shift))
                .filter(|_| start < 1.0)?;
            let share = start + rest * (1.0 - start);
            (hit, start) = (Some((share, shift)), (share + SEAM).min(1.0));
        }
    }
}

/// For each axis, the numbers of periods by which a shape must move to reach into a box. There is always one.
pub(super) fn image_ranges(
    shape: &Shape,
    periods: Vector,
    [min, max]: [Vector; 2],
) -> [RangeInclusive<i64>; 3] {
    let [low, high] = shape.bounds();
    AXES.map(|a| {
        if periods[a] == 0.0 {
            return 0..=0;
        }
        let [first, last] =
            [((min[a] - high[a]) / periods[a]).ceil(), ((max[a] - low[a]) / periods[a]).floor()];
        let middle = (0.5 * (first + last)).round();
        let spans_the_box = low[a] + middle * periods[a] < min[a] && high[a] + middle * periods[a] > max[a];
        // The other images of a long prism add nothing to one that spans the box.
        let [first, last] =
            if shape.is_prism_along(a) && spans_the_box { [middle; 2] } else { [first, last] };
        first as i64..=last.max(first) as i64
    })
}

#[derive(Debug)]
pub(super) struct Bodies {
    all: Vec<Body>,
    tree: Tree<3>,
}

impl Bodies {
    /// Keeps the images that reach into a box. `periods` are zero along an axis that is not periodic.
    pub fn new(shapes: &[Shape], periods: Vector, [min, max]: [Vector; 2]) -> Self {
        let images = shapes.iter().enumerate().flat_map(|(obstacle, shape)| {
            let [along_x, along_y, along_z] = image_ranges(shape, periods, [min, max]);
            let rows = along_z.flat_map(|z| along_y.clone().map(move |y| [y, z]));
            let counts = rows.flat_map(|[y, z]| along_x.clone().map(move |x| [x, y, z]));
            let shifts = Vec::from_iter(counts.map(|count| AXES.map(|a| count[a] as f64 * periods[a])));
            let together = if shape.is_inverted() { shifts.len() } else { 1 };
            let body = |shifts: &[Vector]| Body { obstacle, shape: shape.clone(), shifts: shifts.into() };
            Vec::from_iter(shifts.chunks(together).map(body))
        });
        let all: Vec<_> = images
            .filter(|body| (0..3).all(|a| body.extent(a)[1] >= min[a] && body.extent(a)[0] <= max[a]))
            .collect();
        let bounds = |body: &Body| [0, 1].map(|end| AXES.map(|a| body.extent(a)[end]));
        Self { tree: Tree::new(all.iter().map(bounds)), all }
    }

    pub fn all(&self) -> &[Body] {
        &self.all
    }

    /// The bodies that may reach into the box around two points.
    pub fn near(&self, a: Vector, b: Vector) -> impl Iterator<Item = &Body> {
        self.tree.touching(around(a, b)).map(|index| &self.all[index])
    }

    /// The same for a box that is endless along x.
    pub fn along_x(&self, a: Vector, b: Vector) -> impl Iterator<Item = &Body> {
        self.near([f64::NEG_INFINITY, a[1], a[2]], [f64::INFINITY, b[1], b[2]])
    }

    /// The first obstacle that covers a point.
    pub fn containing(&self, p: Vector) -> Option<usize> {
        self.near(p, p).filter(|body| body.contains(p)).map(|body| body.obstacle).min()
    }

    pub fn first_hit(&self, from: Vector, to: Vector) -> Option<Hit> {
        let hits = self.near(from, to).filter_map(|body| Some((body.first_image_hit(from, to)?, body)));
        let ((share, shift), body) =
            hits.min_by(|a, b| a.0.0.total_cmp(&b.0.0).then(a.1.obstacle.cmp(&b.1.obstacle)))?;
        Some(Hit {
            obstacle: body.obstacle,
            share,
            is_rough: body.shape.is_staircase(),
            shift: *shift,
            point: Some(difference(between(from, to, share), *shift)),
        })
    }
}

//! Bodies. The lattice asks each the same things: whether it holds a point, where a segment first
//! meets it, and how fast its surface moves there. So a body needs no thickness.

mod mask;
mod polygon;

use std::sync::Arc;

use crate::error::Error;
use mask::Mask;
use polygon::Polygon;

pub(crate) type Point = [f64; 2];

/// What comes this close to a body, relative to its coordinates, touches it. Round-off then cannot
/// decide about a node that lies on a surface, and the units of a case do not matter.
const SLACK: f64 = 1e-12;

/// A solid region, in the coordinates given to [`DomainBuilder::obstacles`](super::DomainBuilder::obstacles).
#[derive(Debug, Clone, PartialEq)]
pub struct Shape {
    outline: Outline,
    bounds: [Point; 2],
    slack: f64,
}

#[derive(Debug, Clone, PartialEq)]
enum Outline {
    Circle { centre: Point, radius: f64, rim_speed: f64 },
    Polygon(Arc<Polygon>),
    Mask(Arc<Mask>),
}

fn difference(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

impl Shape {
    /// `outline` is given the slack.
    fn new(bounds: [Point; 2], outline: impl FnOnce(f64) -> Outline) -> Result<Self, Error> {
        let extent = difference(bounds[1], bounds[0]);
        if extent == [0.0; 2] || !extent.iter().all(|&length| length >= 0.0 && length.is_finite()) {
            return Err(Error::Geometry("an obstacle needs a finite, positive size".into()));
        }
        let slack = SLACK * bounds.as_flattened().iter().fold(0.0, |largest, c| c.abs().max(largest));
        Ok(Self { outline: outline(slack), bounds, slack })
    }

    /// A disc.
    pub fn circle(centre: [f64; 2], radius: f64) -> Result<Self, Error> {
        Self::turning_circle(centre, radius, 0.0)
    }

    /// A disc whose rim moves anticlockwise at a speed in lattice units.
    #[doc(hidden)]
    pub fn turning_circle(centre: [f64; 2], radius: f64, rim_speed: f64) -> Result<Self, Error> {
        let bounds = [centre.map(|c| c - radius), centre.map(|c| c + radius)];
        Self::new(bounds, |_| Outline::Circle { centre, radius, rim_speed })
    }

    /// A rectangle along the axes, from its bottom left to its top right corner. Without a width or
    /// without a height it is a plate.
    pub fn rectangle(min: [f64; 2], max: [f64; 2]) -> Result<Self, Error> {
        let corners = [min, [max[0], min[1]], max, [min[0], max[1]]];
        Self::new([min, max], |slack| Outline::Polygon(Polygon::new(&corners, slack).into()))
    }

    /// A polygon, filled by the even-odd rule. The last corner joins the first.
    pub fn polygon(corners: &[[f64; 2]]) -> Result<Self, Error> {
        if corners.len() < 3 || corners.iter().flatten().any(|c| !c.is_finite()) {
            return Err(Error::Geometry("a polygon needs at least three finite corners".into()));
        }
        let along = |a: usize| corners.iter().map(move |corner| corner[a]);
        let min = [0, 1].map(|a| along(a).fold(f64::INFINITY, f64::min));
        let max = [0, 1].map(|a| along(a).fold(f64::NEG_INFINITY, f64::max));
        Self::new([min, max], |slack| Outline::Polygon(Polygon::new(corners, slack).into()))
    }

    /// A picture stretched from `min` to `max`, in rows of `columns` pixels from the bottom up.
    /// Its walls lie half-way between nodes.
    pub fn mask(min: [f64; 2], max: [f64; 2], columns: usize, solid: &[bool]) -> Result<Self, Error> {
        Self::shared_mask(min, max, columns, solid.into())
    }

    /// [`mask`](Self::mask) without a copy of the pixels.
    pub fn shared_mask(
        min: [f64; 2],
        max: [f64; 2],
        columns: usize,
        solid: Arc<[bool]>,
    ) -> Result<Self, Error> {
        if solid.is_empty() || !solid.len().is_multiple_of(columns) {
            return Err(Error::Geometry("a mask needs whole rows of pixels".into()));
        }
        if (0..2).any(|a| min[a] == max[a]) {
            return Err(Error::Geometry("a mask needs a positive width and height".into()));
        }
        let mask = Mask { bounds: [min, max], pixels: [columns, solid.len() / columns], solid };
        Self::new([min, max], |_| Outline::Mask(mask.into()))
    }

    /// The bottom left and top right corner of the smallest box around the shape.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        self.bounds
    }

    /// The box outside which nothing touches the shape.
    pub(super) fn reach(&self) -> [Point; 2] {
        [self.bounds[0].map(|c| c - self.slack), self.bounds[1].map(|c| c + self.slack)]
    }

    fn is_near(&self, from: Point, to: Point) -> bool {
        let [min, max] = self.reach();
        (0..2).all(|a| from[a].max(to[a]) >= min[a] && from[a].min(to[a]) <= max[a])
    }

    /// Whether the point is solid. The surface is.
    pub fn contains(&self, p: [f64; 2]) -> bool {
        self.is_near(p, p)
            && match &self.outline {
                Outline::Circle { centre, radius, .. } => {
                    (p[0] - centre[0]).hypot(p[1] - centre[1]) <= radius + self.slack
                }
                Outline::Polygon(polygon) => polygon.contains(p),
                Outline::Mask(mask) => mask.contains(p),
            }
    }

    /// The share of the way from a point outside the body to any other at which it is first met.
    pub(super) fn first_hit(&self, from: Point, to: Point) -> Option<f64> {
        if !self.is_near(from, to) {
            return None;
        }
        let hit = match &self.outline {
            Outline::Circle { centre, radius, .. } => {
                let (path, offset) = (difference(to, from), difference(*centre, from));
                let nearest = dot(offset, path) / dot(path, path);
                let gap = [0, 1].map(|a| offset[a] - nearest * path[a]);
                let half_chord = ((radius * radius - dot(gap, gap)).max(0.0) / dot(path, path)).sqrt();
                let meets = dot(gap, gap).sqrt() <= radius + self.slack;
                Some(nearest - half_chord).filter(|share| meets && (0.0..=1.0).contains(share))
            }
            Outline::Polygon(polygon) => polygon.first_hit(from, to),
            Outline::Mask(mask) => mask.first_hit(from, to),
        };
        hit.or_else(|| self.contains(to).then_some(1.0))
    }

    /// The velocity of the surface at one of its points, in lattice units.
    pub(super) fn surface_velocity(&self, p: Point) -> [f64; 2] {
        match self.outline {
            Outline::Circle { centre, radius, rim_speed } => {
                [centre[1] - p[1], p[0] - centre[0]].map(|arm| rim_speed * arm / radius)
            }
            Outline::Polygon(_) | Outline::Mask(_) => [0.0; 2],
        }
    }

    /// Whether the surface is known only to the nearest pixel.
    pub(super) fn is_staircase(&self) -> bool {
        matches!(self.outline, Outline::Mask(_))
    }
}

//! Bodies. The lattice asks each the same things: whether it holds a point, and where a segment first
//! meets it. So a body needs no thickness.

mod convex;
mod facets;
mod mask;
mod mesh;
mod polygon;

use std::sync::Arc;

use crate::error::Error;
use crate::lattice::{AXES, Lattice, Vector, difference, dot};
use convex::Convex;
use mask::Mask;
use mesh::Mesh;
use polygon::Polygon;

/// A plane shape reaches this far along z, so that it does not matter where the plane lies.
const ENDLESS: f64 = 1e300;
/// What comes this close to a body, relative to its coordinates, touches it. Round-off then cannot
/// decide about a node that lies on a surface, and the units of a case do not matter.
const SLACK: f64 = 1e-12;

/// A solid region, in the coordinates given to [`DomainBuilder::obstacles`](super::DomainBuilder::obstacles).
#[derive(Debug, Clone, PartialEq)]
pub struct Shape {
    outline: Outline,
    /// The lattice of the domains that it can lie in.
    lattice: Lattice,
    bounds: [Vector; 2],
    slack: f64,
    /// The solid lies outside the outline.
    is_inverted: bool,
    /// For each axis, whether the outline has the same section all along it.
    is_prism: [bool; 3],
}

#[derive(Debug, Clone, PartialEq)]
enum Outline {
    Convex(Convex),
    Polygon(Arc<Polygon>),
    Mask(Arc<Mask>),
    Mesh(Arc<Mesh>),
}

fn endless([min, max]: [[f64; 2]; 2]) -> [Vector; 2] {
    [[min[0], min[1], -ENDLESS], [max[0], max[1], ENDLESS]]
}

impl Shape {
    /// `outline` is given the slack.
    fn new(
        lattice: Lattice,
        bounds: [Vector; 2],
        outline: impl FnOnce(f64) -> Outline,
    ) -> Result<Self, Error> {
        let extent = &difference(bounds[1], bounds[0])[lattice.axes()];
        let flat_axes = extent.iter().filter(|&&length| length == 0.0).count();
        if flat_axes > 1 || !extent.iter().all(|&length| length >= 0.0 && length.is_finite()) {
            return Err(Error::Geometry("an obstacle needs a finite, positive size".into()));
        }
        let coordinates = bounds.iter().flat_map(|corner| &corner[lattice.axes()]);
        let slack = SLACK * coordinates.fold(0.0, |largest, c| c.abs().max(largest));
        Ok(Self { outline: outline(slack), lattice, bounds, slack, is_inverted: false, is_prism: [false; 3] })
    }

    /// A disc.
    pub fn circle(centre: [f64; 2], radius: f64) -> Result<Self, Error> {
        let bounds = endless([centre.map(|c| c - radius), centre.map(|c| c + radius)]);
        Self::new(Lattice::D2Q9, bounds, |_| Outline::Convex(Convex::disc(centre, radius)))
    }

    /// A rectangle along the axes, from its bottom left to its top right corner. Without a width or
    /// without a height it is a plate.
    pub fn rectangle(min: [f64; 2], max: [f64; 2]) -> Result<Self, Error> {
        let corners = [min, [max[0], min[1]], max, [min[0], max[1]]];
        let outline = |slack| Outline::Polygon(Polygon::new(&corners, slack).into());
        Ok(Self { is_prism: [true; 3], ..Self::new(Lattice::D2Q9, endless([min, max]), outline)? })
    }

    /// A polygon, filled by the even-odd rule. The last corner joins the first.
    pub fn polygon(corners: &[[f64; 2]]) -> Result<Self, Error> {
        if corners.len() < 3 || corners.iter().flatten().any(|c| !c.is_finite()) {
            return Err(Error::Geometry("a polygon needs at least three finite corners".into()));
        }
        let along = |a: usize| corners.iter().map(move |corner| corner[a]);
        let min = [0, 1].map(|a| along(a).fold(f64::INFINITY, f64::min));
        let max = [0, 1].map(|a| along(a).fold(f64::NEG_INFINITY, f64::max));
        Self::new(Lattice::D2Q9, endless([min, max]), |slack| {
            Outline::Polygon(Polygon::new(corners, slack).into())
        })
    }

    /// A ball.
    pub fn sphere(centre: [f64; 3], radius: f64) -> Result<Self, Error> {
        let bounds = [centre.map(|c| c - radius), centre.map(|c| c + radius)];
        Self::new(Lattice::D3Q27, bounds, |_| Outline::Convex(Convex::sphere(centre, radius)))
    }

    /// A box along the axes, from its lowest to its highest corner. Without one of its three sizes it is a plate.
    pub fn cuboid(min: [f64; 3], max: [f64; 3]) -> Result<Self, Error> {
        let outline = |_| Outline::Convex(Convex::cuboid(min, max));
        Ok(Self { is_prism: [true; 3], ..Self::new(Lattice::D3Q27, [min, max], outline)? })
    }

    /// A round cylinder between the centres of its two flat ends.
    pub fn cylinder(from: [f64; 3], to: [f64; 3], radius: f64) -> Result<Self, Error> {
        let path = difference(to, from);
        let length = dot(path, path).sqrt();
        if !(length > 0.0 && radius > 0.0) {
            return Err(Error::Geometry("a cylinder needs a positive length and radius".into()));
        }
        let axis = path.map(|c| c / length);
        let rim = axis.map(|c| radius * (1.0 - c * c).max(0.0).sqrt());
        let bounds = [AXES.map(|a| from[a].min(to[a]) - rim[a]), AXES.map(|a| from[a].max(to[a]) + rim[a])];
        let outline = |_| Outline::Convex(Convex::cylinder([from, to], axis, radius));
        Ok(Self { is_prism: axis.map(|c| c.abs() == 1.0), ..Self::new(Lattice::D3Q27, bounds, outline)? })
    }

    /// What a closed surface of triangles surrounds. The triangles may face either way. Parts that overlap or touch are
    /// one body, and a part that lies wholly inside another is a cavity.
    pub fn mesh(triangles: impl Into<Arc<Vec<[[f64; 3]; 3]>>>) -> Result<Self, Error> {
        let triangles = triangles.into();
        if triangles.iter().flatten().flatten().any(|c| !c.is_finite()) {
            return Err(Error::Geometry("a mesh needs finite corners".into()));
        }
        let bounds = mesh::bounds(triangles.as_flattened());
        Self::new(Lattice::D3Q27, bounds, |slack| Outline::Mesh(Mesh::new(triangles, slack).into()))
    }

    /// The same outline with the solid on its other side, as in a pipe or a housing.
    #[must_use]
    pub fn inverted(self) -> Self {
        Self { is_inverted: !self.is_inverted, ..self }
    }

    /// A picture stretched from `min` to `max`, in rows of `columns` pixels from the bottom up.
    /// Its walls lie half-way between nodes.
    pub fn mask(min: [f64; 2], max: [f64; 2], columns: usize, solid: &[bool]) -> Result<Self, Error> {
        let pixels = [columns, solid.len().checked_div(columns).unwrap_or(0), 1];
        Self::voxels(Lattice::D2Q9, endless([min, max]), pixels, solid.to_vec().into())
    }

    /// A [`mask`](Self::mask) for either lattice, with x running fastest and z slowest.
    pub fn voxels(
        lattice: Lattice,
        [min, max]: [Vector; 2],
        pixels: [usize; 3],
        solid: Arc<Vec<bool>>,
    ) -> Result<Self, Error> {
        if solid.is_empty() || pixels.into_iter().try_fold(1, usize::checked_mul) != Some(solid.len()) {
            return Err(Error::Geometry("a mask needs whole rows of pixels".into()));
        }
        if lattice.axes().any(|a| min[a] == max[a]) {
            return Err(Error::Geometry("a mask needs a positive width and height".into()));
        }
        let bounds =
            if lattice == Lattice::D2Q9 { endless([min, max].map(|[x, y, _]| [x, y])) } else { [min, max] };
        Self::new(lattice, bounds, |_| Outline::Mask(Mask { bounds, pixels, solid }.into()))
    }

    /// The lowest and the highest corner of the smallest box around the outline. A plane one has no end along z.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        self.bounds
    }

    pub(super) fn lattice(&self) -> Lattice {
        self.lattice
    }

    pub(super) fn is_inverted(&self) -> bool {
        self.is_inverted
    }

    pub(super) fn is_prism_along(&self, axis: usize) -> bool {
        self.is_prism[axis]
    }

    /// The middle of the box around the outline.
    pub(super) fn middle(&self) -> Vector {
        AXES.map(|a| 0.5 * (self.bounds[0][a] + self.bounds[1][a]))
    }

    /// The box outside which nothing touches the solid.
    pub(super) fn reach(&self) -> [Vector; 2] {
        let margin = if self.is_inverted { ENDLESS } else { self.slack };
        [self.bounds[0].map(|c| c - margin), self.bounds[1].map(|c| c + margin)]
    }

    /// Whether the box round two points touches that round the outline.
    fn is_near(&self, from: Vector, to: Vector) -> bool {
        let [min, max] = self.bounds;
        (0..3).all(|a| from[a].max(to[a]) >= min[a] - self.slack && from[a].min(to[a]) <= max[a] + self.slack)
    }

    /// Whether the point is solid. The surface is.
    pub fn contains(&self, p: [f64; 3]) -> bool {
        let (inverted, planar) = (self.is_inverted, [p[0], p[1]]);
        match &self.outline {
            _ if !self.is_near(p, p) => inverted,
            Outline::Convex(convex) => {
                convex.contains(p, if inverted { -self.slack } else { self.slack }) != inverted
            }
            Outline::Polygon(polygon) => polygon.surrounds(planar) != inverted || polygon.touches(planar),
            Outline::Mask(mask) => mask.contains(p) != inverted,
            Outline::Mesh(mesh) => mesh.surrounds(p) != inverted || mesh.touches(p, inverted),
        }
    }

    /// The share of the way from a point outside the solid to any other at which it is first met.
    pub(super) fn first_hit(&self, from: Vector, to: Vector) -> Option<f64> {
        if !self.is_near(from, to) {
            return self.is_inverted.then_some(0.0);
        }
        let hit = match &self.outline {
            Outline::Convex(convex) if self.is_inverted => convex.exit(from, to, self.slack),
            Outline::Convex(convex) => convex.first_hit(from, to, self.slack),
            Outline::Polygon(polygon) => polygon.first_hit([from[0], from[1]], [to[0], to[1]]),
            Outline::Mask(mask) => mask.first_with(!self.is_inverted, from, to),
            // Its triangles overlap, so no hit is lost, and it takes long to ask whether it holds a point.
            Outline::Mesh(mesh) => return mesh.first_hit(from, to, self.is_inverted),
        };
        hit.or_else(|| self.contains(to).then_some(1.0))
    }

    /// Whether the surface is known only to the nearest pixel.
    pub(super) fn is_staircase(&self) -> bool {
        matches!(self.outline, Outline::Mask(_))
    }
}

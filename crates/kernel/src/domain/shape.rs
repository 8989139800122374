//! The outlines of obstacles.

use std::sync::Arc;

use crate::error::Error;

/// A solid region, in the coordinates given to [`DomainBuilder::obstacles`](super::DomainBuilder::obstacles).
#[derive(Debug, Clone, PartialEq)]
pub struct Shape {
    outline: Outline,
    bounds: [[f64; 2]; 2],
}

#[derive(Debug, Clone, PartialEq)]
enum Outline {
    Circle { centre: [f64; 2], radius: f64 },
    Rectangle,
    Polygon(Arc<[[f64; 2]]>),
    Mask { columns: usize, solid: Arc<[bool]> },
}

impl Shape {
    fn new(outline: Outline, [min, max]: [[f64; 2]; 2]) -> Result<Self, Error> {
        if (0..2).all(|a| min[a] < max[a] && (max[a] - min[a]).is_finite()) {
            Ok(Self { outline, bounds: [min, max] })
        } else {
            Err(Error::Geometry("an obstacle needs a finite, positive width and height".into()))
        }
    }

    /// A disc.
    pub fn circle(centre: [f64; 2], radius: f64) -> Result<Self, Error> {
        Self::new(
            Outline::Circle { centre, radius },
            [centre.map(|c| c - radius), centre.map(|c| c + radius)],
        )
    }

    /// A rectangle along the axes, from its bottom left to its top right corner.
    pub fn rectangle(min: [f64; 2], max: [f64; 2]) -> Result<Self, Error> {
        Self::new(Outline::Rectangle, [min, max])
    }

    /// A polygon, filled by the even-odd rule. The last corner joins the first.
    pub fn polygon(corners: &[[f64; 2]]) -> Result<Self, Error> {
        if corners.len() < 3 || corners.iter().flatten().any(|c| !c.is_finite()) {
            return Err(Error::Geometry("a polygon needs at least three finite corners".into()));
        }
        let along = |a: usize| corners.iter().map(move |corner| corner[a]);
        let min = [0, 1].map(|a| along(a).fold(f64::INFINITY, f64::min));
        let max = [0, 1].map(|a| along(a).fold(f64::NEG_INFINITY, f64::max));
        Self::new(Outline::Polygon(corners.into()), [min, max])
    }

    /// A picture stretched from `min` to `max`, in rows of `columns` pixels from the bottom up.
    /// Its walls lie half-way between nodes.
    pub fn mask(min: [f64; 2], max: [f64; 2], columns: usize, solid: &[bool]) -> Result<Self, Error> {
        if solid.is_empty() || !solid.len().is_multiple_of(columns) {
            return Err(Error::Geometry("a mask needs whole rows of pixels".into()));
        }
        Self::new(Outline::Mask { columns, solid: solid.into() }, [min, max])
    }

    /// The bottom left and top right corner of the smallest box around the shape.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        self.bounds
    }

    /// Whether the point is solid.
    pub fn contains(&self, p: [f64; 2]) -> bool {
        let [min, max] = self.bounds;
        if !(0..2).all(|a| (min[a]..=max[a]).contains(&p[a])) {
            return false;
        }
        match &self.outline {
            Outline::Rectangle => true,
            Outline::Circle { centre, radius } => (p[0] - centre[0]).hypot(p[1] - centre[1]) <= *radius,
            Outline::Polygon(corners) => {
                let edges = corners.iter().zip(corners.iter().cycle().skip(1));
                let crossed = edges.filter(|(a, b)| {
                    (a[1] > p[1]) != (b[1] > p[1])
                        && p[0] < a[0] + (p[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
                });
                crossed.count() % 2 == 1
            }
            Outline::Mask { columns, solid } => {
                let pixel = |a: usize, n: usize| {
                    (((p[a] - min[a]) / (max[a] - min[a]) * n as f64) as usize).min(n - 1)
                };
                solid[pixel(1, solid.len() / columns) * columns + pixel(0, *columns)]
            }
        }
    }

    pub(super) fn is_mask(&self) -> bool {
        matches!(self.outline, Outline::Mask { .. })
    }
}

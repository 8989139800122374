//! All obstacles of a domain, with their images across its periodic sides.

use super::shape::{Point, Shape};
use super::tree::{Tree, around};

/// Where a segment first meets an obstacle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hit {
    pub obstacle: usize,
    /// The share of the way along the segment; a half for a staircase.
    pub share: f64,
    /// The surface's velocity there, in lattice units.
    pub velocity: [f64; 2],
}

/// An obstacle, or one of its images.
#[derive(Debug)]
pub(super) struct Body {
    pub obstacle: usize,
    shape: Shape,
    shift: Point,
}

impl Body {
    fn local(&self, p: Point) -> Point {
        [0, 1].map(|a| p[a] - self.shift[a])
    }

    /// The lowest and highest coordinate along an axis.
    pub fn extent(&self, axis: usize) -> [f64; 2] {
        self.shape.reach().map(|corner| corner[axis] + self.shift[axis])
    }

    pub fn contains(&self, p: Point) -> bool {
        self.shape.contains(self.local(p))
    }

    pub fn first_hit(&self, from: Point, to: Point) -> Option<f64> {
        self.shape.first_hit(self.local(from), self.local(to))
    }
}

#[derive(Debug)]
pub(super) struct Bodies {
    all: Vec<Body>,
    tree: Tree,
}

impl Bodies {
    /// Keeps the images that reach into a box. `periods` are zero along an axis that is not periodic.
    pub fn new(shapes: &[Shape], periods: [f64; 2], [min, max]: [Point; 2]) -> Self {
        let [along_x, along_y] =
            periods.map(|period| if period > 0.0 { vec![0.0, -period, period] } else { vec![0.0] });
        let shifts: Vec<Point> = along_y.iter().flat_map(|&y| along_x.iter().map(move |&x| [x, y])).collect();
        let images = shapes.iter().enumerate().flat_map(|(obstacle, shape)| {
            shifts.iter().map(move |&shift| Body { obstacle, shape: shape.clone(), shift })
        });
        let all: Vec<_> = images
            .filter(|body| (0..2).all(|a| body.extent(a)[1] >= min[a] && body.extent(a)[0] <= max[a]))
            .collect();
        let bounds = |body: &Body| [0, 1].map(|end| [0, 1].map(|a| body.extent(a)[end]));
        Self { tree: Tree::new(all.iter().map(bounds)), all }
    }

    /// The bodies that may reach into the box around two points.
    pub fn near(&self, a: Point, b: Point) -> impl Iterator<Item = &Body> {
        self.tree.touching(around(a, b)).map(|index| &self.all[index])
    }

    /// The bodies that reach between two heights.
    pub fn between(&self, a: f64, b: f64) -> impl Iterator<Item = &Body> {
        self.near([f64::NEG_INFINITY, a], [f64::INFINITY, b])
    }

    /// The first obstacle that covers a point.
    pub fn containing(&self, p: Point) -> Option<usize> {
        self.near(p, p).filter(|body| body.contains(p)).map(|body| body.obstacle).min()
    }

    pub fn first_hit(&self, from: Point, to: Point) -> Option<Hit> {
        let hits = self.near(from, to).filter_map(|body| Some((body.first_hit(from, to)?, body)));
        let (share, body) = hits.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.obstacle.cmp(&b.1.obstacle)))?;
        let point = body.local([0, 1].map(|a| from[a] + share * (to[a] - from[a])));
        Some(Hit {
            obstacle: body.obstacle,
            share: if body.shape.is_staircase() { 0.5 } else { share },
            velocity: body.shape.surface_velocity(point),
        })
    }
}

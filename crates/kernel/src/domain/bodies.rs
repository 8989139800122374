//! All obstacles of a domain, with their images across its periodic sides.

use super::shape::Shape;
use super::tree::{Tree, around};
use crate::lattice::{AXES, Vector};

/// Where a segment first meets an obstacle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hit {
    pub obstacle: usize,
    /// The share of the way along the segment; a half for a staircase.
    pub share: f64,
    /// The surface's velocity there, in lattice units.
    pub velocity: Vector,
}

/// An obstacle, or one of its images.
#[derive(Debug)]
pub(super) struct Body {
    pub obstacle: usize,
    shape: Shape,
    shift: Vector,
}

impl Body {
    fn local(&self, p: Vector) -> Vector {
        AXES.map(|a| p[a] - self.shift[a])
    }

    /// The lowest and highest coordinate along an axis.
    pub fn extent(&self, axis: usize) -> [f64; 2] {
        self.shape.reach().map(|corner| corner[axis] + self.shift[axis])
    }

    pub fn contains(&self, p: Vector) -> bool {
        self.shape.contains_3d(self.local(p))
    }

    pub fn first_hit(&self, from: Vector, to: Vector) -> Option<f64> {
        self.shape.first_hit(self.local(from), self.local(to))
    }
}

#[derive(Debug)]
pub(super) struct Bodies {
    all: Vec<Body>,
    tree: Tree<3>,
}

impl Bodies {
    /// Keeps the images that reach into a box. `periods` are zero along an axis that is not periodic.
    pub fn new(shapes: &[Shape], periods: Vector, [min, max]: [Vector; 2]) -> Self {
        let [along_x, along_y, along_z] =
            periods.map(|period| if period > 0.0 { vec![0.0, -period, period] } else { vec![0.0] });
        let rows = along_z.iter().flat_map(|&z| along_y.iter().map(move |&y| [y, z]));
        let shifts: Vec<Vector> = rows.flat_map(|[y, z]| along_x.iter().map(move |&x| [x, y, z])).collect();
        let images = shapes.iter().enumerate().flat_map(|(obstacle, shape)| {
            shifts.iter().map(move |&shift| Body { obstacle, shape: shape.clone(), shift })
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
        let hits = self.near(from, to).filter_map(|body| Some((body.first_hit(from, to)?, body)));
        let (share, body) = hits.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.obstacle.cmp(&b.1.obstacle)))?;
        let point = body.local(AXES.map(|a| from[a] + share * (to[a] - from[a])));
        Some(Hit {
            obstacle: body.obstacle,
            share: if body.shape.is_staircase() { 0.5 } else { share },
            velocity: body.shape.surface_velocity(point),
        })
    }
}

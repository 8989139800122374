//! The grid, its sides and its obstacles.

mod boundary;
pub(crate) mod rules;
mod shape;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use boundary::Condition;
pub use boundary::{Boundary, Side};
pub use shape::Shape;

use crate::error::{Error, require};

/// The most cells along one axis.
pub const MAX_CELLS: usize = 1 << 20;

/// A run of solid nodes in one row.
#[derive(Debug, Clone)]
pub(crate) struct Span {
    pub columns: Range<usize>,
    pub obstacle: usize,
}

/// A valid grid with its boundaries. Node (i, j) lies at the centre of its cell.
#[derive(Debug, Clone)]
pub struct Domain {
    plan: DomainBuilder,
    /// Per row; empty without obstacles.
    spans: Arc<[Vec<Span>]>,
}

/// Collects the sides and obstacles of a [`Domain`].
#[derive(Debug, Clone)]
#[must_use]
pub struct DomainBuilder {
    cells: [usize; 2],
    sides: [Boundary; 4],
    size: [f64; 2],
    shapes: Vec<Shape>,
}

impl DomainBuilder {
    /// Sets one side. The default is a wall at rest.
    pub fn side(mut self, side: Side, boundary: Boundary) -> Self {
        self.sides[side as usize] = boundary;
        self
    }

    /// Makes both sides of an axis (0 for x, any other for y) periodic.
    pub fn periodic(self, axis: usize) -> Self {
        let side = if axis == 0 { Side::Left } else { Side::Bottom };
        self.side(side, Boundary::periodic()).side(side.opposite(), Boundary::periodic())
    }

    /// Places resting obstacles, in any units in which the domain reaches from the origin to `size`.
    /// One that crosses a periodic side comes in again on the other.
    pub fn obstacles(self, size: [f64; 2], shapes: Vec<Shape>) -> Self {
        Self { size, shapes, ..self }
    }

    /// Checks the sides, and finds the solid nodes.
    pub fn build(self) -> Result<Domain, Error> {
        for a in 0..2 {
            let cells = self.cells[a];
            require(
                (1..=MAX_CELLS).contains(&cells),
                "the number of cells",
                cells as f64,
                "from 1 to 1048576",
            )?;
            require(self.size[a] > 0.0, "the domain's size", self.size[a], "positive")?;
        }
        Side::ALL.into_iter().try_for_each(|side| self.check_side(side))?;
        Ok(self.rasterise())
    }

    fn check_side(&self, side: Side) -> Result<(), Error> {
        let (name, opposite) = (side.name(), side.opposite());
        let finite =
            |velocity: [f64; 2]| velocity.iter().try_for_each(|&u| require(true, "a velocity", u, "finite"));
        match &self.sides[side as usize].0 {
            Condition::Periodic if !matches!(self.sides[opposite as usize].0, Condition::Periodic) => {
                Err(Error::Geometry(format!(
                    "the {name} side is periodic, so the {} side must be too",
                    opposite.name()
                )))
            }
            Condition::Wall(velocity) if velocity[side.axis()] != 0.0 => {
                Err(Error::Geometry(format!("the {name} wall can only move in its own plane")))
            }
            Condition::Wall(velocity) => finite(*velocity),
            Condition::Inlet(profile) => {
                let points = 2 * self.cells[1 - side.axis()];
                (0..=points).try_for_each(|k| finite(profile(k as f64 / points as f64)))
            }
            Condition::Outlet(pressure) => require(true, "the outlet's pressure", *pressure, "finite"),
            Condition::Periodic | Condition::Slip => Ok(()),
        }
    }

    fn rasterise(self) -> Domain {
        let mut domain = Domain { plan: self, spans: Arc::new([]) };
        if !domain.plan.shapes.is_empty() {
            domain.spans = (0..domain.cells()[1]).map(|j| domain.find_spans(j)).collect();
        }
        domain
    }
}

impl Domain {
    /// Starts from a closed box of `nx` by `ny` cells.
    pub fn builder(nx: usize, ny: usize) -> DomainBuilder {
        let sides = std::array::from_fn(|_| Boundary::wall());
        DomainBuilder { cells: [nx, ny], sides, size: [1.0; 2], shapes: Vec::new() }
    }

    /// The number of cells along x and y.
    pub fn cells(&self) -> [usize; 2] {
        self.plan.cells
    }

    /// The number of nodes, solid ones included.
    pub fn nodes(&self) -> usize {
        self.cells()[0] * self.cells()[1]
    }

    /// The obstacle that covers node (i, j): the first one, where several do.
    pub fn obstacle_at(&self, i: usize, j: usize) -> Option<usize> {
        let spans = self.spans(j);
        let span = spans.get(spans.partition_point(|span| span.columns.end <= i))?;
        span.columns.contains(&i).then_some(span.obstacle)
    }

    /// The obstacle that covers a point given in the obstacles' coordinates.
    pub fn obstacle_containing(&self, point: [f64; 2]) -> Option<usize> {
        let images = |a: usize| if self.is_periodic(a) { &[0.0, -1.0, 1.0][..] } else { &[0.0] };
        let size = self.plan.size;
        self.plan.shapes.iter().position(|shape| {
            images(1).iter().any(|y| {
                images(0).iter().any(|x| shape.contains([point[0] + x * size[0], point[1] + y * size[1]]))
            })
        })
    }

    /// The share of the way from fluid node `from` along `step` at which an obstacle begins.
    fn wall_distance(&self, from: [usize; 2], step: [isize; 2]) -> f64 {
        let obstacle_at = |share: f64| {
            self.obstacle_containing(
                [0, 1].map(|a| self.coordinate(a, from[a] as f64 + share * step[a] as f64)),
            )
        };
        if obstacle_at(1.0).is_none_or(|obstacle| self.plan.shapes[obstacle].is_mask()) {
            return 0.5;
        }
        let (mut fluid, mut solid) = (0.0, 1.0);
        for _ in 0..44 {
            let middle = 0.5 * (fluid + solid);
            *(if obstacle_at(middle).is_some() { &mut solid } else { &mut fluid }) = middle;
        }
        solid
    }

    /// The node at `step` from `node`, across a periodic side if need be; none beyond any other.
    #[doc(hidden)]
    pub fn neighbour(&self, node: [usize; 2], step: [isize; 2]) -> Option<[usize; 2]> {
        Some([self.shifted(0, node[0], step[0])?, self.shifted(1, node[1], step[1])?])
    }

    pub(crate) fn shifted(&self, axis: usize, index: usize, step: isize) -> Option<usize> {
        let (index, cells) = (index as isize + step, self.cells()[axis] as isize);
        if (0..cells).contains(&index) {
            return Some(index as usize);
        }
        self.is_periodic(axis).then(|| index.rem_euclid(cells) as usize)
    }

    fn coordinate(&self, axis: usize, index: f64) -> f64 {
        (index + 0.5) * self.plan.size[axis] / self.cells()[axis] as f64
    }

    fn find_spans(&self, j: usize) -> Vec<Span> {
        let mut spans: Vec<Span> = Vec::new();
        for i in 0..self.cells()[0] {
            let point = [self.coordinate(0, i as f64), self.coordinate(1, j as f64)];
            match (self.obstacle_containing(point), spans.last_mut()) {
                (Some(obstacle), Some(last)) if last.obstacle == obstacle && last.columns.end == i => {
                    last.columns.end += 1;
                }
                (Some(obstacle), _) => spans.push(Span { columns: i..i + 1, obstacle }),
                (None, _) => {}
            }
        }
        spans
    }

    pub(crate) fn spans(&self, j: usize) -> &[Span] {
        self.spans.get(j).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn fluid_nodes(&self) -> usize {
        self.nodes() - self.spans.iter().flatten().map(|span| span.columns.len()).sum::<usize>()
    }

    pub(crate) fn obstacle_count(&self) -> usize {
        self.plan.shapes.len()
    }

    pub(crate) fn condition(&self, side: Side) -> &Condition {
        &self.plan.sides[side as usize].0
    }

    pub(crate) fn is_periodic(&self, axis: usize) -> bool {
        matches!(self.plan.sides[2 * axis].0, Condition::Periodic)
    }

    /// Without an outlet, the mass is whatever the start put in.
    pub(crate) fn is_closed(&self) -> bool {
        !self.plan.sides.iter().any(|side| matches!(side.0, Condition::Outlet(_)))
    }

    /// Whether the domain should keep its mass although its boundary rules do not do so exactly.
    pub(crate) fn leaks(&self) -> bool {
        let has_inlet = self.plan.sides.iter().any(|side| matches!(side.0, Condition::Inlet(_)));
        self.is_closed() && (has_inlet || self.obstacle_count() > 0)
    }

    /// Whether each obstacle covers about the same share of this grid as of a finer one.
    pub(crate) fn resolves_obstacles_of(&self, finer: &Self) -> bool {
        let share = |domain: &Self, obstacle: usize| {
            let spans = domain.spans.iter().flatten().filter(|span| span.obstacle == obstacle);
            spans.map(|span| span.columns.len()).sum::<usize>() as f64 / domain.nodes() as f64
        };
        let is_resolved =
            |obstacle| (share(self, obstacle) - share(finer, obstacle)).abs() <= 0.5 * share(finer, obstacle);
        self.fluid_nodes() > 0 && (0..self.obstacle_count()).all(is_resolved)
    }

    /// Whether something holds the flow back, so that the start does not decide its momentum.
    pub(crate) fn has_friction(&self) -> bool {
        self.obstacle_count() > 0 || Side::ALL.into_iter().any(|side| self.is_no_slip(side))
    }

    pub(crate) fn is_no_slip(&self, side: Side) -> bool {
        matches!(self.condition(side), Condition::Wall(_) | Condition::Inlet(_))
    }

    /// The same geometry on another grid.
    pub(crate) fn with_cells(&self, cells: [usize; 2]) -> Self {
        DomainBuilder { cells, ..self.plan.clone() }.rasterise()
    }
}

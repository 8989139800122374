//! The grid, its sides and its obstacles.

mod bodies;
mod boundary;
mod raster;
mod regions;
pub(crate) mod rules;
mod shape;
mod tree;

use std::sync::Arc;

use bodies::Bodies;
pub(crate) use boundary::Condition;
pub use boundary::{Boundary, Side};
use raster::Raster;
use regions::Regions;
pub use shape::Shape;

use crate::error::{Error, require};

/// The most cells along one axis.
pub const MAX_CELLS: usize = 1 << 20;

/// A valid grid with its boundaries. Node (i, j) lies at the centre of its cell.
#[derive(Debug, Clone)]
pub struct Domain {
    plan: DomainBuilder,
    bodies: Arc<Bodies>,
    raster: Arc<Raster>,
    regions: Arc<Regions>,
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

    /// Checks the sides, and finds the solid nodes and the links that obstacles cut.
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
        let periods = [0, 1].map(|a| if self.is_periodic(a) { self.size[a] } else { 0.0 });
        let cell = [0, 1].map(|a| self.size[a] / self.cells[a] as f64);
        let reach = [cell.map(|h| -h), [0, 1].map(|a| self.size[a] + cell[a])];
        let bodies = Bodies::new(&self.shapes, periods, reach).into();
        let rows = if self.shapes.is_empty() { 0..0 } else { 0..self.cells[1] };
        let mut is_felt = vec![false; self.shapes.len()];
        let mut domain = Domain { plan: self, bodies, raster: Arc::default(), regions: Arc::default() };
        let spans = rows.clone().map(|j| domain.find_spans(j, &mut is_felt)).collect();
        domain.raster = Raster { spans, ..Raster::default() }.into();
        let barriers = rows.map(|j| domain.find_barriers(j, &mut is_felt)).collect();
        let raster = Arc::make_mut(&mut domain.raster);
        (raster.barriers, raster.is_felt) = (barriers, is_felt);
        domain.with_regions()
    }

    fn is_periodic(&self, axis: usize) -> bool {
        matches!(self.sides[2 * axis].0, Condition::Periodic)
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
        self.bodies.containing(point)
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

    pub(crate) fn coordinate(&self, axis: usize, index: f64) -> f64 {
        (index + 0.5) * self.plan.size[axis] / self.cells()[axis] as f64
    }

    fn with_regions(self) -> Self {
        Self { regions: Regions::new(&self).into(), ..self }
    }

    /// The same geometry with other values on its sides, which stay periodic where they were.
    #[doc(hidden)]
    pub fn with_sides(&self, boundary: impl Fn(Side) -> Boundary) -> Result<Self, Error> {
        let plan = DomainBuilder { sides: Side::ALL.map(boundary), ..self.plan.clone() };
        Side::ALL.into_iter().try_for_each(|side| plan.check_side(side))?;
        if (0..2).any(|a| plan.is_periodic(a) != self.is_periodic(a)) {
            return Err(Error::Geometry("the periodic sides of a domain cannot change".into()));
        }
        Ok(Self { plan, ..self.clone() })
    }

    pub(crate) fn fluid_nodes(&self) -> usize {
        self.regions().iter().map(|region| region.nodes).sum()
    }

    pub(crate) fn obstacle_count(&self) -> usize {
        self.plan.shapes.len()
    }

    pub(crate) fn condition(&self, side: Side) -> &Condition {
        &self.plan.sides[side as usize].0
    }

    pub(crate) fn is_periodic(&self, axis: usize) -> bool {
        self.plan.is_periodic(axis)
    }

    pub(crate) fn has_closed_region(&self) -> bool {
        (0..self.regions().len()).any(|region| self.is_closed(region))
    }

    /// Whether a region should keep its mass although its boundary rules do not do so exactly.
    pub(crate) fn leaks(&self) -> bool {
        let has_inlet = self.plan.sides.iter().any(|side| matches!(side.0, Condition::Inlet(_)));
        (has_inlet || self.obstacle_count() > 0) && self.has_closed_region()
    }

    /// Whether something holds the flow back, so that the start does not decide its momentum.
    pub(crate) fn has_friction(&self) -> bool {
        self.obstacle_count() > 0 || Side::ALL.into_iter().any(|side| self.is_no_slip(side))
    }

    pub(crate) fn is_no_slip(&self, side: Side) -> bool {
        matches!(self.condition(side), Condition::Wall(_) | Condition::Inlet(_))
    }

    /// The same geometry on a coarser grid, without the fluid that this one leaves out.
    pub(crate) fn coarsened(&self, cells: [usize; 2]) -> Self {
        let coarse = DomainBuilder { cells, ..self.plan.clone() }.rasterise();
        let mut is_used = vec![self.obstacle_count() == 0; coarse.regions().len()];
        for run in coarse.runs() {
            let under =
                |node: [usize; 2]| [0, 1].map(|a| (2 * node[a] + 1) * self.cells()[a] / (2 * cells[a]));
            let is_over_fluid = |i: usize| {
                let (here, below) = (coarse.along([i, run.row], [0; 2], 0.0), under([i, run.row]));
                self.is_fluid(below) && self.is_in_sight(here, self.along(below, [0; 2], 0.0))
            };
            is_used[run.region] = is_used[run.region] || run.columns.clone().any(is_over_fluid);
        }
        coarse.filled(|region| !is_used[region])
    }
}

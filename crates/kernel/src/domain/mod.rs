//! The grid, its sides and its obstacles.

mod bodies;
mod boundary;
mod cuts;
mod drives;
mod flood;
mod mount;
mod opening;
mod patches;
mod raster;
mod rasterise;
mod regions;
mod rows;
pub(crate) mod rules;
mod shape;
mod side;
mod storage;
mod surface;
mod tree;
mod varying;

use std::sync::Arc;

use crate::error::{Error, require};
use crate::lattice::{AXES, Index, Lattice, Step, Vector, padded};
pub(crate) use bodies::Hit;
use bodies::{Bodies, MOST_IMAGES, image_ranges};
pub use boundary::Boundary;
pub(crate) use boundary::Condition;
use boundary::Patch;

pub(crate) use patches::Crossing;
use raster::Raster;
pub use regions::Region;
use regions::Regions;
pub(crate) use regions::Run;
pub use shape::Shape;
pub use side::Side;
pub use varying::{ForceField, Mount, Spans, Varying};

/// The most cells along one axis.
pub const MAX_CELLS: usize = 1 << 20;

/// Which nodes a lattice stores. Both kinds give the same flow, to round-off.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Storage {
    /// All of them, so that streaming costs nothing.
    #[default]
    Dense,
    /// The fluid ones alone, so that time and memory follow the fluid.
    Sparse,
}

impl Storage {
    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Dense => "dense",
            Self::Sparse => "sparse",
        }
    }
}

/// A valid grid with its boundaries. Each node lies at the centre of its cell.
#[derive(Debug, Clone)]
pub struct Domain {
    plan: DomainBuilder,
    bodies: Arc<Bodies>,
    raster: Arc<Raster>,
    regions: Arc<Regions>,
    storage: Storage,
    /// It is a coarse level of multigrid, whose walls need not be accurate.
    is_coarse: bool,
}

/// Collects the sides and obstacles of a [`Domain`].
#[derive(Debug, Clone)]
#[must_use]
pub struct DomainBuilder {
    lattice: Lattice,
    cells: Index,
    /// A flat axis is periodic.
    patches: Vec<Patch>,
    origin: Vector,
    size: Vector,
    shapes: Vec<Shape>,
    /// One for each shape.
    mounts: Vec<Mount>,
    frees_corners: bool,
    follows_time: bool,
    /// With a factor for its values.
    force: Option<(Arc<dyn ForceField>, f64)>,
    spans: Option<Spans>,
    storage: Option<Storage>,
}

impl DomainBuilder {
    /// Starts from a closed box.
    pub fn new(lattice: Lattice, cells: Index) -> Self {
        let default = |side: Side| {
            if lattice.axes().contains(&side.axis()) { Boundary::wall() } else { Boundary::periodic() }
        };
        Self {
            lattice,
            cells,
            patches: Side::ALL
                .map(|side| Patch { side, bounds: [[0.0; 2], [1.0; 2]], boundary: default(side) })
                .into(),
            origin: [0.0; 3],
            force: None,
            spans: None,
            storage: None,
            size: [1.0; 3],
            shapes: Vec::new(),
            mounts: Vec::new(),
            frees_corners: false,
            follows_time: false,
        }
    }

    /// Sets one side. The default is a wall at rest.
    pub fn side(mut self, side: Side, boundary: Boundary) -> Self {
        self.patches[side as usize].boundary = boundary;
        self
    }

    /// Makes both sides of an axis periodic: 0 for x, 1 for y, and any other for the grid's last.
    pub fn periodic(self, axis: usize) -> Self {
        let [low, high] = Side::ends(axis.min(self.lattice.dimensions() - 1));
        self.side(low, Boundary::periodic()).side(high, Boundary::periodic())
    }

    /// Places resting obstacles, in any units in which the domain reaches from the origin to `size`.
    /// One that crosses a periodic side comes in again on the other.
    pub fn obstacles<const N: usize>(self, size: [f64; N], shapes: Vec<Shape>) -> Self {
        let at_rest = |shape: &Shape| Mount { pivot: shape.middle(), velocity: None, is_permeable: false };
        Self { size: padded(size, 1.0), mounts: shapes.iter().map(at_rest).collect(), shapes, ..self }
    }

    /// Puts the domain's lowest corner at a point of the obstacles' coordinates.
    pub fn origin<const N: usize>(self, origin: [f64; N]) -> Self {
        Self { origin: padded(origin, 0.0), ..self }
    }

    /// Checks the sides, and finds the solid nodes and the links that obstacles cut.
    pub fn build(self) -> Result<Domain, Error> {
        for (cells, size) in self.cells.into_iter().zip(self.size) {
            require(
                (1..=MAX_CELLS).contains(&cells),
                "the number of cells",
                cells as f64,
                "from 1 to 1048576",
            )?;
            require(size > 0.0, "the domain's size", size, "positive")?;
        }
        if let Some(shape) = self.shapes.iter().find(|shape| shape.lattice() != self.lattice) {
            let [its, ours] = [shape.lattice(), self.lattice].map(Lattice::dimensions);
            return Err(Error::Geometry(format!("an obstacle has {its} dimensions, but the domain {ours}")));
        }
        self.check_sides()?;
        let images = |shape: &Shape| -> f64 {
            let ranges = image_ranges(shape, self.periods(), self.reach());
            ranges.map(|range| *range.end() as f64 - *range.start() as f64 + 1.0).iter().product()
        };
        if let Some(k) = self.shapes.iter().position(|shape| images(shape) > MOST_IMAGES as f64) {
            return Err(Error::Geometry(format!(
                "obstacle {} spans so many periods that it would wrap round more than {MOST_IMAGES} times",
                k + 1
            )));
        }
        Ok(self.rasterise())
    }

    /// Zero along an axis that is not periodic.
    fn periods(&self) -> Vector {
        AXES.map(|a| if self.is_periodic(a) && self.lattice.axes().contains(&a) { self.size[a] } else { 0.0 })
    }

    /// The box that the links reach.
    fn reach(&self) -> [Vector; 2] {
        let cell = AXES.map(|a| self.size[a] / self.cells[a] as f64);
        [AXES.map(|a| self.origin[a] - cell[a]), AXES.map(|a| self.origin[a] + self.size[a] + cell[a])]
    }

    fn check_sides(&self) -> Result<(), Error> {
        self.patches
            .iter()
            .enumerate()
            .try_for_each(|(index, patch)| self.check_patch(patch, index >= Side::ALL.len()))
    }

    fn check_patch(
        &self,
        &Patch { side, bounds: [min, max], ref boundary }: &Patch,
        is_opening: bool,
    ) -> Result<(), Error> {
        let (name, opposite, is_planar) = (side.name(), side.opposite(), self.lattice == Lattice::D2Q9);
        let refuse = |message: String| Err(Error::Geometry(message));
        let [along, across] = [0, 1].map(|k| {
            let points = 2 * self.cells[side.tangents()[k]];
            (0..=points)
                .map(move |point| point as f64 / points as f64)
                .filter(move |place| (min[k]..=max[k]).contains(place))
        });
        let mut places = across.flat_map(|t| along.clone().map(move |s| [s, t]));
        match &boundary.0 {
            condition
                if is_opening
                    && (matches!(condition, Condition::Periodic) || self.is_periodic(side.axis())) =>
            {
                refuse(format!("neither an opening on the {name} side nor that side can be periodic"))
            }
            _ if !(0..2).all(|k| 0.0 <= min[k] && min[k] < max[k] && max[k] <= 1.0) => {
                refuse(format!("an opening must be a part of the {name} side"))
            }
            Condition::Periodic
                if !matches!(self.patches[opposite as usize].boundary.0, Condition::Periodic) =>
            {
                refuse(format!("the {name} side is periodic, so the {} side must be too", opposite.name()))
            }
            Condition::Periodic => Ok(()),
            _ if !self.lattice.axes().contains(&side.axis()) => {
                refuse(format!("a two-dimensional domain has no {name} side"))
            }
            condition @ (Condition::Wall(velocity) | Condition::Inlet(velocity)) => {
                places.try_for_each(|place| {
                    let velocity = velocity.at(place, 0.0);
                    if !condition.is_open() && velocity[side.axis()] != 0.0 {
                        return refuse(format!("the {name} wall can only move in its own plane"));
                    }
                    require(
                        !is_planar || velocity[2] == 0.0,
                        "a velocity along z",
                        velocity[2],
                        "0 on D2Q9",
                    )?;
                    velocity.iter().try_for_each(|&u| require(true, "a velocity", u, "finite"))
                })
            }
            Condition::Outlet { pressure, .. } => places.try_for_each(|place| {
                require(true, "the outlet's pressure", pressure.at(place, 0.0), "finite")
            }),
            Condition::Slip => Ok(()),
        }
    }

    fn rasterise(self) -> Domain {
        let bodies = Bodies::new(&self.shapes, self.periods(), self.reach()).into();
        let mut is_felt = vec![false; self.shapes.len()];
        let mut domain = Domain {
            plan: self,
            bodies,
            raster: Arc::default(),
            regions: Arc::default(),
            storage: Storage::Dense,
            is_coarse: false,
        };
        let rows = if is_felt.is_empty() { 0..0 } else { 0..domain.rows() };
        let spans = rows.clone().map(|row| domain.find_spans(row, &mut is_felt)).collect();
        domain.raster = Raster::default().with_spans(spans, domain.width()).into();
        let mut barriers: Vec<_> = rows.map(|row| domain.find_barriers(row, &mut is_felt)).collect();
        if barriers.iter().all(Vec::is_empty) {
            barriers.clear();
        }
        let raster = Arc::make_mut(&mut domain.raster);
        (raster.barriers, raster.is_felt) = (barriers, is_felt);
        domain.with_regions().with_mirrors_at_slopes()
    }

    fn is_periodic(&self, axis: usize) -> bool {
        matches!(self.patches[Side::ends(axis)[0] as usize].boundary.0, Condition::Periodic)
    }
}

impl Domain {
    /// Starts from a closed box of `nx` by `ny` cells, for a scheme on D2Q9.
    pub fn builder(nx: usize, ny: usize) -> DomainBuilder {
        DomainBuilder::new(Lattice::D2Q9, [nx, ny, 1])
    }

    /// Starts from a closed box of `nx` by `ny` by `nz` cells, for a scheme on D3Q27.
    pub fn builder_3d(nx: usize, ny: usize, nz: usize) -> DomainBuilder {
        DomainBuilder::new(Lattice::D3Q27, [nx, ny, nz])
    }

    /// The velocity set.
    pub fn lattice(&self) -> Lattice {
        self.plan.lattice
    }

    /// The number of cells along x, y and z. D2Q9 has one along z.
    pub fn cells(&self) -> [usize; 3] {
        self.plan.cells
    }

    /// The number of nodes, solid ones included.
    pub fn nodes(&self) -> usize {
        self.cells().iter().product()
    }

    /// The obstacle that covers a node: the first one, where several do.
    pub fn obstacle_at(&self, node: [usize; 3]) -> Option<usize> {
        let spans = self.spans(self.row_of(node));
        let span = spans.get(spans.partition_point(|span| span.columns.end <= node[0]))?;
        span.columns.contains(&node[0]).then_some(span.obstacle)
    }

    /// The obstacle that covers a point given in the obstacles' coordinates.
    pub fn obstacle_containing(&self, point: [f64; 3]) -> Option<usize> {
        self.bodies.containing(point)
    }

    /// The node at `step` from `node`, across a periodic side if need be; none beyond any other.
    pub fn neighbour(&self, node: Index, step: Step) -> Option<Index> {
        let along = |a: usize| self.shifted(a, node[a], step[a]);
        Some([along(0)?, along(1)?, along(2)?])
    }

    #[inline]
    pub(crate) fn shifted(&self, axis: usize, index: usize, step: isize) -> Option<usize> {
        let (index, cells) = (index as isize + step, self.cells()[axis] as isize);
        if (0..cells).contains(&index) {
            return Some(index as usize);
        }
        self.is_periodic(axis).then(|| index.rem_euclid(cells) as usize)
    }

    pub(crate) fn coordinate(&self, axis: usize, index: f64) -> f64 {
        self.plan.origin[axis] + (index + 0.5) * self.plan.size[axis] / self.cells()[axis] as f64
    }

    fn with_regions(self) -> Self {
        let domain = Self { regions: Regions::new(&self).into(), ..self };
        Self { storage: domain.best_storage(), ..domain }
    }

    /// The same geometry with other values on its sides and [openings](DomainBuilder::opening), by their index. Sides stay
    /// periodic where they were.
    pub fn with_sides(&self, boundary: impl Fn(usize) -> Boundary) -> Result<Self, Error> {
        let mut plan = self.plan.clone();
        plan.patches.iter_mut().enumerate().for_each(|(index, patch)| patch.boundary = boundary(index));
        plan.check_sides()?;
        if AXES.iter().any(|&a| plan.is_periodic(a) != self.is_periodic(a)) {
            return Err(Error::Geometry("the periodic sides of a domain cannot change".into()));
        }
        Ok(Self { plan, ..self.clone() }.with_mirrors_at_slopes())
    }

    /// Whether the mass that a lid feeds to a population trapped in its corner goes to the link along its normal instead.
    pub fn with_freed_corners(mut self, frees_corners: bool) -> Self {
        self.plan.frees_corners = frees_corners;
        self
    }

    /// Whether outlets keep up with a flow that accelerates. Otherwise they lag, which changes no steady flow and damps the way to it.
    pub fn with_prompt_outlets(mut self, follows_time: bool) -> Self {
        self.plan.follows_time = follows_time;
        self
    }

    /// The number of nodes that no obstacle covers.
    pub fn fluid_nodes(&self) -> usize {
        self.regions().iter().map(|region| region.nodes).sum()
    }

    pub(crate) fn obstacle_count(&self) -> usize {
        self.plan.shapes.len()
    }

    pub(crate) fn is_periodic(&self, axis: usize) -> bool {
        self.plan.is_periodic(axis)
    }

    pub(crate) fn has_closed_region(&self) -> bool {
        (0..self.regions().len()).any(|region| self.is_closed(region))
    }

    /// Whether a region should keep its mass although its boundary rules do not do so exactly.
    pub(crate) fn leaks(&self) -> bool {
        let has_inlet = self.conditions().any(|(_, condition)| matches!(condition, Condition::Inlet(_)));
        (has_inlet || self.obstacle_count() > 0) && self.has_closed_region()
    }

    /// Whether something holds the flow back, so that the start does not decide its momentum.
    pub(crate) fn has_friction(&self) -> bool {
        self.obstacle_count() > 0 || Side::ALL.into_iter().any(|side| self.is_no_slip(side))
    }

    /// Whether some part of a side holds the flow back.
    pub(crate) fn is_no_slip(&self, side: Side) -> bool {
        self.conditions().any(|(own, condition)| own == side && condition.is_no_slip())
    }

    /// Whether it is one of multigrid's coarse levels.
    pub(crate) fn is_coarse(&self) -> bool {
        self.is_coarse
    }

    pub(crate) fn has_inlet(&self) -> bool {
        self.conditions().any(|(_, condition)| matches!(condition, Condition::Inlet(_)))
    }

    /// Whether fluid may enter at a given pressure, with whatever profile it has.
    pub(crate) fn has_several_outlets(&self) -> bool {
        self.conditions().filter(|(_, condition)| condition.is_outlet()).count() > 1
    }

    /// The same geometry on a coarser grid, without the fluid that this one leaves out.
    pub(crate) fn coarsened(&self, cells: Index) -> Self {
        let coarse = Self { is_coarse: true, ..DomainBuilder { cells, ..self.plan.clone() }.rasterise() };
        let mut is_used = vec![self.obstacle_count() == 0; coarse.regions().len()];
        for run in coarse.runs() {
            let under = |node: Index| AXES.map(|a| (2 * node[a] + 1) * self.cells()[a] / (2 * cells[a]));
            let is_over_fluid = |i: usize| {
                let node = coarse.node(run.row, i);
                self.is_fluid(under(node))
                    && self.is_in_sight(coarse.position(node), self.position(under(node)))
            };
            is_used[run.region] = is_used[run.region] || run.columns.clone().any(is_over_fluid);
        }
        coarse.filled(|region| !is_used[region])
    }

    /// The nodes beside its inlets and outlets.
    pub(crate) fn open_nodes(&self) -> usize {
        let open = self.plan.patches.iter().filter(|patch| patch.boundary.0.is_open());
        let nodes = |&Patch { side, bounds: [min, max], .. }: &Patch| {
            (max[0] - min[0]) * (max[1] - min[1]) * (self.nodes() / self.cells()[side.axis()]) as f64
        };
        open.map(nodes).sum::<f64>() as usize
    }
}

//! The two-dimensional interface: views of the general one, with two components to a vector.
//! Given a three-dimensional object, they show its x and y components.

use std::array::from_fn;

use crate::collision::Jacobian;
use crate::lattice::{Lattice, STEPS};
use crate::steady::lattice_bytes;
use crate::{Boundary, Domain, DomainBuilder, Error, Face, Node3d, Scheme, SchemeBuilder, Shape, Simulation};

/// The number of populations at a node of D2Q9.
pub const Q: usize = Lattice::D2Q9.q();

/// The step in node indices of each population of D2Q9: rest, E, N, W, S, NE, NW, SW, SE.
pub const DIRECTIONS: [[isize; 2]; Q] = {
    let (mut directions, mut q) = ([[0; 2]; Q], 0);
    while q < Q {
        directions[q] = [STEPS[q][0], STEPS[q][1]];
        q += 1;
    }
    directions
};

fn spatial([x, y]: [f64; 2]) -> [f64; 3] {
    [x, y, 0.0]
}

fn planar<T>([x, y, _]: [T; 3]) -> [T; 2] {
    [x, y]
}

/// The speed of sound on cells of aspect ratio `r`. For cuboid cells, give the smaller of r and s.
pub fn sound_speed(r: f64) -> f64 {
    r.min(1.0) / 3f64.sqrt()
}

/// A side of a two-dimensional grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// x = 0.
    Left,
    /// The largest x.
    Right,
    /// y = 0.
    Bottom,
    /// The largest y.
    Top,
}

impl Side {
    /// Left, right, bottom and top. `side as usize` indexes this array.
    pub const ALL: [Self; 4] = [Self::Left, Self::Right, Self::Bottom, Self::Top];

    /// The axis normal to the side: 0 for x, 1 for y.
    pub fn axis(self) -> usize {
        Face::from(self).axis()
    }

    /// The side across the grid.
    pub fn opposite(self) -> Self {
        Self::ALL[Face::from(self).opposite() as usize]
    }

    /// The side's name in lower case.
    pub fn name(self) -> &'static str {
        Face::from(self).name()
    }
}

impl From<Side> for Face {
    fn from(side: Side) -> Self {
        Self::ALL[side as usize]
    }
}

/// The flow at one node of D2Q9, in lattice units. Everything is zero inside an obstacle.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Node {
    /// ρ − 1, which keeps its digits at low Mach number. The pressure is γ cs² times this.
    pub excess_density: f64,
    /// The velocity, with half a step's force in it.
    pub velocity: [f64; 2],
    /// ∂u/∂x, ∂v/∂y and ½(∂u/∂y + ∂v/∂x), as in [`Node3d::strain_rate`].
    pub strain_rate: [f64; 3],
    /// Whether the node lies inside an obstacle.
    pub solid: bool,
}

impl Node {
    /// The density ρ.
    pub fn density(&self) -> f64 {
        1.0 + self.excess_density
    }

    fn of(Node3d { excess_density, velocity, strain_rate: rate, solid }: Node3d) -> Self {
        Self {
            excess_density,
            velocity: planar(velocity),
            strain_rate: [rate[0][0], rate[1][1], rate[0][1]],
            solid,
        }
    }
}

/// The collision on D2Q9, linearised about a uniform flow of density 1 without force.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LinearCollision {
    /// `local[p][q]`: the change of population q after collision per change of population p before.
    pub local: [[f64; Q]; Q],
    /// `neighbour[p][q]`: the same per change of density at the node one step along direction p.
    pub neighbour: [[f64; Q]; Q],
}

impl LinearCollision {
    /// Differentiates the kernels' own collision code with dual numbers.
    pub fn new(scheme: &Scheme, velocity: [f64; 2]) -> Self {
        let Jacobian { local, neighbour } = Jacobian::new(scheme, spatial(velocity));
        let [local, neighbour] = [local, neighbour].map(|rows| from_fn(|p| from_fn(|q| rows[p][q])));
        Self { local, neighbour }
    }
}

impl SchemeBuilder {
    /// A uniform body force per unit volume.
    pub fn force(self, force: [f64; 2]) -> Self {
        self.force_3d(spatial(force))
    }
}

impl Scheme {
    /// The body force per unit volume.
    pub fn force(&self) -> [f64; 2] {
        planar(self.force_3d())
    }

    /// The rates of the bulk moment, k21, k12 and k22.
    pub fn free_rates(&self) -> [f64; 4] {
        let rates = self.rates_by_order();
        [rates.bulk, rates.third[0], rates.third[1], rates.even]
    }

    /// The populations of fluid at rest at density 1. Stored populations are departures from these.
    pub fn weights(&self) -> [f64; Q] {
        from_fn(|q| self.weights_3d()[q..].iter().step_by(Q).sum())
    }
}

impl Boundary {
    /// A no-slip wall that slides in its own plane.
    pub fn moving_wall(velocity: [f64; 2]) -> Self {
        Self::moving_wall_3d(spatial(velocity))
    }

    /// A given velocity at density 1, as a function of the position along the side from 0 to 1.
    pub fn inlet(velocity: impl Fn(f64) -> [f64; 2] + Send + Sync + 'static) -> Self {
        Self::inlet_3d(move |[along, _]| spatial(velocity(along)))
    }
}

impl Shape {
    /// The bottom left and top right corner of the smallest box around the shape.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        self.bounds_3d().map(planar)
    }

    /// Whether the point is solid. The surface is.
    pub fn contains(&self, p: [f64; 2]) -> bool {
        self.contains_3d(spatial(p))
    }
}

impl DomainBuilder {
    /// Sets one side. The default is a wall at rest.
    pub fn side(self, side: Side, boundary: Boundary) -> Self {
        self.face(side.into(), boundary)
    }

    /// Places resting obstacles, in any units in which the domain reaches from the origin to `size`.
    /// One that crosses a periodic side comes in again on the other.
    pub fn obstacles(self, [width, height]: [f64; 2], shapes: Vec<Shape>) -> Self {
        self.obstacles_3d([width, height, 1.0], shapes)
    }
}

impl Domain {
    /// Starts from a closed box of `nx` by `ny` cells.
    pub fn builder(nx: usize, ny: usize) -> DomainBuilder {
        DomainBuilder::new(Lattice::D2Q9, [nx, ny, 1])
    }

    /// The number of cells along x and y.
    pub fn cells(&self) -> [usize; 2] {
        planar(self.cells_3d())
    }

    /// The obstacle that covers node (i, j): the first one, where several do.
    pub fn obstacle_at(&self, i: usize, j: usize) -> Option<usize> {
        self.obstacle_at_3d([i, j, 0])
    }

    /// The obstacle that covers a point given in the obstacles' coordinates.
    pub fn obstacle_containing(&self, point: [f64; 2]) -> Option<usize> {
        self.obstacle_containing_3d(spatial(point))
    }
}

impl Simulation {
    /// The bytes that time stepping needs on a grid without obstacles, to within a few per cent.
    pub fn memory_needed([nx, ny]: [usize; 2]) -> f64 {
        lattice_bytes(Lattice::D2Q9, [nx, ny, 1])
    }

    /// Starts afresh from equilibrium, with the density and velocity that `field` gives node (i, j).
    pub fn set_flow(&mut self, mut field: impl FnMut(usize, usize) -> (f64, [f64; 2])) -> Result<(), Error> {
        self.set_flow_3d(|[i, j, _]| {
            let (density, velocity) = field(i, j);
            (density, spatial(velocity))
        })
    }

    /// The nodes of row `j` from left to right; none if there is no such row.
    pub fn row(&self, j: usize) -> Vec<Node> {
        self.row_3d(j).into_iter().map(Node::of).collect()
    }

    /// Every node, with i running fastest.
    pub fn nodes(&self) -> Vec<Node> {
        (0..self.domain().rows()).flat_map(|j| self.row(j)).collect()
    }

    /// The force per unit depth on each obstacle during the last step, by momentum exchange.
    /// The pressure at density 1 does not count.
    pub fn obstacle_forces(&self) -> Vec<[f64; 2]> {
        self.obstacle_forces_3d().into_iter().map(planar).collect()
    }

    /// The populations of row `j` before collision, less [`Scheme::weights`], in the order of
    /// [`DIRECTIONS`]; none if there is no such row, or if the lattice is not D2Q9.
    pub fn populations(&self, j: usize) -> Vec<[f64; Q]> {
        let is_planar = self.domain().lattice() == Lattice::D2Q9;
        if is_planar { self.populations_3d(j).as_chunks().0.to_vec() } else { Vec::new() }
    }

    /// Replaces row `j` by one as [`populations`](Self::populations) gives it.
    pub fn set_populations(&mut self, j: usize, row: &[[f64; Q]]) -> Result<(), Error> {
        match self.set_populations_3d(j, row.as_flattened()) {
            Err(Error::Length { expected, .. }) => {
                Err(Error::Length { expected: expected / Q, found: row.len() })
            }
            outcome => outcome,
        }
    }
}

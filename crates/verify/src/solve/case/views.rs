//! The same flow stated in other ways: turned, mirrored, shifted along a period, or as the whole of which it is half.

use std::sync::Arc;

use prc_lbm_kernel::Side;

use super::{Edge, Formula, Inflow, Obstacle, Outline, Profile, Resolved};
use crate::vector::{AXES, Vector, bounds, moved};

/// Two positions that differ by less than this many cells are the same.
const ROUND_OFF: f64 = 1e-9;

/// Which of a case's axes each new one runs along, whether backwards, and then how many cells the obstacles move.
#[derive(Debug, Clone, Copy)]
pub(crate) struct View {
    pub axes: [usize; 3],
    pub is_reversed: [bool; 3],
    pub shift: [isize; 3],
    /// How far everything moves after that, in lengths of the domain.
    pub offset: Vector,
}

impl View {
    pub const SAME: Self = Self { axes: AXES, is_reversed: [false; 3], shift: [0; 3], offset: [0.0; 3] };

    pub fn mirrored(axis: usize) -> Self {
        Self { is_reversed: AXES.map(|a| a == axis), ..Self::SAME }
    }

    pub fn vector(&self, v: Vector) -> Vector {
        AXES.map(|a| if self.is_reversed[a] { 0.0 - v[self.axes[a]] } else { v[self.axes[a]] })
    }

    fn point(&self, case: &Resolved, p: Vector) -> Vector {
        let start =
            |a: usize| self.origin(case)[a] + if self.is_reversed[a] { case.size[self.axes[a]] } else { 0.0 };
        AXES.map(|a| {
            start(a)
                + self.vector(moved(p, -1.0, case.origin))[a]
                + self.shift[a] as f64 * case.spacing()[self.axes[a]]
        })
    }

    fn origin(&self, case: &Resolved) -> Vector {
        AXES.map(|a| case.origin[self.axes[a]] + self.offset[a] * case.size[self.axes[a]])
    }

    /// The same for a formula that is a number. One that is left out stays so.
    fn formula(&self, vector: &Formula) -> Formula {
        if vector.is_zero() { vector.clone() } else { self.vector(vector.constant_part()).into() }
    }

    /// An angular velocity changes its sign in a mirror.
    fn spin(&self, spin: Vector) -> Vector {
        let is_cyclic = self.axes[1] == (self.axes[0] + 1) % 3;
        let is_proper =
            self.is_reversed.iter().fold(is_cyclic, |is_proper, &is_reversed| is_proper != is_reversed);
        self.vector(spin.map(|rate| if is_proper { rate } else { 0.0 - rate }))
    }

    /// Where one of the case's nodes goes.
    pub fn node(&self, case: &Resolved, node: [usize; 3]) -> [usize; 3] {
        AXES.map(|a| {
            let (index, cells) = (node[self.axes[a]], case.cells[self.axes[a]]);
            let index = if self.is_reversed[a] { cells - 1 - index } else { index };
            (index as isize + self.shift[a]).rem_euclid(cells as isize) as usize
        })
    }

    /// The case's side that a new one is.
    pub fn old_side(&self, side: Side) -> Side {
        Side::ends(self.axes[side.axis()])[usize::from(side.is_high() != self.is_reversed[side.axis()])]
    }

    fn side(&self, side: &Edge) -> Option<Edge> {
        Some(match side {
            Edge::Inlet(_, Profile::Table(_) | Profile::Kovasznay) => return None,
            Edge::Inlet(Inflow::Velocity(velocity), profile) => {
                Edge::Inlet(Inflow::Velocity(self.formula(velocity)), profile.clone())
            }
            Edge::Wall(velocity) => Edge::Wall(self.formula(velocity)),
            other => other.clone(),
        })
    }

    fn obstacle(&self, case: &Resolved, obstacle: &Obstacle) -> Option<Obstacle> {
        let (point, mut seen) = (|p: Vector| self.point(case, p), obstacle.clone());
        match &mut seen.outline {
            Outline::Ball { centre, .. } => *centre = point(*centre),
            Outline::Block(corners) => *corners = bounds(corners.map(point)),
            Outline::Cylinder { ends, .. } => *ends = ends.map(point),
            Outline::Polygon(corners) => corners
                .iter_mut()
                .for_each(|corner| *corner = [0, 1].map(|a| point([corner[0], corner[1], 0.0])[a])),
            Outline::Mesh(mesh) => {
                mesh.placed = Arc::new(Vec::from_iter(mesh.triangles().iter().map(|t| t.map(point)))).into()
            }
            Outline::Mask(..) => return None,
        }
        (seen.angular_velocity, seen.pivot) =
            (self.spin(seen.angular_velocity.constant_part()).into(), seen.pivot.map(point));
        Some(seen)
    }
}

impl Resolved {
    /// None if it has a formula, a mask or an inlet with a profile of its own.
    pub(crate) fn seen_in(&self, view: View) -> Option<Self> {
        let mut case =
            Some(self.clone()).filter(|case| !case.has_formulas() && case.exact.velocity.is_none())?;
        if view.shift != [0; 3] && !self.openings.is_empty() {
            return None;
        }
        for opening in &mut case.openings {
            opening.side = Side::ALL.into_iter().find(|&side| view.old_side(side) == opening.side)?;
            (opening.corners, opening.edge) =
                (bounds(opening.corners.map(|corner| view.point(self, corner))), view.side(&opening.edge)?);
        }
        case.origin = view.origin(self);
        for side in Side::ALL {
            case.sides[side as usize] = view.side(self.side(view.old_side(side)))?;
        }
        case.obstacles =
            self.obstacles.iter().map(|obstacle| view.obstacle(self, obstacle)).collect::<Option<_>>()?;
        case.probes.iter_mut().for_each(|probe| probe.ends = probe.ends.map(|end| view.point(self, end)));
        (case.size, case.cells) = (view.axes.map(|a| self.size[a]), view.axes.map(|a| self.cells[a]));
        (case.fluid.force, case.initial.velocity) =
            (view.formula(&self.fluid.force), view.formula(&self.initial.velocity));
        case.initial.waves = view.vector(self.initial.waves);
        Some(case)
    }

    /// The case with its mirror image beyond the slip side at the high end of an axis. Each obstacle comes with the index
    /// of its own image. None unless that is the same flow.
    pub(crate) fn doubled(&self, axis: usize) -> Option<(Self, Vec<usize>)> {
        let ([low, high], mut whole) = (Side::ends(axis), self.clone());
        let view = View {
            shift: AXES.map(|a| if a == axis { self.cells[a] as isize } else { 0 }),
            ..View::mirrored(axis)
        };
        let crosses_the_plane =
            |side: Side| side.axis() != axis && self.patch(side as usize).velocity()[axis] != 0.0;
        if !matches!(self.side(high), Edge::Slip)
            || self.force()[axis] != 0.0
            || !self.openings.is_empty()
            || self.inlets().any(|inlet| matches!(inlet.edge, Edge::Inlet(Inflow::FlowRate(_), _)))
            || self.sides().any(crosses_the_plane)
        {
            return None;
        }
        whole.sides[high as usize] = view.side(self.side(low))?;
        (whole.size[axis], whole.cells[axis]) = (2.0 * self.size[axis], 2 * self.cells[axis]);
        let mut images = Vec::new();
        for (k, obstacle) in self.obstacles.iter().enumerate() {
            let image = view.obstacle(self, obstacle)?;
            let [ours, theirs] = [obstacle, &image].map(|obstacle| obstacle.outline.frame());
            let apart = |end: usize| moved(ours[end], -1.0, theirs[end])[axis].abs() / self.spacing()[axis];
            let is_its_own =
                apart(0) + apart(1) < ROUND_OFF && image.angular_velocity == obstacle.angular_velocity;
            let is_symmetric = match obstacle.outline {
                Outline::Cylinder { ends: [from, to], .. } => {
                    from[axis] == to[axis] || self.across(axis).all(|a| from[a] == to[a])
                }
                ref outline => matches!(outline, Outline::Ball { .. } | Outline::Block(_)),
            };
            if is_its_own && is_symmetric {
                images.push(k);
            } else if !obstacle.is_inverted
                && ours[1][axis] + obstacle.outline.radius().unwrap_or(0.0) < self.corners()[1][axis]
            {
                images.push(whole.obstacles.len());
                whole.obstacles.push(image);
            } else {
                return None;
            }
        }
        Some((whole, images))
    }
}

//! What a case's flow will be like, from its geometry and its boundaries alone.

use prc_lbm_kernel::{Domain, Side};
use serde::{Deserialize, Serialize};

use super::duct::Duct;
use crate::case::{Case, Edge, Outline, norm, ports};

// These figures are fitted to runs, and hold to about a factor of 2.
/// The pressure in a cavity: viscous, over μU length/depth², and dynamic, over ρU².
const CAVITY_PRESSURE: [f64; 2] = [2.0, 0.055];
/// The pressure in a duct over its whole pressure drop.
const DUCT_PRESSURE: f64 = 0.8;
/// The pressure in front of obstacles over the force that they take up.
const DAMMED_PRESSURE: f64 = 0.25;
/// A cavity's error per unit of slip, times its depth in cells squared, in creeping flow; and the
/// Reynolds number that doubles it. First for its end walls, then for those along the lid.
const CAVITY_SLIP: [[f64; 2]; 2] = [[8.0, 15.0], [35.0, 50.0]];
/// The error of a round body's drag per unit of slip, times its width in cells squared.
const ROUND_SLIP: f64 = 15.0;
/// The same for a body with corners, times its width in cells.
const CORNER_SLIP: f64 = 2.0;
/// A body of fewer cells errs by its size, whatever the parameters.
const FEW_CELLS: f64 = 4.0;

/// The sizes of a flow that decide its lattice parameters, in the case's units.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Expectation {
    /// The highest speed.
    pub speed: f64,
    /// How far the pressure on the lattice is from zero, away from singular corners.
    pub pressure: f64,
    /// Whether these come from an earlier attempt.
    pub is_measured: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Estimate {
    pub flow: Expectation,
    /// For walls normal to each axis, the relative error of the flow if they slip by the profile's
    /// curvature times the square of the spacing across them.
    pub slip: [f64; 2],
    /// The speed of a sliding wall over the distance to the opposite side.
    pub shear_rate: f64,
    /// Whether a force or a pressure drives the fluid along a way on which nothing holds it back.
    pub is_runaway: bool,
}

impl Estimate {
    pub fn new(case: &Case, grid: &Domain) -> Self {
        let boundaries = case.sides.iter().map(Edge::peak_velocity).chain([case.initial.velocity]);
        let pattern = if case.initial.has_pattern() { case.initial.amplitude * case.velocity } else { 0.0 };
        let flow = Expectation {
            speed: boundaries.map(norm).fold(pattern, f64::max),
            pressure: 0.0,
            is_measured: false,
        };
        let mut estimate = Self { flow, slip: [0.0; 2], shear_rate: 0.0, is_runaway: false };
        for axis in 0..2 {
            estimate.add_through_flow(case, grid, axis);
            estimate.add_sliding_walls(case, axis);
        }
        estimate.add_turning_flow(case);
        estimate.add_obstacles(case, grid);
        let unbalanced =
            |a: usize| if case.is_periodic(a) { 0.0 } else { 0.5 * case.lattice_force()[a] * case.size[a] };
        let outlets = case.outlet_excesses().map(|(_, excess)| excess.abs()).fold(0.0, f64::max);
        estimate.flow.pressure =
            estimate.flow.pressure.max(outlets).max(norm([unbalanced(0), unbalanced(1)]));
        estimate
    }

    fn raise(&mut self, speed: f64, pressure: f64) {
        (self.flow.speed, self.flow.pressure) =
            (self.flow.speed.max(speed), self.flow.pressure.max(pressure));
    }

    /// The flow along an axis that an inlet, a force or two outlets drive.
    fn add_through_flow(&mut self, case: &Case, grid: &Domain, axis: usize) {
        let ends = [Side::ALL[2 * axis], Side::ALL[2 * axis + 1]];
        let inflow = |side: Side| match case.sides[side as usize] {
            Edge::Inlet(..) => ports(case, side, grid).iter().map(|port| port.inflow).sum::<f64>().abs(),
            _ => 0.0,
        };
        let given = inflow(ends[0]).max(inflow(ends[1]));
        let head = match ends.map(|side| &case.sides[side as usize]) {
            [Edge::Periodic, _] => (case.force[axis] * case.size[axis]).abs(),
            [Edge::Outlet(low), Edge::Outlet(high)] => case.head((ends[0], *low), (ends[1], *high)).abs(),
            _ => 0.0,
        };
        if given == 0.0 && head == 0.0 {
            return;
        }
        let Some(duct) = Duct::new(case, grid, axis) else {
            return self.raise(0.0, case.density * self.flow.speed.powi(2));
        };
        self.slip[1 - axis] = self.slip[1 - axis].max(duct.slip);
        if given > 0.0 {
            // With a way out at the side, not all of the flow has to pass every section.
            let is_confined = case.outlets().all(|(side, _)| side.axis() == axis);
            self.raise(
                if is_confined { duct.peak * given } else { 0.0 },
                DUCT_PRESSURE * duct.pressure_drop(case, given),
            );
        } else if duct.resistance == 0.0 && case.obstacles.is_empty() {
            self.is_runaway = true;
        } else {
            // Obstacles take up a force through the pressure in front of them.
            let dammed = DAMMED_PRESSURE * duct.blockage * head;
            let speed = duct.peak * duct.flow_rate(case, head);
            self.raise(if speed.is_finite() { speed } else { free_speed(case, head) }, dammed);
        }
    }

    /// Walls that slide along an axis. Only a flow that has to turn back is curved at them.
    fn add_sliding_walls(&mut self, case: &Case, axis: usize) {
        let sliding = |edge: &Edge| if let Edge::Wall(velocity) = edge { velocity[axis].abs() } else { 0.0 };
        let speed = case.sides.iter().map(sliding).fold(0.0, f64::max);
        self.shear_rate = self.shear_rate.max(speed / case.size[1 - axis]);
        let is_closed =
            case.sides[2 * axis..][..2].iter().any(|edge| matches!(edge, Edge::Wall(_) | Edge::Slip));
        if speed == 0.0 || (!is_closed && case.obstacles.is_empty()) {
            return;
        }
        let (length, depth) = (case.size[axis], case.size[1 - axis].min(case.size[axis]));
        let viscous = CAVITY_PRESSURE[0] * case.viscosity * speed * length / (depth * depth);
        self.raise(speed, case.density * (viscous + CAVITY_PRESSURE[1] * speed * speed));
        let reynolds = speed * depth / case.viscosity;
        for normal in 0..2 {
            let [weight, doubling] = CAVITY_SLIP[usize::from(normal != axis)];
            let slip = weight * (1.0 + reynolds / doubling) * (case.spacing()[normal] / depth).powi(2);
            self.slip[normal] = self.slip[normal].max(slip);
        }
    }

    /// Flow between outlets at right angles, or in and out of one that a force runs along.
    fn add_turning_flow(&mut self, case: &Case) {
        for outlet in case.outlets() {
            let along = 1 - outlet.0.axis();
            let crossing = case.outlets().filter(|other| other.0.axis() == along);
            let own =
                if case.is_periodic(along) { 0.0 } else { (case.force[along] * case.size[along]).abs() };
            let head = crossing.map(|other| case.head(outlet, other).abs()).fold(own, f64::max);
            self.raise(free_speed(case, head), 0.0);
        }
    }

    /// Each body's error counts by its width.
    fn add_obstacles(&mut self, case: &Case, grid: &Domain) {
        let spacing = (case.spacing()[0] * case.spacing()[1]).sqrt();
        let (mut errors, mut widths) = (0.0, 0.0);
        for obstacle in (0..case.obstacles.len()).filter(|&k| grid.feels(k)).map(|k| &case.obstacles[k]) {
            let width = obstacle.outline.width().min(case.size[0].min(case.size[1]));
            let cells = (width / spacing).max(FEW_CELLS);
            let is_round = matches!(obstacle.outline, Outline::Circle { .. });
            errors += width * if is_round { ROUND_SLIP / (cells * cells) } else { CORNER_SLIP / cells };
            widths += width;
        }
        if widths > 0.0 {
            self.slip = self.slip.map(|slip| slip.max(0.5 * errors / widths));
        }
    }

    /// A speed to refer to, also for a fluid that a force only presses against the walls.
    pub fn scale(&self, case: &Case) -> f64 {
        let weight = norm([0, 1].map(|a| case.force[a] * case.size[a]));
        let [low, high] = case
            .outlets()
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], (_, p)| [low.min(p), high.max(p)]);
        if self.flow.speed > 0.0 { self.flow.speed } else { free_speed(case, weight.max(high - low)) }
    }
}

/// The speed that a pressure difference gives fluid in a space as large as the domain: that of a
/// square channel, or Torricelli's if that is lower.
fn free_speed(case: &Case, head: f64) -> f64 {
    let viscous = head * case.size[0].min(case.size[1]) / (8.0 * case.density * case.viscosity);
    viscous.min((2.0 * head / case.density).sqrt())
}

impl Outline {
    /// The longer side of the box around it. A picture may hold many bodies, and gives their mean
    /// width along its rows.
    fn width(&self) -> f64 {
        let extent = |corners: &[[f64; 2]], a: usize| {
            let along = || corners.iter().map(|corner| corner[a]);
            along().fold(f64::NEG_INFINITY, f64::max) - along().fold(f64::INFINITY, f64::min)
        };
        match self {
            Self::Circle { radius, .. } => 2.0 * radius,
            Self::Mask(mask, corners) => extent(corners, 0) * mask.mean_run / mask.columns as f64,
            Self::Rectangle(corners) => extent(corners, 0).max(extent(corners, 1)),
            Self::Polygon(corners) => extent(corners, 0).max(extent(corners, 1)),
        }
    }
}

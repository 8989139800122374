//! What a case's flow will be like, from its geometry and its boundaries alone.

use prc_lbm_kernel::{Domain, Side};
use serde::{Deserialize, Serialize};

use super::duct::Duct;
use crate::solve::case::{Edge, Resolved, ports};
use crate::vector::{AXES, Vector, norm};

// These figures hold to about a factor of 2. All but that of a turning surface are fitted to runs.
/// The pressure in a cavity: viscous, over μU length/depth², and dynamic, over ρU².
const CAVITY_PRESSURE: [f64; 2] = [2.0, 0.055];
/// That round a turning surface: viscous, over μΩ, and centrifugal, over ρU².
const TURNING_PRESSURE: [f64; 2] = [5.0, 0.3];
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

/// A step begins to count as abrupt, and does so fully, where it closes these shares of the way.
const ABRUPT_STEP: [f64; 2] = [0.05, 0.2];
/// A cell begins to count as long, and does so fully, at so many times the width of the way.
const LONG_CELL: [f64; 2] = [0.25, 1.0];
/// A long cell must also be this many times its other side.
const STRETCHED: f64 = 2.0;
/// See [`Expectation::added_magic`]. Twice as much would halve the error again, but also take twice the sweeps.
const MAGIC_AT_A_STEP: f64 = 0.375;

/// The sizes of a flow that decide its lattice parameters, in the case's units.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Expectation {
    /// The highest speed.
    pub speed: f64,
    /// How far the pressure on the lattice is from zero, away from singular corners.
    pub pressure: f64,
    /// For each axis, from 0 to 1, how far its cells are long ones with an abrupt step between two of them.
    #[serde(default)]
    pub steps: Vector,
    /// Whether these come from an earlier attempt.
    pub is_measured: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Estimate {
    pub flow: Expectation,
    /// For walls normal to each axis, the relative error of the flow if they slip by the profile's
    /// curvature times the square of the spacing across them.
    pub slip: Vector,
    /// The speed of a sliding wall over the distance to the opposite side.
    pub shear_rate: f64,
    /// Whether a force or a pressure drives the fluid along a way on which nothing holds it back.
    pub is_runaway: bool,
}

impl Expectation {
    /// The link through such a step resists more than its narrow side would, which is an error of first order. This much
    /// more Λ along the link more than halves that. No wall normal to it has a flow that could slip.
    pub fn added_magic(&self, axis: usize) -> f64 {
        MAGIC_AT_A_STEP * self.steps[axis]
    }
}

impl Estimate {
    pub fn new(case: &Resolved, grid: &Domain) -> Self {
        let boundaries = case.sides.iter().map(Edge::peak_velocity).chain([case.initial.velocity]);
        let pattern = if case.initial.has_pattern() { case.initial.amplitude * case.velocity } else { 0.0 };
        let flow = Expectation {
            speed: boundaries.map(norm).fold(pattern, f64::max),
            pressure: 0.0,
            steps: AXES.map(|axis| if axis < case.dimensions() { abruptness(case, grid, axis) } else { 0.0 }),
            is_measured: false,
        };
        let mut estimate = Self { flow, slip: [0.0; 3], shear_rate: 0.0, is_runaway: false };
        for axis in case.axes() {
            estimate.add_through_flow(case, grid, axis);
            case.across(axis).for_each(|normal| estimate.add_sliding_walls(case, axis, normal));
        }
        estimate.add_turning_flow(case);
        for obstacle in case.obstacles.iter().filter(|obstacle| obstacle.turns()) {
            let (speed, viscous) = (obstacle.rim_speed(), case.viscosity * norm(obstacle.angular_velocity));
            estimate.raise(
                speed,
                case.fluid.density * (TURNING_PRESSURE[0] * viscous + TURNING_PRESSURE[1] * speed * speed),
            );
        }
        estimate.add_obstacles(case, grid);
        let unbalanced =
            |a: usize| if case.is_periodic(a) { 0.0 } else { 0.5 * case.lattice_force()[a] * case.size[a] };
        let outlets = case.outlet_excesses().map(|(_, excess)| excess.abs()).fold(0.0, f64::max);
        estimate.flow.pressure = estimate.flow.pressure.max(outlets).max(norm(AXES.map(unbalanced)));
        estimate
    }

    fn raise(&mut self, speed: f64, pressure: f64) {
        (self.flow.speed, self.flow.pressure) =
            (self.flow.speed.max(speed), self.flow.pressure.max(pressure));
    }

    /// The flow along an axis that an inlet, a force or two outlets drive.
    fn add_through_flow(&mut self, case: &Resolved, grid: &Domain, axis: usize) {
        let ends = Side::ends(axis);
        let inflow = |side: Side| match case.side(side) {
            Edge::Inlet(..) => ports(case, side, grid).iter().map(|port| port.inflow).sum::<f64>().abs(),
            _ => 0.0,
        };
        let given = inflow(ends[0]).max(inflow(ends[1]));
        let head = match case.ends(axis) {
            [Edge::Periodic, _] => (case.fluid.force[axis] * case.size[axis]).abs(),
            [Edge::Outlet { pressure: low, .. }, Edge::Outlet { pressure: high, .. }] => {
                case.head((ends[0], *low), (ends[1], *high)).abs()
            }
            _ => 0.0,
        };
        if given == 0.0 && head == 0.0 {
            return;
        }
        let Some(duct) = Duct::new(case, grid, axis) else {
            return self.raise(0.0, case.fluid.density * self.flow.speed.powi(2));
        };
        // The profile's curvature is shared among the axes that have walls.
        let walled =
            Vec::from_iter(case.across(axis).filter(|&a| case.has_obstacles() || !case.is_frictionless(a)));
        for &a in &walled {
            self.slip[a] = self.slip[a].max(duct.slip * case.spacing()[a].powi(2) / walled.len() as f64);
        }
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

    /// The walls at the ends of `normal` that slide along `axis`. Only a flow that has to turn back is curved at them.
    fn add_sliding_walls(&mut self, case: &Resolved, axis: usize, normal: usize) {
        let sliding = |edge: &Edge| if let Edge::Wall(velocity) = edge { velocity[axis].abs() } else { 0.0 };
        let speed = case.ends(normal).into_iter().map(sliding).fold(0.0, f64::max);
        self.shear_rate = self.shear_rate.max(speed / case.size[normal]);
        let is_closed = case.ends(axis).iter().any(|edge| matches!(edge, Edge::Wall(_) | Edge::Slip));
        if speed == 0.0 || (!is_closed && case.obstacles.is_empty()) {
            return;
        }
        let (length, depth) = (case.size[axis], case.least_size().min(case.size[axis]));
        let viscous = CAVITY_PRESSURE[0] * case.viscosity * speed * length / (depth * depth);
        self.raise(speed, case.fluid.density * (viscous + CAVITY_PRESSURE[1] * speed * speed));
        let reynolds = speed * depth / case.viscosity;
        for a in case.axes().filter(|&a| a == axis || a == normal || !case.is_frictionless(a)) {
            let [weight, doubling] = CAVITY_SLIP[usize::from(a == normal)];
            let slip = weight * (1.0 + reynolds / doubling) * (case.spacing()[a] / depth).powi(2);
            self.slip[a] = self.slip[a].max(slip);
        }
    }

    /// Flow between outlets at right angles.
    fn add_turning_flow(&mut self, case: &Resolved) {
        for (outlet, along) in
            case.outlets().flat_map(|outlet| case.across(outlet.0.axis()).map(move |a| (outlet, a)))
        {
            let crossing = case.outlets().filter(|other| other.0.axis() == along);
            let head = crossing.map(|other| case.head(outlet, other).abs()).fold(0.0, f64::max);
            self.raise(free_speed(case, head), 0.0);
        }
    }

    /// Each body's error counts by its width.
    fn add_obstacles(&mut self, case: &Resolved, grid: &Domain) {
        let spacing = case.spacing().iter().product::<f64>().powf(1.0 / case.dimensions() as f64);
        let (mut errors, mut widths) = (0.0, 0.0);
        for obstacle in (0..case.obstacles.len()).filter(|&k| grid.feels(k)).map(|k| &case.obstacles[k]) {
            let width = obstacle.outline.width().min(case.least_size());
            let cells = (width / spacing).max(FEW_CELLS);
            errors += width
                * if obstacle.outline.radius().is_some() {
                    ROUND_SLIP / (cells * cells)
                } else {
                    CORNER_SLIP / cells
                };
            widths += width;
        }
        if widths > 0.0 {
            self.slip = self.slip.map(|slip| slip.max(0.5 * errors / widths));
        }
    }

    /// A speed to refer to, also for a fluid that a force only presses against the walls.
    pub fn scale(&self, case: &Resolved) -> f64 {
        let weight = norm(AXES.map(|a| case.fluid.force[a] * case.size[a]));
        let [low, high] = case
            .outlets()
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], (_, p)| [low.min(p), high.max(p)]);
        if self.flow.speed > 0.0 { self.flow.speed } else { free_speed(case, weight.max(high - low)) }
    }
}

/// An entry of [`Expectation::steps`].
fn abruptness(case: &Resolved, grid: &Domain, axis: usize) -> f64 {
    let ramp = |value: f64, [from, to]: [f64; 2]| ((value - from) / (to - from)).clamp(0.0, 1.0);
    let (h, across) = (case.spacing(), case.across(axis));
    let is_long = across.map(|a| h[a]).any(|side| h[axis] > STRETCHED * side);
    let duct = (is_long && case.has_obstacles()).then(|| Duct::new(case, grid, axis)).flatten();
    duct.map_or(0.0, |duct| ramp(h[axis] / duct.width, LONG_CELL) * ramp(duct.step, ABRUPT_STEP))
}

/// The speed that a pressure difference gives fluid in a space as large as the domain: that of a
/// square channel, or Torricelli's if that is lower.
fn free_speed(case: &Resolved, head: f64) -> f64 {
    let viscous = head * case.least_size() / (8.0 * case.fluid.density * case.viscosity);
    viscous.min((2.0 * head / case.fluid.density).sqrt())
}

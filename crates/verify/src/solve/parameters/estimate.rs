//! What a case's flow will be like, from its geometry and its boundaries alone.

use prc_lbm_kernel::{Domain, Side};
use serde::{Deserialize, Serialize};

use super::duct::{Duct, SLIT_RESISTANCE, peak_at};
use crate::solve::case::{Edge, Inflow, Patch, Profile, Resolved, Survey, ports};
use crate::vector::{AXES, Vector, norm};
use std::f64::consts::TAU;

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
/// The highest speed through an opening over the mean one, in two and in three dimensions.
const OPENING_PEAK: [f64; 2] = [1.5, 2.1];
/// A flow that turns a sharp corner separates, and becomes this much faster.
const CONTRACTION: f64 = 1.25;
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
    /// The angular frequency of the fastest drive.
    #[serde(default)]
    pub rate: f64,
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
        let fields = [Some(&case.initial.velocity), case.manufactured()]
            .into_iter()
            .flatten()
            .map(|field| case.overall(field).peak);
        let boundaries = case.patches().map(|patch| patch.velocity()).chain(fields);
        let pattern = if case.initial.has_pattern() { case.initial.amplitude * case.velocity } else { 0.0 };
        let flow = Expectation {
            speed: boundaries.map(norm).fold(pattern, f64::max),
            pressure: case
                .initial
                .pressure
                .as_ref()
                .map_or(0.0, |start| if start.is_stated() { case.overall(start).spread } else { 0.0 }),
            rate: case.drives().map(|drive| case.survey_of(&drive).rate).fold(0.0, f64::max),
            steps: AXES.map(|axis| if axis < case.dimensions() { abruptness(case, grid, axis) } else { 0.0 }),
            is_measured: false,
        };
        let mut estimate = Self { flow, slip: [0.0; 3], shear_rate: 0.0, is_runaway: false };
        if case.manufactured().is_some() {
            // The flow is known, and its force and its inlets would only overstate it.
            estimate.raise(
                0.0,
                case.exact.pressure.as_ref().map_or(0.0, |pressure| case.overall(pressure).spread),
            );
            return estimate;
        }
        let inflows = Vec::from_iter(case.inlets().map(|inlet| {
            (
                inlet,
                ports(case, inlet, grid, inlet.survey().time)
                    .iter()
                    .map(|port| port.inflow)
                    .sum::<f64>()
                    .abs(),
            )
        }));
        for axis in case.axes() {
            let through = |side: Side| {
                inflows.iter().filter(|(inlet, _)| inlet.side == side).map(|(_, inflow)| inflow).sum::<f64>()
            };
            estimate.add_through_flow(
                case,
                grid,
                axis,
                Side::ends(axis).map(through).into_iter().fold(0.0, f64::max),
            );
            case.across(axis).for_each(|normal| estimate.add_sliding_walls(case, axis, normal));
        }
        estimate.add_turning_flow(case);
        estimate.add_openings(case, &inflows);
        estimate.add_branches(case, grid, &inflows);
        estimate.add_force_field(case);
        for obstacle in case.obstacles.iter().filter(|obstacle| obstacle.turns()) {
            let (speed, viscous) = (
                case.rim_speed(obstacle),
                case.viscosity * norm(case.overall(&obstacle.angular_velocity).peak),
            );
            estimate.raise(
                speed,
                case.fluid.density * (TURNING_PRESSURE[0] * viscous + TURNING_PRESSURE[1] * speed * speed),
            );
        }
        estimate.add_obstacles(case, grid);
        let unbalanced =
            |a: usize| if case.is_periodic(a) { 0.0 } else { 0.5 * case.lattice_force()[a] * case.size[a] };
        let outlets = case
            .outlet_excesses()
            .zip(case.outlets())
            .map(|(excess, outlet)| excess.abs().max(swing(case, outlet)))
            .fold(0.0, f64::max);
        estimate.flow.pressure = estimate.flow.pressure.max(outlets).max(norm(AXES.map(unbalanced)));
        estimate
    }

    fn raise(&mut self, speed: f64, pressure: f64) {
        (self.flow.speed, self.flow.pressure) =
            (self.flow.speed.max(speed), self.flow.pressure.max(pressure));
    }

    /// The flow along an axis that a force, two outlets or the `given` flow rate of inlets drive.
    fn add_through_flow(&mut self, case: &Resolved, grid: &Domain, axis: usize, given: f64) {
        let [low, high] = Side::ends(axis).map(|side| case.patch(side as usize));
        let (head, impulse) = match [low.edge, high.edge] {
            [Edge::Periodic, _] if case.fluid.force.changes() && case.fluid.force.is_uniform() => {
                let Survey { peak, impulse, .. } = case.overall(&case.fluid.force);
                (peak[axis].abs() * case.size[axis], impulse * case.size[axis])
            }
            [Edge::Periodic, _] => {
                [1.0, case.horizon()].map(|time| (case.force()[axis] * case.size[axis]).abs() * time).into()
            }
            [Edge::Outlet { .. }, Edge::Outlet { .. }] => {
                let Survey { peak, impulse, .. } = case.head_survey(low, high);
                (peak[0].abs(), impulse)
            }
            _ => (0.0, 0.0),
        };
        let reached = reached_speed(case, impulse / case.size[axis]);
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
            let is_confined = case.outlets().all(|outlet| outlet.side.axis() == axis);
            let inertia = case.fluid.density * case.size[axis] * self.flow.rate * given / low.area();
            self.raise(
                if is_confined { duct.peak * given } else { 0.0 },
                DUCT_PRESSURE * (duct.pressure_drop(case, given) + inertia),
            );
        } else if duct.resistance == 0.0 && case.obstacles.is_empty() {
            self.is_runaway = true;
            self.raise(if reached.is_finite() { reached } else { 0.0 }, 0.0);
        } else {
            // Obstacles take up a force through the pressure in front of them.
            let dammed = DAMMED_PRESSURE * duct.blockage * head;
            let speed = duct.peak * duct.flow_rate(case, head);
            let speed = if speed.is_finite() { speed } else { free_speed(case, head) };
            self.raise(speed.min(reached / (1.0 - duct.blockage)), dammed);
        }
    }

    /// The walls at the ends of `normal` that slide along `axis`. Only a flow that has to turn back is curved at them.
    fn add_sliding_walls(&mut self, case: &Resolved, axis: usize, normal: usize) {
        let walls =
            case.patches().filter(|patch| patch.side.axis() == normal && matches!(patch.edge, Edge::Wall(_)));
        let speed = walls.map(|wall| wall.velocity()[axis].abs()).fold(0.0, f64::max);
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

    /// Flow between outlets that are not two opposite sides.
    fn add_turning_flow(&mut self, case: &Resolved) {
        for (from, to) in case.outlets().flat_map(|from| case.outlets().map(move |to| (from, to))) {
            if from.index < to.index && (to.opening().is_some() || to.side != from.side.opposite()) {
                let Survey { peak, impulse, .. } = case.head_survey(from, to);
                let narrowing = [from, to]
                    .map(|outlet| width(case, outlet) / case.least_size())
                    .into_iter()
                    .fold(1.0, f64::min);
                let speed = free_speed(case, peak[0].abs())
                    .min(reached_speed(case, impulse / (narrowing * case.least_size())));
                self.raise(speed * if to.opening().is_some() { narrowing } else { 1.0 }, 0.0);
            }
        }
    }

    /// The flow through inlets that state only their rate, and through the narrow ways that openings are.
    fn add_openings(&mut self, case: &Resolved, inflows: &[(Patch, f64)]) {
        let (peak, total) =
            (OPENING_PEAK[case.dimensions() - 2], inflows.iter().map(|(_, inflow)| inflow).sum::<f64>());
        for (inlet, _) in inflows {
            if let Edge::Inlet(
                Inflow::FlowRate(_) | Inflow::MeanVelocity(_),
                Profile::Developed | Profile::Parabolic,
            ) = inlet.edge
            {
                self.raise(peak * norm(inlet.velocity()), 0.0);
            }
        }
        let drained = total / case.outlets().map(|outlet| outlet.area()).sum::<f64>();
        for outlet in case.outlets().filter(|outlet| outlet.opening().is_some()) {
            let viscous = SLIT_RESISTANCE * case.viscosity * drained / width(case, outlet);
            self.raise(peak * drained, case.fluid.density * (viscous + drained * drained));
        }
    }

    /// A flow that turns, parts or merges between obstacles develops in the branch of each inlet, and in those of the outlets.
    fn add_branches(&mut self, case: &Resolved, grid: &Domain, inflows: &[(Patch, f64)]) {
        let is_straight =
            |axis: usize| case.inlets().chain(case.outlets()).all(|port| port.side.axis() == axis);
        if !case.has_obstacles() || case.axes().any(is_straight) {
            return;
        }
        let room: f64 = case.outlets().map(|outlet| peak_at(case, grid, outlet.side).recip()).sum();
        let drained = CONTRACTION * inflows.iter().map(|(_, inflow)| inflow).sum::<f64>() / room;
        let fed = inflows.iter().map(|(inlet, inflow)| inflow * peak_at(case, grid, inlet.side));
        let as_slits = fed.chain([drained]).filter(|speed| speed.is_finite()).fold(0.0, f64::max);
        self.raise(as_slits * OPENING_PEAK[case.dimensions() - 2] / OPENING_PEAK[0], 0.0);
    }

    /// A force that varies is taken for one wave across the domain, of which either the flow or the pressure takes up all.
    fn add_force_field(&mut self, case: &Resolved) {
        let (force, length) = (&case.fluid.force, case.least_size() / TAU);
        let Survey { spread, impulse, .. } = case.overall(force);
        if !force.is_uniform() {
            let viscous = spread * length * length / (case.fluid.density * case.viscosity);
            let speed = viscous
                .min((spread * case.least_size() / case.fluid.density).sqrt())
                .min(reached_speed(case, impulse));
            self.raise(speed, spread * length);
        } else if force.changes() {
            let closed =
                case.axes().filter(|&a| !case.is_periodic(a) && force.components()[a].constant().is_none());
            self.raise(0.0, 0.5 * spread * closed.map(|a| case.size[a]).fold(0.0, f64::max));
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
        let weight = norm(AXES.map(|a| case.overall(&case.fluid.force).peak[a] * case.size[a]));
        let [low, high] = case.outlets().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], outlet| {
            [low.min(outlet.pressure()), high.max(outlet.pressure() + outlet.survey().spread)]
        });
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

/// The speed that an impulse per volume gives fluid without friction. Nothing bounds it if the run has no stated time.
fn reached_speed(case: &Resolved, impulse: f64) -> f64 {
    if case.horizon() > 0.0 { impulse / case.fluid.density } else { f64::INFINITY }
}

fn width(case: &Resolved, patch: Patch) -> f64 {
    case.across(patch.side.axis())
        .map(|a| patch.corners[1][a] - patch.corners[0][a])
        .fold(f64::INFINITY, f64::min)
}

/// How far the pressure of an outlet strays from the level of all of them, in space or in time.
fn swing(case: &Resolved, outlet: Patch) -> f64 {
    let changes = |outlet: Patch| outlet.survey().rate > 0.0;
    if !case.has_hydrostatic_part(outlet) || case.reference.pressure.is_some() {
        return outlet.survey().spread;
    }
    let others =
        case.outlets().filter(|&other| other.index != outlet.index && (changes(outlet) || changes(other)));
    others.map(|other| 0.5 * case.head_survey(outlet, other).peak[0].abs()).fold(0.0, f64::max)
}

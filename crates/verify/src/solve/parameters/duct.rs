//! The way through a geometry along one axis, as a chain of plane channels (lubrication theory).

use std::convert::Infallible;
use std::f64::consts::PI;

use prc_lbm_kernel::{Domain, Side};

use crate::bisection::bisect;
use crate::solve::case::{Edge, Obstacle, Resolved};
use crate::vector::{AXES, indices};

/// Creeping flow through a slit of width h in a thin wall takes a pressure of this times μq/h².
pub(super) const SLIT_RESISTANCE: f64 = 32.0 / PI;

/// The end of a gap is found to about this ratio less 1, in cells.
const CLEARANCE_RATIO: f64 = 1.002;
/// A way towards a side ends after this many cells, just short of whatever lies beyond.
const TO_THE_SIDE: f64 = 0.499;

/// The lattice makes no gap narrower than about this many cells.
const LEAST_GAP: f64 = 0.5;

/// The open gaps in one plane between two layers of nodes.
#[derive(Clone, Copy, Default)]
struct Section {
    area: f64,
    /// The integral of the gap's width over the area.
    widths: f64,
    /// The flow rate per unit of pressure gradient over viscosity; infinite without walls.
    conductance: f64,
    /// The highest speed per unit of the same.
    peak: f64,
}

/// The gap that a node lies in, as seen along the axes across the flow.
#[derive(Clone, Copy)]
struct Gap {
    /// The least along any of them.
    width: f64,
    /// The sum of 1/H² over them, for plane channels of height H.
    friction: f64,
    /// The area that the node stands for.
    area: f64,
}

/// How many cells the way ahead stays clear beside a gap's last node. It is the obstacle's own outline that ends the
/// gap, so that the estimate does not jump as a body moves over the nodes.
fn clearance(case: &Resolved, grid: &Domain, node: [usize; 3], [ahead, beside]: [Side; 2]) -> f64 {
    let (h, has_next) = (case.spacing(), |side: Side| grid.neighbour(node, side.outward()).is_some());
    let [length, reach] = [ahead, beside].map(|side| if has_next(side) { 1.0 } else { TO_THE_SIDE });
    let is_clear = |cells: f64| {
        let from =
            AXES.map(|a| case.origin[a] + (node[a] as f64 + 0.5 + cells * beside.outward()[a] as f64) * h[a]);
        let to = AXES.map(|a| from[a] + length * ahead.outward()[a] as f64 * h[a]);
        Ok::<_, Infallible>(grid.obstacle_containing(from).is_none() && grid.is_in_sight(from, to))
    };
    if case.obstacles.iter().all(Obstacle::is_rough) || is_clear(reach) == Ok(true) {
        return 0.5;
    }
    let Ok([clear, blocked]) = bisect([1.0, 1.0 + reach], CLEARANCE_RATIO, |shifted| is_clear(shifted - 1.0));
    0.5 * (clear + blocked) - 1.0
}

/// The gaps along the line of nodes that starts at `start`: each one's indices and the walls that bound it.
fn gaps_along(
    case: &Resolved,
    grid: &Domain,
    ahead: Side,
    across: usize,
    start: [usize; 3],
) -> Vec<(Vec<usize>, [bool; 2])> {
    let (count, [below, above]) = (case.cells[across], Side::ends(across));
    let node = |k: usize| AXES.map(|a| if a == across { k } else { start[a] });
    let is_open = |k: usize| grid.is_fluid(node(k)) && grid.is_open_towards(node(k), ahead);
    let is_free = |k: usize, side: Side| {
        grid.is_open_towards(node(k), side) && !matches!(case.side(side), Edge::Wall(_) | Edge::Inlet(..))
    };
    let mut gaps: Vec<(Vec<usize>, [bool; 2])> = Vec::new();
    for k in (0..count).filter(|&k| is_open(k)) {
        let has_ceiling = k + 1 < count || !is_free(k, above);
        match gaps
            .last_mut()
            .filter(|gap| gap.0.last() == Some(&(k - 1)) && grid.is_open_towards(node(k), below))
        {
            Some((nodes, walls)) => {
                nodes.push(k);
                walls[1] = has_ceiling;
            }
            None => gaps.push((vec![k], [k > 0 || !is_free(k, below), has_ceiling])),
        }
    }
    if let (true, [(first, walls @ [false, _]), .., (last, [_, false])]) =
        (case.is_periodic(across), &mut gaps[..])
    {
        last.append(first);
        std::mem::swap(first, last);
        *walls = [true; 2];
    }
    gaps
}

/// The highest speed over the flow rate of a developed flow through a side.
pub(super) fn peak_at(case: &Resolved, grid: &Domain, side: Side) -> f64 {
    let layer = if side.is_high() { case.cells[side.axis()] - 1 } else { 0 };
    Section::new(case, grid, side.axis(), layer).peak_per_flow_rate()
}

impl Section {
    fn peak_per_flow_rate(&self) -> f64 {
        if self.peak.is_finite() && self.area > 0.0 { self.peak / self.conductance } else { 1.0 / self.area }
    }

    fn new(case: &Resolved, grid: &Domain, axis: usize, layer: usize) -> Self {
        let (ahead, h) = (Side::ends(axis)[1], case.spacing());
        let [first, second] = ahead.tangents();
        let mut gaps: Vec<Option<Gap>> = vec![None; case.cells[first] * case.cells[second]];
        for across in case.across(axis) {
            let starts = AXES.map(|a| {
                if a == axis {
                    layer..layer + 1
                } else if a == across {
                    0..1
                } else {
                    0..case.cells[a]
                }
            });
            for mut node in indices(starts) {
                for (nodes, walls) in gaps_along(case, grid, ahead, across, node) {
                    let (Some(&lowest), Some(&highest)) = (nodes.first(), nodes.last()) else { continue };
                    let beyond = [0, 1].map(|end| {
                        node[across] = [lowest, highest][end];
                        if walls[end] {
                            clearance(case, grid, node, [ahead, Side::ends(across)[end]])
                        } else {
                            0.5
                        }
                    });
                    let cells = (nodes.len() as f64 - 1.0 + beyond[0] + beyond[1]).max(LEAST_GAP);
                    let (width, walls) = (cells * h[across], walls.iter().filter(|&&wall| wall).count());
                    let stretch = cells / nodes.len() as f64;
                    // A gap with one wall is half of a channel twice as wide.
                    let friction = (walls as f64 / (2.0 * width)).powi(2);
                    for k in nodes {
                        node[across] = k;
                        let gap = gaps[node[first] + case.cells[first] * node[second]].get_or_insert(Gap {
                            width,
                            friction: 0.0,
                            area: h[first] * h[second],
                        });
                        // A thin axis without walls does not narrow a plane flow.
                        let narrows = walls > 0 && (width < gap.width || gap.friction == 0.0);
                        *gap = Gap {
                            width: if narrows { width } else { gap.width },
                            friction: gap.friction + friction,
                            area: gap.area * stretch,
                        };
                    }
                }
            }
        }
        gaps.into_iter().flatten().fold(Self::default(), |sum, gap| Self {
            area: sum.area + gap.area,
            widths: sum.widths + gap.area * gap.width,
            conductance: sum.conductance + gap.area / (12.0 * gap.friction),
            peak: sum.peak.max(1.0 / (8.0 * gap.friction)),
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Duct {
    /// The pressure drop over the dynamic viscosity and the flow rate.
    pub resistance: f64,
    /// The highest speed over the flow rate.
    pub peak: f64,
    /// The share of the widest section that is closed in the narrowest.
    pub blockage: f64,
    /// The largest share of a section that is closed in the next one.
    pub step: f64,
    /// That of a plane channel with the friction of the widest section.
    pub width: f64,
    /// The speed that a jet loses behind the narrowest section, over the flow rate.
    pub expansion: f64,
    /// The share by which the flow rate grows if the walls slip by the profile's curvature times a unit area.
    pub slip: f64,
}

impl Duct {
    /// None if obstacles close a section.
    pub fn new(case: &Resolved, grid: &Domain, axis: usize) -> Option<Self> {
        let layers = if case.obstacles.is_empty() { 1 } else { case.cells[axis] };
        let sections: Vec<_> = (0..layers).map(|layer| Section::new(case, grid, axis, layer)).collect();
        let narrowest = sections.iter().min_by(|a, b| a.area.total_cmp(&b.area)).filter(|s| s.area > 0.0)?;
        let widest = sections.iter().map(|s| s.area).fold(0.0, f64::max);
        let length = case.size[axis] / layers as f64;
        let blockage = 1.0 - narrowest.area / widest;
        let entrance = SLIT_RESISTANCE / narrowest.widths * blockage.sqrt();
        let resistance = entrance + sections.iter().map(|s| length / s.conductance).sum::<f64>();
        // Walls that narrow the way slip up to twice as much as straight ones.
        let slip =
            (1.0 + blockage) * sections.iter().map(|s| length * s.area / s.conductance.powi(2)).sum::<f64>();
        Some(Self {
            resistance,
            blockage,
            width: sections.iter().map(|s| (12.0 * s.conductance / s.area).sqrt()).fold(0.0, f64::max),
            step: sections
                .windows(2)
                .map(|s| 1.0 - s[0].area.min(s[1].area) / s[0].area.max(s[1].area))
                .fold(0.0, f64::max),
            peak: sections.iter().map(Section::peak_per_flow_rate).fold(0.0, f64::max),
            expansion: blockage / narrowest.area,
            slip: if resistance > 0.0 { slip / resistance } else { 0.0 },
        })
    }

    /// The pressure that a flow rate takes, by friction and by the Borda-Carnot loss.
    pub fn pressure_drop(&self, case: &Resolved, flow_rate: f64) -> f64 {
        case.fluid.density
            * (case.viscosity * self.resistance * flow_rate + 0.5 * (self.expansion * flow_rate).powi(2))
    }

    /// The inverse of [`pressure_drop`](Self::pressure_drop); infinite without friction.
    pub fn flow_rate(&self, case: &Resolved, pressure_drop: f64) -> f64 {
        let (head, friction) = (pressure_drop / case.fluid.density, case.viscosity * self.resistance);
        2.0 * head / (friction + (friction * friction + 2.0 * self.expansion.powi(2) * head).sqrt())
    }
}

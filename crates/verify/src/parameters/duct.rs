//! The way through a geometry along one axis, as a chain of plane channels (lubrication theory).

use std::f64::consts::PI;

use prc_lbm_kernel::{Domain, Side};

use crate::case::{Case, Edge};

/// Creeping flow through a slit of width h in a thin wall takes a pressure of this times μq/h².
const SLIT_RESISTANCE: f64 = 32.0 / PI;

/// The open gaps in one plane between two layers of nodes.
#[derive(Clone, Copy, Default)]
struct Section {
    nodes: usize,
    area: f64,
    /// The sum of the gaps' squared widths.
    squares: f64,
    /// The flow rate per unit of pressure gradient over viscosity; infinite without walls.
    conductance: f64,
    /// The highest speed per unit of the same.
    peak: f64,
}

impl Section {
    fn add(&mut self, width: f64, walls: usize) {
        // A gap with one wall is half of a channel twice as wide.
        let channel = width * 2.0 / walls as f64;
        self.area += width;
        self.squares += width * width;
        self.conductance += width * channel * channel / 12.0;
        self.peak = self.peak.max(channel * channel / 8.0);
    }

    fn new(case: &Case, grid: &Domain, axis: usize, layer: usize) -> Self {
        let (across, ahead) = (1 - axis, Side::ALL[2 * axis + 1]);
        let count = case.cells[across];
        let node = |k: usize| if axis == 0 { [layer, k] } else { [k, layer] };
        let is_open = |k: usize| {
            grid.obstacle_at(node(k)[0], node(k)[1]).is_none() && grid.is_open_towards(node(k), ahead)
        };
        let is_free = |k: usize, side: Side| {
            grid.is_open_towards(node(k), side)
                && !matches!(case.sides[side as usize], Edge::Wall(_) | Edge::Inlet(..))
        };
        // Each gap's nodes, and whether a wall bounds it below and above.
        let mut gaps: Vec<(usize, [bool; 2])> = Vec::new();
        let (below, above) = (Side::ALL[2 * across], Side::ALL[2 * across + 1]);
        for k in (0..count).filter(|&k| is_open(k)) {
            let has_ceiling = k + 1 < count || !is_free(k, above);
            match gaps.last_mut().filter(|_| k > 0 && is_open(k - 1) && grid.is_open_towards(node(k), below))
            {
                Some(gap) => *gap = (gap.0 + 1, [gap.1[0], has_ceiling]),
                None => gaps.push((1, [k > 0 || !is_free(k, below), has_ceiling])),
            }
        }
        if let (true, [(_, [false, _]), .., (_, [_, false])]) = (case.is_periodic(across), &gaps[..]) {
            gaps[0] = (gaps[0].0 + gaps.pop().map_or(0, |gap| gap.0), [true; 2]);
        }
        let mut section = Self::default();
        for (nodes, walls) in gaps {
            section.nodes += nodes;
            section.add(nodes as f64 * case.spacing()[across], walls.iter().filter(|&&wall| wall).count());
        }
        section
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
    /// The speed that a jet loses behind the narrowest section, over the flow rate.
    pub expansion: f64,
    /// The share by which the flow rate grows if the walls slip by the profile's curvature times
    /// the square of the spacing across them.
    pub slip: f64,
}

impl Duct {
    /// None if obstacles close a section.
    pub fn new(case: &Case, grid: &Domain, axis: usize) -> Option<Self> {
        let layers = if case.obstacles.is_empty() { 1 } else { case.cells[axis] };
        let sections: Vec<_> = (0..layers).map(|layer| Section::new(case, grid, axis, layer)).collect();
        // Counts, unlike areas, are the same in any units.
        let narrowest = sections.iter().min_by_key(|s| s.nodes).filter(|s| s.nodes > 0)?;
        let widest = sections.iter().map(|s| s.nodes).max()?;
        let step = case.size[axis] / layers as f64;
        let blockage = 1.0 - narrowest.nodes as f64 / widest as f64;
        let entrance = SLIT_RESISTANCE / narrowest.squares * blockage.sqrt();
        let resistance = entrance + sections.iter().map(|s| step / s.conductance).sum::<f64>();
        let peak = |s: &Section| if s.peak.is_finite() { s.peak / s.conductance } else { 1.0 / s.area };
        // Walls that narrow the way slip up to twice as much as straight ones.
        let slip =
            (1.0 + blockage) * sections.iter().map(|s| step * s.area / s.conductance.powi(2)).sum::<f64>();
        Some(Self {
            resistance,
            blockage,
            peak: sections.iter().map(peak).fold(0.0, f64::max),
            expansion: blockage / narrowest.area,
            slip: if resistance > 0.0 { slip * case.spacing()[1 - axis].powi(2) / resistance } else { 0.0 },
        })
    }

    /// The pressure that a flow rate takes, by friction and by the Borda-Carnot loss.
    pub fn pressure_drop(&self, case: &Case, flow_rate: f64) -> f64 {
        case.density
            * (case.viscosity * self.resistance * flow_rate + 0.5 * (self.expansion * flow_rate).powi(2))
    }

    /// The inverse of [`pressure_drop`](Self::pressure_drop); infinite without friction.
    pub fn flow_rate(&self, case: &Case, pressure_drop: f64) -> f64 {
        let (head, friction) = (pressure_drop / case.density, case.viscosity * self.resistance);
        2.0 * head / (friction + (friction * friction + 2.0 * self.expansion.powi(2) * head).sqrt())
    }
}

//! The parabolic and the developed profile of an inlet, which depend on its shape and not on how that is described.
//!
//! A slot or a rectangle has a parabola along each tangent. Any other opening has the flow of a long duct of that
//! section, which solves −∇²w = 1 and is a paraboloid in a round or an elliptic pipe. Each opening's peak is 1.
//!
//! The developed profile is that flow in a rectangle too, and one gradient of pressure drives it in all openings.

use super::Edge;
use super::aperture::Aperture;
use crate::vector::Vector;

/// The fewest nodes along each tangent on which that equation is solved.
const LEAST_NODES: usize = 128;
/// The solve ends when its residual has fallen to this share.
const TOLERANCE: f64 = 1e-9;
/// A wall counts as at least this share of a spacing from a node, which keeps the equations well scaled.
const NEAREST_WALL: f64 = 1e-3;

pub(super) struct Parabola {
    opening: Aperture,
    /// None if every opening is a slot or a rectangle.
    duct: Option<Duct>,
    /// For a developed profile, the highest w.
    peak: Option<f64>,
}

/// The flow of a long duct, on nodes that cover the open part of a side.
struct Duct {
    start: [f64; 2],
    spacing: [f64; 2],
    counts: [usize; 2],
    /// Zero at a solid node, and none in a rectangle. The first tangent runs fastest.
    values: Vec<Option<f64>>,
}

/// One open node's equation: its own weight, and its neighbours with theirs.
type Equation = (f64, Vec<(usize, f64)>);

impl Parabola {
    pub fn new(opening: Aperture, is_developed: bool) -> Self {
        let may_be_curved = opening.case.has_obstacles() || opening.patch().holes().next().is_some();
        let is_solved = opening.case.dimensions() == 3 && (may_be_curved || is_developed);
        let duct = is_solved.then(|| Duct::new(&opening, is_developed)).flatten();
        let solved = duct.iter().flat_map(|duct| duct.values.iter().flatten().copied());
        let is_a_slot =
            |place: &[f64; 2]| duct.as_ref().is_none_or(|duct| duct.at(&opening, *place).is_none());
        let peaks = solved.chain(opening.ports().filter(is_a_slot).map(|place| slot_peak(&opening, place)));
        Self { peak: is_developed.then(|| peaks.fold(f64::MIN_POSITIVE, f64::max)), duct, opening }
    }

    pub fn at(&self, point: Vector) -> f64 {
        let (opening, place) = (&self.opening, self.opening.side.tangents().map(|a| point[a]));
        let parabola = |tangent: usize| {
            // A plane inlet without walls still has the parabola that it asks for, from end to end.
            let whole = opening.limits(tangent).map(|limit| (place[tangent] - limit).abs());
            let chord = opening
                .chord(place, tangent)
                .or((opening.case.dimensions() == 2 && self.peak.is_none()).then_some(whole));
            chord.map_or(1.0, |[before, after]| {
                4.0 * before * after / (before + after).powi(2).max(f64::MIN_POSITIVE)
            })
        };
        if !opening.is_open(place) {
            return 0.0;
        }
        let in_a_slot = || {
            opening.tangents().map(parabola).product::<f64>()
                * self.peak.map_or(1.0, |_| slot_peak(opening, place))
        };
        self.duct.as_ref().and_then(|duct| duct.at(opening, place)).unwrap_or_else(in_a_slot)
            / self.peak.unwrap_or(1.0)
    }
}

/// The highest w in the slot round a place; 1 if it has no walls.
fn slot_peak(opening: &Aperture, place: [f64; 2]) -> f64 {
    opening
        .tangents()
        .find_map(|tangent| opening.chord(place, tangent))
        .map_or(1.0, |[before, after]| (before + after).powi(2) / 8.0)
}

impl Duct {
    fn new(opening: &Aperture, is_developed: bool) -> Option<Self> {
        let h = opening.side.tangents().map(|a| opening.case.spacing()[a]);
        let reach = |k: usize, sign: f64| {
            let farthest = opening.ports().map(|place| sign * place[k]).reduce(f64::max)?;
            Some((sign * (farthest + 1.5 * h[k])).clamp(opening.limits(k)[0], opening.limits(k)[1]))
        };
        let (start, end) = ([reach(0, -1.0)?, reach(1, -1.0)?], [reach(0, 1.0)?, reach(1, 1.0)?]);
        let counts = [0, 1].map(|k| {
            let cells = ((end[k] - start[k]) / h[k]).round().max(1.0) as usize;
            cells * LEAST_NODES.div_ceil(cells)
        });
        let spacing = [0, 1].map(|k| (end[k] - start[k]) / counts[k] as f64);
        let mut duct = Self { start, spacing, counts, values: vec![Some(0.0); counts[0] * counts[1]] };
        let mut is_pending =
            Vec::from_iter((0..duct.values.len()).map(|node| opening.is_open(duct.place(node))));
        let mut is_needed = false;
        for first in 0..is_pending.len() {
            if is_pending[first] {
                is_needed |= duct.solve_part(opening, first, &mut is_pending, is_developed);
            }
        }
        is_needed.then_some(duct)
    }

    fn indices(&self, node: usize) -> [usize; 2] {
        [node % self.counts[0], node / self.counts[0]]
    }

    fn place(&self, node: usize) -> [f64; 2] {
        [0, 1].map(|k| self.start[k] + (self.indices(node)[k] as f64 + 0.5) * self.spacing[k])
    }

    /// The index along a tangent that stands for one which may lie just beyond the nodes, and the sign of its value.
    fn image(&self, opening: &Aperture, k: usize, index: isize) -> (usize, f64) {
        let (last, end) = (self.counts[k] as isize - 1, usize::from(index > 0));
        let nearest = index.clamp(0, last) as usize;
        match opening.end(k, end) {
            _ if (0..=last).contains(&index) => (nearest, 1.0),
            Some(Edge::Periodic) => (last as usize - nearest, 1.0),
            Some(Edge::Slip) => (nearest, 1.0),
            _ => (nearest, -1.0),
        }
    }

    /// Fills in the opening that a node lies in. Returns whether it needs that, and parabolas do not serve.
    fn solve_part(
        &mut self,
        opening: &Aperture,
        first: usize,
        is_pending: &mut [bool],
        is_developed: bool,
    ) -> bool {
        let (mut nodes, mut equations) = (vec![first], Vec::<Equation>::new());
        let mut numbers = std::collections::HashMap::from([(first, 0)]);
        while let Some(&node) = nodes.get(equations.len()) {
            let (place, mut equation) = (self.place(node), Equation::default());
            is_pending[node] = false;
            for (k, step) in [(0, -1), (0, 1), (1, -1), (1, 1)] {
                let (weight, mut next) = (self.spacing[k].powi(-2), self.indices(node));
                let (index, sign) = self.image(opening, k, next[k] as isize + step);
                next[k] = index;
                let next = next[0] + self.counts[0] * next[1];
                let wall = opening.obstacle_towards(place, k, place[k] + step as f64 * self.spacing[k]);
                match wall.map(|position| (position - place[k]).abs() / self.spacing[k]) {
                    Some(share) => equation.0 += weight / share.max(NEAREST_WALL),
                    None if !is_pending[next] && !numbers.contains_key(&next) => equation.0 += weight,
                    None => {
                        let number = *numbers.entry(next).or_insert(nodes.len());
                        nodes.extend((number == nodes.len()).then_some(next));
                        equation.0 += weight;
                        equation.1.push((number, sign * weight));
                    }
                }
            }
            equations.push(equation);
        }
        let lines = |k: usize| {
            std::collections::HashSet::<usize>::from_iter(nodes.iter().map(|&node| self.indices(node)[k]))
                .len()
        };
        let is_a_slot = (0..2).any(|k| opening.chord(self.place(first), k).is_none());
        if lines(0) * lines(1) == nodes.len() && (is_a_slot || !is_developed) {
            nodes.iter().for_each(|&node| self.values[node] = None);
            return false;
        }
        let flow = conjugate_gradients(&equations);
        let peak = if is_developed { 1.0 } else { flow.iter().copied().fold(0.0, f64::max) };
        nodes.iter().zip(flow).for_each(|(&node, value)| self.values[node] = Some(value / peak));
        true
    }

    /// Bilinear between the nodes; none in a rectangle.
    fn at(&self, opening: &Aperture, place: [f64; 2]) -> Option<f64> {
        let [along, across] = [0, 1].map(|k| {
            let position = (place[k] - self.start[k]) / self.spacing[k] - 0.5;
            let (before, share) = (position.floor() as isize, position - position.floor());
            [(before, 1.0 - share), (before + 1, share)].map(|(index, weight)| {
                let (index, sign) = self.image(opening, k, index);
                (index, sign * weight)
            })
        });
        let corners = across
            .into_iter()
            .flat_map(|(j, first)| along.map(|(i, second)| (i + self.counts[0] * j, first * second)));
        corners.map(|(node, weight)| Some(weight * self.values[node]?)).sum()
    }
}

/// The solution whose right-hand sides are all 1. Each equation is scaled by its own weight.
fn conjugate_gradients(equations: &[Equation]) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut solution, mut direction) = (vec![0.0; equations.len()], vec![0.0; equations.len()]);
    let (mut residual, mut first, mut last) = (vec![1.0; equations.len()], None, f64::INFINITY);
    for _ in 0..equations.len() {
        let scaled =
            Vec::from_iter(residual.iter().zip(equations).map(|(residual, (own, _))| residual / own));
        let energy = dot(&residual, &scaled);
        if energy <= TOLERANCE.powi(2) * *first.get_or_insert(energy) {
            break;
        }
        direction
            .iter_mut()
            .zip(scaled)
            .for_each(|(direction, scaled)| *direction = scaled + energy / last * *direction);
        let applied = Vec::from_iter(equations.iter().zip(&direction).map(|((own, others), value)| {
            own * value - others.iter().map(|&(other, weight)| weight * direction[other]).sum::<f64>()
        }));
        let length = energy / dot(&direction, &applied);
        solution.iter_mut().zip(&direction).for_each(|(value, step)| *value += length * step);
        residual.iter_mut().zip(applied).for_each(|(residual, change)| *residual -= length * change);
        last = energy;
    }
    solution
}

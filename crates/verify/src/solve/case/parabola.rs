//! The parabolic profile of an inlet, which depends on the opening's shape and not on how that is described.
//!
//! A slot or a rectangle has a parabola along each tangent. Any other opening has the flow of a long duct of that
//! section, which solves −∇²w = 1 and is a paraboloid in a round or an elliptic pipe. Each opening's peak is 1.

use super::Edge;
use super::opening::Opening;

/// The fewest nodes along each tangent on which that equation is solved.
const LEAST_NODES: usize = 128;
/// The solve ends when its residual has fallen to this share.
const TOLERANCE: f64 = 1e-9;
/// A wall counts as at least this share of a spacing from a node, which keeps the equations well scaled.
const NEAREST_WALL: f64 = 1e-3;

pub(super) struct Parabola {
    opening: Opening,
    /// None if every opening is a slot or a rectangle.
    duct: Option<Duct>,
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
    pub fn new(opening: Opening) -> Self {
        let may_be_curved = opening.case.dimensions() == 3 && opening.case.has_obstacles();
        Self { duct: may_be_curved.then(|| Duct::new(&opening)).flatten(), opening }
    }

    pub fn at(&self, place: [f64; 2]) -> f64 {
        let opening = &self.opening;
        let parabola = |tangent: usize| {
            // A plane inlet without walls still has the parabola that it asks for, from end to end.
            let whole = [place[tangent], opening.length(tangent) - place[tangent]];
            let chord = opening.chord(place, tangent).or((opening.case.dimensions() == 2).then_some(whole));
            chord.map_or(1.0, |[before, after]| {
                4.0 * before * after / (before + after).powi(2).max(f64::MIN_POSITIVE)
            })
        };
        if !opening.is_open(place) {
            return 0.0;
        }
        let developed = self.duct.as_ref().and_then(|duct| duct.at(opening, place));
        developed.unwrap_or_else(|| opening.tangents().map(parabola).product())
    }
}

impl Duct {
    fn new(opening: &Opening) -> Option<Self> {
        let h = opening.side.tangents().map(|a| opening.case.spacing()[a]);
        let reach = |k: usize, sign: f64| {
            let farthest = opening.ports().map(|place| sign * place[k]).reduce(f64::max)?;
            Some((sign * (farthest + 1.5 * h[k])).clamp(0.0, opening.length(k)))
        };
        let (start, end) = ([reach(0, -1.0)?, reach(1, -1.0)?], [reach(0, 1.0)?, reach(1, 1.0)?]);
        let counts = [0, 1].map(|k| {
            let cells = ((end[k] - start[k]) / h[k]).round() as usize;
            cells * LEAST_NODES.div_ceil(cells)
        });
        let spacing = [0, 1].map(|k| (end[k] - start[k]) / counts[k] as f64);
        let mut duct = Self { start, spacing, counts, values: vec![Some(0.0); counts[0] * counts[1]] };
        let mut is_pending =
            Vec::from_iter((0..duct.values.len()).map(|node| opening.is_open(duct.place(node))));
        let mut is_needed = false;
        for first in 0..is_pending.len() {
            if is_pending[first] {
                is_needed |= duct.solve_part(opening, first, &mut is_pending);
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
    fn image(&self, opening: &Opening, k: usize, index: isize) -> (usize, f64) {
        let (last, end) = (self.counts[k] as isize - 1, usize::from(index > 0));
        let nearest = index.clamp(0, last) as usize;
        match opening.ends(k)[end] {
            _ if (0..=last).contains(&index) => (nearest, 1.0),
            Edge::Periodic => (last as usize - nearest, 1.0),
            Edge::Slip => (nearest, 1.0),
            _ => (nearest, -1.0),
        }
    }

    /// Fills in the opening that a node lies in. Returns whether it is other than a rectangle.
    fn solve_part(&mut self, opening: &Opening, first: usize, is_pending: &mut [bool]) -> bool {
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
        if lines(0) * lines(1) == nodes.len() {
            nodes.iter().for_each(|&node| self.values[node] = None);
            return false;
        }
        let flow = conjugate_gradients(&equations);
        let peak = flow.iter().copied().fold(0.0, f64::max);
        nodes.iter().zip(flow).for_each(|(&node, value)| self.values[node] = Some(value / peak));
        true
    }

    /// Bilinear between the nodes; none in a rectangle.
    fn at(&self, opening: &Opening, place: [f64; 2]) -> Option<f64> {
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

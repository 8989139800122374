//! The pressures in a network of conductances, by conjugate gradients with aggregation multigrid (Notay 2010).

/// The solve ends when the residual has fallen to this share.
const TOLERANCE: f64 = 1e-3;
/// The most iterations of a solve.
const MOST_ITERATIONS: usize = 50;
/// Every node drains by this share of its conductances, so that a closed network has a solution too.
const DRAIN: f64 = 1e-11;
/// Nodes are joined only by an edge with at least this share of their strongest one's conductance.
const STRONG: f64 = 0.25;
/// Coarsening ends when it leaves more than this share of the nodes.
const MOST_LEFT: f64 = 0.45;

/// Two nodes and the conductance between them. An edge from a node to itself leads to zero pressure.
pub(super) type Edge = (u32, u32, f64);

pub(super) struct Network {
    /// Where each node's neighbours start, and where the last one's end.
    starts: Vec<usize>,
    neighbours: Vec<(u32, f64)>,
    /// Each node's conductance to zero pressure, and that to everything.
    drains: Vec<f64>,
    totals: Vec<f64>,
    /// Each node's group, and the network of those.
    coarser: Option<(Vec<u32>, Box<Network>)>,
}

impl Network {
    pub fn new(nodes: usize, edges: Vec<Edge>) -> Self {
        let mut network = Self::plain(nodes, edges);
        for (drain, total) in network.drains.iter_mut().zip(&mut network.totals) {
            let more = if *total > 0.0 { DRAIN * *total } else { 1.0 };
            (*drain, *total) = (*drain + more, *total + more);
        }
        network.with_levels()
    }

    fn plain(nodes: usize, edges: Vec<Edge>) -> Self {
        let mut both =
            Vec::from_iter(edges.iter().filter(|edge| edge.0 != edge.1).map(|&(a, b, value)| (b, a, value)));
        both.extend(edges);
        both.sort_by_key(|edge| (edge.0, edge.1));
        let (mut starts, mut neighbours) = (vec![0; nodes + 1], Vec::new());
        let (mut drains, mut totals) = (vec![0.0; nodes], vec![0.0; nodes]);
        for parallel in both.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let ((a, b, _), sum) = (parallel[0], parallel.iter().map(|edge| edge.2).sum());
            totals[a as usize] += sum;
            if a == b {
                drains[a as usize] = sum;
            } else {
                neighbours.push((b, sum));
                starts[a as usize + 1] += 1;
            }
        }
        (0..nodes).for_each(|k| starts[k + 1] += starts[k]);
        Self { starts, neighbours, drains, totals, coarser: None }
    }

    fn len(&self) -> usize {
        self.totals.len()
    }

    fn around(&self, node: usize) -> &[(u32, f64)] {
        &self.neighbours[self.starts[node]..self.starts[node + 1]]
    }

    /// Two rounds of pairing make groups of about four.
    fn with_levels(mut self) -> Self {
        let (pairs, paired) = self.paired();
        let (fours, coarse) = paired.paired();
        let joined =
            |network: &Self| (0..network.len()).filter(|&k| !network.around(k).is_empty()).count() as f64;
        if joined(&self) > 0.0 && joined(&coarse) <= MOST_LEFT * joined(&self) {
            self.coarser =
                Some((pairs.iter().map(|&pair| fours[pair as usize]).collect(), coarse.with_levels().into()));
        }
        self
    }

    /// Joins each node to its strongest neighbour that is still free, or else to that neighbour's group.
    fn paired(&self) -> (Vec<u32>, Self) {
        let (mut groups, mut count) = (vec![None; self.len()], 0);
        for node in 0..self.len() {
            if groups[node].is_some() {
                continue;
            }
            // Rounded, so that equal edges stay equal in any units.
            let strength = |edge: &(u32, f64)| f64::from(edge.1 as f32);
            let stronger = |a: &&(u32, f64), b: &&(u32, f64)| strength(a).total_cmp(&strength(b));
            let strongest = self.around(node).iter().max_by(stronger);
            let free =
                self.around(node).iter().filter(|edge| groups[edge.0 as usize].is_none()).max_by(stronger);
            let partner = free
                .filter(|free| strongest.is_some_and(|most| strength(free) >= STRONG * strength(most)))
                .or(strongest);
            let partner = partner.map_or(node, |edge| edge.0 as usize);
            groups[node] = Some(*groups[partner].get_or_insert_with(|| {
                count += 1;
                count - 1
            }));
        }
        let groups = Vec::from_iter(groups.into_iter().flatten());
        let mut edges = Vec::new();
        for (node, &group) in groups.iter().enumerate() {
            let outer =
                self.around(node).iter().map(|&(other, value)| (group, groups[other as usize], value));
            edges.extend(outer.filter(|edge| edge.0 < edge.1).chain([(group, group, self.drains[node])]));
        }
        (groups, Self::plain(count as usize, edges))
    }

    /// What flows out of a node.
    fn outflow(&self, node: usize, pressures: &[f64]) -> f64 {
        let own = pressures[node];
        self.around(node).iter().fold(self.drains[node] * own, |sum, &(other, value)| {
            sum + value * (own - pressures[other as usize])
        })
    }

    /// A symmetric W cycle with Gauss-Seidel smoothing.
    fn precondition(&self, inflows: &[f64], pressures: &mut [f64]) {
        let relax = |pressures: &mut [f64], k: usize| {
            pressures[k] += (inflows[k] - self.outflow(k, pressures)) / self.totals[k]
        };
        (0..self.len()).for_each(|k| relax(pressures, k));
        if let Some((groups, coarse)) = &self.coarser {
            let (mut residual, mut correction) = (vec![0.0; coarse.len()], vec![0.0; coarse.len()]);
            (0..self.len())
                .for_each(|k| residual[groups[k] as usize] += inflows[k] - self.outflow(k, pressures));
            (0..2).for_each(|_| coarse.precondition(&residual, &mut correction));
            pressures
                .iter_mut()
                .zip(groups)
                .for_each(|(pressure, &group)| *pressure += correction[group as usize]);
        }
        (0..self.len()).rev().for_each(|k| relax(pressures, k));
    }

    /// The pressures at which as much flows out of each node as `residual` puts in.
    pub fn solve(&self, mut residual: Vec<f64>) -> Vec<f64> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (mut pressures, mut direction) = (vec![0.0; self.len()], vec![0.0; self.len()]);
        let (mut first, mut last) = (None, f64::INFINITY);
        for _ in 0..MOST_ITERATIONS {
            let mut guess = vec![0.0; self.len()];
            self.precondition(&residual, &mut guess);
            let energy = dot(&residual, &guess);
            if energy <= TOLERANCE.powi(2) * *first.get_or_insert(energy) || !energy.is_finite() {
                break;
            }
            direction
                .iter_mut()
                .zip(guess)
                .for_each(|(direction, guess)| *direction = guess + energy / last * *direction);
            let outflows = Vec::from_iter((0..self.len()).map(|k| self.outflow(k, &direction)));
            let length = energy / dot(&direction, &outflows);
            pressures.iter_mut().zip(&direction).for_each(|(pressure, step)| *pressure += length * step);
            residual.iter_mut().zip(outflows).for_each(|(residual, outflow)| *residual -= length * outflow);
            last = energy;
        }
        pressures
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn resistances_in_series_add_up() {
        let resistance = |k: u32| f64::from(1 + k * k % 97);
        let edges = (1..5000).map(|k| (k - 1, k, 1.0 / resistance(k))).chain([(0, 0, 1.0)]);
        let inflows = (0..5000).map(|k| f64::from(k == 4999)).collect();
        let pressures = Network::new(5000, edges.collect()).solve(inflows);
        assert_relative_eq!(pressures[4999], (0..5000).map(resistance).sum(), max_relative = 2e-3);
    }
}

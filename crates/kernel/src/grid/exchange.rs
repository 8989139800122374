//! The mass and the momentum that the fluid gave to the obstacles and the sides in the last step. All are read off
//! the links, and each link counts once, so in a steady flow they balance.

use super::Grid;
use crate::domain::rules::Arrival;
use crate::domain::{Condition, Crossing};
use crate::lattice::{AXES, Index, STEPS, Vector, cross};

/// What left the fluid through one side or opening in a step, in lattice units. Nothing does through a periodic one.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct SideExchange {
    /// The mass, which is zero unless the side is an inlet or an outlet.
    pub outflow: f64,
    /// The mass that came in, summed over the nodes that gained some.
    pub inflow: f64,
    /// The momentum, which on a wall is the force. The pressure at density 1 does not count.
    pub force: [f64; 3],
}

impl SideExchange {
    /// As plain numbers.
    pub fn to_array(self) -> [f64; 5] {
        [self.outflow, self.inflow, self.force[0], self.force[1], self.force[2]]
    }

    /// The reverse.
    pub fn from_array([outflow, inflow, force @ ..]: [f64; 5]) -> Self {
        Self { outflow, inflow, force }
    }
}

/// Who takes the momentum of a link that leaves the grid, in index units.
#[derive(Default)]
struct Shares {
    /// The pressure on the side that it crosses along each axis.
    pressures: [f64; 3],
    /// The rest that each of those sides takes.
    sides: [Vector; 3],
    obstacle: Vector,
}

/// A force, and its torque about an obstacle's pivot.
pub(crate) type Load = [Vector; 2];

pub(crate) fn add_load(total: &mut [f64], more: Load) {
    total.iter_mut().zip(more.as_flattened()).for_each(|(total, more)| *total += more);
}

impl Grid {
    /// The load of a force in lattice units that acts at a point in the obstacles' coordinates.
    pub fn load(&self, obstacle: usize, point: Vector, force: Vector) -> Load {
        let (lever, h) = (self.domain.lever(obstacle, point), self.scheme.spacing());
        [force, cross(AXES.map(|a| h[a] * lever[a]), force)]
    }

    /// The load on each obstacle in the last step, by momentum exchange. The force on a link acts along it, so
    /// its node serves for the torque.
    pub fn obstacle_loads(&self) -> Vec<Load> {
        let h = self.scheme.spacing();
        let scale = self.scheme.gamma() * h[1] * h[2];
        // Neighbouring links of one obstacle make one term: the obstacle, and the components.
        let (mut mine, mut counts) = (Vec::<[f64; 7]>::new(), vec![0.0; self.domain.rows()]);
        for row in self.owned().rows().filter(|_| self.phase > 0) {
            let (slab, start) = (self.partition.at(row), mine.len());
            let (index, mut point) =
                (slab.band.index(slab.band.place(row)), self.domain.position(self.domain.node(row, 0)));
            let momentum = |(obstacle, column, q, sum)| {
                let node = self.domain.stored_node(row, column);
                (obstacle, node[0], self.obstacle_share(node, q, sum))
            };
            let mut links = slab.links.exchanges(index, self.lines(row)).map(momentum).peekable();
            while let Some((obstacle, column, mut momentum)) = links.next() {
                while let Some((_, _, more)) = links.next_if(|link| (link.0, link.1) == (obstacle, column)) {
                    momentum = AXES.map(|a| momentum[a] + more[a]);
                }
                if mine[start..].last().is_none_or(|term| term[0] != obstacle as f64) {
                    mine.push(std::array::from_fn(|k| if k == 0 { obstacle as f64 } else { 0.0 }));
                }
                point[0] = self.domain.coordinate(0, column as f64);
                let load = self.load(obstacle, point, AXES.map(|a| scale * h[a] * momentum[a]));
                mine.last_mut().into_iter().for_each(|term| add_load(&mut term[1..], load));
            }
            counts[row] = (mine.len() - start) as f64;
        }
        self.decomposition().gather(&mut counts);
        let (mut terms, mut mine) = (Vec::new(), mine.into_iter());
        for (row, count) in counts.into_iter().enumerate() {
            let term = |_| self.owned().position(row).and_then(|_| mine.next()).unwrap_or_default();
            terms.extend((0..count as usize).map(term));
        }
        self.decomposition().gather(terms.as_flattened_mut());
        let mut totals = vec![Load::default(); self.domain.obstacle_count()];
        for [obstacle, fx, fy, fz, torque @ ..] in terms {
            add_load(totals[obstacle as usize].as_flattened_mut(), [[fx, fy, fz], torque]);
        }
        totals
    }

    /// The momentum that a link takes out of the fluid, given the sum of the populations that left and came back.
    fn obstacle_share(&self, node: Index, q: usize, sum: f64) -> Vector {
        match self.domain.neighbour(node, STEPS[q].map(|c| -c)) {
            Some(_) => STEPS[q].map(|c| -(c as f64) * sum),
            None => self.shares(self.arrival(node, q), true, sum).obstacle,
        }
    }

    fn arrival(&self, node: Index, q: usize) -> Arrival<'_> {
        Arrival { time: self.step as f64 - 0.5, ..Arrival::new(&self.scheme, &self.domain, node, q) }
    }

    /// Where surfaces meet, each side takes the pressure along its own normal. The rest is friction, and goes to an
    /// obstacle that cuts the link, or else to the other walls, or else stays with the sides.
    fn shares(&self, link: Arrival, is_cut: bool, sum: f64) -> Shares {
        let (mut shares, lines) = (Shares::default(), self.lines(self.domain.row_of(link.node)));
        let column = self.domain.stored_column(link.node);
        let pressure = 2.0 * link.weight() * (0..lines.count()).map(|q| lines.at(q, column)).sum::<f64>();
        for a in AXES.into_iter().filter(|&a| STEPS[link.q][a] != 0) {
            let (sign, normal) = (-STEPS[link.q][a] as f64, link.crossed().find(|side| side.axis() == a));
            shares.pressures[a] = if normal.is_some() { sign * pressure } else { 0.0 };
            let rest = sign * if normal.is_some() { sum - pressure } else { sum };
            let is_wall = |crossing: &Crossing| {
                crossing.side.axis() != a && matches!(crossing.condition, Condition::Wall(_))
            };
            let walls = link.crossings().filter(is_wall).map(|crossing| crossing.side);
            let takers = match (walls.clone().next(), normal) {
                (Some(_), _) => Vec::from_iter(walls),
                (None, Some(side)) => vec![side],
                (None, None) => link.crossed().collect(),
            };
            if is_cut {
                shares.obstacle[a] += rest;
            } else {
                takers.iter().for_each(|side| shares.sides[side.axis()][a] += rest / takers.len() as f64);
            }
        }
        shares
    }

    /// Adds the mass that leaves along a link to the patches that it crosses. Where several meet, each has the
    /// part that its normal velocity brings, and the outlets share the rest.
    fn add_outflow(&self, link: Arrival, mut mass: f64, outflows: &mut [f64]) {
        let inlets = Vec::from_iter(
            link.crossings().filter(|crossing| matches!(crossing.condition, Condition::Inlet(_))),
        );
        let outlets = Vec::from_iter(link.crossings().filter(|crossing| crossing.condition.is_outlet()));
        for inlet in inlets.iter().filter(|_| inlets.len() + outlets.len() > 1) {
            let inflow = link.sampled_inflow(inlet.side);
            (outflows[inlet.patch], mass) = (outflows[inlet.patch] - inflow, mass + inflow);
        }
        if outlets.len() > 1 {
            let (lines, column) =
                (self.lines(self.domain.row_of(link.node)), self.domain.stored_column(link.node));
            for outlet in &outlets {
                let (a, all) = (outlet.side.axis(), 0..self.domain.lattice().q());
                let momentum: f64 = all.map(|q| STEPS[q][a] as f64 * lines.at(q, column)).sum();
                let normal = AXES.map(|b| if a == b { momentum * self.scheme.spacing()[a] } else { 0.0 });
                let outflow = -link.push(normal);
                (outflows[outlet.patch], mass) = (outflows[outlet.patch] + outflow, mass - outflow);
            }
        }
        let takers = if outlets.is_empty() { inlets } else { outlets };
        takers.iter().for_each(|taker| outflows[taker.patch] += mass / takers.len() as f64);
    }

    /// In the order of the patches.
    pub fn side_exchanges(&self) -> Vec<SideExchange> {
        self.side_exchanges_with(1.0)
    }

    /// The part of those that the populations which left account for; none before the first step.
    pub fn departures(&self) -> Option<Vec<[f64; 5]>> {
        let [all, rest] = [1.0, 0.0].map(|weight| self.side_exchanges_with(weight));
        let part = |(all, rest): (SideExchange, SideExchange)| {
            std::array::from_fn(|k| all.to_array()[k] - rest.to_array()[k])
        };
        (self.phase > 0).then(|| all.into_iter().zip(rest).map(part).collect())
    }

    /// The populations that left count with a weight.
    fn side_exchanges_with(&self, weight: f64) -> Vec<SideExchange> {
        let (domain, h, count) = (&self.domain, self.scheme.spacing(), self.domain.patch_count());
        let (mut rows, mut outflows) = (vec![[0.0; 5]; count * domain.rows()], vec![0.0; count]);
        let scale = h.map(|side| self.scheme.gamma() * h[1] * h[2] * side);
        for row in self.owned().rows().filter(|_| self.phase > 0) {
            let (slab, mut patches) = (self.partition.at(row), vec![SideExchange::default(); count]);
            let place = slab.band.place(row);
            let [before, arrived] = [self.phase - 1, self.phase].map(|step| slab.lines(step, place));
            for node in domain.side_columns(row).into_iter().map(|column| domain.node(row, column)) {
                let (column, links) =
                    (domain.stored_column(node), (1..domain.lattice().q()).map(|q| self.arrival(node, q)));
                for link in links.filter(|link| link.crossed().next().is_some()) {
                    let (out, back) = (
                        slab.links.departed(slab.band.index(place), (column, link.q), before),
                        arrived.at(link.q, column),
                    );
                    let (out, is_cut) = (weight * out, domain.cut(node, STEPS[link.q].map(|c| -c)).is_some());
                    let shares = self.shares(link, is_cut, out + back);
                    for Crossing { side, patch, .. } in link.crossings() {
                        let n = side.axis();
                        patches[domain.patch_at(node, side)].force[n] += scale[n] * shares.pressures[n];
                        patches[patch].force =
                            AXES.map(|a| patches[patch].force[a] + scale[a] * shares.sides[n][a]);
                    }
                    self.add_outflow(link, out - back, &mut outflows);
                }
                for (patch, mass) in patches.iter_mut().zip(&mut outflows) {
                    let outflow = h[1] * h[2] * std::mem::take(mass);
                    (patch.outflow, patch.inflow) =
                        (patch.outflow + outflow, patch.inflow - outflow.min(0.0));
                }
            }
            rows[count * row..].iter_mut().zip(patches).for_each(|(out, patch)| *out = patch.to_array());
        }
        self.decomposition().gather(rows.as_flattened_mut());
        let total = |patch: usize| {
            std::array::from_fn(|k| rows[patch..].iter().step_by(count).map(|row| row[k]).sum())
        };
        (0..count).map(|patch| SideExchange::from_array(total(patch))).collect()
    }
}

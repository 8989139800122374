//! The mass and the momentum that the fluid gave to the obstacles and the sides in the last step. All are read off
//! the links, and each link counts once, so in a steady flow they balance.

use super::Grid;
use crate::domain::rules::Arrival;
use crate::domain::{Condition, Side};
use crate::lattice::{AXES, Index, STEPS, Vector, cross};

/// What left the fluid through one side in a step, in lattice units. Nothing does through a periodic one.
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
    sides: [Vector; 6],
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
                (obstacle, column, self.obstacle_share(self.domain.node(row, column), q, sum))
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
        Arrival { scheme: &self.scheme, domain: &self.domain, node, q }
    }

    /// Where surfaces meet, each side takes the pressure along its own normal. The rest is friction, and goes to an
    /// obstacle that cuts the link, or else to the other walls, or else stays with the sides.
    fn shares(&self, link: Arrival, is_cut: bool, sum: f64) -> Shares {
        let (mut shares, lines) = (Shares::default(), self.lines(self.domain.row_of(link.node)));
        let pressure = 2.0 * link.weight() * lines.iter().map(|line| line[link.node[0]]).sum::<f64>();
        let is_wall = |side: &Side| matches!(self.domain.condition(*side), Condition::Wall(_));
        for a in AXES.into_iter().filter(|&a| STEPS[link.q][a] != 0) {
            let (sign, normal) = (-STEPS[link.q][a] as f64, link.crossed().find(|side| side.axis() == a));
            normal.into_iter().for_each(|side| shares.sides[side as usize][a] += sign * pressure);
            let rest = sign * if normal.is_some() { sum - pressure } else { sum };
            let walls = link.crossed().filter(|side| side.axis() != a).filter(is_wall);
            let takers = match (walls.clone().next(), normal) {
                (Some(_), _) => Vec::from_iter(walls),
                (None, Some(side)) => vec![side],
                (None, None) => link.crossed().collect(),
            };
            if is_cut {
                shares.obstacle[a] += rest;
            } else {
                takers.iter().for_each(|&side| shares.sides[side as usize][a] += rest / takers.len() as f64);
            }
        }
        shares
    }

    /// Adds the mass that leaves along a link to the sides that it crosses. Where several meet, each has the
    /// part that its normal velocity brings, and the outlets share the rest.
    fn add_outflow(&self, link: Arrival, mut mass: f64, outflows: &mut [f64; 6]) {
        let sides =
            |is: fn(&Condition) -> bool| link.crossed().filter(move |&side| is(self.domain.condition(side)));
        let inlets = Vec::from_iter(sides(|condition| matches!(condition, Condition::Inlet(_))));
        let outlets = Vec::from_iter(sides(|condition| matches!(condition, Condition::Outlet { .. })));
        for &side in inlets.iter().filter(|_| inlets.len() + outlets.len() > 1) {
            let inflow = link.sampled_inflow(side);
            (outflows[side as usize], mass) = (outflows[side as usize] - inflow, mass + inflow);
        }
        if outlets.len() > 1 {
            let lines = self.lines(self.domain.row_of(link.node));
            for &side in &outlets {
                let (a, all) = (side.axis(), 0..self.domain.lattice().q());
                let momentum: f64 = all.map(|q| STEPS[q][a] as f64 * lines.get(q)[link.node[0]]).sum();
                let normal = AXES.map(|b| if a == b { momentum * self.scheme.spacing()[a] } else { 0.0 });
                let outflow = -link.push(normal);
                (outflows[side as usize], mass) = (outflows[side as usize] + outflow, mass - outflow);
            }
        }
        let takers = if outlets.is_empty() { inlets } else { outlets };
        takers.iter().for_each(|&side| outflows[side as usize] += mass / takers.len() as f64);
    }

    /// In the order of [`Side::ALL`].
    pub fn side_exchanges(&self) -> [SideExchange; 6] {
        let (domain, h) = (&self.domain, self.scheme.spacing());
        let mut rows = vec![[[0.0; 5]; 6]; domain.rows()];
        for row in self.owned().rows().filter(|_| self.phase > 0) {
            let (slab, mut sides) = (self.partition.at(row), [SideExchange::default(); 6]);
            // What left the grid still lies where the last collision put it.
            let [left, arrived] =
                [self.phase - 1, self.phase].map(|step| slab.lines(step, slab.band.place(row)));
            for node in domain.side_columns(row).into_iter().map(|column| domain.node(row, column)) {
                let (links, mut outflows) =
                    ((1..domain.lattice().q()).map(|q| self.arrival(node, q)), [0.0; 6]);
                for link in links.filter(|link| link.crossed().next().is_some()) {
                    let [out, back] = [left, arrived].map(|lines| lines.get(link.q)[node[0]]);
                    let is_cut = domain.cut(node, STEPS[link.q].map(|c| -c)).is_some();
                    for (side, share) in sides.iter_mut().zip(self.shares(link, is_cut, out + back).sides) {
                        side.force =
                            AXES.map(|a| side.force[a] + self.scheme.gamma() * h[1] * h[2] * h[a] * share[a]);
                    }
                    self.add_outflow(link, out - back, &mut outflows);
                }
                for (side, outflow) in sides.iter_mut().zip(outflows.map(|mass| h[1] * h[2] * mass)) {
                    (side.outflow, side.inflow) = (side.outflow + outflow, side.inflow - outflow.min(0.0));
                }
            }
            rows[row] = sides.map(SideExchange::to_array);
        }
        self.decomposition().gather(rows.as_flattened_mut().as_flattened_mut());
        let total = |side: usize| std::array::from_fn(|k| rows.iter().map(|row| row[side][k]).sum());
        std::array::from_fn(|side| SideExchange::from_array(total(side)))
    }
}

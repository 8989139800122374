//! The boundary rules of a slab, compiled into tables that the row sweep works off.
//!
//! Most rules only bring back a population that left the grid. It still lies in a ghost node when its
//! row is complete, and is copied from there. So is one that a staircase bounces back, from a solid node.
//!
//! Streaming in place soon overwrites what the other rules need. So each of their terms is added to a sum right
//! before or after its row's collision, and the link is delivered once its own row is complete. A link has one sum
//! for each node that it draws on, so the order of the rows changes no bit.

use std::collections::HashMap;

use super::band::{Band, Place};
use super::gauges::{Gauges, Units};
use super::storage::{Layout, Lines};
use crate::domain::rules::{Arrival, GhostDensity, Rule, Term};
use crate::domain::{Condition, Domain, Hit};
use crate::lattice::{AXES, Index, MAX_Q, OPPOSITE, STEPS, Step};
use crate::scheme::Scheme;
use crate::simd::RowLines;

/// Links side by side that take their populations from ghost nodes. Their places are offsets from the row's own, so
/// that like rows can share their lists.
#[derive(Clone, PartialEq, Eq, Hash)]
struct GhostLink {
    from: usize,
    to: usize,
    count: usize,
    /// The bits of what they add.
    constant: u64,
}

#[derive(Clone, Default)]
struct Ghosts {
    single: Vec<GhostLink>,
    /// Along a side, whole stretches of a line are copied alike.
    joined: Vec<GhostLink>,
}

impl Ghosts {
    fn new(mut links: Vec<GhostLink>) -> Self {
        links.sort_unstable_by_key(|link| link.to);
        let follows = |a: &GhostLink, b: &GhostLink| {
            (a.to + 1, a.from.wrapping_add(1), a.constant) == (b.to, b.from, b.constant)
        };
        let stretches =
            links.chunk_by(follows).map(|stretch| GhostLink { count: stretch.len(), ..stretch[0] });
        let (single, joined) = stretches.partition(|link| link.count == 1);
        Self { single, joined }
    }
}

/// A column and a population in four bytes, since porous media have several links for each fluid node.
#[derive(Clone, Copy)]
struct Packed(u32);

impl Packed {
    const POPULATIONS: usize = MAX_Q.next_power_of_two();

    fn new(column: usize, q: usize) -> Self {
        Self((column * Self::POPULATIONS + q) as u32)
    }

    #[inline(always)]
    fn parts(self) -> (usize, usize) {
        (self.0 as usize / Self::POPULATIONS, self.0 as usize % Self::POPULATIONS)
    }
}

/// A link that takes a sum of terms.
struct SummedLink {
    constant: f64,
    column: u32,
    q: u8,
    /// The number of its sums.
    sums: u8,
}

/// A [`GhostDensity`], with its links as sets of bits.
struct OutletNode {
    constant: f64,
    inverse_weight: f64,
    column: u32,
    served: u32,
    counted: u32,
    sums: u8,
}

/// The populations in a set of bits.
#[inline(always)]
fn members(mut set: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let q = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        q
    })
}

struct Summand {
    weight: f64,
    sum: u32,
    /// The column, and the line in which the population lies.
    source: Packed,
}

/// A summed link into an obstacle, with the populations that left and came back in the last step.
struct WallLink {
    outgoing: f64,
    incoming: f64,
    obstacle: u32,
    /// Among the row's summed links.
    link: u32,
}

/// A link into an obstacle that does not keep the mass.
pub(super) struct LeakyLink {
    pub column: u32,
    pub obstacle: u32,
    /// Its place among the row's links into obstacles.
    wall: u32,
    /// Its leakiness.
    pub weight: f64,
    /// The share of the link at which the wall lies.
    pub distance: f32,
    /// Of its middle, in cells from the obstacle's. Flow along a wall leaves by one link and comes back by another that
    /// crosses it there, so the two cancel in every patch.
    pub offset: [f32; 3],
    /// Its place among the patches of wall.
    pub patch: u32,
    /// What is added to its node's resting population in each step.
    pub returned: f64,
}

#[derive(Default)]
struct Row {
    /// The index of its ghost links.
    ghosts: usize,
    /// The links that half-way bounce-back serves from a solid node.
    rebounds: Vec<Packed>,
    /// The obstacle of each group of those, and the group's size.
    rebounding: Vec<(u32, u32)>,
    /// What its populations give to sums before the collision, and after it.
    summands: [Vec<Summand>; 2],
    gauges: Gauges,
    /// The index of the first sum: those of the links and the outlets, then one per link into an obstacle.
    first_sum: usize,
    links: Vec<SummedLink>,
    outlets: Vec<OutletNode>,
    walls: Vec<WallLink>,
    leaky: Vec<LeakyLink>,
    /// The links along each axis that obstacles cut.
    cuts: [u32; 3],
}

pub(crate) struct Links {
    rows: Vec<Row>,
    /// Each for even and for odd steps.
    ghosts: Vec<[Ghosts; 2]>,
    sums: Vec<f64>,
    units: Units,
    /// Those of the populations at rest.
    weights: [f64; MAX_Q],
}

struct Compiler<'a> {
    domain: &'a Domain,
    band: &'a Band,
    layout: &'a Layout,
    rows: Vec<Row>,
    sum_count: usize,
}

/// Whether a rule sends a population straight back from a place where nothing overwrites it.
pub(crate) fn is_rebound(domain: &Domain, node: Index, q: usize, rule: &Rule) -> bool {
    rule.as_copy() == Some(([0; 3], OPPOSITE[q]))
        && rule.constant == 0.0
        && domain.neighbour(node, STEPS[OPPOSITE[q]]).is_none_or(|beyond| !domain.is_fluid(beyond))
}

impl Compiler<'_> {
    /// Returns the row's ghost links.
    fn add_row(&mut self, scheme: &Scheme, place: Place) -> [Vec<GhostLink>; 2] {
        let (domain, row, index) = (self.domain, self.band.grid_row(place), self.band.index(place));
        let (mut walls, mut ghosts) = (Vec::new(), [Vec::new(), Vec::new()]);
        self.rows[index].first_sum = self.sum_count;
        let nodes =
            Vec::from_iter(domain.boundary_columns(row).into_iter().map(|column| domain.node(row, column)));
        for (node, q) in nodes.iter().flat_map(|&node| (1..domain.lattice().q()).map(move |q| (node, q))) {
            let arrival = Arrival { scheme, domain, node, q };
            let Some(rule) = arrival.rule() else { continue };
            if rule.hit.is_some() && STEPS[q].iter().filter(|&&c| c != 0).count() == 1 {
                AXES.into_iter().for_each(|a| self.rows[index].cuts[a] += STEPS[q][a].unsigned_abs() as u32);
            }
            if let Some(links) = self.ghost_links(place, node, q, &rule) {
                // Into a halo, a population streams round a periodic axis by itself.
                ghosts
                    .iter_mut()
                    .zip(links)
                    .filter(|(_, link)| link.from != link.to)
                    .for_each(|(list, link)| list.push(link));
                continue;
            }
            if let Some(Hit { obstacle, .. }) = rule.hit.filter(|_| is_rebound(domain, node, q, &rule)) {
                let Row { rebounds, rebounding, .. } = &mut self.rows[index];
                rebounds.push(Packed::new(node[0], q));
                match rebounding.last_mut().filter(|group| group.0 == obstacle as u32) {
                    Some(group) => group.1 += 1,
                    None => rebounding.push((obstacle as u32, 1)),
                }
                continue;
            }
            let link = self.rows[index].links.len() as u32;
            let sums = self.add_sums(place, node, &rule);
            self.rows[index].links.push(SummedLink {
                constant: rule.constant,
                column: node[0] as u32,
                q: q as u8,
                sums,
            });
            if let Some(hit) = rule.hit {
                // What passes through an inlet or an outlet is no leak.
                let is_open =
                    |face| matches!(domain.condition(face), Condition::Inlet(_) | Condition::Outlet { .. });
                let leakiness = if arrival.crossed().any(is_open) { 0.0 } else { rule.leakiness };
                walls.push((node, hit, leakiness, link));
            }
        }
        nodes.into_iter().for_each(|node| self.add_outlets(scheme, place, node));
        self.add_walls(place, walls);
        ghosts
    }

    /// Gives a rule one sum for each node that it draws on, and returns their number.
    fn add_sums(&mut self, place: Place, node: Index, rule: &Rule) -> u8 {
        let (first, mut steps) = (self.sum_count, Vec::new());
        for step in rule.terms.iter().map(|term| term.step).chain(rule.flow.iter().map(|term| term.step)) {
            steps.extend((!steps.contains(&step)).then_some(step));
        }
        let sum = |step: Step| first + steps.iter().take_while(|&&other| other != step).count();
        rule.terms.iter().for_each(|term| self.add_term(place, node, *term, sum(term.step)));
        for &term in &rule.flow {
            if let Some((row, column)) = self.source(place, node, term.step) {
                row.gauges.add_outlet(column, term, sum(term.step));
            }
        }
        if rule.momentum != [0.0; 3] {
            self.rows[self.band.index(place)].gauges.add_wall(node[0], rule.momentum, sum([0; 3]));
        }
        self.sum_count += steps.len();
        steps.len() as u8
    }

    fn add_outlets(&mut self, scheme: &Scheme, place: Place, node: Index) {
        let (domain, bits) = (self.domain, |links: &[usize]| links.iter().map(|q| 1 << q).sum());
        for ghost in domain.lattice().faces().filter_map(|face| GhostDensity::new(scheme, domain, node, face))
        {
            let sums = self.add_sums(place, node, &ghost.rule);
            self.rows[self.band.index(place)].outlets.push(OutletNode {
                constant: ghost.rule.constant,
                inverse_weight: 1.0 / ghost.weight,
                column: node[0] as u32,
                served: bits(&ghost.served),
                counted: bits(&ghost.counted),
                sums,
            });
        }
    }

    /// Takes a row's summed links into obstacles, each with its node, its leakiness and its index.
    fn add_walls(&mut self, place: Place, mut walls: Vec<(Index, Hit, f64, u32)>) {
        let (domain, index) = (self.domain, self.band.index(place));
        walls.sort_by_key(|(node, hit, ..)| (node[0], hit.obstacle));
        for (node, hit, weight, link) in walls {
            let (row, obstacle) = (&mut self.rows[index], hit.obstacle as u32);
            let outgoing = OPPOSITE[row.links[link as usize].q as usize];
            row.leaky.extend((weight > 0.0).then(|| LeakyLink {
                column: node[0] as u32,
                wall: row.walls.len() as u32,
                offset: domain.offset_from_middle(node, STEPS[outgoing], &hit).map(|cells| cells as f32),
                distance: hit.distance() as f32,
                patch: 0,
                returned: 0.0,
                obstacle,
                weight,
            }));
            row.walls.push(WallLink { outgoing: 0.0, incoming: 0.0, obstacle, link });
            self.add_term(place, node, Term::collided([0; 3], outgoing, 1.0), self.sum_count);
            self.sum_count += 1;
        }
    }

    /// For even and odd steps, if the rule's only term is a whole population on its way out of the grid.
    fn ghost_links(&self, place: Place, node: Index, q: usize, rule: &Rule) -> Option<[GhostLink; 2]> {
        let (step, taken) = rule.as_copy().filter(|_| rule.hit.is_none())?;
        let (domain, layout) = (self.domain, self.layout);
        let source = domain.neighbour(node, step)?;
        if !domain.leaves_its_layer(source, STEPS[taken]) && domain.neighbour(source, STEPS[taken]).is_some()
        {
            return None;
        }
        // The outermost halo layers lack a neighbour, but are never completed either.
        let from_row = layout.offset(self.band.beside(domain, place, step).unwrap_or(place));
        Some([0, 1].map(|parity| {
            GhostLink {
                // The collision of the step before left it in its opposite's line.
                from: (from_row + layout.starts(1 - parity)[OPPOSITE[taken]] + source[0])
                    .wrapping_sub(layout.offset(place)),
                to: layout.starts(parity)[q] + node[0],
                count: 1,
                constant: rule.constant.to_bits(),
            }
        }))
    }

    /// The row and the column of the node at a step; none beyond the outermost halo.
    fn source(&mut self, place: Place, node: Index, step: Step) -> Option<(&mut Row, usize)> {
        let row = self.band.index(self.band.beside(self.domain, place, step)?);
        Some((&mut self.rows[row], self.domain.image(node, step)[0]))
    }

    fn add_term(&mut self, place: Place, node: Index, term: Term, sum: usize) {
        if let Some((row, column)) = self.source(place, node, term.step).filter(|_| term.weight != 0.0) {
            // The collision leaves each population in its opposite's line.
            let source = Packed::new(column, if term.is_collided { OPPOSITE[term.q] } else { term.q });
            row.summands[usize::from(term.is_collided)].push(Summand {
                weight: term.weight,
                sum: sum as u32,
                source,
            });
        }
    }
}

#[inline(always)]
fn add_summands(summands: &[Summand], sums: &mut [f64], data: &[f64], lines: RowLines) {
    for term in summands {
        let (column, line) = term.source.parts();
        sums[term.sum as usize] += term.weight * data[lines.start(line) + column];
    }
}

impl Links {
    pub fn new(scheme: &Scheme, domain: &Domain, band: &Band, layout: &Layout) -> Self {
        let rows = band.places().map(|_| Row::default()).collect();
        let mut compiler = Compiler { domain, band, layout, rows, sum_count: 0 };
        let mut lists = HashMap::new();
        for (index, place) in band.places().enumerate() {
            let (ghosts, count) = (compiler.add_row(scheme, place), lists.len());
            compiler.rows[index].ghosts = *lists.entry(ghosts).or_insert(count);
            // In a porous medium, room to spare in these would rival the populations.
            if let Some(done) = index.checked_sub(2 * band.height).map(|index| &mut compiler.rows[index]) {
                done.summands.iter_mut().for_each(Vec::shrink_to_fit);
                done.rebounds.shrink_to_fit();
                done.links.shrink_to_fit();
                done.walls.shrink_to_fit();
                done.leaky.shrink_to_fit();
                done.gauges.shrink_to_fit();
            }
        }
        let mut ghosts = vec![Default::default(); lists.len()];
        lists.into_iter().for_each(|(list, index)| ghosts[index] = list.map(Ghosts::new));
        let units = Units::new(scheme, domain.lattice().dimensions());
        Self {
            rows: compiler.rows,
            ghosts,
            sums: vec![0.0; compiler.sum_count],
            units,
            weights: scheme.weights_3d(),
        }
    }

    /// Drops what an earlier pass left in the sums of halo rows.
    pub fn reset(&mut self) {
        self.sums.fill(0.0);
    }

    /// Adds what a row gives to the sums before its collision.
    #[inline(always)]
    pub fn collect_before<const D: usize, const Q: usize>(
        &mut self,
        row: usize,
        data: &[f64],
        lines: RowLines,
    ) {
        add_summands(&self.rows[row].summands[0], &mut self.sums, data, lines);
        self.rows[row].gauges.read_before::<D, Q>(&mut self.sums, (data, lines), &self.units);
    }

    /// The same after it.
    #[inline(always)]
    pub fn collect_after<const D: usize, const Q: usize>(
        &mut self,
        row: usize,
        data: &[f64],
        lines: RowLines,
    ) {
        add_summands(&self.rows[row].summands[1], &mut self.sums, data, lines);
        self.rows[row].gauges.read_after::<D, Q>(&mut self.sums, (data, lines), &self.units);
    }

    /// Sets the populations that streaming could not bring to a row, given its lines before the step and now.
    #[inline(always)]
    pub fn apply(&mut self, row: usize, step: u64, data: &mut [f64], [before, lines]: [RowLines; 2]) {
        let (row, offset) = (&mut self.rows[row], lines.offset);
        let Ghosts { single, joined } = &self.ghosts[row.ghosts][(step % 2) as usize];
        for link in single {
            data[offset + link.to] = data[offset.wrapping_add(link.from)] + f64::from_bits(link.constant);
        }
        for &GhostLink { from, to, count, constant } in joined {
            let ranges = [offset.wrapping_add(from), offset + to].map(|start| start..start + count);
            let [from, to] = data.get_disjoint_mut(ranges).expect("ghost nodes lie outside the grid");
            to.iter_mut().zip(from).for_each(|(to, from)| *to = *from + f64::from_bits(constant));
        }
        for (column, q) in row.rebounds.iter().map(|link| link.parts()) {
            data[lines.start(q) + column] = data[before.start(q) + column];
        }
        if row.links.is_empty() && row.outlets.is_empty() {
            return;
        }
        let mut sums = self.sums[row.first_sum..].iter_mut().map(std::mem::take);
        for link in &row.links {
            let sum = sums.by_ref().take(link.sums as usize).fold(link.constant, |sum, part| sum + part);
            data[lines.start(link.q as usize) + link.column as usize] = sum;
        }
        for node in &row.outlets {
            let at = |q: usize| lines.start(q) + node.column as usize;
            let sum = sums.by_ref().take(node.sums as usize).fold(node.constant, |sum, part| sum + part);
            let excess = members(node.counted).fold(sum, |sum, q| sum - node.inverse_weight * data[at(q)]);
            members(node.served).for_each(|q| data[at(q)] += self.weights[q] * excess);
        }
        for (wall, outgoing) in row.walls.iter_mut().zip(sums) {
            let link = &row.links[wall.link as usize];
            wall.outgoing = outgoing;
            wall.incoming = data[lines.start(link.q as usize) + link.column as usize];
        }
        for link in &row.leaky {
            data[lines.start(0) + link.column as usize] += link.returned;
        }
    }

    /// Each of a row's links into an obstacle, as that obstacle, the column, the population that arrives, and its sum
    /// with the one that left in the last step.
    pub fn exchanges(&self, row: usize, lines: Lines) -> impl Iterator<Item = (usize, usize, usize, f64)> {
        let row = &self.rows[row];
        let obstacles = row.rebounding.iter().flat_map(|&(obstacle, size)| (0..size).map(move |_| obstacle));
        let rebounds = obstacles.zip(&row.rebounds).map(move |(obstacle, link)| {
            let (column, q) = link.parts();
            (obstacle as usize, column, q, 2.0 * lines.get(q)[column])
        });
        rebounds.chain(row.walls.iter().map(|wall| {
            let link = &row.links[wall.link as usize];
            (wall.obstacle as usize, link.column as usize, link.q as usize, wall.outgoing + wall.incoming)
        }))
    }

    /// The leaky links of a row, each with the mass that it lost in the last step.
    pub(super) fn leaks(&self, row: usize) -> impl Iterator<Item = (&LeakyLink, f64)> + Clone {
        let row = &self.rows[row];
        row.leaky.iter().map(|link| {
            let wall = &row.walls[link.wall as usize];
            (link, wall.outgoing - wall.incoming)
        })
    }

    pub(super) fn leaky_links(&mut self, row: usize) -> &mut [LeakyLink] {
        &mut self.rows[row].leaky
    }

    /// The links of a row that obstacles cut along each axis.
    pub(super) fn cuts(&self, row: usize) -> [f64; 3] {
        self.rows[row].cuts.map(f64::from)
    }
}

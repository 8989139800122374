//! The boundary rules of a slab, compiled into tables that the row sweep works off.
//!
//! Most rules only bring back a population that left the grid. It still lies in a ghost node when its
//! row is complete, and is copied from there. So is one that a staircase bounces back, from a solid node.
//!
//! Streaming in place soon overwrites what the other rules need. So each of their terms is added to
//! its link's sum right after its row's collision, and the sum is delivered once the link's row is complete.
//! No sum has terms from more than two rows, one term from each, so the order of the rows changes no bit.

use std::collections::HashMap;

use super::band::{Band, Place};
use super::storage::{Layout, Lines};
use crate::domain::Domain;
use crate::domain::rules::{Arrival, Rule, Term};
use crate::lattice::{Index, MAX_Q, OPPOSITE, STEPS, Vector};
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

/// A link that half-way bounce-back serves from a solid node. Porous media have several for each fluid node, so
/// its column and its population share four bytes.
#[derive(Clone, Copy)]
struct Rebound(u32);

impl Rebound {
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
}

struct Summand {
    weight: f64,
    sum: usize,
    column: u32,
    /// The line in which the collision left the population.
    line: u8,
}

/// What goes out and comes back along a link into an obstacle, which is the momentum that it takes up.
struct MomentumExchange {
    latest: f64,
    obstacle: u32,
    /// Among the row's summed links.
    link: u32,
}

#[derive(Default)]
struct Row {
    /// The index of its ghost links.
    ghosts: usize,
    rebounds: Vec<Rebound>,
    /// The obstacle of each group of those, and the group's size.
    rebounding: Vec<(u32, u32)>,
    /// What its populations give to sums, and what its densities give.
    summands: [Vec<Summand>; 2],
    /// The index of the first sum: one per link, then one per exchange.
    first_sum: usize,
    links: Vec<SummedLink>,
    exchanges: Vec<MomentumExchange>,
}

pub(crate) struct Links {
    rows: Vec<Row>,
    /// Each for even and for odd steps.
    ghosts: Vec<[Ghosts; 2]>,
    sums: Vec<f64>,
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
    matches!(rule.terms, [Some(Term { step: [0, 0, 0], q: Some(taken), weight: 1.0 }), None] if taken == OPPOSITE[q])
        && rule.constant == 0.0
        && domain.neighbour(node, STEPS[OPPOSITE[q]]).is_none_or(|beyond| !domain.is_fluid(beyond))
}

impl Compiler<'_> {
    /// Returns the row's ghost links.
    fn add_row(&mut self, scheme: &Scheme, place: Place) -> [Vec<GhostLink>; 2] {
        let (domain, row, index) = (self.domain, self.band.grid_row(place), self.band.index(place));
        let (mut exchanged, mut ghosts) = (Vec::new(), [Vec::new(), Vec::new()]);
        self.rows[index].first_sum = self.sum_count;
        let nodes = domain.boundary_columns(row).into_iter().map(|column| domain.node(row, column));
        for (node, q) in nodes.flat_map(|node| (1..domain.lattice().q()).map(move |q| (node, q))) {
            let Some(rule) = (Arrival { scheme, domain, node, q }).rule() else { continue };
            if let Some(links) = self.ghost_links(place, node, q, &rule) {
                // Into a halo, a population streams round a periodic axis by itself.
                ghosts
                    .iter_mut()
                    .zip(links)
                    .filter(|(_, link)| link.from != link.to)
                    .for_each(|(list, link)| list.push(link));
                continue;
            }
            if let Some(obstacle) = rule.obstacle.filter(|_| is_rebound(domain, node, q, &rule)) {
                let Row { rebounds, rebounding, .. } = &mut self.rows[index];
                rebounds.push(Rebound::new(node[0], q));
                match rebounding.last_mut().filter(|group| group.0 == obstacle as u32) {
                    Some(group) => group.1 += 1,
                    None => rebounding.push((obstacle as u32, 1)),
                }
                continue;
            }
            let (constant, column) = (rule.constant, node[0] as u32);
            self.add_sum(place, node, rule.terms.into_iter().flatten());
            self.rows[index].links.push(SummedLink { constant, column, q: q as u8 });
            if let Some(obstacle) = rule.obstacle.map(|obstacle| obstacle as u32) {
                let link = self.rows[index].links.len() as u32 - 1;
                self.rows[index].exchanges.push(MomentumExchange { latest: 0.0, obstacle, link });
                exchanged.push((node, Term::population([0; 3], OPPOSITE[q], 1.0)));
            }
        }
        exchanged.into_iter().for_each(|(node, outgoing)| self.add_sum(place, node, [outgoing].into_iter()));
        ghosts
    }

    /// For even and odd steps, if the rule's only term is a whole population on its way out of the grid.
    fn ghost_links(&self, place: Place, node: Index, q: usize, rule: &Rule) -> Option<[GhostLink; 2]> {
        let ([Some(Term { step, q: Some(taken), weight: 1.0 }), None], None) = (rule.terms, rule.obstacle)
        else {
            return None;
        };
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

    fn add_sum(&mut self, place: Place, node: Index, terms: impl Iterator<Item = Term>) {
        for Term { step, q, weight } in terms {
            if let Some(source) = self.band.beside(self.domain, place, step) {
                let column = self.domain.shifted(0, node[0], step[0]).unwrap_or(node[0]) as u32;
                let summand =
                    Summand { weight, sum: self.sum_count, column, line: OPPOSITE[q.unwrap_or(0)] as u8 };
                self.rows[self.band.index(source)].summands[usize::from(q.is_none())].push(summand);
            }
        }
        self.sum_count += 1;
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
                done.exchanges.shrink_to_fit();
            }
        }
        let mut ghosts = vec![Default::default(); lists.len()];
        lists.into_iter().for_each(|(list, index)| ghosts[index] = list.map(Ghosts::new));
        Self { rows: compiler.rows, ghosts, sums: vec![0.0; compiler.sum_count] }
    }

    /// Drops what an earlier pass left in the sums of halo rows.
    pub fn reset(&mut self) {
        self.sums.fill(0.0);
    }

    /// Adds what a row that has just collided gives to the sums.
    #[inline]
    pub fn collect(&mut self, row: usize, data: &[f64], lines: RowLines) {
        let [of_populations, of_densities] = &self.rows[row].summands;
        for term in of_populations {
            self.sums[term.sum] += term.weight * data[lines.start(term.line as usize) + term.column as usize];
        }
        for term in of_densities {
            let add = |sum: f64, q: usize| {
                sum + term.weight * data[lines.start(OPPOSITE[q]) + term.column as usize]
            };
            self.sums[term.sum] = (0..lines.starts.all().len()).fold(self.sums[term.sum], add);
        }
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
        let (sums, exchange_sums) = self.sums[row.first_sum..].split_at_mut(row.links.len());
        for (link, sum) in row.links.iter().zip(sums) {
            data[lines.start(link.q as usize) + link.column as usize] = std::mem::take(sum) + link.constant;
        }
        for (exchange, sum) in row.exchanges.iter_mut().zip(exchange_sums) {
            let link = &row.links[exchange.link as usize];
            exchange.latest = std::mem::take(sum) + data[lines.start(link.q as usize) + link.column as usize];
        }
    }

    /// The obstacle and the column of each of a row's links, and the momentum, in index units, that it took in
    /// the last step.
    pub fn momenta(&self, row: usize, lines: Lines) -> impl Iterator<Item = (usize, usize, Vector)> {
        let row = &self.rows[row];
        let obstacles = row.rebounding.iter().flat_map(|&(obstacle, size)| (0..size).map(move |_| obstacle));
        let rebounds = obstacles.zip(&row.rebounds).map(move |(obstacle, link)| {
            let (column, q) = link.parts();
            (obstacle, column, q, 2.0 * lines.get(q)[column])
        });
        let exchanges = row.exchanges.iter().map(|exchange| {
            let link = &row.links[exchange.link as usize];
            (exchange.obstacle, link.column as usize, link.q as usize, exchange.latest)
        });
        rebounds.chain(exchanges).map(|(obstacle, column, q, mass)| {
            (obstacle as usize, column, STEPS[q].map(|c| -(c as f64) * mass))
        })
    }
}

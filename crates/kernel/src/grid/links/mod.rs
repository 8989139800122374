//! The boundary rules of a slab, compiled into tables that the row sweep works off.
//!
//! Most rules only bring back a population that left the grid. It still lies in a ghost node when its
//! row is complete, and is copied from there. So is one that a staircase bounces back, from a solid node. A sparse slab
//! has neither kind of node. There a population that bounces back is already in its place, and all other links take sums.
//!
//! Streaming in place soon overwrites what the other rules need. So each of their terms is added to a sum right
//! before or after its row's collision, and the link is delivered once its own row is complete. A link has one sum
//! for each node that it draws on, so the order of the rows changes no bit.

mod compile;
mod gauges;
mod span;
mod tables;

use super::forces::{Forces, between};
use crate::domain::rules::{Arrival, GhostDensity};

pub(crate) use compile::is_bounce_back;
use gauges::{Units, read_momenta};
pub(super) use tables::LeakyLink;
use tables::{GhostLink, Packed, Summand, Tables};

use super::band::Band;
use super::layout::{Layout, Lines};
use crate::domain::Domain;
use crate::lattice::MAX_Q;
use crate::precision::Float;
use crate::scheme::Scheme;
use crate::simd::{RowLines, VectorRow};

pub(crate) struct Links {
    tables: Tables,
    sums: Vec<f64>,
    units: Units,
    /// Those of the populations at rest.
    weights: [f64; MAX_Q],
    is_sparse: bool,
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

#[inline(always)]
fn add_summands<T: Float>(summands: &[Summand], sums: &mut [f64], data: &[T], lines: RowLines) {
    for term in summands {
        let (column, line) = term.source.parts();
        sums[term.sum as usize] += term.weight * data[lines.start(line) + column].wide();
    }
}

impl Links {
    pub(super) fn new(scheme: &Scheme, domain: &Domain, band: (&Band, &Forces), layout: &Layout) -> Self {
        let (tables, sums) = compile::compile(scheme, domain, band, layout);
        let units = Units::new(scheme, domain.lattice().dimensions());
        Self {
            tables,
            sums: vec![0.0; sums],
            units,
            weights: scheme.weights(),
            is_sparse: domain.is_sparse(),
        }
    }

    /// Begins a span that ends at `step`, where the last one ended.
    pub(super) fn extend_to(
        &mut self,
        scheme: &Scheme,
        domain: &Domain,
        (band, forces): (&Band, &Forces),
        step: u64,
    ) {
        let Tables { rows, entries, .. } = &mut self.tables;
        for (index, (row, place)) in rows.iter().zip(band.places()).enumerate() {
            let (node, time) =
                (|column: u32| domain.stored_node(band.grid_row(place), column as usize), step as f64);
            for drift in &mut entries.drifts[row.drifts.range()] {
                let rule = match drift.side {
                    None => {
                        let link = &row.links.of(&entries.links)[drift.place as usize];
                        let arrival = Arrival::new(scheme, domain, node(link.column), link.q.into());
                        Arrival { time, force: forces.latest(index, link.column as usize), ..arrival }.rule()
                    }
                    Some(side) => {
                        let node = node(row.outlets.of(&entries.outlets)[drift.place as usize].column);
                        GhostDensity::new(scheme, domain, (node, side), time).map(|ghost| ghost.rule)
                    }
                };
                let rule = rule.unwrap_or_default();
                drift.values = [drift.values[1], rule.constant];
                let (walls, mut leaky) =
                    (row.walls.of(&entries.walls), entries.leaky[row.leaky.range()].iter_mut());
                if let Some(link) =
                    leaky.find(|link| rule.hit.is_some() && walls[link.wall as usize].link == drift.place)
                {
                    link.swept = rule.swept;
                }
            }
        }
    }

    /// Drops what an earlier pass left in the sums of halo rows.
    pub fn reset(&mut self) {
        self.sums.fill(0.0);
    }

    /// Whether a row gives anything to a sum.
    #[inline(always)]
    pub fn draw_on(&self, row: usize) -> bool {
        self.tables.rows[row].is_drawn_on
    }

    /// Keeps what a collision has just sent towards the sides.
    #[inline(always)]
    pub fn keep_departures<T: Float>(&mut self, row: usize, data: &[T], lines: RowLines) {
        for (link, left) in &mut self.tables.entries.departures[self.tables.rows[row].departures.range()] {
            let (column, q) = link.parts();
            *left = data[lines.start(q) + column].wide();
        }
    }

    /// Adds what a row gives to the sums before its collision.
    #[inline(always)]
    pub fn collect_before<T: Float, const D: usize, const Q: usize>(
        &mut self,
        row: usize,
        data: &[T],
        lines: RowLines,
    ) {
        let (Tables { entries, gauges, .. }, row) = (&self.tables, &self.tables.rows[row]);
        add_summands(row.summands[0].of(&entries.summands[0]), &mut self.sums, data, lines);
        gauges.read_before::<T, D, Q>(row.gauges, &mut self.sums, (data, lines), &self.units);
    }

    /// The same after it.
    #[inline(always)]
    pub fn collect_after<T: Float, const D: usize, const Q: usize>(
        &mut self,
        row: usize,
        (data, lines): (&[T], RowLines),
        force: VectorRow<T>,
    ) {
        let (Tables { entries, gauges, .. }, row) = (&self.tables, &self.tables.rows[row]);
        add_summands(row.summands[1].of(&entries.summands[1]), &mut self.sums, data, lines);
        read_momenta::<T, D, Q>(row.momenta.of(&entries.momenta), &mut self.sums, (data, lines), force);
        gauges.read_after::<T, D, Q>(row.gauges, &mut self.sums, (data, lines), (&self.units, force));
    }

    /// Sets the populations that streaming could not bring to a row, given its lines before the step and now, and
    /// the share of the span that has passed.
    #[inline(always)]
    pub fn apply<T: Float>(
        &mut self,
        row: usize,
        (step, share): (u64, impl Fn() -> f64),
        data: &mut [T],
        [before, lines]: [RowLines; 2],
    ) {
        let (Tables { rows, entries, ghosts, .. }, offset) = (&mut self.tables, lines.offset);
        let row = &rows[row];
        let copies = row.ghosts[(step % 2) as usize];
        for link in copies.single.of(ghosts) {
            data[offset + link.to] =
                data[offset.wrapping_add(link.from)] + T::rounded(f64::from_bits(link.constant));
        }
        for &GhostLink { from, to, count, constant } in copies.joined.of(ghosts) {
            let ranges = [offset.wrapping_add(from), offset + to].map(|start| start..start + count);
            let [from, to] = data.get_disjoint_mut(ranges).expect("ghost nodes lie outside the grid");
            to.iter_mut().zip(from).for_each(|(to, from)| *to = *from + T::rounded(f64::from_bits(constant)));
        }
        let bounce_backs = if self.is_sparse { &[] } else { row.bounce_backs.of(&entries.bounce_backs) };
        for (column, q) in bounce_backs.iter().map(|link| link.parts()) {
            data[lines.start(q) + column] = data[before.start(q) + column];
        }
        if row.links.is_empty() && row.outlets.is_empty() {
            return;
        }
        for drift in row.drifts.of(&entries.drifts) {
            *match drift.side {
                None => &mut entries.links[row.links.range()][drift.place as usize].constant,
                Some(_) => &mut entries.outlets[row.outlets.range()][drift.place as usize].constant,
            } = between(drift.values, share());
        }
        let links = row.links.of(&entries.links);
        let mut sums = self.sums[row.first_sum as usize..].iter_mut().map(std::mem::take);
        for link in links {
            let sum = sums.by_ref().take(link.sums as usize).fold(link.constant, |sum, part| sum + part);
            data[lines.start(link.q as usize) + link.column as usize] = T::rounded(sum);
        }
        for node in row.outlets.of(&entries.outlets) {
            let at = |q: usize| lines.start(q) + node.column as usize;
            let sum = sums.by_ref().take(node.sums as usize).fold(node.constant, |sum, part| sum + part);
            let excess =
                members(node.counted).fold(sum, |sum, q| sum - node.inverse_weight * data[at(q)].wide());
            members(node.served)
                .for_each(|q| data[at(q)] = data[at(q)] + T::rounded(self.weights[q] * excess));
        }
        for (wall, outgoing) in entries.walls[row.walls.range()].iter_mut().zip(sums) {
            let link = &links[wall.link as usize];
            wall.outgoing = outgoing;
            wall.incoming = data[lines.start(link.q as usize) + link.column as usize].wide();
        }
        for link in row.leaky.of(&entries.leaky) {
            let resting = &mut data[lines.start(0) + link.column as usize];
            *resting = *resting + T::rounded(link.returned);
        }
    }

    /// Each of a row's links into an obstacle, as that obstacle, the stored column, the population that arrives, and its sum
    /// with the one that left in the last step.
    pub fn exchanges(&self, row: usize, lines: Lines) -> impl Iterator<Item = (usize, usize, usize, f64)> {
        let (entries, row) = (&self.tables.entries, &self.tables.rows[row]);
        let links = row.links.of(&entries.links);
        let obstacles = row
            .bounce_back_groups
            .of(&entries.bounce_back_groups)
            .iter()
            .flat_map(|&(obstacle, size)| (0..size).map(move |_| obstacle));
        let bounce_backs =
            obstacles.zip(row.bounce_backs.of(&entries.bounce_backs)).map(move |(obstacle, link)| {
                let (column, q) = link.parts();
                (obstacle as usize, column, q, 2.0 * lines.at(q, column))
            });
        bounce_backs.chain(row.walls.of(&entries.walls).iter().map(|wall| {
            let link = &links[wall.link as usize];
            (wall.obstacle as usize, link.column as usize, link.q as usize, wall.outgoing + wall.incoming)
        }))
    }

    /// The population that left a row through a side in the last step, along the link on which `q` arrived. In a dense
    /// slab it still lies in the lines of the step `before`.
    pub fn departed(&self, row: usize, (column, q): (usize, usize), before: Lines) -> f64 {
        if !self.is_sparse {
            return before.at(q, column);
        }
        let departures = self.tables.rows[row].departures.of(&self.tables.entries.departures);
        departures[departures.partition_point(|(link, _)| *link < Packed::new(column, q))].1
    }

    /// The leaky links of a row, each with the mass that it lost in the last step.
    pub(super) fn leaks(&self, row: usize) -> impl Iterator<Item = (&LeakyLink, f64)> + Clone {
        let (entries, row) = (&self.tables.entries, &self.tables.rows[row]);
        row.leaky.of(&entries.leaky).iter().map(|link| {
            let wall = &row.walls.of(&entries.walls)[link.wall as usize];
            (link, wall.outgoing - wall.incoming)
        })
    }

    pub(super) fn leaky_links(&mut self, row: usize) -> &mut [LeakyLink] {
        &mut self.tables.entries.leaky[self.tables.rows[row].leaky.range()]
    }

    /// The links of a row that obstacles cut along each axis.
    pub(super) fn cuts(&self, row: usize) -> [f64; 3] {
        self.tables.rows[row].cuts.map(f64::from)
    }
}

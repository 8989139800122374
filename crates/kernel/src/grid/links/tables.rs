//! The entries that the boundary rules are compiled to. Each kind lies in one array, row after row, because a row's
//! populations fill the cache and its entries must be fetched again at every visit. All columns are stored ones.

use super::gauges::{GaugeTerm, Gauges, Momentum};
use super::span::Span;
use crate::domain::Side;
use crate::lattice::{AXES, MAX_Q, STEPS};

/// Links side by side that take their populations from ghost nodes. Their places are offsets from the row's own, so
/// that like rows can share their lists.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct GhostLink {
    pub from: usize,
    pub to: usize,
    pub count: usize,
    /// The bits of what they add.
    pub constant: u64,
}

/// A column and a population in four bytes, since porous media have several links for each fluid node.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Packed(u32);

impl Packed {
    const POPULATIONS: usize = MAX_Q.next_power_of_two();

    pub fn new(column: usize, q: usize) -> Self {
        Self((column * Self::POPULATIONS + q) as u32)
    }

    #[inline(always)]
    pub fn parts(self) -> (usize, usize) {
        (self.0 as usize / Self::POPULATIONS, self.0 as usize % Self::POPULATIONS)
    }
}

/// A link that takes a sum of terms.
pub(super) struct SummedLink {
    pub constant: f64,
    pub column: u32,
    pub q: u8,
    /// The number of its sums.
    pub sums: u8,
}

/// A [`GhostDensity`](crate::domain::rules::GhostDensity), with its links as sets of bits.
pub(super) struct OutletNode {
    pub constant: f64,
    pub inverse_weight: f64,
    pub column: u32,
    pub served: u32,
    pub counted: u32,
    pub sums: u8,
}

/// A constant that changes in time.
pub(super) struct Drift {
    /// Its place among the row's summed links, or among its outlet nodes if it has that outlet's `side`.
    pub place: u32,
    pub side: Option<Side>,
    /// At the start and at the end of the span.
    pub values: [f64; 2],
}

pub(super) struct Summand {
    pub weight: f64,
    pub sum: u32,
    /// The column, and the line in which the population lies.
    pub source: Packed,
}

/// A summed link into an obstacle, with the populations that left and came back in the last step.
pub(super) struct WallLink {
    pub outgoing: f64,
    pub incoming: f64,
    pub obstacle: u32,
    /// Among the row's summed links.
    pub link: u32,
}

/// A link into an obstacle that does not keep the mass.
pub(crate) struct LeakyLink {
    pub column: u32,
    pub obstacle: u32,
    /// Its place among the row's links into obstacles.
    pub(super) wall: u32,
    /// Its leakiness.
    pub weight: f64,
    /// The part of its leak that a turning surface sweeps along.
    pub swept: f64,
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

/// The entries of some rows.
#[derive(Default)]
pub(super) struct Entries {
    /// The links that half-way bounce-back serves from a solid node.
    pub bounce_backs: Vec<Packed>,
    /// The obstacle of each group of those, and the group's size.
    pub bounce_back_groups: Vec<(u32, u32)>,
    /// In a sparse row, the links through the sides, in order, each with the population that left along it.
    pub departures: Vec<(Packed, f64)>,
    /// What the populations give to sums before the collision, and after it.
    pub summands: [Vec<Summand>; 2],
    /// In the order of their columns.
    pub momenta: Vec<Momentum>,
    pub links: Vec<SummedLink>,
    pub outlets: Vec<OutletNode>,
    pub drifts: Vec<Drift>,
    pub walls: Vec<WallLink>,
    pub leaky: Vec<LeakyLink>,
}

/// A row while its neighbours may still add to it.
#[derive(Default)]
pub(super) struct Draft {
    pub entries: Entries,
    /// For even and for odd steps.
    pub ghosts: [Vec<GhostLink>; 2],
    pub gauges: Vec<GaugeTerm>,
    pub first_sum: usize,
    pub cuts: [u32; 3],
}

impl Draft {
    /// Takes note of a link that an obstacle cuts.
    pub fn count_cut(&mut self, q: usize) {
        let lengths = STEPS[q].map(|c| c.unsigned_abs() as u32);
        if lengths.iter().sum::<u32>() == 1 {
            self.cuts = AXES.map(|a| self.cuts[a] + lengths[a]);
        }
    }

    pub fn add_bounce_back(&mut self, link: Packed, obstacle: usize) {
        let Entries { bounce_backs, bounce_back_groups, .. } = &mut self.entries;
        bounce_backs.push(link);
        match bounce_back_groups.last_mut().filter(|group| group.0 == obstacle as u32) {
            Some(group) => group.1 += 1,
            None => bounce_back_groups.push((obstacle as u32, 1)),
        }
    }
}

/// A row's ghost links in one kind of step.
#[derive(Clone, Copy)]
pub(super) struct Ghosts {
    pub single: Span,
    /// Along a side, whole stretches of a line are copied alike.
    pub joined: Span,
}

/// Where a row's [`Entries`] lie.
pub(super) struct RowLinks {
    /// For even and for odd steps.
    pub ghosts: [Ghosts; 2],
    pub is_drawn_on: bool,
    pub bounce_backs: Span,
    pub departures: Span,
    pub links: Span,
    pub outlets: Span,
    pub drifts: Span,
    pub walls: Span,
    pub leaky: Span,
    pub summands: [Span; 2],
    pub momenta: Span,
    pub gauges: Span,
    pub bounce_back_groups: Span,
    /// The index of the first sum: those of the links and the outlets, then one per link into an obstacle.
    pub first_sum: u32,
    /// The links along each axis that obstacles cut.
    pub cuts: [u32; 3],
}

#[derive(Default)]
pub(super) struct Tables {
    pub rows: Vec<RowLinks>,
    pub entries: Entries,
    pub ghosts: Vec<GhostLink>,
    pub gauges: Gauges,
}

impl Tables {
    pub fn add_ghosts(&mut self, mut links: Vec<GhostLink>) -> Ghosts {
        links.sort_unstable_by_key(|link| link.to);
        let follows = |a: &GhostLink, b: &GhostLink| {
            (a.to + 1, a.from.wrapping_add(1), a.constant) == (b.to, b.from, b.constant)
        };
        let stretches =
            links.chunk_by(follows).map(|stretch| GhostLink { count: stretch.len(), ..stretch[0] });
        let (single, joined): (Vec<_>, Vec<_>) = stretches.partition(|link| link.count == 1);
        Ghosts {
            single: Span::appended(&mut self.ghosts, single),
            joined: Span::appended(&mut self.ghosts, joined),
        }
    }

    pub fn add_row(&mut self, Draft { entries, gauges, first_sum, cuts, .. }: Draft, ghosts: [Ghosts; 2]) {
        let (all, [before, after]) = (&mut self.entries, entries.summands);
        self.rows.push(RowLinks {
            ghosts,
            is_drawn_on: before.len() + after.len() + entries.momenta.len() + gauges.len() > 0,
            bounce_backs: Span::appended(&mut all.bounce_backs, entries.bounce_backs),
            departures: Span::appended(&mut all.departures, entries.departures),
            links: Span::appended(&mut all.links, entries.links),
            outlets: Span::appended(&mut all.outlets, entries.outlets),
            drifts: Span::appended(&mut all.drifts, entries.drifts),
            walls: Span::appended(&mut all.walls, entries.walls),
            leaky: Span::appended(&mut all.leaky, entries.leaky),
            summands: [
                Span::appended(&mut all.summands[0], before),
                Span::appended(&mut all.summands[1], after),
            ],
            momenta: Span::appended(&mut all.momenta, entries.momenta),
            gauges: self.gauges.add(gauges),
            bounce_back_groups: Span::appended(&mut all.bounce_back_groups, entries.bounce_back_groups),
            first_sum: first_sum as u32,
            cuts,
        });
    }
}

//! Turns the rules of a slab's nodes into [`Tables`].

use std::collections::HashMap;

use super::gauges::{GaugeTerm, Momentum};
use super::tables::{
    Draft, Drift, Entries, GhostLink, LeakyLink, OutletNode, Packed, Summand, SummedLink, Tables, WallLink,
};
use crate::domain::rules::{Arrival, GhostDensity, Rule, Term};
use crate::domain::{Domain, Hit};
use crate::grid::band::{Band, Place};
use crate::grid::forces::Forces;
use crate::grid::layout::Layout;
use crate::lattice::{AXES, Index, OPPOSITE, STEPS, Step};
use crate::scheme::Scheme;

/// Returns the number of sums too.
pub(super) fn compile(
    scheme: &Scheme,
    domain: &Domain,
    (band, forces): (&Band, &Forces),
    layout: &Layout,
) -> (Tables, usize) {
    let rows = band.places().map(|_| Draft::default()).collect();
    let mut compiler = Compiler { domain, band, forces, layout, rows, sum_count: 0 };
    let (mut tables, mut known) = (Tables::default(), HashMap::new());
    let mut finish = |draft: &mut Draft| {
        let ghosts = known.entry(std::mem::take(&mut draft.ghosts));
        let ghosts = *ghosts.or_insert_with_key(|lists| lists.clone().map(|list| tables.add_ghosts(list)));
        tables.add_row(std::mem::take(draft), ghosts);
    };
    // A row draws on the layers next to its own. Those before them are done, and their drafts can go.
    let open = 2 * band.height;
    for (index, place) in band.places().enumerate() {
        compiler.add_row(scheme, place);
        index.checked_sub(open).into_iter().for_each(|done| finish(&mut compiler.rows[done]));
    }
    let done = compiler.rows.len().saturating_sub(open);
    compiler.rows[done..].iter_mut().for_each(finish);
    (tables, compiler.sum_count)
}

struct Compiler<'a> {
    domain: &'a Domain,
    band: &'a Band,
    forces: &'a Forces,
    layout: &'a Layout,
    rows: Vec<Draft>,
    sum_count: usize,
}

/// A summed link into an obstacle, which waits for the rest of its row.
struct PendingWall {
    node: Index,
    hit: Hit,
    leakiness: f64,
    swept: f64,
    /// Its place among the row's summed links.
    link: u32,
}

/// Whether a rule sends a population straight back from a place where nothing overwrites it.
pub(crate) fn is_bounce_back(domain: &Domain, node: Index, q: usize, rule: &Rule) -> bool {
    rule.as_copy() == Some(([0; 3], OPPOSITE[q]))
        && rule.constant == 0.0
        && domain.neighbour(node, STEPS[OPPOSITE[q]]).is_none_or(|beyond| !domain.is_fluid(beyond))
}

impl Compiler<'_> {
    fn add_row(&mut self, scheme: &Scheme, place: Place) {
        let (domain, row, index) = (self.domain, self.band.grid_row(place), self.band.index(place));
        let mut walls = Vec::new();
        self.rows[index].first_sum = self.sum_count;
        let nodes =
            Vec::from_iter(domain.boundary_columns(row).into_iter().map(|column| domain.node(row, column)));
        for &node in &nodes {
            let (cuts, column) = (domain.cuts_by_solids(node), domain.stored_column(node));
            for q in
                (1..domain.lattice().q()).filter(|&q| cuts.is_none_or(|cuts| cuts >> OPPOSITE[q] & 1 == 1))
            {
                // Finding where a link meets its wall takes most of the time, and in a scanned sample there are millions.
                let beyond = || AXES.map(|a| node[a].wrapping_add_signed(-STEPS[q][a]));
                if cuts.is_some() && domain.is_one_staircase() && !domain.is_fluid(beyond()) {
                    self.rows[index].count_cut(q);
                    self.rows[index].add_bounce_back(Packed::new(column, q), 0);
                } else {
                    walls.extend(self.add_link(scheme, place, (node, column), q));
                }
            }
        }
        nodes.into_iter().for_each(|node| self.add_outlets(scheme, place, node));
        self.add_walls(place, walls);
    }

    /// Adds what brings population `q` to a node at a stored column. Returns it if it is a summed link into an obstacle.
    fn add_link(
        &mut self,
        scheme: &Scheme,
        place: Place,
        (node, column): (Index, usize),
        q: usize,
    ) -> Option<PendingWall> {
        let (domain, index) = (self.domain, self.band.index(place));
        let arrival =
            Arrival { force: self.forces.latest(index, column), ..Arrival::new(scheme, domain, node, q) };
        let rule = arrival.rule()?;
        if rule.hit.is_some() {
            self.rows[index].count_cut(q);
        }
        let changes = arrival.changes(&rule);
        if domain.is_sparse() {
            let is_on_a_side = arrival.crossed().next().is_some();
            self.rows[index].entries.departures.extend(is_on_a_side.then_some((Packed::new(column, q), 0.0)));
            // The swaps go round a periodic axis, and leave in its place what a wall at rest sends back.
            if rule.hit.is_none() && !changes && (!is_on_a_side || is_bounce_back(domain, node, q, &rule)) {
                return None;
            }
        } else if let Some(links) = self.ghost_links(place, node, q, &rule).filter(|_| !changes) {
            // Into a halo, a population streams round a periodic axis by itself.
            self.rows[index]
                .ghosts
                .iter_mut()
                .zip(links)
                .filter(|(_, link)| link.from != link.to)
                .for_each(|(list, link)| list.push(link));
            return None;
        }
        if let Some(Hit { obstacle, .. }) =
            rule.hit.filter(|_| !changes && is_bounce_back(domain, node, q, &rule))
        {
            self.rows[index].add_bounce_back(Packed::new(column, q), obstacle);
            return None;
        }
        let link = self.rows[index].entries.links.len() as u32;
        let sums = self.add_sums(place, node, &rule);
        self.rows[index].entries.drifts.extend(changes.then_some(Drift {
            place: link,
            side: None,
            values: [0.0; 2],
        }));
        self.rows[index].entries.links.push(SummedLink {
            constant: rule.constant,
            column: column as u32,
            q: q as u8,
            sums,
        });
        // What passes through an inlet or an outlet is no leak.
        let is_open = arrival.crossings().any(|crossing| crossing.condition.is_open());
        let leakiness = if is_open { 0.0 } else { rule.leakiness };
        rule.hit.map(|hit| PendingWall { node, hit, leakiness, swept: rule.swept, link })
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
                row.gauges.push(GaugeTerm { column: column as u32, sum: sum(term.step) as u32, term });
            }
        }
        if rule.momentum != [0.0; 3] {
            let term = Momentum {
                weights: rule.momentum,
                sum: sum([0; 3]) as u32,
                column: self.domain.stored_column(node) as u32,
            };
            self.rows[self.band.index(place)].entries.momenta.push(term);
        }
        self.sum_count += steps.len();
        steps.len() as u8
    }

    fn add_outlets(&mut self, scheme: &Scheme, place: Place, node: Index) {
        let (domain, bits) = (self.domain, |links: &[usize]| links.iter().map(|q| 1 << q).sum());
        for side in domain.lattice().sides() {
            let Some(ghost) = GhostDensity::new(scheme, domain, (node, side), 0.0) else { continue };
            let sums = self.add_sums(place, node, &ghost.rule);
            let Entries { outlets, drifts, .. } = &mut self.rows[self.band.index(place)].entries;
            let drift = Drift { place: outlets.len() as u32, side: Some(side), values: [0.0; 2] };
            drifts.extend(domain.condition_at(node, side).changes().then_some(drift));
            outlets.push(OutletNode {
                constant: ghost.rule.constant,
                inverse_weight: 1.0 / ghost.weight,
                column: domain.stored_column(node) as u32,
                served: bits(&ghost.served),
                counted: bits(&ghost.counted),
                sums,
            });
        }
    }

    fn add_walls(&mut self, place: Place, mut walls: Vec<PendingWall>) {
        let (domain, index) = (self.domain, self.band.index(place));
        walls.sort_by_key(|wall| (wall.node[0], wall.hit.obstacle));
        for PendingWall { node, hit, leakiness: weight, swept, link } in walls {
            let (row, obstacle) = (&mut self.rows[index].entries, hit.obstacle as u32);
            let outgoing = OPPOSITE[row.links[link as usize].q as usize];
            row.leaky.extend((weight > 0.0).then(|| LeakyLink {
                column: domain.stored_column(node) as u32,
                wall: row.walls.len() as u32,
                offset: domain.offset_from_middle(node, STEPS[outgoing], &hit).map(|cells| cells as f32),
                distance: hit.distance() as f32,
                patch: 0,
                returned: 0.0,
                obstacle,
                weight,
                swept,
            }));
            row.walls.push(WallLink { outgoing: 0.0, incoming: 0.0, obstacle, link });
            self.add_term(place, node, Term::collided([0; 3], outgoing, 1.0), self.sum_count);
            self.sum_count += 1;
        }
    }

    /// For even and odd steps, if the rule's only term is a whole population that still lies where its collision put it.
    /// That is one on its way out of the grid, or into the node's own row.
    fn ghost_links(&self, place: Place, node: Index, q: usize, rule: &Rule) -> Option<[GhostLink; 2]> {
        let (step, taken) = rule.as_copy().filter(|_| rule.hit.is_none())?;
        let (domain, layout) = (self.domain, self.layout);
        let source = domain.neighbour(node, step)?;
        let leaves =
            domain.leaves_its_layer(source, STEPS[taken]) || domain.neighbour(source, STEPS[taken]).is_none();
        if !leaves && (1..3).any(|a| step[a] + STEPS[taken][a] != 0) {
            return None;
        }
        // The outermost halo layers lack a neighbour, but are never completed either.
        let from_row = self.band.beside(domain, place, step).unwrap_or(place);
        Some([0, 1].map(|parity| {
            let lines = layout.lines(parity, place);
            GhostLink {
                // The collision of the step before left it in its opposite's line.
                from: (layout.lines(1 - parity, from_row).start(OPPOSITE[taken]) + source[0])
                    .wrapping_sub(lines.offset),
                to: lines.starts.all()[q] + node[0],
                count: 1,
                constant: rule.constant.to_bits(),
            }
        }))
    }

    /// The row and the stored column of the node at a step; none beyond the outermost halo.
    fn source(&mut self, place: Place, node: Index, step: Step) -> Option<(&mut Draft, usize)> {
        let row = self.band.index(self.band.beside(self.domain, place, step)?);
        Some((&mut self.rows[row], self.domain.stored_column(self.domain.image(node, step))))
    }

    fn add_term(&mut self, place: Place, node: Index, term: Term, sum: usize) {
        if let Some((row, column)) = self.source(place, node, term.step).filter(|_| term.weight != 0.0) {
            // The collision leaves each population in its opposite's line.
            let source = Packed::new(column, if term.is_collided { OPPOSITE[term.q] } else { term.q });
            row.entries.summands[usize::from(term.is_collided)].push(Summand {
                weight: term.weight,
                sum: sum as u32,
                source,
            });
        }
    }
}

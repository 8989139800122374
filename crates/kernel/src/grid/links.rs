//! The boundary rules of a slab, compiled into tables that the row sweep works off.
//!
//! Most rules only bring back a population that left the grid. It still lies in a ghost node when its
//! row is complete, and a *move* fetches it from there.
//!
//! Streaming in place soon overwrites what the other rules need. So each *tap* adds its term to a
//! sum right after its row's collision, and each *link* delivers the sum once its row is complete.

use super::storage::Layout;
use crate::domain::Domain;
use crate::domain::rules::{Arrival, Rule, Term};
use crate::lattice::{DIRECTIONS, OPPOSITE, Q};
use crate::scheme::Scheme;

/// Its places are offsets from the row's own, so that like rows can share their moves.
#[derive(PartialEq)]
struct Move {
    from: usize,
    to: usize,
    constant: f64,
}

struct Tap {
    weight: f64,
    link: usize,
    column: u32,
    /// The line in which the collision left the population.
    line: u8,
}

struct Link {
    constant: f64,
    column: u32,
    q: u8,
}

/// Both populations of a link into an obstacle, whose sum is the momentum that it takes up.
struct Gauge {
    constant: f64,
    reading: f64,
    q: usize,
    obstacle: usize,
}

#[derive(Default)]
struct Row {
    /// The index of its moves.
    moves: usize,
    taps: Vec<Tap>,
    /// The index of the first sum: one per link, then one per gauge.
    first_sum: usize,
    links: Vec<Link>,
    gauges: Vec<Gauge>,
}

pub(crate) struct Links {
    rows: Vec<Row>,
    /// Each for even and for odd steps.
    moves: Vec<[Vec<Move>; 2]>,
    sums: Vec<f64>,
}

impl Links {
    /// `grid_rows` gives the grid's row for each of the slab's.
    pub fn new(scheme: &Scheme, domain: &Domain, grid_rows: &[usize], layout: &Layout) -> Self {
        let rows = grid_rows.iter().map(|_| Row::default()).collect();
        let mut table = Self { rows, moves: Vec::new(), sums: Vec::new() };
        for (row, &j) in grid_rows.iter().enumerate() {
            table.rows[row].first_sum = table.sums.len();
            let columns = domain.boundary_columns(j);
            let (mut gauged, mut moves) = (Vec::new(), [Vec::new(), Vec::new()]);
            for (&i, q) in columns.iter().flat_map(|i| (1..Q).map(move |q| (i, q))) {
                let Some(mut rule) = (Arrival { scheme, domain, node: [i, j], q }).rule() else { continue };
                if let Some(term) = departure(domain, &rule, j) {
                    for step in 0..2 {
                        // The collision of the step before left it in its opposite's line.
                        let from = layout.lines(1 - step, 0)[OPPOSITE[term.q]] + term.column;
                        moves[step as usize].push(Move {
                            from: from.wrapping_add_signed(term.row_step * layout.row_stride as isize),
                            to: layout.lines(step, 0)[q] + i,
                            constant: rule.constant,
                        });
                    }
                    continue;
                }
                table.add_sum(row, &rule.terms);
                table.rows[row].links.push(Link { constant: rule.constant, column: i as u32, q: q as u8 });
                if let Some(obstacle) = rule.obstacle {
                    rule.terms.push(Term { column: i, row_step: 0, q: OPPOSITE[q], weight: 1.0 });
                    table.rows[row].gauges.push(Gauge { constant: rule.constant, reading: 0.0, q, obstacle });
                    gauged.push(rule.terms);
                }
            }
            if table.moves.last() != Some(&moves) {
                table.moves.push(moves);
            }
            table.rows[row].moves = table.moves.len() - 1;
            gauged.iter().for_each(|terms| table.add_sum(row, terms));
            // In a porous medium, room to spare in these would rival the populations.
            if let Some(Row { taps, links, gauges, .. }) = table.rows.get_mut(row.wrapping_sub(1)) {
                taps.shrink_to_fit();
                links.shrink_to_fit();
                gauges.shrink_to_fit();
            }
        }
        table
    }

    fn add_sum(&mut self, row: usize, terms: &[Term]) {
        let link = self.sums.len();
        self.sums.push(0.0);
        for term in terms {
            // The outermost halo rows lack a neighbour, but are never completed either.
            if let Some(source) = self.rows.get_mut(row.wrapping_add_signed(term.row_step)) {
                let (column, line) = (term.column as u32, OPPOSITE[term.q] as u8);
                source.taps.push(Tap { weight: term.weight, link, column, line });
            }
        }
    }

    /// Drops what an earlier pass left in the sums of halo rows.
    pub fn reset(&mut self) {
        self.sums.fill(0.0);
    }

    #[inline]
    pub fn tap(&mut self, row: usize, data: &[f64], lines: &[usize; Q]) {
        for tap in &self.rows[row].taps {
            self.sums[tap.link] += tap.weight * data[lines[tap.line as usize] + tap.column as usize];
        }
    }

    /// `data` starts at the row's offset.
    #[inline]
    pub fn fetch(&self, row: usize, step: u64, data: &mut [f64]) {
        for Move { from, to, constant } in &self.moves[self.rows[row].moves][(step % 2) as usize] {
            data[*to] = data[*from] + constant;
        }
    }

    #[inline]
    pub fn deliver(&mut self, row: usize, data: &mut [f64], lines: &[usize; Q]) {
        let row = &mut self.rows[row];
        let (sums, gauge_sums) = self.sums[row.first_sum..].split_at_mut(row.links.len());
        for (link, sum) in row.links.iter().zip(sums) {
            data[lines[link.q as usize] + link.column as usize] = std::mem::take(sum) + link.constant;
        }
        for (gauge, sum) in row.gauges.iter_mut().zip(gauge_sums) {
            gauge.reading = std::mem::take(sum) + gauge.constant;
        }
    }

    /// The obstacle of each of a row's links, and the momentum, in index units, that it took in the last step.
    pub fn momenta(&self, row: usize) -> impl Iterator<Item = (usize, [f64; 2])> {
        let taken =
            |gauge: &Gauge| (gauge.obstacle, DIRECTIONS[gauge.q].map(|c| -(c as f64) * gauge.reading));
        self.rows[row].gauges.iter().map(taken)
    }
}

/// The only term of a rule for row `j`, if that is a whole population on its way out of the grid.
fn departure(domain: &Domain, rule: &Rule, j: usize) -> Option<Term> {
    let &[term] = &rule.terms[..] else { return None };
    let [x, y] = DIRECTIONS[term.q];
    let leaves = term.column.wrapping_add_signed(x) >= domain.cells()[0]
        || domain.shifted(1, j, term.row_step + y).is_none();
    (leaves && term.weight == 1.0 && rule.obstacle.is_none()).then_some(term)
}

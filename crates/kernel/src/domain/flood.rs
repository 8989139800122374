//! Finds the connected regions of fluid by flooding, run by run.

use std::ops::Range;

use super::Domain;
use super::raster::Span;
use super::regions::{Region, Regions, Run};
use super::side::Side;
use crate::lattice::{AXES, Index, Step, cross, dot};

impl Regions {
    pub fn new(domain: &Domain) -> Self {
        let mut regions = Self::default();
        (0..domain.rows()).for_each(|j| regions.add_row(domain, j));
        // How many periods from its region's first run the flood reached each run.
        let mut periods = vec![None; regions.runs.all.len()];
        for first in 0..regions.runs.all.len() {
            if periods[first].is_none() {
                let region = regions.flood(domain, first, &mut periods);
                regions.all.push(region);
            }
        }
        regions.packed = regions.runs.packed();
        regions
    }

    fn add_row(&mut self, domain: &Domain, j: usize) {
        let solid = domain.spans(j).iter().map(|span| span.columns.clone());
        let to_the_right = domain.barriers(j).iter().filter(|&&(_, side)| side == Side::Right);
        let mut gaps: Vec<_> = solid.chain(to_the_right.map(|&(i, _)| i + 1..i + 1)).collect();
        gaps.sort_unstable_by_key(|gap| (gap.start, gap.end));
        let starts = [0].into_iter().chain(gaps.iter().map(|gap| gap.end));
        let ends = gaps.iter().map(|gap| gap.start).chain([domain.width()]);
        let runs = starts.zip(ends).filter(|(start, end)| start < end);
        self.runs.push_row(runs.scan(0, |fluid, (start, end)| {
            let fluid_before = std::mem::replace(fluid, *fluid + end - start);
            Some(Run { row: j, columns: start..end, region: 0, fluid_before })
        }));
    }

    /// The runs of row `j` that share a column with `columns`.
    fn overlapping(&self, j: usize, columns: &Range<usize>) -> Range<usize> {
        let (first, row) = (self.runs.row_starts[j], self.runs.of(j));
        first + row.partition_point(|run| run.columns.end <= columns.start)
            ..first + row.partition_point(|run| run.columns.start < columns.end)
    }

    fn flood(&mut self, domain: &Domain, first: usize, periods: &mut [Option<Step>]) -> Region {
        let mut region = Region { touches: vec![false; domain.patch_count()], ..Region::default() };
        let mut pending = vec![(first, [0; 3])];
        while let Some((index, period)) = pending.pop() {
            if let Some(known) = periods[index] {
                let way = AXES.map(|a| period[a] - known[a]);
                if is_independent(way, &region.loops) {
                    region.loops.push(way);
                }
                continue;
            }
            (periods[index], self.runs.all[index].region) = (Some(period), self.all.len());
            let Run { row, columns, .. } = self.runs.all[index].clone();
            region.nodes += columns.len();
            for side in domain.lattice().sides() {
                let facing = match side {
                    Side::Left => columns.start..columns.start + 1,
                    Side::Right => columns.end - 1..columns.end,
                    _ => columns.clone(),
                };
                let (node, step) = (domain.node(row, facing.start), side.outward());
                let is_open = |mut range: Range<usize>| {
                    range.any(|i| domain.is_open_towards([i, node[1], node[2]], side))
                };
                let Some(next) = domain.neighbour(node, step) else {
                    for i in facing {
                        let patch = domain.patch_at([i, node[1], node[2]], side);
                        region.touches[patch] = region.touches[patch] || is_open(i..i + 1);
                    }
                    continue;
                };
                let wraps = |a: usize| next[a] as isize != node[a] as isize + step[a];
                let beyond = AXES.map(|a| period[a] + if wraps(a) { step[a] } else { 0 });
                for other in self.overlapping(domain.row_of(next), &(next[0]..next[0] + facing.len())) {
                    let theirs = &self.runs.all[other].columns;
                    let shared = facing.start.max(theirs.start)..facing.end.min(theirs.end);
                    if is_open(if side.axis() == 0 { facing.clone() } else { shared }) {
                        pending.push((other, beyond));
                    }
                }
            }
        }
        region
    }
}

/// Whether a way is no combination of some that are independent.
fn is_independent(way: Step, known: &[Step]) -> bool {
    // Whole numbers this small are exact as floats.
    let vector = |step: Step| step.map(|periods| periods as f64);
    match *known {
        [] => way != [0; 3],
        [a] => cross(vector(a), vector(way)) != [0.0; 3],
        [a, b] => dot(cross(vector(a), vector(way)), vector(b)) != 0.0,
        _ => false,
    }
}

impl Domain {
    /// The connected regions of fluid.
    pub fn regions(&self) -> &[Region] {
        &self.regions.all
    }

    /// The index of a node's region; none if it is solid.
    pub fn region_at(&self, node: Index) -> Option<usize> {
        self.runs()[self.regions.overlapping(self.row_of(node), &(node[0]..node[0] + 1))]
            .first()
            .map(|run| run.region)
    }

    pub(crate) fn runs(&self) -> &[Run] {
        &self.regions.runs.all
    }

    #[inline]
    pub(crate) fn fluid_in(&self, j: usize) -> usize {
        self.runs_in(j).last().map_or(0, |run| run.fluid_before + run.columns.len())
    }

    #[inline]
    pub(crate) fn runs_in(&self, j: usize) -> &[Run] {
        self.regions.runs.of(j)
    }

    /// Whether a region has no outlet, so that its mass is whatever the start put in.
    pub(crate) fn is_closed(&self, region: usize) -> bool {
        !self
            .conditions()
            .zip(&self.regions()[region].touches)
            .any(|((_, condition), &touches)| touches && condition.is_outlet())
    }

    /// The same domain with some regions made solid, each as part of an obstacle around it.
    #[must_use]
    pub fn filled(&self, is_left_out: impl Fn(usize) -> bool) -> Self {
        let left_out: Vec<&Run> = self.runs().iter().filter(|run| is_left_out(run.region)).collect();
        if left_out.is_empty() || self.obstacle_count() == 0 {
            return self.clone();
        }
        let mut raster = (*self.raster).clone();
        for run in left_out {
            let node = self.node(run.row, run.columns.start);
            let around = self.lattice().sides().find_map(|side| self.cut(node, side.outward()));
            let obstacle = around.map_or(0, |hit| hit.obstacle);
            raster.spans[run.row].push(Span { columns: run.columns.clone(), obstacle });
        }
        raster.spans.iter_mut().for_each(|row| row.sort_unstable_by_key(|span| span.columns.start));
        let spans = std::mem::take(&mut raster.spans);
        Self { raster: raster.with_spans(spans, self.width()).into(), ..self.clone() }.with_regions()
    }
}

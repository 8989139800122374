//! The connected regions of fluid.

use std::ops::Range;

use prc_lbm_kernel::Side;

use super::Setup;

/// A union-find over each row's runs of fluid nodes.
pub(super) struct Regions {
    /// Per row, each run's columns and its index.
    runs: Vec<Vec<(Range<usize>, usize)>>,
    parent: Vec<usize>,
    /// Whether each obstacle covers a node.
    pub covered: Vec<bool>,
    width: usize,
}

impl Regions {
    /// Regions join across the periodic sides of the axes in `wrap`.
    pub fn new(setup: &Setup, wrap: [bool; 2]) -> Self {
        let (case, [nx, ny]) = (setup.case(), setup.case().cells);
        let mut regions = Self {
            runs: Vec::new(),
            parent: Vec::new(),
            covered: vec![false; case.obstacles.len()],
            width: nx,
        };
        for j in 0..ny {
            let mut solids: Vec<usize> = Vec::new();
            for i in (0..nx).take_while(|_| !case.obstacles.is_empty()) {
                if let Some(obstacle) = setup.domain().obstacle_at(i, j) {
                    regions.covered[obstacle] = true;
                    solids.push(i);
                }
            }
            let starts = [0].into_iter().chain(solids.iter().map(|i| i + 1));
            let runs = starts.zip(solids.iter().copied().chain([nx])).filter(|(start, end)| start < end);
            let runs: Vec<_> =
                runs.zip(regions.parent.len()..).map(|((start, end), index)| (start..end, index)).collect();
            regions.parent.extend(runs.iter().map(|run| run.1));
            if let (true, Some(first), Some(last)) =
                (wrap[0] && case.is_periodic(0), runs.first(), runs.last())
                && (first.0.start, last.0.end) == (0, nx)
            {
                regions.join(first.1, last.1);
            }
            regions.runs.push(runs);
        }
        (1..ny).for_each(|j| regions.join_rows(j - 1, j));
        if wrap[1] && case.is_periodic(1) {
            regions.join_rows(0, ny - 1);
        }
        regions
    }

    /// A bound on the regions' indices; zero if there is no fluid.
    pub fn count(&self) -> usize {
        self.parent.len()
    }

    fn join_rows(&mut self, lower: usize, upper: usize) {
        for (a, index) in self.runs[lower].clone() {
            let first = self.runs[upper].partition_point(|(b, _)| b.end <= a.start);
            let touching: Vec<_> = self.runs[upper][first..]
                .iter()
                .take_while(|(b, _)| b.start < a.end)
                .map(|run| run.1)
                .collect();
            touching.into_iter().for_each(|other| self.join(index, other));
        }
    }

    fn root(&self, mut run: usize) -> usize {
        while self.parent[run] != run {
            run = self.parent[run];
        }
        run
    }

    fn join(&mut self, a: usize, b: usize) {
        let roots = [self.root(a), self.root(b)];
        [a, b, roots[0], roots[1]].into_iter().for_each(|run| self.parent[run] = roots[0].min(roots[1]));
    }

    /// The fluid nodes along a side, each with its index there and its region.
    pub fn roots_at(&self, side: Side) -> Vec<(usize, usize)> {
        if side.axis() == 1 {
            let row = &self.runs[if side == Side::Bottom { 0 } else { self.runs.len() - 1 }];
            return row
                .iter()
                .flat_map(|(columns, run)| columns.clone().map(|i| (i, self.root(*run))))
                .collect();
        }
        let column = if side == Side::Left { 0 } else { self.width - 1 };
        let rows = self.runs.iter().enumerate();
        rows.filter_map(|(j, runs)| Some((j, self.root(runs.iter().find(|run| run.0.contains(&column))?.1))))
            .collect()
    }
}

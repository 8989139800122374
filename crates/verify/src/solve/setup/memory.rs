//! What a run of a case takes of the memory that the job may use.

use prc_lbm_kernel::Solver;

use super::Setup;
use crate::error::Result;
use crate::machine::{PROGRAM, available_memory};
use crate::solve::case::{Edge, Outline, Profile, TRIANGLE_BYTES, lack, too_many_cells};
use crate::solve::point::Point;

/// The bytes for each node that the page's picture shows.
const PICTURE_NODE: f64 = 140.0;
/// The bytes for each number of the force and probe history.
const SAMPLE: f64 = 8.0;
/// The bytes for each point of a probe.
const PROBE_POINT: f64 = 160.0;
/// The bytes for each point of a wall, whose stress is written.
const WALL_POINT: f64 = 450.0;
/// The bytes for each corner of a polygon, which the case's text, its summary and its walls all hold.
const CORNER: f64 = 1700.0;
/// The bytes for each row of an inlet's table: while it is read, and afterwards.
const TABLE_ROW: [f64; 2] = [110.0, 32.0];
/// The bytes for each node with which a start is freed of sound. What absorbs it afterwards takes fewer.
const QUIET_NODE: f64 = 120.0;
/// A solver is fitted into this share of the memory, since its estimate is not exact.
const SOLVER_SHARE: f64 = 0.9;

/// The peak memory of one process, in bytes.
#[derive(Debug, Clone, Copy)]
pub struct Memory {
    /// Of a run that marches.
    pub time_stepping: f64,
    /// With the case's solver, as far as that fits.
    pub solver: f64,
}

impl Setup {
    fn history_bytes(&self) -> f64 {
        let samples = self.steps().zip(self.sample_interval()).map_or(0, |(steps, every)| steps / every);
        SAMPLE * samples as f64 * self.sample_columns().len() as f64
    }

    /// The bytes that are neither the lattice's nor the solver's.
    fn overhead(&self) -> f64 {
        let case = self.case();
        let outlines = case.obstacles.iter().map(|obstacle| match &obstacle.outline {
            Outline::Polygon(corners) => CORNER * corners.len() as f64,
            Outline::Mesh(mesh) => TRIANGLE_BYTES * mesh.count() as f64,
            _ => 0.0,
        });
        let input = outlines.sum::<f64>() + TABLE_ROW[1] * self.table_rows();
        let quiet = if case.absorbs_sound() {
            QUIET_NODE * (self.domain().nodes() / self.problem.ranks) as f64
        } else {
            0.0
        };
        PROGRAM + input + self.result_bytes().max(quiet) + self.history_bytes() + self.probe_bytes()
    }

    /// The walls are written before the page is drawn, so only the larger of the two counts.
    fn result_bytes(&self) -> f64 {
        let (case, last) = (self.case(), self.case().dimensions() - 1);
        let on_side = |normal: usize, count: &dyn Fn(usize) -> usize| {
            case.across(normal).map(|a| count(case.cells[a]) as f64).product::<f64>()
        };
        let planes = if last == 1 { 2..3 } else { 0..3 };
        let picture: f64 = planes.map(|normal| on_side(normal, &|n| n / n.div_ceil(PICTURE_SIDE))).sum();
        let points = self.wall_points();
        let at_hand = (size_of::<Point>() * LAYERS_KEPT.min(case.cells[last])) as f64 * on_side(last, &|n| n);
        (PICTURE_NODE * picture).max(WALL_POINT * points + if points > 0.0 { at_hand } else { 0.0 })
    }

    fn probe_bytes(&self) -> f64 {
        PROBE_POINT * self.case().probes.iter().map(|probe| probe.points as f64).sum::<f64>()
    }

    fn table_rows(&self) -> f64 {
        let rows =
            |side: &Edge| if let Edge::Inlet(_, Profile::Table(table)) = side { table.len() } else { 0 };
        self.case().patches().map(|patch| rows(patch.edge)).sum::<usize>() as f64
    }

    /// What the lattice and the solver may take together.
    pub(crate) fn solver_memory(&self) -> f64 {
        room_beside(self.overhead())
    }

    /// What a run takes on each of the ranks that this set-up was made for.
    pub fn memory(&self) -> Memory {
        let overhead = self.overhead();
        let with = |solver| overhead + self.footprint().with(solver, room_beside(overhead));
        let time_stepping = with(Solver::March).max(PROGRAM + TABLE_ROW[0] * self.table_rows());
        let solver = if self.steps().is_some() { Solver::March } else { self.case().run.solver };
        Memory { time_stepping, solver: with(solver).max(time_stepping) }
    }

    /// Refuses a case that cannot even march, now that its obstacles and outputs are known.
    pub(super) fn check_memory(&self) -> Result<()> {
        let overhead = self.overhead();
        let needed = overhead + self.footprint().with(Solver::March, 0.0);
        if needed <= available_memory() {
            Ok(())
        } else if self.history_bytes() > 0.5 * needed {
            let remedy = "raise `output.samples_every`, or use fewer probes";
            let message = format!("the history of forces and probes {}; {remedy}", lack(needed));
            Err(self.case().error("output.samples_every", &message))
        } else if self.probe_bytes() > 0.5 * needed {
            Err(self.case().error("probe", &format!("the probes {}; give them fewer `points`", lack(needed))))
        } else if overhead - PROGRAM > 0.5 * needed && self.case().has_obstacles() {
            Err(self
                .case()
                .error("obstacle", &format!("the case {}; use fewer corners or cells", lack(needed))))
        } else {
            Err(too_many_cells(self.case(), &lack(needed)))
        }
    }
}

fn room_beside(overhead: f64) -> f64 {
    SOLVER_SHARE * available_memory() - overhead
}

/// The layers of nodes that a point may need, up to its own and beyond. Lower ones are dropped.
pub(crate) const LAYERS_KEPT: usize = 12;

/// The most nodes a side from which the picture of a flow is drawn.
pub(crate) const PICTURE_SIDE: usize = 450;

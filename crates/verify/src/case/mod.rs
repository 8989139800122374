//! A flow problem in the user's own units.

mod axes;
mod crossing;
mod geometry;
mod initial;
mod loads;
mod mask;
mod mesh;
mod names;
mod obstacle;
mod opening;
mod outline;
mod parabola;
mod passages;
mod placement;
mod pressure;
mod profile;
mod profile_array;
mod read;
mod remarks;
mod resolved;
mod sides;
mod size;
mod space;
mod units;
mod views;
mod watertight;

use std::sync::Arc;

use prc_lbm_kernel::{Collision, Corrections, Forcing, Lattice, Rates, Solver};

use crate::error::Error;
use crate::input::Value;
use crate::vector::Vector;
pub(crate) use initial::{Initial, Pattern};
pub(crate) use mask::Mask;
pub(crate) use mesh::Mesh;
pub(crate) use names::{
    collision_name, collision_named, named_rates, rates_name, rates_named, rates_of, rates_value,
};
pub(crate) use obstacle::Obstacle;
pub(crate) use opening::Opening;
pub(crate) use outline::Outline;
pub(crate) use passages::Passages;
pub(crate) use pressure::Background;
pub(crate) use profile::ProfileTable;
pub(crate) use read::{DEFAULT_MACH, MAX_STEPS};
pub(crate) use resolved::without_nulls;
pub(crate) use sides::{boundary, check_speeds, kovasznay, ports};
pub(crate) use size::{lack, too_many_cells};
pub use units::Units;
pub(crate) use views::View;

/// A case whose every key lies in its range. [`Setup::new`](crate::Setup::new) checks how they fit together.
#[derive(Debug, Clone)]
pub struct Case {
    pub(crate) id: String,
    pub(crate) name: String,
    pub(crate) lattice: Lattice,
    pub(crate) size: Vector,
    pub(crate) cells: [usize; 3],
    /// In the order of `Side::ALL`.
    pub(crate) sides: [Edge; 6],
    pub(crate) viscosity: f64,
    pub(crate) density: f64,
    pub(crate) force: Vector,
    /// NaN while it is open.
    pub(crate) velocity: f64,
    /// The pressure at the reference density, if it is stated.
    pub(crate) pressure: Option<f64>,
    pub(crate) length: f64,
    /// What coefficients refer to. In two dimensions it is the length times unit depth.
    pub(crate) area: f64,
    pub(crate) collision: Collision,
    /// None for "auto".
    pub(crate) gamma: Option<f64>,
    pub(crate) mach: f64,
    pub(crate) corrections: Corrections,
    pub(crate) forcing: Forcing,
    pub(crate) rates: Rates,
    pub(crate) hydrostatic_subtracted: Option<bool>,
    /// What [`Setup::new`](crate::Setup::new) is to choose. Until then, those fields hold the fixed defaults.
    pub(crate) open: Open,
    /// What the file itself calls "auto".
    pub(crate) asked: Open,
    /// It gives `mach` or `run.steps`, so what else it leaves out of the scheme is the paper's.
    pub(crate) is_set_by_hand: bool,
    /// Which of its reference values are the user's own choice.
    pub(crate) scales: Scales,
    pub(crate) initial: Initial,
    pub(crate) duration: Duration,
    pub(crate) tolerance: f64,
    /// Whether the tolerance is for the mean velocity, and not for the fields.
    pub(crate) watches_mean_flow: bool,
    pub(crate) max_steps: u64,
    pub(crate) solver: Solver,
    pub(crate) output: Output,
    pub(crate) obstacles: Vec<Obstacle>,
    pub(crate) probes: Vec<Probe>,
    document: Arc<Value>,
}

/// A choice among the keys that the program can fill in.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Open {
    pub velocity: bool,
    pub mach: bool,
    pub gamma: bool,
    pub rates: bool,
    pub collision: bool,
}

/// Which reference values a case has chosen. The others are estimates or defaults, and no figure may rest on them unsaid.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scales {
    pub velocity: bool,
    pub reynolds: bool,
}

#[derive(Debug, Clone)]
pub(crate) enum Edge {
    Wall(Vector),
    Periodic,
    Slip,
    Inlet(Vector, Profile),
    /// With `mirrors`, the flow crosses it at right angles.
    Outlet {
        pressure: f64,
        mirrors: bool,
    },
}

#[derive(Debug, Clone)]
pub(crate) enum Profile {
    Uniform,
    Parabolic,
    Kovasznay,
    Table(ProfileTable),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Duration {
    Steady,
    Steps(u64),
    Time(f64),
}

/// A file format for the whole field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FieldFormat {
    /// `fields.vti`.
    Vtk,
    /// `fields.csv`.
    Csv,
    /// `fields.npy`.
    Npy,
}

/// What a run is to write, and when.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Output {
    /// The formats of the final field.
    pub fields: Vec<FieldFormat>,
    /// The steps between two frames of a time series.
    pub frames_every: Option<u64>,
    /// The steps between two entries of the force and probe history.
    pub samples_every: Option<u64>,
    /// The steps between two checkpoints.
    pub checkpoint_every: Option<u64>,
    /// The wall-clock time between two checkpoints.
    pub checkpoint_seconds: Option<f64>,
    /// The wall-clock time after which a run saves itself and stops.
    pub max_seconds: Option<f64>,
}

/// Equally spaced points from one end to the other; a single one for a point probe.
#[derive(Debug, Clone)]
pub(crate) struct Probe {
    pub name: String,
    pub ends: [Vector; 2],
    pub points: usize,
}

impl Case {
    /// The file's name without its extension.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The case's title.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// 2 or 3.
    pub fn dimensions(&self) -> usize {
        self.lattice.dimensions()
    }

    /// The domain's width, height and depth. A two-dimensional one has unit depth.
    pub fn size(&self) -> [f64; 3] {
        self.size
    }

    /// The number of cells along x, y and z. A two-dimensional case has one along z.
    pub fn cells(&self) -> [usize; 3] {
        self.cells
    }

    /// The Reynolds number on the reference velocity and length. If that velocity is to be
    /// estimated, only [`Setup::case`](crate::Setup::case) has a number.
    pub fn reynolds(&self) -> f64 {
        self.velocity * self.length / self.viscosity
    }

    /// The reference velocity over the speed of sound. [`Setup::case`](crate::Setup::case) has the one that is chosen.
    pub fn mach(&self) -> f64 {
        self.mach
    }

    /// The distance from the steady state at which a run stops.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// Whether there are obstacles.
    #[doc(hidden)]
    pub fn has_obstacles(&self) -> bool {
        !self.obstacles.is_empty()
    }

    /// What a run is to write.
    #[doc(hidden)]
    pub fn output(&self) -> &Output {
        &self.output
    }

    /// The case with Ma = 0.05, γ = 1 and the paper's rates wherever it is silent, so that what is
    /// timed or tested for stability is a known scheme.
    #[doc(hidden)]
    #[must_use]
    pub fn with_fixed_defaults(mut self) -> Self {
        self.open.collision = self.asked.collision;
        if !self.asked.mach {
            self.gamma = self.gamma.or((!self.asked.gamma).then_some(1.0));
            self.open = Open { velocity: self.open.velocity, ..self.asked };
        }
        self
    }

    /// The case with Ma, γ and the rates left to the program.
    pub(crate) fn with_open_scheme(&self) -> Self {
        let open = Open { mach: true, gamma: true, rates: true, ..Open::default() };
        Self { gamma: None, open, asked: open, ..self.clone() }
    }

    /// The speed that a study's figures are divided by. An estimate would differ from run to run, so the unit stands in.
    pub(crate) fn study_velocity(&self) -> f64 {
        if self.scales.velocity { self.velocity } else { 1.0 }
    }

    pub(crate) fn with_reynolds(&self, reynolds: f64) -> Self {
        self.with_viscosity(self.velocity * self.length / reynolds)
    }

    /// A driving force or pressure scales along, so that a viscous flow keeps its speed.
    fn with_viscosity(&self, viscosity: f64) -> Self {
        let scale = viscosity / self.viscosity;
        let sides = self.sides.clone().map(|side| match side {
            Edge::Outlet { pressure, mirrors } => Edge::Outlet { pressure: scale * pressure, mirrors },
            _ => side,
        });
        let (force, pressure) =
            (self.force.map(|force| scale * force), self.pressure.map(|level| scale * level));
        Self { viscosity, force, pressure, sides, ..self.clone() }
    }

    /// An error that points at a key of the case's file.
    pub(crate) fn error(&self, key: &str, message: &str) -> Error {
        self.document.error_under(key, message)
    }
}

impl Edge {
    /// An outlet's.
    pub fn pressure(&self) -> Option<f64> {
        if let Self::Outlet { pressure, .. } = self { Some(*pressure) } else { None }
    }

    /// The velocity that the side prescribes, or the largest one of its profile.
    pub fn peak_velocity(&self) -> Vector {
        match self {
            Self::Inlet(_, Profile::Table(table)) => table.peak,
            Self::Wall(velocity) | Self::Inlet(velocity, _) => *velocity,
            _ => [0.0; 3],
        }
    }
}

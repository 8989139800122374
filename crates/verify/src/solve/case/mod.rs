//! A flow problem in the user's own units: the [`Case`] that is stated, and the [`Resolved`] one that a run is planned on.

mod axes;
mod crossing;
mod edge;
mod geometry;
mod keys;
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
mod probe;
mod profile;
mod profile_array;
mod read;
mod remarks;
mod resolved;
mod sides;
mod size;
mod space;
mod stated;
mod units;
mod views;
mod watertight;

pub use edge::{Edge, Profile};
pub(crate) use keys::MAX_STEPS;
pub use keys::{
    FieldFormat, Fluid, Hydrostatic, Initial, Output, Pattern, Reference, RunKeys, SchemeKeys, Setting, Watch,
};
pub use mask::Mask;
pub use mesh::Mesh;
pub(crate) use names::{Named, named_rates, rates_of, rates_value};
pub use obstacle::Obstacle;
pub(crate) use opening::Opening;
pub use outline::Outline;
pub(crate) use passages::Passages;
pub(crate) use pressure::Background;
pub use probe::Probe;
pub use profile::ProfileTable;
pub(crate) use resolved::Duration;
pub use resolved::Resolved;
pub(crate) use sides::{boundary, check_speeds, kovasznay, ports};
pub(crate) use size::TRIANGLE_BYTES;
pub(crate) use size::{lack, too_many_cells};
pub use stated::Case;
pub(crate) use stated::DEFAULT_MACH;
pub use units::Units;
pub(crate) use views::View;

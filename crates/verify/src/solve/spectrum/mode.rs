//! One mode of a steady flow.

/// A small disturbance of a steady flow that keeps its shape.
#[derive(Debug, Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Mode {
    /// Its size goes with the exponential of this times the time.
    pub growth_rate: f64,
    /// Its cycles per unit of time.
    pub frequency: f64,
    /// Each component of its velocity at each node, at the phase of the most energy and in no particular unit.
    #[serde(skip)]
    pub(crate) velocity: Vec<Vec<f32>>,
}

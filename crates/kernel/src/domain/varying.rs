//! Values that may vary in space and in time.

use std::fmt;
use std::sync::Arc;

/// A value by its place `P` and by the time in steps.
#[derive(Clone)]
pub struct Varying<P, T> {
    value: Arc<dyn Fn(P, f64) -> T + Send + Sync>,
    pub(crate) changes: bool,
}

impl<P: 'static, T: Copy + Send + Sync + 'static> Varying<P, T> {
    /// Unless it `changes` in time, it is asked for step 0 alone.
    pub fn new(changes: bool, value: impl Fn(P, f64) -> T + Send + Sync + 'static) -> Self {
        Self { value: Arc::new(value), changes }
    }

    pub(crate) fn uniform(value: T) -> Self {
        Self::new(false, move |_, _| value)
    }

    pub(crate) fn at(&self, place: P, step: f64) -> T {
        (self.value)(place, if self.changes { step } else { 0.0 })
    }

    pub(super) fn apply(&mut self, change: impl Fn(T) -> T + Send + Sync + 'static) {
        let value = self.value.clone();
        self.value = Arc::new(move |place, step| change(value(place, step)));
    }
}

impl<P, T> fmt::Debug for Varying<P, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.changes { "changing" } else { "steady" })
    }
}

/// A body force per unit volume that varies, on top of the scheme's uniform one.
pub trait ForceField: fmt::Debug + Send + Sync {
    /// Whether it changes in time.
    fn changes(&self) -> bool;

    /// Shows `visit` the index of each row and the force's three components along it. The rows are given by their y and
    /// z, and their nodes by `x`, all in the obstacles' coordinates. What solid nodes get does not matter.
    fn visit_rows(&self, x: &[f64], rows: &[[f64; 2]], step: f64, visit: &mut dyn FnMut(usize, [&[f64]; 3]));
}

/// For a step, two steps round it between which all that changes in time may be taken as linear.
pub type Spans = Varying<(), [u64; 2]>;

/// How an obstacle is mounted, in the obstacles' coordinates. The outline itself stays in place.
#[derive(Debug, Clone)]
pub struct Mount {
    /// The point that its torque refers to.
    pub pivot: [f64; 3],
    /// That of its surface, in lattice units; none at rest.
    pub velocity: Option<Varying<[f64; 3], [f64; 3]>>,
    /// Whether that velocity may carry a net flow through the surface.
    pub is_permeable: bool,
}

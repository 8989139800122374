//! What one pass over the grid is to do.

use super::field::Field;
use crate::domain::Domain;
use crate::lattice::MAX_Q;
use crate::simd::RowKernel;

/// What multigrid adds to plain steps.
#[derive(Clone, Copy)]
pub(crate) struct Smoothing<'a> {
    pub source: Option<Source<'a>>,
    /// The share of the last step that is taken, as a mean with the state before it. A half removes what flips its sign
    /// with each step, which hardly anything else damps.
    pub last_share: f64,
}

/// What is added after each step.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Populations(&'a Field),
    /// Fluid at rest, with a density for each region.
    Leaks(&'a [f64]),
}

/// The steps over which all that drives the flow is linear in time.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    pub start: u64,
    pub end: u64,
}

impl Span {
    /// That of a new grid: all of time if nothing changes, and otherwise none yet.
    pub fn first(domain: &Domain) -> Self {
        Self { start: 0, end: if domain.changes() { 0 } else { u64::MAX } }
    }

    pub fn round(domain: &Domain, step: u64) -> Self {
        let [start, end] = domain.span_round(step);
        Self { start: start.min(step), end: end.max(step + 1) }
    }

    pub fn holds(self, step: u64) -> bool {
        (self.start..self.end).contains(&step)
    }

    #[inline(always)]
    pub fn share(self, step: f64) -> f64 {
        (step - self.start as f64) / (self.end - self.start) as f64
    }
}

/// One pass: `depth` steps from the phase `start`.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub kernel: &'a RowKernel,
    pub domain: &'a Domain,
    pub weights: [f64; MAX_Q],
    pub start: u64,
    pub depth: usize,
    /// The step at which it starts.
    pub step: u64,
    pub span: Span,
    pub smoothing: Option<Smoothing<'a>>,
    /// Whether to look for diverged nodes at the end.
    pub inspect: bool,
}

/// How many layers away one step's result can come from.
pub(crate) fn reach(kernel: &RowKernel) -> usize {
    1 + usize::from(kernel.k.variant.density_gradient)
}

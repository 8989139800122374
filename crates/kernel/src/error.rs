//! What can go wrong in setting up and advancing a simulation.

/// A set-up that cannot be simulated.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number lies outside its range.
    #[error("{name} must be {limit}, but is {value}")]
    OutOfRange {
        /// The parameter.
        name: &'static str,
        /// The value given.
        value: f64,
        /// Its range, in words.
        limit: &'static str,
    },
    /// The sides or obstacles contradict each other.
    #[error("{0}")]
    Geometry(String),
    /// The CPU or the operating system cannot do what was asked.
    #[error("{0}")]
    Unsupported(String),
    /// The chosen solver cannot run here, for this reason.
    #[error("{0}")]
    UnfitSolver(&'static str),
    /// An array does not match the grid.
    #[error("expected {expected} values, but got {found}")]
    Length {
        /// What the grid needs.
        expected: usize,
        /// What was given.
        found: usize,
    },
    /// The operating system refused the memory.
    #[error("cannot allocate {bytes} bytes for the lattice")]
    OutOfMemory {
        /// The size of the request.
        bytes: usize,
    },
}

pub(crate) fn require(ok: bool, name: &'static str, value: f64, limit: &'static str) -> Result<(), Error> {
    if ok && value.is_finite() { Ok(()) } else { Err(Error::OutOfRange { name, value, limit }) }
}

/// Where and when the populations left every physical range.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("diverged by step {step} at node ({})", node.map(|index| index.to_string())[..*dimensions].join(", "))]
#[non_exhaustive]
pub struct Divergence {
    /// The step at which it was seen, at most 16 after it began.
    pub step: u64,
    /// The worst node, counted from the bottom left.
    pub node: [usize; 3],
    pub(crate) dimensions: usize,
}

//! The harness: studies, their measures and their judgement, the limits of stability, and benchmarks.

pub mod bench;
pub mod convergence;
pub mod exact;
pub mod measure;
pub mod stability;
pub mod study;

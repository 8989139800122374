//! Who solves a run, if we do not.

use crate::solve::setup::Setup;
use crate::solve::velocities::{NoFlow, Velocities};

/// A solver other than ours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    /// The user's.
    Given,
    /// One of [`Bundle::Solvers`](crate::Bundle::Solvers).
    Bundled(&'static str),
}

/// Has a peer solve a case.
pub type Ask<'a> = &'a dyn Fn(Peer, &Setup) -> std::result::Result<Velocities, NoFlow>;

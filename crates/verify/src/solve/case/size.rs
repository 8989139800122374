//! Whether a grid can be held at all.

use prc_lbm_kernel::{MAX_CELLS, largest_block, lattice_bytes};

use super::Case;
use crate::error::{Error, ErrorKind, Result};
use crate::machine::{available_memory, show_bytes};

/// That of all the meshes of a case together.
const MAX_TRIANGLES: usize = 50_000_000;
/// The bytes for each triangle: as it was read, in its place, and in the tree that finds it.
pub(crate) const TRIANGLE_BYTES: f64 = 300.0;

impl Case {
    /// What the populations take on each of several ranks.
    pub fn lattice_bytes(&self, ranks: usize) -> f64 {
        lattice_bytes(self.lattice, largest_block(self.lattice, self.cells, ranks), self.run.precision)
    }
}

pub(crate) fn lack(needed: f64) -> String {
    format!(
        "would need {} of memory, but {} is available",
        show_bytes(needed),
        show_bytes(available_memory())
    )
}

pub(crate) fn too_many_cells(case: &Case, cause: &str) -> Error {
    case.error("domain.cells", &format!("{} cells {cause}; use fewer `domain.cells`", case.cells_in_words()))
}

/// Refuses a grid whose populations alone do not fit, if it stores this share of its nodes.
pub(super) fn check_size(case: &Case, ranks: usize, share: f64) -> Result<()> {
    let needed = share * case.lattice_bytes(ranks);
    if needed > available_memory() {
        let cause = lack(needed) + if share < 1.0 { ", and that is for their fluid alone" } else { "" };
        Err(too_many_cells(case, &cause).of_kind(ErrorKind::Memory))
    } else if case.cells.iter().any(|&n| n > MAX_CELLS) {
        Err(too_many_cells(case, &format!("are past the limit of {MAX_CELLS} a side")))
    } else {
        Ok(())
    }
}

/// Refuses a case whose meshes have too many triangles together.
pub(super) fn check_meshes(case: &Case) -> Result<()> {
    let count = |obstacle: &super::Obstacle| {
        if let super::Outline::Mesh(mesh) = &obstacle.outline { mesh.count() } else { 0 }
    };
    let count = case.obstacles.iter().map(count).sum::<usize>();
    let cause = match TRIANGLE_BYTES * count as f64 {
        _ if count > MAX_TRIANGLES => format!("are beyond the limit of {MAX_TRIANGLES}"),
        bytes if bytes > available_memory() => lack(bytes),
        _ => return Ok(()),
    };
    Err(case.error(
        "obstacle",
        &format!("the {count} triangles of all the meshes {cause}; export them more coarsely"),
    ))
}

//! An obstacle's surface from an STL file: its keys in a case file, read and written.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use serde_json::json;

use super::placement::Placement;
use super::space::Space;
use super::{Case, Obstacle, Outline, lack, watertight};
use crate::error::Result;
use crate::formats::Fields;
use crate::formats::stl::{self, Triangle};
use crate::machine::available_memory;

/// That of all the meshes of a case together.
const MAX_TRIANGLES: usize = 50_000_000;
/// The bytes for each triangle: as it was read, in its place, and in the tree that finds it.
pub(crate) const TRIANGLE_BYTES: f64 = 300.0;

/// The triangles of an STL file.
#[derive(Debug, Clone)]
pub struct Mesh {
    /// In their place. They are put there only once the case is known to have room for all its meshes.
    pub(super) placed: OnceLock<Arc<Vec<Triangle>>>,
    /// As the file has them. While they are held, it is not read again.
    original: Arc<Vec<Triangle>>,
    path: PathBuf,
    placement: Placement,
}

/// Refuses a case whose meshes have too many triangles together.
pub(super) fn check_count(case: &Case) -> Result<()> {
    let count =
        |obstacle: &Obstacle| if let Outline::Mesh(mesh) = &obstacle.outline { mesh.count() } else { 0 };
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

impl Mesh {
    pub(super) fn read(fields: &Fields, space: Space) -> Result<Self> {
        let (file, placement) = (fields.required("file")?, Placement::read(fields, space)?);
        let path = file.file()?.path;
        let original =
            stl::load(&path, watertight::closed).map_err(|error| file.error(&error.to_string()))?;
        Ok(Self { placed: OnceLock::new(), original, path, placement })
    }

    pub(crate) fn count(&self) -> usize {
        self.original.len()
    }

    /// In their place.
    pub(crate) fn triangles(&self) -> &Arc<Vec<Triangle>> {
        let place = self.placement.map();
        self.placed.get_or_init(|| match self.placement == Placement::NONE {
            true => self.original.clone(),
            false => Arc::new(self.original.iter().map(|corners| corners.map(&place)).collect()),
        })
    }

    pub(crate) fn resolved(&self) -> serde_json::Value {
        let mut keys = self.placement.resolved();
        (keys["shape"], keys["file"]) = (json!("mesh"), json!(self.path.to_string_lossy()));
        keys
    }

    /// What stands for the file's content.
    pub(crate) fn fingerprint(&self) -> serde_json::Value {
        let mut digest = crc32fast::Hasher::new();
        let corners = self.original.iter().map(|corners| corners.map(|corner| corner.map(f64::to_le_bytes)));
        corners.for_each(|bytes| digest.update(bytes.as_flattened().as_flattened()));
        json!([self.original.len(), digest.finalize()])
    }
}

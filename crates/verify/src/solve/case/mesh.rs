//! An obstacle's surface from an STL file: its keys in a case file, read and written.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use serde_json::json;

use super::placement::Placement;
use super::space::Space;
use super::watertight;
use crate::error::Result;
use crate::formats::Fields;
use crate::formats::stl::{self, Triangle};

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

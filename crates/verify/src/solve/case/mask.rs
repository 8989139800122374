//! An obstacle's picture: its keys in a case file, read and written.

use std::sync::Arc;

use prc_lbm_kernel::MAX_CELLS;
use serde_json::json;

use crate::error::Result;
use crate::formats::image::{Image, Labels, Request, Solid, in_words};
use crate::formats::{Fields, File, Value};
use crate::words::to_digits;

/// An image whose voxels are solid or pore.
#[derive(Debug, Clone)]
pub struct Mask {
    pub(crate) image: Arc<Image>,
    pub(super) file: File,
    request: Request,
}

fn voxels(value: &Value) -> Result<[usize; 3]> {
    let dimensions = value.as_list().map_or(3, |counts| counts.len().clamp(2, 3));
    value.components(dimensions, 1, |count| Ok(count.whole(1..=MAX_CELLS as u64)? as usize))
}

impl Mask {
    pub(crate) fn new(image: Arc<Image>, file: File, request: Request) -> Self {
        Self { image, file, request }
    }

    pub(crate) fn read(fields: &Fields, dimensions: usize) -> Result<Self> {
        let request = Request {
            solid: fields.optional("solid", Labels::read)?.map_or(Solid::Dark, Solid::Labelled),
            voxels: fields.optional("voxels", voxels)?,
            array: fields.optional("array", Value::text)?,
            grid_ranks: None,
            names: ["solid =", "voxels =", "array ="],
        };
        let (name, file) = (fields.required("file")?, fields.required("file")?.file()?);
        let image = Image::load(&file, &request).map_err(|error| name.error(&error.to_string()))?;
        if image.dimensions() > dimensions {
            let size = in_words(image.voxels);
            return Err(name
                .error(&format!("this image has {size} voxels, and needs three entries in `domain.cells`")));
        }
        Ok(Self { image, file, request })
    }

    /// Its keys, some of them null.
    pub(crate) fn resolved(&self) -> serde_json::Value {
        let solid = |labels: &Labels| labels.single().map_or(json!(labels.to_string()), |value| json!(value));
        json!({
            "shape": "mask",
            "file": self.file.path.to_string_lossy(),
            "solid": self.image.labels.as_ref().map(solid),
            "voxels": self.request.voxels.as_ref().map(|counts| &counts[..self.image.dimensions()]),
            "array": self.request.array,
        })
    }

    /// What stands for the file's content.
    pub(crate) fn fingerprint(&self) -> serde_json::Value {
        let Image { voxels: [nx, ny, nz], digest, .. } = *self.image;
        if nz == 1 { json!([nx, digest]) } else { json!([nx, ny, digest]) }
    }

    pub(crate) fn description(&self) -> String {
        let solid = self.image.labels.as_ref().map_or("dark".into(), Labels::to_string);
        let (size, porosity) = (in_words(self.image.voxels), to_digits(self.image.porosity, 5));
        format!("{size} voxels, in which {solid} is solid; the porosity is {porosity}")
    }

    pub(crate) fn assumption(&self) -> Option<String> {
        self.image.assumption(&self.request)
    }
}

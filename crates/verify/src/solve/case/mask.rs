//! An obstacle's picture: its keys in a case file, read and written.

use std::sync::Arc;

use prc_lbm_kernel::MAX_CELLS;
use serde_json::json;

use super::space::Space;
use crate::error::Result;
use crate::formats::image::{Image, Keys, Labels, Request, in_words};
use crate::formats::{Fields, File, Value};
use crate::vector::{AXES, Vector};
use crate::words::to_digits;

/// A mask has the proportions of its box if its voxels' sides differ by less than the first factor, and has not if by
/// more than the second.
const PROPORTIONS: [f64; 2] = [1.1, 1.15];

/// An image whose voxels are solid or pore.
#[derive(Debug, Clone)]
pub struct Mask {
    pub(crate) image: Arc<Image>,
    pub(super) file: File,
    /// The case states the image's counts.
    is_counted: bool,
}

fn voxels(value: &Value) -> Result<[usize; 3]> {
    let dimensions = value.as_list().map_or(3, |counts| counts.len().clamp(2, 3));
    value.components(dimensions, 1, |count| Ok(count.whole(1..=MAX_CELLS as u64)? as usize))
}

/// Whether an image fits a box, or the cells in it, only with its axes in reverse.
fn looks_transposed(voxels: &[usize], [min, max]: [Vector; 2], space: Space) -> bool {
    let sides = AXES.map(|a| max[a] - min[a]);
    let cells = AXES.map(|a| sides[a] / space.size[a] * space.cells[a] as f64);
    let misfit = |counts: Vec<&usize>| {
        let stretch = |extent: Vector| {
            let lengths = || extent.iter().zip(&counts).map(|(side, &&count)| side / count as f64);
            lengths().fold(0.0, f64::max) / lengths().fold(f64::INFINITY, f64::min)
        };
        stretch(sides).min(stretch(cells))
    };
    misfit(voxels.iter().rev().collect()) < PROPORTIONS[0] && misfit(voxels.iter().collect()) > PROPORTIONS[1]
}

impl Mask {
    pub(crate) fn new(image: Arc<Image>, file: File) -> Self {
        Self { image, file, is_counted: true }
    }

    pub(super) fn read(fields: &Fields, corners: [Vector; 2], space: Space) -> Result<Self> {
        let request = Request {
            solid: fields.optional("solid", Labels::read)?,
            outside: fields.optional("outside", Labels::read)?,
            voxels: fields.optional("voxels", voxels)?,
            array: fields.optional("array", Value::text)?,
            grid_ranks: None,
            keys: Keys::OfAMask,
        };
        let (name, file) = (fields.required("file")?, fields.required("file")?.file()?);
        let image = Image::load(&file, &request).map_err(|error| name.error(&error.to_string()))?;
        let (size, is_counted) = (in_words(image.voxels), request.voxels.is_some());
        if image.dimensions() > space.dimensions {
            return Err(name
                .error(&format!("this image has {size} voxels, and needs three entries in `domain.cells`")));
        } else if !is_counted && looks_transposed(&image.voxels[..image.dimensions()], corners, space) {
            return Err(name.error(&format!(
                "this image has {size} voxels from x on, and looks transposed, since it would fit its box with the axes in \
                 reverse. An array is indexed [y, x] or [z, y, x]: transpose it, or give {} to stretch it as it is",
                request.keys.shape(image.uncut)
            )));
        }
        Ok(Self { image, file, is_counted })
    }

    /// Its keys, some of them null.
    pub(crate) fn resolved(&self) -> serde_json::Value {
        let Image { request, uncut, .. } = &*self.image;
        json!({
            "shape": "mask",
            "file": self.file.path.to_string_lossy(),
            "solid": request.solid.as_ref().map(Labels::written),
            "outside": request.outside.as_ref().map(Labels::written),
            "voxels": self.is_counted.then(|| &uncut[..if uncut[2] == 1 { 2 } else { 3 }]),
            "array": request.array,
        })
    }

    /// What stands for the file's content.
    pub(crate) fn fingerprint(&self) -> serde_json::Value {
        let Image { voxels: [nx, ny, nz], digest, .. } = *self.image;
        if nz == 1 { json!([nx, digest]) } else { json!([nx, ny, digest]) }
    }

    pub(crate) fn description(&self) -> String {
        let solid = self.image.request.solid.as_ref().map_or("dark".into(), Labels::to_string);
        let (size, porosity) = (in_words(self.image.voxels), to_digits(self.image.porosity, 5));
        format!("{size} voxels, in which {solid} is solid; the porosity is {porosity}")
    }
}

//! Segmented images, as scanners and image programs leave them. `docs/files.md` lists the formats.
//!
//! A reader only puts its values on a [`Canvas`]. Its census alone decides which of them are solid.

mod bmp;
mod canvas;
mod census;
mod formats;
mod labels;
mod metaimage;
mod npy;
mod nrrd;
mod numbers;
mod png;
mod raw;
mod request;
mod segmented;
mod shade;
mod shapes;
mod slices;
mod spacing;
mod tiff;
mod volume;

use std::path::PathBuf;
use std::sync::Arc;

use super::shared::Shared;
use super::{Fault, File, Reading};
use crate::error::{Error, Result};
use canvas::Canvas;
use formats::read_file;
pub use labels::Labels;
pub(crate) use request::{Keys, Request};
pub(crate) use segmented::{Image, in_words};

static IN_USE: Shared<Image> = Shared::new();

impl Image {
    /// Reads a file, or a folder of slices.
    pub fn load(file: &File, request: &Request) -> Result<Arc<Self>> {
        let path = &file.path;
        let load = || {
            let slices = path.is_dir().then(|| slices::list(path)).transpose()?;
            let files = slices.clone().unwrap_or_else(|| vec![path.into()]);
            let read = |others: &[Arc<Self>]| {
                let held = others.iter().map(|image| image.solid.len() as f64).sum();
                Self::read(file, slices.as_deref(), Canvas::new(request, held))
            };
            IN_USE.get(&files, |image| image.answers(request), read)
        };
        load().map_err(|fault: Fault| Error::new(format!("{file}: {fault}")))
    }

    fn read(file: &File, slices: Option<&[PathBuf]>, mut canvas: Canvas) -> Reading<Self> {
        match (slices, &file.content) {
            (Some(files), _) => slices::read(files, &mut canvas)?,
            (None, Some(array)) => npy::read(&array[..], &mut canvas)?,
            (None, None) => read_file(&file.path, &mut canvas)?,
        }
        canvas.finish()
    }
}

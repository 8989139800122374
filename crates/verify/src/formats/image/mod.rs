//! Segmented images, as scanners and image programs leave them. `docs/files.md` lists the formats.

mod canvas;
mod description;
mod formats;
mod labels;
mod npy;
mod pixels;
mod png;
mod raw;
mod request;
mod segmented;
mod slices;
mod tiff;

use std::path::PathBuf;
use std::sync::Arc;

use super::shared::Shared;
use super::{Fault, File, Reading};
use crate::error::{Error, Result};
use canvas::Canvas;
use formats::read_file;
pub use labels::Labels;
pub(crate) use request::{Request, Solid};
pub(crate) use segmented::{Image, in_words};

static IN_USE: Shared<Image> = Shared::new();

impl Image {
    /// Reads a file, or a folder of slices.
    pub fn load(file: &File, request: &Request) -> Result<Arc<Self>> {
        let path = &file.path;
        let fits = |image: &Self| {
            let is_alike = image.request.solid == request.solid
                || image.labels.clone().is_some_and(|labels| request.solid == Solid::Labelled(labels));
            is_alike && (image.request.voxels, &image.request.array) == (request.voxels, &request.array)
        };
        let load = || {
            let slices = path.is_dir().then(|| slices::list(path)).transpose()?;
            let files = slices.clone().unwrap_or_else(|| vec![path.into()]);
            IN_USE.get(&files, fits, |others| {
                let held = others.iter().map(|image| image.solid.len() as f64).sum();
                Self::read(file, slices.as_deref(), request, held)
            })
        };
        load().map_err(|fault: Fault| Error::new(format!("{file}: {fault}")))
    }

    fn read(file: &File, slices: Option<&[PathBuf]>, request: &Request, held: f64) -> Reading<Self> {
        let read = |request: &Request| -> Reading<Self> {
            let mut canvas = Canvas::new(request, held);
            match (slices, &file.content) {
                (Some(files), _) => slices::read(files, &mut canvas)?,
                (None, Some(array)) => npy::read(&array[..], &mut canvas)?,
                (None, None) => read_file(&file.path, &mut canvas)?,
            }
            canvas.finish()
        };
        let image = read(request)?;
        // Labels such as 0 and 1 are all dark.
        let as_labels = (image.labels.is_none() && image.porosity == 0.0).then(|| {
            read(&Request { solid: Solid::Lower, ..request.clone() }).ok().filter(|two| two.mean_run > 0.0)
        });
        Ok(Self { request: request.clone(), ..as_labels.flatten().unwrap_or(image) })
    }
}

//! Segmented images, as scanners and image programs leave them. `docs/files.md` lists the formats.

mod canvas;
mod description;
mod labels;
mod npy;
mod png;
mod raw;
mod slices;
mod tiff;

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::shared::Shared;
use super::{Fault, Lent, Reading};
use crate::error::{Error, Result};
use canvas::Canvas;
pub use labels::Labels;

static IN_USE: Shared<Image> = Shared::new();

/// Which voxels are solid.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Solid {
    Labelled(Labels),
    /// Those with the lower of two values.
    Lower,
    /// The dark, opaque pixels of a drawing in a PNG file; in any other image the same as `Lower`.
    Dark,
}

/// How to read an image.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Request {
    pub solid: Solid,
    /// Those of a file of raw bytes.
    pub voxels: Option<[usize; 3]>,
    /// The one to take from an `.npz` file.
    pub array: Option<String>,
    /// The image is to be the grid of so many ranks, whose memory must hold that too.
    pub grid_ranks: Option<usize>,
    /// What the user writes for the first three.
    pub names: [&'static str; 3],
}

#[derive(Debug)]
pub(crate) struct Image {
    /// Along x, y and z. A plane image has one along z.
    pub voxels: [usize; 3],
    /// x runs fastest, and z slowest.
    pub solid: Arc<Vec<bool>>,
    /// The values that are solid; none for the dark pixels of a drawing.
    pub labels: Option<Labels>,
    /// The value that is pore, if there is just one.
    pub pore: Option<f64>,
    /// The CRC-32 of the voxels.
    pub digest: u32,
    pub porosity: f64,
    /// The mean length, in voxels, of a solid stretch along a row; zero if there is none.
    pub mean_run: f64,
    request: Request,
}

/// As in `64 × 32`.
pub(crate) fn in_words(voxels: [usize; 3]) -> String {
    Vec::from_iter(voxels[..if voxels[2] == 1 { 2 } else { 3 }].iter().map(usize::to_string)).join(" × ")
}

impl Image {
    /// Reads a file, or a folder of slices.
    pub fn load(path: &Path, request: &Request) -> Result<Arc<Self>> {
        let fits = |image: &Self| {
            let is_alike = image.request.solid == request.solid
                || image.labels.clone().is_some_and(|labels| request.solid == Solid::Labelled(labels));
            is_alike && (image.request.voxels, &image.request.array) == (request.voxels, &request.array)
        };
        let load = || {
            let slices = path.is_dir().then(|| slices::list(path)).transpose()?;
            let files = slices.clone().unwrap_or_else(|| vec![path.into()]);
            IN_USE.get(&files, fits, || Self::read(path, slices.as_deref(), request))
        };
        load().map_err(|fault: Fault| Error::new(format!("{}: {fault}", path.display())))
    }

    fn read(path: &Path, slices: Option<&[PathBuf]>, request: &Request) -> Reading<Self> {
        let read = |request: &Request| -> Reading<Self> {
            let mut canvas = Canvas::new(request);
            match slices {
                Some(files) => slices::read(files, &mut canvas)?,
                None => read_file(path, &mut canvas)?,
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

    fn new(
        voxels: [usize; 3],
        solid: Vec<bool>,
        labels: Option<Labels>,
        pore: Option<f64>,
        request: Request,
    ) -> Self {
        let (mut digest, mut runs, mut covered, mut bytes) =
            (crc32fast::Hasher::new(), 0usize, 0, Vec::new());
        for row in solid.chunks(voxels[0]) {
            bytes.splice(.., row.iter().map(|&is_solid| u8::from(is_solid)));
            digest.update(&bytes);
            for run in row.split(|is_solid| !is_solid).filter(|run| !run.is_empty()) {
                (runs, covered) = (runs + 1, covered + run.len());
            }
        }
        Self {
            digest: digest.finalize(),
            porosity: (solid.len() - covered) as f64 / solid.len() as f64,
            mean_run: covered as f64 / runs.max(1) as f64,
            solid: solid.into(),
            voxels,
            labels,
            pore,
            request,
        }
    }

    pub fn dimensions(&self) -> usize {
        if self.voxels[2] == 1 { 2 } else { 3 }
    }

    /// That the solid's value was assumed, if it was, and how to say otherwise.
    pub fn assumption(&self, request: &Request) -> Option<String> {
        let labels = self.labels.as_ref().filter(|_| !matches!(request.solid, Solid::Labelled(_)))?;
        let (key, porosity) = (request.names[0], self.porosity);
        let other = self.pore.map_or(String::new(), |pore| {
            format!(", or {key} {pore} for a porosity of {:.4}", 1.0 - porosity)
        });
        Some(format!(
            "the value {labels} is taken to be solid, which gives a porosity of {porosity:.4}; give {key} {labels} to confirm that{other}"
        ))
    }
}

/// The first bytes tell the format, whatever the file is called.
fn read_file(path: &Path, canvas: &mut Canvas) -> Reading {
    if let Some(lent) = Lent::find(path) {
        return npy::read(lent.bytes(), canvas);
    }
    let mut file = BufReader::new(File::open(path)?);
    match file.fill_buf()? {
        [] => Err("the file is empty".into()),
        [0x89, b'P', b'N', b'G', ..] => png::read(file, canvas),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => tiff::read(file, canvas),
        start if start.starts_with(super::npy::MAGIC) => npy::read(file, canvas),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => npy::read_archive(file, canvas),
        _ => raw::read(file, canvas),
    }
}

//! An obstacle's picture from a PNG file.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::Cursor;
use std::ops::Deref;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use crate::error::Result;
use crate::input::{Value, read_bytes};
use crate::machine::{available_memory, show_bytes};

const MAX_SIDE: u32 = 4096;
const MAX_MEGABYTES: u64 = 32;
/// All masks together may take this share of the memory.
const MEMORY_SHARE: f64 = 0.5;

/// The pictures in use, by a digest of their files. Obstacles and runs that name the same one share it.
static IN_USE: Mutex<Vec<(u64, Weak<Picture>)>> = Mutex::new(Vec::new());

#[derive(Debug)]
pub(crate) struct Picture {
    pub columns: usize,
    /// From the bottom row up.
    pub solid: Arc<[bool]>,
    /// The CRC-32 of the pixels.
    pub digest: u32,
    /// The mean length, in pixels, of a solid stretch along a row; zero if there is none.
    pub mean_run: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Mask {
    pub path: PathBuf,
    picture: Arc<Picture>,
}

impl Deref for Mask {
    type Target = Picture;

    fn deref(&self) -> &Picture {
        &self.picture
    }
}

impl Mask {
    pub fn load(value: &Value) -> Result<Self> {
        let path = value.path()?;
        let bytes = read_bytes(&path, MAX_MEGABYTES).map_err(|error| value.error(&error.to_string()))?;
        let key = BuildHasherDefault::<DefaultHasher>::new().hash_one(&bytes);
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        in_use.retain(|(_, picture)| picture.strong_count() > 0);
        if let Some(picture) =
            in_use.iter().filter(|entry| entry.0 == key).find_map(|entry| entry.1.upgrade())
        {
            return Ok(Self { path, picture });
        }
        let held: usize = in_use.iter().filter_map(|entry| Some(entry.1.upgrade()?.solid.len())).sum();
        let picture = Arc::new(Picture::decode(&bytes, held).map_err(|cause| value.error(&cause))?);
        in_use.push((key, Arc::downgrade(&picture)));
        Ok(Self { path, picture })
    }
}

impl Picture {
    /// Dark, opaque pixels are solid. Other pictures already take `held` bytes.
    fn decode(bytes: &[u8], held: usize) -> std::result::Result<Self, String> {
        let unreadable = |error: png::DecodingError| format!("this is not a readable PNG image: {error}");
        let mut decoder = png::Decoder::new(Cursor::new(bytes));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let (width, height) = decoder.read_header_info().map_err(unreadable)?.size();
        if width.max(height) > MAX_SIDE {
            return Err(format!("the image has {width} × {height} pixels; the limit is {MAX_SIDE} a side"));
        }
        let mut reader = decoder.read_info().map_err(unreadable)?;
        let size = reader.output_buffer_size().unwrap_or(0);
        let needed = (held + size + 2 * (width * height) as usize) as f64;
        if needed > MEMORY_SHARE * available_memory() {
            return Err(format!(
                "the masks up to this one would need {}, which leaves too little of the {} of memory; use fewer or smaller images",
                show_bytes(needed),
                show_bytes(available_memory())
            ));
        }
        let mut pixels = vec![0; size];
        let frame = reader.next_frame(&mut pixels).map_err(unreadable)?;
        let is_solid = |pixel: &[u8]| {
            let (colour, alpha) = if pixel.len().is_multiple_of(2) {
                pixel.split_at(pixel.len() - 1)
            } else {
                (pixel, &[255][..])
            };
            alpha[0] >= 128 && colour.iter().map(|&c| usize::from(c)).sum::<usize>() < 128 * colour.len()
        };
        let rows = pixels[..frame.buffer_size()].chunks_exact(frame.line_size).rev();
        let solid = rows.flat_map(|row| row.chunks_exact(frame.color_type.samples()).map(is_solid)).collect();
        Ok(Self::new(frame.width as usize, solid))
    }

    fn new(columns: usize, solid: Arc<[bool]>) -> Self {
        let (mut digest, mut runs, mut pixels) = (crc32fast::Hasher::new(), 0, 0);
        for row in solid.chunks(columns) {
            digest.update(&row.iter().map(|&is_solid| u8::from(is_solid)).collect::<Vec<_>>());
            for run in row.split(|is_solid| !is_solid).filter(|run| !run.is_empty()) {
                (runs, pixels) = (runs + 1, pixels + run.len());
            }
        }
        Self { columns, solid, digest: digest.finalize(), mean_run: pixels as f64 / runs.max(1) as f64 }
    }
}

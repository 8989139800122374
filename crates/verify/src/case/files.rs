//! The files that a case can name: inlet profiles and obstacle masks.

use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::norm;
use crate::error::{Error, Result};
use crate::input::{Bundle, DataTable, Source, Value, read_bytes};

const MAX_MASK_SIDE: u32 = 4096;
const MAX_MASK_MEGABYTES: u64 = 32;

/// Where a file lies, so that a resolved case finds it from any directory.
fn located(value: &Value) -> Result<PathBuf> {
    let path = value.folder().unwrap_or(Path::new("")).join(value.text()?);
    Ok(std::path::absolute(&path).unwrap_or(path))
}

/// Velocities along a side, by increasing position.
#[derive(Debug, Clone)]
pub(crate) struct ProfileTable {
    pub path: PathBuf,
    pub rows: Arc<[(f64, [f64; 2])]>,
}

impl ProfileTable {
    pub fn load(value: &Value) -> Result<Self> {
        let path = located(value)?;
        if !path.exists() {
            return Err(value.error(&format!("the profile {} does not exist", path.display())));
        }
        let table = DataTable::parse(
            Source::find(&value.text()?, value.folder(), Bundle::Tables)?,
            &["position", "ux", "uy"],
        )?;
        let row = |k| Ok((table.number(k, "position")?, [table.number(k, "ux")?, table.number(k, "uy")?]));
        let mut rows = (0..table.len()).map(row).collect::<Result<Vec<_>>>()?;
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        if rows.len() < 2 || rows.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(value.error("the profile needs at least two rows, each at a position of its own"));
        }
        Ok(Self { path, rows: rows.into() })
    }

    pub fn peak(&self) -> [f64; 2] {
        self.rows.iter().map(|row| row.1).max_by(|&a, &b| norm(a).total_cmp(&norm(b))).unwrap_or_default()
    }

    /// Linear between the rows, and constant beyond the ends.
    pub fn at(&self, position: f64) -> [f64; 2] {
        let next = self.rows.partition_point(|row| row.0 < position).clamp(1, self.rows.len() - 1);
        let ((x0, a), (x1, b)) = (self.rows[next - 1], self.rows[next]);
        let share = ((position - x0) / (x1 - x0)).clamp(0.0, 1.0);
        [0, 1].map(|k| a[k] + share * (b[k] - a[k]))
    }
}

/// A picture's solid pixels, from the bottom row up.
#[derive(Debug, Clone)]
pub(crate) struct Mask {
    pub path: PathBuf,
    pub columns: usize,
    pub solid: Arc<[bool]>,
}

impl Mask {
    /// Dark, opaque pixels are solid.
    pub fn load(value: &Value) -> Result<Self> {
        let path = located(value)?;
        let bytes = read_bytes(&path, MAX_MASK_MEGABYTES).map_err(|error| value.error(&error.to_string()))?;
        let unreadable = |error: png::DecodingError| -> Error {
            value.error(&format!("this is not a readable PNG image: {error}"))
        };
        let mut decoder = png::Decoder::new(Cursor::new(bytes));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let (width, height) = decoder.read_header_info().map_err(unreadable)?.size();
        if width.max(height) > MAX_MASK_SIDE {
            return Err(value.error(&format!(
                "the image has {width} × {height} pixels; the limit is {MAX_MASK_SIDE} a side"
            )));
        }
        let mut reader = decoder.read_info().map_err(unreadable)?;
        let mut pixels = vec![0; reader.output_buffer_size().unwrap_or(0)];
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
        Ok(Self { path, columns: frame.width as usize, solid })
    }
}

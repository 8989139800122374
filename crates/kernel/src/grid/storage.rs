//! One array of populations that streams in place (the AA pattern).
//!
//! A collision writes each population into the slot that its opposite was read from. Streaming is
//! then only a change of view: on odd steps a node's populations lie in its neighbours' slots, and on
//! even steps they are home again.

use memmap2::MmapMut;

use crate::error::Error;
use crate::lattice::{DIRECTIONS, OPPOSITE, Q};
use crate::simd::padded;

/// In values, like `PAGE`.
const CACHE_LINE: usize = 8;
const PAGE: usize = 512;
const HUGE_PAGE_BYTES: usize = 2 << 20;
const LEAST_HUGE_BYTES: usize = HUGE_PAGE_BYTES / 4;

/// Zeroed, aligned memory, in huge pages where it is large enough to gain from them.
pub(crate) struct Buffer {
    map: MmapMut,
    bytes: std::ops::Range<usize>,
}

impl Buffer {
    /// The memory that so many values take once they are written.
    pub fn resident_bytes(values: f64) -> f64 {
        let (bytes, page) = (values * size_of::<f64>() as f64, HUGE_PAGE_BYTES as f64);
        if bytes >= LEAST_HUGE_BYTES as f64 { (bytes / page).ceil() * page } else { bytes }
    }

    pub fn new(values: usize) -> Result<Self, Error> {
        let bytes = values.saturating_mul(size_of::<f64>());
        let huge = bytes >= LEAST_HUGE_BYTES;
        let reserved = bytes.saturating_add(if huge { 2 * HUGE_PAGE_BYTES } else { 8 });
        let map = MmapMut::map_anon(reserved).map_err(|_| Error::OutOfMemory { bytes })?;
        #[cfg(target_os = "linux")]
        if huge {
            // Only a hint: small pages give the same result.
            let _ = map.advise(memmap2::Advice::HugePage);
        }
        let start = if huge { map.as_ptr().align_offset(HUGE_PAGE_BYTES) } else { 0 };
        Ok(Self { map, bytes: start..start + bytes })
    }
}

impl std::ops::Deref for Buffer {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        bytemuck::cast_slice(&self.map[self.bytes.clone()])
    }
}

impl std::ops::DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.map[self.bytes.clone()])
    }
}

/// Where each population of each row lies: nine planes, each with a ghost row at both ends and with
/// ghost columns in the padding between its rows.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub row_stride: usize,
    first_row: [[usize; Q]; 2],
    pub values: usize,
}

impl Layout {
    pub fn new(width: usize, rows: usize) -> Self {
        let row_stride = padded(width) + CACHE_LINE;
        // Seven cache lines past a whole page spread the nine planes over the cache's sets.
        let plane = (row_stride * (rows + 2)).next_multiple_of(PAGE) + 7 * CACHE_LINE;
        let home: [usize; Q] = std::array::from_fn(|q| CACHE_LINE + row_stride + q * plane);
        let away = std::array::from_fn(|q| {
            let [x, y] = DIRECTIONS[q];
            home[OPPOSITE[q]].wrapping_add_signed(-x - y * row_stride as isize)
        });
        Self { row_stride, first_row: [home, away], values: Q * plane }
    }

    /// The offsets of a row's nine lines after `step` steps.
    #[inline]
    pub fn lines(&self, step: u64, row: usize) -> [usize; Q] {
        self.first_row[(step % 2) as usize].map(|offset| offset + row * self.row_stride)
    }
}

//! Arrays of either precision, straight from the operating system.

use std::ops::Range;

use memmap2::MmapMut;

use crate::error::Error;
use crate::precision::{Float, Precision, with_float};

const HUGE_PAGE_BYTES: usize = 2 << 20;
const LEAST_HUGE_BYTES: usize = HUGE_PAGE_BYTES / 4;

/// The memory that an array of so many bytes comes to take.
pub(crate) fn resident(bytes: f64) -> f64 {
    let page = HUGE_PAGE_BYTES as f64;
    if bytes >= LEAST_HUGE_BYTES as f64 { (bytes / page).ceil() * page } else { bytes }
}

/// Zeroed, aligned numbers. A page takes memory only once it is written.
pub(crate) struct Buffer {
    map: MmapMut,
    bytes: Range<usize>,
    pub precision: Precision,
}

impl Buffer {
    pub fn new(values: usize, precision: Precision) -> Result<Self, Error> {
        let bytes = values.saturating_mul(precision.bytes());
        let huge = bytes >= LEAST_HUGE_BYTES;
        let reserved = bytes.saturating_add(if huge { 2 * HUGE_PAGE_BYTES } else { 8 });
        let map = MmapMut::map_anon(reserved).map_err(|_| Error::OutOfMemory { bytes })?;
        // Only a hint: any pages give the same result.
        #[cfg(target_os = "linux")]
        let _ = map.advise(if huge { memmap2::Advice::HugePage } else { memmap2::Advice::NoHugePage });
        let start = if huge { map.as_ptr().align_offset(HUGE_PAGE_BYTES) } else { 0 };
        Ok(Self { map, bytes: start..start + bytes, precision })
    }

    #[inline]
    pub fn values<T: Float>(&self) -> &[T] {
        assert!(T::PRECISION == self.precision);
        bytemuck::cast_slice(&self.map[self.bytes.clone()])
    }

    #[inline]
    pub fn values_mut<T: Float>(&mut self) -> &mut [T] {
        assert!(T::PRECISION == self.precision);
        bytemuck::cast_slice_mut(&mut self.map[self.bytes.clone()])
    }

    #[inline]
    pub fn at(&self, index: usize) -> f64 {
        with_float!(self.precision, self.values::<T>()[index].wide())
    }

    /// Fills `out` with the numbers from `start` on.
    #[inline]
    pub fn read(&self, start: usize, out: &mut [f64]) {
        with_float!(self.precision, {
            out.iter_mut().zip(&self.values::<T>()[start..]).for_each(|(out, value)| *out = value.wide());
        });
    }

    /// The reverse.
    #[inline]
    pub fn write(&mut self, start: usize, values: &[f64]) {
        with_float!(self.precision, {
            self.values_mut()[start..]
                .iter_mut()
                .zip(values)
                .for_each(|(out, &value)| *out = T::rounded(value));
        });
    }
}

//! Memory straight from the operating system, which hands out a page only when it is first written.

use memmap2::MmapMut;

use super::storage::{PAGE, row_stride};
use crate::domain::Domain;
use crate::error::Error;
use crate::lattice::{AXES, Index};

const HUGE_PAGE_BYTES: usize = 2 << 20;
const LEAST_HUGE_BYTES: usize = HUGE_PAGE_BYTES / 4;
/// Huge pages are faster, and are given up only where less than this share of the small ones would hold fluid.
const SPARSE: f64 = 0.6;

/// How much of an array over a grid will be written.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Paging {
    share: f64,
}

impl Paging {
    pub const WHOLE: Self = Self { share: 1.0 };

    pub fn of(domain: &Domain) -> Self {
        Self::with_cells(domain, domain.cells())
    }

    /// That of the same geometry on other cells, each of which is fluid if any part of it is.
    pub fn with_cells(domain: &Domain, cells: Index) -> Self {
        let (stride, rows) = (row_stride(domain.lattice(), cells[0]), cells[1] * cells[2]);
        let scaled = |node: Index| AXES.map(|a| node[a] * cells[a] / domain.cells()[a]);
        // A population also lies in the neighbouring row, on every other step.
        let lag = if stride < PAGE { stride } else { 1 };
        let mut is_written = vec![false; ((rows + 1) * stride).div_ceil(PAGE)];
        for run in domain.runs() {
            let [start, end] = [run.columns.start, run.columns.end].map(|i| {
                let [x, y, z] = scaled(domain.node(run.row, i));
                (z * cells[1] + y) * stride + x
            });
            is_written[start / PAGE..(end + lag).div_ceil(PAGE)].fill(true);
        }
        let pages = is_written.iter().filter(|&&page| page).count();
        let share = (pages * PAGE) as f64 / (rows * stride) as f64;
        if share < SPARSE { Self { share } } else { Self::WHOLE }
    }

    pub fn share(self) -> f64 {
        self.share
    }

    fn is_huge(self, bytes: f64) -> bool {
        self.share >= SPARSE && bytes >= LEAST_HUGE_BYTES as f64
    }

    /// The memory that an array of so many bytes comes to take.
    pub fn resident(self, bytes: f64) -> f64 {
        let page = HUGE_PAGE_BYTES as f64;
        if self.is_huge(bytes) { (bytes / page).ceil() * page } else { self.share * bytes }
    }
}

/// Zeroed, aligned memory.
pub(crate) struct Buffer {
    map: MmapMut,
    bytes: std::ops::Range<usize>,
}

impl Buffer {
    pub fn new(values: usize, paging: Paging) -> Result<Self, Error> {
        let bytes = values.saturating_mul(size_of::<f64>());
        let huge = paging.is_huge(bytes as f64);
        let reserved = bytes.saturating_add(if huge { 2 * HUGE_PAGE_BYTES } else { 8 });
        let map = MmapMut::map_anon(reserved).map_err(|_| Error::OutOfMemory { bytes })?;
        // Only a hint: any pages give the same result.
        #[cfg(target_os = "linux")]
        let _ = map.advise(if huge { memmap2::Advice::HugePage } else { memmap2::Advice::NoHugePage });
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

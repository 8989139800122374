//! Where every reader puts its values. Each becomes a mark as it arrives, so an image takes a byte a voxel.

use prc_lbm_kernel::{Lattice, MAX_CELLS, Precision, largest_block, lattice_bytes};

use super::Reading;
use super::census::Census;
use super::request::{Keys, Request};
use super::segmented::{Image, in_words};
use super::shade::Shade;
use super::spacing::Spacing;
use crate::machine::{LEAST_STORED, available_memory, show_bytes};

/// That of a cube, which has as many voxels as an image may.
const MAX_SIDE: usize = 4096;
/// An image may take this share of the memory that is free.
const MEMORY_SHARE: f64 = 0.5;
/// The bytes for each pixel of the slice that is being decoded.
const SLICE_BYTES: f64 = 8.0;

pub(super) struct Canvas<'a> {
    pub request: &'a Request,
    /// The files that hold a slice each; 1 if a single file holds all.
    pub files: usize,
    /// What the file says of a voxel's size.
    pub spacing: Spacing,
    /// The bytes of the images that were read before.
    held: f64,
    voxels: [usize; 3],
    census: Census<'a>,
    marks: Vec<u8>,
    /// The pictures that have arrived.
    slices: usize,
    /// The bits and the palette of the last.
    coding: (usize, Vec<Shade>),
}

impl<'a> Canvas<'a> {
    pub fn new(request: &'a Request, held: f64) -> Self {
        Self {
            request,
            held,
            files: 1,
            spacing: Spacing::default(),
            voxels: [0; 3],
            census: Census::new(request),
            marks: Vec::new(),
            slices: 0,
            coding: (0, Vec::new()),
        }
    }

    /// Takes what a file's header promises, before anything else is read of it.
    pub fn expect(&mut self, [nx, ny, nz]: [usize; 3]) -> Reading {
        let voxels = [nx, ny, nz.saturating_mul(self.files)];
        let (size, count) = (in_words(voxels), voxels.map(|n| n as f64).iter().product::<f64>());
        if self.files > 1 && nz != 1 {
            return Err(format!("it holds {nz} slices, and each file of a folder must hold one").into());
        } else if !self.marks.is_empty() {
            return self.check_slice([nx, ny]);
        } else if let Some(given) = self.request.voxels.filter(|&given| given != voxels) {
            return Err(format!("it has {size} voxels; leave out {}", self.request.keys.shape(given)).into());
        } else if count == 0.0 {
            return Err("the image has no voxels".into());
        } else if count > (MAX_SIDE as f64).powi(3) || voxels.iter().any(|&n| n > MAX_CELLS) {
            return Err(format!(
                "the image has {size} voxels; the limits are {MAX_SIDE}³ in all and {MAX_CELLS} a side"
            )
            .into());
        }
        let lattice = if voxels[2] == 1 { Lattice::D2Q9 } else { Lattice::D3Q27 };
        // What lies outside the sample is cut off before there is a grid.
        let ranks = self.request.grid_ranks.filter(|_| self.request.outside.is_none());
        let grid = ranks.map_or(0.0, |ranks| {
            lattice_bytes(lattice, largest_block(lattice, voxels, ranks), Precision::Double)
        });
        let needed = ((self.held + count + SLICE_BYTES * (nx * ny) as f64) / MEMORY_SHARE)
            .max(count + LEAST_STORED * grid);
        if needed > available_memory() {
            let [needed, available] = [needed, available_memory()].map(show_bytes);
            return Err(format!("its {size} voxels would need {needed} of memory, but {available} is available; crop the image").into());
        }
        (self.voxels, self.marks) = (voxels, vec![0; count as usize]);
        Ok(())
    }

    /// The same for a file that paint programs write.
    pub fn expect_drawing(&mut self, (width, height): (u32, u32)) -> Reading {
        let request = self.request;
        self.census.is_drawing = request.keys == Keys::OfAMask && request.solid.is_none() && self.files == 1;
        self.expect([width as usize, height as usize, 1])
    }

    pub fn check_slice(&self, [nx, ny]: [usize; 2]) -> Reading {
        let [size, first] = [[nx, ny, 1], [self.voxels[0], self.voxels[1], 1]].map(in_words);
        if size == first {
            Ok(())
        } else {
            Err(format!("a slice has {size} pixels, but the first has {first}").into())
        }
    }

    /// Sets the voxels that lie `stride` apart from `first` on.
    pub fn put(&mut self, first: usize, stride: usize, values: &[f64]) -> Reading {
        if self.files > 1 {
            return Err("the slices of a folder must be PNG, TIFF or BMP pictures".into());
        }
        self.fill(first, stride, values, |&value| Shade::number(value))
    }

    fn fill<T: PartialEq>(
        &mut self,
        first: usize,
        stride: usize,
        items: &[T],
        shade: impl Fn(&T) -> Shade,
    ) -> Reading {
        let mut marks = self.marks[first..].iter_mut().step_by(stride);
        for run in items.chunk_by(|a, b| a == b) {
            let mark = self.census.mark(shade(&run[0]), run.len())?;
            marks.by_ref().take(run.len()).for_each(|voxel| *voxel = mark);
        }
        Ok(())
    }

    /// Adds a slice, given the shade at each row and column. It stands as it is seen, so its top row has the highest y.
    pub fn put_picture(
        &mut self,
        bits: usize,
        palette: &[Shade],
        shade: impl Fn(usize, usize) -> Shade,
    ) -> Reading {
        let ([nx, ny, _], mut shades, coding) = (self.voxels, Vec::new(), (bits, palette.to_vec()));
        self.census.is_mixed |= self.slices > 0 && coding != self.coding;
        for row in 0..ny {
            shades.splice(.., (0..nx).map(|column| shade(row, column)));
            self.fill((self.slices * ny + ny - 1 - row) * nx, 1, &shades, |&shade| shade)?;
        }
        (self.slices, self.coding) = (self.slices + 1, coding);
        Ok(())
    }

    pub fn finish(self) -> Reading<Image> {
        let phases = self.census.phases()?;
        let voxels = self.marks.into_iter().map(|mark| phases[usize::from(mark)]).collect();
        Ok(Image::new(self.voxels, voxels, self.spacing, self.request.clone()))
    }
}

//! Where every reader puts its values. They become solid or pore as they arrive, so an image takes a byte a voxel.

use prc_lbm_kernel::{Lattice, MAX_CELLS, largest_block, lattice_bytes};

use super::pixels::Colours;
use super::request::{Request, Solid};
use super::segmented::{Image, in_words};
use super::{Labels, Reading};
use crate::machine::{available_memory, show_bytes};

/// That of a cube, which has as many voxels as an image may.
const MAX_SIDE: usize = 4096;
/// An image may take this share of the memory that is free.
const MEMORY_SHARE: f64 = 0.5;
/// The bytes for each pixel of the slice that is being decoded.
const SLICE_BYTES: f64 = 8.0;
/// A message lists up to so many different values.
const LISTED_VALUES: usize = 8;

pub(super) struct Canvas<'a> {
    pub request: &'a Request,
    /// The files that hold a slice each; 1 if a single file holds all.
    pub files: usize,
    /// The values say no more than whether a pixel is dark.
    pub is_drawing: bool,
    /// The bytes of the images that were read before.
    held: f64,
    voxels: [usize; 3],
    /// Without labels, whether each voxel has the first value that was seen.
    marks: Vec<bool>,
    /// The slices that have arrived.
    slices: usize,
    /// The first different values, each with its count.
    values: Vec<(f64, usize)>,
    range: [f64; 2],
    colours: Colours,
}

impl<'a> Canvas<'a> {
    pub fn new(request: &'a Request, held: f64) -> Self {
        let (marks, values, range) = (Vec::new(), Vec::new(), [f64::INFINITY, f64::NEG_INFINITY]);
        let colours = Colours::default();
        Self {
            request,
            held,
            files: 1,
            is_drawing: false,
            voxels: [0; 3],
            marks,
            slices: 0,
            values,
            range,
            colours,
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
            let key = self.request.names[1];
            return Err(
                format!("its header gives {size} voxels, not {}; leave out {key}", in_words(given)).into()
            );
        } else if count == 0.0 {
            return Err("the image has no voxels".into());
        } else if count > (MAX_SIDE as f64).powi(3) || voxels.iter().any(|&n| n > MAX_CELLS) {
            return Err(format!(
                "the image has {size} voxels; the limits are {MAX_SIDE}³ in all and {MAX_CELLS} a side"
            )
            .into());
        }
        let lattice = if voxels[2] == 1 { Lattice::D2Q9 } else { Lattice::D3Q27 };
        let grid = self
            .request
            .grid_ranks
            .map_or(0.0, |ranks| lattice_bytes(lattice, largest_block(lattice, voxels, ranks)));
        let needed = ((self.held + count + SLICE_BYTES * (nx * ny) as f64) / MEMORY_SHARE).max(count + grid);
        if needed > available_memory() {
            let [needed, available] = [needed, available_memory()].map(show_bytes);
            return Err(format!("its {size} voxels would need {needed} of memory, but {available} is available; crop the image").into());
        }
        (self.voxels, self.marks) = (voxels, vec![false; count as usize]);
        Ok(())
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
        let mut marks = self.marks[first..].iter_mut().step_by(stride);
        for run in values.chunk_by(|a, b| a == b) {
            let value = run[0];
            if value.is_nan() {
                return Err("some voxels are not numbers (NaN)".into());
            }
            self.range = [self.range[0].min(value), self.range[1].max(value)];
            match self.values.iter().position(|known| known.0 == value) {
                Some(known) => self.values[known].1 += run.len(),
                None if self.values.len() <= LISTED_VALUES => self.values.push((value, run.len())),
                None => {}
            }
            let mark = match &self.request.solid {
                Solid::Labelled(labels) => labels.contains(value),
                Solid::Lower | Solid::Dark => value == self.values[0].0,
            };
            marks.by_ref().take(run.len()).for_each(|voxel| *voxel = mark);
        }
        Ok(())
    }

    /// Adds a slice, given the sample at each row, column and channel, of which `white` is the highest.
    /// It stands as it is seen, so its top row has the highest y.
    pub fn put_picture(
        &mut self,
        channels: usize,
        white: f64,
        sample: impl Fn(usize, usize, usize) -> f64,
    ) -> Reading {
        let ([nx, ny, _], mut values) = (self.voxels, Vec::new());
        for row in 0..ny {
            let value = |column| self.colours.shade(channels, |channel| sample(row, column, channel), white);
            values.splice(.., (0..nx).map(value));
            self.put((self.slices * ny + ny - 1 - row) * nx, 1, &values)?;
        }
        self.slices += 1;
        Ok(())
    }

    fn census(&self) -> String {
        let mut values = self.values.clone();
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        let share = |&(value, count): &(f64, usize)| {
            format!("{value} ({:.1}%)", 100.0 * count as f64 / self.marks.len() as f64)
        };
        match values.len() <= LISTED_VALUES {
            true => format!("the values {}", Vec::from_iter(values.iter().map(share)).join(", ")),
            false => format!("many values from {} to {}", self.range[0], self.range[1]),
        }
    }

    pub fn finish(mut self) -> Reading<Image> {
        if let Some([first, second]) =
            self.colours.merged_labels().map(|pair| pair.map(|[r, g, b]| format!("({r}, {g}, {b})")))
        {
            return Err(format!(
                "the colours {first} and {second} are equally bright, so they cannot be told apart; save the image with a palette, or with a grey for each"
            )
            .into());
        }
        let ([low, high], key) = (self.range, self.request.names[0]);
        let labels = match &self.request.solid {
            Solid::Labelled(labels) if low < high && !self.marks.contains(&true) => {
                return Err(format!(
                    "no voxel has the value of {key} {labels}; the image has {}",
                    self.census()
                )
                .into());
            }
            Solid::Labelled(labels) => labels.clone(),
            _ if self.values.len() > 2 => {
                let quote = if key.ends_with('=') { "\"" } else { "" };
                let example =
                    format!("{key} {low} or {key} {quote}{low}..{}{quote}", (0.5 * (low + high)).floor());
                return Err(
                    format!("the image has {}; say which are solid, as in {example}", self.census()).into()
                );
            }
            _ => {
                // An image of a single value is solid if that is 0.
                let solid = if low < high { low } else { 0.0 };
                if solid != self.values[0].0 {
                    self.marks.iter_mut().for_each(|mark| *mark = !*mark);
                }
                Labels::one(solid)
            }
        };
        let pore = (self.values.len() <= 2 && !labels.contains(high)).then_some(high);
        Ok(Image::new(
            self.voxels,
            self.marks,
            (!self.is_drawing).then_some(labels),
            pore,
            self.request.clone(),
        ))
    }
}

//! The row loops for each instruction set and scheme, behind a bounds-checked interface.
//!
//! A row is one line per population, given as offsets into one array. Loops run on to the end
//! of their last vector, so every line must have room for its [padding](crate::Precision::padded). The collision also reads
//! one vector beyond those, and drops what it finds.

use std::mem::MaybeUninit;
use std::ops::Range;

use super::back_ends::{AnyLines, Compiled, EntryPoints, Stages};
use super::choice::Kernel;
use super::loops::{Inputs, STENCIL_ROWS};
use super::starts::LineStarts;
use crate::collision::{Coefficients, HANDOVER};
use crate::error::Error;
use crate::precision::{Float, Precision, with_float};

/// Where the lines of one row lie in an array.
#[derive(Clone, Copy)]
pub(crate) struct RowLines<'a> {
    pub offset: usize,
    pub starts: &'a LineStarts,
}

impl RowLines<'_> {
    #[inline(always)]
    pub fn start(self, q: usize) -> usize {
        self.offset + self.starts.all()[q]
    }

    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = usize> {
        self.starts.all().iter().map(move |start| self.offset + start)
    }
}

/// A vector on the nodes of a row, in index units: a line for each axis, a `pitch` apart.
#[derive(Clone, Copy)]
pub(crate) struct VectorRow<'a, T> {
    pub values: &'a [T],
    pub pitch: usize,
}

impl<T: Float> VectorRow<'_, T> {
    #[inline(always)]
    pub fn at<const D: usize>(self, column: usize) -> [f64; D] {
        std::array::from_fn(|a| self.values[a * self.pitch + column].wide())
    }
}

/// What a row's collision knows of the density round its nodes.
#[derive(Clone, Copy)]
pub(crate) enum Densities<'a, T> {
    /// The scheme has no use for it.
    Unused,
    /// The rows round it, with y running fastest, each by the place of its first node.
    Around(&'a [T], &'a [usize; STENCIL_ROWS]),
    /// The gradient, with the row's own densities as one more line.
    Formed(VectorRow<'a, T>),
}

/// The bytes of each line that go through one of two loops before the other, while they are still in the first cache.
const CHUNK_BYTES: usize = 512;

#[repr(align(64))]
struct Handover(MaybeUninit<[u8; HANDOVER * CHUNK_BYTES]>);

/// A scheme and a kernel. Holding one proves that the CPU can run it.
#[derive(Clone, Copy)]
pub(crate) struct RowKernel {
    pub k: Coefficients,
    kernel: Kernel,
}

impl RowKernel {
    pub fn new(kernel: Kernel, k: Coefficients) -> Result<Self, Error> {
        if !kernel.is_available() {
            return Err(Error::Unsupported(format!(
                "this CPU cannot run the kernel `{kernel}`; choose `auto`"
            )));
        }
        Ok(Self { k, kernel: kernel.resolved() })
    }

    pub fn loops<T: Compiled>(&self) -> Loops<'_, T> {
        Loops { k: &self.k, entry: T::entry_points(self.kernel, self.k.lattice, self.k.variant) }
    }

    /// The nodes of a vector. A range of columns starts at a multiple of this, and a loop over it runs on to the next.
    pub fn lanes(&self, precision: Precision) -> usize {
        with_float!(precision, self.loops::<T>().entry.lanes)
    }
}

/// The loops of a [`RowKernel`] in one precision.
pub(crate) struct Loops<'a, T> {
    k: &'a Coefficients,
    entry: EntryPoints<T>,
}

impl<T: Float> Loops<'_, T> {
    /// Collides part of a row in place, leaving each population in its opposite's line. The row that will be needed next
    /// lies `ahead` values further on.
    #[inline(always)]
    pub fn collide(
        &self,
        (data, lines): (&mut [T], RowLines),
        densities: Densities<T>,
        force: VectorRow<T>,
        (columns, ahead): (&Range<usize>, usize),
    ) {
        let (width, unused, dimensions) = (columns.len(), force.values.as_ptr(), self.k.lattice.dimensions());
        let (padded, beyond) = (T::PRECISION.padded(width), T::PRECISION.per_cache_line() + 2);
        let line = |row: VectorRow<T>, a: usize, room: usize| {
            row.values[a * row.pitch + columns.start..][..room].as_ptr()
        };
        let mut inputs = Inputs {
            densities: [unused; STENCIL_ROWS],
            is_formed: false,
            own_density: unused,
            force: [unused; 3],
        };
        match densities {
            Densities::Unused => assert!(!self.k.variant.density_gradient),
            Densities::Around(all, starts) => {
                let rows = self.k.lattice.q() / 3;
                (0..rows).for_each(|k| {
                    inputs.densities[k] = all[starts[k] + columns.start - 1..][..padded + beyond].as_ptr()
                });
                inputs.own_density = inputs.densities[rows / 2].wrapping_add(1);
            }
            Densities::Formed(row) => {
                (0..dimensions).for_each(|a| inputs.densities[a] = line(row, a, padded));
                (inputs.is_formed, inputs.own_density) = (true, line(row, dimensions, padded));
            }
        }
        for a in 0..if self.k.variant.forced { dimensions } else { 0 } {
            inputs.force[a] = line(force, a, padded);
        }
        let lines = pointers(data, lines, columns);
        // SAFETY: every line has room, as just checked. Each loop checks that Q is its own, and `RowKernel::new` checked
        // the CPU. A chunk is whole vectors, for which `handover` has room.
        unsafe {
            match self.entry.tuned {
                Some(Stages::Fused(collide)) if !inputs.is_formed => collide(self.k, lines, &inputs, width),
                Some(Stages::Apart(relax, finish)) => {
                    let (mut handover, chunk) =
                        (Handover(MaybeUninit::uninit()), CHUNK_BYTES / size_of::<T>());
                    for start in (0..width).step_by(chunk) {
                        let (columns, handover) =
                            (start..width.min(start + chunk), handover.0.as_mut_ptr().cast());
                        relax(self.k, lines, &inputs, columns.clone(), handover);
                        finish(self.k, lines, &inputs, columns, handover, ahead);
                    }
                }
                _ => (self.entry.plain)(self.k, lines, &inputs, width),
            }
        }
    }

    /// Writes the excess densities of part of a row.
    #[inline(always)]
    pub fn density(&self, data: &mut [T], lines: RowLines, out: &mut [T], columns: &Range<usize>) {
        let out = out[columns.start..][..T::PRECISION.padded(columns.len())].as_mut_ptr();
        // SAFETY: as in `collide`.
        unsafe { (self.entry.density)(pointers(data, lines, columns), out, columns.len()) }
    }

    /// Adds to part of a row from a line for each population, a `pitch` apart, whose padding must be zero.
    #[inline(always)]
    pub fn add(
        &self,
        (data, lines): (&mut [T], RowLines),
        (source, pitch): (&[f64], usize),
        columns: &Range<usize>,
    ) {
        assert!(
            columns.start & (self.entry.lanes - 1) == 0 && Precision::Double.padded(columns.end) <= pitch
        );
        let source = source[columns.start..self.k.lattice.q() * pitch].as_ptr();
        // SAFETY: as in `collide`. The vectors end within a pitch, as just checked.
        unsafe { (self.entry.add)(pointers(data, lines, columns), source, pitch, columns.len()) }
    }
}

#[inline(always)]
fn pointers<'a, T: Float>(data: &mut [T], lines: RowLines<'a>, columns: &Range<usize>) -> AnyLines<'a, T> {
    let (row, width) = (&mut data[lines.offset + columns.start..], columns.len());
    let needed = T::PRECISION.padded(width) + T::PRECISION.per_cache_line();
    assert!(width > 0 && row.len().checked_sub(lines.starts.last).is_some_and(|room| room >= needed));
    (row.as_mut_ptr(), lines.starts)
}

impl Kernel {
    /// Runs `rounds` rounds of independent multiply-adds in this kernel's vectors and returns the
    /// floating-point operations done. Timing it gives the arithmetic ceiling of a roofline.
    pub fn exercise_arithmetic(self, precision: Precision, rounds: u64) -> Result<u64, Error> {
        let kernel = RowKernel::new(self, Coefficients::new(&crate::Scheme::builder(0.1).build()?))?;
        let multiply_adds = with_float!(precision, kernel.loops::<T>().entry.multiply_adds);
        // SAFETY: `new` checked the CPU.
        Ok(unsafe { multiply_adds(rounds) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheme::{Collision, Corrections, Rates, Scheme};

    /// A lattice's own pages are opaque to a memory checker. Here each array is a block of the heap, with no more room
    /// than the interface asks for, and `.ci/memcheck` runs this under valgrind.
    #[test]
    fn every_loop_keeps_a_fluid_at_rest_within_the_least_room() {
        let plane = Scheme::builder(0.02).aspect_ratio(0.7).gamma(0.6);
        let mut schemes = vec![plane, plane.aspect_ratios([0.7, 1.2])];
        let (tuned, baselines) = Collision::ALL.split_at(3);
        schemes = tuned.iter().flat_map(|&kind| schemes.iter().map(move |s| s.collision(kind))).collect();
        let corrections = [Corrections::Full, Corrections::NoDensityGradient, Corrections::None];
        schemes =
            corrections.iter().flat_map(|&kind| schemes.iter().map(move |s| s.corrections(kind))).collect();
        schemes = schemes
            .iter()
            .flat_map(|&s| [s, s.rates(Rates::TwoRate)])
            .chain(
                baselines
                    .iter()
                    .map(|&kind| Scheme::builder(0.02).collision(kind))
                    .flat_map(|s| [s, s.aspect_ratios([1.0; 2])]),
            )
            .flat_map(|s| [s, s.force([1e-9, 0.0])])
            .collect();
        for (scheme, kernel) in
            schemes.iter().flat_map(|s| Kernel::available().into_iter().map(move |k| (s, k)))
        {
            let loops = RowKernel::new(kernel, Coefficients::new(&scheme.build().unwrap())).unwrap();
            keeps_rest(loops.loops::<f64>());
            keeps_rest(loops.loops::<f32>());
        }
    }

    fn keeps_rest<T: Float>(loops: Loops<T>) {
        let (chunk, zeros) = (CHUNK_BYTES / size_of::<T>(), |count: usize| vec![T::default(); count]);
        let (count, dimensions) = (loops.k.lattice.q(), loops.k.lattice.dimensions());
        for width in [1, 5, 8, chunk, chunk + 3] {
            let (pitch, columns) = (T::PRECISION.padded(width), &(0..width));
            let room = pitch + T::PRECISION.per_cache_line();
            let starts = LineStarts::consecutive(loops.k.lattice, room);
            let (lines, mut data) = (RowLines { offset: 0, starts: &starts }, zeros(count * room));
            let force = VectorRow { values: &vec![T::rounded(1e-9); dimensions * pitch], pitch };
            let gradient = VectorRow { values: &zeros((dimensions + 1) * pitch), pitch };
            for densities in
                [Densities::Around(&zeros(room + 2), &[1; STENCIL_ROWS]), Densities::Formed(gradient)]
            {
                loops.collide((&mut data, lines), densities, force, (columns, 0));
            }
            let source_pitch = Precision::Double.padded(width);
            loops.add((&mut data, lines), (&vec![0.0; count * source_pitch], source_pitch), columns);
            let mut densities = zeros(pitch);
            loops.density(&mut data, lines, &mut densities, columns);
            assert!(data.iter().chain(&densities).all(|value| value.wide().abs() < 1e-8), "{width}");
        }
    }
}

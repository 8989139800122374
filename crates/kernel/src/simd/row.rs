//! The row loops for each instruction set and scheme, behind a bounds-checked interface.
//!
//! A row is one line per population, given as offsets into one array. Loops run on to the end
//! of their last vector, so every line must have room for [`padded`] values. The collision also reads
//! one vector beyond those, and drops what it finds.

use std::mem::MaybeUninit;
use std::ops::Range;

use super::choice::Kernel;
use super::lanes::{Lanes, MAX_LANES, Scalar};
use super::loops::{self, Inputs, Lines, STENCIL_ROWS};
use crate::collision::{Coefficients, Collider, HANDOVER, Variant};
use crate::error::Error;
use crate::lattice::with_constants;
use crate::scheme::Collision;

/// The room that a line of `width` nodes needs.
pub(crate) fn padded(width: usize) -> usize {
    width.next_multiple_of(MAX_LANES)
}

/// The distance between lines that follow each other. An odd number of cache lines keeps them from
/// competing for the same cache sets.
pub(crate) fn pitch(width: usize) -> usize {
    padded(width) | MAX_LANES
}

/// Where the lines of a row start, from the row's own offset.
pub(crate) struct LineStarts {
    all: Box<[usize]>,
    /// The largest, so that one comparison checks them all.
    last: usize,
}

impl LineStarts {
    pub fn new(all: Box<[usize]>) -> Self {
        Self { last: all.iter().copied().max().unwrap_or(0), all }
    }

    #[inline(always)]
    pub fn all(&self) -> &[usize] {
        &self.all
    }
}

/// Where the lines of one row lie in an array.
#[derive(Clone, Copy)]
pub(crate) struct RowLines<'a> {
    pub offset: usize,
    pub starts: &'a LineStarts,
}

impl RowLines<'_> {
    #[inline(always)]
    pub fn start(self, q: usize) -> usize {
        self.offset + self.starts.all[q]
    }

    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = usize> {
        self.starts.all.iter().map(move |start| self.offset + start)
    }
}

/// F/γ on the nodes of a row, in index units: a line for each axis, a `pitch` apart.
#[derive(Clone, Copy)]
pub(crate) struct ForceRow<'a> {
    pub values: &'a [f64],
    pub pitch: usize,
}

impl ForceRow<'_> {
    #[inline(always)]
    pub fn at<const D: usize>(self, column: usize) -> [f64; D] {
        std::array::from_fn(|a| self.values[a * self.pitch + column])
    }
}

/// [`Lines`] of either lattice.
type AnyLines<'a> = (*mut f64, &'a [usize]);
type Collide = unsafe fn(&Coefficients, AnyLines, &Inputs, usize);
type Relax = unsafe fn(&Coefficients, AnyLines, &Inputs, Range<usize>, *mut f64);
type Finish = unsafe fn(&Coefficients, AnyLines, &Inputs, Range<usize>, *const f64, usize);

/// The nodes that go through one of two loops before the other, while they are still in the first cache.
const CHUNK: usize = 64;

#[repr(align(64))]
struct Handover(MaybeUninit<[f64; HANDOVER * CHUNK]>);

#[derive(Clone, Copy)]
enum Stages {
    Fused(Collide),
    Apart(Relax, Finish),
}

#[derive(Clone, Copy)]
struct EntryPoints {
    lanes: usize,
    stages: Stages,
    density: unsafe fn(AnyLines, *mut f64, usize),
    add: unsafe fn(AnyLines, *const f64, usize, usize),
    multiply_adds: unsafe fn(u64) -> u64,
}

/// The loops for one scheme. Holding one proves that the CPU can run them.
#[derive(Clone, Copy)]
pub(crate) struct RowKernel {
    pub k: Coefficients,
    entry: EntryPoints,
}

impl RowKernel {
    pub fn new(kernel: Kernel, k: Coefficients) -> Result<Self, Error> {
        if !kernel.is_available() {
            return Err(Error::Unsupported(format!(
                "this CPU cannot run the kernel `{kernel}`; choose `auto`"
            )));
        }
        let entry = with_constants!(
            k.lattice,
            match kernel.resolved() {
                Kernel::Scalar => scalar::entry_points::<D, Q>(k.variant),
                #[cfg(target_arch = "x86_64")]
                Kernel::Avx2 => avx2::entry_points::<D, Q>(k.variant),
                #[cfg(target_arch = "x86_64")]
                Kernel::Avx512 => avx512::entry_points::<D, Q>(k.variant),
                _ => portable::entry_points::<D, Q>(k.variant),
            }
        );
        Ok(Self { k, entry })
    }

    /// The nodes of a vector. A range of columns starts at a multiple of this, and a loop over it runs on to the next.
    pub fn lanes(&self) -> usize {
        self.entry.lanes
    }

    /// Collides part of a row in place, leaving each population in its opposite's line. The rows of densities
    /// round it have their first nodes at `starts`, with y running fastest. The row that will be
    /// needed next lies `ahead` values further on.
    #[inline(always)]
    pub fn collide(
        &self,
        (data, lines): (&mut [f64], RowLines),
        (density, starts): (&[f64], &[usize; STENCIL_ROWS]),
        force: ForceRow,
        (columns, ahead): (&Range<usize>, usize),
    ) {
        let (mut densities, width) = ([density.as_ptr(); STENCIL_ROWS], columns.len());
        for row in 0..if self.k.variant.density_gradient { lines.starts.all.len() / 3 } else { 0 } {
            densities[row] =
                density[starts[row] + columns.start - 1..][..padded(width) + MAX_LANES + 2].as_ptr();
        }
        let mut inputs = Inputs { densities, force: [force.values.as_ptr(); 3] };
        for a in 0..if self.k.variant.forced { self.k.lattice.dimensions() } else { 0 } {
            inputs.force[a] = force.values[a * force.pitch + columns.start..][..padded(width)].as_ptr();
        }
        let lines = pointers(data, lines, columns);
        match self.entry.stages {
            // SAFETY: every line has room, as just checked. The loop checks that Q is its own, and `new`
            // checked the CPU.
            Stages::Fused(collide) => unsafe { collide(&self.k, lines, &inputs, width) },
            Stages::Apart(relax, finish) => {
                let mut handover = Handover(MaybeUninit::uninit());
                for start in (0..width).step_by(CHUNK) {
                    let (columns, handover) =
                        (start..width.min(start + CHUNK), handover.0.as_mut_ptr().cast());
                    // SAFETY: as above, and a chunk is whole vectors, for which `handover` has room.
                    unsafe {
                        relax(&self.k, lines, &inputs, columns.clone(), handover);
                        finish(&self.k, lines, &inputs, columns, handover, ahead);
                    }
                }
            }
        }
    }

    /// Writes the excess densities of part of a row.
    #[inline(always)]
    pub fn density(&self, data: &mut [f64], lines: RowLines, out: &mut [f64], columns: &Range<usize>) {
        let out = out[columns.start..][..padded(columns.len())].as_mut_ptr();
        // SAFETY: as in `collide`.
        unsafe { (self.entry.density)(pointers(data, lines, columns), out, columns.len()) }
    }

    /// Adds to part of a row from a line for each population, a `pitch` apart, whose padding must be zero.
    #[inline(always)]
    pub fn add(
        &self,
        (data, lines): (&mut [f64], RowLines),
        (source, pitch): (&[f64], usize),
        columns: &Range<usize>,
    ) {
        assert!(columns.start & (self.lanes() - 1) == 0 && padded(columns.end) <= pitch);
        let source = source[columns.start..self.k.lattice.q() * pitch].as_ptr();
        // SAFETY: as in `collide`. The vectors end within a pitch, as just checked.
        unsafe { (self.entry.add)(pointers(data, lines, columns), source, pitch, columns.len()) }
    }

    pub fn multiply_adds(&self, rounds: u64) -> u64 {
        // SAFETY: `new` checked the CPU.
        unsafe { (self.entry.multiply_adds)(rounds) }
    }
}

#[inline(always)]
fn pointers<'a>(data: &mut [f64], lines: RowLines<'a>, columns: &Range<usize>) -> AnyLines<'a> {
    let (row, width) = (&mut data[lines.offset + columns.start..], columns.len());
    assert!(
        width > 0
            && row.len().checked_sub(lines.starts.last).is_some_and(|room| room >= padded(width) + MAX_LANES)
    );
    (row.as_mut_ptr(), &lines.starts.all)
}

#[inline(always)]
fn exactly<const Q: usize>((base, starts): AnyLines) -> Lines<Q> {
    Lines { base, starts: starts.try_into().expect("a row of the kernel's own lattice") }
}

/// Picks the instance of a loop whose constant parameters equal the run-time flags, and the collision if that comes last.
macro_rules! specialise {
    ($loop:ident[$($known:literal)*]) => { $loop::<D, Q, $($known),*> };
    ($loop:ident[$($known:literal)*] ; $collision:expr) => {
        match $collision {
            Collision::Prc => $loop::<D, Q, $($known,)* { Collision::Prc as usize }>,
            Collision::Prnr => $loop::<D, Q, $($known,)* { Collision::Prnr as usize }>,
            Collision::Prch => $loop::<D, Q, $($known,)* { Collision::Prch as usize }>,
            Collision::Bgk | Collision::Trt | Collision::Cumulant => unreachable!("a baseline has no tuned loop"),
        }
    };
    ($loop:ident[$($known:literal)*] $flag:expr $(, $rest:expr)* $(; $collision:expr)?) => {
        if $flag {
            specialise!($loop[$($known)* true] $($rest),* $(; $collision)?)
        } else {
            specialise!($loop[$($known)* false] $($rest),* $(; $collision)?)
        }
    };
}

/// The same for a loop whose first two parameters are the corrections.
macro_rules! by_corrections {
    ($loop:ident[$($known:literal)*], $variant:expr, $($rest:tt)*) => {
        match ($variant.corrected, $variant.density_gradient) {
            (true, true) => specialise!($loop[true true $($known)*] $($rest)*),
            (true, false) => specialise!($loop[true false $($known)*] $($rest)*),
            (false, _) => specialise!($loop[false false $($known)*] $($rest)*),
        }
    };
}

/// Compiles the loops for one vector type. Each has the safety contract of the loop that it wraps,
/// and also needs a CPU with the features named. Only a kernel that some CPU has as its default is tuned for forces and free
/// rates, since those loops take most of the time of a build.
macro_rules! back_end {
    ($module:ident, $lanes:ty, $is_default:expr $(, $features:literal)?) => {
        mod $module {
            use super::*;

            $(#[target_feature(enable = $features)])?
            unsafe fn collide<const D: usize, const Q: usize, const N: bool, const G: bool, const F: bool, const R: bool, const C: usize>(
                k: &Coefficients, lines: AnyLines, inputs: &Inputs, width: usize,
            ) {
                let variant = Variant { corrected: N, density_gradient: G, collision: Collision::ALL[C], forced: F, free_rates: R };
                // SAFETY: the contract is passed on.
                unsafe { loops::collide::<$lanes, D, Q>(Collider { k, variant }, exactly(lines), inputs, width) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn collide_plainly<const D: usize, const Q: usize>(k: &Coefficients, lines: AnyLines, inputs: &Inputs, width: usize) {
                // SAFETY: the contract is passed on.
                unsafe { loops::collide_plainly::<$lanes, D, Q>(Collider::new(k), exactly(lines), inputs, width) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn relax<const D: usize, const Q: usize, const N: bool, const G: bool, const F: bool>(
                k: &Coefficients, lines: AnyLines, inputs: &Inputs, columns: Range<usize>, out: *mut f64,
            ) {
                let variant = Variant { corrected: N, density_gradient: G, forced: F, ..k.variant };
                // SAFETY: the contract is passed on.
                unsafe { loops::relax::<$lanes, D, Q>(Collider { k, variant }, (exactly(lines), inputs), columns, out) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn finish<const D: usize, const Q: usize, const F: bool, const R: bool, const C: usize>(
                k: &Coefficients, lines: AnyLines, inputs: &Inputs, columns: Range<usize>, handover: *const f64, ahead: usize,
            ) {
                let variant = Variant { collision: Collision::ALL[C], forced: F, free_rates: R, ..k.variant };
                // SAFETY: the contract is passed on.
                unsafe { loops::finish::<$lanes, D, Q>(Collider { k, variant }, (exactly(lines), inputs), columns, handover, ahead) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn density<const Q: usize>(lines: AnyLines, out: *mut f64, width: usize) {
                // SAFETY: the contract is passed on.
                unsafe { loops::density::<$lanes, Q>(exactly(lines), out, width) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn add<const Q: usize>(lines: AnyLines, source: *const f64, pitch: usize, width: usize) {
                // SAFETY: the contract is passed on.
                unsafe { loops::add::<$lanes, Q>(exactly(lines), source, pitch, width) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn multiply_adds(rounds: u64) -> u64 {
                loops::multiply_adds::<$lanes>(rounds)
            }

            pub(super) fn entry_points<const D: usize, const Q: usize>(v: Variant) -> EntryPoints {
                let stages = if v.collision.is_baseline() || (!$is_default && (v.forced || v.free_rates)) {
                    Stages::Fused(collide_plainly::<D, Q>)
                } else if const { D == 2 && $is_default } {
                    Stages::Fused(by_corrections!(collide[], v, v.forced, v.free_rates; v.collision))
                } else if const { D == 2 } {
                    Stages::Fused(by_corrections!(collide[false false], v, ; v.collision))
                } else if const { $is_default } {
                    Stages::Apart(by_corrections!(relax[], v, v.forced), specialise!(finish[] v.forced, v.free_rates; v.collision))
                } else {
                    Stages::Apart(by_corrections!(relax[false], v,), specialise!(finish[false false]; v.collision))
                };
                EntryPoints { lanes: <$lanes>::WIDTH, stages, density: density::<Q>, add: add::<Q>, multiply_adds }
            }
        }
    };
}

back_end!(scalar, Scalar, false);
back_end!(portable, wide::f64x4, !cfg!(target_arch = "x86_64"));
#[cfg(target_arch = "x86_64")]
back_end!(avx2, crate::simd::x86::Avx2, true, "avx2,fma");
#[cfg(target_arch = "x86_64")]
back_end!(avx512, crate::simd::x86::Avx512, true, "avx512f");

impl Kernel {
    /// Runs `rounds` rounds of independent multiply-adds in this kernel's vectors and returns the
    /// floating-point operations done. Timing it gives the arithmetic ceiling of a roofline.
    pub fn exercise_arithmetic(self, rounds: u64) -> Result<u64, Error> {
        let k = Coefficients::new(&crate::Scheme::builder(0.1).build()?);
        Ok(RowKernel::new(self, k)?.multiply_adds(rounds))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheme::{Corrections, Rates, Scheme};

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
            for width in [1, 5, 8, CHUNK, CHUNK + 3] {
                let (count, room, columns) = (loops.k.lattice.q(), padded(width) + MAX_LANES, &(0..width));
                let starts = LineStarts::new((0..count).map(|q| q * room).collect());
                let (lines, mut data) = (RowLines { offset: 0, starts: &starts }, vec![0.0; count * room]);
                let force = vec![1e-9; loops.k.lattice.dimensions() * padded(width)];
                let force = ForceRow { values: &force, pitch: padded(width) };
                loops.collide(
                    (&mut data, lines),
                    (&vec![0.0; room + 2], &[1; STENCIL_ROWS]),
                    force,
                    (columns, 0),
                );
                loops.add((&mut data, lines), (&vec![0.0; count * padded(width)], padded(width)), columns);
                let mut densities = vec![0.0; padded(width)];
                loops.density(&mut data, lines, &mut densities, columns);
                assert!(data.iter().chain(&densities).all(|value| value.abs() < 1e-8), "{kernel} {width}");
            }
        }
    }
}

//! The row loops for each instruction set and scheme, behind a bounds-checked interface.
//!
//! A row is nine lines, one per population, given as offsets into one array. Loops run on to the end
//! of their last vector, so every line must have room for [`padded`] values. The collision also reads
//! one vector beyond those, and drops what it finds.

use super::Kernel;
use super::lanes::{MAX_LANES, Scalar};
use super::loops::{self, Lines};
use crate::coefficients::{Coefficients, Variant};
use crate::collision::Collider;
use crate::error::Error;
use crate::lattice::Q;

/// The room that a line of `width` nodes needs.
pub(crate) fn padded(width: usize) -> usize {
    width.next_multiple_of(MAX_LANES)
}

/// The distance between lines that follow each other. An odd number of cache lines keeps them from
/// competing for the same cache sets.
pub(crate) fn pitch(width: usize) -> usize {
    padded(width) | MAX_LANES
}

type Collide = unsafe fn(&Coefficients, &Lines, &[*const f64; 3], usize);

#[derive(Clone, Copy)]
struct EntryPoints {
    collide: Collide,
    density: unsafe fn(&Lines, *mut f64, usize),
    blend: unsafe fn(&Lines, *mut f64, *const f64, f64, *mut f64, usize),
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
        let entry = match kernel.resolved() {
            Kernel::Scalar => scalar::entry_points(k.variant),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 => avx2::entry_points(k.variant),
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx512 => avx512::entry_points(k.variant),
            _ => portable::entry_points(k.variant),
        };
        Ok(Self { k, entry })
    }

    /// Collides a row in place, leaving each population in its opposite's line. `densities` are the
    /// rows below, at and above, each from the node left of the first.
    #[inline(always)]
    pub fn collide(&self, data: &mut [f64], lines: &[usize; Q], densities: [&[f64]; 3], width: usize) {
        let densities = densities.map(|row| row[..padded(width) + MAX_LANES + 2].as_ptr());
        // SAFETY: every line has room, as just checked, and `new` checked the CPU.
        unsafe { (self.entry.collide)(&self.k, &pointers(data, lines, width), &densities, width) }
    }

    /// Writes the row's excess densities.
    #[inline(always)]
    pub fn density(&self, data: &mut [f64], lines: &[usize; Q], out: &mut [f64], width: usize) {
        // SAFETY: as in `collide`.
        unsafe {
            (self.entry.density)(&pointers(data, lines, width), out[..padded(width)].as_mut_ptr(), width)
        }
    }

    /// Sets both the row and `previous` to `previous + damping (row + source − previous)`, and writes
    /// the excess densities of the result. `previous` and `source` hold nine lines each, a [`pitch`] apart.
    #[inline(always)]
    pub fn blend(
        &self,
        (data, lines): (&mut [f64], &[usize; Q]),
        previous: &mut [f64],
        (source, damping): (&[f64], f64),
        density: &mut [f64],
        width: usize,
    ) {
        let room = pitch(width);
        let (previous, source) = (previous[..Q * room].as_mut_ptr(), source[..Q * room].as_ptr());
        let (lines, density) = (pointers(data, lines, width), density[..room].as_mut_ptr());
        // SAFETY: as in `collide`.
        unsafe { (self.entry.blend)(&lines, previous, source, damping, density, width) }
    }

    pub fn multiply_adds(&self, rounds: u64) -> u64 {
        // SAFETY: `new` checked the CPU.
        unsafe { (self.entry.multiply_adds)(rounds) }
    }
}

#[inline(always)]
fn pointers(data: &mut [f64], lines: &[usize; Q], width: usize) -> Lines {
    let last_start = data.len().checked_sub(padded(width) + MAX_LANES);
    assert!(width > 0 && last_start.is_some_and(|last| lines.iter().all(|&line| line <= last)));
    let base = data.as_mut_ptr();
    lines.map(|line| base.wrapping_add(line))
}

/// Picks the instance of `collide` whose constant parameters equal the run-time flags.
macro_rules! specialise {
    ([$($known:literal)*]) => { collide::<$($known),*> as Collide };
    ([$($known:literal)*] $flag:expr $(, $rest:expr)*) => {
        if $flag { specialise!([$($known)* true] $($rest),*) } else { specialise!([$($known)* false] $($rest),*) }
    };
}

/// Compiles the loops for one vector type. Each has the safety contract of the loop that it wraps,
/// and also needs a CPU with the features named.
macro_rules! back_end {
    ($module:ident, $lanes:ty $(, $features:literal)?) => {
        mod $module {
            use super::*;

            $(#[target_feature(enable = $features)])?
            unsafe fn collide<const N: bool, const G: bool, const C: bool, const F: bool, const R: bool>(
                k: &Coefficients, lines: &Lines, densities: &[*const f64; 3], width: usize,
            ) {
                let variant = Variant { corrected: N, density_gradient: G, central: C, forced: F, free_rates: R };
                // SAFETY: the contract is passed on.
                unsafe { loops::collide::<$lanes>(Collider { k, variant }, lines, densities, width) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn density(lines: &Lines, out: *mut f64, width: usize) {
                // SAFETY: the contract is passed on.
                unsafe { loops::density::<$lanes>(lines, out, width) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn blend(lines: &Lines, old: *mut f64, b: *const f64, damping: f64, rho: *mut f64, width: usize) {
                // SAFETY: the contract is passed on.
                unsafe { loops::blend::<$lanes>(lines, old, b, damping, rho, width) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn multiply_adds(rounds: u64) -> u64 {
                loops::multiply_adds::<$lanes>(rounds)
            }

            pub(super) fn entry_points(v: Variant) -> EntryPoints {
                let collide = match (v.corrected, v.density_gradient) {
                    (true, true) => specialise!([true true] v.central, v.forced, v.free_rates),
                    (true, false) => specialise!([true false] v.central, v.forced, v.free_rates),
                    (false, _) => specialise!([false false] v.central, v.forced, v.free_rates),
                };
                EntryPoints { collide, density, blend, multiply_adds }
            }
        }
    };
}

back_end!(scalar, Scalar);
back_end!(portable, wide::f64x4);
#[cfg(target_arch = "x86_64")]
back_end!(avx2, crate::simd::x86::Avx2, "avx2,fma");
#[cfg(target_arch = "x86_64")]
back_end!(avx512, crate::simd::x86::Avx512, "avx512f");

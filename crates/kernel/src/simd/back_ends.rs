//! Compiles the row loops for each kind of vector, and chooses among them.
//!
//! A *tuned* loop has its variant of the collision as constants. Each costs build time, so only the variants that the
//! defaults and the benchmarks run have one. All others share a plain loop that asks as it goes.

use std::ops::Range;

use super::choice::Kernel;
use super::lanes::Lanes;
use super::loops::{self, Inputs, Lines};
use super::starts::LineStarts;
use crate::collision::{Coefficients, Collider, Variant};
use crate::lattice::{Lattice, with_constants};
use crate::precision::{Float, Precision};
use crate::scheme::Collision;

/// [`Lines`] of either lattice.
pub(super) type AnyLines<'a, T> = (*mut T, &'a LineStarts);
type Collide<T> = unsafe fn(&Coefficients, AnyLines<T>, &Inputs<T>, usize);
type Relax<T> = unsafe fn(&Coefficients, AnyLines<T>, &Inputs<T>, Range<usize>, *mut T);
type Finish<T> = unsafe fn(&Coefficients, AnyLines<T>, &Inputs<T>, Range<usize>, *const T, usize);

#[derive(Clone, Copy)]
pub(super) enum Stages<T> {
    Fused(Collide<T>),
    Apart(Relax<T>, Finish<T>),
}

/// Each has the safety contract of the loop that it wraps, and also needs a CPU that can run its kernel.
pub(crate) struct EntryPoints<T> {
    pub(super) lanes: usize,
    pub(super) tuned: Option<Stages<T>>,
    pub(super) plain: Collide<T>,
    pub(super) density: unsafe fn(AnyLines<T>, *mut T, usize),
    pub(super) add: unsafe fn(AnyLines<T>, *const f64, usize, usize),
    pub(super) multiply_adds: unsafe fn(u64) -> u64,
}

/// A number type for which the loops are compiled.
pub(crate) trait Compiled: Float {
    fn entry_points(kernel: Kernel, lattice: Lattice, variant: Variant) -> EntryPoints<Self>;
}

/// Whether a variant has a tuned loop, in a kernel that some CPU has as its default or in another.
const fn is_tuned(v: Variant, dimensions: usize, precision: Precision, is_default: bool) -> bool {
    let is_bare = !v.forced && !v.free_rates;
    match v.collision {
        _ if v.collision.is_baseline() || (v.density_gradient && !v.corrected) => false,
        Collision::Prc if is_bare => true,
        Collision::Prnr if is_bare && matches!(precision, Precision::Double) => true,
        _ if !is_default => false,
        // Each of its two loops knows only half of a variant, so a few serve for all.
        _ if dimensions == 3 => true,
        // That is the scheme of a permeability.
        Collision::Prnr => v.free_rates && !v.corrected,
        _ => v.corrected,
    }
}

const fn variant([corrected, density_gradient, forced, free_rates]: [bool; 4], collision: usize) -> Variant {
    Variant { corrected, density_gradient, forced, free_rates, collision: Collision::ALL[collision] }
}

#[inline(always)]
fn exactly<T, const Q: usize>((row, starts): AnyLines<T>) -> Lines<T, Q> {
    assert!(starts.all().len() == Q, "a row of the kernel's own lattice");
    Lines { corner: row.wrapping_add(starts.corner()), strides: starts.strides() }
}

/// Calls the instance of a function whose constant parameters equal the run-time flags and then the collision.
macro_rules! specialise {
    ($function:ident[$($known:literal)*] ; $collision:expr) => {
        match $collision {
            Collision::Prc => $function::<D, Q, $($known,)* { Collision::Prc as usize }>(),
            Collision::Prnr => $function::<D, Q, $($known,)* { Collision::Prnr as usize }>(),
            Collision::Prch => $function::<D, Q, $($known,)* { Collision::Prch as usize }>(),
            Collision::Bgk | Collision::Trt | Collision::Cumulant => None,
        }
    };
    ($function:ident[$($known:literal)*] $flag:expr $(, $rest:expr)* ; $collision:expr) => {
        if $flag {
            specialise!($function[$($known)* true] $($rest),* ; $collision)
        } else {
            specialise!($function[$($known)* false] $($rest),* ; $collision)
        }
    };
}

/// Compiles the loops for one vector type, with the CPU features named.
macro_rules! back_end {
    ($module:ident, $lanes:ty, $is_default:expr $(, $features:literal)?) => {
        mod $module {
            use super::*;

            type T = <$lanes as Lanes>::Number;

            $(#[target_feature(enable = $features)])?
            unsafe fn collide<const D: usize, const Q: usize, const N: bool, const G: bool, const F: bool, const R: bool, const C: usize>(
                k: &Coefficients, lines: AnyLines<T>, inputs: &Inputs<T>, width: usize,
            ) {
                let variant = const { variant([N, G, F, R], C) };
                // SAFETY: the contract is passed on.
                unsafe { loops::collide::<$lanes, D, Q>(Collider { k, variant }, exactly(lines), inputs, width) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn collide_plainly<const D: usize, const Q: usize>(k: &Coefficients, lines: AnyLines<T>, inputs: &Inputs<T>, width: usize) {
                // SAFETY: the contract is passed on.
                unsafe { loops::collide_plainly::<$lanes, D, Q>(Collider::new(k), exactly(lines), inputs, width) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn relax<const D: usize, const Q: usize, const N: bool, const G: bool, const F: bool>(
                k: &Coefficients, lines: AnyLines<T>, inputs: &Inputs<T>, columns: Range<usize>, out: *mut T,
            ) {
                let variant = Variant { corrected: N, density_gradient: G, forced: F, ..k.variant };
                // SAFETY: the contract is passed on.
                unsafe { loops::relax::<$lanes, D, Q>(Collider { k, variant }, (exactly(lines), inputs), columns, out) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn finish<const D: usize, const Q: usize, const F: bool, const R: bool, const C: usize>(
                k: &Coefficients, lines: AnyLines<T>, inputs: &Inputs<T>, columns: Range<usize>, handover: *const T, ahead: usize,
            ) {
                let variant = Variant { collision: Collision::ALL[C], forced: F, free_rates: R, ..k.variant };
                // SAFETY: the contract is passed on.
                unsafe { loops::finish::<$lanes, D, Q>(Collider { k, variant }, (exactly(lines), inputs), columns, handover, ahead) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn density<const Q: usize>(lines: AnyLines<T>, out: *mut T, width: usize) {
                // SAFETY: the contract is passed on.
                unsafe { loops::density::<$lanes, Q>(exactly(lines), out, width) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn add<const Q: usize>(lines: AnyLines<T>, source: *const f64, pitch: usize, width: usize) {
                // SAFETY: the contract is passed on.
                unsafe { loops::add::<$lanes, Q>(exactly(lines), source, pitch, width) }
            }

            $(#[target_feature(enable = $features)])?
            unsafe fn multiply_adds(rounds: u64) -> u64 {
                loops::multiply_adds::<$lanes>(rounds)
            }

            fn tuned<const D: usize, const Q: usize, const N: bool, const G: bool, const F: bool, const R: bool, const C: usize>() -> Option<Stages<T>> {
                if const { !is_tuned(variant([N, G, F, R], C), D, T::PRECISION, $is_default) } {
                    None
                } else if const { D == 2 } {
                    Some(Stages::Fused(collide::<D, Q, N, G, F, R, C>))
                } else {
                    Some(Stages::Apart(relax::<D, Q, N, G, F>, finish::<D, Q, F, R, C>))
                }
            }

            pub(super) fn entry_points<const D: usize, const Q: usize>(v: Variant) -> EntryPoints<T> {
                EntryPoints {
                    lanes: <$lanes>::WIDTH,
                    tuned: specialise!(tuned[] v.corrected, v.density_gradient, v.forced, v.free_rates; v.collision),
                    plain: collide_plainly::<D, Q>,
                    density: density::<Q>,
                    add: add::<Q>,
                    multiply_adds,
                }
            }
        }
    };
}

/// The four kernels in one precision.
macro_rules! kernels {
    ($module:ident, $number:ty: $scalar:ident, $wide:ident, $avx2:ident, $avx512:ident) => {
        mod $module {
            use super::*;

            back_end!(scalar, crate::simd::lanes::$scalar, false);
            back_end!(portable, wide::$wide, !cfg!(target_arch = "x86_64"));
            #[cfg(target_arch = "x86_64")]
            back_end!(avx2, crate::simd::x86::$avx2, true, "avx2,fma");
            #[cfg(target_arch = "x86_64")]
            back_end!(avx512, crate::simd::x86::$avx512, true, "avx512f");

            impl Compiled for $number {
                fn entry_points(kernel: Kernel, lattice: Lattice, variant: Variant) -> EntryPoints<Self> {
                    with_constants!(
                        lattice,
                        match kernel {
                            Kernel::Scalar => scalar::entry_points::<D, Q>(variant),
                            #[cfg(target_arch = "x86_64")]
                            Kernel::Avx2 => avx2::entry_points::<D, Q>(variant),
                            #[cfg(target_arch = "x86_64")]
                            Kernel::Avx512 => avx512::entry_points::<D, Q>(variant),
                            _ => portable::entry_points::<D, Q>(variant),
                        }
                    )
                }
            }
        }
    };
}

kernels!(double, f64: Double, f64x4, Avx2Double, Avx512Double);
kernels!(single, f32: Single, f32x8, Avx2Single, Avx512Single);

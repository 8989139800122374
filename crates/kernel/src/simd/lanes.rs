//! Vectors of nodes, and the two kinds that every CPU can run.

use std::ops::{Add, Div, Mul, Sub};

use wide::{f32x8, f64x4};

use crate::collision::{Factor, Real};
use crate::precision::Float;

/// `WIDTH` consecutive nodes.
///
/// # Safety
/// The type must be exactly `WIDTH` numbers, and `WIDTH` must divide those of a cache line.
pub(super) unsafe trait Lanes: Real {
    type Number: Float;
    const WIDTH: usize = size_of::<Self>() / size_of::<Self::Number>();

    /// # Safety
    /// `from` must be valid for reading `WIDTH` values.
    #[inline(always)]
    unsafe fn load(from: *const Self::Number) -> Self {
        // SAFETY: the caller vouches for the range, and the implementer for the layout.
        unsafe { from.cast::<Self>().read_unaligned() }
    }

    /// # Safety
    /// `to` must be valid for writing `WIDTH` values.
    #[inline(always)]
    unsafe fn store(self, to: *mut Self::Number) {
        // SAFETY: as in `load`.
        unsafe { to.cast::<Self>().write_unaligned(self) }
    }
}

/// Implements the four operators of a tuple struct, each from an expression in `a` and `b`.
macro_rules! operators {
    ($type:ty, |$a:ident, $b:ident| $add:expr, $sub:expr, $mul:expr, $div:expr) => {
        operators!(@one $type, Add, add, $a, $b, $add);
        operators!(@one $type, Sub, sub, $a, $b, $sub);
        operators!(@one $type, Mul, mul, $a, $b, $mul);
        operators!(@one $type, Div, div, $a, $b, $div);
    };
    (@one $type:ty, $trait:ident, $method:ident, $a:ident, $b:ident, $body:expr) => {
        impl $trait for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.0, other.0);
                Self($body)
            }
        }
    };
}
#[cfg(target_arch = "x86_64")]
pub(super) use operators;

macro_rules! portable {
    ($scalar:ident, $vector:ident, $number:ty, $part:ident) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(super) struct $scalar($number);

        operators!($scalar, |a, b| a + b, a - b, a * b, a / b);

        // Without the CPU feature `mul_add` is a slow library call, so the unfused defaults stay.
        impl Real for $scalar {
            #[inline(always)]
            fn splat(value: impl Factor) -> Self {
                Self(value.$part())
            }

            #[cfg(any(target_feature = "fma", target_arch = "aarch64"))]
            #[inline(always)]
            fn add_product(self, a: Self, b: Self) -> Self {
                Self(a.0.mul_add(b.0, self.0))
            }

            #[cfg(any(target_feature = "fma", target_arch = "aarch64"))]
            #[inline(always)]
            fn sub_product(self, a: Self, b: Self) -> Self {
                Self((-a.0).mul_add(b.0, self.0))
            }
        }

        // SAFETY: a transparent wrapper of one number.
        unsafe impl Lanes for $scalar {
            type Number = $number;

            /// Volatile, which keeps the compiler from turning this kernel into a vector one.
            #[inline(always)]
            unsafe fn store(self, to: *mut $number) {
                // SAFETY: the caller vouches for the pointer.
                unsafe { to.write_volatile(self.0) }
            }
        }

        impl Real for $vector {
            #[inline(always)]
            fn splat(value: impl Factor) -> Self {
                $vector::splat(value.$part())
            }

            #[inline(always)]
            fn add_product(self, a: Self, b: Self) -> Self {
                a.mul_add(b, self)
            }

            #[inline(always)]
            fn sub_product(self, a: Self, b: Self) -> Self {
                a.mul_neg_add(b, self)
            }
        }

        // SAFETY: it is plain data of 32 bytes.
        unsafe impl Lanes for $vector {
            type Number = $number;
        }
    };
}

portable!(Double, f64x4, f64, double);
portable!(Single, f32x8, f32, single);

/// A hint that an address will be read soon. It need not be valid.
#[inline(always)]
pub(super) fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction, and it does not touch the memory.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(_address.cast());
    }
}

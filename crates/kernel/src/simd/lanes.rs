//! Vectors of nodes, and the two kinds that every CPU can run.

use std::ops::{Add, Div, Mul, Sub};

use wide::f64x4;

use crate::collision::Real;

/// The most lanes that any kernel has. Rows are padded to a multiple of it.
pub(super) const MAX_LANES: usize = 8;

/// `WIDTH` consecutive nodes.
///
/// # Safety
/// The type must be exactly `WIDTH` values of `f64`, and `WIDTH` must divide [`MAX_LANES`].
pub(super) unsafe trait Lanes: Real {
    const WIDTH: usize = size_of::<Self>() / size_of::<f64>();

    /// # Safety
    /// `from` must be valid for reading `WIDTH` values.
    #[inline(always)]
    unsafe fn load(from: *const f64) -> Self {
        // SAFETY: the caller vouches for the range, and the implementer for the layout.
        unsafe { from.cast::<Self>().read_unaligned() }
    }

    /// # Safety
    /// `to` must be valid for writing `WIDTH` values.
    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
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

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Scalar(f64);

operators!(Scalar, |a, b| a + b, a - b, a * b, a / b);

// Without the CPU feature `mul_add` is a slow library call, so the unfused defaults stay.
impl Real for Scalar {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(value)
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

// SAFETY: a transparent wrapper of one `f64`.
unsafe impl Lanes for Scalar {
    /// Volatile, which keeps the compiler from turning this kernel into a vector one.
    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        // SAFETY: the caller vouches for the pointer.
        unsafe { to.write_volatile(self.0) }
    }
}

impl Real for f64x4 {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        f64x4::splat(value)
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

// SAFETY: `f64x4` is plain data of four `f64`.
unsafe impl Lanes for f64x4 {}

/// A hint that an address will be read soon. It need not be valid.
#[inline(always)]
pub(crate) fn prefetch(_address: *const f64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction, and it does not touch the memory.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(_address.cast());
    }
}

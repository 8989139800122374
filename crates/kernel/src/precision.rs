//! The floating-point numbers in which populations are stored and collided.

use std::ops::{Add, Mul};

/// Evaluates an expression with a precision's number type as `T`.
macro_rules! with_float {
    ($precision:expr, $body:expr) => {
        match $precision {
            $crate::Precision::Double => {
                type T = f64;
                $body
            }
            $crate::Precision::Single => {
                type T = f32;
                $body
            }
        }
    };
}
pub(crate) use with_float;

/// The floating-point format of the populations and of their collision. Sums over nodes, and all results, are in
/// double precision either way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Precision {
    /// `f64`.
    #[default]
    Double,
    /// `f32`, which doubles the nodes in a vector and halves the memory.
    Single,
}

impl Precision {
    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Double => "double",
            Self::Single => "single",
        }
    }

    /// The distance from 1 to the next number.
    pub fn epsilon(self) -> f64 {
        match self {
            Self::Double => f64::EPSILON,
            Self::Single => f32::EPSILON.into(),
        }
    }

    /// The bytes of one number.
    pub const fn bytes(self) -> usize {
        with_float!(self, size_of::<T>())
    }

    /// The numbers in a cache line, which is also the widest vector.
    pub(crate) const fn per_cache_line(self) -> usize {
        CACHE_LINE_BYTES / self.bytes()
    }

    /// The room that a line of `width` nodes needs, since loops run on to the end of their last vector.
    pub(crate) const fn padded(self, width: usize) -> usize {
        (width + self.per_cache_line() - 1) & !(self.per_cache_line() - 1)
    }

    /// The distance between lines that follow each other. An odd number of cache lines keeps them from
    /// competing for the same cache sets.
    pub(crate) const fn pitch(self, width: usize) -> usize {
        self.padded(width) | self.per_cache_line()
    }
}

const CACHE_LINE_BYTES: usize = 64;

/// The number type of a [`Precision`].
pub(crate) trait Float:
    bytemuck::Pod + Default + PartialOrd + Into<f64> + Add<Output = Self> + Mul<Output = Self> + Send + Sync
{
    const PRECISION: Precision;

    fn rounded(value: f64) -> Self;

    /// `self` where all bits of `mask` are set, and `other` where none is.
    fn blend(self, other: Self, mask: Self) -> Self;

    /// The masks with all bits set, and with none.
    const ONES: Self;
    const ZEROS: Self;

    #[inline(always)]
    fn wide(self) -> f64 {
        self.into()
    }
}

macro_rules! float {
    ($($type:ty: $precision:ident),*) => {$(
        impl Float for $type {
            const PRECISION: Precision = Precision::$precision;
            const ONES: Self = Self::from_bits(!0);
            const ZEROS: Self = 0.0;

            #[inline(always)]
            fn rounded(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn blend(self, other: Self, mask: Self) -> Self {
                Self::from_bits(other.to_bits() ^ ((self.to_bits() ^ other.to_bits()) & mask.to_bits()))
            }
        }
    )*};
}

float!(f64: Double, f32: Single);

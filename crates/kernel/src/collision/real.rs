//! The arithmetic that the collision is written in: one number, a vector of them, or a dual number.

use std::ops::{Add, Div, Mul, Sub};

use super::Factor;

pub(crate) trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn splat(value: impl Factor) -> Self;

    /// `self + a * b`, fused where the CPU can.
    #[inline(always)]
    fn add_product(self, a: Self, b: Self) -> Self {
        self + a * b
    }

    /// `self - a * b`, fused where the CPU can.
    #[inline(always)]
    fn sub_product(self, a: Self, b: Self) -> Self {
        self - a * b
    }

    #[inline(always)]
    fn times(self, factor: impl Factor) -> Self {
        self * Self::splat(factor)
    }

    #[inline(always)]
    fn add_scaled(self, factor: impl Factor, value: Self) -> Self {
        self.add_product(Self::splat(factor), value)
    }

    #[inline(always)]
    fn sub_scaled(self, factor: impl Factor, value: Self) -> Self {
        self.sub_product(Self::splat(factor), value)
    }
}

/// Never fused, so that fields read from a state do not depend on how the crate was compiled.
impl Real for f64 {
    #[inline(always)]
    fn splat(value: impl Factor) -> Self {
        value.double()
    }
}

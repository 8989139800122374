//! A coefficient in both precisions, so that no loop has to round one.

use std::ops::{Add, Div, Mul, Sub};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Constant(f64, f32);

/// What a number or a vector of either precision can be filled with.
pub(crate) trait Factor: Copy {
    fn double(self) -> f64;
    fn single(self) -> f32;
}

impl Factor for Constant {
    #[inline(always)]
    fn double(self) -> f64 {
        self.0
    }

    #[inline(always)]
    fn single(self) -> f32 {
        self.1
    }
}

impl Factor for f64 {
    #[inline(always)]
    fn double(self) -> f64 {
        self
    }

    #[inline(always)]
    fn single(self) -> f32 {
        self as f32
    }
}

impl From<f64> for Constant {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self(value, value as f32)
    }
}

/// A loop uses one half of each result, and the compiler drops the other.
macro_rules! arithmetic {
    ($($trait:ident $method:ident $sign:tt),*) => {$(
        impl<F: Factor> $trait<F> for Constant {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: F) -> Self {
                Self(self.0 $sign other.double(), self.1 $sign other.single())
            }
        }

        impl $trait<Constant> for f64 {
            type Output = Constant;

            #[inline(always)]
            fn $method(self, other: Constant) -> Constant {
                Constant(self $sign other.0, self as f32 $sign other.1)
            }
        }
    )*};
}

arithmetic!(Add add +, Sub sub -, Mul mul *, Div div /);

//! AVX2 and AVX-512 vectors. Their arithmetic runs only inside the entry points of `row`, which
//! enable the instructions and are handed out only after the CPU was asked for them.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use super::lanes::{Lanes, operators};
use crate::collision::Real;

macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: the CPU has the instruction; see the module's documentation.
        unsafe { $call }
    };
}

macro_rules! vector {
    ($name:ident($register:ty): $set:ident $add:ident $sub:ident $mul:ident $div:ident $fmadd:ident $fnmadd:ident) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(super) struct $name($register);

        operators!(
            $name,
            |a, b| intrinsic!($add(a, b)),
            intrinsic!($sub(a, b)),
            intrinsic!($mul(a, b)),
            intrinsic!($div(a, b))
        );

        impl Real for $name {
            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self(intrinsic!($set(value)))
            }

            #[inline(always)]
            fn add_product(self, a: Self, b: Self) -> Self {
                Self(intrinsic!($fmadd(a.0, b.0, self.0)))
            }

            #[inline(always)]
            fn sub_product(self, a: Self, b: Self) -> Self {
                Self(intrinsic!($fnmadd(a.0, b.0, self.0)))
            }
        }

        // SAFETY: a transparent wrapper of a register of four or eight `f64`.
        unsafe impl Lanes for $name {}
    };
}

vector!(Avx2(__m256d):
    _mm256_set1_pd _mm256_add_pd _mm256_sub_pd _mm256_mul_pd _mm256_div_pd _mm256_fmadd_pd _mm256_fnmadd_pd);
vector!(Avx512(__m512d):
    _mm512_set1_pd _mm512_add_pd _mm512_sub_pd _mm512_mul_pd _mm512_div_pd _mm512_fmadd_pd _mm512_fnmadd_pd);

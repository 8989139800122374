//! AVX2 and AVX-512 vectors. Their arithmetic runs only inside the entry points of `back_ends`, which
//! enable the instructions and are handed out only after the CPU was asked for them.

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use super::lanes::{Lanes, operators};
use crate::collision::{Factor, Real};

macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: the CPU has the instruction; see the module's documentation.
        unsafe { $call }
    };
}

macro_rules! vector {
    ($name:ident($register:ty) of $number:ty, $part:ident: $set:ident $add:ident $sub:ident $mul:ident $div:ident $fmadd:ident $fnmadd:ident) => {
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
            fn splat(value: impl Factor) -> Self {
                Self(intrinsic!($set(value.$part())))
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

        // SAFETY: a transparent wrapper of a register of 32 or 64 bytes.
        unsafe impl Lanes for $name {
            type Number = $number;
        }
    };
}

vector!(Avx2Double(__m256d) of f64, double:
    _mm256_set1_pd _mm256_add_pd _mm256_sub_pd _mm256_mul_pd _mm256_div_pd _mm256_fmadd_pd _mm256_fnmadd_pd);
vector!(Avx2Single(__m256) of f32, single:
    _mm256_set1_ps _mm256_add_ps _mm256_sub_ps _mm256_mul_ps _mm256_div_ps _mm256_fmadd_ps _mm256_fnmadd_ps);
vector!(Avx512Double(__m512d) of f64, double:
    _mm512_set1_pd _mm512_add_pd _mm512_sub_pd _mm512_mul_pd _mm512_div_pd _mm512_fmadd_pd _mm512_fnmadd_pd);
vector!(Avx512Single(__m512) of f32, single:
    _mm512_set1_ps _mm512_add_ps _mm512_sub_ps _mm512_mul_ps _mm512_div_ps _mm512_fmadd_ps _mm512_fnmadd_ps);

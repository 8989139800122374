//! Keeps subnormal numbers out of single precision.
//!
//! The third power of a speed of 1e-13 is already one, so they fill the front of every disturbance and all of a creeping flow.
//! They are far below round-off, but many CPUs take a hundred cycles over each.

use crate::precision::Precision;

/// Does work on this thread in which subnormal results become zero, if it is in single precision.
#[inline(always)]
pub(crate) fn without_subnormals<R>(_precision: Precision, work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    let _restored = (_precision == Precision::Single).then(x86::Mode::flushing);
    work()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::asm;

    const FLUSH_TO_ZERO: u32 = 1 << 15;

    /// The control register of the vector unit as it was, which is put back on a drop.
    pub struct Mode(u32);

    impl Mode {
        pub fn flushing() -> Self {
            let mut before = 0;
            // SAFETY: it writes four bytes to a variable of that size.
            unsafe { asm!("stmxcsr [{}]", in(reg) &mut before, options(nostack)) };
            set(before | FLUSH_TO_ZERO);
            Self(before)
        }
    }

    impl Drop for Mode {
        fn drop(&mut self) {
            set(self.0);
        }
    }

    fn set(mode: u32) {
        // SAFETY: the mode is the CPU's own but for one bit, which raises no exception. The compiler does not know of that
        // bit, so a result that it folds may be subnormal where the CPU's is zero. In a pass, no address depends on a result.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &mode, options(nostack)) };
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use std::hint::black_box;

    use super::*;

    #[test]
    fn subnormals_are_flushed_in_single_precision_and_only_meanwhile() {
        let tiny = || black_box(black_box(1e-20f32) * black_box(1e-20f32));
        assert_eq!(without_subnormals(Precision::Single, tiny), 0.0);
        assert!(tiny().is_subnormal() && without_subnormals(Precision::Double, tiny).is_subnormal());
    }
}

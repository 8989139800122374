//! The kernels by name, and which of them this CPU can run.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;

/// An implementation of the time step. All give the same answer up to round-off.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Kernel {
    /// The fastest that this CPU can run.
    #[default]
    Auto,
    /// One node at a time.
    Scalar,
    /// `wide::f64x4` or `f32x8`, with the instructions that were enabled at compile time.
    Wide,
    /// AVX2 with FMA, detected at run time.
    Avx2,
    /// AVX-512F, detected at run time.
    Avx512,
}

impl Kernel {
    /// From slowest to fastest.
    const NAMED: [Self; 4] = [Self::Scalar, Self::Wide, Self::Avx2, Self::Avx512];

    /// The named kernels that this CPU can run, from slowest to fastest.
    pub fn available() -> Vec<Self> {
        Self::NAMED.into_iter().filter(|kernel| kernel.is_available()).collect()
    }

    /// Whether this CPU can run the kernel.
    pub fn is_available(self) -> bool {
        match self {
            Self::Auto | Self::Scalar | Self::Wide => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => is_x86_feature_detected!("avx512f"),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Avx2 | Self::Avx512 => false,
        }
    }

    /// The kernel that `Auto` stands for on this CPU; any other is itself.
    pub fn resolved(self) -> Self {
        match self {
            Self::Auto => Self::available().pop().unwrap_or(Self::Wide),
            named => named,
        }
    }

    /// The name that [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Scalar => "scalar",
            Self::Wide => "wide",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// The instructions that the kernel really uses in this build on this CPU.
    pub fn instruction_set(self) -> &'static str {
        let fused = cfg!(target_feature = "fma");
        match self.resolved() {
            Self::Avx512 => "avx512f",
            Self::Avx2 => "avx2+fma",
            Self::Scalar if fused => "scalar+fma",
            Self::Scalar => "scalar",
            _ if cfg!(target_feature = "avx2") && fused => "avx2+fma",
            _ if cfg!(target_feature = "avx") => "avx",
            _ if cfg!(target_feature = "sse2") => "sse2",
            _ if cfg!(target_feature = "neon") => "neon",
            _ => "portable",
        }
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Kernel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut all = [Self::Auto].into_iter().chain(Self::NAMED);
        all.find(|kernel| kernel.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            Error::Unsupported(format!(
                "there is no kernel `{name}`; choose auto, scalar, wide, avx2 or avx512"
            ))
        })
    }
}

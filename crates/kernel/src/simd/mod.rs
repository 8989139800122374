//! The row kernels: the one collision, compiled for each instruction set.
//! All of the crate's `unsafe` is under this module.
#![allow(unsafe_code)]

mod back_ends;
mod choice;
mod flush;
mod lanes;
mod loops;
mod row;
mod starts;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use back_ends::Compiled;
pub use choice::Kernel;

pub(crate) use flush::without_subnormals;
pub(crate) use loops::STENCIL_ROWS;
pub(crate) use row::{Densities, Loops, RowKernel, RowLines, VectorRow};
pub(crate) use starts::LineStarts;

//! Reading what users write: text in any common encoding, TOML documents, tables, images and shapes.

pub(crate) mod aerofoil;
mod document;
pub(crate) mod image;
mod shared;
mod source;
pub(crate) mod stl;
mod table;
mod text;

pub(crate) use document::{Fields, Value};
pub use source::Bundle;
pub(crate) use source::{A_CASE, A_STUDY, Source};
pub use table::DataTable;

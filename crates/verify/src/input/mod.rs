//! Reading what users write: text in any common encoding, TOML documents and CSV tables.

mod document;
mod source;
mod table;

pub(crate) use document::{Fields, Value};
pub use source::Bundle;
pub(crate) use source::{Source, read_bytes};
pub(crate) use table::DataTable;

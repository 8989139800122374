//! Reading what users write: text in any common encoding, TOML documents and tables.

mod document;
mod source;
mod table;
mod text;

pub(crate) use document::{Fields, Value};
pub use source::Bundle;
pub(crate) use source::{A_CASE, A_STUDY, Source};
pub use table::DataTable;
pub(crate) use text::read_bytes;

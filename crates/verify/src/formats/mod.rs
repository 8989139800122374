//! Reading what users write: text in any common encoding, TOML documents, tables, images and shapes.

pub(crate) mod aerofoil;
mod document;
pub(crate) mod expression;
mod file;
pub(crate) mod image;
mod inputs;
pub(crate) mod npy;
mod shared;
mod source;
pub(crate) mod stl;
mod table;
mod text;

pub(crate) use document::Fields;
pub use document::{Change, Kind, Value};
pub use file::File;
pub(crate) use inputs::note as note_as_read;
pub use inputs::with_files_read;
pub use source::Bundle;
pub(crate) use source::{A_CASE, A_STUDY, Source};
pub use table::DataTable;
pub(crate) use table::{columns_named, last_place};

/// What is wrong with a file, in words that follow its name.
pub(crate) type Fault = Box<dyn std::error::Error>;
pub(crate) type Reading<T = ()> = std::result::Result<T, Fault>;

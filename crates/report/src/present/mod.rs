//! How results are shown: the digits of numbers, users' text made safe, and the files of a field.

pub mod digits;
pub mod fields;
pub mod text;

//! Arithmetic in x, y, z and t, which can be read from text, differentiated, and evaluated a row of nodes at a time.
//!
//! An expression is a *tape*: a list of operations, each on earlier ones. No operation occurs twice, so a derivative shares its
//! parts with the expression, and nothing here recurses on a tape.

mod derivative;
mod parse;
mod rows;
mod tape;

pub(crate) use parse::{Mistake, RESERVED};
pub(crate) use rows::Program;
pub(crate) use tape::{Expression, TIME};

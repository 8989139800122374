//! The parts of a page, which HTML and Markdown each write in their own way.

use prc_lbm_verify::record::SCHEMES;
use prc_lbm_verify::record::{Table, Verdict};

use crate::plot::Drawing;

/// Longer tables start folded.
const UNFOLDED_ROWS: usize = 16;

pub enum Block<'a> {
    Title(&'a str),
    Verdict(String, Verdict),
    /// Blocks side by side, where there is room.
    Columns(Vec<Vec<Block<'a>>>),
    Group(&'a str),
    List(Vec<String>),
    /// The anchor and the text.
    Heading(String, String),
    Text(String),
    /// Each group's name with its sections' anchors, titles and statuses.
    Contents(Vec<(&'a str, Vec<[String; 3]>)>),
    Table(Table<String>),
    Figures(Vec<(&'a str, &'a Drawing)>),
    Command(&'a str),
}

pub(super) fn is_folded(table: &Table<String>) -> bool {
    let is_long = table.rows.len() > UNFOLDED_ROWS
        && !["", "Failures", "Checks", "Changes"].contains(&table.title.as_str());
    is_long || table.title == SCHEMES
}

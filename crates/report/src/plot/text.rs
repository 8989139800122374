//! Text is measured in an embedded font, so none need be installed.

use std::sync::Once;

use plotters::prelude::*;

use super::canvas::px;
use crate::present::text::printable;

const FONT: &str = "DejaVu Sans, Verdana, sans-serif";

pub fn font(size: i32) -> TextStyle<'static> {
    static REGISTERED: Once = Once::new();
    REGISTERED
        .call_once(|| drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())));
    (FONT, px(size)).into_font().into()
}

pub fn text_width(text: &str, size: i32) -> i32 {
    font(size).font.box_size(text).map_or(0, |(width, _)| width as i32)
}

/// Text cut to a width.
pub fn fitted(text: &str, size: i32, width: i32) -> String {
    let mut text: String = printable(text).chars().take(300).collect();
    while text_width(&text, size) > width && text.chars().count() > 2 {
        text = text.chars().take(text.chars().count() - 2).chain(['…']).collect();
    }
    text
}

//! What a figure is drawn on.

use plotters::coord::Shift;
use plotters::prelude::*;

pub(super) type Drawn<B> = std::result::Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

/// plotters has whole coordinates only, so it draws this many times larger than the figure shows.
pub(super) const OVERSIZE: i32 = 3;

pub(super) const fn px(pixels: i32) -> i32 {
    OVERSIZE * pixels
}

pub type Canvas<B> = DrawingArea<B, Shift>;

pub type Pixel = (i32, i32);

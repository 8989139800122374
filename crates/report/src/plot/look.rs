//! How each series looks, in the plot and in its legend. Positions are pixels.

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use prc_lbm_verify::record::{Series, Style};

use super::canvas::{Canvas, Drawn, Pixel, px};

/// Okabe and Ito's colours, which stay apart under every common colour blindness.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(90, 90, 90),
];
/// Dash and gap lengths, so that lines which coincide can still be told apart, in grey print too.
const DASHES: [(i32, i32); 3] = [(9, 5), (3, 4), (15, 8)];

#[derive(Clone, Copy)]
pub struct Look {
    style: Style,
    colour: RGBColor,
    on_heat: bool,
    /// An error bar is then black, since its own colour would hide it.
    on_bars: bool,
    /// Counts the distinct labels of this kind before this one.
    pub index: usize,
}

impl Look {
    pub fn of(series: &Series, all: &[Series], on_heat: bool) -> Self {
        let is_reference = |series: &Series| matches!(series.style, Style::Points | Style::Guide);
        let is_plain = |series: &Series| {
            matches!(series.style, Style::Heat | Style::Frame)
                || (series.label.is_empty() && (on_heat || series.style == Style::Contours))
        };
        let kin = all.iter().filter(|other| {
            !is_plain(other)
                && if is_reference(series) { other.style == series.style } else { !is_reference(other) }
        });
        let mut labels: Vec<&str> = Vec::new();
        for other in kin.take_while(|other| other.label != series.label && !is_plain(series)) {
            labels.extend((!labels.contains(&other.label.as_str())).then_some(other.label.as_str()));
        }
        let colour = match series.style {
            Style::Contours if on_heat => WHITE,
            Style::Line if on_heat && is_plain(series) => WHITE,
            Style::Guide => COLOURS[6],
            _ if is_reference(series) || is_plain(series) => BLACK,
            _ => COLOURS[labels.len() % COLOURS.len()],
        };
        Self { style: series.style, colour, on_heat, on_bars: false, index: labels.len() }
    }

    pub fn on_bars(self, on_bars: bool) -> Self {
        Self { on_bars, ..self }
    }

    /// A bar is given by two opposite corners.
    pub fn draw<B: DrawingBackend>(self, canvas: &Canvas<B>, pixels: &[Pixel]) -> Drawn<B> {
        let is_error_bar = matches!(self.style, Style::Whisker | Style::Above | Style::Below);
        let pen =
            |thirds: u32| if is_error_bar && self.on_bars { BLACK } else { self.colour }.stroke_width(thirds);
        let dashed = |(dash, gap): (i32, i32), thirds| {
            canvas.draw(&DashedPathElement::new(pixels.to_vec(), px(dash), px(gap), pen(thirds)))
        };
        let solid = |thirds| canvas.draw(&PathElement::new(pixels.to_vec(), pen(thirds)));
        match self.style {
            Style::Bars => pixels.chunks_exact(2).try_for_each(|corners| {
                // Once the colours are used up, they come again as outlines.
                let fill = if self.index < COLOURS.len() { self.colour.filled() } else { pen(4) };
                canvas.draw(&Rectangle::new([corners[0], corners[1]], fill))
            })?,
            Style::Guide => dashed(DASHES[self.index % 3], 3)?,
            Style::Contours if self.index > 0 => dashed((5, 4), 4)?,
            Style::Contours => solid(3)?,
            Style::Line if !self.index.is_multiple_of(4) => dashed(DASHES[self.index % 4 - 1], 6)?,
            Style::Marked if self.index >= COLOURS.len() => dashed(DASHES[0], 4)?,
            Style::Whisker => {
                solid(3)?;
                let cap = |&(x, y): &Pixel| PathElement::new([(x - px(3), y), (x + px(3), y)], pen(3));
                pixels.iter().try_for_each(|end| canvas.draw(&cap(end)))?;
            }
            Style::Above | Style::Below => {
                if let [(x, from), .., (_, to)] = *pixels {
                    let back = if self.style == Style::Above { px(7) } else { -px(7) };
                    dashed((2, 3), 3)?;
                    canvas.draw(&PathElement::new([(x - px(3), from), (x + px(3), from)], pen(3)))?;
                    canvas.draw(&PathElement::new(
                        [(x - px(4), to + back), (x, to), (x + px(4), to + back)],
                        pen(4),
                    ))?;
                }
            }
            Style::Missing => {
                let strokes = pixels.iter().flat_map(|&(x, y)| {
                    [-1, 1].map(|side| [(x - px(4), y - side * px(4)), (x + px(4), y + side * px(4))])
                });
                strokes.into_iter().try_for_each(|stroke| canvas.draw(&PathElement::new(stroke, pen(6))))?;
            }
            Style::Line => solid(6)?,
            Style::Marked => solid(4)?,
            _ => {}
        }
        if matches!(self.style, Style::Marked | Style::Points) {
            pixels.iter().try_for_each(|&pixel| self.mark(canvas, pixel))?;
        }
        Ok(())
    }

    fn mark<B: DrawingBackend>(self, canvas: &Canvas<B>, (x, y): Pixel) -> Drawn<B> {
        let (r, is_open) = (px(4), self.style == Style::Points);
        if self.on_heat {
            canvas.draw(&Circle::new((x, y), r, WHITE.filled()))?;
        }
        let outline = match self.index % 4 {
            0 => {
                return canvas.draw(&Circle::new(
                    (x, y),
                    r,
                    if is_open { self.colour.stroke_width(5) } else { self.colour.filled() },
                ));
            }
            1 => vec![(x - r, y + r), (x + r, y + r), (x, y - r - 2)],
            2 => vec![
                (x - r + 2, y - r + 2),
                (x + r - 2, y - r + 2),
                (x + r - 2, y + r - 2),
                (x - r + 2, y + r - 2),
            ],
            _ => vec![(x - r - 1, y), (x, y - r - 1), (x + r + 1, y), (x, y + r + 1)],
        };
        match is_open {
            true => canvas
                .draw(&PathElement::new([&outline[..], &outline[..2]].concat(), self.colour.stroke_width(4))),
            false => canvas.draw(&Polygon::new(outline, self.colour.filled())),
        }
    }

    /// The legend's sample, from a point at its left.
    pub fn draw_sample<B: DrawingBackend>(self, canvas: &Canvas<B>, (x, y): Pixel, length: i32) -> Drawn<B> {
        match self.style {
            Style::Bars => self.draw(canvas, &[(x + length / 4, y - px(5)), (x + length, y + px(5))]),
            Style::Points => self.mark(canvas, (x + length / 2, y)),
            Style::Missing => self.draw(canvas, &[(x + length / 2, y)]),
            Style::Above | Style::Below => {
                let half = if self.style == Style::Above { px(7) } else { -px(7) };
                Self { on_bars: true, ..self }
                    .draw(canvas, &[(x + length / 2, y + half), (x + length / 2, y - half)])
            }
            Style::Marked => {
                let index = if self.index >= COLOURS.len() { 1 } else { 0 };
                Self { style: Style::Line, index, ..self }.draw(canvas, &[(x, y), (x + length, y)])?;
                self.mark(canvas, (x + length / 2, y))
            }
            _ => self.draw(canvas, &[(x, y), (x + length, y)]),
        }
    }
}

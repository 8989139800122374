//! The images behind a plot: its heat map and its colour bar.

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::prelude::*;

use super::canvas::{Canvas, Drawn};

const SOLID: RGBColor = RGBColor(200, 200, 200);
const SHADES: u8 = 64;

pub struct Raster {
    pub columns: usize,
    /// The places on the scale of colours, from 0 to 1 and row by row from the top. A solid has none.
    pub shares: Vec<f64>,
    /// The left, top, width and height of the box that it fills.
    pub area: [i32; 4],
    pub is_smooth: bool,
}

fn colour(share: f64) -> RGBColor {
    if share.is_finite() { ViridisRGB::get_color(share.clamp(0.0, 1.0)) } else { SOLID }
}

/// Red, green and blue bytes as a PNG file.
pub fn encoded((width, height): (u32, u32), pixels: &[u8]) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(pixels)?;
    Ok(bytes)
}

impl Raster {
    pub fn colour_bar(area: [i32; 4]) -> Self {
        let shares = (0..SHADES).rev().map(|k| f64::from(k) / f64::from(SHADES - 1)).collect();
        Self { columns: 1, shares, area, is_smooth: true }
    }

    fn rows(&self) -> usize {
        self.shares.len() / self.columns
    }

    /// As an element of SVG.
    pub fn element(&self) -> String {
        let pixels = Vec::from_iter(
            self.shares.iter().map(|&share| colour(share)).flat_map(|RGBColor(r, g, b)| [r, g, b]),
        );
        let ([x, y, width, height], bytes) =
            (self.area, encoded((self.columns as u32, self.rows() as u32), &pixels));
        format!(
            "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" preserveAspectRatio=\"none\" \
             style=\"image-rendering:{}\" href=\"data:image/png;base64,{}\"/>\n",
            if self.is_smooth { "auto" } else { "pixelated" },
            BASE64_STANDARD.encode(bytes.unwrap_or_default())
        )
    }

    /// Each pixel takes the colour of its cell.
    pub fn paint<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
        let [left, top, width, height] = self.area;
        let cell = |pixel: i32, pixels: i32, cells: usize| pixel as usize * cells / pixels as usize;
        (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).try_for_each(|(x, y)| {
            let share =
                self.shares[cell(y, height, self.rows()) * self.columns + cell(x, width, self.columns)];
            canvas.draw_pixel((left + x, top + y), &colour(share))
        })
    }
}

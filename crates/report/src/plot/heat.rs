//! Heat maps, as PNG images inside the SVG.

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::prelude::{RGBColor, ViridisRGB};

use super::axis::{Axis, placed};

const SOLID: RGBColor = RGBColor(200, 200, 200);

pub struct Heat {
    /// The outer edges of the cells along x and y.
    pub extent: [[f64; 2]; 2],
    pub scale: Axis,
    columns: usize,
    values: Vec<f64>,
}

impl Heat {
    /// From the points of a regular grid, x fastest; none if they are no such grid.
    pub fn new(points: &[[f64; 3]]) -> Option<Self> {
        let (first, last) = (points.first()?, points.last()?);
        let columns = points.iter().take_while(|point| point[1] == first[1]).count();
        if !points.len().is_multiple_of(columns)
            || points.iter().any(|point| point[..2].iter().any(|&x| placed(x, false).is_none()))
        {
            return None;
        }
        let extent = [(0, columns), (1, points.len() / columns)].map(|(a, count)| {
            // A single cell starts at the origin.
            let half = if count > 1 {
                (last[a] - first[a]) / (2 * (count - 1)) as f64
            } else {
                first[a].abs().max(f64::MIN_POSITIVE)
            };
            [first[a] - half, last[a] + half]
        });
        let values: Vec<f64> = points.iter().map(|point| point[2]).collect();
        let drawn: Vec<f64> = values.iter().filter_map(|&value| placed(value, false)).collect();
        Some(Self { extent, scale: Axis::new(&drawn, 0.0, false, 6), columns, values })
    }

    /// The map as an SVG element that fills a box of pixels.
    pub fn image(&self, area: [i32; 4], is_smooth: bool) -> String {
        let share =
            |value: &f64| (value - self.scale.range.start) / (self.scale.range.end - self.scale.range.start);
        image(
            self.columns,
            self.values.chunks(self.columns).rev().flatten().map(share).collect(),
            area,
            is_smooth,
        )
    }

    pub fn colour_bar(area: [i32; 4]) -> String {
        image(1, (0..64).rev().map(|k| f64::from(k) / 63.0).collect(), area, true)
    }
}

fn image(columns: usize, shares: Vec<f64>, [x, y, width, height]: [i32; 4], is_smooth: bool) -> String {
    let colour =
        |share: &f64| if share.is_finite() { ViridisRGB::get_color(share.clamp(0.0, 1.0)) } else { SOLID };
    let pixels: Vec<u8> = shares.iter().map(colour).flat_map(|RGBColor(r, g, b)| [r, g, b]).collect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, columns as u32, (shares.len() / columns) as u32);
    encoder.set_color(png::ColorType::Rgb);
    if encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels)).is_err() {
        return String::new();
    }
    format!(
        "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" preserveAspectRatio=\"none\" \
         style=\"image-rendering:{}\" href=\"data:image/png;base64,{}\"/>\n",
        if is_smooth { "auto" } else { "pixelated" },
        BASE64_STANDARD.encode(bytes)
    )
}
